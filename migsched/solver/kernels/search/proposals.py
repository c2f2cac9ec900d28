"""Draws moves from anywhere in the plan.

The two guided kinds follow the candidate lists and give up once the new arcs cost more than `allowance`; the others are
drawn blindly, and balance loads and assembly.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.line_layout import LineLayout, node_at
from migsched.solver.kernels.lines import Lines
from migsched.solver.kernels.random_numbers import Random, below, coin
from migsched.solver.kernels.search.guide import CANDIDATES, Guide, arc_cost, guide_at, successor, successor_cost
from migsched.solver.kernels.search.moves import last_job, no_move, shift, short_segment, tails, trade
from migsched.solver.kernels.search.splices import Move

GUIDED_SHIFT, GUIDED_TRADE, SHIFT, TRADE, TAILS, RUNS, REFIT = UNTIMED_KINDS = range(7)  # REFIT: see refitting.py
_LONGEST_GUIDED_SEGMENT = 3  # of those that change factory
_MAX_POSITION = 2**31  # beyond the length of any line
SPLITS_RUN_ONE_IN = 4  # the odds that a move of runs cuts one at the job that was drawn


@inline
def propose(layout: LineLayout, guide: Guide, lines: Lines, random: Random, kind: int, allowance: float) -> Move:
    node = below(random, layout.jobs + layout.factories)
    guide = guide_at(guide, lines, node)
    if kind == GUIDED_SHIFT:
        return _guided_shift(guide, lines, random, node, allowance)
    if kind == GUIDED_TRADE:
        return _guided_trade(layout, guide, lines, random, node, allowance)
    first = successor(guide, node, below(random, CANDIDATES)) if coin(random) else below(random, layout.jobs)
    if kind == RUNS:
        return _runs(layout, guide, lines, random, node, first)
    if kind == TAILS:
        return tails(layout, lines, node, first)
    last = short_segment(layout, lines, random, first)
    if kind == SHIFT:
        return shift(lines, node, first, last)
    if lines.factory[node] == lines.factory[first]:
        last = below(random, layout.jobs)
        is_segment = lines.factory[last] == lines.factory[first] and lines.position[last] >= lines.position[first]
        return shift(lines, node, first, last if is_segment else last_job(layout, lines, first))
    own = node_at(lines.after, node)
    if own >= layout.jobs:
        return shift(lines, node, first, last)
    return trade(lines, own, short_segment(layout, lines, random, own), first, last)


@inline
def _runs(layout: LineLayout, guide: Guide, lines: Lines, random: Random, node: int, first: int) -> Move:
    """Draws a shift or a trade of whole runs of one family, which single jobs cannot make without a changeover."""
    if below(random, SPLITS_RUN_ONE_IN):
        first = run_start(layout, guide, lines, first)
    last = run_end(layout, guide, lines, first)
    while lines.after[last] < layout.jobs and coin(random):
        last = run_end(layout, guide, lines, node_at(lines.after, last))
    node = run_end(layout, guide, lines, node)
    own = node_at(lines.after, node)
    if own >= layout.jobs or lines.factory[node] == lines.factory[first] or coin(random):
        return shift(lines, node, first, last)
    return trade(lines, own, run_end(layout, guide, lines, own), first, last)


@inline
def _guided_shift(guide: Guide, lines: Lines, random: Random, node: int, allowance: float) -> Move:
    """Draws a shift that changes three arcs, each new one starting where the last was cut, as Lin and Kernighan do."""
    following, rank = node_at(lines.after, node), below(random, CANDIDATES)
    first = successor(guide, node, rank)
    before_first = node_at(lines.before, first)
    allowance += arc_cost(guide, node, following) - successor_cost(guide, node, rank)
    if allowance < 0 or first == following:
        return no_move()
    theirs = guide_at(guide, lines, first)
    allowance += arc_cost(theirs, before_first, first)

    # The second new arc ends a segment that starts at `first`, or starts one that ends at the node.
    here, there = place(lines, node), place(lines, first)
    if lines.factory[node] != lines.factory[first]:
        reach = look_back = _LONGEST_GUIDED_SEGMENT
    elif here < there:
        reach, look_back = _MAX_POSITION, _MAX_POSITION
    else:
        reach, look_back = here - there, 0
    usable = 0  # a bit for each rank, set without branches, which would be mispredicted
    for rank in range(CANDIDATES):
        at = place(lines, successor(theirs, before_first, rank))
        fits = (there < at) & (at <= there + reach) | (here - look_back < at) & (at <= here)
        usable |= (fits & (successor_cost(theirs, before_first, rank) <= allowance)) << rank
    while usable:
        rank, usable = trailing_zeros(usable), usable & (usable - 1)
        onward = successor(theirs, before_first, rank)
        last = node_at(lines.before, onward)
        closing = arc_cost(guide, last, following) - arc_cost(theirs, last, onward)
        if successor_cost(theirs, before_first, rank) + closing <= allowance:
            if there < place(lines, onward) <= there + reach:
                return shift(lines, node, first, last)
            return shift(lines, before_first, onward, node)
    return no_move()


@inline
def _guided_trade(layout: LineLayout, guide: Guide, lines: Lines, random: Random, node: int, allowance: float) -> Move:
    """Draws a trade of equally long segments between two factories, where the arcs at both ends are cheap."""
    own, rank = node_at(lines.after, node), below(random, CANDIDATES)
    first = successor(guide, node, rank)
    if own >= layout.jobs or lines.factory[first] == lines.factory[node]:
        return no_move()
    before_first, theirs = node_at(lines.before, first), guide_at(guide, lines, first)
    allowance += arc_cost(guide, node, own) + arc_cost(theirs, before_first, first)
    allowance -= successor_cost(guide, node, rank) + arc_cost(theirs, before_first, own)
    own_last, last = own, first
    for _ in range(_LONGEST_GUIDED_SEGMENT if allowance >= 0 else 0):
        own_after, after = node_at(lines.after, own_last), node_at(lines.after, last)
        crossed = arc_cost(guide, last, own_after) + arc_cost(theirs, own_last, after)
        if crossed <= allowance + arc_cost(guide, own_last, own_after) + arc_cost(theirs, last, after):
            return trade(lines, own, own_last, first, last)
        if own_after >= layout.jobs or after >= layout.jobs:
            break
        own_last, last = own_after, after
    return no_move()


@inline
def place(lines: Lines, node: int) -> int:
    """Returns a node's factory and position as one number, with a wide gap between factories."""
    return node_at(lines.factory, node) * 2 * _MAX_POSITION + node_at(lines.position, node)


@inline
def run_end(layout: LineLayout, guide: Guide, lines: Lines, node: int) -> int:
    """Returns the last node of the run of one kind of job that this node is in."""
    while lines.after[node] < layout.jobs and guide.kind[lines.after[node]] == guide.kind[node]:
        node = node_at(lines.after, node)
    return node


@inline
def run_start(layout: LineLayout, guide: Guide, lines: Lines, job: int) -> int:
    while lines.before[job] < layout.jobs and guide.kind[lines.before[job]] == guide.kind[job]:
        job = node_at(lines.before, job)
    return job
