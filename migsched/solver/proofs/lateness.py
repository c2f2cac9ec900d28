"""A Lagrangian bound on tardiness, late jobs or flow time.

Give each job a price, and let each factory run the line that costs least after those prices, even if that makes a job
twice or never. No plan costs less than those lines and all the prices. A job that is made too rarely gets dearer.
"""

import math

import numpy as np

from migsched.shop.objective import Goals
from migsched.solver.kernels.vectors import LANES, Doubles
from migsched.solver.measuring import ends_of
from migsched.solver.proofs.one_machine import NEAREST, Lateness, OneMachine, kinds_in
from migsched.solver.run import Run

_GOALS = {
    "tardiness": Lateness("due", np.inf),
    "late_jobs": Lateness("due", 1.0),
    "flow_time": Lateness("release", np.inf),
}
_STEPS_PER_JOB = (120, 60, 30)  # at most, on average: the finest that there is time for
_LEAST_TRIALS, _GOOD_TRIALS, _MOST_TRIALS = 25, 120, 1500
_WORK_PER_ITERATION = 1_500_000  # vectors; about a millisecond
_MOST_WORK, _MOST_CELLS, _MOST_SETUPS, _MOST_SITES = 100_000_000, 4_000_000, 10_000_000, 40
_MOST_TICKS = 2**44  # below which float64 is off by less than a tick
_ROUNDING = 1e-9
_FIRST_MOVE, _LAST_MOVE, _MOMENTUM = 0.25, 0.001, 0.7  # moves are in typical prices


def bound_lateness(run: Run, share: float) -> None:
    """Raises the bound on the largest such goal of the first level, within a share of the budget."""
    shop, amounts = run.shop, (run.best.goals._asdict(), run.bounds._asdict())
    open_costs = {name: getattr(run.levels[0].prices, name) * (amounts[0][name] - amounts[1][name]) for name in _GOALS}
    name, deadline = max(open_costs, key=open_costs.__getitem__), run.deadline(share)
    examples, site = shop.grouped(shop.starting_state)
    if not open_costs[name] or run.best.goals.makespan > _MOST_TICKS or len(examples) > _MOST_SITES:
        return
    copies = {
        factory: count
        for factory, count in zip(examples, np.bincount(site), strict=True)
        if shop.eligible[:, factory].any()
    }
    weights = _lane_weights(run)
    work = np.column_stack([shop.least.processing, shop.least.assembly]) @ weights
    per_tick, trials = _resolution(run, list(copies), float(work.mean()), share)
    if trials < _LEAST_TRIALS:
        return
    machines = [
        OneMachine(shop, factory, weights, _GOALS[name], per_tick, run.best.goals.makespan) for factory in copies
    ]
    most = np.min([machine.most_prices for machine in machines], axis=0)
    prices, typical = _first_prices(run, _GOALS[name], work)
    direction, spread, progress, started, trial = np.zeros(len(prices)), 0.0, 0.0, run.seconds, 0
    while progress < 1 and not run.is_over():
        prices, trial = prices.clip(0, most), trial + 1
        costs, counts = zip(*(machine.cheapest_line(prices) for machine in machines), strict=True)
        lines, missing = np.dot([*copies.values()], costs), 1 - np.dot([*copies.values()], counts)
        run.prove(Goals(**{name: math.ceil(prices.sum() * (1 - _ROUNDING) + lines * (1 + _ROUNDING))}))
        progress = max(trial / trials, (run.seconds - started) / max(deadline - started, 1e-9))
        if progress > 0.6 and getattr(run.bounds, name) == amounts[1][name]:
            return
        direction, spread = (
            _MOMENTUM * direction + (1 - _MOMENTUM) * missing,
            0.98 * spread + 0.02 * np.mean(missing**2),
        )
        move = typical * _FIRST_MOVE * (_LAST_MOVE / _FIRST_MOVE) ** progress
        prices = prices + move * direction / math.sqrt(spread / (1 - 0.98**trial) + 1e-9)


def _lane_weights(run: Run) -> Doubles:
    """By the best plan's loads. A lane that stands alone keeps its whole ticks, and loses nothing by rounding."""
    shop = run.shop
    setups = sum(shop.setups_along(*line).sum(axis=0) for line in enumerate(run.best.sequences))
    loads = np.append(shop.least.processing.sum(axis=0) + setups, shop.least.assembly.sum()) + 1.0
    weights = (loads / loads.max()) ** 10
    weights[weights < 0.05] = 0
    return weights / weights.sum()  # type: ignore[no-any-return]


def _resolution(run: Run, factories: list[int], job_time: float, share: float) -> tuple[float, int]:
    """Steps for a tick, and the trials that there is then time for."""
    shop, end = run.shop, np.array(run.best.goals.makespan)
    kinds = np.array([1 + kinds_in(shop, factory)[1].max() for factory in factories])
    spans = np.array([float(shop.pauses[factory].common.worked(end)) for factory in factories])
    iterations = run.task.max_iterations or 1000 * (run.time_limit - run.seconds)
    for steps in _STEPS_PER_JOB:
        per_tick = 2.0 ** math.floor(math.log2(steps / max(job_time, 0.5)))
        work = per_tick * spans @ (kinds * np.minimum(kinds, NEAREST) + 5 * len(shop.jobs)) / LANES
        fits = (
            work < _MOST_WORK
            and per_tick * spans @ (kinds + 5) < _MOST_CELLS
            and kinds @ kinds * len(shop.machines) < _MOST_SETUPS
        )
        trials = fits * int(min(share * iterations / (work / _WORK_PER_ITERATION + 0.1 * len(factories)), _MOST_TRIALS))
        if trials >= _GOOD_TRIALS:
            break
    return per_tick, trials


def _first_prices(run: Run, goal: Lateness, work: Doubles) -> tuple[Doubles, float]:
    """Most of what each job costs in the best plan, itself and the late jobs behind it; and a typical price."""
    shop = run.shop
    ends = ends_of(shop, run.best.sequences)[0]
    late_by = np.clip(1.0 * ends - getattr(shop.least, goal.since), 0, goal.cap)
    latest_first, behind = np.argsort(-ends, kind="stable"), np.zeros(len(ends))
    behind[latest_first[1:]] = np.cumsum((1.0 * shop.weight * (late_by > 0))[latest_first[:-1]]) / len(shop.factories)
    prices = shop.weight * late_by + behind * work * math.isinf(goal.cap)
    return 0.7 * prices, float(np.mean(prices + shop.weight * np.minimum(work, goal.cap)))
