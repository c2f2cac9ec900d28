"""Results of earlier formats, brought up to date as they are read. Nothing is rewritten in the store."""

from typing import Any

from migsched.model.decoding import parse_json
from migsched.shop.bounds import quick_bounds
from migsched.shop.objective import Level
from migsched.shop.task import read_task
from migsched.shop.ticks import MICRO


def from_format_1(result: dict[str, Any], request: bytes) -> dict[str, Any]:
    """Its objective was the makespan, then the setup time. Only its request has the releases, which flow time needs."""
    shop, timeline = read_task(parse_json(request)).shop, result["timeline"]
    releases = dict(zip(shop.jobs, shop.least.release.tolist(), strict=True))
    for factory in timeline["factories"]:
        for job in factory["jobs"]:
            job |= {"release": releases[job["id"]], "due": None, "weight": 1, "changed": None}
    timeline["weight_millionths"] = MICRO
    for point in result["search"]["history"]:
        point["value"] = point["makespan"]
    return result | {
        "levels": [Level.of({"makespan": 1}, shop), Level.of({"setup_time": 1}, shop)],
        "level_bounds": [result["bound_ticks"], quick_bounds(shop).setup_time],
        "ends_if_next": {},
    }


def from_format_2(result: dict[str, Any]) -> dict[str, Any]:
    """A job had one due date, so its end if it were made next was enough."""
    ends = result.pop("ends_if_next")
    jobs = (job for factory in result["timeline"]["factories"] for job in factory["jobs"] if job["id"] in ends)
    return result | {"tardiness_if_next": {job["id"]: max(0, ends[job["id"]] - job["due"]) for job in jobs}}
