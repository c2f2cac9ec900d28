"""Builds plans for routes operation by operation, and searches among the ways to do that."""
