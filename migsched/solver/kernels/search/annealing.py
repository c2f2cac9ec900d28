"""One loop of annealing for every objective. It prices moves by joining lines' heads and tails where only the makespan
counts, and by replaying them where anything else does.
"""

from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.ledger.job_data import Terms, as_uniform, is_uniform
from migsched.solver.kernels.ledger.ledger import Ledger
from migsched.solver.kernels.line_layout import Plant, node_at
from migsched.solver.kernels.lines import Lines, ends_now
from migsched.solver.kernels.random_numbers import exponential
from migsched.solver.kernels.search.guide import Guide, with_one_view
from migsched.solver.kernels.search.proposals import REFIT, propose
from migsched.solver.kernels.search.refitting import propose_refit
from migsched.solver.kernels.search.replaying import price_by_replay
from migsched.solver.kernels.search.smoothing import Climate, learn_weights, set_base, squares_gained
from migsched.solver.kernels.search.splices import NONE, Move, lane_ends, segment_jobs
from migsched.solver.kernels.search.timed_proposals import CHEAP, NEAR, propose_timed
from migsched.solver.kernels.search.trajectory import Walk, line_lengths, make, may_make
from migsched.solver.kernels.vectors import LANES, Doubles, Floats, load, splat, total

_CROSSING_WORTH = 20  # of a move between factories; within a line, neighbours swap back and forth all the time


@kernel
def anneal(
    plant: Plant, terms: Terms, guide: Guide, lines: Lines, ledger: Ledger, walk: Walk, climate: Climate, work: Doubles
) -> None:
    """Spends work[kind] on each kind of move, and replaces it with that kind's reward."""
    if is_uniform(terms):
        _spend(plant, as_uniform(terms), with_one_view(guide), lines, ledger, walk, climate, work)
    else:
        _spend(plant, terms, guide, lines, ledger, walk, climate, work)
    if climate.makespan_price:
        set_base(plant, lines, walk.smoothing, climate.softness)
        learn_weights(plant, lines, walk.smoothing, climate)


@inline
def _spend(
    plant: Plant, terms: Terms, guide: Guide, lines: Lines, ledger: Ledger, walk: Walk, climate: Climate, work: Doubles
) -> None:
    base, blocks, replays = walk.smoothing.base, plant.width / LANES, walk.replays or not is_uniform(terms)
    for kind in range(len(work)):
        left, reward = work[kind], 0.0
        if left > 0 and climate.makespan_price:
            set_base(plant, lines, walk.smoothing, climate.softness)
        while left > 0:
            left -= 1
            threshold = climate.temperature * exponential(walk.random)
            allowance = threshold / climate.setup_price + climate.slack
            if kind >= NEAR:
                move = propose_timed(plant, terms, guide, lines, ledger, walk.clock, walk.random, kind)
                left -= 3 if kind >= CHEAP else 1
            elif kind == REFIT:
                allowance += climate.slack  # one for each factory
                move = propose_refit(
                    plant, terms, guide, lines, walk.random, base, walk.slopes, climate.softness, allowance
                )
            else:
                move = propose(plant, guide, lines, walk.random, kind, allowance)
            if move[0].head == NONE:
                continue
            left -= (2 + (kind == REFIT) * line_lengths(plant, lines, move) / 5) * blocks
            if replays:
                change, jobs = price_by_replay(plant, terms, lines, ledger, base, climate, move, threshold)
                left -= jobs * blocks / 4
            else:
                change, jobs = _price_by_joins(plant, lines, base, climate, move, threshold)
                left -= jobs * blocks / 12
            if change <= threshold and may_make(plant, lines, move):
                left -= (4 + line_lengths(plant, lines, move) / (3 if replays else 10)) * blocks
                make(plant, terms, lines, ledger, walk, move)
                worth = _CROSSING_WORTH if replays and move[1].head != NONE else 1
                reward += worth * min(abs(change), 4 * climate.temperature)
        work[kind] = reward


@inline
def _price_by_joins(
    plant: Plant, lines: Lines, base: Floats, climate: Climate, move: Move, threshold: float
) -> tuple[float, int]:
    """The screen first; the few moves that pass it are then worked out exactly."""
    exact = False
    while True:
        squares = splat(0)
        for splice in move:
            if splice.head == NONE:
                break
            factory = node_at(lines.factory, splice.head)
            for lane in range(0, plant.width, LANES):
                old = ends_now(plant, lines, factory, lane)
                ends = lane_ends(plant, lines, splice, lane, exact)
                squares = squares + squares_gained(ends, old, load(base, factory, lane), splat(0))
        change = total(squares) / (2 * climate.softness)
        if exact:
            return change, segment_jobs(lines, move[0]) + segment_jobs(lines, move[1])
        if change > threshold:
            return change, 0
        exact = True
