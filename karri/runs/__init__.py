"""Drives the engine from the tables, and writes what it decides back to them."""
