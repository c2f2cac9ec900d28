"""The planner's page: static files, with no build step."""
