"""Searches shops in which each unit has its own order."""
