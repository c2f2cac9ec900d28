"""The least makespan of a small shop: seek a plan that ends a tick before the best one, until there is none."""
