"""Results of earlier formats, brought up to date as they are read. Nothing is rewritten in the store."""

from fractions import Fraction
from typing import Any

from migsched.schedule.timeline import available_in
from migsched.shop.bounds import quick_bounds
from migsched.shop.objective import Level
from migsched.shop.shop import Shop
from migsched.shop.ticks import MICRO


def from_format_1(result: dict[str, Any], shop: Shop) -> dict[str, Any]:
    """Its objective was the makespan, then the setup time. Only its request has the releases, which flow time needs."""
    timeline = result["timeline"]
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


def from_format_2(result: dict[str, Any], shop: Shop) -> dict[str, Any]:
    """A job had one due date, so its end if made next was enough. The floor's state was in the request alone."""
    scale = Fraction(shop.tick_millionths, result["timeline"]["tick_millionths"])
    for index, factory in enumerate(result["timeline"]["factories"]):
        available = [int(ticks * scale) for ticks in available_in(shop, index)]
        factory |= {"frozen": len(shop.frozen[index]), "available": available}
    ends = result.pop("ends_if_next")
    jobs = (job for factory in result["timeline"]["factories"] for job in factory["jobs"] if job["id"] in ends)
    return result | {"tardiness_if_next": {job["id"]: max(0, ends[job["id"]] - job["due"]) for job in jobs}}
