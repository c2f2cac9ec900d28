"""Holds the search that only `auto` uses."""
