"""A solve's life: submit, poll, list, stop, delete."""

import asyncio
import logging
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.examples import EXAMPLE_REQUEST
from app.api.intake import read_solve
from app.api.problems import BODY_PROBLEMS, documented
from app.api.routes.common import POLL_AGAIN, Id, IdempotencyKey, Wait, accept, found, json_body
from app.api.schemas import SolvePage, SolveStatus, json_response, solve_status
from app.api.service import service_of
from app.store.records import ID_PATTERN, Record, Status, is_done, unpack_request

log = logging.getLogger("migsched")
router = APIRouter(prefix="/v1/solves", tags=["solves"], responses=documented(503))


@router.get("/{id}", response_model=SolveStatus, responses=documented(404))
async def get_solve(request: Request, id: Id, wait: Wait = 0) -> Response:
    """The status: small and cheap. It has `Retry-After` while the solve is not done."""
    record = await _record_after(request, id, wait)
    return json_response(solve_status(record), headers=None if is_done(record) else POLL_AGAIN)


@router.post(
    "",
    status_code=202,
    response_model=SolveStatus,
    response_description="Stored and queued. `Location` is where to poll.",
    responses={
        200: {"model": SolveStatus, "description": "Done within `wait`."},
        **documented(*BODY_PROBLEMS, 404, 429),
    },
    openapi_extra=json_body("SolveRequest", EXAMPLE_REQUEST),
)
async def submit_solve(request: Request, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """Checks a request, stores it and queues it. The JSON may be UTF-8 or UTF-16, and gzipped."""
    solve_id, headers = await accept(request, read_solve, idempotency_key, as_batch=False)
    record = await _record_after(request, solve_id, wait)
    if wait and is_done(record):
        return json_response(solve_status(record), 200, headers)
    return json_response(solve_status(record), 202, headers | POLL_AGAIN)


@router.get("", response_model=SolvePage)
async def list_solves(
    request: Request,
    status: Annotated[Status | None, Query(description="Only solves with this status.")] = None,
    limit: Annotated[int, Query(ge=1, le=500, description="The page's size.")] = 50,
    cursor: Annotated[str | None, Query(pattern=ID_PATTERN, description="The last page's `next_cursor`.")] = None,
) -> Response:
    """The solves that are stored, newest first."""
    records, next_cursor = await service_of(request).store.page(status, cursor, limit)
    return json_response(SolvePage(items=[solve_status(record) for record in records], next_cursor=next_cursor))


@router.get(
    "/{id}/request",
    responses={
        200: {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/SolveRequest"}}}},
        **documented(404),
    },
)
async def get_request(request: Request, id: Id) -> Response:
    """What was submitted, ready to edit and submit again."""
    packed = found(await service_of(request).store.request(id))
    return json_response(await asyncio.to_thread(unpack_request, packed))


@router.post("/{id}/stop", response_model=SolveStatus, responses=documented(404))
async def stop_solve(request: Request, id: Id, wait: Wait = 0) -> Response:
    """A queued solve is `cancelled`. A running one ends within a second as `succeeded`, with its best schedule."""
    record = found(await service_of(request).store.stop(id))
    log.info("stop requested", extra={"solve_id": id})
    return json_response(solve_status(await _record_after(request, id, wait) if wait else record))


@router.delete("/{id}", status_code=204, responses=documented(404))
async def delete_solve(request: Request, id: Id) -> None:
    """Stops the solve and removes its data."""
    found(await service_of(request).store.delete(id) or None)
    log.info("solve deleted", extra={"solve_id": id})


async def _record_after(request: Request, solve_id: str, wait: float) -> Record:
    service = service_of(request)
    return found(await service.waiting.until_done(solve_id, wait, service.store.solve, is_done))
