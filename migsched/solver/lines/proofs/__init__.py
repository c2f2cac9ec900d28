"""Lower bounds and exact methods."""
