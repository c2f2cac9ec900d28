"""Proves the least makespan of a small shop: it seeks a plan that ends a tick before the best, until there is none."""
