"""Plain status polls skip FastAPI's routing and parameter handling, which cost more than the poll itself."""

import re
from contextlib import suppress

from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.guard import check_access
from app.api.routes.solves import get_solve

_POLL = re.compile(r"/v1/solves/([0-9a-f]+)")


class PollLane:
    """Calls the same guard and the same route. If either refuses, the request takes the usual way to its error."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        is_plain = scope.get("method") == "GET" and not scope["query_string"]
        if is_plain and (poll := _POLL.fullmatch(scope["path"], len(scope["root_path"]))):
            request = Request(scope)
            with suppress(Exception):
                check_access(request)
                answer = await get_solve(request, poll[1])
        await answer(scope, receive, send)
