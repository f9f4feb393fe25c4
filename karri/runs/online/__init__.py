"""A run whose requests come one at a time from the caller."""
