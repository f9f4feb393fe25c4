"""Why one request got what it got, as text and as a map."""
