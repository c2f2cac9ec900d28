"""Finds what a feeder takes over from the jobs that it feeds: a date by which it is needed, and their weight."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from migsched.shop.shop import NO_DUE
from migsched.solver.kernels.routes.layout import Layout, Numbers, Reals


class Urgency(NamedTuple):
    """Holds each job's date and weight."""

    due: Numbers
    weight: Reals


def inherited(layout: Layout, due: Numbers, leads: Reals) -> Urgency:
    """Returns the dates and weights, with each feeder's taken from a consumer that needs it before its own date.

    `leads` has, by operation, how long before its job's due date its feeders should have ended.
    """
    due, weight = due.copy(), layout.jobs["weight"].copy()
    for feeder, consumer, operation in feeding(layout):
        if due[consumer] != NO_DUE and (needed_at := due[consumer] - int(leads[operation])) < due[feeder]:
            due[feeder], weight[feeder] = needed_at, weight[consumer]
    return Urgency(due, weight)


def feeders_first(layout: Layout, jobs: Numbers) -> Numbers:
    """Returns the jobs in this order, but with each feeder that comes too late just before its first consumer."""
    if not layout.has_links:
        return jobs
    rank = np.argsort(jobs)
    for feeder, consumer, _ in feeding(layout):
        rank[feeder] = min(rank[feeder], rank[consumer])
    return np.argsort(rank, kind="stable")


def feeding(layout: Layout) -> Iterator[tuple[int, int, int]]:
    """Yields each link between jobs as feeder, consumer and the operation that waits, from the final products down."""
    operations = layout.operations
    targets = np.repeat(np.arange(len(operations)), operations["end_earlier"] - operations["first_earlier"])
    links = np.stack([operations["job"][layout.earlier], operations["job"][targets], targets], axis=1)
    yield from map(tuple, links[links[:, 0] != links[:, 1]][::-1].tolist())
