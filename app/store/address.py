"""Checks whether a Redis URL can work. It has a password in it, so no part of it is ever shown."""

from urllib.parse import parse_qs, urlsplit

from redis import ConnectionPool, RedisError

from app.settings import SetupError


def check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        # A password's / ? or # ends the host early, and leaves the @ after it.
        rest = parts.path * (parts.scheme != "unix"), parts.fragment, *parse_qs(parts.query, keep_blank_values=True)
        if parts.port == 0 or "@" in "".join(rest):
            raise ValueError
        ConnectionPool.from_url(url).make_connection()
    except (ValueError, TypeError, RedisError):
        advice = "check its port and options, and in a password write / as %2F, ? as %3F, # as %23 and [ ] as %5B %5D"
        raise SetupError(f"MIGSCHED_REDIS_URL is not a valid URL; {advice}") from None
