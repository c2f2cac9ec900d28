"""Moves between jobs that end at about the same time. Where each job's own end counts, few others pay."""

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
from migsched.solver.kernels.search.proposals import UNTIMED_KINDS, run_end, run_start
from migsched.solver.kernels.search.splices import Move, Splice
from migsched.solver.kernels.vectors import SLOTS, item, load, maximum, splat, total, wide

_SHIFT, _SWAP, _BLOCKS, _RUNS, _TAILS, _ALIKE = range(6)
_SHAPES = _ALIKE + 1
# A kind is a shape and a way to its target: any near node, or the one with the cheapest arcs among a few. For shifts
# and swaps it may also be a node that ends near the job's due date.
NEAR, CHEAP, DUE = (len(UNTIMED_KINDS) + way * _SHAPES for way in range(3))
HOMEWARD = DUE + _SWAP + 1
MOVE_KINDS = range(HOMEWARD + 1)
_ENTRANTS = 6  # of a tournament
_LONGEST_BLOCK = 12


class EndOrder(NamedTuple):
    """The jobs and start nodes by their ends, as of the last iteration."""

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
    job, reach = below(random, layout.jobs), layout.factories << below(random, 5)
    if kind == HOMEWARD:
        return _homeward(layout, job_data, lines, random, job)
    shape = (kind - NEAR) % _SHAPES
    if shape == _ALIKE:
        return _alike(
            layout, job_data, lines, ledger, end_order, random, job, 2 * reach, (1 + (kind >= CHEAP)) * _ENTRANTS
        )
    first = run_start(layout, guide, lines, job) if shape == _RUNS and below(random, 4) else job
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
    """A node at most so many ranks away."""
    nodes = len(end_order.order)
    reach = min(reach + 1, nodes - 1)
    rank = abs(node_at(end_order.rank, node) + below(random, 2 * reach + 1) - reach)
    return node_at(end_order.order, min(rank, 2 * nodes - 1 - rank))


@inline
def _segment_end(layout: LineLayout, guide: Guide, lines: Lines, random: Random, shape: int, job: int) -> int:
    if shape == _BLOCKS:
        return further(layout, lines, job, 1 + below(random, _LONGEST_BLOCK))
    if shape == _RUNS:
        return run_end(layout, guide, lines, job) if below(random, 4) else job
    return short_segment(layout, lines, random, job)


@inline
def _added_cost(guide: Guide, lines: Lines, shape: int, node: int, first: int, last: int) -> float:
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
    """Two jobs with like times trade factories, which disturbs neither line's rest, and each finds a good place."""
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
    span = below(random, 5)
    return _nearby(layout, lines, ledger, job, other, span), _nearby(layout, lines, ledger, other, job, span)


@inline
def _nearby(layout: LineLayout, lines: Lines, ledger: Ledger, leaving: int, arriving: int, span: int) -> Splice:
    """Within the span, the arriving job goes where its setups cost least at the line's slopes."""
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
    """A job, with those that already follow it as in the initial plan, goes back behind its predecessor there."""
    node, last = node_at(job_data.previous, job), job
    if node < 0:
        return no_move()
    while node_at(lines.after, last) < layout.jobs and node_at(job_data.previous, node_at(lines.after, last)) == last:
        last = node_at(lines.after, last)
    own = node_at(lines.after, node)
    if own >= layout.jobs or coin(random):
        return shift(lines, node, job, last)
    return swap(lines, own, short_segment(layout, lines, random, own), job, last)
