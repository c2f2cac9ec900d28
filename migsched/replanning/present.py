"""The problem as it stands now, and which jobs must stay frozen in it.

With skipped machines a job can begin before others that are ahead of it. Those keep their places, which only freezing
them can do, unless the news bars them there, holds them up, or has an order that they would make late.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from migsched.model.faults import Fault, Findings, InvalidRequest
from migsched.model.limits import Limits
from migsched.model.news import ReplanRequest
from migsched.model.request import Plan, PlannedOperation, Problem
from migsched.replanning.merging import merged_problem
from migsched.replanning.objections import check_clock
from migsched.replanning.past import Past, PastBar
from migsched.schedule.timeline import build_timeline
from migsched.shop.building import AnyShop, build_shop
from migsched.shop.floor import Floor
from migsched.shop.floors import forbidden_changeovers
from migsched.shop.frozen import FrozenWork
from migsched.shop.outlook import tardiness_if_next
from migsched.shop.plans import starting_plan
from migsched.shop.shop import Operation


def present(old: Problem, past: Past, news: ReplanRequest, limits: Limits) -> tuple[Problem, AnyShop]:
    def built(freed: set[str]) -> tuple[Problem, AnyShop]:
        problem = merged_problem(old, past, news, freed)
        check_clock(old, problem)
        with _places_in(news, problem):
            count = len(problem.jobs)
            limits.check("max_jobs", count, f"there would be {count:,} jobs", ("problem", "jobs"))
            return problem, build_shop(problem, limits, Findings())

    passed = [{job.id for job in line.reached if job.id not in past.begun} for line in past.lines]
    every, told = set[str]().union(*passed), {job.id for job in news.jobs or []}
    freed: set[str] = set()
    try:
        problem, shop = built(freed)
    except InvalidRequest:
        problem, shop = built(freed := every & told)
    with suppress(InvalidRequest):  # such a job may be all that avoids a forbidden changeover
        late_by = {job: ticks for job, ticks in tardiness_if_next(shop).items() if ticks and job in told}
        hurried = _sites_to_hurry(built(every)[1], late_by, passed) if late_by and every else set()
        hurried |= {shop.factories.index(factory.id) for factory in news.factories or [] if factory.frozen}
        if more := (every & _held_up(shop, past)).union(*(passed[factory] for factory in hurried)):
            looser, its_shop = built(freed | more)
            old_order, _ = starting_plan(its_shop, old_plan_in(its_shop, past), Findings())
            if not any(forbidden_changeovers(its_shop, old_order)):
                return looser, its_shop
    return problem, shop


def old_plan_in(shop: AnyShop, past: Past) -> Plan:
    """What is left of it. Where the news has changed a route, the operations that no longer fit are left out."""
    jobs = {name: job for job, name in enumerate(shop.jobs)}
    if shop.sequencing == "per_factory":
        return {factory.id: [job.id for job in factory.jobs if job.id in jobs] for factory in past.timeline.factories}
    plan: Plan = {factory.id: [] for factory in past.timeline.factories}
    for index, factory in enumerate(past.timeline.factories):
        overtaken: dict[str, set[int]] = {}  # by job: the positions that its operations so far must follow
        for job, operation in (turn for turn in factory.turns() if turn[0].id in jobs):
            route, passed = shop.route(jobs[job.id], index).operations, overtaken.setdefault(job.id, set())
            machine = factory.units[operation.unit].machine
            fitting = (
                at
                for at, one in enumerate(route)
                if one.id == operation.id and any(shop.machine_name(mode.machine) == machine for mode in one.modes)
            )
            position = next(fitting, None)
            if position is not None and position not in passed:
                _add_predecessors(route, position, passed)
                plan[factory.id].append(
                    PlannedOperation(job=job.id, operation=operation.id, unit=factory.units[operation.unit].id)
                )
    return plan


def _add_predecessors(route: Sequence[Operation], position: int, found: set[int]) -> None:
    waiting = list(route[position].after)
    while waiting:
        if (earlier := waiting.pop()) not in found:
            found.add(earlier)
            waiting += route[earlier].after


def setups_in_vain(shop: AnyShop, past: Past) -> list[PastBar]:
    """Setups that began ahead of their parts, with the ends that they have now, where it is better to free the unit.

    That is where the news makes the unit wait for longer than a second setup takes, and something could gain: other
    work for its machine, or the work that brings the part, which may find a better place.
    """
    last_bars = {(bar.job, bar.operation): bar for bars in past.begun.values() for bar in bars}
    if shop.sequencing == "per_factory" or all(bar.kind != "setup" for bar in last_bars.values()):
        return []
    frozen, in_vain, tick = FrozenWork(shop), [], past.timeline.tick_millionths
    planned = {(job.id, one.id): one.start * tick for job in past.timeline.jobs for one in job.operations}
    for floor in frozen.floors:
        for placed in floor.placed:
            times, job = placed.times, shop.jobs[placed.job]
            bar, unit = last_bars.get((job, times.id)), floor.units[times.unit]
            if not (bar and bar.kind == "setup" and (setup := times.setup_span(unit.pauses))):
                continue
            since = max(setup[1], shop.now or 0, planned[job, times.id] // shop.tick_millionths)
            idle = unit.pauses.worked(times.start) - unit.pauses.worked(since)
            is_held = times.after_jobs or any(
                (job, floor.placed[turn].times.id) not in last_bars for turn in times.after
            )
            if idle > times.setup and (is_held or _has_open_work(frozen, floor, unit.machine)):
                in_vain.append(bar._replace(end=setup[1] * shop.tick_millionths))
    return in_vain


def _has_open_work(frozen: FrozenWork, floor: Floor, machine: int) -> bool:
    return any(
        mode.machine == machine
        for job in frozen.open_jobs
        if floor.factory in frozen.factories_for(job)
        for position, operation in enumerate(frozen.shop.route(job, floor.factory).operations)
        if position not in floor.turns.get(job, ())
        for mode in operation.modes
    )


def _held_up(shop: AnyShop, past: Past) -> set[str]:
    """The frozen jobs that would end after the last begun one of their factory was to."""
    tick = past.timeline.tick_millionths
    limits = {job.id: line.reached[-1].end * tick for line in past.lines for job in line.reached}
    frozen = build_timeline(shop, shop.frozen).jobs
    return {job.id for job in frozen if job.end * shop.tick_millionths > limits.get(job.id, math.inf)}


def _sites_to_hurry(loosest: AnyShop, late_by: dict[str, int], passed: list[set[str]]) -> set[int]:
    """For each order that is late even as the next one: the factory where freeing jobs helps it most, if any does."""
    best = {job: (ticks, -1) for job, ticks in late_by.items()}
    for factory in (factory for factory, jobs in enumerate(passed) if jobs):
        only_there = replace(loosest, eligible=loosest.eligible & (np.arange(len(passed)) == factory))
        there = tardiness_if_next(only_there)
        best = {job: min(known, (there.get(job, known[0]), factory)) for job, known in best.items()}
    return {factory for _, factory in best.values()} - {-1}


@contextmanager
def _places_in(news: ReplanRequest, problem: Problem) -> Iterator[None]:
    """The caller has not seen the new problem, so its faults must point into the news."""

    def moved(fault: Fault) -> Fault:
        place = fault.pointer.removeprefix("/problem").replace("/actual/setup", "/processing").replace("/actual", "")
        if match := re.match(r"/(jobs|factories)/(\d+)", place):
            told = [part.id for part in getattr(news, match[1]) or []]
            name = getattr(problem, match[1])[int(match[2])].id
            place = f"/{match[1]}/{told.index(name)}{place[match.end() :]}" if name in told else ""
        return Fault("" if place.startswith("/setups") and not news.setups else place, fault.detail)

    try:
        yield
    except InvalidRequest as error:
        raise type(error)(list(map(moved, error.faults))) from None
