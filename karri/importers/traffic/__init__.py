"""Real speeds: a profile from a table, or one fitted with the streets' times to recorded trips."""
