"""Holds everything that numba compiles, and the plain functions that make its arrays.

The compiled kernels allocate nothing, release the GIL and return within milliseconds.
"""
