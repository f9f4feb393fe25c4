"""An exact dispatcher for dynamic taxi sharing with meeting points."""
