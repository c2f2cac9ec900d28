"""From tables whose columns are known to the jobs of a request, with their routes."""
