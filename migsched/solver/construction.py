"""First plans."""

import numpy as np

from migsched.shop.shop import Sequences, Shop
from migsched.solver.kernels.insertion import append_all, insert_all
from migsched.solver.kernels.lines import Lines, new_lines, sequences_of
from migsched.solver.kernels.plant import Nodes, Plant
from migsched.solver.run import Run

LANE_STEPS_PER_CALL = 4_000_000  # a few milliseconds


def dispatched(shop: Shop, plant: Plant, order: Nodes, start: Sequences | None = None) -> Sequences:
    """Each job goes last in the factory where it ends earliest; released jobs first, otherwise in this order."""
    lines = new_lines(shop, plant, start or [[] for _ in shop.factories])
    append_all(plant, lines, order[np.argsort(shop.release[order], kind="stable")].astype(np.int32))
    return sequences_of(plant, lines.after)


def inserted(run: Run, plant: Plant, start: Sequences, order: Nodes) -> Lines:
    """Each job goes to its best place, as long as there is time."""
    lines, order = new_lines(run.shop, plant, start), order.astype(np.int32)
    step = 1 + LANE_STEPS_PER_CALL // (plant.jobs * plant.width)
    for done in range(0, len(order), step):
        if done and run.is_over():
            append_all(plant, lines, order[done:])
            break
        insert_all(plant, lines, order[done : done + step])
    return lines


def missing_from(sequences: Sequences, jobs: int) -> Nodes:
    return np.setdiff1d(np.arange(jobs), [job for sequence in sequences for job in sequence])


def cut_tour(shop: Shop, plant: Plant, tour: Nodes, weights: np.ndarray) -> Sequences:
    """Cuts one tour of all jobs where the weighted loads are even. Jobs that land where they may not be made move."""
    times = (
        np.column_stack([shop.processing[tour] + shop.setups_along(0, tour.tolist()), shop.assembly[tour]]) @ weights
    )
    ready = np.column_stack([shop.machine_ready, shop.assembly_ready]) @ weights
    level = ((times.sum() + np.cumsum(np.sort(ready))) / np.arange(1, len(ready) + 1)).min()
    cuts = np.searchsorted(np.cumsum(times) - times / 2, np.cumsum(np.maximum(level - ready, 0))[:-1])
    kept = [part[shop.eligible[part, factory]].tolist() for factory, part in enumerate(np.split(tour, cuts))]
    return dispatched(shop, plant, tour[np.isin(tour, missing_from(kept, plant.jobs))], kept)
