"""Sets how temperature and softness fall over a round, on scales taken from the data.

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

# A round that is hotter than HOT breaks up clusters and family runs. It forgets its start, so it must be long.
MELTING = -0.25
_MELTING_HEAT = 3.5  # the temperature at MELTING, over that at HOT
_JOB_PAIRS_PER_MELTING_ITERATION = 5  # a round melts if it has jobs^2 / this many iterations

# The quench is a steep fall at the end of a round, which settles the plan and its latest machine.
_QUENCH_FROM = 0.96
_LOCAL_QUENCH_FROM = 0.85  # for the makespan, where factories differ
_QUENCH_DEPTH = 30  # the factor by which the temperature falls

_WEIGHT_UPDATES_PER_ROUND = 60  # the sum of the learning rates over a round
_MOST_LEARNING_RATE = 0.5
_SLACK = 0.7  # of a good setup

# For the scales.
_LONG_SETUP = 0.2  # of a job's time
_MOST_MEDIANS = 3  # a mean is capped at so many medians, against outliers
_SAMPLED_VIEWS = 8
_SAMPLED_KINDS = 200
_TIE = 0.05  # an arc ties with the best if it costs at most this share of the mean extra cost more

# For the makespan. A temperature is a share of a good setup, plus one of a job's time divided by the number of jobs.
_HOT_SETUP_SHARE = 0.3
_HOT_JOB_SHARE = 1.4
_COLD_SETUP_SHARE = 0.17
_COLD_JOB_SHARE = 0.65
# These are in units of a job's time, or of a good setup if that is longer.
_LEAST_HOT = 1e-3
_LEAST_COLD = 1e-4
_HOT_SOFTNESS_DIVISOR = 400  # of jobs^2
_COLD_SOFTNESS_DIVISOR = 160  # of the jobs
_LEAST_COLD_SOFTNESS = 0.3
_MOST_COLD_SOFTNESS = 0.8
# These are factors for shops whose factories differ.
_LOCAL_COLD = 0.6
_LOCAL_HOT_SOFTNESS = 0.6  # on the jobs of a line
_LOCAL_COLD_SOFTNESS = 1.3

# For the goals that sum over jobs.
_JOB_HEAT = 0.8  # of what a job's time costs the job
_VARYING_JOB_HEAT = 2.0  # in its place where a job's time, which is its least, depends on the factory
_SETUP_HEAT = 0.35  # of what a setup costs its line
_CHANGE_HEAT = 0.5  # of the price of a change
_JOB_RANGE = 80  # the factor by which the heat of jobs and changes falls over a round
_SETUP_RANGE = 25  # the same for the heat of setups
_LATE_JOB_SPREAD = 6  # a late job's price counts as if it were spread over so many jobs' time
_DELAYED_LATE_SHARE = 0.7  # of a line's late jobs, which a setup is taken to delay
_DELAYED_SHARE = 0.5  # the same of all its jobs
_COLD_ROUND = 0.03  # iterations for each job, at which a round would begin COLD
_HOT_ROUND = 3.0  # iterations for each job, from which a round may begin HOT
_COLDEST_START = 0.9
_MOST_PACE = 5.0  # so that a shop that mostly pauses is not overheated

# For the kicks. Their step is a good setup, or a share of any setup if that is more.
_LEAST_KICK_STEP = 0.2
_KICK_HEAT = 0.25  # of what a step costs its line
_KICK_SLACK = 2.5  # in steps
_KICKING_SIZE = 55  # kicks pay in small shops, so their share of a round is this over jobs x factories
_MOST_KICKING = 0.9


@dataclass(frozen=True)
class Scales:
    """A shop's typical times, in ticks, as a guide weighs its machines."""

    job: float
    setup: float  # of any arc
    good_setup: float  # what it costs to take a good arc instead of the best

    @property
    def has_long_setups(self) -> bool:
        return self.setup > _LONG_SETUP * self.job

    @classmethod
    def of(cls, shop: LineShop, weights: Weights, guide: Guide, bound: int) -> "Scales":
        """Measures a shop's scales. `bound` is a lower bound on the makespan, or 0."""
        times = shop.least.weighted(weights)
        job = min(float(times.mean()), _MOST_MEDIANS * float(np.median(times)) or np.inf)
        return cls(job, *np.mean([_setup_scales(cost, bound) for cost in guide.cost[:_SAMPLED_VIEWS]], axis=0).tolist())


@dataclass(frozen=True)
class LineCooling:
    """A cooling schedule. Each pair has the values at HOT and at the end, with a geometric fall between."""

    temperature: tuple[float, float]
    softness: tuple[float, float]
    quench_from: float
    steady: AnnealingSettings  # what does not fall
    kicks: AnnealingSettings  # as they begin
    kicking_share: float  # of a round, at its end

    def at(self, first: float, share: float, step: float) -> AnnealingSettings:
        """Returns the settings after this share of a round that began at the point `first` of the schedule.

        `step` is the share of the round for which they will be used.
        """
        if share > 1 - self.kicking_share and first < COLD:
            return self.kicks._replace(temperature=self.kicks.temperature * (1 - share) / self.kicking_share)
        progress = first + (1 - first) * (share / (1 - self.kicking_share))
        cooled = max(progress, HOT)
        temperature, softness = (hot ** (1 - cooled) * cold**cooled for hot, cold in (self.temperature, self.softness))
        temperature *= _MELTING_HEAT ** (min(progress, HOT) / MELTING)
        quench = _QUENCH_DEPTH ** -max(0.0, (progress - self.quench_from) / (1 - self.quench_from))
        learning_rate = min(_MOST_LEARNING_RATE, _WEIGHT_UPDATES_PER_ROUND * step)
        return self.steady._replace(
            temperature=temperature * quench,
            softness=softness * quench**0.5,
            learning_rate=learning_rate,
            leaps=progress < _QUENCH_FROM,
        )


def cooling_for(run: LineRun, pricing: Pricing, scales: Scales) -> LineCooling:
    """Returns the schedule for a level. Each goal adds the temperature that it would need alone, at its price."""
    shop = run.shop
    own = pricing.own
    jobs = len(run.shop.jobs)
    used, unit = min(len(shop.factories), jobs), max(scales.job, scales.good_setup, 1.0)
    makespan_price = own.makespan / used if pricing.replays else 1.0  # the smooth energy counts each factory's end
    hot = _HOT_SETUP_SHARE * scales.good_setup + _HOT_JOB_SHARE * scales.job / jobs
    hot = makespan_price * max(hot, _LEAST_HOT * unit)
    cold = _COLD_SETUP_SHARE * scales.good_setup + _COLD_JOB_SHARE * scales.job / jobs
    cold = makespan_price * max(cold, _LEAST_COLD * unit)
    hot_softness = unit * max(min(jobs**2 / _HOT_SOFTNESS_DIVISOR, jobs / 2), 1)
    cold_softness = unit * min(max(jobs / _COLD_SOFTNESS_DIVISOR, _LEAST_COLD_SOFTNESS), _MOST_COLD_SOFTNESS)
    is_local, pace = run.job_data.differs, _pace(run)
    if is_local:  # the lines are often short, and their weights do what softness does elsewhere
        cold *= _LOCAL_COLD
        hot_softness = _LOCAL_HOT_SOFTNESS * unit * (1 + jobs / used)
        cold_softness *= _LOCAL_COLD_SOFTNESS

    weight = _typical_weight(shop)
    # `rate` is what a tick on a job's end costs for each unit of weight, and `slope` what a tick of setup costs.
    rate = own.tardiness + own.flow_time + own.late_jobs / (_LATE_JOB_SPREAD * unit)
    waiting = (rate - own.flow_time) * max(_DELAYED_LATE_SHARE * run.best.goals.late_jobs / used, weight)
    waiting += own.flow_time * _DELAYED_SHARE * weight * jobs / used
    slope = waiting * pace**0.5 + own.setup_time * len(shop.machines)
    job_heat = (_VARYING_JOB_HEAT if shop.work.varies else _JOB_HEAT) * rate * pace**0.5 * weight * unit
    job_heat += _CHANGE_HEAT * (own.changes or own.site_changes)
    setup_heat = _SETUP_HEAT * slope * scales.setup

    steady = AnnealingSettings(
        temperature=0.0,
        softness=1.0,
        learning_rate=0.0,
        slack=_SLACK * scales.good_setup,
        makespan_price=makespan_price,
        setup_price=makespan_price + slope or 1.0,
        ceiling=pricing.ceiling,
        pace=pace,
        is_local=is_local,
    )
    step = max(scales.good_setup, _LEAST_KICK_STEP * scales.setup)
    may_kick = scales.setup > 0 and not (own.makespan or shop.work.varies)  # in those cases, more annealing gains more
    return LineCooling(
        temperature=(hot + job_heat + setup_heat, cold + job_heat / _JOB_RANGE + setup_heat / _SETUP_RANGE),
        softness=(hot_softness, cold_softness),
        quench_from=_LOCAL_QUENCH_FROM if is_local and own.makespan else _QUENCH_FROM,
        steady=steady,
        kicks=steady._replace(temperature=_KICK_HEAT * slope * step, slack=_KICK_SLACK * step, kicks=True),
        kicking_share=min(_MOST_KICKING, _KICKING_SIZE / (jobs * used)) if may_kick else 0.0,
    )


def starting_point(pricing: Pricing, first: float, iterations: int, jobs: int) -> float:
    """Returns the point of the schedule at which a round of so many iterations begins, if it was planned for `first`.

    A round may only get as hot as it has the time to cool from. A shorter one does better to keep what it has.
    """
    if pricing.own.makespan:
        return MELTING if first == HOT and iterations >= jobs**2 / _JOB_PAIRS_PER_MELTING_ITERATION else first
    return max(first, min(1 - math.log(iterations / jobs / _COLD_ROUND, _HOT_ROUND / _COLD_ROUND), _COLDEST_START))


def _pace(run: LineRun) -> float:
    """Returns the elapsed time for a tick of working time, on average up to the best plan's end."""
    end = run.best.goals.makespan
    return min((end + 1) / (float(np.mean([pauses.common.worked(end) for pauses in run.shop.pauses])) + 1), _MOST_PACE)


def _typical_weight(shop: LineShop) -> float:
    """Returns the jobs' mean weight, capped so that one very heavy order does not heat all the others."""
    weights = shop.weight[shop.weight > 0]
    return min(float(weights.mean()), _MOST_MEDIANS * float(np.median(weights))) if len(weights) else 1.0


def _setup_scales(cost: Floats, bound: int) -> tuple[float, float]:
    """Returns how much more than the best arc from a kind a typical arc costs, and a good one.

    An arc that is longer than the bound is a planner's "never", and is left out.
    """
    kinds = len(cost) - 1
    typical, good = [], []
    for kind in range(0, kinds, 1 + kinds // _SAMPLED_KINDS):
        row = np.delete(cost[kind, :kinds], kind).astype(np.float64)
        row = np.sort(row[row <= (bound or np.inf)])
        if len(row):
            extra = row - row[0]
            ties = np.count_nonzero(extra <= _TIE * extra.mean())  # where many arcs tie with the best, look past them
            good.append(extra[: max(CANDIDATES, ties + 1)].mean())
            typical.append(row[len(row) // 2] - min(row[0], cost[kind, kind]))
    return (float(np.mean(typical)), float(np.mean(good))) if good else (0.0, 0.0)
