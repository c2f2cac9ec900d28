"""The RQ worker: claims a solve, runs the solver in a child process, and reports through the store."""
