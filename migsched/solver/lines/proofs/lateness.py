"""Computes a Lagrangian bound on tardiness, late jobs or flow time.

Give each job a price, and let each factory run the line that costs least after those prices, even if that makes a job
twice or never. No plan costs less than those lines and all the prices. A job that is made too rarely gets dearer.
"""

import math

import numpy as np

from migsched.shop.objective import Goals
from migsched.shop.ticks import Ints
from migsched.solver.kernels.vectors import SLOTS, Doubles
from migsched.solver.lines.evaluation import ends_of
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.one_machine import NEAREST, Lateness, OneMachine, kinds_in

_GOALS = {
    "tardiness": Lateness("due", np.inf),
    "late_jobs": Lateness("due", 1.0),
    "flow_time": Lateness("release", np.inf),
}
_STEPS_PER_JOB = (120, 60, 30)  # at most, on average: the finest that there is time for

# A trial computes the bound at one set of prices.
_LEAST_TRIALS = 25  # with time for fewer, the bound is left out
_GOOD_TRIALS = 120  # with time for fewer, coarser steps are tried
_MOST_TRIALS = 1500
_PATIENCE = 0.6  # the share of the trials within which the bound must first rise

# These estimate the cost of a trial.
_ITERATIONS_PER_SECOND = 1000
_WORK_PER_ITERATION = 1_500_000  # vectors; about a millisecond
_WORK_PER_JOB = 5  # at each step, where an arc between kinds costs 1
_ITERATIONS_PER_SITE = 0.1  # for the calls, whatever their work
_EXTRA_ROWS = 5  # of a site's tables, beside those of its kinds

# Past these limits on time and memory, the bound is left out.
_MOST_WORK = 100_000_000  # of a trial
_MOST_CELLS = 4_000_000  # of the tables
_MOST_SETUPS = 10_000_000  # among kinds
_MOST_JOBS = 3000
_MOST_SITES = 40
_MOST_TICKS = 2**44  # below which float64 is off by less than a tick

# A mean of machines runs about this share of the flow time ahead of the slowest, so it sees no smaller tardiness.
_LEAD_OF_THE_MEAN = 0.03
_BUSY_POWER = 10  # the higher it is, the more the busiest stations outweigh the others
_LEAST_WEIGHT = 0.05  # of the busiest station's
_ROUNDING = 1e-9  # the share by which the bound's terms are lowered, against the errors of floats

_FIRST_PRICE_SHARE = 0.7  # of what a job costs in the best plan
_FIRST_MOVE = 0.25  # in typical prices
_LAST_MOVE = 0.001
_MOMENTUM = 0.7
_SPREAD_MEMORY = 50  # the trials over which the size of the subgradient is averaged


def bound_lateness(run: LineRun, share: float) -> None:
    """Raises the bound on the goal whose gap costs the first level most, within a share of the budget."""
    shop, deadline = run.shop, run.deadline(share)
    gaps = Goals(
        *(
            price * (own - bound)
            for price, own, bound in zip(run.levels[0].prices, run.best.goals, run.bounds, strict=True)
        )
    )
    name = max(_GOALS, key=lambda name: getattr(gaps, name))
    if not getattr(gaps, name) or run.best.goals.makespan > _MOST_TICKS or len(shop.jobs) > _MOST_JOBS:
        return
    examples, site = shop.grouped(shop.starting_state)
    factories = [factory for factory in examples if shop.eligible[:, factory].any()]
    if len(factories) > _MOST_SITES:
        return
    weights, best = _station_weights(run), run.best.goals
    if name != "flow_time" and weights.max() < 1 and best.tardiness < _LEAD_OF_THE_MEAN * best.flow_time:
        return
    work = shop.least.weighted(weights)
    per_tick, trials = _resolution(run, factories, float(work.mean()), share)
    machines = []
    for factory in factories:
        if trials < _LEAST_TRIALS or run.is_over():
            return
        machines.append(OneMachine(shop, factory, weights, _GOALS[name], per_tick, run.best.goals.makespan))

    known, started = getattr(run.bounds, name), run.seconds
    ascent = _Ascent(machines, np.bincount(site)[site[factories]], *_first_prices(run, _GOALS[name], work))
    for trial in range(1, trials + 1):
        by_clock = (run.seconds - started) / max(deadline - started, 1e-9)
        progress = max(trial / trials, 0 if run.task.max_iterations else by_clock)
        if by_clock > 1 or run.is_over() or (progress > _PATIENCE and getattr(run.bounds, name) == known):
            return
        run.raise_bounds(Goals(**{name: ascent.try_prices(progress)}))


class _Ascent:
    """A subgradient ascent on the jobs' prices, with momentum, whose steps shrink on a schedule."""

    def __init__(self, machines: list[OneMachine], copies: Ints, prices: Doubles, typical: float) -> None:
        self._machines = machines
        self._copies = copies
        self._prices = prices
        self._typical = typical
        self._most = np.min([machine.most_prices for machine in machines], axis=0)
        self._direction = np.zeros(len(prices))
        self._spread = 0.0
        self._trials = 0

    def try_prices(self, progress: float) -> int:
        """Returns the bound that the present prices give, and then moves them by one step."""
        prices, self._trials = self._prices.clip(0, self._most), self._trials + 1
        costs, counts = zip(*(machine.cheapest_line(prices) for machine in self._machines), strict=True)
        missing = 1 - self._copies @ np.array(counts)
        self._direction += (1 - _MOMENTUM) * (missing - self._direction)
        self._spread += (np.mean(missing**2) - self._spread) / min(self._trials, _SPREAD_MEMORY)
        move = self._typical * _FIRST_MOVE * (_LAST_MOVE / _FIRST_MOVE) ** progress
        self._prices = prices + move * self._direction / math.sqrt(self._spread + 1e-9)
        return math.ceil(float(prices.sum() * (1 - _ROUNDING) + self._copies @ costs * (1 + _ROUNDING)))


def _station_weights(run: LineRun) -> Doubles:
    """Returns the stations' weights, by their loads in the best plan.

    Small weights are dropped, since a station that stands alone keeps its whole ticks and loses nothing by rounding.
    """
    shop = run.shop
    setups = sum(shop.setups_along(*line).sum(axis=0) for line in enumerate(run.best.plan))
    loads = np.append(shop.least.processing.sum(axis=0) + setups, shop.least.assembly.sum()) + 1.0
    weights = (loads / loads.max()) ** _BUSY_POWER
    weights[weights < _LEAST_WEIGHT] = 0
    return weights / weights.sum()  # type: ignore[no-any-return]


def _resolution(run: LineRun, factories: list[int], job_time: float, share: float) -> tuple[float, int]:
    """Returns the number of steps for a tick, and how many trials there is then time for."""
    shop, end = run.shop, np.array(run.best.goals.makespan)
    kinds = np.array([1 + kinds_in(shop, factory)[1].max() for factory in factories])
    spans = np.array([float(shop.pauses[factory].common.worked(end)) for factory in factories])
    iterations = run.task.max_iterations or _ITERATIONS_PER_SECOND * (run.time_limit - run.seconds)
    for steps in _STEPS_PER_JOB:
        per_tick = 2.0 ** math.floor(math.log2(steps / max(job_time, 0.5)))
        work = per_tick * spans @ (kinds * np.minimum(kinds, NEAREST) + _WORK_PER_JOB * len(shop.jobs)) / SLOTS
        fits = (
            work < _MOST_WORK
            and per_tick * spans @ (kinds + _EXTRA_ROWS) < _MOST_CELLS
            and kinds @ kinds * len(shop.machines) < _MOST_SETUPS
        )
        iterations_per_trial = work / _WORK_PER_ITERATION + _ITERATIONS_PER_SITE * len(factories)
        trials = fits * int(min(share * iterations / iterations_per_trial, _MOST_TRIALS))
        if trials >= _GOOD_TRIALS:
            break
    return per_tick, trials


def _first_prices(run: LineRun, goal: Lateness, work: Doubles) -> tuple[Doubles, float]:
    """Returns the prices to begin with, and a typical price.

    A job's price is most of what it costs in the best plan: its own lateness, and its delay to the late jobs behind it.
    """
    shop = run.shop
    ends = ends_of(shop, run.best.plan)[0]
    late_by = np.clip(1.0 * ends - getattr(shop.least, goal.since), 0, goal.cap)
    latest_first, behind = np.argsort(-ends, kind="stable"), np.zeros(len(ends))
    behind[latest_first[1:]] = np.cumsum((1.0 * shop.weight * (late_by > 0))[latest_first[:-1]]) / len(shop.factories)
    prices = shop.weight * late_by + behind * work * math.isinf(goal.cap)
    return _FIRST_PRICE_SHARE * prices, float(np.mean(prices + shop.weight * np.minimum(work, goal.cap)))
