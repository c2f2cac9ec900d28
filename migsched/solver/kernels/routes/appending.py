"""Builds a plan job by job: each operation goes last on the unit that suits it best."""

from typing import NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    FAR,
    NONE,
    Arrangement,
    Layout,
    Numbers,
    choices_of,
    finish,
    is_stranded,
    row_after,
)

FREE, ROW = range(2)  # of a unit's state: when its last operation ends, and its changeovers from that one


class Front(NamedTuple):
    """How far a plan has been built."""

    state: Ints  # [unit, 2]
    done: Ints  # by operation: when it has ended and waited
    choice: Numbers  # by operation


def new_front(layout: Layout) -> Front:
    count = len(layout.operations)
    return Front(np.zeros((len(layout.units), 2), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64))


@inline
def clear_units(layout: Layout, front: Front, first: int, end: int) -> None:
    for unit in range(first, end):
        front.state[unit, FREE] = layout.units[unit].ready
        front.state[unit, ROW] = layout.units[unit].first_row


@inline
def append_operation(layout: Layout, front: Front, number: int, factory: int, first: int, end: int) -> tuple[int, int]:
    """With the best of the choices from `first` up to `end`. Returns its setup, and 1 if that is forbidden.

    The best ends soonest, with its setup counted twice, since that takes time from later operations too.
    Of equals it is the unit that is free last, which leaves the others to work that is ready sooner.
    """
    operation, ready, first_unit = layout.operations[number], 0, layout.first_unit[factory]
    for link in range(operation.first_earlier, operation.end_earlier):
        ready = max(ready, front.done[layout.earlier[link]])
    best, best_score, best_end, best_setup, best_free, best_is_forbidden = first, FAR, 0, 0, 0, True
    for candidate in range(first, end):
        choice = layout.choices[candidate]
        unit, free = layout.units[first_unit + choice.unit], front.state[first_unit + choice.unit, FREE]
        changeover = layout.changeovers[front.state[first_unit + choice.unit, ROW] + choice.family]
        setup, is_forbidden = choice.setup + max(changeover, 0), changeover == NONE
        is_set_up = finish(layout, unit, free, setup, True) if setup else free
        start = max(is_set_up, ready, choice.release)
        ends = finish(layout, unit, start, choice.time, operation.is_pausable)
        is_forbidden |= not operation.is_pausable and is_stranded(unit, start, ends - choice.time)
        score = ends + setup + choice.time + (is_forbidden << 62)
        if score < best_score or (score == best_score and free > best_free):
            best, best_score, best_end, best_setup, best_free = candidate, score, ends, setup, free
            best_is_forbidden = is_forbidden
    choice = layout.choices[best]
    if first_unit + choice.unit < layout.first_unit[-1]:  # the unit of a skipped operation stays as it is
        front.state[first_unit + choice.unit, FREE] = best_end
        front.state[first_unit + choice.unit, ROW] = row_after(layout.units[first_unit + choice.unit], choice.family)
    front.done[number], front.choice[number] = best_end + choice.wait, best
    return best_setup, int(best_is_forbidden)


@routine
def _append_rest(layout: Layout, front: Front, given: Numbers, job: int, factory: int) -> tuple[int, int]:
    """The job's operations that have no given choice. Returns the forbidden changeovers, and its end plus setups."""
    end, setups, forbidden = 0, 0, 0
    for number in range(layout.jobs[job].first, layout.jobs[job].end):
        if given[number] == NONE:
            first, past = choices_of(layout, number, job, factory)
            setup, is_forbidden = append_operation(layout, front, number, factory, first, past)
            setups += setup
            forbidden += is_forbidden
        end = max(end, front.done[number])
    return forbidden, end + setups


@kernel
def complete(layout: Layout, front: Front, spare: Ints, plan: Arrangement, given: int, jobs: Numbers) -> None:
    """Fills a plan of which the first `given` operations are known, by appending the rest of each of these jobs.

    Unknown choices and factories are NONE. A job without a factory goes to the one where it ends soonest.
    """
    clear_units(layout, front, 0, len(layout.units))
    for turn in range(given):
        number = plan.order[turn]
        factory, choice = plan.factory[layout.operations[number].job], plan.choice[number]
        append_operation(layout, front, number, factory, choice, choice + 1)
    for job in jobs:
        if plan.factory[job] == NONE:
            plan.factory[job] = _best_factory(layout, front, spare, plan.choice, job)
        _append_rest(layout, front, plan.choice, job, plan.factory[job])
        for number in range(layout.jobs[job].first, layout.jobs[job].end):
            if plan.choice[number] == NONE:
                plan.choice[number], plan.order[given] = front.choice[number], number
                given += 1


@inline
def _best_factory(layout: Layout, front: Front, spare: Ints, given: Numbers, job: int) -> int:
    best, best_score = NONE, (FAR, FAR)
    for factory in range(layout.sites.shape[1]):
        if not layout.sites[job, factory].is_open:
            continue
        units = range(layout.first_unit[factory], layout.first_unit[factory + 1])
        for unit in units:
            spare[unit, FREE], spare[unit, ROW] = front.state[unit, FREE], front.state[unit, ROW]
        score = _append_rest(layout, front, given, job, factory)
        if score < best_score:
            best, best_score = factory, score
        for unit in units:
            front.state[unit, FREE], front.state[unit, ROW] = spare[unit, FREE], spare[unit, ROW]
    return best
