"""What the annealer takes from the relaxation: candidate arcs, a first tour, and the scale of its temperatures."""

from dataclasses import dataclass

import numpy as np

from migsched.solver.kernels.annealing import Climate
from migsched.solver.kernels.plant import Nodes, Plant
from migsched.solver.kernels.proposals import CANDIDATES, Guide
from migsched.solver.kernels.tours import cheapest_columns, follow_assignment
from migsched.solver.kernels.vectors import Floats
from migsched.solver.relaxation import Relaxation
from migsched.solver.run import Run

P = dict(lam=1.0, rate=30.0, refit=0.0, rf=1.0, rfa=0.0, t0a=0.55, t0b=3.0, t1a=0.19, t1b=0.8, w0=0.12, w0p=1.0, w1=0.6, slack=0.7, floor=0.02, rmax=1e6, wexp=1.3, share=0.05, first=0.2, grow=8, sync=8)


@dataclass(frozen=True)
class Cooling:
    """Temperature and softness fall geometrically from the first of each pair to the second."""

    temperature: tuple[float, float]
    softness: tuple[float, float]
    slack: float

    def at(self, progress: float, step: float) -> Climate:
        temperature = self.temperature[0] ** (1 - progress) * self.temperature[1] ** progress
        q = progress ** P["wexp"]
        softness = self.softness[0] ** (1 - q) * self.softness[1] ** q
        # The last few percent are a quench, which settles the plan and its longest lane.
        quench = 30 ** -max(0.0, (progress - 0.96) / 0.04)
        return Climate(temperature * quench, softness * quench**0.5, self.slack, self.slack * P["refit"], min(0.5, P["rate"] * step), 0.0)


def guidance(run: Run, plant: Plant, relaxation: Relaxation) -> tuple[Guide, Nodes, Cooling]:
    cost, kinds = relaxation.reduced_costs(), len(relaxation.counts)
    nearest = np.zeros((kinds + 1, min(CANDIDATES, kinds)), np.int32)
    cheapest_columns(cost, nearest)
    kind = np.append(relaxation.kind, [kinds] * 2 * plant.factories).astype(np.int32)
    sources = kind[: plant.jobs + plant.factories]
    successors = _candidate_jobs(relaxation, nearest[sources], np.random.default_rng(run.task.seed))
    guide = Guide(kind, cost, successors, cost[sources[:, None], kind[successors]])

    kinds_in_order = np.zeros(kinds, np.int32)
    follow_assignment(cost, relaxation.assigned, np.zeros(kinds, np.bool_), kinds_in_order)
    tour = np.argsort(np.argsort(kinds_in_order)[relaxation.kind], kind="stable")
    return guide, tour, _cooling(run, plant, _setup_scale(cost, nearest, run.bound), relaxation)


def _candidate_jobs(relaxation: Relaxation, nearest: Nodes, random: np.random.Generator) -> Nodes:
    """Up to three random jobs of each of the nearest kinds."""
    counts = relaxation.counts
    taken = np.cumsum(np.minimum(counts[nearest], 3), axis=1)
    places = np.arange(CANDIDATES) * np.minimum(taken[:, -1:], CANDIDATES) // CANDIDATES
    kinds = np.take_along_axis(nearest, (taken[:, None, :] <= places[:, :, None]).sum(axis=2), axis=1)
    members = (random.integers(2**30, size=(len(nearest), 1)) + places) % counts[kinds]
    jobs: Nodes = np.argsort(relaxation.kind, kind="stable")[(np.cumsum(counts) - counts)[kinds] + members]
    return jobs.astype(np.int32)


def _setup_scale(cost: Floats, nearest: Nodes, bound: int) -> float:
    """What it typically costs to take a good arc instead of the best. A planner's "never" does not count."""
    kinds = len(cost) - 1
    sample = np.arange(kinds)[:: 1 + kinds // 200]
    rows = cost[sample, :kinds].astype(np.float64)
    rows[np.arange(len(sample)), sample] = np.inf
    rows[rows > (bound or 1e29)] = np.inf
    rows = np.sort(rows[np.isfinite(rows).any(axis=1)], axis=1)
    extra = [row[np.isfinite(row)] - row[0] for row in rows]
    # Past the arcs that tie with the best, up to the first that does not.
    steps = [row[: max(CANDIDATES, np.count_nonzero(row <= 0.05 * row.mean()) + 1)].mean() for row in extra]
    return float(np.mean(steps)) if steps else 0.0


def _cooling(run: Run, plant: Plant, setup_scale: float, relaxation: Relaxation) -> Cooling:
    shop = run.shop
    times = np.column_stack([shop.processing, shop.assembly]) @ relaxation.weights
    job_scale = min(float(times.mean()), 3 * float(np.median(times)) or np.inf)
    unit = max(job_scale, setup_scale, 1.0)
    per_job = job_scale / plant.jobs
    hot, cold = P["t0a"] * setup_scale + P["t0b"] * per_job, P["t1a"] * setup_scale + P["t1b"] * per_job
    return Cooling(
        temperature=(max(hot, 1e-3 * unit), max(cold, 1e-4 * unit)),
        softness=(unit * max(P["w0"] * 100 * (plant.jobs / 100) ** P["w0p"], P["w1"]), unit * P["w1"]),
        slack=P["slack"] * setup_scale,
    )
