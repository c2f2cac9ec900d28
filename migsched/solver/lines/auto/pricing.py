"""Translates a level of the objective into the prices that the kernels read."""

import math
from dataclasses import dataclass

import numpy as np

from migsched.shop.objective import Goals
from migsched.solver.kernels.ledger.job_data import FLOW_TIME, LATE_JOBS, MAKESPAN, NEAR_MISSES, TARDINESS
from migsched.solver.kernels.ledger.ledger import CAPS, PRICES
from migsched.solver.kernels.vectors import SLOTS, Doubles, aligned_rows
from migsched.solver.lines.line_run import LineRun

_NEAR_MISS_SHARE = 0.75  # of the price of a late job, which it pays bit by bit
_NEAR_MISS_JOBS = 2.0  # over how many jobs' time
_LEVEL_MARGIN = 16  # a step on an earlier level costs at least so many times all that the next level could gain


@dataclass(frozen=True)
class Pricing:
    """The prices of one level's search.

    Earlier levels are kept by a ceiling on the makespan, and by prices that no gain on this level can pay.
    """

    own: Goals  # this level's prices
    replays: bool  # whether moves are priced by the ledger; if not, only the makespan counts and the shop is uniform
    levels: Doubles  # [level, goal], up to this one
    price_table: Doubles
    ceiling: float


def pricing_for(run: LineRun, job_time: float) -> Pricing:
    """Returns the pricing of the level that is being searched, which keeps the best plan's earlier levels."""
    own = run.levels[run.level].prices
    earlier = [level.prices for level in run.levels[: run.level]]
    if run.levels[run.level].is_makespan and all(_any_shorter_plan_keeps(run, prices) for prices in earlier):
        earlier = []
    levels = aligned_rows(len(earlier) + 1, SLOTS, np.float64)
    price_table = aligned_rows(2, SLOTS, np.float64)
    levels[:, : len(own)] = [*earlier, own]
    price_table[CAPS, [TARDINESS, FLOW_TIME, LATE_JOBS, NEAR_MISSES]] = np.inf, np.inf, 1, _NEAR_MISS_JOBS * job_time
    price_table[PRICES] = levels[-1]
    price_table[PRICES, LATE_JOBS] *= 1 - _NEAR_MISS_SHARE
    price_table[PRICES, NEAR_MISSES] = own.late_jobs * _NEAR_MISS_SHARE / price_table[CAPS, NEAR_MISSES]
    factor = 1.0
    for level in reversed(range(len(earlier))):
        most_gain = run.best.costs[level + 1] + sum(run.levels[level + 1].prices) + 1
        factor *= 2.0 ** math.ceil(math.log2(_LEVEL_MARGIN * most_gain))
        price_table[PRICES] += factor * levels[level]
    price_table[PRICES, MAKESPAN] = 0
    ceiling = float(run.best.goals.makespan) if any(prices.makespan for prices in earlier) else np.inf
    joins = run.shop.is_uniform and run.levels[run.level].is_makespan and not earlier
    return Pricing(own, not joins, levels, price_table, ceiling)


def _any_shorter_plan_keeps(run: LineRun, prices: Goals) -> bool:
    """Returns whether a level counts only lateness, and no job is due before the best plan ends."""
    return prices._replace(tardiness=0, late_jobs=0) == Goals() and run.shop.least.due.min() >= run.best.goals.makespan
