"""Merges the news into the plant and its jobs."""
