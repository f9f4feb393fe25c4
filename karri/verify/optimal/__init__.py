"""Proves single decisions cheapest, by a search of its own over the replayed fleet."""
