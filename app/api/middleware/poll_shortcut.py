"""Middleware that answers status polls, and terminals that ask for an unchanged list, ahead of FastAPI.

FastAPI's routing and parameter handling cost more than such an answer itself.
"""

import re

from fastapi import Request, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.guard import check_access
from app.api.problems import NotModified
from app.api.routes.results import cache_key, export_response
from app.api.routes.solves import get_solve
from app.api.routes.sources import by_plan
from app.api.service import service_of

_POLL = re.compile(r"/v1/solves/([0-9a-f]+)|/v1/plans/([^/]+)/operations")


class PollShortcut:
    """Answers with the same guard and steps as the routes.

    If any step refuses, the request takes the usual way to its error.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = None
        if scope.get("method") == "GET" and (poll := _POLL.fullmatch(scope["path"], len(scope["root_path"]))):
            try:
                answer = await _quick_answer(Request(scope), *poll.groups())
            except NotModified as known:
                answer = known.response
            except Exception:
                answer = None
        await (answer or self._app)(scope, receive, send)


async def _quick_answer(request: Request, solve_id: str | None, plan: str | None) -> Response | None:
    """Returns a solve's status or a live plan's cached list of operations, or None if the route must answer."""
    check_access(request)
    if solve_id:
        return None if request.scope["query_string"] else await get_solve(request, solve_id)
    source = await by_plan(request, plan or "")
    body = service_of(request).answers.get(cache_key(request, source, "operations"))
    return export_response("operations", body, source) if body else None
