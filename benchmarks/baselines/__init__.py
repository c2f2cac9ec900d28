"""What the benchmarks compare with: models for CP-SAT, and dispatch rules."""
