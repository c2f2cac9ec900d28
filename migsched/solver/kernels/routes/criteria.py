"""Defines what a search steers by, and how it tells a better plan from a worse one."""

from typing import NamedTuple

from migsched.solver.kernels.routes.indexing import inline
from migsched.solver.kernels.routes.layout import GOAL_COUNT, MAKESPAN, Reals


class Criteria(NamedTuple):
    prices: Reals  # by goal: the energy that annealing lowers is the goals' sum at these prices
    levels: Reals  # [level, goal]: the prices of the objective's levels, after one that counts forbidden changeovers
    caps: Reals  # for the first few levels: no move takes one of them above its cap, or further above it
    least_makespan: float  # that of the frozen jobs


@inline
def level_cost(criteria: Criteria, level: int, goals: Reals) -> float:
    cost = criteria.levels[level, MAKESPAN] * max(goals[MAKESPAN], criteria.least_makespan)
    for goal in range(MAKESPAN + 1, GOAL_COUNT):
        cost += criteria.levels[level, goal] * goals[goal]
    return cost


@inline
def is_better(criteria: Criteria, goals: Reals, others: Reals) -> bool:
    """Tells whether `goals` cost less than `others` on the first level on which they differ."""
    for level in range(len(criteria.levels)):
        cost, other = level_cost(criteria, level, goals), level_cost(criteria, level, others)
        if cost != other:
            return cost < other
    return False


@inline
def keeps_caps(criteria: Criteria, goals: Reals, before: Reals) -> bool:
    """Tells whether each capped level costs no more than its cap, or no more than it did before."""
    for level in range(len(criteria.caps)):
        if level_cost(criteria, level, goals) > max(criteria.caps[level], level_cost(criteria, level, before)):
            return False
    return True


@inline
def copy_goals(source: Reals, target: Reals) -> None:
    for goal in range(GOAL_COUNT):
        target[goal] = source[goal]
