"""Builds a plan as a floor would: the unit that can begin soonest takes the most pressing of the work that waits.

How pressing an operation is follows the rule ATCS of Lee and Pinedo (1997), in logarithms: its worth, less a price
for its slack and one for its setup.
"""

from typing import NamedTuple

import numpy as np

from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.appending import FREE, ROW, Front, append_operation, clear_units, new_front
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    FAR,
    NONE,
    Arrangement,
    Layout,
    Numbers,
    Reals,
    Records,
    choices_of,
    pause_from,
    record,
)

_MOST_JOBS_ON_THE_FLOOR = 600  # in one factory; each pick looks through the work that waits

_TICKET = record(operation=np.int64, next=np.int64, ready=np.int64, latest_start=np.float64)
_QUEUE = record(first=np.int64, ready=np.int64)  # none of its operations is ready sooner


class Rule(NamedTuple):
    worth: Reals  # by operation
    lead: Reals  # by operation: how long before its job's due date it should begin, in working time
    due: Numbers  # by job
    slack_price: float  # for a tick
    setup_price: float


class Queues(NamedTuple):
    """An operation whose turn has come in its route has a ticket in the queue of each unit that could do it."""

    tickets: Records  # by choice
    queues: Records  # by unit
    waiting: Numbers  # by operation: how many of those before it are not yet placed
    unplaced: Numbers  # by job
    paused: Numbers  # by pause: the length of all before it in Layout.pauses
    front: Front


def new_queues(layout: Layout) -> Queues:
    tickets, queues = np.zeros(len(layout.choices), _TICKET), np.zeros(len(layout.units), _QUEUE)
    waiting, unplaced = np.zeros(len(layout.operations), np.int64), np.zeros(len(layout.jobs), np.int64)
    lengths = np.diff(layout.pauses).ravel()
    return Queues(tickets, queues, waiting, unplaced, lengths.cumsum() - lengths, new_front(layout))


@kernel
def find_tails(layout: Layout, choice: Numbers, tails: Reals) -> None:
    """By operation: the longest way from its start to its job's end, with these choices and no queues."""
    for number in range(len(tails) - 1, -1, -1):
        operation, following = layout.operations[number], 0.0
        for link in range(operation.first_later, operation.end_later):
            following = max(following, tails[layout.later[link]])
        tails[number] = layout.choices[choice[number]].time + layout.choices[choice[number]].wait + following


@kernel
def dispatch(layout: Layout, rule: Rule, floor: Queues, jobs: Numbers, plan: Arrangement) -> None:
    """Fills the order and the choices of a plan whose factories are given. Jobs reach the floor in this order."""
    clear_units(layout, floor.front, 0, len(layout.units))
    placed = 0
    for unit in range(len(layout.units)):
        floor.queues[unit].first, floor.queues[unit].ready = NONE, FAR
    for factory in range(layout.sites.shape[1]):
        admitted = on_the_floor = 0
        while True:
            while admitted < len(jobs) and on_the_floor < _MOST_JOBS_ON_THE_FLOOR:
                if plan.factory[jobs[admitted]] == factory:
                    _admit(layout, rule, floor, jobs[admitted], factory)
                    on_the_floor += floor.unplaced[jobs[admitted]] > 0
                admitted += 1
            if not on_the_floor:
                break
            number = _most_pressing(layout, rule, floor, _soonest_unit(layout, floor, factory))
            if number != NONE:
                on_the_floor -= _place(layout, rule, floor, number, factory)
                plan.order[placed], plan.choice[number] = number, floor.front.choice[number]
                placed += 1


@routine
def _admit(layout: Layout, rule: Rule, floor: Queues, job: int, factory: int) -> None:
    floor.unplaced[job] = layout.jobs[job].end - layout.jobs[job].first
    for number in range(layout.jobs[job].first, layout.jobs[job].end):
        floor.front.choice[number] = NONE
        floor.waiting[number] = layout.operations[number].end_earlier - layout.operations[number].first_earlier
        if not floor.waiting[number]:
            _queue_up(layout, rule, floor, number, factory)


@inline
def _queue_up(layout: Layout, rule: Rule, floor: Queues, number: int, factory: int) -> None:
    """A skipped operation has no unit of the factory, and stands in the queue of the last one."""
    operation, ready = layout.operations[number], 0
    for link in range(operation.first_earlier, operation.end_earlier):
        ready = max(ready, floor.front.done[layout.earlier[link]])
    first, end = choices_of(layout, number, operation.job, factory)
    for choice in range(first, end):
        unit = min(layout.first_unit[factory] + layout.choices[choice].unit, layout.first_unit[factory + 1] - 1)
        ticket, queue = floor.tickets[choice], floor.queues[unit]
        ticket.operation, ticket.next, ticket.ready = number, queue.first, max(ready, layout.choices[choice].release)
        ticket.latest_start = _working_time(layout, floor, unit, rule.due[operation.job]) - rule.lead[number]
        queue.first, queue.ready = choice, min(queue.ready, ticket.ready)


@inline
def _working_time(layout: Layout, floor: Queues, unit: int, time: int) -> int:
    """The time on a clock that stops in the unit's pauses. A weekend is no slack."""
    if layout.units[unit].first_bucket == NONE:
        return time
    pause = pause_from(layout, layout.units[unit], time)
    return min(time, layout.pauses[pause, 0]) - floor.paused[pause]


@inline
def _soonest_unit(layout: Layout, floor: Queues, factory: int) -> int:
    soonest, time = NONE, FAR
    for unit in range(layout.first_unit[factory], layout.first_unit[factory + 1]):
        begins = max(floor.queues[unit].ready, floor.front.state[unit, FREE])
        if begins < time:
            soonest, time = unit, begins
    return soonest


@routine
def _most_pressing(layout: Layout, rule: Rule, floor: Queues, unit: int) -> int:
    """NONE if other units have taken all that was ready. It drops their tickets on the way."""
    queue, row = floor.queues[unit], floor.front.state[unit, ROW]
    now = max(queue.ready, floor.front.state[unit, FREE])
    working_time = _working_time(layout, floor, unit, now)
    best, best_index, previous, choice, queue.ready = NONE, -np.inf, NONE, queue.first, FAR
    while choice != NONE:
        ticket = floor.tickets[choice]
        number = ticket.operation
        if floor.front.choice[number] == NONE:
            previous, queue.ready = choice, min(queue.ready, ticket.ready)
            if ticket.ready <= now:
                changeover = layout.changeovers[row + layout.choices[choice].family]
                setup = FAR if changeover == NONE else changeover + layout.choices[choice].setup
                slack = max(ticket.latest_start - working_time, 0.0)
                index = rule.worth[number] - rule.slack_price * slack - rule.setup_price * setup
                if index >= best_index:
                    best, best_index = number, index
        elif previous == NONE:
            queue.first = ticket.next
        else:
            floor.tickets[previous].next = ticket.next
        choice = ticket.next
    return best


@routine
def _place(layout: Layout, rule: Rule, floor: Queues, number: int, factory: int) -> bool:
    """On the unit that suits it best, which is mostly the one that picked it. True if that completes its job."""
    operation = layout.operations[number]
    first, end = choices_of(layout, number, operation.job, factory)
    append_operation(layout, floor.front, number, factory, first, end)
    for link in range(operation.first_later, operation.end_later):
        floor.waiting[layout.later[link]] -= 1
        if not floor.waiting[layout.later[link]]:
            _queue_up(layout, rule, floor, layout.later[link], factory)
    floor.unplaced[operation.job] -= 1
    return not floor.unplaced[operation.job]
