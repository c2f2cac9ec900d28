"""Builds the OpenAPI document."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from app.api.schemas import Evaluation, ProblemDetails, PublishRequest
from migsched.model.answers import Difference, Gantt, OperationList, Schedule
from migsched.model.insights import Explanation, Risk
from migsched.model.news import EditRequest, OtherPlan, ReplanRequest
from migsched.model.request import EvaluateRequest, SolveRequest
from migsched.model.version import VERSION
from migsched.sheets.reading import Preview

_DESCRIPTION = """Chooses each job's factory and order so that orders are on time and the last one ends early.

Submit a request to `/v1/solves`, poll its status (or pass `wait`), then fetch the schedule and the Gantt data.
Times are numbers from 0 up, exact to six decimals. Errors are RFC 9457 problem details."""

_HEADERS = {
    "Location": ("string", "Where to poll."),
    "Idempotent-Replayed": ("string", "`true` if an earlier call with this Idempotency-Key was accepted."),
    "Retry-After": ("integer", "Seconds until it is worth asking again. Absent once there is nothing to wait for."),
    "ETag": ("string", "Stands for the plan's revision."),
    "Content-Disposition": ("string", "A name for the file."),
    "WWW-Authenticate": ("string", "`Bearer`."),
}
_IF_NONE_MATCH = {
    "name": "If-None-Match",
    "in": "header",
    "schema": {"type": "string"},
    "description": "The last `ETag`.",
}
_POLLS = "get_solve", "get_batch"
_DOWNLOADS = "_csv", "_xlsx", "_template"


def build_spec(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(title="migsched", version=VERSION, description=_DESCRIPTION, routes=app.routes)
    # No route's signature mentions these types, so FastAPI does not find them.
    bodies = SolveRequest, ReplanRequest, EditRequest, OtherPlan, EvaluateRequest, PublishRequest, ProblemDetails
    answers = Schedule, Gantt, OperationList, Difference, Explanation, Risk, Evaluation, Preview
    types = [(kind, "validation", TypeAdapter(kind)) for kind in (*bodies, *answers)]
    _, definitions = TypeAdapter.json_schemas(types, ref_template="#/components/schemas/{model}")  # type: ignore[arg-type]
    batch = {"type": "array", "minItems": 1, "items": {"$ref": "#/components/schemas/SolveRequest"}}
    schemas = spec["components"]["schemas"] | definitions["$defs"] | {"BatchRequest": batch}
    spec["components"]["schemas"] = dict(sorted(schemas.items()))
    scheme = {
        "type": "http",
        "scheme": "bearer",
        "description": "One of MIGSCHED_KEYS or MIGSCHED_API_KEYS, where the server has any.",
    }
    spec["components"]["securitySchemes"] = {"apiKey": scheme}
    for schema in definitions["$defs"].values():
        _describe_defaults(schema)
    for operations in spec["paths"].values():
        for operation in operations.values():
            if _has_etag(operation) and operation["operationId"].startswith("get_"):
                operation["parameters"].append(_IF_NONE_MATCH)
                operation["responses"]["304"] = {"description": "The plan is still at that revision."}
            operation["responses"] = dict(sorted(operation["responses"].items()))
            _declare_headers(operation)
            if "401" in operation["responses"]:
                operation["security"] = [{"apiKey": []}, {}]
    return spec


def _has_etag(operation: dict[str, Any]) -> bool:
    """Returns whether the operation answers with the ETag of a live plan's revision."""
    name: str = operation["operationId"]
    return name.startswith(("get_plan", "publish_plan")) and name != "get_plan_history"


def _describe_defaults(schema: dict[str, Any]) -> None:
    """Moves each field's `default` into its description.

    Some generators make a field with a `default` required, and others send it along unasked.
    """
    for field in schema.get("properties", {}).values():
        if (default := field.pop("default", None)) is not None:
            field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".lstrip()


def _declare_headers(operation: dict[str, Any]) -> None:
    for status, response in operation["responses"].items():
        is_accepted = "202" in operation["responses"] and status in ("200", "202")
        is_poll = status == "200" and operation["operationId"] in _POLLS
        sent = {
            "Location": is_accepted,
            "Idempotent-Replayed": is_accepted,
            "Retry-After": is_poll or status in ("202", "409", "429", "503"),
            "Content-Disposition": status == "200" and operation["operationId"].endswith(_DOWNLOADS),
            "ETag": status in ("200", "304") and _has_etag(operation),
            "WWW-Authenticate": status == "401",
        }
        for name, (kind, meaning) in _HEADERS.items():
            if sent[name]:
                response.setdefault("headers", {})[name] = {"description": meaning, "schema": {"type": kind}}
