"""Turns the search for a promise into that of a stand-in shop with other due dates.

There the other jobs are due when they must end at the latest, and the promised ones are overdue. So the fewest late
jobs means that the promise holds, and the least tardiness that its jobs end as early as they can.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from migsched.model.collecting import uncollected
from migsched.model.faults import Fault, NoSchedule, listing
from migsched.schedule.timeline import Timeline
from migsched.shop.objective import Goals, Level, goal_units
from migsched.shop.shop import NO_DUE, Shop, Step
from migsched.shop.task import Task
from migsched.shop.timing.floor import Floor
from migsched.shop.timing.frozen import FrozenWork
from migsched.shop.timing.whole_plan import floors_after

_MOST_JOBS_TO_MOVE_FREELY = 20  # in a larger plan, changes have a price
_HELD_UP_FACTOR = 2  # a job is held up if it takes over so many times as long as it would if it went first
_CHANGE_PRICE = 0.02  # of a change in a larger plan: this share of a typical operation's time on a promised end
_SITE_CHANGE_FACTOR = 4  # a change of site costs as much as so many changes


class Promising:
    """Holds the stand-in `task`, and `last_plan`: the initial plan with the promised jobs last."""

    @uncollected()
    def __init__(self, task: Task) -> None:
        assert task.initial is not None
        self._shop = shop = task.shop
        self.last_plan: list[list[Any]] = [list(entries) for entries in task.initial]  # all that it lacks goes last
        floors = floors_after(shop, self.last_plan)
        _append_the_rest(shop, floors, self.last_plan)
        self._last_ends = {job: floor.end_of(job) for floor in floors for job in floor.turns}
        self._late_by = {
            job: max(floor.end_of(job) - floor.placed[min(turns.values())].route.due, 0)
            for floor in floors
            for job, turns in floor.turns.items()
        }
        promised, overdue = set(shop.promised), (shop.now or 0) - 1
        weights = shop.weight[list(shop.promised)].clip(1)
        stand_in = replace(shop, weight=np.full_like(shop.weight, weights.min()))
        stand_in.weight[list(shop.promised)], self._late_weight = weights, int(weights.sum())
        stand_in = stand_in.with_dues(
            lambda job, due: overdue if job in promised else min(due + self._late_by[job], NO_DUE)
        )
        levels = _levels(stand_in)
        self.task = replace(task, shop=stand_in, objective=levels, tie_breaks=[], target_gap=0, timing="earliest")

    def holds(self, goals: Goals) -> bool:
        """Tells whether a plan with these goals in the stand-in makes no other job late, or later than it is."""
        return goals.late_jobs <= self._late_weight

    def refusal(self) -> NoSchedule:
        names = listing(self._shop.jobs[job] for job in self._shop.promised)
        why = "every place that was found needs a forbidden changeover, has no shift, or makes another job late"
        remedy = "give the options a longer time_limit_seconds, or re-plan instead"
        return NoSchedule([Fault("", f"no date can be promised for {names}: {why}; {remedy}")])

    def verify(self, timeline: Timeline) -> None:
        """Raises RuntimeError if the timeline makes another job late, or later than it is."""
        allowed = {self._shop.jobs[job]: late_by for job, late_by in self._late_by.items()}
        promised = {self._shop.jobs[job] for job in self._shop.promised}
        if later := [job.id for job in timeline.jobs if job.tardiness > allowed[job.id] and job.id not in promised]:
            raise RuntimeError(f"the solver's promise makes these jobs late or later: {listing(later)}")

    def warnings(self, timeline: Timeline, is_proven: bool) -> list[str]:
        warnings, promised = [], {self._shop.jobs[job] for job in self._shop.promised}
        if names := list(self._last_jobs(timeline)):
            why = "every earlier place makes" if is_proven else "the search found no earlier place that does not make"
            warnings.append(f"{listing(names)} can only go last: {why} another job late, or later than it is")
        if not is_proven and (slow := [name for name in self._held_up(timeline) if name not in names]):
            warnings.append(
                f"the plant is full, so a longer time_limit_seconds may find {listing(slow)} an earlier date"
            )
        if early := [
            job.id for job in timeline.jobs if job.id in promised and job.due is not None and job.end < job.due
        ]:
            hint = "to keep the promised end, send that as the due date"
            warnings.append(f"later plans hold {listing(early)} only to the due date, which is later; {hint}")
        return warnings

    def _held_up(self, timeline: Timeline) -> Iterator[str]:
        """Yields the promised jobs that take far longer than their own work, in a plan too large to search through."""
        shop, now = self._shop, self._shop.now or 0
        promised = {shop.jobs[job]: job for job in shop.promised if len(shop.jobs) > _MOST_JOBS_TO_MOVE_FREELY}
        for index, factory in enumerate(timeline.factories):
            for times in (job for job in factory.jobs if job.id in promised):
                if times.end - now > _HELD_UP_FACTOR * (_end_if_first(shop, index, promised[times.id]) - now):
                    yield times.id

    def _last_jobs(self, timeline: Timeline) -> Iterator[str]:
        """Yields the promised jobs that come behind the other work of their factories, and must wait for that."""
        shop, promised = self._shop, {self._shop.jobs[job]: job for job in self._shop.promised}
        for index, factory in enumerate(timeline.factories):
            others = [job.end for job in factory.jobs if job.id not in promised]
            for times in (job for job in factory.jobs if others and job.id in promised):
                job = promised[times.id]
                is_last = times.end >= min(self._last_ends[job], max(others))
                if is_last and times.end > _end_if_first(shop, index, job):
                    yield times.id


def _levels(stand_in: Shop) -> list[Level]:
    """Returns the stand-in's objective: first that the promise holds, and then early ends and few changes.

    In a large plan the last few minutes would be won by moving everything, so there a change has a price.
    """
    holds = Level.of({"late_jobs": 1}, stand_in)
    if len(stand_in.jobs) <= _MOST_JOBS_TO_MOVE_FREELY:
        return [holds, Level.of({"tardiness": 1}, stand_in), Level.of({"changes": 1}, stand_in)]
    weighted_tick = goal_units(stand_in.tick_millionths, stand_in.weight_millionths)["tardiness"]
    price = (
        Fraction(_CHANGE_PRICE * stand_in.typical_time() * int(stand_in.weight.min())).limit_denominator(100)
        * weighted_tick
    )
    return [holds, Level.of({"tardiness": 1, "changes": price, "site_changes": _SITE_CHANGE_FACTOR * price}, stand_in)]


def _append_the_rest(shop: Shop, floors: list[Floor], plan: list[list[Any]]) -> None:
    """Appends the work that the plan lacks to both the floors and the plan, each job where it ends soonest.

    The promised jobs come last, so that they hold up no other.
    """
    homes = {job: floor for floor in floors for job in floor.turns}
    listed = {entry for entries in plan for entry in entries if not isinstance(entry, Step)}
    for job in shop.links.feeders_first(sorted(set(range(len(shop.jobs))) - listed, key=shop.promised.__contains__)):
        able = [homes[job]] if job in homes else [floor for floor in floors if shop.eligible[job, floor.factory]]
        floor = able[0] if len(able) == 1 else min(able, key=lambda floor: _or_never(floor.end_if_next(job)))
        count = len(floor.placed)
        for step, route in shop.steps(floor.factory, [job]):
            if step.operation not in floor.turns.get(job, {}):
                floor.place(step, route)
        floor.deliveries.ends[job] = {floor.factory: floor.end_of(job)}
        plan[floor.factory] += [job] if shop.sequencing == "per_factory" else [one.step for one in floor.placed[count:]]


def _end_if_first(shop: Shop, factory: int, job: int) -> int:
    """Returns when the job would end if it came right after the factory's frozen work.

    Only the promised jobs that feed it are ahead of it, and the parts from other feeders are taken to be there.
    """
    frozen = FrozenWork(shop)
    for feeder in shop.links.feeders_first(shop.promised) if job in shop.links.feeders else []:
        ends = ((sites, frozen.floors[sites[0]].end_if_next(feeder)) for sites in frozen.alike_factories_for(feeder))
        frozen.expect(feeder, [(sites, end) for sites, end in ends if end is not None])
    return frozen.floors[factory].end_if_next(job) or 0


def _or_never(end: int | None) -> int:
    return NO_DUE if end is None else end
