"""The OpenAPI document."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from app.api.schemas import ProblemDetails
from migsched.model.news import ReplanRequest
from migsched.model.request import EvaluateRequest, SolveRequest

_DESCRIPTION = """Chooses each job's factory and order so that orders are on time and the last one ends early.

Submit a request to `/v1/solves`, poll its status (or pass `wait`), then fetch the schedule and the Gantt data.
Times are numbers from 0 up, exact to six decimals. Errors are RFC 9457 problem details."""


def build_spec(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(title="migsched", version=version("migsched"), description=_DESCRIPTION, routes=app.routes)
    # The types that no route's signature mentions.
    types = [
        (kind, "validation", TypeAdapter(kind))
        for kind in (SolveRequest, ReplanRequest, EvaluateRequest, ProblemDetails)
    ]
    _, definitions = TypeAdapter.json_schemas(types, ref_template="#/components/schemas/{model}")  # type: ignore[arg-type]
    batch = {"type": "array", "minItems": 1, "items": {"$ref": "#/components/schemas/SolveRequest"}}
    schemas = spec["components"]["schemas"] | definitions["$defs"] | {"BatchRequest": batch}
    spec["components"]["schemas"] = dict(sorted(schemas.items()))
    scheme = {"type": "http", "scheme": "bearer", "description": "One of MIGSCHED_API_KEYS, where the server has any."}
    spec["components"]["securitySchemes"] = {"apiKey": scheme}
    for operations in spec["paths"].values():
        for operation in operations.values():
            operation["responses"] = dict(sorted(operation["responses"].items()))
            if "401" in operation["responses"]:
                operation["security"] = [{"apiKey": []}, {}]
    return spec
