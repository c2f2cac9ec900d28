"""A solution as CSV, xlsx and SVG."""
