"""One file format a module. Each yields plain frames; cleaning and snapping follow once."""
