"""Speed, quality and memory, measured. docs/benchmarks.md has the commands and the figures."""
