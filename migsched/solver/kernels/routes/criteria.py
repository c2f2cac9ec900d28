"""What a search steers by, and how it tells a better plan from a worse one."""

from typing import NamedTuple

from migsched.solver.kernels.routes.indexing import inline
from migsched.solver.kernels.routes.layout import GOAL_COUNT, MAKESPAN, Reals


class Aims(NamedTuple):
    prices: Reals  # by goal: the energy that annealing lowers is the goals' sum at these prices
    levels: Reals  # [level, goal]: the prices of the objective's levels, after one that counts forbidden changeovers
    caps: Reals  # for the first few levels: no move takes one of them above its cap, or further above it
    least_makespan: float  # that of the frozen jobs


@inline
def level_cost(aims: Aims, level: int, goals: Reals) -> float:
    cost = aims.levels[level, MAKESPAN] * max(goals[MAKESPAN], aims.least_makespan)
    for goal in range(MAKESPAN + 1, GOAL_COUNT):
        cost += aims.levels[level, goal] * goals[goal]
    return cost


@inline
def is_better(aims: Aims, goals: Reals, others: Reals) -> bool:
    """On the first level on which they differ."""
    for level in range(len(aims.levels)):
        cost, other = level_cost(aims, level, goals), level_cost(aims, level, others)
        if cost != other:
            return cost < other
    return False


@inline
def keeps_caps(aims: Aims, goals: Reals, before: Reals) -> bool:
    for level in range(len(aims.caps)):
        if level_cost(aims, level, goals) > max(aims.caps[level], level_cost(aims, level, before)):
            return False
    return True


@inline
def copy_goals(source: Reals, target: Reals) -> None:
    for goal in range(GOAL_COUNT):
        target[goal] = source[goal]
