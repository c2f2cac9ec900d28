"""Sums up the chains of many jobs. A chain can be as long as the plan, so each part is looked at only once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from migsched.explaining.awaited import Point
from migsched.explaining.chains import ChainPart, Chains, Reason, Step
from migsched.schedule.timeline import JobTimes


class StepKind(NamedTuple):
    """What the times of steps are summed by."""

    cause: Reason
    factory: int
    unit: int | None
    resource: str | None


class Tally(NamedTuple):
    """One job's chain, summed up."""

    job: JobTimes
    factory: int
    times: dict[StepKind, int]
    own: list[ChainPart]  # the parts of the job's own operations, in the order of time
    first: Step | None  # the earliest step


def tallies(chains: Chains, jobs: Iterable[str]) -> Iterator[Tally]:
    """Yields the tally of each of these jobs, in no particular order.

    The chains form trees that grow forward in time. A depth-first search of those keeps the sums of its current path.
    """
    parts: dict[Point, ChainPart] = {}
    following = defaultdict[Point | None, list[Point]](list)  # a point's children; the roots are under None
    ending = defaultdict[Point | None, list[str]](list)  # the jobs that end at a point
    for name in jobs:
        point: Point | None = chains.end_of(name)
        ending[point].append(name)
        while point and point not in parts:
            parts[point] = part = chains.part_at(point)
            following[part.before].append(point)
            point = part.before
    times: dict[StepKind, int] = {}
    own = defaultdict[str, list[ChainPart]](list)  # by job: its parts on the current path
    first = None
    stack = [(point, True) for point in following[None]]  # each point comes twice: to be entered, and to be left
    while stack:
        point, is_entered = stack.pop()
        part = parts[point]
        _add(times, part.steps, 1 if is_entered else -1)
        if not is_entered:
            own[part.job].pop()
            continue
        own[part.job].append(part)
        if part.before is None:
            first = part.steps[-1] if part.steps else None
        for name in ending.get(point, ()):
            factory, job = chains.jobs[name]
            yield Tally(job, factory, times.copy(), own[name].copy(), first)
        stack += [(point, False), *((later, True) for later in following.get(point, ()))]


def _add(times: dict[StepKind, int], steps: list[Step], sign: int) -> None:
    for step in steps:
        kind = StepKind(step.cause, step.factory, step.unit, step.resource)
        if time := times.get(kind, 0) + sign * (step.end - step.start):
            times[kind] = time
        else:
            del times[kind]
