"""Finds when an operation has its parts from other jobs, and from operations that it overlaps."""

from typing import Any

from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import NONE, Layout, Records, begin, finish


@routine
def supplied_at(layout: Layout, nodes: Records, operation: Any, unit: Any, work: int) -> tuple[int, int]:
    """Returns the earliest start that its suppliers allow this much work on this unit, and the one that decides it.

    `nodes` has the end, the time, the wait and the unit of each supplier.
    """
    ready, cause = 0, NONE
    for link in range(operation.end_plain, operation.end_earlier):
        number = layout.earlier[link]
        source, node = layout.operations[number], nodes[number]
        its_unit, done = layout.units[node.unit], node.end + node.wait
        if source.job != operation.job:
            start = 0 if unit.is_dummy else done + layout.transport[its_unit.factory, unit.factory]
        else:
            began = begin(layout, its_unit, node.end, node.time)
            first_batch = finish(layout, its_unit, began, _batch(source.transfer, node.time), True)
            ahead = work - _batch(source.transfer, work)
            start = max(min(first_batch, node.end) + node.wait, begin(layout, unit, done, ahead) if ahead else done)
        if start >= ready:
            ready, cause = start, number
    return ready, cause


@inline
def _batch(share: float, work: int) -> int:
    """Returns the time of one transfer batch: that share of the work, but at least a tick if there is any work."""
    return min(work, max(1, int(share * work + 0.5)))
