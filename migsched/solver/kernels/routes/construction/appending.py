"""Builds a plan job by job: each operation goes last on the unit that suits it best."""

from typing import NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.graph import NODE
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    FAR,
    NONE,
    Layout,
    Numbers,
    Records,
    RoutePlan,
    choices_of,
    finish,
    is_stranded,
    row_after,
)
from migsched.solver.kernels.routes.pools import FIRST_MEMBER, equipped_at, new_holds, take_members
from migsched.solver.kernels.routes.supply import supplied_at

# These are the columns of a unit's state.
FREE = 0  # when its last operation ends
ROW = 1  # its row of changeovers from that operation
# These are the levels of `detail` in which an operation is appended.
PLAINLY = 0  # as if there were no pools, feeders or overlaps, which is quicker
ON_TRIAL = 1  # with them, but without taking a member of a pool
FOR_GOOD = 2  # with them, and taking its members
_FORBIDDEN_BIT = 62  # of a choice's score: above all times, so that any allowed choice beats a forbidden one


class Front(NamedTuple):
    """Holds the state of a plan that is being built, as far as it has come."""

    state: Ints  # [unit, FREE or ROW]
    done: Ints  # by operation: when it has ended and waited
    choice: Numbers  # by operation
    nodes: Records  # by operation, for those that are suppliers
    pools: Ints  # a row for each pool, as in pools.py


def new_front(layout: Layout) -> Front:
    count = len(layout.operations)
    state, done, choice = (np.zeros(shape, np.int64) for shape in ((len(layout.units), 2), count, count))
    return Front(state, done, choice, np.zeros(count, NODE), new_holds(layout, 0))


@inline
def clear_units(layout: Layout, front: Front, first: int, end: int) -> None:
    for unit in range(first, end):
        front.state[unit, FREE] = layout.units[unit].ready
        front.state[unit, ROW] = layout.units[unit].first_row


@routine
def clear_all(layout: Layout, front: Front) -> None:
    clear_units(layout, front, 0, len(layout.units))
    for pool in range(len(layout.pools)):
        for member in range(layout.pools.shape[1]):
            front.pools[pool, FIRST_MEMBER + member] = layout.pools[pool, member]


@inline
def append_operation(
    layout: Layout, front: Front, number: int, factory: int, first: int, end: int, detail: int
) -> tuple[int, int]:
    """Appends the operation with the best of the choices from `first` up to `end`.

    Returns its setup time, and 1 if it is forbidden there or else 0. The best choice has the least sum of its end, its
    setup and its time, since what it takes of the unit is lost to later operations too. Of equals it is the unit that
    is free last, which leaves the others to work that is ready sooner.
    """
    operation = layout.operations[number]
    ready = 0
    first_unit = layout.first_unit[factory]
    for link in range(operation.first_earlier, operation.end_plain):
        ready = max(ready, front.done[layout.earlier[link]])
    best = first
    best_score = FAR
    best_end = 0
    best_setup = 0
    best_free = 0
    best_is_forbidden = True
    best_is_set_up = 0
    for candidate in range(first, end):
        choice = layout.choices[candidate]
        unit, free = layout.units[first_unit + choice.unit], front.state[first_unit + choice.unit, FREE]
        changeover = layout.changeovers[front.state[first_unit + choice.unit, ROW] + choice.family]
        setup, is_forbidden = choice.setup + max(changeover, 0), changeover == NONE
        if detail != PLAINLY and choice.first_need < choice.end_need:
            free = max(free, equipped_at(layout, front.pools, NONE, choice, setup))
        is_set_up = finish(layout, unit, free, setup, True) if setup else free
        start = max(is_set_up, ready, choice.release)
        if detail != PLAINLY and operation.end_plain < operation.end_earlier:
            start = max(start, supplied_at(layout, front.nodes, operation, unit, choice.time)[0])
        ends = finish(layout, unit, start, choice.time, operation.is_pausable)
        is_forbidden |= not operation.is_pausable and is_stranded(unit, start, ends - choice.time)
        score = ends + setup + choice.time + (is_forbidden << _FORBIDDEN_BIT)
        if score < best_score or (score == best_score and free > best_free):
            best = candidate
            best_score = score
            best_end = ends
            best_setup = setup
            best_free = free
            best_is_forbidden, best_is_set_up = is_forbidden, is_set_up
    choice = layout.choices[best]
    unit = layout.units[first_unit + choice.unit]
    if detail == FOR_GOOD and choice.first_need < choice.end_need:
        take_members(layout, front.pools, NONE, choice, unit, best_setup, best_is_set_up, best_end)
    if detail != PLAINLY and operation.is_supplier:
        node = front.nodes[number]
        node.end = best_end
        node.time = choice.time
        node.wait = choice.wait
        node.unit = first_unit + choice.unit
    if first_unit + choice.unit < layout.first_unit[-1]:  # a dummy unit stays as it is
        front.state[first_unit + choice.unit, FREE] = best_end
        front.state[first_unit + choice.unit, ROW] = row_after(unit, choice.family)
    front.done[number], front.choice[number] = best_end + choice.wait, best
    return best_setup, int(best_is_forbidden)


@routine
def append(layout: Layout, front: Front, number: int, factory: int, choice: int, detail: int) -> tuple[int, int]:
    """Appends the operation with that choice, or with the best if it is NONE. Returns what `append_operation` does."""
    first, end = choices_of(layout, number, layout.operations[number].job, factory)
    if choice != NONE:
        first, end = choice, choice + 1
    return append_operation(layout, front, number, factory, first, end, detail)


@kernel
def complete(layout: Layout, front: Front, spare: Ints, plan: RoutePlan) -> None:
    """Fills in the choices and factories that are NONE in a plan whose order is known.

    A job without a factory goes to the one where it ends soonest. All its feeders must come before it. `spare` is
    scratch of the shape of `front.state`.
    """
    clear_all(layout, front)
    for number in plan.order:
        job = layout.operations[number].job
        if plan.factory[job] == NONE:
            plan.factory[job] = _best_factory(layout, front, spare, job)
        append(layout, front, number, plan.factory[job], plan.choice[number], FOR_GOOD)
        plan.choice[number] = front.choice[number]


@inline
def _best_factory(layout: Layout, front: Front, spare: Ints, job: int) -> int:
    """Returns the factory where the job has the fewest forbidden changeovers, and then the least end plus setups."""
    best, best_score = NONE, (FAR, FAR)
    for factory in range(layout.sites.shape[1]):
        if not layout.sites[job, factory].is_open:
            continue
        units = range(layout.first_unit[factory], layout.first_unit[factory + 1])
        for unit in units:
            spare[unit, FREE], spare[unit, ROW] = front.state[unit, FREE], front.state[unit, ROW]
        end, setups, forbidden = 0, 0, 0
        for number in range(layout.jobs[job].first, layout.jobs[job].end):
            setup, is_forbidden = append(layout, front, number, factory, NONE, ON_TRIAL)
            end = max(end, front.done[number])
            setups = setups + setup
            forbidden = forbidden + is_forbidden
        if (forbidden, end + setups) < best_score:
            best, best_score = factory, (forbidden, end + setups)
        for unit in units:
            front.state[unit, FREE], front.state[unit, ROW] = spare[unit, FREE], spare[unit, ROW]
    return best
