"""Preprocessing: from a network's tables to its hierarchy, labels, cells and snapshot."""
