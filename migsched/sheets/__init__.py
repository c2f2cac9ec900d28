"""Spreadsheets in: cells, then what the columns mean, then a request."""
