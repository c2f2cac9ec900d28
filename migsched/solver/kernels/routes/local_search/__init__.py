"""Improves a plan for routes by moving its operations."""
