"""Reads and checks which jobs feed which, and the transport between factories."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, listing, shorten
from migsched.model.request import Problem
from migsched.shop.links import Links
from migsched.shop.reading.basics import ShopBasics
from migsched.shop.routes.routings import RoutingOperation

TransportTimes = dict[tuple[int, int], float]  # by the two factories, in the caller's unit


def read_feeders(
    basics: ShopBasics, routings: list[list[RoutingOperation]], findings: Findings
) -> dict[int, list[int]]:
    """Returns, for each job that has any, the jobs that it or one of its operations waits for. A cycle is a fault."""
    numbers, places = basics.job_index, dict[int, dict[int, Place]]()
    for index, (job, routing) in enumerate(zip(basics.jobs, routings, strict=True)):
        for name, place in _named_feeders(index, job.after, routing):
            if name not in numbers and basics.now is not None:  # in a running plant, a similar id is a poor hint
                remedy = "if it is not to be made here, leave the link out"
                findings.fault(place, f"job {job.id}: there is no job {shorten(name)}; {remedy}")
            elif findings.check_known(name, numbers, place, "job", f"job {job.id}: "):
                places.setdefault(index, {}).setdefault(numbers[name], place)
    findings.raise_faults()
    try:
        TopologicalSorter(places).prepare()
    except CycleError as error:
        cycle, names = error.args[1][::-1], list(numbers)
        links = (f"{names[job]} is after {names[feeder]}" for job, feeder in pairwise(cycle))
        findings.fault(places[cycle[0]][cycle[1]], f"these jobs wait for each other in a cycle: {listing(links)}")
        findings.raise_faults()
    return {job: list(feeders) for job, feeders in places.items()}


def _named_feeders(index: int, after: list[str] | None, routing: list[RoutingOperation]) -> Iterator[tuple[str, Place]]:
    for position, name in enumerate(after or []):
        yield name, ("problem", "jobs", index, "after", position)
    for operation in routing:
        for position, name in enumerate(operation.fields.after_jobs or []):
            yield name, (*operation.place, "after_jobs", position)


def read_transport(problem: Problem, factories: dict[str, int], findings: Findings) -> TransportTimes:
    times: TransportTimes = {}
    for position, leg in enumerate(problem.transport or []):
        place, ends = ("problem", "transport", position), {"from": leg.source, "to": leg.to}
        known = [findings.check_known(name, factories, (*place, end), "factory") for end, name in ends.items()]
        if all(known) and times.setdefault((factories[leg.source], factories[leg.to]), leg.time) != leg.time:
            findings.fault(place, f"transport from {leg.source} to {leg.to} is listed twice, with different times")
    findings.raise_faults()
    return times


def warn_of_missing_ways_back(
    links: Links, eligible: NDArray[np.bool_], factories: list[str], findings: Findings
) -> None:
    """Warns where transport is listed one way only, and a part may have to go the other way.

    A way that is not listed takes no time, which is rarely meant where the opposite one takes some.
    """
    pairs = np.array([(feeder, job) for job, feeders in links.feeders.items() for feeder in feeders], np.int64).reshape(
        -1, 2
    )
    missing = [
        f"from {factories[to]} to {factories[source]}"
        for (source, to), time in links.transport.items()
        if time and (to, source) not in links.transport
        if (eligible[pairs[:, 0], to] & eligible[pairs[:, 1], source]).any()
    ]
    if missing:
        findings.warn(f"transport holds one way only, so these ways take no time: {listing(missing)}")
