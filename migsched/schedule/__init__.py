"""Turns a plan's sequences into times, and makes the answers from those."""
