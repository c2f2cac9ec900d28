"""A solve's life: submit, poll, list, re-plan, stop, delete."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from app.api.examples import EXAMPLE_REPLAN, EXAMPLE_REQUEST
from app.api.fingerprints import fingerprints_of
from app.api.intake import read_replan, read_solve
from app.api.offload import PACKED
from app.api.problems import BODY_PROBLEMS, documented
from app.api.routes.common import (
    POLL_AGAIN,
    Id,
    IdempotencyKey,
    Wait,
    accept,
    acceptance_headers,
    best_result,
    delete,
    found,
    json_body,
    json_response,
    root_of,
    stop,
)
from app.api.schemas import SolvePage, SolveStatus, solve_status
from app.api.service import service_of
from app.store.records import ID_PATTERN, Record, Status, is_done, request_parts, unpack_request

router = APIRouter(prefix="/v1/solves", tags=["solves"], responses=documented(503))

_LEAST_STREAMED_BYTES = 8192  # packed


@router.get("/{id}", response_model=SolveStatus, responses=documented(404))
async def get_solve(request: Request, id: Id, wait: Wait = 0) -> Response:
    """The status: small and cheap. It has `Retry-After` while the solve is not done."""
    record = await _record_after(request, id, wait)
    return json_response(solve_status(record, root_of(request)), headers=None if is_done(record) else POLL_AGAIN)


def _submission(*problems: int) -> dict[str, Any]:
    return {
        "status_code": 202,
        "response_model": SolveStatus,
        "response_description": "Stored and queued. `Location` is where to poll.",
        "responses": {
            200: {"model": SolveStatus, "description": "Done within `wait`."},
            **documented(*BODY_PROBLEMS, 404, 429, *problems),
        },
    }


@router.post("", **_submission(), openapi_extra=json_body("SolveRequest", EXAMPLE_REQUEST))
async def submit_solve(request: Request, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """Checks a request, stores it and queues it. The JSON may be UTF-8 or UTF-16, and gzipped."""
    return await _accepted(request, wait, *await accept(request, read_solve, idempotency_key, as_batch=False))


@router.post("/{id}/replan", **_submission(409), openapi_extra=json_body("ReplanRequest", EXAMPLE_REPLAN))
async def replan_solve(request: Request, id: Id, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """Makes a new solve from this one's schedule and the news. What has begun, by report or as planned, stays."""
    service = service_of(request)
    packed = await service.store.request(id)
    if packed is None and idempotency_key:  # a retry may come after the parent has gone
        fingerprints = await service.process_body(request, partial(fingerprints_of, id))
        earlier = found(await service.store.solve_accepted_with(idempotency_key, fingerprints))
        return await _accepted(request, wait, earlier, acceptance_headers(request, earlier, "replayed", as_batch=False))
    packed, (_, result) = found(packed), await best_result(request, id)
    read = partial(read_replan, id, packed, result)
    weight = PACKED * (len(packed) + len(result.packed))
    return await _accepted(request, wait, *await accept(request, read, idempotency_key, weight, id, as_batch=False))


@router.get("", response_model=SolvePage)
async def list_solves(
    request: Request,
    status: Annotated[Status | None, Query(description="Only solves with this status.")] = None,
    name: Annotated[str, Query(max_length=200, description="Only solves whose name has this text, in any case.")] = "",
    limit: Annotated[int, Query(ge=1, le=500, description="The page's size.")] = 50,
    cursor: Annotated[str | None, Query(pattern=ID_PATTERN, description="The last page's `next_cursor`.")] = None,
) -> Response:
    """The solves that are stored, newest first."""
    records, next_cursor = await service_of(request).store.page(status, name, cursor, limit)
    return json_response(
        SolvePage(items=[solve_status(record, root_of(request)) for record in records], next_cursor=next_cursor)
    )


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
    if len(packed) < _LEAST_STREAMED_BYTES:
        return json_response(unpack_request(packed))
    return StreamingResponse(request_parts(packed), media_type="application/json")


@router.post("/{id}/stop", response_model=SolveStatus, responses=documented(404))
async def stop_solve(request: Request, id: Id, wait: Wait = 0) -> Response:
    """A queued solve is `cancelled`. A running one ends within a second as `succeeded`, with its best schedule."""
    await stop(request, "solve", id)
    return json_response(solve_status(await _record_after(request, id, wait), root_of(request)))


@router.delete("/{id}", status_code=204, responses=documented(404))
async def delete_solve(request: Request, id: Id) -> None:
    """Stops the solve and removes its data."""
    await delete(request, "solve", id)


async def _accepted(request: Request, wait: float, solve_id: str, headers: dict[str, str]) -> Response:
    record = await _record_after(request, solve_id, wait)
    if wait and is_done(record):
        return json_response(solve_status(record, root_of(request)), 200, headers)
    return json_response(solve_status(record, root_of(request)), 202, headers | POLL_AGAIN)


async def _record_after(request: Request, solve_id: str, wait: float) -> Record:
    service = service_of(request)
    return found(await service.waiting.until_done(solve_id, wait, service.store.solve, is_done))
