"""Holds the compiled part of the search for routes, which is plain scalar code on whole ticks."""
