"""The coarse search: annealing of each factory's order of jobs, from which appending makes the plan.

A move changes the order of one factory or of two, and is timed from the first job that it changes. A few jobs past the
change, all later ones are taken to shift as those did, and a move that then looks too dear is given up.
"""

from typing import Any, NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.chance import Random, below, coin, exponential
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.routes.aims import Aims, copy_goals, is_better
from migsched.solver.kernels.routes.appending import FREE, ROW, Front, append_operation, clear_units, new_front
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

PRESENT, TRIAL = range(2)
_LOOKAHEAD = 4  # jobs that are timed past the change before the rest is estimated
_DELAY_THAT_LASTS = 0.5  # idle time absorbs the rest of it
_SHARE_OF_EACH_END = 0.25  # of the makespan's price, so that a factory that is not the latest gains by ending sooner
_MOST_IN_A_BLOCK = 4
_WORK_OF_A_MOVE = 8  # in operations timed

_ENTRY = record(
    end=np.int64,
    latest=np.int64,  # the last end of the factory's jobs up to this one
    setup=np.int64,
    forbidden=np.int64,
    cost=np.float64,
    slope_behind=np.float64,  # what a tick more costs the jobs after it
    factory=np.int64,
)
_LINE = record(
    factory=np.int64,
    length=np.int64,
    first=np.int64,  # the first position that the move changes
    past=np.int64,  # from here on, the jobs come as they did
    timed=np.int64,  # up to here
    is_exact=np.bool_,  # the rest is as it was, or there is none
    change=np.float64,  # in the cost of the jobs that are timed
    estimate=np.float64,  # in that of all
    end=np.float64,
)


class JobOrders(NamedTuple):
    order: Numbers  # [factory, position]
    length: Numbers  # by factory
    entries: Records  # [PRESENT or TRIAL, job]
    states: Ints  # [PRESENT or TRIAL, job, unit of its factory, 2]: after the job
    lines: Records  # the one or two orders that a move changes
    trial: Numbers  # [line, position]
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
def time_job_orders(layout: Layout, aims: Aims, orders: JobOrders) -> None:
    """After `order` and `length` have been set from outside. They become the best ones."""
    orders.goals[:] = 0
    for job in range(len(layout.jobs)):
        orders.entries[PRESENT, job].factory = NONE
    for factory in range(len(orders.length)):
        _open_line(orders, 0, factory, 0)
        orders.lines[0].past = orders.length[factory]
        _time_line(layout, aims, orders, 0, 1, 0.0, np.inf, False)
        _adopt_line(layout, aims, orders, 0)
    orders.goals[MAKESPAN] = _latest_end(orders, NONE, NONE)
    _keep_as_best(orders)


@kernel
def anneal_job_orders(layout: Layout, aims: Aims, orders: JobOrders, random: Random, heat: float, work: int) -> None:
    """Until about `work` operations have been timed."""
    while work > 0:
        work -= _WORK_OF_A_MOVE
        count = _propose(layout, aims, orders, random)
        if not count:
            continue
        last = orders.lines[count - 1]
        others = max(_latest_end(orders, orders.lines[0].factory, last.factory), aims.least_makespan)
        limit = heat * exponential(random) + aims.prices[MAKESPAN] * max(orders.goals[MAKESPAN], aims.least_makespan)
        # Each line is first timed only as far as its estimate needs, and then to its end while the move looks good.
        for step in range(2 * count):
            line = step % count
            if step < count or _energy(aims, orders, count, others) <= limit:
                work -= _time_line(layout, aims, orders, line, count, others, limit, step < count)
        if orders.lines[0].is_exact and last.is_exact and _energy(aims, orders, count, others) <= limit:
            for line in range(count):
                _adopt_line(layout, aims, orders, line)
            orders.goals[MAKESPAN] = _latest_end(orders, NONE, NONE)
            if is_better(aims, orders.goals, orders.best_goals):
                _keep_as_best(orders)


@inline
def _end_of(orders: JobOrders, factory: int) -> int:
    length = orders.length[factory]
    return orders.entries[PRESENT, orders.order[factory, length - 1]].latest if length else 0


@inline
def _latest_end(orders: JobOrders, left_out: int, also_left_out: int) -> float:
    latest = 0
    for factory in range(len(orders.length)):
        if factory != left_out and factory != also_left_out:
            latest = max(latest, _end_of(orders, factory))
    return float(latest)


@inline
def _energy(aims: Aims, orders: JobOrders, count: int, others: float) -> float:
    """The change in all but the makespan, plus the makespan. `others` is the last end of the other factories."""
    energy, makespan = 0.0, others
    for number in range(count):
        line = orders.lines[number]
        later_by = line.end - _end_of(orders, line.factory)
        energy += line.estimate + aims.prices[MAKESPAN] * _SHARE_OF_EACH_END * later_by * (len(orders.length) > 1)
        makespan = max(makespan, line.end)
    return energy + aims.prices[MAKESPAN] * makespan


@routine
def _time_line(
    layout: Layout, aims: Aims, orders: JobOrders, number: int, count: int, others: float, limit: float, is_glance: bool
) -> int:
    """Goes on with a line until it is exact or too dear; a glance, until it has an estimate. Returns the work done."""
    line, front, work = orders.lines[number], orders.front, 0
    if line.is_exact:
        return 0
    first_unit, units = (
        layout.first_unit[line.factory],
        layout.first_unit[line.factory + 1] - layout.first_unit[line.factory],
    )
    latest = _resume(layout, orders, number)
    while line.timed < line.length:
        job, position = orders.trial[number, line.timed], line.timed
        old, new = orders.entries[PRESENT, job], orders.entries[TRIAL, job]
        _append_job(layout, aims, front, job, line.factory, new)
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
            if is_glance or _energy(aims, orders, count, others) > limit:
                return work
    line.is_exact, line.estimate, line.end = True, line.change, latest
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
def _append_job(layout: Layout, aims: Aims, front: Front, job: int, factory: int, entry: Any) -> None:
    end, setups, forbidden = layout.jobs[job].least_end, 0, 0
    for number in range(layout.jobs[job].first, layout.jobs[job].end):
        first, past = choices_of(layout, number, job, factory)
        setup, is_forbidden = append_operation(layout, front, number, factory, first, past)
        end = max(end, front.done[number])
        setups += setup
        forbidden += is_forbidden
    entry.end, entry.setup, entry.forbidden, entry.factory = end, setups, forbidden, factory
    entry.cost = job_cost(aims.prices, layout.jobs[job].weight, layout.sites[job, factory], end)
    entry.cost += aims.prices[SETUP_TIME] * setups + aims.prices[FORBIDDEN] * forbidden


@inline
def _estimate(orders: JobOrders, number: int, slope_behind: float) -> None:
    """The later jobs are taken to shift by the least that one of the last few did."""
    line, shift = orders.lines[number], np.inf
    for position in range(line.timed - _LOOKAHEAD + 1, line.timed):
        job = orders.trial[number, position]
        shift = min(shift, orders.entries[TRIAL, job].end - orders.entries[PRESENT, job].end)
    shift *= _DELAY_THAT_LASTS if shift > 0 else 1
    line.estimate = line.change + slope_behind * shift
    line.end = _end_of(orders, line.factory) + shift


@routine
def _adopt_line(layout: Layout, aims: Aims, orders: JobOrders, number: int) -> None:
    line, goals = orders.lines[number], orders.goals
    factory = line.factory
    for position in range(line.first, line.length):
        orders.order[factory, position] = orders.trial[number, position]
    orders.length[factory] = line.length
    for position in range(line.first, line.timed):
        job = orders.order[factory, position]
        old, new, weight = orders.entries[PRESENT, job], orders.entries[TRIAL, job], layout.jobs[job].weight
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
        orders.entries[PRESENT, job].slope_behind = slope
        slope += job_slope(
            aims.prices, layout.jobs[job].weight, layout.sites[job, factory], orders.entries[PRESENT, job].end
        )


@inline
def _keep_as_best(orders: JobOrders) -> None:
    copy_goals(orders.goals, orders.best_goals)
    for factory in range(len(orders.length)):
        orders.best_length[factory] = orders.length[factory]
        for position in range(orders.length[factory]):
            orders.best_order[factory, position] = orders.order[factory, position]


@inline
def _open_line(orders: JobOrders, number: int, factory: int, first: int) -> None:
    """A copy of the factory's order from that position on, for a move to change."""
    line = orders.lines[number]
    line.factory, line.length, line.first, line.timed = factory, orders.length[factory], first, first
    line.is_exact, line.change = False, 0.0
    for position in range(first, line.length):
        orders.trial[number, position] = orders.order[factory, position]


@inline
def _distance(random: Random, most: int) -> int:
    """From 1 up. Each doubling of it is about as likely as the one before."""
    doublings = 1
    while 1 << doublings <= most:
        doublings += 1
    return 1 + below(random, min(2 << below(random, doublings), most))


@inline
def _propose(layout: Layout, aims: Aims, orders: JobOrders, random: Random) -> int:
    """Opens the lines of a random move, and returns how many there are: 0 if the move cannot be made."""
    job, factories = below(random, len(layout.jobs)), len(orders.length)
    factory, position = orders.entries[PRESENT, job].factory, 0
    while orders.order[factory, position] != job:
        position += 1
    if factories == 1 or coin(random):
        return _reorder(orders, random, factory, position)
    other = (factory + 1 + below(random, factories - 1)) % factories
    return _send_away(layout, orders, random, factory, position, other) if layout.sites[job, other].is_open else 0


@inline
def _reorder(orders: JobOrders, random: Random, factory: int, position: int) -> int:
    """Two jobs trade places, or a short block of jobs moves."""
    length, trial = orders.length[factory], orders.trial[0]
    distance = _distance(random, length)
    is_forward = coin(random)
    first, last = (position, position + distance) if is_forward else (position - distance, position)
    if first < 0 or last >= length:
        return 0
    _open_line(orders, 0, factory, first)
    orders.lines[0].past = last + 1
    kind = below(random, 4)
    if kind == 0:
        trial[first], trial[last] = trial[last], trial[first]
        return 1
    block = min(2 + below(random, _MOST_IN_A_BLOCK - 1), distance) if kind == 1 else 1
    turn = block if is_forward else distance + 1 - block
    for offset in range(distance + 1):
        source = offset + turn if offset + turn <= distance else offset + turn - distance - 1
        trial[first + offset] = orders.order[factory, first + source]
    return 1


@inline
def _send_away(layout: Layout, orders: JobOrders, random: Random, factory: int, position: int, other: int) -> int:
    """A job goes to about the same time in another factory, or trades places with a job there."""
    job, length = orders.order[factory, position], orders.length[other]
    place, beyond, time = 0, length, orders.entries[PRESENT, job].latest
    while place < beyond:
        middle = (place + beyond) // 2
        if orders.entries[PRESENT, orders.order[other, middle]].latest < time:
            place = middle + 1
        else:
            beyond = middle
    place = min(max(place + (_distance(random, length + 1) - 1) * (1 if coin(random) else -1), 0), length)
    _open_line(orders, 0, factory, position)
    _open_line(orders, 1, other, place)
    home, away = orders.lines[0], orders.lines[1]
    away.past = place + 1
    if place < length and coin(random) and layout.sites[orders.order[other, place], factory].is_open:
        orders.trial[0, position] = orders.order[other, place]
        home.past = position + 1
    else:
        for later in range(position + 1, home.length):
            orders.trial[0, later - 1] = orders.order[factory, later]
        for later in range(place, length):
            orders.trial[1, later + 1] = orders.order[other, later]
        home.length -= 1
        away.length += 1
        home.past = position
    orders.trial[1, place] = job
    return 2
