"""Decides whether any plan of a small shop ends by a cap. A set of jobs is a bit mask, and every search can pause."""
