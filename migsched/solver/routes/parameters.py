"""Sets the energy, the temperatures and the moves for one level, on scales taken from the shop.

Energy is measured in what a typical move is worth: one operation's time on the end of one job. The factors were tuned
on other instances than those that the benchmarks report.
"""

import math
from dataclasses import dataclass

import numpy as np

from migsched.shop.objective import Goals
from migsched.solver.kernels.routes.criteria import Criteria
from migsched.solver.kernels.routes.layout import (
    CHANGES,
    FLOW_TIME,
    FORBIDDEN,
    GOAL_COUNT,
    LATE_JOBS,
    MAKESPAN,
    SETUP_TIME,
    SITE_CHANGES,
    TARDINESS,
    Layout,
    Reals,
)
from migsched.solver.kernels.routes.local_search import moves
from migsched.solver.kernels.routes.local_search.annealing import MoveMix
from migsched.solver.routes.route_run import RouteRun

# Early jobs and idle setups cost nothing on most levels, so a little of each gives the search a slope there.
FLOW_SLOPE = 0.004  # for a tick of flow time, where a tick of tardiness costs 1
SETUP_SLOPE = 0.08  # for a tick of setup, likewise
_MAKESPAN_FLOW_SLOPE = 0.1  # for a tick on the mean end, where a tick of the makespan costs 1
_LATENESS_SLOPE = 0.03  # for an operation's time of tardiness, where a late job costs 1
_MAKESPAN_WORTH = 0.06  # of an operation's time; it takes many such gains to shorten a whole plan
_SETUP_WORTH = 0.5  # of an operation's time: the setup that a typical move saves
_LATE_JOB_WORTH = 0.25  # the late jobs that a typical move saves
_EARLIER_LEVEL = 10.0  # the energy of a typical move on an earlier level, where one on the searched level has 1
_LATER_LEVEL = 0.01  # the same for the next level; it falls with the square of a level's distance
_FORBIDDEN_CHANGEOVER = 30.0  # its energy on the first level
_JOB_MOVE_BOOST = 8  # for the odds where only new jobs may move: they begin at the end, far from their places
_MOVE_ODDS = {
    moves.SHIFT: 8,
    moves.SWAP: 4,
    moves.JOIN_FAMILY: 3,
    moves.SHIFT_RUN: 2,
    moves.PASS_JOB: 5,
    moves.MOVE_JOB: 1,
    moves.TRADE_JOBS: 1,
    moves.RESTORE_PLACE: 3,
    moves.SHIFT_HOLD: 8,
}


@dataclass(frozen=True)
class RouteCooling:
    """Holds the first and the last temperature of a geometric cooling."""

    hot: float
    cold: float

    def at(self, progress: float) -> float:
        """Returns the temperature at a progress from 0 to 1. At 1 it is 0, so only moves that cost nothing pass."""
        return self.hot * math.pow(self.cold / self.hot, progress) * (progress < 1)


OPERATION_COOLING = RouteCooling(0.2, 0.02)
UNAIDED_COOLING = RouteCooling(1.2, 0.05)  # where the search of operations must settle the factories and batches too
# Where changes have a price, a long round begins at about the price of moving a whole job to another factory.
RESHUFFLING_COOLING = RouteCooling(5, 0.1)
# The search of job orders begins at a temperature that grows with the jobs in a factory, within limits.
_ORDER_HOT_FOR_EACH_JOB = 0.08
_LEAST_ORDER_HOT = 2
_MOST_ORDER_HOT = 10
_ORDER_COLD = 0.13


def job_order_cooling(layout: Layout) -> RouteCooling:
    """Returns the cooling for the search of job orders.

    A setup delays all the jobs behind it, so a long order stops changing at a higher temperature.
    """
    jobs, factories = layout.sites.shape
    hot = min(max(_ORDER_HOT_FOR_EACH_JOB * jobs / factories, _LEAST_ORDER_HOT), _MOST_ORDER_HOT)
    return RouteCooling(hot, _ORDER_COLD)


def move_mix_for(layout: Layout, keeps_old_plan: bool) -> MoveMix:
    odds = dict(_MOVE_ODDS)
    odds[moves.JOIN_FAMILY] *= bool(layout.units["families"].max() > 1)
    odds[moves.RESTORE_PLACE] *= layout.has_old_plan and not keeps_old_plan
    odds[moves.SHIFT_HOLD] *= bool(len(layout.holders))
    odds[moves.MOVE_JOB] *= _JOB_MOVE_BOOST if keeps_old_plan else 1
    operations = np.flatnonzero((layout.operations["old_unit"] < 0) | (not keeps_old_plan))
    return MoveMix(np.repeat(list(odds), list(odds.values())), operations, keeps_old_plan)


def criteria_for(run: RouteRun, holds_earlier_levels: bool) -> Criteria:
    """Returns the criteria for the run's present level.

    Earlier levels are dear to give up on. With `holds_earlier_levels`, they are also capped at the best plan's costs.
    """
    layout, levels = run.layout, np.zeros((1 + len(run.levels), GOAL_COUNT))
    levels[0, FORBIDDEN], levels[1:, :FORBIDDEN] = 1, [level.prices for level in run.levels]
    time, weight = float(layout.choices["time"].mean()) or 1, float(layout.jobs["weight"].mean()) or 1
    typical = np.ones(GOAL_COUNT)
    typical[[MAKESPAN, SETUP_TIME]] = _MAKESPAN_WORTH * time, _SETUP_WORTH * time
    typical[[TARDINESS, FLOW_TIME, LATE_JOBS]] = weight * time, weight * time, _LATE_JOB_WORTH * weight
    prices = np.zeros(GOAL_COUNT)
    for number, level in enumerate(levels[1:]):
        worth = (
            _EARLIER_LEVEL
            if number < run.level
            else 1
            if number == run.level
            else _LATER_LEVEL / (number - run.level) ** 2
        )
        prices += worth * (level * _counted_goals(run, number)) / (_typical_move(level, typical) or 1)
    prices[FORBIDDEN] = _FORBIDDEN_CHANGEOVER * (_EARLIER_LEVEL if run.level else 1)
    _add_slopes(prices, time, weight, len(layout.jobs))
    open_goals = Goals(*np.subtract(run.best.goals, run.frozen_goals).tolist())._replace(
        makespan=run.best.goals.makespan
    )
    caps = (
        [0, *(level.cost(open_goals) for level in run.levels[: run.level])]
        if holds_earlier_levels and run.level
        else []
    )
    return Criteria(prices, levels, np.array(caps, np.float64), float(run.frozen_goals.makespan))


def costs_of(criteria: Criteria, goals: Reals) -> list[float]:
    """Returns the count of what is forbidden, and then each level's cost.

    The lesser list belongs to the better plan.
    """
    whole = goals.copy()
    whole[MAKESPAN] = max(goals[MAKESPAN], criteria.least_makespan)
    return list(criteria.levels @ whole)


def _counted_goals(run: RouteRun, level: int) -> Reals:
    """Returns 1 for each goal that this level may add to the energy, and else 0.

    A later level's makespan is left out, since it would only distract from the level that is searched.
    """
    is_counted = np.ones(GOAL_COUNT)
    is_counted[MAKESPAN] = level <= run.level
    return is_counted


def _typical_move(level: Reals, typical: Reals) -> float:
    """Returns what a typical move gains on a level with these prices.

    Changes count only if the level has no other goal: beside one, they are the price of moving at all, and no gain.
    """
    gains = np.delete(level * typical, [CHANGES, SITE_CHANGES]).sum()
    return float(gains or level[CHANGES] or level[SITE_CHANGES])


def _add_slopes(prices: Reals, time: float, weight: float, jobs: int) -> None:
    """Adds small prices on related goals, so that the energy is not flat where the level's own goals are."""
    prices[TARDINESS] += _LATENESS_SLOPE * prices[LATE_JOBS] / time
    prices[SETUP_TIME] += SETUP_SLOPE * prices[TARDINESS] * weight + _MAKESPAN_FLOW_SLOPE * prices[MAKESPAN] / jobs
    prices[FLOW_TIME] += FLOW_SLOPE * prices[TARDINESS] + _MAKESPAN_FLOW_SLOPE * prices[MAKESPAN] / (jobs * weight)
