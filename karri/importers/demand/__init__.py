"""From tables to requests, vehicles and stops, each at a place of the network."""
