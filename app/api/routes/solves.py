"""The routes that submit, poll, list, stop and delete solves."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.examples import EXAMPLE_REQUEST
from app.api.intake import read_solve
from app.api.problems import documented
from app.api.routes.common import (
    POLL_AGAIN,
    Id,
    IdempotencyKey,
    Wait,
    accept,
    accepted_solve,
    delete,
    json_body,
    json_response,
    record_after,
    root_of,
    stop,
    submission_spec,
)
from app.api.schemas import SolvePage, SolveStatus, solve_status
from app.api.service import service_of
from app.store.front import SolveFilter
from app.store.records import ID_PATTERN, Status, is_done

router = APIRouter(prefix="/v1/solves", tags=["solves"], responses=documented(503))


@router.get("/{id}", response_model=SolveStatus, responses=documented(404))
async def get_solve(request: Request, id: Id, wait: Wait = 0) -> Response:
    """The status: small and cheap. It has `Retry-After` while the solve is not done."""
    record = await record_after(request, id, wait)
    return json_response(solve_status(record, root_of(request)), headers=None if is_done(record) else POLL_AGAIN)


@router.post("", **submission_spec(), openapi_extra=json_body("SolveRequest", EXAMPLE_REQUEST))
async def submit_solve(request: Request, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """Checks a request, stores it and queues it. The JSON may be UTF-8 or UTF-16, and gzipped."""
    return await accepted_solve(request, wait, *await accept(request, read_solve, idempotency_key, as_batch=False))


@router.get("", response_model=SolvePage)
async def list_solves(
    request: Request,
    status: Annotated[Status | None, Query(description="Only solves with this status.")] = None,
    name: Annotated[str, Query(max_length=200, description="Only solves whose name has this text, in any case.")] = "",
    parent: Annotated[str | None, Query(pattern=ID_PATTERN, description="Only solves made from this one.")] = None,
    in_plan: Annotated[bool | None, Query(description="Only the revisions of live plans, or only the others.")] = None,
    limit: Annotated[int, Query(ge=1, le=500, description="The page's size.")] = 50,
    cursor: Annotated[str | None, Query(pattern=ID_PATTERN, description="The last page's `next_cursor`.")] = None,
) -> Response:
    """The solves that are stored, newest first."""
    records, next_cursor = await service_of(request).store.page(
        SolveFilter(status, name, parent, in_plan), cursor, limit
    )
    return json_response(
        SolvePage(items=[solve_status(record, root_of(request)) for record in records], next_cursor=next_cursor)
    )


@router.post("/{id}/stop", response_model=SolveStatus, responses=documented(404))
async def stop_solve(request: Request, id: Id, wait: Wait = 0) -> Response:
    """A queued solve is `cancelled`. A running one ends within a second as `succeeded`, with its best schedule."""
    await stop(request, "solve", id)
    return json_response(solve_status(await record_after(request, id, wait), root_of(request)))


@router.delete("/{id}", status_code=204, responses=documented(404, 409))
async def delete_solve(request: Request, id: Id) -> None:
    """Stops the solve and removes its data, unless it is the current one of a live plan."""
    await delete(request, "solve", id)
