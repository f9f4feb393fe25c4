"""Runs and sweeps side by side, as text and as a page."""
