"""The routes for a solve's results in each of their forms, both under its id and under its live plan's name."""

import hashlib
from collections.abc import Awaitable, Callable
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from app.api.intake import compare, render
from app.api.offload import PACKED_WEIGHT
from app.api.problems import documented
from app.api.routes.common import POLL_AGAIN, best_result, found, json_answer, json_response
from app.api.routes.queries import moment_in
from app.api.routes.sources import Source, by_id, by_plan
from app.api.service import service_of
from app.store.records import is_done, request_parts, unpack_request
from migsched.exports.catalogue import EXPORTS, ExportOptions
from migsched.exports.operations import Selection
from migsched.model.faults import Fault, InvalidRequest
from migsched.model.parts import MAX_UNCERTAINTY

_SIMULATION_WEIGHT = 5  # a simulation is so many times the work of the other forms, and so is a workbook without one
_LEAST_STREAMED_BYTES = 8192  # as packed
_EVERYTHING = Selection()

OneFactory = Annotated[str | None, Query(description="Only the factory with this id.")]
OneUnit = Annotated[str | None, Query(description="Only the unit with this id, in its order of work.")]
OneJob = Annotated[str | None, Query(description="Only the job with this id.")]
Since = Annotated[str | None, Query(alias="from", description="Only what ends after this time or timestamp.")]
Until = Annotated[str | None, Query(description="Only what begins, or is set up, before this time or timestamp.")]
AboutJob = Annotated[str | None, Query(description="The job to explain. Without it, the plant's bottleneck.")]
OtherUncertainty = Annotated[
    float | None, Query(ge=0, le=MAX_UNCERTAINTY, description="For all operations, in place of the request's.")
]
MetadataKeys = Annotated[
    str | None,
    Query(max_length=2000, description="The keys that the machines' lists show, with commas between."),
]
Seed = Annotated[int, Query(ge=0, lt=2**63, description="The same seed gives the same samples.")]
Against = Annotated[str | None, Query(description="The id of the solve to compare with. Default: the parent.")]


def file_answer(media_type: str) -> dict[str, Any]:
    """Returns the decorator's arguments for a route that answers with a file.

    Generated clients read text as a string, and fetch no bytes of a type that they do not know, so a binary file is
    also declared as application/octet-stream.
    """
    kind = media_type.partition(";")[0]
    binary = {"schema": {"type": "string", "format": "binary"}}
    is_text = kind.startswith("text/")
    content = {kind: {"schema": {"type": "string"}}} if is_text else {kind: binary, "application/octet-stream": binary}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def _router(prefix: str, find: Callable[..., Awaitable[Source]], owner: str, tag: str) -> APIRouter:
    """Returns the routes for the results of the solve that `find` gets from the path.

    `owner` goes into the names of the routes, which generated clients give their methods.
    """
    router = APIRouter(prefix=prefix, tags=[tag], responses=documented(404, 409, 503))
    Of = Annotated[Source, Depends(find)]

    def get(path: str, name: str, **answer: Any) -> Callable[[Callable[..., Any]], Any]:
        return router.get(path, name=f"get_{owner}{name}", **answer)

    @get("/schedule", "schedule", **json_answer("Schedule"))
    async def schedule(request: Request, source: Of) -> Response:
        """The best schedule so far."""
        return await _export(request, source, "schedule.json")

    @get("/schedule.csv", "schedule_csv", **file_answer(EXPORTS["schedule.csv"].media_type))
    async def schedule_csv(request: Request, source: Of) -> Response:
        """A row for each job, by factory and in order."""
        return await _export(request, source, "schedule.csv")

    @get("/schedule.xlsx", "schedule_xlsx", **file_answer(EXPORTS["schedule.xlsx"].media_type))
    async def schedule_xlsx(request: Request, source: Of, metadata: MetadataKeys = None) -> Response:
        """A summary, each factory's jobs, the orders, and a list to print for each machine."""
        return await _export(request, source, "schedule.xlsx", metadata=metadata)

    @get("/operations.csv", "operations_csv", **file_answer(EXPORTS["operations.csv"].media_type))
    async def operations_csv(request: Request, source: Of) -> Response:
        """A row for each operation, with its setup."""
        return await _export(request, source, "operations.csv")

    @get("/operations", "operations", **json_answer("OperationList"))
    async def operations(
        request: Request,
        source: Of,
        factory: OneFactory = None,
        unit: OneUnit = None,
        job: OneJob = None,
        since: Since = None,
        to: Until = None,
    ) -> Response:
        """The rows of `operations.csv`, or some of them: a terminal's list, or one order's way."""
        selection = Selection(factory, unit, job, moment_in(since, "from"), moment_in(to, "to"))
        return await _export(request, source, "operations", selection)

    @get("/gantt", "gantt", **json_answer("Gantt"))
    async def gantt(request: Request, source: Of, factory: OneFactory = None) -> Response:
        """Gantt data of the best schedule so far."""
        return await _export(request, source, "gantt.json", Selection(factory))

    @get("/gantt.svg", "gantt_svg", **file_answer(EXPORTS["gantt.svg"].media_type))
    async def gantt_svg(request: Request, source: Of, factory: OneFactory = None) -> Response:
        """The Gantt chart as a picture."""
        return await _export(request, source, "gantt.svg", Selection(factory))

    @get("/explanation", "explanation", **json_answer("Explanation"))
    async def explanation(request: Request, source: Of, job: AboutJob = None) -> Response:
        """Why a job ends when it does, step by step; or which units the late jobs wait for."""
        return await _export(request, source, "explanation", Selection(job=job))

    @get("/risk", "risk", **json_answer("Risk"))
    async def risk(request: Request, source: Of, uncertainty: OtherUncertainty = None, seed: Seed = 0) -> Response:
        """Each job's odds of being on time, if the floor keeps the order of work and the times scatter."""
        return await _export(request, source, "risk", uncertainty=uncertainty, seed=seed)

    @get("/diff", "diff", **json_answer("Difference"))
    async def diff(request: Request, source: Of, against: Against = None) -> Response:
        """The jobs that are new or gone, or have another factory, start or end than in another solve."""
        return await _difference(request, source, against)

    @get("/request", "request", **json_answer("SolveRequest"))
    async def stored_request(request: Request, source: Of) -> Response:
        """What was submitted, ready to edit and submit again."""
        store = service_of(request).store
        if packed := await store.request(source.solve_id):
            return _unpacked(packed, source)
        if is_done(found(await store.solve(source.solve_id))):
            raise HTTPException(409, "this re-plan ended before it had a request; its news says what it was told")
        raise HTTPException(409, "this re-plan waits for its turn, and has no request yet", POLL_AGAIN)

    @get("/news", "news", **json_answer("ReplanRequest"))
    async def news(request: Request, source: Of) -> Response:
        """What a re-plan was told."""
        store = service_of(request).store
        if packed := await store.news(source.solve_id):
            return _unpacked(packed, source)
        found(await store.solve(source.solve_id))
        raise HTTPException(404, "this solve has no news: it is no re-plan, or one that an earlier release made")

    return router


solve_router = _router("/v1/solves/{id}", by_id, "", "results")
plan_router = _router("/v1/plans/{name}", by_plan, "plan_", "live plans")


def export_response(export: str, body: bytes, source: Source) -> Response:
    download = {"Content-Disposition": f'attachment; filename="{export}"'} if export.endswith((".csv", ".xlsx")) else {}
    return Response(body, media_type=EXPORTS[export].media_type, headers=source.headers | download)


def cache_key(request: Request, source: Source, export: str) -> tuple[str, str, bytes]:
    """Returns the key under which an answer is cached: all that decides it under a plan's name."""
    return source.solve_id, export, hashlib.sha256(request.scope["query_string"]).digest()


async def _export(
    request: Request, source: Source, export: str, selection: Selection = _EVERYTHING, **more: Any
) -> Response:
    """Answers with the best schedule in the form that `export` names, from the cache if a live plan's is there.

    `more` are further fields of the `ExportOptions`.
    """
    service = service_of(request)
    if source.is_published and (body := service.answers.get(cache_key(request, source, export))):
        return export_response(export, body, source)
    record, result = await best_result(request, source.solve_id, may_simulate := EXPORTS[export].may_simulate)
    occasion = ExportOptions(
        selection, record.get("name"), date.fromtimestamp(int(record["created_at"]) / 1000), **more
    )
    weight = (
        PACKED_WEIGHT * (len(result.packed) + len(result.request or b"")) * (_SIMULATION_WEIGHT if may_simulate else 1)
    )
    body = await service.work(request, weight, render, result, export, occasion)
    if source.is_published:
        service.answers.keep(cache_key(request, source, export), body)
    return export_response(export, body, source)


async def _difference(request: Request, source: Source, against: str | None) -> Response:
    record, after = await best_result(request, source.solve_id)
    if (other := against or record.get("parent")) is None:
        raise InvalidRequest([Fault("/query/against", "this solve has no parent, so against must name another")])
    found(await service_of(request).store.solve(other), "solve to compare with" if against else "parent")
    _, before = await best_result(request, other)
    weight = PACKED_WEIGHT * (len(before.packed) + len(after.packed))
    return json_response(await service_of(request).work(request, weight, compare, before, after), 200, source.headers)


def _unpacked(packed: bytes, source: Source) -> Response:
    """Answers with a stored request or news, which is streamed if it is large."""
    if len(packed) < _LEAST_STREAMED_BYTES:
        return json_response(unpack_request(packed), headers=source.headers)
    return StreamingResponse(request_parts(packed), headers=source.headers, media_type="application/json")
