"""Routes that answer at once and store nothing."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from app.api import intake
from app.api.examples import EXAMPLE_EVALUATION, EXAMPLE_REQUEST
from app.api.offload import PACKED_WEIGHT
from app.api.problems import BODY_PROBLEMS, documented
from app.api.routes.common import Id, found, json_answer, json_body, json_response
from app.api.routes.results import file_answer
from app.api.schemas import Validation
from app.api.service import service_of
from migsched.exports.catalogue import EXPORTS
from migsched.model.limits import Limits
from migsched.sheets.importing import import_request, preview
from migsched.sheets.template import template_workbook
from migsched.sheets.upload import SETTINGS, Upload

router = APIRouter(prefix="/v1", tags=["tools"], responses=documented(*BODY_PROBLEMS, 503))

_FILE = {"type": "string", "format": "binary"}
_IMPORT_FORM = {
    "type": "object",
    "properties": {
        "workbook": {**_FILE, "description": "A workbook with the jobs and any other tables."},
        "jobs": {**_FILE, "description": "A CSV file with a row for each job."},
        "routings": {**_FILE, "description": "A CSV file with the operations of the jobs' products."},
        "setups": {"type": "array", "items": _FILE, "description": "CSV tables; send `setups.paint` for one machine."},
        "sites": {**_FILE, "description": "A CSV file with a row for each factory, or machine of one."},
        "downtime": {**_FILE, "description": "A CSV file with a row for each pause."},
        "files": {"type": "array", "items": _FILE, "description": "Any of the above, told apart by content and name."},
        **{name: {"type": "string", "description": meaning} for name, meaning in SETTINGS.items()},
    },
}
_IMPORT_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _IMPORT_FORM}}}}


@router.post("/validate", response_model=Validation, openapi_extra=json_body("SolveRequest", EXAMPLE_REQUEST))
async def validate_request(request: Request) -> Response:
    """The sizes and warnings of a request, or the errors that a submission would get."""
    return json_response(await service_of(request).process_body(request, intake.validate))


@router.post("/evaluate", **json_answer("Evaluation"), openapi_extra=json_body("EvaluateRequest", EXAMPLE_EVALUATION))
async def evaluate_plan(request: Request) -> Response:
    """The schedule and Gantt data of a given plan, or everything that is wrong with it."""
    return json_response(await service_of(request).process_body(request, intake.evaluate))


@router.post(
    "/solves/{id}/evaluate",
    responses=json_answer("Evaluation")["responses"] | documented(404),
    openapi_extra=json_body("OtherPlan", {"plan": EXAMPLE_EVALUATION["plan"]}),
)
async def evaluate_plan_for_solve(request: Request, id: Id) -> Response:
    """As `/v1/evaluate`, with this solve's problem and options. It is quicker, above all from the second call on."""
    service = service_of(request)
    packed = found(await service.store.request(id))
    return json_response(
        await service.process_body(request, partial(intake.evaluate_for, packed), PACKED_WEIGHT * len(packed))
    )


@router.post(
    "/import",
    **json_answer("SolveRequest"),
    openapi_extra=_IMPORT_BODY,
)
async def import_spreadsheets(request: Request) -> Response:
    """Turns spreadsheets into a request for `/v1/solves`. Its `notes` say how they were read."""
    return await _from_form(request, import_request)


@router.post("/import/preview", **json_answer("Preview"), openapi_extra=_IMPORT_BODY)
async def preview_import(request: Request) -> Response:
    """How an import would read the same form, and what it would ask. It answers also where that is refused."""
    return await _from_form(request, preview)


@router.get("/import/template.xlsx", **file_answer(EXPORTS["schedule.xlsx"].media_type))
async def get_template() -> Response:
    """A workbook to fill in."""
    headers = {"Content-Disposition": 'attachment; filename="template.xlsx"'}
    return Response(await asyncio.to_thread(template_workbook), 200, headers, EXPORTS["schedule.xlsx"].media_type)


async def _from_form(request: Request, read: Callable[[Upload, Limits], Any]) -> Response:
    read_form = partial(intake.read_form, read, request.headers.get("content-type", ""))
    return json_response(await service_of(request).process_body(request, read_form, density=PACKED_WEIGHT))
