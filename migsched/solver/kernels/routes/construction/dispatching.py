"""Builds a plan by a dispatch rule: the unit that can begin soonest takes the most pressing of the work that waits.

How pressing an operation is follows the rule ATCS (apparent tardiness cost with setups) of Lee and Pinedo (1997), in
logarithms: its worth, less a price for its slack and one for its setup.
"""

from typing import NamedTuple

import numpy as np

from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.construction.appending import (
    FOR_GOOD,
    FREE,
    ROW,
    Front,
    append,
    clear_all,
    new_front,
)
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    FAR,
    NONE,
    Layout,
    Numbers,
    Reals,
    Records,
    RoutePlan,
    choices_of,
    pause_from,
    record,
)
from migsched.solver.kernels.routes.pools import equipped_at
from migsched.solver.kernels.routes.supply import supplied_at

_MOST_JOBS_IN_PROGRESS = 600  # in one factory; each pick looks through the work that waits

_TICKET = record(operation=np.int64, next=np.int64, ready=np.int64, latest_start=np.float64)
_QUEUE = record(first=np.int64, ready=np.int64)  # a linked list of tickets, of which none is ready sooner


class RouteRule(NamedTuple):
    """Holds the parameters of one dispatch rule."""

    worth: Reals  # by operation: the logarithm of its weight for its time
    lead: Reals  # by operation: how long before its job's due date it should begin, in working time
    due: Numbers  # by job
    slack_price: float  # for a tick
    setup_price: float  # for a tick


class Queues(NamedTuple):
    """Holds the work that waits.

    An operation whose turn has come in its route has a ticket in the queue of each unit that could do it.
    """

    tickets: Records  # by choice
    by_unit: Records
    waiting: Numbers  # by operation: how many of those before it are not yet placed, and 1 until its job is admitted
    unplaced: Numbers  # by job: how many of its operations are not yet placed
    paused: Numbers  # by pause: the length of all before it in Layout.pauses
    front: Front


def new_queues(layout: Layout) -> Queues:
    tickets, by_unit = np.zeros(len(layout.choices), _TICKET), np.zeros(len(layout.units), _QUEUE)
    waiting, unplaced = np.zeros(len(layout.operations), np.int64), np.zeros(len(layout.jobs), np.int64)
    lengths = np.diff(layout.pauses).ravel()
    return Queues(tickets, by_unit, waiting, unplaced, lengths.cumsum() - lengths, new_front(layout))


@kernel
def find_tails(layout: Layout, choice: Numbers, tails: Reals) -> None:
    """Sets each operation's tail: the longest way from its start to its job's end, with these choices and no queues."""
    for number in range(len(tails) - 1, -1, -1):
        operation, following = layout.operations[number], 0.0
        for link in range(operation.first_later, operation.end_later):
            if layout.operations[layout.later[link]].job == operation.job:
                following = max(following, tails[layout.later[link]])
        tails[number] = layout.choices[choice[number]].time + layout.choices[choice[number]].wait + following


@kernel
def dispatch(layout: Layout, rule: RouteRule, queues: Queues, jobs: Numbers, plan: RoutePlan) -> None:
    """Fills the order and the choices of a plan whose factories are given.

    Jobs are admitted in the order of `jobs`, in which each comes after its feeders. If no job has any, the factories
    are planned one after the other.
    """
    clear_all(layout, queues.front)
    placed, factories = 0, layout.sites.shape[1]
    for unit in range(len(layout.units)):
        queues.by_unit[unit].first, queues.by_unit[unit].ready = NONE, FAR
    for number in range(len(layout.operations)):
        queues.front.choice[number] = NONE
        queues.waiting[number] = 1 + layout.operations[number].end_earlier - layout.operations[number].first_earlier
    together = factories if layout.has_links else 1
    for first in range(0, factories, together):
        admitted = in_progress = 0
        while True:
            while admitted < len(jobs) and in_progress < together * _MOST_JOBS_IN_PROGRESS:
                job = layout.jobs[jobs[admitted]]
                if first <= plan.factory[jobs[admitted]] < first + together:
                    queues.unplaced[jobs[admitted]] = job.end - job.first
                    for number in range(job.first, job.end):
                        _stop_waiting(layout, rule, queues, plan, number)
                    in_progress += job.end > job.first
                admitted += 1
            if not in_progress:
                break
            number = _most_pressing(layout, rule, queues, _soonest_unit(layout, queues, first, first + together))
            if number != NONE:
                in_progress -= _place(layout, rule, queues, plan, number)
                plan.order[placed], plan.choice[number] = number, queues.front.choice[number]
                placed += 1


@routine
def _stop_waiting(layout: Layout, rule: RouteRule, queues: Queues, plan: RoutePlan, number: int) -> None:
    """Notes that the operation has one thing less to wait for, and gives it its tickets after the last.

    A skipped operation has no real unit, so it queues at the factory's last one.
    """
    queues.waiting[number] -= 1
    if queues.waiting[number]:
        return
    operation, ready = layout.operations[number], 0
    factory = plan.factory[operation.job]
    for link in range(operation.first_earlier, operation.end_plain):
        ready = max(ready, queues.front.done[layout.earlier[link]])
    first, end = choices_of(layout, number, operation.job, factory)
    for choice in range(first, end):
        unit = min(layout.first_unit[factory] + layout.choices[choice].unit, layout.first_unit[factory + 1] - 1)
        ticket, queue = queues.tickets[choice], queues.by_unit[unit]
        supplied, _ = supplied_at(
            layout, queues.front.nodes, operation, layout.units[unit], layout.choices[choice].time
        )
        ticket.operation, ticket.next = number, queue.first
        ticket.ready = max(ready, supplied, layout.choices[choice].release)
        ticket.latest_start = _working_time(layout, queues, unit, rule.due[operation.job]) - rule.lead[number]
        queue.first, queue.ready = choice, min(queue.ready, ticket.ready)


@inline
def _working_time(layout: Layout, queues: Queues, unit: int, time: int) -> int:
    """Returns the time on a clock that stops in the unit's pauses, so that a weekend does not count as slack."""
    if layout.units[unit].first_bucket == NONE:
        return time
    pause = pause_from(layout, layout.units[unit], time)
    return min(time, layout.pauses[pause, 0]) - queues.paused[pause]


@inline
def _soonest_unit(layout: Layout, queues: Queues, first: int, end: int) -> int:
    """Returns the unit that can begin work soonest, in the factories from `first` up to `end`."""
    soonest, time = NONE, FAR
    for unit in range(layout.first_unit[first], layout.first_unit[end]):
        begins = max(queues.by_unit[unit].ready, queues.front.state[unit, FREE])
        if begins < time:
            soonest, time = unit, begins
    return soonest


@routine
def _most_pressing(layout: Layout, rule: RouteRule, queues: Queues, unit: int) -> int:
    """Returns the ready operation with the best index in the unit's queue, or NONE if other units have taken all.

    On the way it drops the tickets of operations that are placed.
    """
    queue, row = queues.by_unit[unit], queues.front.state[unit, ROW]
    now = max(queue.ready, queues.front.state[unit, FREE])
    working_time = _working_time(layout, queues, unit, now)
    best = NONE
    best_index = -np.inf
    previous = NONE
    choice = queue.first
    queue.ready = FAR
    while choice != NONE:
        ticket = queues.tickets[choice]
        number = ticket.operation
        if queues.front.choice[number] == NONE:
            previous, queue.ready = choice, min(queue.ready, ticket.ready)
            if ticket.ready <= now:
                own = layout.choices[choice]
                changeover = layout.changeovers[row + own.family]
                setup = FAR if changeover == NONE else changeover + own.setup
                if own.first_need < own.end_need and changeover != NONE:  # to wait for a pool is as bad as a setup
                    setup += max(equipped_at(layout, queues.front.pools, NONE, own, setup) - now, 0)
                slack = max(ticket.latest_start - working_time, 0.0)
                index = rule.worth[number] - rule.slack_price * slack - rule.setup_price * setup
                if index >= best_index:
                    best, best_index = number, index
        elif previous == NONE:
            queue.first = ticket.next
        else:
            queues.tickets[previous].next = ticket.next
        choice = ticket.next
    return best


@routine
def _place(layout: Layout, rule: RouteRule, queues: Queues, plan: RoutePlan, number: int) -> bool:
    """Appends the operation on the unit that suits it best, which is mostly the one that picked it.

    Returns True if that completes its job.
    """
    operation = layout.operations[number]
    append(layout, queues.front, number, plan.factory[operation.job], NONE, FOR_GOOD)
    for link in range(operation.first_later, operation.end_later):
        _stop_waiting(layout, rule, queues, plan, layout.later[link])
    queues.unplaced[operation.job] -= 1
    return not queues.unplaced[operation.job]
