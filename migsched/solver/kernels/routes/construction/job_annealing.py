"""Anneals each factory's order of jobs, which is the coarse search for routes. A move changes one order or two."""

from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.random_numbers import Random, below, coin, exponential
from migsched.solver.kernels.routes.construction.job_orders import (
    PRESENT,
    JobOrders,
    adopt_line,
    energy_of,
    keep_as_best,
    latest_end,
    open_line,
    time_line,
)
from migsched.solver.kernels.routes.criteria import Criteria, is_better
from migsched.solver.kernels.routes.indexing import inline
from migsched.solver.kernels.routes.layout import MAKESPAN, NONE, Layout

_PERCENT_THAT_STAY = 60  # of the moves, which stay in their factory
_PERCENT_TRADES = 35  # of the moves; the others only take their jobs elsewhere
_PERCENT_BLOCKS = 15  # of the moves, which take several jobs in a row and so keep a batch together
_MOST_IN_A_BLOCK = 4
_WORK_OF_A_MOVE = 8  # in operations timed


@kernel
def anneal_job_orders(
    layout: Layout, criteria: Criteria, orders: JobOrders, random: Random, temperature: float, work: int
) -> None:
    """Tries moves at this temperature until about `work` operations have been timed."""
    while work > 0:
        work -= _WORK_OF_A_MOVE
        count = _propose(layout, orders, random)
        if not count:
            continue
        last = orders.lines[count - 1]
        others = max(latest_end(orders, orders.lines[0].factory, last.factory), criteria.least_makespan)
        limit = temperature * exponential(random) + criteria.prices[MAKESPAN] * max(
            orders.goals[MAKESPAN], criteria.least_makespan
        )
        # Each line is first timed only as far as its estimate needs, and then to its end while the move looks good.
        for step in range(2 * count):
            line = step % count
            if step < count or energy_of(criteria, orders, count, others) <= limit:
                work -= time_line(layout, criteria, orders, line, count, others, limit, step < count)
        if orders.lines[0].is_exact and last.is_exact and energy_of(criteria, orders, count, others) <= limit:
            for line in range(count):
                adopt_line(layout, criteria, orders, line)
            orders.goals[MAKESPAN] = latest_end(orders, NONE, NONE)
            if is_better(criteria, orders.goals, orders.best_goals):
                keep_as_best(orders)


@inline
def _propose(layout: Layout, orders: JobOrders, random: Random) -> int:
    """Opens the lines of a random move, and returns how many there are: 0 if the move cannot be made."""
    job, factories = below(random, len(layout.jobs)), len(orders.length)
    home, position = orders.entries[PRESENT, job].factory, orders.entries[PRESENT, job].position
    stays = factories == 1 or below(random, 100) < _PERCENT_THAT_STAY
    factory = home if stays else (home + 1 + below(random, factories - 1)) % factories
    size = _block_size(random, orders.length[home] - position)
    place = _any_place(orders, random, job, size, factory)
    if not 0 <= place <= orders.length[factory]:
        return 0
    is_trade = below(random, 100) < _PERCENT_TRADES
    its_size = _block_size(random, orders.length[factory] - place) if is_trade else 0
    if stays and position < place:
        return _trade_within(orders, home, position, size, place, its_size)
    if stays:
        return _trade_within(orders, home, place, its_size, position, size)
    if not (
        _may_go(layout, orders, home, position, size, factory)
        and _may_go(layout, orders, factory, place, its_size, home)
    ):
        return 0
    _replace_block(orders, 0, home, position, size, factory, place, its_size)
    _replace_block(orders, 1, factory, place, its_size, home, position, size)
    return 2


@inline
def _block_size(random: Random, most: int) -> int:
    """Draws how many jobs in a row move, which is mostly one."""
    return min(2 + below(random, _MOST_IN_A_BLOCK - 1) if below(random, 100) < _PERCENT_BLOCKS else 1, most)


@inline
def _distance(random: Random, most: int) -> int:
    """Draws a distance from 1 to `most`. Each doubling of it is about as likely as the one before."""
    doublings = 1
    while 1 << doublings <= most:
        doublings += 1
    return 1 + below(random, min(2 << below(random, doublings), most))


@inline
def _any_place(orders: JobOrders, random: Random, job: int, size: int, factory: int) -> int:
    """Draws a position in the factory for the block that begins with the job.

    It is most likely near the job's time, and may lie past an end of the order.
    """
    entry, distance = orders.entries[PRESENT, job], _distance(random, orders.length[factory] + 1)
    if factory == entry.factory:
        # All that the block passes must be timed, so here long ways are rarer.
        distance = min(distance, _distance(random, orders.length[factory] + 1))
        return entry.position + size + distance if coin(random) else entry.position - distance
    return _place_at(orders, factory, entry.latest) + (distance - 1 if coin(random) else 1 - distance)


@inline
def _place_at(orders: JobOrders, factory: int, time: int) -> int:
    """Returns the first position by which the factory's jobs have reached that time."""
    place, beyond = 0, orders.length[factory]
    while place < beyond:
        middle = (place + beyond) // 2
        if orders.entries[PRESENT, orders.order[factory, middle]].latest < time:
            place = middle + 1
        else:
            beyond = middle
    return place


@inline
def _may_go(layout: Layout, orders: JobOrders, home: int, position: int, size: int, factory: int) -> bool:
    """Tells whether the factory may make all jobs of the block at that position in `home`."""
    may_go = True
    for place in range(position, position + size):
        may_go &= layout.sites[orders.order[home, place], factory].is_open
    return may_go


@inline
def _copy(orders: JobOrders, number: int, place: int, factory: int, first: int, end: int) -> int:
    """Copies these positions of the factory's order to that place in line `number`. Returns the place after them."""
    for offset in range(end - first):
        orders.trial[number, place + offset] = orders.order[factory, first + offset]
    return place + end - first


@inline
def _trade_within(orders: JobOrders, factory: int, first: int, size: int, second: int, its_size: int) -> int:
    """Opens a line in which two blocks of one factory, of which one may be empty, trade places.

    Returns the number of lines opened: 0 if the blocks overlap, and else 1.
    """
    if first + size > second:
        return 0
    place = _copy(orders, 0, first, factory, second, second + its_size)
    place = _copy(orders, 0, place, factory, first + size, second)
    past = _copy(orders, 0, place, factory, first, first + size)
    open_line(orders, 0, factory, first, past, _copy(orders, 0, past, factory, past, orders.length[factory]))
    return 1


@inline
def _replace_block(
    orders: JobOrders, number: int, factory: int, first: int, size: int, source: int, its_first: int, its_size: int
) -> None:
    """Opens a line in which a block of the factory has given way to one from another."""
    past = _copy(orders, number, first, source, its_first, its_first + its_size)
    length = _copy(orders, number, past, factory, first + size, orders.length[factory])
    open_line(orders, number, factory, first, past, length)
