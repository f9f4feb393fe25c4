"""Shortest paths: the contraction hierarchy, hub labels, cell times and walks."""
