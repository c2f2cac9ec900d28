"""All Redis keys and state changes. Each change is one Lua script, so it happens whole or not at all."""
