"""The routes of a live plan, which is a name for the solve that a plant works to, and of its history."""

import logging
from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response

from app.api.examples import EXAMPLE_PUBLICATION
from app.api.guard import caller, caller_name
from app.api.intake import read_publication
from app.api.problems import BODY_PROBLEMS, documented
from app.api.routes.common import (
    NO_PLAN,
    PlanName,
    json_body,
    json_response,
)
from app.api.routes.queries import timestamp_in
from app.api.routes.sources import current_revision, etags_in, headers_if_modified, headers_of
from app.api.schemas import Revision, RevisionPage, revision_of
from app.api.service import service_of
from app.store.plans import Conditions, Publication
from app.store.records import Record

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
    publication = await service.process_body(request, read_publication)
    conditions = Conditions(etags_in(if_match), is_new=request.headers.get("if-none-match") == "*")
    outcome, plan = await service.store.plans.publish(
        name, publication.solve, caller_name(request), publication.comment, conditions
    )
    if outcome != "published":
        raise _refusal(outcome, plan)
    log.info("plan published", extra={"plan": name, "solve_id": publication.solve, **caller(request)})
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
    return json_response(revision_of(revision), headers=headers_if_modified(request, revision))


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


def _page(revisions: list[Record], limit: int, key: str) -> Response:
    """Answers with the first `limit` revisions, and the last one's field `key` as the next page's cursor.

    `revisions` has one more than the page, unless the page is the last.
    """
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
