"""Holds the loop of annealing, which serves every objective.

It prices moves by joining lines' heads and tails where only the makespan counts, and by replaying them where anything
else does.
"""

from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.ledger.job_data import JobData, as_uniform, is_uniform
from migsched.solver.kernels.ledger.ledger import Ledger
from migsched.solver.kernels.line_layout import LineLayout, node_at
from migsched.solver.kernels.lines import Lines, ends_now
from migsched.solver.kernels.random_numbers import exponential
from migsched.solver.kernels.search.guide import Guide, with_one_view
from migsched.solver.kernels.search.proposals import REFIT, propose
from migsched.solver.kernels.search.refitting import propose_refit
from migsched.solver.kernels.search.replaying import price_by_replay
from migsched.solver.kernels.search.smoothing import AnnealingSettings, learn_weights, set_base, squares_gained
from migsched.solver.kernels.search.splices import NONE, Move, ends_after, segment_jobs
from migsched.solver.kernels.search.timed_proposals import CHEAP, NEAR, propose_timed
from migsched.solver.kernels.search.trajectory import Trajectory, line_lengths, make, may_make
from migsched.solver.kernels.vectors import SLOTS, Doubles, Floats, load, splat, total

# A move between factories earns more reward, since neighbours within a line swap back and forth all the time.
_CROSSING_WORTH = 20
_MOST_REWARD = 4  # of one move, in temperatures, so that no single gain decides which kinds get the work

# Work is counted in place of time, so that runs repeat. A plain proposal costs 1, and a timed one more.
_TOURNAMENT_WORK = 3  # what a timed kind from CHEAP on adds
# These are for each vector of machines.
PRICING_WORK = 2
MAKING_WORK = 4
# So many jobs cost one unit of work in each of these steps.
REPLAYED_PER_WORK = 4
UPDATED_PER_WORK = 3  # in the ledger, after a move
_JOINED_PER_WORK = 12
_REFRESHED_PER_WORK = 10  # in the lines, after a move
_REFITTED_PER_WORK = 5


@kernel
def anneal(
    layout: LineLayout,
    job_data: JobData,
    guide: Guide,
    lines: Lines,
    ledger: Ledger,
    trajectory: Trajectory,
    settings: AnnealingSettings,
    work: Doubles,
) -> None:
    """Spends `work[kind]` on each kind of move, and replaces it with that kind's reward."""
    if is_uniform(job_data):
        _spend(layout, as_uniform(job_data), with_one_view(guide), lines, ledger, trajectory, settings, work)
    else:
        _spend(layout, job_data, guide, lines, ledger, trajectory, settings, work)
    if settings.makespan_price:
        set_base(layout, lines, trajectory.smoothing, settings.softness)
        learn_weights(layout, lines, trajectory.smoothing, settings)


@inline
def _spend(
    layout: LineLayout,
    job_data: JobData,
    guide: Guide,
    lines: Lines,
    ledger: Ledger,
    trajectory: Trajectory,
    settings: AnnealingSettings,
    work: Doubles,
) -> None:
    """Proposes, prices and makes moves of each kind until that kind's work is spent."""
    base = trajectory.smoothing.base
    vectors = layout.width / SLOTS
    replays = trajectory.replays or not is_uniform(job_data)
    for kind in range(len(work)):
        left, reward = work[kind], 0.0
        if left > 0 and settings.makespan_price:
            set_base(layout, lines, trajectory.smoothing, settings.softness)
        while left > 0:
            left -= 1
            threshold = settings.temperature * exponential(trajectory.random)
            allowance = threshold / settings.setup_price + settings.slack
            if kind >= NEAR:
                move = propose_timed(
                    layout, job_data, guide, lines, ledger, trajectory.end_order, trajectory.random, kind
                )
                left -= _TOURNAMENT_WORK if kind >= CHEAP else 1
            elif kind == REFIT:
                allowance += settings.slack  # one for each factory
                move = propose_refit(
                    layout,
                    job_data,
                    guide,
                    lines,
                    trajectory.random,
                    base,
                    trajectory.slopes,
                    settings.softness,
                    allowance,
                )
            else:
                move = propose(layout, guide, lines, trajectory.random, kind, allowance)
            if move[0].head == NONE:
                continue
            left -= (PRICING_WORK + (kind == REFIT) * line_lengths(layout, lines, move) / _REFITTED_PER_WORK) * vectors
            if replays:
                change, jobs = price_by_replay(layout, job_data, lines, ledger, base, settings, move, threshold)
                left -= jobs * vectors / REPLAYED_PER_WORK
            else:
                change, jobs = _price_by_joins(layout, lines, base, settings, move, threshold)
                left -= jobs * vectors / _JOINED_PER_WORK
            if change <= threshold and may_make(layout, lines, move):
                jobs_per_work = UPDATED_PER_WORK if replays else _REFRESHED_PER_WORK
                left -= (MAKING_WORK + line_lengths(layout, lines, move) / jobs_per_work) * vectors
                make(layout, job_data, lines, ledger, trajectory, move)
                worth = _CROSSING_WORTH if replays and move[1].head != NONE else 1
                reward += worth * min(abs(change), _MOST_REWARD * settings.temperature)
        work[kind] = reward


@inline
def _price_by_joins(
    layout: LineLayout, lines: Lines, base: Floats, settings: AnnealingSettings, move: Move, threshold: float
) -> tuple[float, int]:
    """Returns a move's change in the smooth makespan, and how many jobs were replayed for it.

    A lower bound screens the move first. Only the few moves that it keeps within the threshold are worked out exactly.
    """
    exact = False
    while True:
        squares = splat(0)
        for splice in move:
            if splice.head == NONE:
                break
            factory = node_at(lines.factory, splice.head)
            for slot in range(0, layout.width, SLOTS):
                old = ends_now(layout, lines, factory, slot)
                ends = ends_after(layout, lines, splice, slot, exact)
                squares = squares + squares_gained(ends, old, load(base, factory, slot), splat(0))
        change = total(squares) / (2 * settings.softness)
        if exact:
            return change, segment_jobs(lines, move[0]) + segment_jobs(lines, move[1])
        if change > threshold:
            return change, 0
        exact = True
