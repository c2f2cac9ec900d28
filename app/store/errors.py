"""The errors of the store, so that nothing outside it needs to import redis."""

from redis.exceptions import (
    AuthenticationError,
    NoPermissionError,
    OutOfMemoryError,
    ReadOnlyError,
    RedisError,
    ResponseError,
)

# The store is away, still loading, full, read-only or unable to write to its disk. Callers wait and try again.
StoreUnavailable = RedisError
LONGEST_LOGGED_CAUSE = 300  # characters of Redis's own message, which keeps a line of the log short

_REPLICA = "the store is a read-only replica"
# Redis 6 wraps what happens in a script in words of its own, so the text counts as well as the class.
_CAUSES: list[tuple[type[RedisError] | tuple[()], str, str]] = [
    (ReadOnlyError, "READONLY", _REPLICA),
    (OutOfMemoryError, "OOM", "the store is full"),
    (NoPermissionError, "NOPERM", "the store's user lacks a right that the service needs"),
    (AuthenticationError, "WRONGPASS", "the store refuses the user or password"),
    ((), "MISCONF", "the store cannot write to its disk, which may be full"),
]


class NoRoom(RedisError):
    """New work is refused, while there is still room to finish what was accepted."""


def why_unavailable(error: Exception) -> str:
    causes = (cause for kind, word, cause in _CAUSES if isinstance(error, kind) or word in str(error))
    return next(causes, "the store is not reachable")


def is_replica(error: ResponseError) -> bool:
    """Returns whether the error says that the server is a read-only replica.

    After a failover the address leads to the new primary, but open connections stay with the old one.
    """
    return why_unavailable(error) == _REPLICA
