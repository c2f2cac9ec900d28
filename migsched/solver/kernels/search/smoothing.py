"""Computes a smooth approximation of the makespan, which itself is flat under most moves.

The energy is the sum, over factories and machines, of max(0, end - base)^2 / (2 softness), an augmented Lagrangian: a
machine's base is a common height less softness x its weight. The height is set so that the slopes sum to one per
factory, and the weights follow the slopes. So bottleneck machines count most even while the softness is large. Where
factories differ, so does the worth of their time, and each has its own weights.

Ends are in the assembly's working time. Each factory's lag, the pauses before the best makespan, makes them compare.
"""

from typing import NamedTuple

import numpy as np

from migsched.solver.kernels.jit import inline, routine
from migsched.solver.kernels.line_layout import LineLayout, node_at
from migsched.solver.kernels.lines import Lines, end_node
from migsched.solver.kernels.vectors import Doubles, Floats, Vector, maximum

_MOST_LOCAL_WEIGHT = 4.0  # of a machine in one factory; a weight that all factories share is at most 1
_MOST_NEWTON_STEPS = 20  # it ends sooner, once the number of machines above their base stays the same


class AnnealingSettings(NamedTuple):
    temperature: float
    softness: float  # in ticks: the larger it is, the more the machines count that do not end last
    learning_rate: float  # of the machines' weights
    slack: float  # how far a guided move's arcs may exceed its threshold
    makespan_price: float  # of the smooth makespan's energy
    setup_price: float  # about what a tick of a new arc costs, for the guided moves
    ceiling: float  # no factory may end after this
    leaps: bool = True  # whether long segments are screened by a guess, which now and then turns a good move away
    kicks: bool = False  # whether to kick and descend, instead of annealing
    pace: float = 1.0  # elapsed time for a tick of working time
    is_local: bool = False  # whether each factory learns weights of its own


class Smoothing(NamedTuple):
    base: Floats  # [factory, slot]
    weights: Doubles  # [factory, machine]
    lag: Doubles  # by factory


@inline
def squares_gained(ends: Vector, old_ends: Vector, base: Vector, zero: Vector) -> Vector:
    """Returns by how much each squared excess over the base grows when the old ends become the new ones."""
    new, old = maximum(ends - base, zero), maximum(old_ends - base, zero)
    return (new - old) * (new + old)


@routine
def set_base(layout: LineLayout, lines: Lines, smoothing: Smoothing, softness: float) -> None:
    """Sets every machine's base, so that sum(max(0, end - base)) = factories in use x softness.

    It finds the common height by Newton's method.
    """
    used = _factories_used(layout, lines)
    height, previous = -np.inf, -1
    for factory in range(layout.factories):
        last = node_at(lines.before, end_node(layout, factory))
        for machine in range(layout.machines if last < layout.jobs else 0):
            height = max(height, lines.built[last, machine] + smoothing.lag[factory] - used * softness)
    for _ in range(_MOST_NEWTON_STEPS):
        above, excess = 0, 0.0
        for factory in range(layout.factories):
            last = node_at(lines.before, end_node(layout, factory))
            for machine in range(layout.machines if last < layout.jobs else 0):
                lead = softness * smoothing.weights[factory, machine]
                over = lines.built[last, machine] + smoothing.lag[factory] + lead - height
                if over > 0:
                    above, excess = above + 1, excess + over
        if above == previous or above == 0:
            break
        height, previous = height + (excess - used * softness) / above, above
    for factory in range(layout.factories):
        for machine in range(layout.machines):
            smoothing.base[factory, machine] = (
                height - smoothing.lag[factory] - softness * smoothing.weights[factory, machine]
            )


@inline
def learn_weights(layout: LineLayout, lines: Lines, smoothing: Smoothing, settings: AnnealingSettings) -> None:
    """Moves each machine's weight toward its slope: its mean over the factories, unless each learns its own."""
    used = _factories_used(layout, lines)
    for machine in range(layout.machines):
        mean = 0.0
        for factory in range(layout.factories):
            mean += _over(layout, lines, smoothing, factory, machine) / used
        for factory in range(layout.factories):
            over = _over(layout, lines, smoothing, factory, machine) if settings.is_local else mean
            most = _MOST_LOCAL_WEIGHT if settings.is_local else 1.0
            slope = min(over / settings.softness, most)
            smoothing.weights[factory, machine] += settings.learning_rate * (
                slope - smoothing.weights[factory, machine]
            )


@inline
def _over(layout: LineLayout, lines: Lines, smoothing: Smoothing, factory: int, machine: int) -> float:
    """Returns by how much the machine's end exceeds its base, or 0."""
    last = node_at(lines.before, end_node(layout, factory))
    return max(lines.built[last, machine] - smoothing.base[factory, machine], 0.0) if last < layout.jobs else 0.0


@inline
def _factories_used(layout: LineLayout, lines: Lines) -> int:
    used = 0
    for factory in range(layout.factories):
        used += lines.position[end_node(layout, factory)] > 1
    return used
