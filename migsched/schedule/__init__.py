"""Sequences to times, and the answers made from them."""
