"""Request and result types, validation, and the timeline of a plan. No numba."""
