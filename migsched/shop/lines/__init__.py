"""Shops of the paper's shape, in which all machines of a factory take its jobs in one order."""
