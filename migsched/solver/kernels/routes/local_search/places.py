"""Finds places to which an operation could go, for the moves in moves.py and job_moves.py to choose from."""

import numpy as np

from migsched.solver.kernels.random_numbers import Random, below, coin, exponential
from migsched.solver.kernels.routes.graph import Graph
from migsched.solver.kernels.routes.indexing import inline
from migsched.solver.kernels.routes.layout import NONE, Layout, choices_of
from migsched.solver.kernels.routes.local_search.trials import Trial, last_before

# Short moves are accepted more often, and long ones reach other plans. These are the means of the exponential draws.
_SHORT_STEPS = 1.0
_LONG_STEPS = 5.0
_DRAWS_FOR_A_LONG_ONE = 4
# These weigh a gap's two ends for a key near one of them, which drags the rest of the route the least far.
_NEAR_END = 0.9
_FAR_END = 0.1


@inline
def any_choice(layout: Layout, random: Random, number: int, factory: int) -> int:
    first, end = choices_of(layout, number, layout.operations[number].job, factory)
    return first + below(random, end - first)


@inline
def choice_on(layout: Layout, number: int, factory: int, unit: int) -> int:
    """Returns the operation's choice on that unit, or NONE if it cannot be done there."""
    first, end = choices_of(layout, number, layout.operations[number].job, factory)
    for choice in range(first, end):
        if layout.first_unit[factory] + layout.choices[choice].unit == unit:
            return choice
    return NONE


@inline
def factory_of(layout: Layout, graph: Graph, number: int) -> int:
    return graph.jobs[layout.operations[number].job].factory


@inline
def any_steps(random: Random) -> int:
    """Draws how many places to move: mostly 1 or 2, and now and then many."""
    return 1 + int(exponential(random) * (_SHORT_STEPS if below(random, _DRAWS_FOR_A_LONG_ONE) else _LONG_STEPS))


@inline
def along(layout: Layout, graph: Graph, number: int, steps: int) -> int:
    """Returns the node so many steps on in the ring, or back, but stops at its last operation and at its start."""
    count = len(layout.operations)
    for _ in range(abs(steps)):
        if (graph.nodes[number].next if steps > 0 else number) >= count:
            break
        number = graph.nodes[number].next if steps > 0 else graph.nodes[number].previous
    return number


@inline
def gap_after(layout: Layout, graph: Graph, previous: int, length: float) -> tuple[float, float]:
    """Returns the keys of a node and the next. At either end of the ring, it makes up a gap from `length`."""
    count, following = len(layout.operations), graph.nodes[previous].next
    high = graph.nodes[following].key
    low = (
        graph.nodes[previous].key
        if previous < count
        else (high if following < count else graph.nodes[previous].end) - length
    )
    return low, high if following < count else low + 2 * length


@inline
def key_after(layout: Layout, graph: Graph, number: int, previous: int) -> float:
    """Returns a key that puts the operation after that node, and drags as little of its route along as can be."""
    count, operation = len(layout.operations), layout.operations[number]
    least = -np.inf
    most = np.inf
    length = graph.nodes[number].time + 1.0
    for link in range(operation.first_earlier, operation.end_earlier):
        least = max(least, graph.nodes[layout.earlier[link]].key)
    for link in range(operation.first_later, operation.end_later):
        most = min(most, graph.nodes[layout.later[link]].key)
    low, high = gap_after(layout, graph, previous, length)
    if previous >= count:
        low = min(low, graph.nodes[number].key - length)
    if graph.nodes[previous].next >= count:
        high = max(high, graph.nodes[number].key + length)
    if max(low, least) < min(high, most):
        return (max(low, least) + min(high, most)) / 2
    return _NEAR_END * low + _FAR_END * high if low >= most else _FAR_END * low + _NEAR_END * high


@inline
def any_neighbour(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int, factory: int) -> int:
    """Draws a node near the operation's time, on a unit of that factory that could do the operation."""
    unit = layout.first_unit[factory] + layout.choices[any_choice(layout, random, number, factory)].unit
    if unit == graph.nodes[number].unit:
        return along(layout, graph, number, any_steps(random) * (1 if coin(random) else -1))
    previous = last_before(layout, graph, trial, unit, graph.nodes[number].key)
    return along(layout, graph, previous, any_steps(random) if coin(random) else 1 - any_steps(random))
