"""From reduced costs to candidate lists and a first tour."""

import numpy as np
from numpy.typing import NDArray

from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.line_layout import Nodes
from migsched.solver.kernels.vectors import Floats


@kernel
def cheapest_columns(cost: Floats, nearest: Nodes) -> None:
    """For each row, its cheapest columns in order, leaving out the last. Rows break ties differently."""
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
    """Walks from the last row along the assigned arcs, and jumps to the cheapest new kind when a cycle closes."""
    kind = len(tour)
    for position in range(len(tour)):
        onward = assigned[kind]
        if onward >= len(tour) or visited[onward]:
            lowest = np.inf
            for other in range(len(tour)):
                if not visited[other] and cost[kind, other] < lowest:
                    onward, lowest = other, cost[kind, other]
        tour[position], visited[onward], kind = onward, True, onward
