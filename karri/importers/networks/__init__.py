"""From a street network's files to its clean, numbered tables."""
