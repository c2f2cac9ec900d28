"""Shops in which each unit takes its operations in an order of its own."""
