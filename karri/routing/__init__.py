"""Shortest drives and walks, and the meeting points around a place. Nothing here knows a vehicle."""
