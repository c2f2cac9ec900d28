"""Solves the assignment of successors, as a transportation problem over kinds of jobs.

It takes shortest augmenting paths, as in Jonker and Volgenant. scipy has that too, but the bound needs what it lacks:
the prices, valid at any moment; a warm start; and one row for all the jobs of a family.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.line_layout import LineLayout, Nodes, look_up_setup, node_at
from migsched.solver.kernels.vectors import SLOTS, Floats, load, splat, total

_FAR = 2**60  # beyond any distance, and still safe to add to

# The layout of the keys in `_nearest`, which must stay below _FAR.
_COLUMN_BITS = 17
_COLUMN_MASK = (1 << _COLUMN_BITS) - 1
_DISTANCE_SHIFT = _COLUMN_BITS + 1
_LONGEST_DISTANCE = 2**40


class TransportationProblem(NamedTuple):
    cost: NDArray[np.int32]  # [row, column]
    spare: Ints  # by row: supply not yet assigned
    demand_starts: Ints  # column c has the units of demand demand_starts[c] to demand_starts[c + 1]
    filled: Ints  # by column: how many of its units of demand have an owner
    owner: Ints  # by unit of demand: the row that supplies it
    row_price: Ints
    column_price: Ints
    distance: Ints  # by column; this and the rest belong to one path search
    settled: Ints  # by column: 0, or _FAR once its distance is final
    reached_from: Ints  # by column: the row before it on its shortest path
    row_demand_unit: Ints  # by row: the unit of demand through which it was reached, or -1
    row_column: Ints  # by row: that unit's column


@kernel
def weigh_setups(layout: LineLayout, table: int, examples: Nodes, weights: Floats, weighted: Floats) -> None:
    """Sets `weighted[i, j]` to the setup from `examples[i]` to `examples[j]`, as a weighted sum over the machines."""
    for row in range(len(examples)):
        for column in range(len(examples)):
            time = splat(0)
            for slot in range(0, layout.width, SLOTS):
                between = look_up_setup(
                    layout, layout.setups, table, node_at(examples, row), node_at(examples, column), slot
                )
                time = time + between * load(weights, 0, slot)
            weighted[row, column] = total(time)


@kernel
def reprice(transport: TransportationProblem) -> None:
    """Makes the last prices valid for new costs, and assigns along the arcs that are then free."""
    cost = transport.cost
    row_price = transport.row_price
    column_price = transport.column_price
    rows, columns = cost.shape
    for row in range(rows):
        lowest = _FAR
        for column in range(columns):
            lowest = min(lowest, cost[row, column] - column_price[column])
        row_price[row] = lowest
    for column in range(columns):
        column_price[column], transport.filled[column] = _FAR, 0
    for row in range(rows):
        price = row_price[row]
        for column in range(columns):
            column_price[column] = min(column_price[column], cost[row, column] - price)
    for row in range(rows):
        for column in range(columns):
            if transport.spare[row] == 0:
                break
            if cost[row, column] == row_price[row] + column_price[column]:
                while transport.spare[row] and _has_room(transport, column):
                    transport.owner[transport.demand_starts[column] + transport.filled[column]] = row
                    transport.filled[column] += 1
                    transport.spare[row] -= 1


@kernel
def augment(transport: TransportationProblem, work: int) -> bool:
    """Assigns more of the supply, reading about `work` cells of the costs. Returns whether all of it is assigned."""
    for row in range(len(transport.spare)):
        while transport.spare[row]:
            if work <= 0:
                return False
            work -= _assign_one(transport, row) * len(transport.distance)
    return True


@inline
def _has_room(transport: TransportationProblem, column: int) -> bool:
    return transport.demand_starts[column] + transport.filled[column] < transport.demand_starts[column + 1]  # type: ignore[no-any-return]


@inline
def _assign_one(transport: TransportationProblem, root: int) -> int:
    """Assigns one unit of a row's supply along the shortest path to a column with room, and updates the prices.

    The path is found by Dijkstra's search. Returns how many columns that settled.
    """
    distance = transport.distance
    settled = transport.settled
    row_demand_unit = transport.row_demand_unit
    for column in range(len(distance)):
        distance[column], settled[column] = _FAR // 2, 0
    for row in range(len(row_demand_unit)):
        row_demand_unit[row] = -1
    row_demand_unit[root], steps = 0, 1
    _relax(transport, root, 0)
    column = _nearest(transport)
    while not _has_room(transport, column):
        settled[column], steps = _FAR, steps + 1
        for demand_unit in range(transport.demand_starts[column], transport.demand_starts[column + 1]):
            row = transport.owner[demand_unit]
            if row_demand_unit[row] < 0:
                row_demand_unit[row], transport.row_column[row] = demand_unit, column
                _relax(transport, row, distance[column])
        column = _nearest(transport)

    length = distance[column]
    for row in range(len(row_demand_unit)):
        if row_demand_unit[row] >= 0:
            transport.row_price[row] += length - (0 if row == root else distance[transport.row_column[row]])
    for other in range(len(distance)):
        transport.column_price[other] -= length - distance[other] if settled[other] else 0

    demand_unit = transport.demand_starts[column] + transport.filled[column]
    row = transport.reached_from[column]
    transport.filled[column] += 1
    transport.owner[demand_unit] = row
    while row != root:
        demand_unit, row = row_demand_unit[row], transport.reached_from[transport.row_column[row]]
        transport.owner[demand_unit] = row
    transport.spare[root] -= 1
    return steps


@inline
def _relax(transport: TransportationProblem, row: int, reached_at: int) -> None:
    """Shortens the distance of each column that is nearer through this row."""
    cost, price = transport.cost[row], transport.column_price
    distance, reached_from = transport.distance, transport.reached_from
    offset = reached_at - transport.row_price[row]
    for column in range(len(distance)):
        through = offset + cost[column] - price[column]
        reached_from[column] = row if through < distance[column] else reached_from[column]
        distance[column] = min(through, distance[column])


@inline
def _nearest(transport: TransportationProblem) -> int:
    """Returns the nearest column that is not settled, and of equally near ones, one with room.

    It takes one minimum over keys whose bits hold the distance, then whether the column is full, then the column.
    """
    distance = transport.distance
    settled = transport.settled
    demand_starts = transport.demand_starts
    filled = transport.filled
    lowest = _FAR
    for column in range(len(distance)):
        is_full = demand_starts[column] + filled[column] == demand_starts[column + 1]
        key = min(distance[column], _LONGEST_DISTANCE) << _DISTANCE_SHIFT | is_full << _COLUMN_BITS | column
        lowest = min(lowest, key + settled[column])
    return lowest & _COLUMN_MASK
