"""Draws refits, in which two jobs trade factories and each takes the best place in its new one.

This is Vidal's SWAP*, for loads on many machines. Once loads are tight, few pairs are alike enough to trade, and hardly
any of those fit in each other's place. Where factories differ, a job may also go to its best place in another one
alone.
"""

import numpy as np

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.ledger.job_data import JobData, time_in
from migsched.solver.kernels.line_layout import LineLayout, node_at, setup_in
from migsched.solver.kernels.lines import Lines, end_node, ends_now
from migsched.solver.kernels.random_numbers import Random, below
from migsched.solver.kernels.search.guide import Guide, arc_cost, guide_at
from migsched.solver.kernels.search.moves import no_move, replacement, shift
from migsched.solver.kernels.search.splices import NONE, Move
from migsched.solver.kernels.vectors import SLOTS, Floats, item, load, maximum, splat, store, total

_PAIRS_PER_LONE_JOB = 4  # where factories differ, so many pairs are drawn for each job that moves alone
_LEAST_SLOPE = 0.01  # of the softness, so that a factory with time to spare still looks for short setups


@inline
def propose_refit(
    layout: LineLayout,
    job_data: JobData,
    guide: Guide,
    lines: Lines,
    random: Random,
    base: Floats,
    slopes: Floats,
    softness: float,
    allowance: float,
) -> Move:
    """Draws a refit. Returns no move if the change in loads and arcs looks dearer than `allowance`.

    `slopes` is scratch space, a row for each of the two factories.
    """
    job = below(random, layout.jobs)
    other = below(random, layout.jobs + layout.jobs // _PAIRS_PER_LONE_JOB * job_data.differs)
    # A start node as the other stays where it is, so that the job moves to that factory alone.
    other = other if other < layout.jobs else layout.jobs + below(random, layout.factories)
    if lines.factory[job] == lines.factory[other]:
        return no_move()
    squares = splat(0)
    for slot in range(0, layout.width, SLOTS):
        for row, leaving, arriving in ((0, job, other), (1, other, job)):
            factory = node_at(lines.factory, leaving)
            gained = time_in(layout, job_data, factory, arriving, slot) - time_in(
                layout, job_data, factory, leaving, slot
            )
            over = ends_now(layout, lines, factory, slot) - load(base, factory, slot)
            new, old = maximum(over + gained, splat(0)), maximum(over, splat(0))
            squares = squares + (new - old) * (new + old)
            store(slopes, row, slot, new + splat(_LEAST_SLOPE * softness))
    gaps = _gap_cost(guide, lines, job) + (_gap_cost(guide, lines, other) if other < layout.jobs else 0)
    if total(squares) / (2 * softness) + gaps > allowance:
        return no_move()
    node = _best_place(layout, lines, other, job, slopes, 1)
    if other >= layout.jobs:
        return shift(lines, node, job, job)
    return replacement(lines, job, other, _best_place(layout, lines, job, other, slopes, 0)), replacement(
        lines, other, job, node
    )


@inline
def _gap_cost(guide: Guide, lines: Lines, job: int) -> float:
    """Returns the change in the arcs' cost if the job leaves its line."""
    before = node_at(lines.before, job)
    after = node_at(lines.after, job)
    guide = guide_at(guide, lines, job)
    return arc_cost(guide, before, after) - arc_cost(guide, before, job) - arc_cost(guide, job, after)


@inline
def _best_place(layout: LineLayout, lines: Lines, leaving: int, arriving: int, slopes: Floats, row: int) -> int:
    """Returns the node after which the arriving job adds the least setup, weighted by the factory's slopes."""
    factory = node_at(lines.factory, leaving)
    before = node_at(lines.before, leaving) if leaving < layout.jobs else NONE
    node = layout.jobs + factory
    best = leaving if before == NONE else before
    least = np.inf
    while node != end_node(layout, factory):
        following, added = node_at(lines.after, leaving if node == before else node), splat(0)
        for slot in range(0, layout.width, SLOTS):
            is_entry = node != before and not item(layout.table, factory)
            replaced = (
                load(lines.entry, following, slot) if is_entry else setup_in(layout, factory, node, following, slot)
            )
            through = setup_in(layout, factory, node, arriving, slot) + setup_in(
                layout, factory, arriving, following, slot
            )
            added = added + (through - replaced) * load(slopes, row, slot)
        if total(added) < least:
            # The last assembly adds to the line's end, so a job displaces the last one only if its own is no longer.
            may_follow = following < layout.jobs or node == before or layout.assembly[arriving] <= layout.assembly[node]
            best, least = (node, total(added)) if may_follow else (best, least)
        node = following
    return best
