"""Refuses news that cannot be, and warns of news that is probably a mistake."""
