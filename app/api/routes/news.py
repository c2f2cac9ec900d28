"""The routes that take news for a solve or a live plan: re-plans, promises and edits."""

from collections.abc import Callable
from functools import partial

from fastapi import APIRouter, HTTPException, Request, Response

from app.api.examples import EXAMPLE_EDIT, EXAMPLE_PROMISE, EXAMPLE_REPLAN
from app.api.fingerprints import fingerprints_of
from app.api.intake import NewsReader, read_news, read_waiting_turn
from app.api.offload import PACKED_WEIGHT
from app.api.problems import documented
from app.api.routes.common import (
    POLL_AGAIN,
    Id,
    IdempotencyKey,
    PlanName,
    Wait,
    accepted_solve,
    best_result,
    enqueue,
    found,
    json_body,
    replayed_solve,
    submission_spec,
)
from app.api.routes.sources import current_revision
from app.api.service import service_of
from app.store.records import Record, Submission, is_done
from app.store.renewing import Parent, edit_submission, replan_submission
from migsched.model.faults import InvalidRequest
from migsched.model.limits import Limits

solve_router = APIRouter(prefix="/v1/solves/{id}", tags=["solves"], responses=documented(503))
plan_router = APIRouter(prefix="/v1/plans/{name}", tags=["live plans"], responses=documented(503))
_REPLAN = json_body("ReplanRequest", EXAMPLE_REPLAN)
_PROMISE = json_body("ReplanRequest", EXAMPLE_PROMISE)


@solve_router.post("/replan", **submission_spec(409), openapi_extra=_REPLAN)
async def replan_solve(request: Request, id: Id, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """Makes a new solve from this one's schedule and the news. What has begun, by report or as planned, stays."""
    return await _from_solve(request, id, wait, idempotency_key, id, partial(replan_submission, is_live=False))


@solve_router.post("/promise", **submission_spec(409), openapi_extra=_PROMISE)
async def promise_solve(request: Request, id: Id, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """As a re-plan, but the new jobs end as early as they can while no other job becomes late, or later if it is late.

    The status has their dates in `promised`.
    """
    promised = partial(replan_submission, is_live=False, is_promise=True)
    return await _from_solve(request, id, wait, idempotency_key, f"promise for {id}", promised)


@solve_router.post("/edit", **submission_spec(409), openapi_extra=json_body("EditRequest", EXAMPLE_EDIT))
async def edit_solve(request: Request, id: Id, wait: Wait = 0, idempotency_key: IdempotencyKey = None) -> Response:
    """Makes a new solve from this one and a planner's own plan for it. Unless that is to be improved, no worker is
    needed, and the answer's status is `succeeded`.
    """
    return await _from_solve(request, id, wait, idempotency_key, f"edit of {id}", edit_submission)


@plan_router.post("/replan", **submission_spec(), openapi_extra=_REPLAN)
async def replan_plan(
    request: Request, name: PlanName, wait: Wait = 0, idempotency_key: IdempotencyKey = None
) -> Response:
    """As a solve's re-plan, and published when it succeeds. These take turns, each from the revision before it.

    News that must wait for other news is checked against the plan only in its turn, and its solve fails if it does
    not fit.
    """
    service, store = service_of(request), service_of(request).store
    # The turns are read before the revision. So either that has all news accepted before this call, or this news waits.
    must_wait = await store.plans.has_turns(name)
    current = (await current_revision(request, name))["solve"]
    record, parent = (found(await store.solve(current)), None) if must_wait else await _parent(request, current)
    read: NewsReader = (
        partial(replan_submission, parent, is_live=True) if parent else partial(read_waiting_turn, record)
    )
    fields = {"for_plan": name, "history": store.plans.history, "limits": service.limits.model_dump_json()}
    return await _accepted(request, wait, idempotency_key, f"plan {name}", read, parent, **fields)


@plan_router.post("/promise", **submission_spec(), openapi_extra=_PROMISE)
async def promise_plan(
    request: Request, name: PlanName, wait: Wait = 0, idempotency_key: IdempotencyKey = None
) -> Response:
    """As a solve's promise, from the current revision. It publishes nothing; publishing its solve accepts it."""
    _, parent = await _parent(request, (await current_revision(request, name))["solve"])
    read = partial(replan_submission, parent, is_live=True, is_promise=True)
    return await _accepted(request, wait, idempotency_key, f"promise for plan {name}", read, parent)


async def _from_solve(
    request: Request,
    solve_id: str,
    wait: float,
    key: str | None,
    scope: str,
    derive: Callable[[Parent, bytes, Limits], Submission],
) -> Response:
    """Answers with a new solve, which `derive` makes from this solve and the request's body.

    `key` is the Idempotency-Key, and `scope` is as for `_accepted`.
    """
    service = service_of(request)
    if key and await service.store.solve(solve_id) is None:  # a retry may come after the parent has gone
        fingerprints = await service.process_body(request, partial(fingerprints_of, scope))
        return await replayed_solve(request, wait, found(await service.store.solve_accepted_with(key, fingerprints)))
    record, parent = await _parent(request, solve_id)
    if "for_plan" in record and not is_done(record):  # it may yet begin again, from another revision
        raise HTTPException(409, "this re-plan of a live plan has not ended; wait until it is published", POLL_AGAIN)
    return await _accepted(request, wait, key, scope, partial(derive, parent), parent)


async def _parent(request: Request, solve_id: str) -> tuple[Record, Parent]:
    record, result = await best_result(request, solve_id)
    return record, Parent(solve_id, found(await service_of(request).store.request(solve_id)), result)


async def _accepted(
    request: Request, wait: float, key: str | None, scope: str, read: NewsReader, parent: Parent | None, **fields: str
) -> Response:
    """Reads the body with `read`, queues the solve that it makes, and answers with that solve's status.

    `scope` goes into the fingerprints, so that the same body for another solve or route is another request. `fields` go
    into the solve's record.
    """
    service, weight = service_of(request), PACKED_WEIGHT * parent.size if parent else 0
    news, fingerprints = await service.process_body(request, partial(read_news, read, scope, key is not None), weight)
    if isinstance(news, InvalidRequest):
        if key and fingerprints and (earlier := await service.store.solve_accepted_with(key, fingerprints)):
            return await replayed_solve(request, wait, earlier)
        raise news
    accepted = await enqueue(request, [news.with_fields(**fields)], key, fingerprints, as_batch=False)
    return await accepted_solve(request, wait, *accepted)
