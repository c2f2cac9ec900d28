"""Writes a solution as CSV, xlsx and SVG."""
