"""The exact search for one request's cheapest insertion, and the bounds that prune it."""
