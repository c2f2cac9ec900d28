"""The Valkey server that `serve` runs when it has no Redis URL, and the care of its files."""
