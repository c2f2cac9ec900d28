"""Seeks, under `uncertainty`, the least expected tardiness among the plans that are as good on the first level."""
