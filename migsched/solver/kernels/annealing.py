"""Annealing on a smooth stand-in for the makespan, which itself is flat under most moves.

The energy is the sum, over factories and machines, of max(0, end - base)^2 / (2 softness), an augmented Lagrangian:
a machine's base is a common level less softness x its weight. The level is set so that the slopes sum to one per
factory, and the weights follow the slopes. So bottleneck machines count most even while the softness is large.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.solver.kernels.chance import Random, exponential
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.lines import Lines, end_node, ends_now, makespan, refresh
from migsched.solver.kernels.plant import Nodes, Plant, node_at, setup
from migsched.solver.kernels.proposals import REFIT, Guide, Move, propose
from migsched.solver.kernels.refitting import propose_refit
from migsched.solver.kernels.splices import NONE, is_allowed, lane_ends, new_arcs, relink, segment_jobs
from migsched.solver.kernels.vectors import LANES, Floats, largest, load, maximum, splat, total


class Climate(NamedTuple):
    temperature: float
    softness: float
    slack: float  # how far a guided move's arcs may exceed its threshold
    learning_rate: float  # of the machines' weights
    ceiling: float  # if above 0, the goal is less setup time, with no factory ending after this


class Walk(NamedTuple):
    """What one thread's search keeps beside its lines."""

    random: Random
    base: Floats  # [1, lane]
    slopes: Floats  # [2, lane]: scratch space
    weights: NDArray[np.float64]  # by machine
    best_after: Nodes  # the best plan seen
    best_makespan: Floats  # [1]


@kernel
def anneal(plant: Plant, guide: Guide, lines: Lines, walk: Walk, climate: Climate, work: NDArray[np.float64]) -> float:
    """Spends work[kind] on each kind of move, and replaces it with that kind's reward. Returns the smooth makespan."""
    for kind in range(len(work)):
        _set_base(plant, lines, walk, climate.softness)
        left, reward = work[kind], 0.0
        while left > 0:
            left -= 1
            threshold = climate.temperature * exponential(walk.random)
            if kind == REFIT:
                allowance = threshold + 2 * climate.slack  # one for each factory
                move = propose_refit(
                    plant, guide, lines, walk.random, walk.base, walk.slopes, climate.softness, allowance
                )
            else:
                move = propose(plant, guide, lines, walk.random, kind, threshold + climate.slack)
            if move[0].head == NONE:
                continue
            left -= (2 + (kind == REFIT) * _line_lengths(plant, lines, move) / 5) * plant.width / LANES
            change, exact = np.inf, False
            while True:  # the screen first; the few moves that pass it are then worked out exactly
                change = _change(plant, lines, walk, climate, move, exact)
                if exact or change > threshold:
                    break
                exact = True
                left -= (segment_jobs(lines, move[0]) + segment_jobs(lines, move[1])) * plant.width / (12 * LANES)
            if change <= threshold and _is_allowed(plant, lines, move):
                left -= (4 + _line_lengths(plant, lines, move) / 10) * plant.width / LANES
                _apply(plant, lines, walk, move)
                reward += min(abs(change), 4 * climate.temperature)
        work[kind] = reward
    smooth_makespan = _set_base(plant, lines, walk, climate.softness)
    _learn_weights(plant, lines, walk, climate)
    return smooth_makespan


@inline
def _change(plant: Plant, lines: Lines, walk: Walk, climate: Climate, move: Move, exact: bool) -> float:
    """Of the energy, or under a ceiling of the setup time."""
    squares, latest = splat(0), splat(0)
    for splice in move:
        if splice.head == NONE:
            break
        for lane in range(0, plant.width, LANES):
            base, ends = load(walk.base, 0, lane), lane_ends(plant, lines, splice, lane, exact)
            new = maximum(ends - base, splat(0))
            old = maximum(ends_now(plant, lines, lines.factory[splice.head], lane) - base, splat(0))
            squares, latest = squares + (new - old) * (new + old), maximum(latest, ends)
    if climate.ceiling > 0:
        return _setup_change(plant, lines, move) if largest(latest) <= climate.ceiling else np.inf
    return total(squares) / (2 * climate.softness)


@inline
def _setup_change(plant: Plant, lines: Lines, move: Move) -> float:
    change = splat(0)
    for splice in move:
        for before, after in new_arcs(splice):
            for lane in range(0, plant.width if after != NONE else 0, LANES):
                change = change + setup(plant, before, after, lane) - load(lines.entry, after, lane)
    return total(change)


@inline
def _is_allowed(plant: Plant, lines: Lines, move: Move) -> bool:
    return move[1].head == NONE or (is_allowed(plant, lines, move[0]) and is_allowed(plant, lines, move[1]))


@routine
def _apply(plant: Plant, lines: Lines, walk: Walk, move: Move) -> None:
    for splice in move:
        if splice.head != NONE:
            relink(plant, lines, splice)
    for splice in move:
        if splice.head != NONE:
            refresh(plant, lines, splice.head, splice.tail)
    if lines.end[lines.factory[move[0].head]] < walk.best_makespan[0] and makespan(lines) < walk.best_makespan[0]:
        walk.best_makespan[0] = makespan(lines)
        for node in range(len(lines.after)):
            walk.best_after[node] = lines.after[node]


@inline
def _line_lengths(plant: Plant, lines: Lines, move: Move) -> int:
    nodes = 0
    for splice in move:
        if splice.head != NONE:
            nodes += lines.position[end_node(plant, lines.factory[splice.head])]
    return nodes


@routine
def _set_base(plant: Plant, lines: Lines, walk: Walk, softness: float) -> float:
    """Newton's method on sum(max(0, end - base)) = factories x softness, for the level. Returns the smooth makespan."""
    used = _factories_used(plant, lines)
    level, squares, previous = makespan(lines) - used * softness, 0.0, -1
    for _ in range(20):
        above, excess, squares = 0, 0.0, 0.0
        for factory in range(plant.factories):
            last = node_at(lines.before, end_node(plant, factory))
            for machine in range(plant.machines if last < plant.jobs else 0):
                over = lines.built[last, machine] + softness * walk.weights[machine] - level
                if over > 0:
                    above, excess, squares = above + 1, excess + over, squares + over * over
        if above == previous or above == 0:
            break
        level, previous = level + (excess - used * softness) / above, above
    for lane in range(plant.width):
        walk.base[0, lane] = level - softness * walk.weights[lane] if lane < plant.machines else np.inf
    for weight in walk.weights:
        squares -= used * (softness * weight) ** 2
    return level + squares / (2 * softness * used)


@inline
def _learn_weights(plant: Plant, lines: Lines, walk: Walk, climate: Climate) -> None:
    per_slope = climate.softness * _factories_used(plant, lines)
    for machine in range(plant.machines):
        slope = 0.0
        for factory in range(plant.factories):
            last = node_at(lines.before, end_node(plant, factory))
            if last < plant.jobs:
                slope += max(lines.built[last, machine] - walk.base[0, machine], 0.0) / per_slope
        walk.weights[machine] += climate.learning_rate * (min(slope, 1.0) - walk.weights[machine])


@inline
def _factories_used(plant: Plant, lines: Lines) -> int:
    used = 0
    for factory in range(plant.factories):
        used += lines.position[end_node(plant, factory)] > 1
    return used
