"""Holds the kernels of `auto`: moves, their prices, and the loops that make them."""
