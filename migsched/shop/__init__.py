"""A checked problem, in positions and ticks, and the task of solving it."""
