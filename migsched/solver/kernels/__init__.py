"""Holds everything that numba compiles. Kernels allocate nothing, release the GIL and return within milliseconds."""
