"""Reads files into sheets of cells, with what their formats say about them."""
