"""What the annealer takes from the relaxation: candidate arcs and a first tour."""

import numpy as np

from migsched.shop.shop import Shop
from migsched.solver.kernels.plant import Nodes, Plant
from migsched.solver.kernels.search.proposals import CANDIDATES, Guide
from migsched.solver.kernels.tours import cheapest_columns, follow_assignment
from migsched.solver.kernels.vectors import Floats
from migsched.solver.proofs.relaxation import Relaxation, Weights

_KINDS_AT_LEAST = 4  # among a job's candidates


def makespan_guide(plant: Plant, relaxation: Relaxation, seed: int) -> Guide:
    return _guide(plant, relaxation, relaxation.reduced_costs(), CANDIDATES, seed)


def busy_weights(shop: Shop) -> Weights:
    """Of the machines and the assembly, for goals other than the makespan: all count, and the busier ones more."""
    loads = np.append(shop.least.processing.sum(axis=0), shop.least.assembly.sum()) + 1.0
    weights: Weights = (loads / loads.max()) ** 4 + 0.05 * loads / loads.max()
    return weights / weights.sum()  # type: ignore[no-any-return]


def goal_guide(plant: Plant, relaxation: Relaxation, weights: Weights, seed: int) -> Guide:
    """The plain weighted setup times."""
    cost = relaxation.weighted_setups(np.append(weights[:-1] / weights[:-1].sum(), 0))
    cost[:, -1] = 0
    return _guide(plant, relaxation, cost, 2 * CANDIDATES, seed)


def _guide(plant: Plant, relaxation: Relaxation, cost: Floats, candidates: int, seed: int) -> Guide:
    kinds, alone = len(relaxation.counts), np.flatnonzero(relaxation.counts == 1)
    cost[alone, alone] = 1e30
    nearest = np.zeros((kinds + 1, min(candidates, kinds)), np.int32)
    cheapest_columns(cost, nearest)
    kind = np.append(relaxation.kind, [kinds] * 2 * plant.factories).astype(np.int32)
    sources = kind[: plant.jobs + plant.factories]
    successors = _candidate_jobs(relaxation, nearest[sources], candidates, np.random.default_rng(seed))
    return Guide(kind, cost, successors, cost[sources[:, None], kind[successors]])


def first_tour(shop: Shop, guide: Guide, relaxation: Relaxation) -> Nodes:
    """All jobs, along the assignment's cycles, with the jobs of a kind together."""
    kinds = np.zeros(len(relaxation.counts), np.int32)
    follow_assignment(guide.cost, relaxation.assigned, np.zeros(len(kinds), np.bool_), kinds)
    # A kind can hold several families of a machine that the relaxation left out.
    return np.lexsort([*(setups.family for setups in shop.setups), np.argsort(kinds)[relaxation.kind]])


def _candidate_jobs(relaxation: Relaxation, nearest: Nodes, candidates: int, random: np.random.Generator) -> Nodes:
    """A few random jobs of each of the nearest kinds."""
    counts = relaxation.counts
    taken = np.cumsum(np.minimum(counts[nearest], candidates // _KINDS_AT_LEAST), axis=1)
    places = np.arange(candidates) * np.minimum(taken[:, -1:], candidates) // candidates
    kinds = np.take_along_axis(nearest, (taken[:, None, :] <= places[:, :, None]).sum(axis=2), axis=1)
    members = (random.integers(2**30, size=(len(nearest), 1)) + places) % counts[kinds]
    jobs: Nodes = np.argsort(relaxation.kind, kind="stable")[(np.cumsum(counts) - counts)[kinds] + members]
    return jobs.astype(np.int32)
