"""The solve that a result is asked of: by its id, or as the current one of a live plan."""

from dataclasses import dataclass, field

from fastapi import HTTPException, Request

from app.api.problems import NotModified
from app.api.routes.common import NO_PLAN, Id, PlanName
from app.api.service import service_of
from app.store.plans import tag_of
from app.store.records import Record


@dataclass(frozen=True)
class Source:
    solve_id: str
    headers: dict[str, str] = field(default_factory=dict)
    is_published: bool = False  # its answers then never change


async def by_id(id: Id) -> Source:
    return Source(id)


async def by_plan(request: Request, name: PlanName) -> Source:
    revision = await current_revision(request, name)
    return Source(revision["solve"], unless_known(request, revision), is_published=True)


async def current_revision(request: Request, name: str) -> Record:
    if revision := await service_of(request).store.plans.current(name):
        return revision
    raise HTTPException(404, NO_PLAN)


def headers_of(revision: Record) -> dict[str, str]:
    """All answers under a plan's name share the revision's tag. A browser must ask again before it shows one."""
    return {"ETag": f'"{tag_of(revision)}"', "Cache-Control": "no-cache"}


def unless_known(request: Request, revision: Record) -> dict[str, str]:
    """The answer's headers; or it raises NotModified, if the caller has this revision."""
    if {"*", tag_of(revision)}.intersection(tags_in(request.headers.get("if-none-match")) or []):
        raise NotModified(headers_of(revision))
    return headers_of(revision)


def tags_in(header: str | None) -> list[str] | None:
    """A proxy that compresses an answer marks its tag as weak, and a shell may have eaten the quotes."""
    return None if header is None else [tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")]
