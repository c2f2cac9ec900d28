"""For the timing `latest`: puts a plan's work into the order of its due dates, as far as that costs nothing.

The goals do not care in which order two early jobs run. But once work is postponed, a job that comes before one with
an earlier date must end before that one begins, which may be weeks too soon.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from migsched.shop.objective import Goals
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints

_SHORTEST_STRETCH = 8

Plan = TypeVar("Plan")


class Outcome(NamedTuple):
    ends: Ints  # by job
    goals: Goals


@dataclass(frozen=True)
class Lanes(Generic[Plan]):
    """An engine's plan as items, which are jobs or operations. Each stays in its lane, a factory or a unit."""

    order: Ints  # each item after those that it waits for
    lane: Ints  # by item
    needed_at: Ints  # by item: its job's due date, or the earliest of those that the job feeds
    due: Ints  # by job
    is_only_feeding: NDArray[np.bool_]  # by job: it has no due date, but a job that it feeds has
    waits_for: Callable[[int], Iterable[int]]  # apart from the item before it in its lane
    plan_of: Callable[[Ints], Plan]  # for another order
    outcome_of: Callable[[Plan], Outcome | None]  # None if the plan is not allowed


def in_date_order(lanes: Lanes[Plan], buffer: int, may_go_on: Callable[[], bool]) -> tuple[Plan, Goals]:
    """No job ends later than it did, unless that is still the buffer ahead of its date. No setup or change is added."""
    order = lanes.order.copy()
    best = lanes.outcome_of(lanes.plan_of(order))
    assert best
    limits = np.where(lanes.due == NO_DUE, best.ends, np.maximum(best.ends, lanes.due - buffer))
    limits[lanes.is_only_feeding] = NO_DUE
    has_changed = True
    while has_changed:
        has_changed = False
        for first, items in _reorderings(lanes, order):
            if not may_go_on():
                return lanes.plan_of(order), best.goals
            trial = np.concatenate([order[:first], items, order[first + len(items) :]])
            new = lanes.outcome_of(lanes.plan_of(trial))
            if new and (new.ends <= limits).all() and _is_no_dearer(new.goals, best.goals):
                order[:], best, has_changed = trial, new, True
    return lanes.plan_of(order), best.goals


def _is_no_dearer(new: Goals, old: Goals) -> bool:
    return new.setup_time <= old.setup_time and new.changes <= old.changes


def _reorderings(lanes: Lanes[Plan], order: Ints) -> Iterator[tuple[int, Ints]]:
    """Each a position, and other items from there on. The caller may change `order` to one before it asks for more.

    Ever shorter stretches are sorted whole, which is quick where that is free; and then each item passes its neighbour.
    """
    stretches = [(0, len(order))]
    for first, end in stretches:
        items = order[first:end]
        by_lane = items[np.argsort(lanes.lane[items], kind="stable")]
        if ((np.diff(lanes.needed_at[by_lane]) < 0) & (np.diff(lanes.lane[by_lane]) == 0)).any():
            yield first, items[np.argsort(lanes.needed_at[items], kind="stable")]
            if end - first > _SHORTEST_STRETCH:
                stretches += [(first, (first + end) // 2), ((first + end) // 2, end)]
    for item in order.copy():
        place = None
        while place != (place := int(np.flatnonzero(order == item)[0])):
            if passing := _passing(lanes, order, place):
                yield passing


def _passing(lanes: Lanes[Plan], order: Ints, place: int) -> tuple[int, Ints] | None:
    """The item there passes the one before it in its lane, if that is needed later, with all that it waits for."""
    item = order[place]
    before = np.flatnonzero(lanes.lane[order[:place]] == lanes.lane[item])
    if not len(before) or lanes.needed_at[order[first := int(before[-1])]] <= lanes.needed_at[item]:
        return None
    awaited, their_lanes, ahead, behind = set(lanes.waits_for(item)), set(), [item], []
    for other in order[first + 1 : place][::-1].tolist():
        if other in awaited or lanes.lane[other] in their_lanes:
            awaited.update(lanes.waits_for(other))
            their_lanes.add(lanes.lane[other])
            ahead.append(other)
        else:
            behind.append(other)
    return None if order[first] in awaited else (first, np.array([*ahead[::-1], order[first], *behind[::-1]]))
