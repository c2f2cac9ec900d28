"""The contract: request and answer types, faults, limits and decoding."""
