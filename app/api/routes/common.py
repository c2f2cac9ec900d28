"""Parameters and steps that several routes share."""

import logging
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import Header, HTTPException, Path, Query, Request, Response
from pydantic_core import to_json

from app.api.guard import caller, caller_name
from app.api.intake import Reader, read_with_fingerprints
from app.api.problems import BODY_PROBLEMS, documented
from app.api.schemas import SolveStatus, solve_status
from app.api.service import service_of
from app.store.front import Outcome
from app.store.records import Fingerprints, Kind, Record, StoredResult, Submission, is_done
from migsched.model.faults import Fault, InvalidRequest

log = logging.getLogger("migsched")
Stored = TypeVar("Stored")

POLL_AGAIN = {"Retry-After": "1"}
NO_PLAN = "there is no live plan with this name; PUT a solve under it first"

Id = Annotated[str, Path(description="As the submission returned it.")]
PlanName = Annotated[
    str, Path(max_length=200, pattern=r"^[^\x00-\x1f\x7f]+$", description="Any text without a slash, such as `main`.")
]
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
    """Returns the OpenAPI description of a JSON body. Bodies are read as bytes, so FastAPI does not know their type."""
    content = {"schema": {"$ref": f"#/components/schemas/{schema}"}, "example": example}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def json_response(body: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Returns a JSON response directly, which skips FastAPI's second validation of what we built ourselves."""
    return Response(body if isinstance(body, bytes) else to_json(body), status, headers, "application/json")


def root_of(request: Request) -> str:
    """Returns the path prefix under which a proxy serves the API."""
    return service_of(request).settings.root_path


def found(stored: Stored | None, what: str = "solve") -> Stored:
    """Returns what was read from the store, or raises a 404 if that is None."""
    if stored is None:
        raise HTTPException(404, f"there is no {what} with this id; it may have expired or been deleted")
    return stored


async def best_result(request: Request, solve_id: str, with_request: bool = False) -> tuple[Record, StoredResult]:
    """Returns a solve's record and its best schedule so far. Raises a 409 if it has no schedule."""
    store = service_of(request).store
    record = found(await store.solve(solve_id))
    if "makespan" not in record:
        if is_done(record):
            raise HTTPException(409, f"the solve ended as {record['status']} before it had a schedule")
        raise HTTPException(409, f"the solve is {record['status']}, and has no schedule yet", POLL_AGAIN)
    return record, found(await store.result(solve_id, with_request))


async def accept(request: Request, read: Reader, key: str | None, *, as_batch: bool) -> tuple[str, dict[str, str]]:
    """Checks, stores and queues a submission. Returns its id and the answer's headers."""
    service = service_of(request)
    read_body = partial(read_with_fingerprints, read, key is not None)
    submissions, fingerprints = await service.process_body(request, read_body)
    return await enqueue(request, submissions, key, fingerprints, as_batch=as_batch)


async def enqueue(
    request: Request,
    submissions: list[Submission],
    key: str | None,
    fingerprints: Fingerprints | None,
    *,
    as_batch: bool,
) -> tuple[str, dict[str, str]]:
    """Stores and queues checked submissions. Returns the id of the solve or batch, and the answer's headers."""
    service, name = service_of(request), caller_name(request)
    signed = [submission.with_fields(created_by=name) for submission in submissions]
    outcome, accepted = await service.store.submit(signed, as_batch, key, fingerprints)
    if outcome == "conflict":
        raise InvalidRequest([Fault("/header/Idempotency-Key", "this Idempotency-Key was used with another body")])
    if outcome == "full":
        limit = f"{service.settings.max_queue_length:,} solves (MIGSCHED_MAX_QUEUE_LENGTH)"
        raise HTTPException(429, f"the queue would pass its limit of {limit}", {"Retry-After": "10"})
    if outcome == "no plan":
        raise HTTPException(404, NO_PLAN)
    return accepted, acceptance_headers(request, accepted, outcome, as_batch)


def submission_spec(*problems: int) -> dict[str, Any]:
    """Returns the decorator's arguments for a route that answers with `accepted_solve`.

    `problems` are the route's further error statuses.
    """
    return {
        "status_code": 202,
        "response_model": SolveStatus,
        "response_description": "Stored and queued. `Location` is where to poll.",
        "responses": {
            200: {"model": SolveStatus, "description": "Done within `wait`."},
            **documented(*BODY_PROBLEMS, 404, 429, *problems),
        },
    }


async def accepted_solve(request: Request, wait: float, solve_id: str, headers: dict[str, str]) -> Response:
    """Answers a submission with the solve's status: as 200 if it is done within `wait`, and otherwise as 202."""
    record = await record_after(request, solve_id, wait)
    if wait and is_done(record):
        return json_response(solve_status(record, root_of(request)), 200, headers)
    return json_response(solve_status(record, root_of(request)), 202, headers | POLL_AGAIN)


async def replayed_solve(request: Request, wait: float, solve_id: str) -> Response:
    """Answers a retry with the solve that the first call with its Idempotency-Key made."""
    return await accepted_solve(
        request, wait, solve_id, acceptance_headers(request, solve_id, "replayed", as_batch=False)
    )


async def record_after(request: Request, solve_id: str, wait: float) -> Record:
    """Returns the solve's record once it is done, or after `wait` seconds."""
    service = service_of(request)
    return found(await service.waiting.until_done(solve_id, wait, service.store.solve, is_done))


def acceptance_headers(request: Request, accepted: str, outcome: Outcome, as_batch: bool) -> dict[str, str]:
    """Logs the acceptance, and returns the headers that say where to poll and whether the call was a retry."""
    kind = "batch" if as_batch else "solve"
    log.info("%s %s", kind, outcome, extra={f"{kind}_id": accepted})
    headers = {"Location": f"{root_of(request)}/v1/{'batches' if as_batch else 'solves'}/{accepted}"}
    return headers | ({"Idempotent-Replayed": "true"} if outcome == "replayed" else {})


async def stop(request: Request, kind: Kind, name: str) -> None:
    found(await service_of(request).store.stop(kind, name) or None, kind)
    log.info("stop requested", extra={f"{kind}_id": name, **caller(request)})


async def delete(request: Request, kind: Kind, name: str) -> None:
    if isinstance(outcome := found(await service_of(request).store.delete(kind, name) or None, kind), str):
        raise HTTPException(
            409, f"solve {outcome} is the current one of a live plan; publish another, or delete the plan"
        )
    log.info("%s deleted", kind, extra={f"{kind}_id": name, **caller(request)})


def json_answer(schema: str) -> dict[str, Any]:
    """Returns the decorator's arguments that name the schema of a route's answer in the OpenAPI document.

    As `response_model`, a large type would slow every start by a tenth of a second for each route.
    """
    return {
        "responses": {200: {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{schema}"}}}}}
    }
