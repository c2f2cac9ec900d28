"""Makes a search's moves, and remembers the best plan that it passes."""

from typing import NamedTuple

from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.ledger.job_data import MAKESPAN, SETUP_TIME, JobData
from migsched.solver.kernels.ledger.ledger import Ledger, update_ledger
from migsched.solver.kernels.line_layout import LineLayout, Nodes
from migsched.solver.kernels.lines import Lines, end_node, makespan, refresh
from migsched.solver.kernels.random_numbers import Random
from migsched.solver.kernels.search.smoothing import Smoothing
from migsched.solver.kernels.search.splices import NONE, Move, is_allowed, relink
from migsched.solver.kernels.search.timed_proposals import EndOrder
from migsched.solver.kernels.vectors import Doubles, Floats, load, total, wide


class Trajectory(NamedTuple):
    """The state of a search beside its lines and its ledger."""

    random: Random
    smoothing: Smoothing
    slopes: Floats  # [2, slot]: scratch space
    end_order: EndOrder
    replays: bool  # whether the ledger is in use
    levels: Doubles  # [level, goal]: the prices by which plans are ranked
    best_after: Nodes  # the best plan seen
    best_costs: Doubles  # by level


@inline
def may_make(layout: LineLayout, lines: Lines, move: Move) -> bool:
    """Returns whether each job that the move takes to another factory may be made there."""
    return move[1].head == NONE or (is_allowed(layout, lines, move[0]) and is_allowed(layout, lines, move[1]))


@inline
def make(
    layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, trajectory: Trajectory, move: Move
) -> None:
    """Applies a move, updates the lines or the ledger, and keeps the plan if it is the best so far."""
    for splice in move:
        if splice.head != NONE:
            relink(layout, lines, splice)
    for splice in move:
        if splice.head != NONE and trajectory.replays:
            update_ledger(layout, job_data, lines, ledger, splice.head)
        elif splice.head != NONE:
            refresh(layout, lines, splice.head, splice.tail)
    if trajectory.replays:
        _keep_if_best(layout, lines, ledger, trajectory)
    elif (
        lines.end[lines.factory[move[0].head]] < trajectory.best_costs[0] and makespan(lines) < trajectory.best_costs[0]
    ):
        trajectory.best_costs[0] = makespan(lines)
        _keep(lines, trajectory)


@kernel
def rank_plan(layout: LineLayout, lines: Lines, ledger: Ledger, trajectory: Trajectory) -> None:
    """Keeps the present plan if it is the best so far."""
    _keep_if_best(layout, lines, ledger, trajectory)


@inline
def _keep(lines: Lines, trajectory: Trajectory) -> None:
    for node in range(len(lines.after)):
        trajectory.best_after[node] = lines.after[node]


@inline
def _keep_if_best(layout: LineLayout, lines: Lines, ledger: Ledger, trajectory: Trajectory) -> None:
    sums = wide(0)
    setups = wide(0)
    latest = 0.0
    for closing in range(end_node(layout, 0), end_node(layout, layout.factories)):
        sums = sums + load(ledger.sums, closing, 0)
        setups = setups + load(ledger.setups, closing, 0)
        latest = max(latest, ledger.end[closing])
    is_best = False
    for level in range(len(trajectory.levels)):
        cost = total(sums * load(trajectory.levels, level, 0) + setups * wide(trajectory.levels[level, SETUP_TIME]))
        cost += latest * trajectory.levels[level, MAKESPAN]
        if not is_best and cost > trajectory.best_costs[level]:
            break
        is_best |= cost < trajectory.best_costs[level]
        trajectory.best_costs[level] = cost
    if is_best:
        _keep(lines, trajectory)


@inline
def line_lengths(layout: LineLayout, lines: Lines, move: Move) -> int:
    """Returns the total length of the lines that a move touches, as a measure of the work to update them."""
    nodes = 0
    for splice in move:
        if splice.head != NONE:
            nodes += lines.position[end_node(layout, lines.factory[splice.head])]
    return nodes
