"""A solve's best schedule, in each of its forms."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api.intake import render
from app.api.offload import PACKED
from app.api.problems import documented
from app.api.routes.common import Id, best_result
from app.api.service import service_of
from migsched.exports.catalogue import EXPORTS, Occasion
from migsched.model.answers import Gantt, Schedule

router = APIRouter(prefix="/v1/solves/{id}", tags=["results"], responses=documented(404, 409, 503))

_WORKBOOK = 5  # times the work of the other forms

OneFactory = Annotated[str | None, Query(description="Only the factory with this id.")]


def file_answer(media_type: str) -> dict[str, Any]:
    """Generated clients read text as a string, and fetch no bytes of a type that they do not know."""
    kind, binary = media_type.partition(";")[0], {"schema": {"type": "string", "format": "binary"}}
    is_text = kind.startswith("text/")
    content = {kind: {"schema": {"type": "string"}}} if is_text else {kind: binary, "application/octet-stream": binary}
    return {"response_class": Response, "responses": {200: {"content": content}}}


@router.get("/schedule", response_model=Schedule)
async def get_schedule(request: Request, id: Id) -> Response:
    """The best schedule so far."""
    return await _export(request, id, "schedule.json")


@router.get("/schedule.csv", **file_answer(EXPORTS["schedule.csv"].media_type))
async def get_schedule_csv(request: Request, id: Id) -> Response:
    """A row for each job, by factory and in order."""
    return await _export(request, id, "schedule.csv")


@router.get("/schedule.xlsx", **file_answer(EXPORTS["schedule.xlsx"].media_type))
async def get_schedule_xlsx(request: Request, id: Id) -> Response:
    """A summary, each factory's jobs, the orders, and a list to print for each machine."""
    return await _export(request, id, "schedule.xlsx")


@router.get("/operations.csv", **file_answer(EXPORTS["operations.csv"].media_type))
async def get_operations_csv(request: Request, id: Id) -> Response:
    """A row for each operation, with its setup."""
    return await _export(request, id, "operations.csv")


@router.get("/gantt", response_model=Gantt)
async def get_gantt(request: Request, id: Id, factory: OneFactory = None) -> Response:
    """Gantt data of the best schedule so far."""
    return await _export(request, id, "gantt.json", factory)


@router.get("/gantt.svg", **file_answer(EXPORTS["gantt.svg"].media_type))
async def get_gantt_svg(request: Request, id: Id, factory: OneFactory = None) -> Response:
    """The Gantt chart as a picture."""
    return await _export(request, id, "gantt.svg", factory)


async def _export(request: Request, solve_id: str, export: str, factory: str | None = None) -> Response:
    service, (record, result) = service_of(request), await best_result(request, solve_id)
    occasion = Occasion(factory, record.get("name"), date.fromtimestamp(int(record["created_at"]) / 1000))
    weight = PACKED * (len(result.packed) + len(result.request or b"")) * (_WORKBOOK if export.endswith("xlsx") else 1)
    body = await service.work(request, weight, render, result, export, occasion)
    is_download = export.endswith((".csv", ".xlsx"))
    headers = {"Content-Disposition": f'attachment; filename="{export}"'} if is_download else None
    return Response(body, media_type=EXPORTS[export].media_type, headers=headers)
