"""Reads setup tables as people keep them: a square with labels, or rows of from, to and time."""
