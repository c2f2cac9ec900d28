"""Parameters and steps that several routes share."""

import logging
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import Header, HTTPException, Path, Query, Request, Response
from pydantic_core import to_json

from app.api.guard import caller
from app.api.intake import Reader, read_with_fingerprints
from app.api.service import service_of
from app.store.front import Outcome
from app.store.records import Kind, Record, StoredResult, is_done
from migsched.model.faults import Fault, InvalidRequest

log = logging.getLogger("migsched")
Stored = TypeVar("Stored")

POLL_AGAIN = {"Retry-After": "1"}

Id = Annotated[str, Path(description="As the submission returned it.")]
Wait = Annotated[float, Query(ge=0, le=300, description="Seconds to wait for it to be done.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: the same key and body give the same solve or batch, another body is refused.",
    ),
]


def json_body(schema: str, example: Any) -> dict[str, Any]:
    """For the spec: bodies are read as bytes, so FastAPI does not know their type."""
    content = {"schema": {"$ref": f"#/components/schemas/{schema}"}, "example": example}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def json_response(body: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Skips FastAPI's second validation of what we built ourselves."""
    return Response(body if isinstance(body, bytes) else to_json(body), status, headers, "application/json")


def root_of(request: Request) -> str:
    return service_of(request).settings.root_path


def found(stored: Stored | None, what: str = "solve") -> Stored:
    if stored is None:
        raise HTTPException(404, f"there is no {what} with this id; it may have expired or been deleted")
    return stored


async def best_result(request: Request, solve_id: str) -> tuple[Record, StoredResult]:
    store = service_of(request).store
    record = found(await store.solve(solve_id))
    if "makespan" not in record:
        if is_done(record):
            raise HTTPException(409, f"the solve ended as {record['status']} before it had a schedule")
        raise HTTPException(409, f"the solve is {record['status']}, and has no schedule yet", POLL_AGAIN)
    return record, found(await store.result(solve_id))


async def accept(
    request: Request, read: Reader, key: str | None, beside: int = 0, parent: str = "", *, as_batch: bool
) -> tuple[str, dict[str, str]]:
    """Checks, stores and queues a submission. Returns its id and the answer's headers."""
    service = service_of(request)
    read_body = partial(read_with_fingerprints, read, parent, key is not None)
    submissions, fingerprints = await service.process_body(request, read_body, beside)
    outcome, accepted = await service.store.submit(submissions, as_batch, key, fingerprints)
    if outcome == "conflict":
        raise InvalidRequest([Fault("/header/Idempotency-Key", "this Idempotency-Key was used with another body")])
    if outcome == "full":
        limit = f"{service.settings.max_queue_length:,} solves (MIGSCHED_MAX_QUEUE_LENGTH)"
        raise HTTPException(429, f"the queue would pass its limit of {limit}", {"Retry-After": "10"})
    return accepted, acceptance_headers(request, accepted, outcome, as_batch)


def acceptance_headers(request: Request, accepted: str, outcome: Outcome, as_batch: bool) -> dict[str, str]:
    kind = "batch" if as_batch else "solve"
    log.info("%s %s", kind, outcome, extra={f"{kind}_id": accepted})
    headers = {"Location": f"{root_of(request)}/v1/{'batches' if as_batch else 'solves'}/{accepted}"}
    return headers | ({"Idempotent-Replayed": "true"} if outcome == "replayed" else {})


async def stop(request: Request, kind: Kind, name: str) -> None:
    found(await service_of(request).store.stop(kind, name) or None, kind)
    log.info("stop requested", extra={f"{kind}_id": name, **caller(request)})


async def delete(request: Request, kind: Kind, name: str) -> None:
    found(await service_of(request).store.delete(kind, name) or None, kind)
    log.info("%s deleted", kind, extra={f"{kind}_id": name, **caller(request)})
