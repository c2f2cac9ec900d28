"""The annealer's moves. Each is a splice of one factory and, if it spans two, a splice of the other.

No move reverses a segment, since setups are not symmetric. The two guided kinds follow the candidate lists and give
up once the new arcs cost more than `allowance`; the others are drawn blindly, and balance loads and assembly.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.solver.kernels.chance import Random, below, coin
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.lines import Lines, end_node
from migsched.solver.kernels.plant import Nodes, Plant, node_at
from migsched.solver.kernels.splices import NONE, Splice, no_splice
from migsched.solver.kernels.vectors import Floats

GUIDED_SHIFT, GUIDED_TRADE, SHIFT, TRADE, TAILS, RUNS, REFIT = MOVE_KINDS = range(7)  # REFIT: see refitting.py
CANDIDATES = 12
_LONGEST_GUIDED_SEGMENT = 3  # of those that change factory
_MAX_POSITION = 2**31

Move = tuple[Splice, Splice]


class Guide(NamedTuple):
    """Which arcs are promising. Jobs of one kind have the same setups; the last kind is the start and the end."""

    kind: Nodes  # by node
    cost: Floats  # [kind, kind]: the weighted setup's reduced cost
    successors: Nodes  # [job or start node, rank], best first
    successor_cost: Floats


@inline
def propose(plant: Plant, guide: Guide, lines: Lines, random: Random, kind: int, allowance: float) -> Move:
    node = below(random, plant.jobs + plant.factories)
    if kind == GUIDED_SHIFT:
        return _guided_shift(guide, lines, random, node, allowance)
    if kind == GUIDED_TRADE:
        return _guided_trade(plant, guide, lines, random, node, allowance)
    first = _successor(guide, node, below(random, CANDIDATES)) if coin(random) else below(random, plant.jobs)
    if kind == RUNS:
        return _runs(plant, guide, lines, random, node, first)
    if kind == TAILS:
        return _tails(plant, lines, node, first)
    last = _short_segment(plant, lines, random, first)
    if kind == SHIFT:
        return _shift(lines, node, first, last)
    if lines.factory[node] == lines.factory[first]:
        last = below(random, plant.jobs)
        is_segment = lines.factory[last] == lines.factory[first] and lines.position[last] >= lines.position[first]
        return _shift(lines, node, first, last if is_segment else _last_job(plant, lines, first))
    own = node_at(lines.after, node)
    if own >= plant.jobs:
        return _shift(lines, node, first, last)
    return _trade(lines, own, _short_segment(plant, lines, random, own), first, last)


@inline
def no_move() -> Move:
    return no_splice(), no_splice()


@inline
def _shift(lines: Lines, node: int, first: int, last: int) -> Move:
    """Moves a segment to after a node, in any factory."""
    before, after, following = node_at(lines.before, first), node_at(lines.after, last), node_at(lines.after, node)
    if lines.factory[node] != lines.factory[first]:
        return Splice(node, first, last, NONE, NONE, following), Splice(before, NONE, NONE, NONE, NONE, after)
    if lines.position[node] < lines.position[before]:
        return Splice(node, first, last, following, before, after), no_splice()
    if lines.position[node] > lines.position[last]:
        return Splice(before, after, node, first, last, following), no_splice()
    return no_move()


@inline
def _trade(lines: Lines, first: int, last: int, other_first: int, other_last: int) -> Move:
    """Two segments in different factories change places."""
    return (
        Splice(node_at(lines.before, first), other_first, other_last, NONE, NONE, node_at(lines.after, last)),
        Splice(node_at(lines.before, other_first), first, last, NONE, NONE, node_at(lines.after, other_last)),
    )


@inline
def _tails(plant: Plant, lines: Lines, node: int, first: int) -> Move:
    """The node is followed by `first` and all after it."""
    own, last = node_at(lines.after, node), _last_job(plant, lines, first)
    if own >= plant.jobs or lines.factory[node] == lines.factory[first]:
        return _shift(lines, node, first, last)
    return _trade(lines, own, _last_job(plant, lines, own), first, last)


@inline
def _runs(plant: Plant, guide: Guide, lines: Lines, random: Random, node: int, first: int) -> Move:
    """Shifts or trades whole runs of one family, which single jobs cannot do without a changeover."""
    if below(random, 4):
        while lines.before[first] < plant.jobs and guide.kind[lines.before[first]] == guide.kind[first]:
            first = node_at(lines.before, first)
    last = _run_end(plant, guide, lines, first)
    while lines.after[last] < plant.jobs and coin(random):
        last = _run_end(plant, guide, lines, node_at(lines.after, last))
    node = _run_end(plant, guide, lines, node)
    own = node_at(lines.after, node)
    if own >= plant.jobs or lines.factory[node] == lines.factory[first] or coin(random):
        return _shift(lines, node, first, last)
    return _trade(lines, own, _run_end(plant, guide, lines, own), first, last)


@inline
def _guided_shift(guide: Guide, lines: Lines, random: Random, node: int, allowance: float) -> Move:
    """Three arcs change, each new one starting where the last was cut, as in Lin and Kernighan's search."""
    following, rank = node_at(lines.after, node), below(random, CANDIDATES)
    first = _successor(guide, node, rank)
    loose = node_at(lines.before, first)
    allowance += arc_cost(guide, node, following) - guide.successor_cost[node, rank]
    if allowance < 0 or first == following:
        return no_move()
    allowance += arc_cost(guide, loose, first)

    # The second new arc ends a segment that starts at `first`, or starts one that ends at the node.
    here, there = _place(lines, node), _place(lines, first)
    if lines.factory[node] != lines.factory[first]:
        reach = look_back = _LONGEST_GUIDED_SEGMENT
    elif here < there:
        reach, look_back = _MAX_POSITION, _MAX_POSITION
    else:
        reach, look_back = here - there, 0
    usable = 0  # as bits, without branches: they would be mispredicted
    for rank in range(CANDIDATES):
        place = _place(lines, _successor(guide, loose, rank))
        fits = (there < place) & (place <= there + reach) | (here - look_back < place) & (place <= here)
        usable |= (fits & (guide.successor_cost[loose, rank] <= allowance)) << rank
    while usable:
        rank, usable = trailing_zeros(usable), usable & (usable - 1)
        onward = _successor(guide, loose, rank)
        last = node_at(lines.before, onward)
        if guide.successor_cost[loose, rank] + arc_cost(guide, last, following) <= allowance + arc_cost(
            guide, last, onward
        ):
            if there < _place(lines, onward) <= there + reach:
                return _shift(lines, node, first, last)
            return _shift(lines, loose, onward, node)
    return no_move()


@inline
def _guided_trade(plant: Plant, guide: Guide, lines: Lines, random: Random, node: int, allowance: float) -> Move:
    """Two factories trade equally long segments, where the arcs at both ends are cheap."""
    own, rank = node_at(lines.after, node), below(random, CANDIDATES)
    first = _successor(guide, node, rank)
    if own >= plant.jobs or lines.factory[first] == lines.factory[node]:
        return no_move()
    loose = node_at(lines.before, first)
    allowance += arc_cost(guide, node, own) + arc_cost(guide, loose, first)
    allowance -= guide.successor_cost[node, rank] + arc_cost(guide, loose, own)
    own_last, last = own, first
    for _ in range(_LONGEST_GUIDED_SEGMENT if allowance >= 0 else 0):
        own_after, after = node_at(lines.after, own_last), node_at(lines.after, last)
        crossed = arc_cost(guide, last, own_after) + arc_cost(guide, own_last, after)
        if crossed <= allowance + arc_cost(guide, own_last, own_after) + arc_cost(guide, last, after):
            return _trade(lines, own, own_last, first, last)
        if own_after >= plant.jobs or after >= plant.jobs:
            break
        own_last, last = own_after, after
    return no_move()


@inline
def arc_cost(guide: Guide, before: int, after: int) -> float:
    return guide.cost[guide.kind[before], guide.kind[after]]  # type: ignore[no-any-return]


@inline
def _place(lines: Lines, node: int) -> int:
    """Factory and position as one number, with a wide gap between factories."""
    return node_at(lines.factory, node) * 2 * _MAX_POSITION + node_at(lines.position, node)


@inline
def _successor(guide: Guide, node: int, rank: int) -> int:
    return node_at(guide.successors[node], rank)


@inline
def _last_job(plant: Plant, lines: Lines, job: int) -> int:
    return node_at(lines.before, end_node(plant, lines.factory[job]))


@inline
def _short_segment(plant: Plant, lines: Lines, random: Random, job: int) -> int:
    while lines.after[job] < plant.jobs and below(random, 3) == 0:
        job = node_at(lines.after, job)
    return job


@inline
def _run_end(plant: Plant, guide: Guide, lines: Lines, node: int) -> int:
    while lines.after[node] < plant.jobs and guide.kind[lines.after[node]] == guide.kind[node]:
        node = node_at(lines.after, node)
    return node
