"""What the goals need to know of a shop beyond its `Plant`, in float64.

A later level must keep the earlier ones to the tick, and float32 would lose a short job beside a huge one.
"""

from typing import NamedTuple

import numpy as np

from migsched.model.levels import GOALS
from migsched.shop.lines.shop import FIRST, NOWHERE, LineShop
from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.ledger.pausing import Stops, stops_of
from migsched.solver.kernels.line_layout import Nodes, Plant, looked_up, setup_rows
from migsched.solver.kernels.vectors import LANES, Doubles, Floats, Vector, gather, item, lane_rows, load, narrow, wide

# The lanes of a vector of goals. NEAR_MISSES is each job's tardiness up to a cap, which gives late_jobs a slope.
MAKESPAN, SETUP_TIME, TARDINESS, LATE_JOBS, FLOW_TIME, CHANGES, SITE_CHANGES, NEAR_MISSES = range(len(GOALS) + 1)
# Two lanes of a job's facts that no goal counts from, and two that also have a name of their own.
ASSEMBLY_TIME, WEIGHT, DUE_DATE, RELEASE = MAKESPAN, SETUP_TIME, TARDINESS, FLOW_TIME
_EXACT_IN_FLOAT32 = 2**24


class Terms(NamedTuple):
    skips: bool  # whether any job skips a machine
    pauses: bool
    differs: bool  # whether a line of jobs takes other times, or runs by another clock, in another factory
    never: float  # as in the shop; 0 if there are none
    variant: Nodes  # [job, factory]; empty if each job is its only one
    processing: Doubles  # [variant, lane]; negative for a skipped machine
    facts: Doubles  # [variant, goal]: from when its end counts
    stops: Stops
    residues: Floats  # what the plant's setups lost in rounding; empty if nothing
    home: Nodes  # by job, its factory in the initial plan; empty without one
    previous: Nodes  # by job, the node that it follows there
    unit: Doubles  # [lane, lane]: the identity


def terms_of(shop: LineShop, plant: Plant, reach: int) -> Terms:
    """With the pauses that begin before `reach`."""
    varies = shop.work.varies
    times, variant = shop.work.variants if varies else shop.least, shop.work.variant[: plant.jobs * varies]
    processing, facts = (lane_rows(len(times.due), width, np.float64) for width in (plant.width, LANES))
    processing[:, : plant.machines] = np.where(times.uses, times.processing, -1)
    facts[:], facts[:, RELEASE], facts[:, ASSEMBLY_TIME] = times.due[:, None], times.release, times.assembly
    facts[variant.T if varies else slice(None), WEIGHT] = shop.weight
    residues = lane_rows(0, plant.width)
    if max(setups.longest for setups in shop.setups) > _EXACT_IN_FLOAT32:
        lost = setup_rows([setups.changed(_residue) for setups in shop.setups], plant.width, plant.mixed)[0]
        residues = lost if lost.any() else residues
    home = previous = np.zeros(0, np.int64)
    if shop.places:
        home = shop.places.factory
        previous = np.where(shop.places.previous == FIRST, plant.jobs + home, shop.places.previous)
    unit = lane_rows(plant.width, plant.width, np.float64)
    np.fill_diagonal(unit, 1)
    has_own_clocks = len(set(shop.pauses)) > 1 and any(pauses.common for pauses in shop.pauses)
    return Terms(
        skips=shop.has_skips,
        pauses=shop.has_pauses,
        differs=shop.work.varies or shop.has_setups_by_factory or has_own_clocks,
        never=float(shop.never),
        variant=np.ascontiguousarray(variant, np.int32),
        processing=processing,
        facts=facts,
        stops=stops_of(shop.pauses, plant.width, reach),
        residues=residues,
        home=home.astype(np.int32),
        previous=previous.astype(np.int32),
        unit=unit,
    )


def _residue(ticks: Ints) -> Floats:
    return (ticks - ticks.astype(np.float32).astype(np.int64)).astype(np.float32)


@inline
def is_uniform(terms: Terms) -> bool:
    return not (terms.skips | terms.pauses | terms.differs)


@inline
def as_uniform(terms: Terms) -> Terms:
    """The same, with constants: the compiler then drops all that such a shop does not need."""
    return Terms(False, False, False, *terms[3:])


@inline
def variant_of(plant: Plant, terms: Terms, job: int, factory: int) -> int:
    return item(terms.variant, job * plant.factories + factory) if terms.differs and len(terms.variant) else job


@inline
def fact(terms: Terms, variant: int, which: int) -> float:
    return item(terms.facts, variant * LANES + which)  # type: ignore[no-any-return]


@inline
def time_in(plant: Plant, terms: Terms, factory: int, job: int, lane: int) -> Vector:
    """Its processing there, roughly."""
    if terms.differs and len(terms.variant) and job < plant.jobs:
        return narrow(load(terms.processing, variant_of(plant, terms, job, factory), lane))
    return load(plant.processing, job, lane)


@inline
def setup_after(plant: Plant, terms: Terms, factory: int, before: int, after: int, lane: int) -> Vector:
    """Where no job skips a machine."""
    table = item(plant.table, factory) if terms.differs else 0
    time = wide(looked_up(plant, plant.setups, table, before, after, lane))
    return time + wide(looked_up(plant, terms.residues, table, before, after, lane)) if len(terms.residues) else time


@inline
def setup_between(plant: Plant, terms: Terms, factory: int, rows: Vector, columns: Vector) -> Vector:
    """For the plant's offsets, which may be another job's in each lane."""
    table = item(plant.table, factory) * plant.width
    time = wide(gather(plant.setups, table, rows, columns))
    return time + wide(gather(terms.residues, table, rows, columns)) if len(terms.residues) else time


@inline
def is_known(terms: Terms, job: int) -> bool:
    """Whether the initial plan has the job."""
    return len(terms.home) > 0 and item(terms.home, job) != NOWHERE


@inline
def has_changed(terms: Terms, job: int, factory: int, known_before: int) -> bool:
    return (item(terms.home, job) != factory) | (item(terms.previous, job) != known_before)  # type: ignore[no-any-return]
