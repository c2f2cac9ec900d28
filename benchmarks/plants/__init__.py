"""What the benchmarks plan: generated shops, simulated floors, and readers of public instances."""
