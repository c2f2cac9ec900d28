"""Puts a plan's work into the order of its due dates for the timing `latest`, as far as that costs nothing.

The goals do not care in which order two early jobs run. But once work is postponed, a job that comes before one with an
earlier date must end before that one begins, which may be weeks too soon.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from migsched.shop.objective import Goals
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints

_SHORTEST_STRETCH = 8  # items; a stretch of no more is not halved again

Plan = TypeVar("Plan")


class Outcome(NamedTuple):
    ends: Ints  # by job
    goals: Goals


@dataclass(frozen=True)
class Queued(Generic[Plan]):
    """Holds an engine's plan as items, which are jobs or operations. Each stays on its station, a factory or a unit."""

    order: Ints  # each item after those that it waits for
    station: Ints  # by item
    pools: Ints  # [place, item]: the crews and tools that serve it in turn, and -1 where it has no more
    needed_at: Ints  # by item: its job's date, or the earliest of those that the job feeds
    due: Ints  # by job
    is_only_feeding: NDArray[np.bool_]  # by job: it has no due date, but a job that it feeds has
    waits_for: Callable[[int], Iterable[int]]  # apart from the item before it on its station
    plan_of: Callable[[Ints], Plan]  # for another order
    outcome_of: Callable[[Plan], Outcome | None]  # None if the plan is not allowed


def dates_for_ordering(due: Ints, ends: Ints) -> Ints:
    """Returns each job's due date, or its end if it has none.

    A job without a due date keeps its end, so that is when it holds back whatever comes before it.
    """
    return np.where(due == NO_DUE, ends, due)


def in_date_order(queued: Queued[Plan], buffer: int, may_go_on: Callable[[], bool]) -> tuple[Plan, Goals]:
    """Returns the plan as near to date order as it gets while `may_go_on`, and its goals.

    No job ends later than it did, unless that is still the buffer ahead of its date. No setup or change is added.
    """
    order = queued.order.copy()
    best = queued.outcome_of(queued.plan_of(order))
    assert best
    limits = np.where(queued.due == NO_DUE, best.ends, np.maximum(best.ends, queued.due - buffer))
    limits[queued.is_only_feeding] = NO_DUE
    has_changed = True
    while has_changed:
        has_changed = False
        for reordering in _reorderings(queued, order):
            if not may_go_on():
                return queued.plan_of(order), best.goals
            if reordering is None:
                continue
            first, items = reordering
            trial = np.concatenate([order[:first], items, order[first + len(items) :]])
            new = queued.outcome_of(queued.plan_of(trial))
            if new and (new.ends <= limits).all() and _is_no_dearer(new.goals, best.goals):
                order[:] = trial
                best = new
                has_changed = True
    return queued.plan_of(order), best.goals


def _is_no_dearer(new: Goals, old: Goals) -> bool:
    return new.setup_time <= old.setup_time and new.changes <= old.changes


def _reorderings(queued: Queued[Plan], order: Ints) -> Iterator[tuple[int, Ints] | None]:
    """Yields changes to try, each a position and other items from there on, or None after work that found nothing.

    The caller may apply one to `order` before it asks for more. Ever shorter stretches are sorted whole, which is quick
    where that is free. Then each item that is still out of order passes as many neighbours as it can.
    """
    queues, stretches = [queued.station, *queued.pools], [(0, len(order))]
    for first, end in stretches:
        items = order[first:end]
        if any(len(_out_of_order(queued, queue, items)) for queue in queues):
            yield first, items[np.argsort(queued.needed_at[items], kind="stable")]
            if end - first > _SHORTEST_STRETCH:
                stretches += [(first, (first + end) // 2), ((first + end) // 2, end)]
    for queue in queues:
        for item in _out_of_order(queued, queue, order):
            place, has_moved = int(np.flatnonzero(order == item)[0]), True
            while has_moved:
                yield _passing(queued, queue, order, place)
                has_moved, place = order[place] != item, int(np.flatnonzero(order == item)[0])


def _out_of_order(queued: Queued[Plan], queue: Ints, items: Ints) -> Ints:
    """Returns the items that follow, on the same station or in the same pool, one that is needed later.

    `queue` has each item's station or pool.
    """
    items = items[queue[items] >= 0]
    items = items[np.argsort(queue[items], kind="stable")]
    return items[1:].compress((np.diff(queued.needed_at[items]) < 0) & (np.diff(queue[items]) == 0))


def _passing(queued: Queued[Plan], queue: Ints, order: Ints, place: int) -> tuple[int, Ints] | None:
    """Returns the change by which the item at `place` passes the one before it in its queue.

    The item takes along all that it waits for. The result is None unless the other one is needed later and can be
    passed.
    """
    item = order[place]
    before = np.flatnonzero(queue[order[:place]] == queue[item])
    if not len(before) or queued.needed_at[passed := order[before[-1]]] <= queued.needed_at[item]:
        return None
    awaited = set(queued.waits_for(item))
    their_stations = {queued.station[item]}
    ahead = [item]
    behind = []
    for other in order[before[-1] + 1 : place][::-1].tolist():
        if other in awaited or queued.station[other] in their_stations:
            awaited.update(queued.waits_for(other))
            their_stations.add(queued.station[other])
            ahead.append(other)
        else:
            behind.append(other)
    return None if passed in awaited else (int(before[-1]), np.array([*ahead[::-1], passed, *behind[::-1]]))
