"""The vehicles: their routes, how they move and change, and the index of their legs."""
