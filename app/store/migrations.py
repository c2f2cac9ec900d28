"""Brings results of earlier formats up to date as they are read. Nothing is rewritten in the store."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import Any

from migsched.model.routes import ASSEMBLY
from migsched.shop.lines.bounds import quick_bounds
from migsched.shop.lines.shop import LineShop
from migsched.shop.objective import Level
from migsched.shop.ticks import MICRO
from migsched.shop.timing.operation_times import OperationTimes


def from_format_1(result: dict[str, Any], shop: LineShop) -> dict[str, Any]:
    """Returns a result of format 1 in format 2.

    Its objective was the makespan, then the setup time. Only its request has the releases, which flow time needs.
    """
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


def from_format_2(result: dict[str, Any], shop: LineShop) -> dict[str, Any]:
    """Returns a result of format 2 in format 3.

    In format 2 a job had one due date, so the result kept its end if it were made next, and not its tardiness then.
    Frozen jobs and availability were in the request alone.
    """
    scale = Fraction(shop.tick_millionths, result["timeline"]["tick_millionths"])
    for index, factory in enumerate(result["timeline"]["factories"]):
        available = [int(unit.ready * scale) for unit in shop.units_in(index)]
        factory |= {"frozen": len(shop.frozen[index]), "available": available}
    ends = result.pop("ends_if_next")
    jobs = (job for factory in result["timeline"]["factories"] for job in factory["jobs"] if job["id"] in ends)
    return result | {"tardiness_if_next": {job["id"]: max(0, ends[job["id"]] - job["due"]) for job in jobs}}


def from_format_3(result: dict[str, Any]) -> dict[str, Any]:
    """Returns a result of format 3 in format 4.

    In format 3 a job was a row of machines and an assembly, and each factory had one unit of each.
    """
    machines = result["timeline"]["machines"]
    for factory in result["timeline"]["factories"]:
        common = factory.get("down", [])
        own = factory.pop("lanes_down", None) or [[]] * (len(machines) + 1)
        factory["down"] = [common, *([*common, *down] for down in own if down)]
        numbers = count(1)
        available = factory.pop("available", None) or [0] * (len(machines) + 1)
        factory["units"] = [
            {
                "id": name,
                "machine": name,
                "is_assembly": station == len(machines),
                "available": available[station],
                "down": next(numbers) if own[station] else 0,
            }
            for station, name in enumerate([*machines, ASSEMBLY])
        ]
        turns, frozen = count(), factory.pop("frozen", 0)
        for position, job in enumerate(factory["jobs"]):
            changed, operations = job.pop("changed"), _operations(job, machines, turns)
            job |= {"operations": operations, "end": operations[-1].end, "is_frozen": position < frozen}
            job["changes"] = None if changed is None else int(changed)
    return result


def _operations(job: dict[str, Any], machines: list[str], turns: Iterator[int]) -> list[OperationTimes]:
    """Takes the times by machine out of a job of format 3, and returns them as operations with the assembly last."""
    begun = job.pop("begun_setups", {})
    parts = [
        OperationTimes(name, station, next(turns), start, end, setup, fixed_setup=begun.get(str(station)))
        for station, (name, start, end, setup) in enumerate(
            zip(machines, job.pop("starts"), job.pop("ends"), job.pop("setups"), strict=True)
        )
        if start is not None
    ]
    span = (job.pop("assembly_start"), job.pop("assembly_end"))
    after = [part.turn for part in parts]
    return [*parts, OperationTimes(ASSEMBLY, len(machines), next(turns), *span, 0, after)]
