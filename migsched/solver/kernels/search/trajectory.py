"""A search's way through the plans: making a move, and remembering the best plan."""

from typing import NamedTuple

from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.ledger.job_data import MAKESPAN, SETUP_TIME, Terms
from migsched.solver.kernels.ledger.ledger import Ledger, update_books
from migsched.solver.kernels.line_layout import Nodes, Plant
from migsched.solver.kernels.lines import Lines, end_node, makespan, refresh
from migsched.solver.kernels.random_numbers import Random
from migsched.solver.kernels.search.smoothing import Smoothing
from migsched.solver.kernels.search.splices import NONE, Move, is_allowed, relink
from migsched.solver.kernels.search.timed_proposals import Clock
from migsched.solver.kernels.vectors import Doubles, Floats, load, total, wide


class Walk(NamedTuple):
    """What a search keeps beside its lines."""

    random: Random
    smoothing: Smoothing
    slopes: Floats  # [2, lane]: scratch space
    clock: Clock
    replays: bool  # whether the ledger is in use
    levels: Doubles  # [level, goal]: the prices by which plans are ranked
    best_after: Nodes  # the best plan seen
    best_costs: Doubles  # by level


@inline
def may_make(plant: Plant, lines: Lines, move: Move) -> bool:
    return move[1].head == NONE or (is_allowed(plant, lines, move[0]) and is_allowed(plant, lines, move[1]))


@inline
def make(plant: Plant, terms: Terms, lines: Lines, ledger: Ledger, walk: Walk, move: Move) -> None:
    for splice in move:
        if splice.head != NONE:
            relink(plant, lines, splice)
    for splice in move:
        if splice.head != NONE and walk.replays:
            update_books(plant, terms, lines, ledger, splice.head)
        elif splice.head != NONE:
            refresh(plant, lines, splice.head, splice.tail)
    if walk.replays:
        _keep_if_best(plant, lines, ledger, walk)
    elif lines.end[lines.factory[move[0].head]] < walk.best_costs[0] and makespan(lines) < walk.best_costs[0]:
        walk.best_costs[0] = makespan(lines)
        _keep(lines, walk)


@kernel
def rank_plan(plant: Plant, lines: Lines, ledger: Ledger, walk: Walk) -> None:
    _keep_if_best(plant, lines, ledger, walk)


@inline
def _keep(lines: Lines, walk: Walk) -> None:
    for node in range(len(lines.after)):
        walk.best_after[node] = lines.after[node]


@inline
def _keep_if_best(plant: Plant, lines: Lines, ledger: Ledger, walk: Walk) -> None:
    sums, setups, latest = wide(0), wide(0), 0.0
    for closing in range(end_node(plant, 0), end_node(plant, plant.factories)):
        sums, setups = sums + load(ledger.sums, closing, 0), setups + load(ledger.setups, closing, 0)
        latest = max(latest, ledger.end[closing])
    is_best = False
    for level in range(len(walk.levels)):
        cost = total(sums * load(walk.levels, level, 0) + setups * wide(walk.levels[level, SETUP_TIME]))
        cost += latest * walk.levels[level, MAKESPAN]
        if not is_best and cost > walk.best_costs[level]:
            break
        is_best |= cost < walk.best_costs[level]
        walk.best_costs[level] = cost
    if is_best:
        _keep(lines, walk)


@inline
def line_lengths(plant: Plant, lines: Lines, move: Move) -> int:
    nodes = 0
    for splice in move:
        if splice.head != NONE:
            nodes += lines.position[end_node(plant, lines.factory[splice.head])]
    return nodes
