"""Reads the sheets that describe the plant: sites, work centers, tools and downtime."""
