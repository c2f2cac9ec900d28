"""Judges a plan by simulating it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.clock.pauses import Pauses
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints
from migsched.simulating.scatter import Scatter, simulated_ends
from migsched.solver.run import Best, Run

_SAMPLES = 400  # more would judge a plan more surely, and leave less time to search
_SEED = -1  # not the default of `risk`
_P90 = 9 * _SAMPLES // 10  # the place of the 90th percentile among sorted samples
_NEGLIGIBLE = 0.001  # of an operation's time for each job: so little expected tardiness is as good as none


class Judged(NamedTuple):
    """Holds a plan and what its simulation found. The arrays and the list are by job."""

    best: Best[Any]
    expected_tardiness: float  # weighted, and beyond what is negligible
    slack: Ints  # from its planned end to its due date
    odds: NDArray[np.float64]  # of being late
    spread: NDArray[np.float64]  # how far its ends are from the planned one, as the root of the mean square
    usual_delay: NDArray[np.float64]  # in working time, of any job that ends at its due date, in one sample of ten
    pauses: list[Pauses]  # of its last unit

    def rank(self, run: Run[Any], first: Best[Any]) -> tuple[float, ...]:
        """Returns a key that is less for a better plan. `first` is the plan without margins.

        A re-plan's first level sums lateness with a price on changes, and no two plans are equal on that. There the
        expected tardiness takes the planned one's place in the sum, and the planned one may not rise.
        """
        prices = run.levels[0].prices
        goals = self.best.goals
        costs = self.best.costs
        if prices.has_changes and prices.tardiness:
            cost = costs[0] + prices.tardiness * (self.expected_tardiness - goals.tardiness)
            return max(goals.tardiness, first.goals.tardiness), cost
        return costs[0], self.expected_tardiness, *costs[1:]


def judged(run: Run[Any], best: Best[Any]) -> Judged:
    """Simulates the plan. The samples are not those of `risk`, which thus judges the chosen plan afresh."""
    shop = run.task.shop
    now = run.task.shop.now or 0
    expected_tardiness = 0.0
    slack, pauses = np.zeros(len(shop.jobs), np.int64), [Pauses()] * len(shop.jobs)
    odds, spread, delay, to_end, to_due = np.zeros((5, len(shop.jobs)))
    for one in simulated_ends(shop, run.with_frozen(best.plan), run.task.timing, Scatter(_SAMPLES, _SEED)):
        job = one.job
        floor = one.floor
        late_by = one.late_by
        last, end = floor.placed[max(floor.turns[job].values(), key=floor.done_at)], floor.end_of(job)
        expected_tardiness += int(shop.weight[job]) * float(late_by.mean())
        slack[job], odds[job] = last.route.due - end, np.count_nonzero(late_by) / _SAMPLES
        spread[job] = np.sqrt(np.mean((one.ends - end) ** 2))
        pauses[job] = floor.units[last.times.unit].pauses
        due = end if last.route.due == NO_DUE else min(last.route.due, 2 * best.goals.makespan)
        times = np.array([now, end, due, np.sort(one.ends)[_P90]]).clip(now)
        at_now, at_end, at_due, at_p90 = pauses[job].worked(times)
        delay[job] = at_p90 - at_end
        to_end[job] = at_end - at_now
        to_due[job] = at_due - at_now
    usual_delay = np.sqrt(to_due * (delay**2).sum() / (to_end.sum() or 1))  # delays add up as the root of their number
    negligible = _NEGLIGIBLE * shop.typical_time() * float(shop.weight.sum())
    return Judged(best, max(expected_tardiness - negligible, 0), slack, odds, spread, usual_delay, pauses)
