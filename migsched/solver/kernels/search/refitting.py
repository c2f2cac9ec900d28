"""Two jobs trade factories, and each takes the best place in its new one: Vidal's SWAP*, for loads on many machines.

Once loads are tight, few pairs are alike enough to trade, and hardly any of those fit in each other's place.
"""

import numpy as np

from migsched.solver.kernels.chance import Random, below
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.lines import Lines, end_node, ends_now
from migsched.solver.kernels.plant import Plant, node_at, setup
from migsched.solver.kernels.search.moves import no_move, replacement
from migsched.solver.kernels.search.proposals import Guide, arc_cost
from migsched.solver.kernels.search.splices import Move, Splice
from migsched.solver.kernels.vectors import LANES, Floats, load, maximum, splat, store, total


@inline
def propose_refit(
    plant: Plant,
    guide: Guide,
    lines: Lines,
    random: Random,
    base: Floats,
    slopes: Floats,
    softness: float,
    allowance: float,
) -> Move:
    """`slopes` is scratch space, a row for each of the two factories."""
    job, other = below(random, plant.jobs), below(random, plant.jobs)
    if lines.factory[job] == lines.factory[other]:
        return no_move()
    squares = splat(0)
    for lane in range(0, plant.width, LANES):
        gained = load(plant.processing, other, lane) - load(plant.processing, job, lane)
        for row, factory, shift in ((0, lines.factory[job], gained), (1, lines.factory[other], splat(0) - gained)):
            over = ends_now(plant, lines, factory, lane) - load(base, 0, lane)
            new, old = maximum(over + shift, splat(0)), maximum(over, splat(0))
            squares = squares + (new - old) * (new + old)
            # A little slope everywhere, so that a factory with time to spare still looks for short setups.
            store(slopes, row, lane, new + splat(0.01 * softness))
    if total(squares) / (2 * softness) + _gap_cost(guide, lines, job) + _gap_cost(guide, lines, other) > allowance:
        return no_move()
    return _refit(plant, lines, job, other, slopes, 0), _refit(plant, lines, other, job, slopes, 1)


@inline
def _gap_cost(guide: Guide, lines: Lines, job: int) -> float:
    before, after = node_at(lines.before, job), node_at(lines.after, job)
    return arc_cost(guide, before, after) - arc_cost(guide, before, job) - arc_cost(guide, job, after)


@inline
def _refit(plant: Plant, lines: Lines, leaving: int, arriving: int, slopes: Floats, row: int) -> Splice:
    """The arriving job goes where it adds the least setup, weighted by the factory's slopes."""
    before, after = node_at(lines.before, leaving), node_at(lines.after, leaving)
    node, best, least = plant.jobs + node_at(lines.factory, leaving), before, np.inf
    while node != end_node(plant, lines.factory[leaving]):
        following, added = after if node == before else node_at(lines.after, node), splat(0)
        for lane in range(0, plant.width, LANES):
            replaced = setup(plant, before, after, lane) if node == before else load(lines.entry, following, lane)
            through = setup(plant, node, arriving, lane) + setup(plant, arriving, following, lane)
            added = added + (through - replaced) * load(slopes, row, lane)
        if total(added) < least and (
            following < plant.jobs or node == before
        ):  # the last place is for short assemblies
            best, least = node, total(added)
        node = following
    return replacement(lines, leaving, arriving, best)
