"""Finds the solve whose result is asked for: by its id, or as the current one of a live plan."""

from dataclasses import dataclass, field

from fastapi import HTTPException, Request

from app.api.problems import NotModified
from app.api.routes.common import NO_PLAN, Id, PlanName
from app.api.service import service_of
from app.store.plans import etag_of
from app.store.records import Record


@dataclass(frozen=True)
class Source:
    """The solve that a result comes from, and the headers for the answer."""

    solve_id: str
    headers: dict[str, str] = field(default_factory=dict)
    is_published: bool = False  # its answers then never change


async def by_id(id: Id) -> Source:
    return Source(id)


async def by_plan(request: Request, name: PlanName) -> Source:
    revision = await current_revision(request, name)
    return Source(revision["solve"], headers_if_modified(request, revision), is_published=True)


async def current_revision(request: Request, name: str) -> Record:
    if revision := await service_of(request).store.plans.current(name):
        return revision
    raise HTTPException(404, NO_PLAN)


def headers_of(revision: Record) -> dict[str, str]:
    """Returns the cache headers that all answers under a plan's name share.

    They have the revision's ETag, and make a browser ask again before it shows an answer.
    """
    return {"ETag": f'"{etag_of(revision)}"', "Cache-Control": "no-cache"}


def headers_if_modified(request: Request, revision: Record) -> dict[str, str]:
    """Returns the answer's headers, or raises NotModified if the caller has this revision already."""
    if {"*", etag_of(revision)}.intersection(etags_in(request.headers.get("if-none-match")) or []):
        raise NotModified(headers_of(revision))
    return headers_of(revision)


def etags_in(header: str | None) -> list[str] | None:
    """Returns the ETags in an If-Match or If-None-Match header, without quotes and without the mark of a weak one.

    A proxy that compresses an answer marks its ETag as weak, and a shell may have removed the quotes.
    """
    return None if header is None else [tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")]
