"""The search that only `auto` uses."""
