"""Connects to the store for a command that runs beside `serve` or without it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from redis import Redis, RedisError

from app.settings import Settings, SetupError
from app.store.address import check_url
from app.store.errors import why_unavailable
from app.store.records import NewerFormat


@contextmanager
def store_client(settings: Settings) -> Iterator[Any]:
    """Yields a client of the external or the embedded store. Its errors become ones that a person can read."""
    try:
        if settings.redis_url is None:
            from app.store.embedded.server import embedded_client  # it needs fcntl, which Windows lacks

            with embedded_client(settings.data_dir) as client:
                yield client
        else:
            check_url(settings.store_url)
            with Redis.from_url(settings.store_url, socket_timeout=60, socket_connect_timeout=5) as client:
                yield client
    except RedisError as error:
        raise SetupError(f"{why_unavailable(error)}; it is safe to run this again") from None
    except NewerFormat as error:
        raise SetupError(str(error)) from None
