"""So that nothing outside the store needs to import redis."""

from redis.exceptions import OutOfMemoryError, RedisError

# Away, still loading, full, read-only or unable to write to its disk: callers wait and try again in each case.
StoreUnavailable = RedisError


def why_unavailable(error: Exception) -> str:
    return (
        "the store is full"
        if isinstance(error, OutOfMemoryError) or "OOM" in str(error)
        else "the store is not reachable"
    )
