"""Filters that thin out the meeting points of a request, one strategy a file."""
