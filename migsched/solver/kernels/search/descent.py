"""Lists every move at one node that adds little setup, for a descent to try in turn."""

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.ledger.job_data import SETUP_TIME
from migsched.solver.kernels.ledger.ledger import PRICES, Ledger
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at, setup_in
from migsched.solver.kernels.lines import Lines, end_node
from migsched.solver.kernels.search.guide import Guide, arc_cost, guide_at, successor, successor_cost
from migsched.solver.kernels.search.moves import last_job, shift, trade
from migsched.solver.kernels.search.splices import NONE, Move
from migsched.solver.kernels.vectors import SLOTS, load, total, wide

_LONGEST_SEGMENT = 3  # of those that change factory


def most_listed(candidates: int) -> int:
    """Returns the most moves that `list_moves` can list, with so many candidate successors for a node."""
    return candidates * max(candidates + 1, _LONGEST_SEGMENT * (_LONGEST_SEGMENT + 1) + 1)


@inline
def list_moves(
    layout: LineLayout, guide: Guide, lines: Lines, ledger: Ledger, listed: Nodes, node: int, slack: float
) -> int:
    """Fills `listed` with moves that give the node one of its candidates as its successor. Returns their number."""
    count = 0
    following = node_at(lines.after, node)
    guide = guide_at(guide, lines, node)
    for rank in range(guide.successors.shape[2]):
        first = successor(guide, node, rank)
        gain = slack + arc_cost(guide, node, following) - successor_cost(guide, node, rank)
        if gain < 0:
            break
        if (first == following) | (first == node) or (rank and first == successor(guide, node, rank - 1)):
            continue
        gain += arc_cost(guide_at(guide, lines, first), node_at(lines.before, first), first)
        if node_at(lines.factory, first) == node_at(lines.factory, node):
            count = _list_within(layout, guide, lines, ledger, listed, count, node, first, gain)
        else:
            count = _list_across(layout, guide, lines, listed, count, node, first, gain)
    return count


@inline
def listed_move(lines: Lines, listed: Nodes, index: int) -> Move:
    """Returns the move in a row of `listed`."""
    node, first = node_at(listed, 4 * index), node_at(listed, 4 * index + 1)
    last, own_last = node_at(listed, 4 * index + 2), node_at(listed, 4 * index + 3)
    if own_last == NONE:
        return shift(lines, node, first, last)
    return trade(lines, node_at(lines.after, node), own_last, first, last)


@inline
def _note(listed: Nodes, count: int, node: int, first: int, last: int, own_last: int) -> int:
    """Lists a move of the segment from `first` to `last` to after the node, and returns the new count.

    Unless `own_last` is NONE, the jobs after the node, up to that one, take the segment's place.
    """
    listed[count, 0] = node
    listed[count, 1] = first
    listed[count, 2] = last
    listed[count, 3] = own_last
    return count + 1


@inline
def _list_within(
    layout: LineLayout,
    guide: Guide,
    lines: Lines,
    ledger: Ledger,
    listed: Nodes,
    count: int,
    node: int,
    first: int,
    gain: float,
) -> int:
    """Lists moves within a line, which is cut after three nodes so that the two pieces between change places."""
    before_first = node_at(lines.before, first)
    following = node_at(lines.after, node)
    factory = node_at(lines.factory, node)
    here, there = node_at(lines.position, node), node_at(lines.position, before_first)
    for rank in range(-1, guide.successors.shape[2]):
        onward = end_node(layout, factory) if rank < 0 else successor(guide, before_first, rank)
        left = gain - arc_cost(guide, before_first, onward)
        if left < 0 and rank >= 0:
            break
        last = node_at(lines.before, onward)
        third = node_at(lines.position, last)
        steps_in_order = (here < there) + (there < third) + (third < here) == 2
        is_cheap = arc_cost(guide, last, following) <= left + arc_cost(guide, last, onward)
        if steps_in_order & is_cheap & (node_at(lines.factory, onward) == factory):
            cuts = (before_first, last, node) if there < third else (last, node, before_first)
            cuts = (node, before_first, last) if here < min(there, third) else cuts
            if _first_order(layout, lines, ledger, *cuts) <= 0:
                count = _note(listed, count, cuts[0], node_at(lines.after, cuts[1]), cuts[2], NONE)
    return count


@inline
def _first_order(layout: LineLayout, lines: Lines, ledger: Ledger, head: int, middle: int, last: int) -> float:
    """Estimates from the machines' slopes what it costs to exchange the two pieces between these three cuts.

    It takes a tenth of the time of a replay.
    """
    early = node_at(lines.after, head)
    late = node_at(lines.after, middle)
    tail = node_at(lines.after, last)
    cost, factory = wide(0), node_at(lines.factory, head)
    for slot in range(0, layout.width, SLOTS):
        # These say how much later the late piece, the early piece and the tail would start.
        late_by = wide(setup_in(layout, factory, head, late, slot) - setup_in(layout, factory, middle, late, slot))
        early_by = late_by + wide(
            setup_in(layout, factory, last, early, slot) - setup_in(layout, factory, head, early, slot)
        )
        tail_by = early_by + wide(
            setup_in(layout, factory, middle, tail, slot) - setup_in(layout, factory, last, tail, slot)
        )
        late_by = late_by + load(ledger.done, head, slot) - load(ledger.done, middle, slot)
        early_by = early_by + load(ledger.done, last, slot) - load(ledger.done, middle, slot)
        slopes = (
            load(ledger.done_slope, head, slot),
            load(ledger.done_slope, middle, slot),
            load(ledger.done_slope, last, slot),
        )
        cost = cost + early_by * (slopes[0] - slopes[1]) + late_by * (slopes[1] - slopes[2])
        cost = cost + tail_by * (slopes[2] + wide(ledger.price_table[PRICES, SETUP_TIME]))
    return total(cost)


@inline
def _list_across(
    layout: LineLayout, guide: Guide, lines: Lines, listed: Nodes, count: int, node: int, first: int, gain: float
) -> int:
    """Lists moves between two lines: short segments are shifted or traded, or the lines trade their tails."""
    before_first = node_at(lines.before, first)
    own = node_at(lines.after, node)
    last = first
    theirs = guide_at(guide, lines, first)
    for _ in range(_LONGEST_SEGMENT):
        after, own_last = node_at(lines.after, last), own
        left = gain + arc_cost(theirs, last, after)
        if arc_cost(theirs, before_first, after) + arc_cost(guide, last, own) <= left:
            count = _note(listed, count, node, first, last, NONE)
        for _ in range(_LONGEST_SEGMENT):
            if own_last >= layout.jobs:
                break
            own_after = node_at(lines.after, own_last)
            added = (
                arc_cost(theirs, before_first, own)
                + arc_cost(guide, last, own_after)
                + arc_cost(theirs, own_last, after)
            )
            if added <= left + arc_cost(guide, own_last, own_after):
                count = _note(listed, count, node, first, last, own_last)
            own_last = own_after
        if after >= layout.jobs:
            break
        last = after
    if own < layout.jobs and arc_cost(theirs, before_first, own) <= gain:
        count = _note(listed, count, node, first, last_job(layout, lines, first), last_job(layout, lines, own))
    return count
