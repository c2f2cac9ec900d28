"""Tells the moves which arcs are promising in each factory."""

from typing import NamedTuple

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.line_layout import Nodes, node_at
from migsched.solver.kernels.lines import Lines
from migsched.solver.kernels.vectors import Floats, item

CANDIDATES = 12  # the best successors of a node, from which moves are drawn


class Guide(NamedTuple):
    """The costs of arcs, and each node's candidate successors.

    Jobs of one kind have the same setups; the last kind is the start and the end. A view is one set of costs and
    candidates, which factories with the same times share.
    """

    kind: Nodes  # by node
    cost: Floats  # [view, kind, kind]: the weighted setup's reduced cost, and the time that the job loses there
    successors: Nodes  # [view, job or start node, rank], best first
    successor_cost: Floats
    views: Nodes  # by factory
    has_views: bool = True
    chosen: int = 0  # the view that is read


@inline
def with_one_view(guide: Guide) -> Guide:
    """Returns a guide that has only one view with constant flags, so that the compiler drops the look-up of views."""
    return Guide(guide.kind, guide.cost, guide.successors, guide.successor_cost, guide.views, False, 0)


@inline
def guide_at(guide: Guide, lines: Lines, node: int) -> Guide:
    """Returns the guide with the view of that node's factory chosen."""
    view = node_at(guide.views, node_at(lines.factory, node)) if guide.has_views else 0
    return Guide(guide.kind, guide.cost, guide.successors, guide.successor_cost, guide.views, guide.has_views, view)


@inline
def arc_cost(guide: Guide, before: int, after: int) -> float:
    kinds = guide.cost.shape[1]
    return item(guide.cost, (guide.chosen * kinds + item(guide.kind, before)) * kinds + item(guide.kind, after))  # type: ignore[no-any-return]


@inline
def successor(guide: Guide, node: int, rank: int) -> int:
    return node_at(guide.successors, _cell(guide, node, rank))


@inline
def successor_cost(guide: Guide, node: int, rank: int) -> float:
    return item(guide.successor_cost, _cell(guide, node, rank))  # type: ignore[no-any-return]


@inline
def _cell(guide: Guide, node: int, rank: int) -> int:
    return (guide.chosen * guide.successors.shape[1] + node) * guide.successors.shape[2] + rank  # type: ignore[no-any-return]
