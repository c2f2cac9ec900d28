"""Holds the lower bounds and the exact methods for lines."""
