"""Keeps track of crews and tools. A pool serves the operations that need it in the order of the plan.

Its state is a row with the times at which its members are free, in rising order. In a graph, each operation has a hold
for each pool that it needs: a row with the pool's state after it, and with its neighbours in the pool's ring, which is
a circular linked list. The last rows are the starts of those rings.
"""

from typing import Any

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import NONE, Layout, begin

# These are the columns of a row. A hold that is not in use has the pool NONE.
PREVIOUS, NEXT, POOL, FIRST_MEMBER = range(4)


def new_holds(layout: Layout, count: int) -> Ints:
    """Returns rows for so many holds, followed by an empty ring for each pool."""
    pools, members = layout.pools.shape
    holds = np.full((count + pools, FIRST_MEMBER + members), NONE, np.int64)
    holds[count:, PREVIOUS] = holds[count:, NEXT] = count + np.arange(pools)
    holds[count:, POOL], holds[count:, FIRST_MEMBER:] = np.arange(pools), layout.pools
    return holds


@inline
def copy_row(source: Ints, row: int, target: Ints) -> None:
    for column in range(source.shape[1]):
        target[row, column] = source[row, column]


@inline
def link_hold(holds: Ints, hold: int, previous: int) -> None:
    following = holds[previous, NEXT]
    holds[hold, PREVIOUS] = previous
    holds[hold, NEXT] = following
    holds[hold, POOL] = holds[previous, POOL]
    holds[following, PREVIOUS] = holds[previous, NEXT] = hold


@inline
def unlink_hold(holds: Ints, hold: int) -> None:
    previous, following = holds[hold, PREVIOUS], holds[hold, NEXT]
    holds[previous, NEXT] = following
    holds[following, PREVIOUS] = previous
    holds[hold, POOL] = NONE


@inline
def _rows(layout: Layout, holds: Ints, first_hold: int, choice: Any, place: int) -> tuple[int, int]:
    """Returns the rows that have the state of a need's pool before the operation and after it.

    If `first_hold` is NONE, `holds` has just one row for each pool, which serves as both.
    """
    if first_hold == NONE:
        return layout.needs[place].pool, layout.needs[place].pool
    hold = first_hold + place - choice.first_need
    return holds[hold, PREVIOUS], hold


@inline
def _is_held(need: Any, setup: int, work: int) -> bool:
    """Tells whether the need takes a member of its pool. What takes no time holds nothing."""
    return setup > 0 or (work > 0 and not need.is_for_setup)


@routine
def equipped_at(layout: Layout, holds: Ints, first_hold: int, choice: Any, setup: int) -> int:
    """Returns the time by which each pool that the choice needs has a member free."""
    time = 0
    for place in range(choice.first_need, choice.end_need):
        if _is_held(layout.needs[place], setup, choice.time):
            time = max(time, holds[_rows(layout, holds, first_hold, choice, place)[0], FIRST_MEMBER])
    return time


@routine
def take_members(
    layout: Layout, holds: Ints, first_hold: int, choice: Any, unit: Any, setup: int, is_set_up: int, end: int
) -> None:
    """Takes from each pool that the choice needs the member that has been free for the shortest time.

    `is_set_up` is the earliest end of the setup. A setup that needs a crew is done as soon as it can be, and any other
    just before the work.
    """
    has_crew = False
    for place in range(choice.first_need, choice.end_need):
        has_crew |= layout.needs[place].is_for_setup
    since = is_set_up if has_crew and setup else begin(layout, unit, end, choice.time)
    since = begin(layout, unit, since, setup) if setup else since
    for place in range(choice.first_need, choice.end_need):
        need = layout.needs[place]
        before, after = _rows(layout, holds, first_hold, choice, place)
        past = FIRST_MEMBER + need.count
        for column in range(FIRST_MEMBER, past):
            holds[after, column] = holds[before, column]
        if _is_held(need, setup, choice.time):
            until, column = is_set_up if need.is_for_setup else end, FIRST_MEMBER
            while column + 1 < past and holds[after, column + 1] <= since:
                column += 1
            while column + 1 < past and holds[after, column + 1] < until:
                holds[after, column] = holds[after, column + 1]
                column += 1
            holds[after, column] = until
