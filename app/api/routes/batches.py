"""The routes that handle many solves in one call."""

from fastapi import APIRouter, Request, Response

from app.api.examples import EXAMPLE_REQUEST
from app.api.intake import read_batch
from app.api.problems import BODY_PROBLEMS, documented
from app.api.routes.common import (
    POLL_AGAIN,
    Id,
    IdempotencyKey,
    Wait,
    accept,
    delete,
    found,
    json_body,
    json_response,
    root_of,
    stop,
)
from app.api.schemas import BatchStatus, batch_status
from app.api.service import service_of

router = APIRouter(prefix="/v1/batches", tags=["batches"], responses=documented(404, 503))


@router.post(
    "",
    status_code=202,
    response_model=BatchStatus,
    response_description="All are stored and queued. `Location` is where to poll.",
    responses={200: {"model": BatchStatus, "description": "Done within `wait`."}, **documented(*BODY_PROBLEMS, 429)},
    openapi_extra=json_body("BatchRequest", [EXAMPLE_REQUEST]),
)
async def submit_batch(request: Request, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """Takes a JSON array of requests, or JSON Lines. All are queued or none; errors name the item."""
    batch_id, headers = await accept(request, read_batch, idempotency_key, as_batch=True)
    status = await _status_after(request, batch_id, wait)
    if wait and status["done"]:
        return json_response(status, 200, headers)
    return json_response(status, 202, headers | POLL_AGAIN)


@router.get("/{id}", response_model=BatchStatus)
async def get_batch(request: Request, id: Id, wait: Wait = 0) -> Response:
    """The status of each solve of a batch."""
    status = await _status_after(request, id, wait)
    return json_response(status, headers=None if status["done"] else POLL_AGAIN)


@router.post("/{id}/stop", response_model=BatchStatus)
async def stop_batch(request: Request, id: Id, wait: Wait = 0) -> Response:
    """Stops each of its solves, all in one step."""
    await stop(request, "batch", id)
    return json_response(await _status_after(request, id, wait))


@router.delete("/{id}", status_code=204, responses=documented(409))
async def delete_batch(request: Request, id: Id) -> None:
    """Stops the batch's solves, and removes their data and the batch."""
    await delete(request, "batch", id)


async def _status_after(request: Request, batch_id: str, wait: float) -> BatchStatus:
    """Returns the batch's status once all its solves are done, or after `wait` seconds."""
    service = service_of(request)
    batch = await service.waiting.until_done(batch_id, wait, service.store.batch, lambda now: now["unfinished"] == "0")
    return batch_status(batch_id, await service.store.solves_of(found(batch, "batch")), root_of(request))
