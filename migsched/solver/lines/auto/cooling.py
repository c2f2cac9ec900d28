"""How temperature and softness fall over a round, on scales taken from the data.

The factors were tuned on seeds 2 and up of the benchmark's generators.
"""

import math
from dataclasses import dataclass

import numpy as np

from migsched.shop.lines.shop import LineShop
from migsched.solver.kernels.search.guide import CANDIDATES, Guide
from migsched.solver.kernels.search.smoothing import AnnealingSettings
from migsched.solver.kernels.vectors import Floats
from migsched.solver.level_budget import COLD, HOT
from migsched.solver.lines.auto.pricing import Pricing
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.relaxation import Weights

# A round that is hotter than HOT breaks up clusters and family runs. It forgets its start, so long rounds only.
MELTING = -0.25

_MELTING_HEAT = 3.5
_QUENCH_FROM, _QUENCH_DEPTH = 0.96, 30  # settles the plan, and its latest station
_LOCAL_QUENCH_FROM = 0.85  # of the makespan, where factories differ
_WEIGHT_UPDATES_PER_ROUND = 60

# For the goals that sum over jobs.
_JOB_HEAT, _SETUP_HEAT = 0.8, 0.35  # of what a job's time costs the job, and of what a setup costs its line
_VARYING_JOB_HEAT = 2.0  # where a job's time, which is its least, depends on the factory
_JOB_RANGE, _SETUP_RANGE = 80, 25  # by how much each falls
_COLD_ROUND, _HOT_ROUND = 0.03, 3.0  # iterations for each job
_MOST_PACE = 5.0
_KICK_HEAT, _KICK_SLACK = 0.25, 2.5
_MOST_KICKING, _KICKING_SIZE = 0.9, 55  # kicks pay in small shops: their share falls with jobs x factories


@dataclass(frozen=True)
class Scales:
    """A shop's typical times, in ticks, as a guide weighs its machines."""

    job: float
    setup: float  # of any arc
    good_setup: float  # what it costs to take a good arc instead of the best

    @property
    def has_long_setups(self) -> bool:
        return self.setup > 0.2 * self.job

    @classmethod
    def of(cls, shop: LineShop, weights: Weights, guide: Guide, bound: int) -> "Scales":
        times = shop.least.weighted(weights)
        job = min(float(times.mean()), 3 * float(np.median(times)) or np.inf)
        return cls(job, *np.mean([_setup_scales(cost, bound) for cost in guide.cost[:8]], axis=0).tolist())


@dataclass(frozen=True)
class LineCooling:
    """Each pair is at HOT and at the end, with a geometric fall between."""

    temperature: tuple[float, float]
    softness: tuple[float, float]
    quench_from: float
    steady: AnnealingSettings  # what does not fall
    kicks: AnnealingSettings  # as they begin
    kicking_share: float  # of a round, at its end

    def at(self, first: float, share: float, step: float) -> AnnealingSettings:
        """After this share of a round that began at `first`. `step` is the share that the climate will last."""
        if share > 1 - self.kicking_share and first < COLD:
            return self.kicks._replace(temperature=self.kicks.temperature * (1 - share) / self.kicking_share)
        progress = first + (1 - first) * (share / (1 - self.kicking_share))
        cooled = max(progress, HOT)
        temperature, softness = (hot ** (1 - cooled) * cold**cooled for hot, cold in (self.temperature, self.softness))
        temperature *= _MELTING_HEAT ** (min(progress, HOT) / MELTING)
        quench = _QUENCH_DEPTH ** -max(0.0, (progress - self.quench_from) / (1 - self.quench_from))
        learning_rate = min(0.5, _WEIGHT_UPDATES_PER_ROUND * step)
        return self.steady._replace(
            temperature=temperature * quench,
            softness=softness * quench**0.5,
            learning_rate=learning_rate,
            leaps=progress < _QUENCH_FROM,
        )


def cooling_for(run: LineRun, pricing: Pricing, scales: Scales) -> LineCooling:
    """Each goal brings the heat that it would need alone, at its price."""
    shop, own, jobs = run.shop, pricing.own, len(run.shop.jobs)
    used, unit = min(len(shop.factories), jobs), max(scales.job, scales.good_setup, 1.0)
    makespan_price = own.makespan / used if pricing.replays else 1.0  # the smooth energy counts each factory's end
    hot = makespan_price * max(0.3 * scales.good_setup + 1.4 * scales.job / jobs, 1e-3 * unit)
    cold = makespan_price * max(0.17 * scales.good_setup + 0.65 * scales.job / jobs, 1e-4 * unit)
    softness = unit * max(min(jobs**2 / 400, jobs / 2), 1), unit * min(max(jobs / 160, 0.3), 0.8)
    is_local, pace = run.job_data.differs, _pace(run)
    if is_local:  # the lines are often short, and their weights do what softness does elsewhere
        cold, softness = 0.6 * cold, (0.6 * unit * (1 + jobs / used), 1.3 * softness[1])

    weight = _typical_weight(shop)
    rate = own.tardiness + own.flow_time + own.late_jobs / (6 * unit)  # for a tick of a job's end, by weight
    waiting = (rate - own.flow_time) * max(0.7 * run.best.goals.late_jobs / used, weight)
    waiting += own.flow_time * 0.5 * weight * jobs / used
    slope = waiting * pace**0.5 + own.setup_time * len(shop.machines)  # for a tick of setup
    job_heat = (_VARYING_JOB_HEAT if shop.work.varies else _JOB_HEAT) * rate * pace**0.5 * weight * unit
    job_heat, setup_heat = job_heat + 0.5 * (own.changes or own.site_changes), _SETUP_HEAT * slope * scales.setup

    prices = makespan_price, makespan_price + slope or 1.0
    steady = AnnealingSettings(
        0.0, 1.0, 0.0, 0.7 * scales.good_setup, *prices, pricing.ceiling, pace=pace, is_local=is_local
    )
    step = max(scales.good_setup, 0.2 * scales.setup)
    may_kick = scales.setup > 0 and not (own.makespan or shop.work.varies)  # there, annealing on does more
    return LineCooling(
        temperature=(hot + job_heat + setup_heat, cold + job_heat / _JOB_RANGE + setup_heat / _SETUP_RANGE),
        softness=softness,
        quench_from=_LOCAL_QUENCH_FROM if is_local and own.makespan else _QUENCH_FROM,
        steady=steady,
        kicks=steady._replace(temperature=_KICK_HEAT * slope * step, slack=_KICK_SLACK * step, kicks=True),
        kicking_share=min(_MOST_KICKING, _KICKING_SIZE / (jobs * used)) if may_kick else 0.0,
    )


def starting_point(pricing: Pricing, first: float, iterations: int, jobs: int) -> float:
    """A round may only get as hot as it has the time to cool from. A shorter one does better to keep what it has."""
    if pricing.own.makespan:
        return MELTING if first == HOT and iterations >= jobs**2 / 5 else first
    return max(first, min(1 - math.log(iterations / jobs / _COLD_ROUND, _HOT_ROUND / _COLD_ROUND), 0.9))


def _pace(run: LineRun) -> float:
    end = run.best.goals.makespan
    return min((end + 1) / (float(np.mean([pauses.common.worked(end) for pauses in run.shop.pauses])) + 1), _MOST_PACE)


def _typical_weight(shop: LineShop) -> float:
    """One very heavy order must not heat all the others."""
    weights = shop.weight[shop.weight > 0]
    return min(float(weights.mean()), 3 * float(np.median(weights))) if len(weights) else 1.0


def _setup_scales(cost: Floats, bound: int) -> tuple[float, float]:
    """Over the best arc: any arc, and a good one. An arc past the bound is a planner's "never"."""
    kinds = len(cost) - 1
    typical, good = [], []
    for kind in range(0, kinds, 1 + kinds // 200):
        row = np.delete(cost[kind, :kinds], kind).astype(np.float64)
        row = np.sort(row[row <= (bound or np.inf)])
        if len(row):
            extra = row - row[0]
            ties = np.count_nonzero(extra <= 0.05 * extra.mean())  # where many arcs tie with the best, look past them
            good.append(extra[: max(CANDIDATES, ties + 1)].mean())
            typical.append(row[len(row) // 2] - min(row[0], cost[kind, kind]))
    return (float(np.mean(typical)), float(np.mean(good))) if good else (0.0, 0.0)
