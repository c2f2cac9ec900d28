"""Provides `risk`, which tells how sure a plan's dates are when the times scatter."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migsched.model.faults import Findings
from migsched.model.insights import JobRisk, Risk
from migsched.model.parts import MAX_UNCERTAINTY
from migsched.model.request import SolveRequest
from migsched.schedule.solution import Solution
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import Timeline
from migsched.shop.shop import Shop, Step
from migsched.shop.task import Task, read_task
from migsched.shop.ticks import MICRO
from migsched.simulating.scatter import Scatter, simulated_ends

_MOST_SAMPLES = 1000
_FEWEST_SAMPLES = 100
_MOST_SAMPLED_TIMES = 20_000_000  # a larger plan gets fewer samples
_NOTHING_SCATTERS = "no time is uncertain, so this is only the plan itself; give an uncertainty, such as 0.2"


def risk(
    request: Mapping[str, Any] | SolveRequest, solution: Solution, *, uncertainty: float | None = None, seed: int = 0
) -> Risk:
    """Returns the answer of `GET /v1/solves/{id}/risk`. An `uncertainty` replaces all those of the request."""
    task = read_task(request if isinstance(request, SolveRequest) else dict(request))
    return risk_of(task, solution.timeline, uncertainty, seed)


def risk_of(task: Task, timeline: Timeline, uncertainty: float | None = None, seed: int = 0) -> Risk:
    shop = task.shop
    spans = Spans(timeline)
    findings = Findings()
    if uncertainty is not None and not 0 <= uncertainty <= MAX_UNCERTAINTY:
        findings.fault(("query", "uncertainty"), f"uncertainty must be from 0 to {MAX_UNCERTAINTY}; 0.25 is 25%")
        findings.raise_faults()
    if uncertainty is None and not shop.is_uncertain:
        findings.warn(_NOTHING_SCATTERS)
    samples = min(max(_MOST_SAMPLED_TIMES // (shop.operation_count or 1), _FEWEST_SAMPLES), _MOST_SAMPLES)
    rows = dict[str, JobRisk]()
    tardiness = 0.0
    late_jobs = 0.0
    for one in simulated_ends(shop, _plan_in(shop, timeline), task.timing, Scatter(samples, seed, uncertainty)):
        name = shop.jobs[one.job]
        weight = int(shop.weight[one.job]) * shop.weight_millionths / MICRO
        late_by = one.late_by
        on_time, ordered = 1 - np.count_nonzero(late_by) / samples, np.sort(one.ends)
        tardiness, late_jobs = tardiness + weight * late_by.mean(), late_jobs + weight * (1 - on_time)
        median, p90 = (_time(ordered[(samples * tenths - 1) // 10], shop) for tenths in (5, 9))
        rows[name] = row = JobRisk(id=name, on_time=round(float(on_time), 6), end_p50=median, end_p90=p90)
        if timeline.calendar:
            zone = shop.timezones[one.floor.factory]
            row["end_p50_at"] = spans.stamp_of(median, zone)
            row["end_p90_at"] = spans.stamp_of(p90, zone)
    return Risk(
        time_unit=shop.time_unit,
        uncertainty=shop.uncertainty if uncertainty is None else uncertainty,
        seed=seed,
        samples=samples,
        tardiness=_time(tardiness, shop),
        late_jobs=round(float(late_jobs), 6),
        jobs=[rows[job.id] for job in timeline.jobs],
        warnings=findings.warnings,
    )


def _plan_in(shop: Shop, timeline: Timeline) -> list[list[Step]]:
    """Returns each factory's steps as the timeline has them. Raises ValueError if its jobs are not the shop's."""
    numbers, plan = {name: job for job, name in enumerate(shop.jobs)}, []
    if numbers.keys() != {job.id for job in timeline.jobs}:
        raise ValueError("the solution is not one of this request")
    for index, factory in enumerate(timeline.factories):
        steps = {}
        for job in factory.jobs:
            route = shop.route(numbers[job.id], index).operations
            positions = (position for position, operation in enumerate(route) if operation.modes)
            for position, times in zip(positions, job.operations, strict=True):
                steps[times.turn] = Step(numbers[job.id], position, times.unit)
        plan.append([steps[turn] for turn in sorted(steps)])
    return plan


def _time(ticks: float, shop: Shop) -> float:
    """Converts ticks to the request's unit of time."""
    return round(float(ticks) * shop.tick_millionths / MICRO, 6)
