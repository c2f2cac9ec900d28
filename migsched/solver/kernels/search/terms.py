"""What the goals need to know of a shop beyond its `Plant`, in float64.

A later level must keep the earlier ones to the tick, and float32 would lose a short job beside a huge one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from migsched.model.levels import GOALS
from migsched.shop.shop import FIRST, NOWHERE, Shop
from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.plant import Nodes, Plant, looked_up, setup, setup_rows
from migsched.solver.kernels.vectors import LANES, Doubles, Floats, Vector, item, lane_rows, wide

# The lanes of a vector of goals. NEAR_MISSES is each job's tardiness up to a cap, which gives late_jobs a slope.
MAKESPAN, SETUP_TIME, TARDINESS, LATE_JOBS, FLOW_TIME, CHANGES, NEAR_MISSES = range(len(GOALS) + 1)
_EXACT_IN_FLOAT32 = 2**24


class Terms(NamedTuple):
    processing: Doubles  # [job, lane]
    assembly: Doubles
    release: Doubles
    due: Doubles
    weight: Doubles
    origin: Doubles  # [job, goal]: from when its end counts
    residues: Floats  # what the plant's setups lost in rounding; empty if nothing
    home: Nodes  # by job, its factory in the initial plan; empty without one
    previous: Nodes  # by job, the node that it follows there
    unit: Doubles  # [lane, lane]: the identity


def terms_of(shop: Shop, plant: Plant) -> Terms:
    processing, origin = lane_rows(plant.jobs, plant.width, np.float64), lane_rows(plant.jobs, LANES, np.float64)
    processing[:, : plant.machines] = shop.processing
    origin[:], origin[:, FLOW_TIME] = shop.due[:, None], shop.release
    residues = lane_rows(0, plant.width)
    if max(max(int(table.between.max()), int(table.first.max())) for table in shop.setups) > _EXACT_IN_FLOAT32:
        tables = [replace(table, between=_residue(table.between), first=_residue(table.first)) for table in shop.setups]
        residues = setup_rows(tables, plant.side, plant.width, plant.mixed)
    home = previous = np.zeros(0, np.int64)
    if shop.places:
        home = shop.places.factory
        previous = np.where(shop.places.previous == FIRST, plant.jobs + home, shop.places.previous)
    unit = lane_rows(plant.width, plant.width, np.float64)
    np.fill_diagonal(unit, 1)
    assembly, release, due, weight = np.array([shop.assembly, shop.release, shop.due, shop.weight], np.float64)
    return Terms(
        processing,
        assembly,
        release,
        due,
        weight,
        origin,
        residues,
        home.astype(np.int32),
        previous.astype(np.int32),
        unit,
    )


def _residue(ticks: Ints) -> Floats:
    return (ticks - ticks.astype(np.float32).astype(np.int64)).astype(np.float32)


@inline
def exact_setup(plant: Plant, terms: Terms, before: int, after: int, lane: int) -> Vector:
    time = wide(setup(plant, before, after, lane))
    return time + wide(looked_up(plant, terms.residues, before, after, lane)) if len(terms.residues) else time


@inline
def is_known(terms: Terms, job: int) -> bool:
    """Whether the initial plan has the job."""
    return len(terms.home) > 0 and item(terms.home, job) != NOWHERE


@inline
def has_changed(terms: Terms, job: int, factory: int, known_before: int) -> bool:
    return (item(terms.home, job) != factory) | (item(terms.previous, job) != known_before)  # type: ignore[no-any-return]
