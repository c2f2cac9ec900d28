"""Turns tables whose columns are known into the jobs of a request, with their routes."""
