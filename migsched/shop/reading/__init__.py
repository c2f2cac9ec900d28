"""Reads and checks the parts of a problem that every kind of shop has."""
