"""Gzips large answers for callers who accept that."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import Receive, Scope, Send

_REFUSED_GZIP = re.compile(r"gzip\s*;\s*q=0(\.0*)?\s*(,|$)", re.IGNORECASE)


class Zipping(GZipMiddleware):
    """Gzips unless the caller refuses that with `gzip;q=0`. Starlette alone only looks for the word gzip."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and _REFUSED_GZIP.search(Headers(scope=scope).get("accept-encoding", "")):
            MutableHeaders(scope=scope)["accept-encoding"] = "identity"
        await super().__call__(scope, receive, send)
