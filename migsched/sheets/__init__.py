"""Spreadsheets in; CSV, xlsx and SVG out."""
