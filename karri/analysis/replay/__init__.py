"""A run played on the street map: one HTML file, whose scripts and styles are in `templates/`."""
