"""A live plan: the name for the solve that a plant works to, its history, and the news that changes it."""

import logging
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response

from app.api.examples import EXAMPLE_PUBLICATION, EXAMPLE_REPLAN
from app.api.guard import caller, caller_name
from app.api.intake import read_publication, read_turn
from app.api.offload import PACKED
from app.api.problems import BODY_PROBLEMS, documented
from app.api.routes.common import (
    NO_PLAN,
    IdempotencyKey,
    PlanName,
    Wait,
    accepted_solve,
    enqueue,
    found,
    json_body,
    json_response,
    parent_of,
    replayed_solve,
    submission,
)
from app.api.routes.queries import timestamp_in
from app.api.routes.sources import current_revision, headers_of, tags_in, unless_known
from app.api.schemas import Revision, RevisionPage, revision_of
from app.api.service import service_of
from app.store.plans import Conditions, Publication
from app.store.records import Record
from migsched.model.faults import InvalidRequest

log = logging.getLogger("migsched")
router = APIRouter(prefix="/v1/plans", tags=["live plans"], responses=documented(503))

Limit = Annotated[int, Query(ge=1, le=500, description="The page's size.")]
_CURSOR = "The last page's `next_cursor`."
_IF_MATCH = "The plan's `ETag`. With it, any solve may replace that revision, and no other revision is replaced."


@router.get("", response_model=RevisionPage)
async def list_plans(
    request: Request,
    limit: Limit = 50,
    cursor: Annotated[str | None, Query(max_length=200, description=_CURSOR)] = None,
) -> Response:
    """The live plans, by name."""
    return _page(await service_of(request).store.plans.page(cursor, limit + 1), limit, "name")


@router.put(
    "/{name}",
    response_model=Revision,
    responses=documented(*BODY_PROBLEMS, 404, 409, 412),
    openapi_extra=json_body("PublishRequest", EXAMPLE_PUBLICATION),
)
async def publish_plan(
    request: Request,
    name: PlanName,
    if_match: Annotated[str | None, Header(alias="If-Match", description=_IF_MATCH)] = None,
) -> Response:
    """Makes a solve the plan's next revision. It must descend from the current one, so that no news is lost."""
    service = service_of(request)
    told = await service.process_body(request, read_publication)
    conditions = Conditions(tags_in(if_match), is_new=request.headers.get("if-none-match") == "*")
    outcome, plan = await service.store.plans.publish(name, told.solve, caller_name(request), told.comment, conditions)
    if outcome != "published":
        raise _refusal(outcome, plan)
    log.info("plan published", extra={"plan": name, "solve_id": told.solve, **caller(request)})
    return json_response(revision_of(plan), headers=headers_of(plan))


@router.get("/{name}", response_model=Revision, responses=documented(404))
async def get_plan(
    request: Request,
    name: PlanName,
    at: Annotated[
        str | None, Query(description="The plan as it was at this timestamp; without an offset, in UTC.")
    ] = None,
) -> Response:
    """Which solve the plant works to."""
    revision = await current_revision(request, name)
    if at is not None:
        moment = timestamp_in(at, "at")
        since_1970 = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.fromtimestamp(0, UTC)
        earlier = await service_of(request).store.plans.history_of(name, since_1970 // timedelta(milliseconds=1), 1)
        if not earlier:
            raise HTTPException(404, "the plan had no revision then, or its history no longer reaches that far back")
        revision = earlier[0]
    return json_response(revision_of(revision), headers=unless_known(request, revision))


@router.delete("/{name}", status_code=204, responses=documented(404))
async def delete_plan(request: Request, name: PlanName) -> None:
    """Removes the name and its history. Its solves then expire as others do, and news that waits for it fails."""
    if not await service_of(request).store.plans.delete(name):
        raise HTTPException(404, NO_PLAN)
    log.info("plan deleted", extra={"plan": name, **caller(request)})


@router.get("/{name}/history", response_model=RevisionPage, responses=documented(404))
async def get_plan_history(
    request: Request,
    name: PlanName,
    limit: Limit = 50,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,16}$", description=_CURSOR)] = None,
) -> Response:
    """Its revisions, the newest first."""
    await current_revision(request, name)
    revisions = await service_of(request).store.plans.history_of(name, int(cursor) - 1 if cursor else None, limit + 1)
    return _page(revisions, limit, "published_at")


@router.post("/{name}/replan", **submission(), openapi_extra=json_body("ReplanRequest", EXAMPLE_REPLAN))
async def replan_plan(
    request: Request, name: PlanName, wait: Wait = 0, idempotency_key: IdempotencyKey = None
) -> Response:
    """As a solve's re-plan, and published when it succeeds. These take turns, each from the revision before it.

    News that must wait for other news is checked against the plan only in its turn, and its solve fails if it does
    not fit.
    """
    service, store = service_of(request), service_of(request).store
    # In this order, the revision has all news that was accepted before this call, or else the news waits.
    must_wait, current = await store.plans.has_turns(name), (await current_revision(request, name))["solve"]
    record, parent = (found(await store.solve(current)), None) if must_wait else await parent_of(request, current)
    read = partial(read_turn, name, idempotency_key is not None, record, parent)
    turn, fingerprints = await service.process_body(request, read, PACKED * parent.size if parent else 0)
    if isinstance(turn, InvalidRequest):
        if (
            idempotency_key
            and fingerprints
            and (earlier := await store.solve_accepted_with(idempotency_key, fingerprints))
        ):
            return await replayed_solve(request, wait, earlier)
        raise turn
    turn = turn.with_fields(for_plan=name, history=store.plans.history, limits=service.limits.model_dump_json())
    return await accepted_solve(
        request, wait, *await enqueue(request, [turn], idempotency_key, fingerprints, as_batch=False)
    )


def _page(revisions: list[Record], limit: int, key: str) -> Response:
    """`revisions` has one more than the page, unless that is the last."""
    next_cursor = revisions[limit - 1][key] if len(revisions) > limit else None
    return json_response(RevisionPage(items=list(map(revision_of, revisions[:limit])), next_cursor=next_cursor))


def _refusal(outcome: Publication, plan: Record) -> Exception:
    current = f"the plan is at revision {plan['revision']}, solve {plan['solve']}" if plan else "there is no such plan"
    if outcome == "stale":
        return HTTPException(412, f"{current}, which is not what the call took it to be; read it again")
    if outcome == "no solve":
        return HTTPException(404, "there is no solve with this id; it may have expired or been deleted")
    if outcome == "not succeeded":
        return HTTPException(409, "only a solve that has succeeded can be published; wait for it, or stop it")
    remedy = "re-plan under the plan's name; or, to replace it all the same, send its ETag as If-Match"
    return HTTPException(409, f"{current}. This solve does not descend from that, so news would be lost: {remedy}")
