"""Holds the engine for shops of the paper's shape, in which each factory has one order of jobs."""
