"""Turns reduced costs into candidate lists and a first tour."""

import numpy as np
from numpy.typing import NDArray

from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.line_layout import Nodes
from migsched.solver.kernels.vectors import Floats


@kernel
def cheapest_columns(cost: Floats, nearest: Nodes) -> None:
    """Fills each row of `nearest` with that row's cheapest columns of `cost`, in order.

    The last column is left out. Each row begins its scan at another column, so rows break ties differently.
    """
    columns, keep = cost.shape[1] - 1, nearest.shape[1]
    for row in range(len(cost)):
        kept, column = 0, row % columns
        for _ in range(columns):
            if kept < keep or cost[row, column] < cost[row, nearest[row, keep - 1]]:
                rank = min(kept, keep - 1)
                while rank and cost[row, column] < cost[row, nearest[row, rank - 1]]:
                    nearest[row, rank] = nearest[row, rank - 1]
                    rank -= 1
                nearest[row, rank], kept = column, kept + 1
            column = column + 1 if column + 1 < columns else 0


@kernel
def follow_assignment(cost: Floats, assigned: Nodes, visited: NDArray[np.bool_], tour: Nodes) -> None:
    """Fills `tour` with all kinds of job, by walking from the last row along the assigned arcs.

    When a cycle closes, it jumps to the cheapest kind that it has not visited.
    """
    kind = len(tour)
    for position in range(len(tour)):
        onward = assigned[kind]
        if onward >= len(tour) or visited[onward]:
            lowest = np.inf
            for other in range(len(tour)):
                if not visited[other] and cost[kind, other] < lowest:
                    onward, lowest = other, cost[kind, other]
        tour[position] = onward
        visited[onward] = True
        kind = onward
