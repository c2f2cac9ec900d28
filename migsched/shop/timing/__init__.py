"""The timing rule, which turns a plan into the times of its operations."""
