"""Middleware for what proxies and probes expect of any server: a path prefix, and HEAD wherever there is GET."""

import re

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Entrance:
    """Treats HEAD as GET, and gives every path the prefix `root`, which a proxy may have passed on or stripped."""

    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app = app
        self._root = root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_without_host(message: Message) -> None:
            if message.get("status") == 307:  # behind a proxy, a redirect's host and scheme would be wrong
                headers = MutableHeaders(scope=message)
                headers["location"] = re.sub("^https?://[^/]*", "", headers["location"])
            await send(message)

        if scope.get("method") == "HEAD":
            scope = {**scope, "method": "GET"}  # the server keeps its own scope, and so leaves the body out
        if self._root and "path" in scope and not f"{scope['path']}/".startswith(f"{self._root}/"):
            scope = {**scope, "path": self._root + scope["path"]}
        await self._app(scope, receive, send_without_host if self._root else send)
