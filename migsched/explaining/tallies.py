"""The chains of many jobs, summed up. A chain can be as long as the plan, so each link is looked at only once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from migsched.explaining.awaited import Point
from migsched.explaining.chains import ChainPart, Chains, Reason, Step
from migsched.schedule.timeline import JobTimes


class Kind(NamedTuple):
    """Of steps."""

    cause: Reason
    factory: int
    unit: int | None
    resource: str | None


class Tally(NamedTuple):
    """One job's chain."""

    job: JobTimes
    factory: int
    times: dict[Kind, int]
    own: list[ChainPart]  # those of the job's own operations, in the order of time
    first: Step | None


def tallies(chains: Chains, jobs: Iterable[str]) -> Iterator[Tally]:
    """The chains form trees that grow forward in time. A walk through those keeps the sums of the way that it is on."""
    links, following, ending = dict[Point, ChainPart](), defaultdict[Point | None, list[Point]](list), defaultdict(list)
    for name in jobs:
        point: Point | None = chains.end_of(name)
        ending[point].append(name)
        while point and point not in links:
            links[point] = link = chains.link_at(point)
            following[link.before].append(point)
            point = link.before
    times, own, first = dict[Kind, int](), defaultdict[str, list[ChainPart]](list), None
    walk = [(point, True) for point in following[None]]
    while walk:
        point, is_entered = walk.pop()
        link = links[point]
        _add(times, link.steps, 1 if is_entered else -1)
        if not is_entered:
            own[link.job].pop()
            continue
        own[link.job].append(link)
        if link.before is None:
            first = link.steps[-1] if link.steps else None
        for name in ending.get(point, ()):
            factory, job = chains.jobs[name]
            yield Tally(job, factory, times.copy(), own[name].copy(), first)
        walk += [(point, False), *((later, True) for later in following.get(point, ()))]


def _add(times: dict[Kind, int], steps: list[Step], sign: int) -> None:
    for step in steps:
        kind = Kind(step.cause, step.factory, step.unit, step.resource)
        if time := times.get(kind, 0) + sign * (step.end - step.start):
            times[kind] = time
        else:
            del times[kind]
