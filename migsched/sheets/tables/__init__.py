"""Reads a table of orders or operations: its header, and what its rows and columns hold."""
