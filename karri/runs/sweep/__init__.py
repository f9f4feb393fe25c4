"""Grids of runs and searches for a fleet size, in this process, in several, or on a Dask cluster."""
