"""Turns errors into answers in the form of RFC 9457's problem details."""

import logging
import zlib
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import compile_path

from app.api.schemas import ProblemDetails
from app.store.errors import LONGEST_LOGGED_CAUSE, NoRoom, StoreUnavailable, why_unavailable
from app.store.records import NewerFormat
from migsched.model.faults import Fault, InvalidRequest, NoSuchJob, OversizedRequest, UnreadableRequest, pointer

log = logging.getLogger("migsched")

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}
_RETRY_LATER = {"Retry-After": "30"}
_MEANINGS = {
    400: "The body is not the kind of document that it should be.",
    401: "The API key is missing or wrong.",
    403: "The key may only read; or a server without keys was called from another site's page.",
    404: "There is no such thing, or it has expired.",
    409: "There is no schedule yet, or a live plan would lose its solve or some news.",
    412: "`If-Match` does not have the plan's current `ETag`.",
    413: "The body is over the limit.",
    415: "The body's Content-Encoding is not gzip.",
    422: "The request is not valid, or over a limit; `errors` names each place and cause.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "The store is away or full, or the server has no room for this now. Try again after `Retry-After` seconds.",
}
BODY_PROBLEMS = (400, 413, 415)


class NotModified(Exception):
    """The caller has the answer already."""

    def __init__(self, headers: dict[str, str]) -> None:
        self.response = Response(status_code=304, headers=headers)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Returns the OpenAPI `responses` for these error statuses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem(status: int, detail: str, faults: list[Fault] | None = None, headers: Any = None) -> Response:
    title = HTTPStatus(status).phrase
    body = ProblemDetails(type="about:blank", title=title, status=status, detail=detail, errors=faults or [])
    return Response(to_json(body), status, headers, MEDIA_TYPE)


def answer_errors(app: FastAPI) -> None:
    """Registers a handler for each kind of error, which answers with its status and problem details."""

    @app.exception_handler(InvalidRequest)
    async def invalid(request: Request, error: InvalidRequest) -> Response:
        status = {UnreadableRequest: 400, NoSuchJob: 404, OversizedRequest: 413}.get(type(error), 422)
        more = f" (and {len(error.faults) - 1} more)" if len(error.faults) > 1 else ""
        return problem(status, error.faults[0].detail + more, error.faults)

    @app.exception_handler(RequestValidationError)
    async def invalid_parameter(request: Request, error: RequestValidationError) -> Response:
        faults = [Fault(pointer(fault["loc"][:2]), f"{fault['loc'][1]}: {fault['msg']}") for fault in error.errors()]
        return await invalid(request, InvalidRequest(faults))

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        headers = error.headers
        if error.status_code == 405 and (
            allowed := _methods_at(app, request.scope["path"].removeprefix(app.root_path))
        ):
            headers = {"Allow": allowed}  # the router names only the first route's method
        return problem(error.status_code, error.detail, headers=headers)

    @app.exception_handler(NotModified)
    async def known(request: Request, error: NotModified) -> Response:
        return error.response

    @app.exception_handler(StoreUnavailable)
    async def unavailable(request: Request, error: Exception) -> Response:
        log.warning(why_unavailable(error), extra={"cause": str(error)[:LONGEST_LOGGED_CAUSE]})
        return problem(503, f"{why_unavailable(error)}; try again shortly", headers=RETRY_SOON)

    @app.exception_handler(NoRoom)
    async def full(request: Request, error: NoRoom) -> Response:
        log.warning(str(error))
        return problem(503, str(error), headers=_RETRY_LATER)

    @app.exception_handler(MemoryError)
    async def exhausted(request: Request, error: MemoryError) -> Response:
        log.error("a request ran out of memory", extra={"path": request.scope["route"].path})
        cause = "the server ran out of memory for this request, or reached its limit (MIGSCHED_MAX_WORK_BYTES)"
        detail = f"{cause}; make it smaller, or try again when less is going on"
        return problem(503, detail, headers=_RETRY_LATER)

    @app.exception_handler(zlib.error)
    async def damaged(request: Request, error: zlib.error) -> Response:
        log.error("a stored record is damaged", extra={"solve_id": request.path_params.get("id")})
        return problem(500, "this solve's data is damaged in the store; delete it, and submit it again")

    @app.exception_handler(NewerFormat)
    async def newer(request: Request, error: NewerFormat) -> Response:
        return problem(503, str(error), headers=RETRY_SOON)

    @app.exception_handler(ClientDisconnect)
    async def gone(request: Request, error: ClientDisconnect) -> Response:
        return problem(400, "the connection closed before the body was complete")

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        return problem(500, "something went wrong in the service; its log has the details")


def _methods_at(app: FastAPI, path: str) -> str:
    """Returns the methods that this path takes, for an `Allow` header."""
    routes = app.openapi()["paths"].items()
    found = [method.upper() for route, methods in routes if compile_path(route)[0].match(path) for method in methods]
    return ", ".join(found + ["HEAD"] * ("GET" in found))
