"""Holds each factory's order of jobs, from which appending makes the plan, and times a change to it.

Each factory is timed by itself and without its pools. A line is the new order that a move gives one factory, and here
`number` mostly says which of the move's one or two lines is meant.

A change is timed from the first job that it affects. A few jobs past the change, all later ones are taken to shift as
those did, and a change that then looks too dear is given up.
"""

from typing import Any, NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.construction.appending import (
    FREE,
    ON_TRIAL,
    PLAINLY,
    ROW,
    Front,
    append,
    append_operation,
    clear_units,
    new_front,
)
from migsched.solver.kernels.routes.criteria import Criteria, copy_goals
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    FORBIDDEN,
    GOAL_COUNT,
    MAKESPAN,
    NONE,
    SETUP_TIME,
    Layout,
    Numbers,
    Reals,
    Records,
    add_job,
    choices_of,
    job_cost,
    job_slope,
    record,
)

PRESENT, TRIAL = range(2)  # the accepted orders, and those of the move that is being tried
_LOOKAHEAD = 5  # jobs that are timed past the change before the rest is estimated
_DELAY_THAT_LASTS = 0.2  # the share of a delay that reaches the later jobs; idle time absorbs the rest
_SHARE_OF_EACH_END = 0.25  # of the makespan's price, so that a factory that is not the latest gains by ending sooner

_ENTRY = record(
    end=np.int64,
    latest=np.int64,  # the last end of the factory's jobs up to this one
    setup=np.int64,
    forbidden=np.int64,
    cost=np.float64,
    slope_behind=np.float64,  # what a tick more costs the jobs after it
    factory=np.int64,
    position=np.int64,
)
_LINE = record(
    factory=np.int64,
    length=np.int64,
    first=np.int64,  # the first position that the move changes
    past=np.int64,  # from here on, the jobs come as they did
    timed=np.int64,  # the first position that is not yet timed
    is_exact=np.bool_,  # the rest is as it was, or there is none
    change=np.float64,  # in the cost of the jobs that are timed
    estimate=np.float64,  # of the change in the cost of all its jobs
    end=np.float64,  # of the factory; an estimate until the line is exact
)


class JobOrders(NamedTuple):
    order: Numbers  # [factory, position]
    length: Numbers  # by factory
    entries: Records  # [PRESENT or TRIAL, job]
    states: Ints  # [PRESENT or TRIAL, job, unit of its factory, 2]: after the job
    lines: Records  # the one or two orders that a move changes
    trial: Numbers  # [line, position]: the jobs of those orders
    front: Front
    goals: Reals
    best_goals: Reals
    best_order: Numbers
    best_length: Numbers


def new_job_orders(layout: Layout) -> JobOrders:
    jobs, factories = layout.sites.shape
    order, length = np.zeros((factories, jobs), np.int64), np.zeros(factories, np.int64)
    return JobOrders(
        order,
        length,
        entries=np.zeros((2, jobs), _ENTRY),
        states=np.zeros((2, jobs, int(np.diff(layout.first_unit).max()), 2), np.int64),
        lines=np.zeros(2, _LINE),
        trial=np.zeros((2, jobs), np.int64),
        front=new_front(layout),
        goals=np.zeros(GOAL_COUNT),
        best_goals=np.zeros(GOAL_COUNT),
        best_order=order.copy(),
        best_length=length.copy(),
    )


@kernel
def time_job_orders(layout: Layout, criteria: Criteria, orders: JobOrders) -> None:
    """Times all factories after `order` and `length` have been set from outside, and keeps those as the best."""
    orders.goals[:] = 0
    for job in range(len(layout.jobs)):
        orders.entries[PRESENT, job].factory = NONE
    for factory in range(len(orders.length)):
        for position in range(orders.length[factory]):
            orders.trial[0, position] = orders.order[factory, position]
        open_line(orders, 0, factory, 0, orders.length[factory], orders.length[factory])
        time_line(layout, criteria, orders, 0, 1, 0.0, np.inf, False)
        adopt_line(layout, criteria, orders, 0)
    orders.goals[MAKESPAN] = latest_end(orders, NONE, NONE)
    keep_as_best(orders)


@inline
def _end_of(orders: JobOrders, factory: int) -> int:
    length = orders.length[factory]
    return orders.entries[PRESENT, orders.order[factory, length - 1]].latest if length else 0


@inline
def latest_end(orders: JobOrders, left_out: int, also_left_out: int) -> float:
    """Returns the last end of all factories but these two, each of which may be NONE."""
    latest = 0
    for factory in range(len(orders.length)):
        if factory != left_out and factory != also_left_out:
            latest = max(latest, _end_of(orders, factory))
    return float(latest)


@inline
def energy_of(criteria: Criteria, orders: JobOrders, count: int, others: float) -> float:
    """Returns the estimated change in the cost of all goals but the makespan, plus the cost of the new makespan.

    The move has `count` lines. `others` is the last end of the other factories.
    """
    energy, makespan = 0.0, others
    for number in range(count):
        line = orders.lines[number]
        later_by = line.end - _end_of(orders, line.factory)
        energy += line.estimate + criteria.prices[MAKESPAN] * _SHARE_OF_EACH_END * later_by * (len(orders.length) > 1)
        makespan = max(makespan, line.end)
    return energy + criteria.prices[MAKESPAN] * makespan


@routine
def time_line(
    layout: Layout,
    criteria: Criteria,
    orders: JobOrders,
    number: int,
    count: int,
    others: float,
    limit: float,
    stops_at_estimate: bool,
) -> int:
    """Times more of a line, until it is exact or too dear or, with `stops_at_estimate`, has an estimate.

    Returns how many operations it has timed.
    """
    line = orders.lines[number]
    front = orders.front
    work = 0
    if line.is_exact:
        return 0
    first_unit = layout.first_unit[line.factory]
    units = layout.first_unit[line.factory + 1] - layout.first_unit[line.factory]
    latest = _resume(layout, orders, number)
    while line.timed < line.length:
        job, position = orders.trial[number, line.timed], line.timed
        old, new = orders.entries[PRESENT, job], orders.entries[TRIAL, job]
        _append_job(layout, criteria, front, job, line.factory, new)
        new.latest = latest = max(latest, new.end)
        line.change += new.cost - old.cost
        line.timed += 1
        work += layout.jobs[job].end - layout.jobs[job].first
        is_as_before = position >= line.past and latest == old.latest
        for unit in range(units):
            for part in (FREE, ROW):
                orders.states[TRIAL, job, unit, part] = front.state[first_unit + unit, part]
                is_as_before &= orders.states[PRESENT, job, unit, part] == front.state[first_unit + unit, part]
        if is_as_before:
            latest = _end_of(orders, line.factory)
            break
        if line.past + _LOOKAHEAD <= line.timed < line.length:
            _estimate(orders, number, old.slope_behind)
            if stops_at_estimate or energy_of(criteria, orders, count, others) > limit:
                return work
    line.is_exact = True
    line.estimate = line.change
    line.end = latest
    return work


@inline
def _resume(layout: Layout, orders: JobOrders, number: int) -> int:
    """Puts the factory's units into their state after the jobs that are timed, and returns the last of their ends."""
    line = orders.lines[number]
    first, end = layout.first_unit[line.factory], layout.first_unit[line.factory + 1]
    if not line.timed:
        clear_units(layout, orders.front, first, end)
        return 0
    side = TRIAL if line.timed > line.first else PRESENT
    job = orders.trial[number, line.timed - 1] if side == TRIAL else orders.order[line.factory, line.timed - 1]
    for unit in range(first, end):
        for part in (FREE, ROW):
            orders.front.state[unit, part] = orders.states[side, job, unit - first, part]
    return orders.entries[side, job].latest


@inline
def _append_job(layout: Layout, criteria: Criteria, front: Front, job: int, factory: int, entry: Any) -> None:
    """Appends all operations of the job, and writes what comes of that into `entry`."""
    end = layout.jobs[job].least_end
    setups = 0
    forbidden = 0
    if layout.has_overlaps:
        for number in range(layout.jobs[job].first, layout.jobs[job].end):
            setup, is_forbidden = append(layout, front, number, factory, NONE, ON_TRIAL)
            end = max(end, front.done[number])
            setups = setups + setup
            forbidden = forbidden + is_forbidden
    else:
        for number in range(layout.jobs[job].first, layout.jobs[job].end):
            first, past = choices_of(layout, number, job, factory)
            setup, is_forbidden = append_operation(layout, front, number, factory, first, past, PLAINLY)
            end = max(end, front.done[number])
            setups = setups + setup
            forbidden = forbidden + is_forbidden
    entry.end = end
    entry.setup = setups
    entry.forbidden = forbidden
    entry.factory = factory
    entry.cost = job_cost(criteria.prices, layout.jobs[job].weight, layout.sites[job, factory], end)
    entry.cost += criteria.prices[SETUP_TIME] * setups + criteria.prices[FORBIDDEN] * forbidden


@inline
def _estimate(orders: JobOrders, number: int, slope_behind: float) -> None:
    """Estimates the line's change and end, as if the later jobs shifted by the least that one of the last few did."""
    line, shift = orders.lines[number], np.inf
    for position in range(line.timed - _LOOKAHEAD + 1, line.timed):
        job = orders.trial[number, position]
        shift = min(shift, orders.entries[TRIAL, job].end - orders.entries[PRESENT, job].end)
    shift *= _DELAY_THAT_LASTS if shift > 0 else 1
    line.estimate = line.change + slope_behind * shift
    line.end = _end_of(orders, line.factory) + shift


@routine
def adopt_line(layout: Layout, criteria: Criteria, orders: JobOrders, number: int) -> None:
    """Makes an exact line its factory's order, and updates the slopes and all goals but the makespan."""
    line, goals = orders.lines[number], orders.goals
    factory = line.factory
    for position in range(line.first, line.length):
        orders.order[factory, position] = orders.trial[number, position]
    orders.length[factory] = line.length
    for position in range(line.first, line.timed):
        job = orders.order[factory, position]
        old = orders.entries[PRESENT, job]
        new = orders.entries[TRIAL, job]
        weight = layout.jobs[job].weight
        if old.factory != NONE:
            add_job(goals, -weight, layout.sites[job, old.factory], old.end)
            goals[SETUP_TIME] -= old.setup
            goals[FORBIDDEN] -= old.forbidden
        add_job(goals, weight, layout.sites[job, factory], new.end)
        goals[SETUP_TIME] += new.setup
        goals[FORBIDDEN] += new.forbidden
        orders.entries[PRESENT, job] = new
        for unit in range(layout.first_unit[factory + 1] - layout.first_unit[factory]):
            for part in (FREE, ROW):
                orders.states[PRESENT, job, unit, part] = orders.states[TRIAL, job, unit, part]
    slope = 0.0
    for position in range(line.length - 1, -1, -1):
        job = orders.order[factory, position]
        entry = orders.entries[PRESENT, job]
        entry.position, entry.slope_behind = position, slope
        slope += job_slope(criteria.prices, layout.jobs[job].weight, layout.sites[job, factory], entry.end)


@inline
def keep_as_best(orders: JobOrders) -> None:
    copy_goals(orders.goals, orders.best_goals)
    for factory in range(len(orders.length)):
        orders.best_length[factory] = orders.length[factory]
        for position in range(orders.length[factory]):
            orders.best_order[factory, position] = orders.order[factory, position]


@inline
def open_line(orders: JobOrders, number: int, factory: int, first: int, past: int, length: int) -> None:
    """Prepares the timing of a new order of that length, which `trial` has from `first` on.

    From `past` on, it has the jobs as before.
    """
    line = orders.lines[number]
    line.factory = factory
    line.length = length
    line.first = first
    line.past = past
    line.timed = first
    line.is_exact, line.change = False, 0.0
