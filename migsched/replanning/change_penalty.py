"""Adds a price on changes to the old goals, so that a job moves only when that is worth the upset.

Goals that only broke ties could never pay for a change, so the levels are summed into one, in which the later ones must
gain more to pay for it. Lateness is no exception: at any price, the last few minutes of it can move a third of a
plant's orders to other sites.
"""

import numpy as np

from migsched.model.faults import Findings
from migsched.model.fields import MAX_TIME
from migsched.model.levels import CHANGE_GOALS, LEAST_WEIGHT, Goal, WrittenLevel
from migsched.model.request import Options
from migsched.schedule.timeline import Timeline
from migsched.shop.building import AnyShop
from migsched.shop.objective import read_objective
from migsched.shop.quick_bounds import tardiness_if_next
from migsched.shop.ticks import MICRO

Weights = dict[Goal, float]

_CHANGE_PRICE = 0.05  # a change costs this share of a typical job's time
_SITE_FACTOR = 4  # what a job in another factory costs on top of that, since its material must follow it
_LATENESS_SHARE = 0.1  # of the mean tardiness: any new search can find a tenth less than the last, by moving everything
_CHANGES_FOR_A_DATE = 10  # what it is worth that an order is not late at all, in a plant that keeps its dates
_LEVEL_FACTOR = 4  # how many times as much a later level must gain
# These replace that factor for the default goals after lateness. Orders that end early are slack for tomorrow's news,
# while the makespan and the setups of a plan that tomorrow changes anyway mean little beyond that.
_DEFAULT_FACTORS: Weights = {"flow_time": 4, "setup_time": 20, "makespan": 40}
_LATENESS = {"tardiness", "late_jobs"}


def priced_objective(shop: AnyShop, written: list[WrittenLevel] | None, old_plan: Timeline) -> list[Weights]:
    """Returns the levels of the re-plan's objective: the old goals summed into one level, with a price on changes.

    `written` is the old objective, or None for the default goals. `old_plan` has the old sequences, timed in this shop.
    """
    goals = read_objective(shop, Options(objective=written), Findings())
    levels = [{goal: float(weight) for goal, weight in level.weights.items() if weight} for level in goals]
    if any(CHANGE_GOALS & level.keys() and len(level) > 1 for level in levels):
        return levels  # the caller has named a price
    levels = [level for level in levels if shop.has_due_dates or not level.keys() <= _LATENESS] or levels
    apart = 0  # how many leading levels count changes; these stay out of the sum
    while apart < len(levels) - 1 and CHANGE_GOALS & levels[apart].keys():
        apart += 1
    if not (summed := [level for level in levels[apart:] if CHANGE_GOALS.isdisjoint(level)]):
        return [*levels[:apart], {"changes": 1, "site_changes": _SITE_FACTOR}]
    if_next = tardiness_if_next(shop)
    # Tardiness is avoidable as far as the job would be less late if it were made next.
    avoidable = sum(job.weight * max(job.tardiness - if_next.get(job.id, job.tardiness), 0) for job in old_plan.jobs)
    total = _summed(summed, _prices(shop, avoidable), _DEFAULT_FACTORS if not written and shop.has_due_dates else {})
    if not avoidable and summed[0].keys() == {"tardiness"}:
        total["late_jobs"] = total.get("late_jobs", 0) + _rounded(
            _CHANGES_FOR_A_DATE * total["changes"] / _typical_weight(shop)
        )
    return [*levels[:apart], total]


def _typical_weight(shop: AnyShop) -> float:
    """Returns the median weight of the jobs, on the caller's scale."""
    return (float(np.median(shop.weight)) or 1) * shop.weight_millionths / MICRO


def _prices(shop: AnyShop, avoidable_tardiness: int) -> Weights:
    """Returns what one change is worth in each goal, in the caller's units."""
    price = _CHANGE_PRICE * (shop.typical_time() or 1) * shop.tick_millionths / MICRO
    weight = _typical_weight(shop)
    late_by = avoidable_tardiness * shop.tick_millionths * shop.weight_millionths / MICRO**2 / len(shop.jobs)
    jobs_per_factory = max(len(shop.jobs) / len(shop.factories), 1)
    return {
        "makespan": price,
        "setup_time": price,
        "tardiness": price * weight + _LATENESS_SHARE * late_by,
        "late_jobs": _CHANGE_PRICE * weight,
        "flow_time": price * weight * jobs_per_factory,
    }


def _summed(levels: list[Weights], prices: Weights, factors: Weights) -> Weights:
    """Returns the levels as one, with the prices of changes. The first level keeps its weights.

    A goal of a later level must gain its entry in `factors`, or `_LEVEL_FACTOR`, times as much to pay for a change.
    """
    worth = [max(weight * prices[goal] for goal, weight in level.items()) for level in levels]
    total = dict(levels[0])
    for rank, level in enumerate(levels[1:], start=1):
        for goal, weight in level.items():
            total[goal] = total.get(goal, 0) + _rounded(
                weight * worth[0] / worth[rank] / factors.get(goal, _LEVEL_FACTOR)
            )
    return total | {"changes": _rounded(worth[0]), "site_changes": _rounded(_SITE_FACTOR * worth[0])}


def _rounded(weight: float) -> float:
    """Returns the weight with two significant digits, within the range that a request allows."""
    return min(max(float(f"{weight:.2g}"), LEAST_WEIGHT), MAX_TIME)
