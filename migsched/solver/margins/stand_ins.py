"""Makes stand-in tasks, whose other dates and weights let the usual goals reward margins.

In the true task, no goal tells a job that ends just on its date from one that has a day in hand.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from migsched.model.levels import CHANGE_GOALS, Goal
from migsched.shop.building import AnyShop
from migsched.shop.objective import Level
from migsched.shop.shop import NO_DUE
from migsched.shop.task import Task
from migsched.solver.margins.simulation import Judged

_LATENESS = {"tardiness", "late_jobs"}
_WITHOUT_WEIGHTS = {"makespan", "setup_time", *CHANGE_GOALS}  # the goals in which the jobs' weights play no part
_SAFE_SPREADS = 2.5  # slack beyond so many of a job's spreads may be given up at once
_ODDS_SCALE = 100  # a weight is multiplied by so much for odds of 1
_LEAST_ODDS = 0.01  # are added to each job's, so that none is delayed for nothing


def with_earlier_dates(task: Task, plan: Judged, delays: float) -> Task:
    """Returns the task with each due date earlier by so many of its job's usual delays.

    Those count in working time, since a night before the date saves no order.
    """

    def earlier(job: int, due: int) -> int:
        margin = math.ceil(delays * plan.usual_delay[job])
        return due if due == NO_DUE or due <= 0 else max(plan.pauses[job].begin(due, margin), 0)

    shop, (first, *later) = task.shop.with_dues(earlier), task.objective
    tardiness = Level.of({"tardiness": 1}, shop)
    is_lateness = all(goal in _LATENESS for goal, weight in first.weights.items() if weight)
    return _task(task, shop, [*[first] * (not is_lateness), tardiness, *later])


def with_weights_by_odds(task: Task, plan: Judged, odds: NDArray[np.float64], freed: float) -> Task:
    """Returns a task that lowers the flow time, with each job's weight multiplied by its odds of being late.

    That product is what a minute on the job's end costs, but only near the present ends. So no job may give up more
    than the share `freed` of its slack.
    """
    weights = np.ceil(_ODDS_SCALE * (odds + _LEAST_ODDS) * task.shop.weight).astype(np.int64).clip(1)
    shop = replace(_with_slack_kept(task, plan, freed), weight=weights)
    level = task.objective[0].weights
    flow: dict[Goal, Fraction] = {"flow_time": Fraction(1, _ODDS_SCALE)}
    held = {goal: weight for goal, weight in level.items() if weight and goal in _WITHOUT_WEIGHTS}
    if level.get("tardiness") and not CHANGE_GOALS.isdisjoint(held):  # a re-plan's sum
        flow, held = flow | {goal: weight / level["tardiness"] for goal, weight in held.items()}, {}
    later = [Level.of(one, shop) for one in (held, flow) if one]
    return _task(task, shop, [Level.of({"tardiness": 1}, shop), *later])


def with_margins_kept(task: Task, plan: Judged) -> Task:
    """Returns a task that keeps the plan's margins and improves the usual levels, for when the margins suffice."""
    shop = _with_slack_kept(task, plan, 0)
    return _task(task, shop, [Level.of({"tardiness": 1}, shop), *task.objective, *task.tie_breaks])


def _with_slack_kept(task: Task, plan: Judged, freed: float) -> AnyShop:
    """Returns the shop with dates that let each job use the share `freed` of its slack, and all that it has to spare.

    In that shop the plan has no tardiness, and any plan that has none makes no job late or later in the true one.
    """
    kept = np.minimum((1 - freed) * plan.slack, _SAFE_SPREADS * plan.spread)
    earlier = np.where(plan.slack < 0, plan.slack, kept.astype(np.int64)).tolist()
    return task.shop.with_dues(lambda job, due: due if due == NO_DUE else due - earlier[job])


def _task(task: Task, shop: AnyShop, levels: list[Level]) -> Task:
    distinct = [level for number, level in enumerate(levels) if level not in levels[:number]]
    return replace(task, shop=shop, line_shop=None, objective=distinct, tie_breaks=[], target_gap=0)
