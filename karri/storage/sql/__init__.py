"""Between Python and SQL: what a table is, frames in and out, and the guard on what users write."""
