"""Routing and dispatching on plain arrays. Nothing here knows of files or tables."""
