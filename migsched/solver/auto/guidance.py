"""What the annealer takes from the relaxation: candidate arcs and a first tour."""

import numpy as np

from migsched.shop.shop import Shop
from migsched.solver.kernels.plant import Nodes, Plant
from migsched.solver.kernels.proposals import CANDIDATES, Guide
from migsched.solver.kernels.tours import cheapest_columns, follow_assignment
from migsched.solver.proofs.relaxation import Relaxation

_CANDIDATES_PER_KIND = 3


def guide_from(plant: Plant, relaxation: Relaxation, seed: int) -> Guide:
    cost, kinds = relaxation.reduced_costs(), len(relaxation.counts)
    nearest = np.zeros((kinds + 1, min(CANDIDATES, kinds)), np.int32)
    cheapest_columns(cost, nearest)
    kind = np.append(relaxation.kind, [kinds] * 2 * plant.factories).astype(np.int32)
    sources = kind[: plant.jobs + plant.factories]
    successors = _candidate_jobs(relaxation, nearest[sources], np.random.default_rng(seed))
    return Guide(kind, cost, successors, cost[sources[:, None], kind[successors]])


def first_tour(shop: Shop, guide: Guide, relaxation: Relaxation) -> Nodes:
    """All jobs, along the assignment's cycles, with the jobs of a kind together."""
    kinds = np.zeros(len(relaxation.counts), np.int32)
    follow_assignment(guide.cost, relaxation.assigned, np.zeros(len(kinds), np.bool_), kinds)
    # A kind can hold several families of a machine that the relaxation left out.
    return np.lexsort([*(setups.family for setups in shop.setups), np.argsort(kinds)[relaxation.kind]])


def _candidate_jobs(relaxation: Relaxation, nearest: Nodes, random: np.random.Generator) -> Nodes:
    """A few random jobs of each of the nearest kinds."""
    counts = relaxation.counts
    taken = np.cumsum(np.minimum(counts[nearest], _CANDIDATES_PER_KIND), axis=1)
    places = np.arange(CANDIDATES) * np.minimum(taken[:, -1:], CANDIDATES) // CANDIDATES
    kinds = np.take_along_axis(nearest, (taken[:, None, :] <= places[:, :, None]).sum(axis=2), axis=1)
    members = (random.integers(2**30, size=(len(nearest), 1)) + places) % counts[kinds]
    jobs: Nodes = np.argsort(relaxation.kind, kind="stable")[(np.cumsum(counts) - counts)[kinds] + members]
    return jobs.astype(np.int32)
