"""How temperature and softness fall over a round, on scales taken from the data.

The factors were tuned on seeds 2 and up of the benchmark's generators.
"""

from dataclasses import dataclass

import numpy as np

from migsched.shop.shop import Shop
from migsched.solver.kernels.annealing import Climate
from migsched.solver.kernels.proposals import CANDIDATES
from migsched.solver.kernels.vectors import Floats
from migsched.solver.proofs.relaxation import Weights

# A round runs from one of these to 1.
MELTING = -0.25  # hot enough to break up clusters and family runs; it forgets its start, so long rounds only
HOT = 0.0
WARM = 0.7  # keeps most of its plan

_MELTING_HEAT = 3.5
_QUENCH_FROM, _QUENCH_DEPTH = 0.96, 30  # settles the plan, and its latest lane
_WEIGHT_UPDATES_PER_ROUND = 60


@dataclass(frozen=True)
class Cooling:
    """Each pair is at HOT and at the end, with a geometric fall between."""

    temperature: tuple[float, float]
    softness: tuple[float, float]
    slack: float

    def at(self, progress: float, step: float) -> Climate:
        """`step` is the share of the round that this climate will last."""
        cooled = max(progress, HOT)
        temperature, softness = (hot ** (1 - cooled) * cold**cooled for hot, cold in (self.temperature, self.softness))
        temperature *= _MELTING_HEAT ** (min(progress, HOT) / MELTING)
        quench = _QUENCH_DEPTH ** -max(0.0, (progress - _QUENCH_FROM) / (1 - _QUENCH_FROM))
        learning_rate = min(0.5, _WEIGHT_UPDATES_PER_ROUND * step)
        return Climate(temperature * quench, softness * quench**0.5, self.slack, learning_rate, ceiling=0.0)


def cooling_for(shop: Shop, weights: Weights, reduced_costs: Floats, bound: int) -> Cooling:
    times = np.column_stack([shop.processing, shop.assembly]) @ weights
    job_scale = min(float(times.mean()), 3 * float(np.median(times)) or np.inf)
    setup_scale = _setup_scale(reduced_costs, bound)
    jobs = len(times)
    unit, per_job = max(job_scale, setup_scale, 1.0), job_scale / jobs
    hot, cold = 0.3 * setup_scale + 1.4 * per_job, 0.17 * setup_scale + 0.65 * per_job
    return Cooling(
        temperature=(max(hot, 1e-3 * unit), max(cold, 1e-4 * unit)),
        softness=(unit * max(min(jobs**2 / 400, jobs / 2), 1), unit * min(max(jobs / 160, 0.3), 0.8)),
        slack=0.7 * setup_scale,
    )


def _setup_scale(cost: Floats, bound: int) -> float:
    """What it typically costs to take a good arc instead of the best. An arc past the bound is a planner's "never"."""
    kinds = len(cost) - 1
    steps = []
    for kind in range(0, kinds, 1 + kinds // 200):
        row = np.delete(cost[kind, :kinds], kind).astype(np.float64)
        row = np.sort(row[row <= (bound or np.inf)])
        if len(row):
            extra = row - row[0]
            ties = np.count_nonzero(extra <= 0.05 * extra.mean())  # where many arcs tie with the best, look past them
            steps.append(extra[: max(CANDIDATES, ties + 1)].mean())
    return float(np.mean(steps)) if steps else 0.0
