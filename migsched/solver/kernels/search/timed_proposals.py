"""Draws moves between jobs that end at about the same time. Where each job's own end counts, few others pay."""

from typing import NamedTuple

import numpy as np

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.ledger.job_data import JobData, time_in
from migsched.solver.kernels.ledger.ledger import Ledger
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at, setup_in
from migsched.solver.kernels.lines import Lines
from migsched.solver.kernels.random_numbers import Random, below, coin
from migsched.solver.kernels.search.guide import Guide, arc_cost, guide_at
from migsched.solver.kernels.search.moves import further, no_move, replacement, shift, short_segment, swap, tails
from migsched.solver.kernels.search.proposals import SPLITS_RUN_ONE_IN, UNTIMED_KINDS, run_end, run_start
from migsched.solver.kernels.search.splices import Move, Splice
from migsched.solver.kernels.vectors import SLOTS, item, load, maximum, splat, total, wide

_SHIFT, _SWAP, _BLOCKS, _RUNS, _TAILS, _ALIKE = range(6)
_SHAPES = _ALIKE + 1
# A kind is a shape and a way to its target: any near node, or the one with the cheapest arcs among a few. For shifts
# and swaps it may also be a node that ends near the job's due date.
NEAR = len(UNTIMED_KINDS)  # the first kind of each way; a shape is added to it
CHEAP = NEAR + _SHAPES
DUE = CHEAP + _SHAPES
HOMEWARD = DUE + _SWAP + 1  # takes a job back to its place in the initial plan
MOVE_KINDS = range(HOMEWARD + 1)
_ENTRANTS = 6  # of a tournament: the nodes that are drawn, of which the best is taken
_LONGEST_BLOCK = 12  # in jobs after its first
_REACHES = 5  # a move reaches about 1, 2, 4, 8 or 16 jobs along a line
_SPANS = 5  # a job that trades factories looks from 0 to 4 places to each side


class EndOrder(NamedTuple):
    """The jobs and start nodes in the order of their ends, as of the last time that they were sorted."""

    order: Nodes  # by rank
    rank: Nodes  # by node
    due_rank: Nodes  # by job: that of a node that ends as it is due


@inline
def propose_timed(
    layout: LineLayout,
    job_data: JobData,
    guide: Guide,
    lines: Lines,
    ledger: Ledger,
    end_order: EndOrder,
    random: Random,
    kind: int,
) -> Move:
    job, reach = below(random, layout.jobs), layout.factories << below(random, _REACHES)
    if kind == HOMEWARD:
        return _homeward(layout, job_data, lines, random, job)
    shape = (kind - NEAR) % _SHAPES
    if shape == _ALIKE:
        return _alike(
            layout, job_data, lines, ledger, end_order, random, job, 2 * reach, (1 + (kind >= CHEAP)) * _ENTRANTS
        )
    first = run_start(layout, guide, lines, job) if shape == _RUNS and below(random, SPLITS_RUN_ONE_IN) else job
    last = _segment_end(layout, guide, lines, random, shape, job)
    anchor = (
        node_at(end_order.order, node_at(end_order.due_rank, job)) if kind >= DUE else first if coin(random) else last
    )
    node = near(end_order, random, anchor, reach)
    if CHEAP <= kind < DUE:
        least = _added_cost(guide, lines, shape, node, first, last)
        for _ in range(_ENTRANTS - 1):
            entrant = near(end_order, random, anchor, reach)
            cost = _added_cost(guide, lines, shape, entrant, first, last)
            node, least = (entrant, cost) if cost < least else (node, least)
    if shape == _TAILS:
        return tails(layout, lines, node, first)
    node = run_end(layout, guide, lines, node) if shape == _RUNS else node
    own = node_at(lines.after, node)
    if shape == _SHIFT or own >= layout.jobs or (shape != _SWAP and coin(random)):
        return shift(lines, node, first, last)
    if shape == _BLOCKS:  # about as long, so that little else shifts
        length = node_at(lines.position, last) - node_at(lines.position, first)
        own_last = further(layout, lines, own, length + below(random, 3) - 1)
    else:
        own_last = _segment_end(layout, guide, lines, random, shape, own)
    return swap(lines, own, own_last, first, last)


@inline
def near(end_order: EndOrder, random: Random, node: int, reach: int) -> int:
    """Draws a node whose rank by end is at most `reach` + 1 from this node's."""
    nodes = len(end_order.order)
    reach = min(reach + 1, nodes - 1)
    rank = abs(node_at(end_order.rank, node) + below(random, 2 * reach + 1) - reach)
    return node_at(end_order.order, min(rank, 2 * nodes - 1 - rank))


@inline
def _segment_end(layout: LineLayout, guide: Guide, lines: Lines, random: Random, shape: int, job: int) -> int:
    """Draws the last job of a segment of this shape."""
    if shape == _BLOCKS:
        return further(layout, lines, job, 1 + below(random, _LONGEST_BLOCK))
    if shape == _RUNS:
        return run_end(layout, guide, lines, job) if below(random, SPLITS_RUN_ONE_IN) else job
    return short_segment(layout, lines, random, job)


@inline
def _added_cost(guide: Guide, lines: Lines, shape: int, node: int, first: int, last: int) -> float:
    """Returns the cost of the arcs by which a tournament ranks this node as the segment's new predecessor."""
    guide = guide_at(guide, lines, node)
    following, cost = node_at(lines.after, node), arc_cost(guide, node, first)
    if shape != _SWAP and shape != _RUNS:
        closing = node_at(lines.before, first) if shape == _TAILS else last
        cost += arc_cost(guide, closing, following) - arc_cost(guide, node, following)
    return np.inf if (following == first) | (node == last) else cost


@inline
def _alike(
    layout: LineLayout,
    job_data: JobData,
    lines: Lines,
    ledger: Ledger,
    end_order: EndOrder,
    random: Random,
    job: int,
    reach: int,
    entrants: int,
) -> Move:
    """Draws a trade of factories between two jobs with like times, in which each takes a good place nearby.

    Such a trade disturbs the rest of neither line.
    """
    other, least = job, np.inf
    for _ in range(entrants):
        entrant, squares = near(end_order, random, job, reach), splat(0)
        here, there = node_at(lines.factory, job), node_at(lines.factory, entrant)
        for slot in range(0, layout.width, SLOTS):
            gained = time_in(layout, job_data, here, entrant, slot) - time_in(layout, job_data, here, job, slot)
            lost = time_in(layout, job_data, there, job, slot) - time_in(layout, job_data, there, entrant, slot)
            gained, lost = maximum(gained, splat(0)), maximum(lost, splat(0))
            squares = squares + gained * gained + lost * lost
        distance = total(squares) + (item(layout.assembly, entrant) - item(layout.assembly, job)) ** 2 / 2
        fits = (entrant < layout.jobs) & (here != there)
        other, least = (entrant, distance) if fits & (distance < least) else (other, least)
    if other == job:
        return no_move()
    span = below(random, _SPANS)
    return _nearby(layout, lines, ledger, job, other, span), _nearby(layout, lines, ledger, other, job, span)


@inline
def _nearby(layout: LineLayout, lines: Lines, ledger: Ledger, leaving: int, arriving: int, span: int) -> Splice:
    """Returns the splice that replaces a job, with the arriving one at most `span` places from it.

    It goes where its setups cost least at the line's slopes.
    """
    node = best = node_at(lines.before, leaving)
    for _ in range(span):
        node = node_at(lines.before, node) if node < layout.jobs else node
    least, factory = np.inf, node_at(lines.factory, leaving)
    for _ in range(2 * span + 1):
        following, added = node_at(lines.after, node), wide(0)
        following = node_at(lines.after, leaving) if following == leaving else following
        for slot in range(0, layout.width, SLOTS):
            through = setup_in(layout, factory, node, arriving, slot) + setup_in(
                layout, factory, arriving, following, slot
            )
            slope = load(ledger.done_slope, following, slot) + wide(1)
            added = added + wide(through - setup_in(layout, factory, node, following, slot)) * slope
        best, least = (node, total(added)) if total(added) < least else (best, least)
        if following >= layout.jobs:
            break
        node = following
    return replacement(lines, leaving, arriving, best)


@inline
def _homeward(layout: LineLayout, job_data: JobData, lines: Lines, random: Random, job: int) -> Move:
    """Draws a move that puts a job back behind its predecessor in the initial plan.

    The jobs that already follow it as in that plan go with it.
    """
    node, last = node_at(job_data.previous, job), job
    if node < 0:
        return no_move()
    while node_at(lines.after, last) < layout.jobs and node_at(job_data.previous, node_at(lines.after, last)) == last:
        last = node_at(lines.after, last)
    own = node_at(lines.after, node)
    if own >= layout.jobs or coin(random):
        return shift(lines, node, job, last)
    return swap(lines, own, short_segment(layout, lines, random, own), job, last)
