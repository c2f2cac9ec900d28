"""The service: HTTP API, store, planner's page and commands."""
