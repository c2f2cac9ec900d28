"""Holds what the goals need to know of a shop beyond its `LineLayout`, in float64.

A later level must keep the earlier ones to the tick, and float32 would lose a short job beside a huge one.
"""

from typing import NamedTuple

import numpy as np

from migsched.model.levels import GOALS
from migsched.shop.lines.shop import FIRST, NOWHERE, LineShop
from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.ledger.pausing import PauseTables, pause_tables_of
from migsched.solver.kernels.line_layout import LineLayout, Nodes, look_up_setup, setup_rows
from migsched.solver.kernels.vectors import (
    SLOTS,
    Doubles,
    Floats,
    Vector,
    aligned_rows,
    gather,
    item,
    load,
    narrow,
    wide,
)

# The slots of a vector of goals. NEAR_MISSES is each job's tardiness up to a cap, which gives late_jobs a slope.
MAKESPAN, SETUP_TIME, TARDINESS, LATE_JOBS, FLOW_TIME, CHANGES, SITE_CHANGES, NEAR_MISSES = range(len(GOALS) + 1)

# A job's `facts` are such a vector too. Each goal's slot has the time from which the job's end counts toward that
# goal, so one subtraction serves them all.
DUE_DATE = TARDINESS
RELEASE = FLOW_TIME
# The makespan and the setup time do not sum over jobs, which leaves their two slots free for other facts.
ASSEMBLY_TIME = 0
WEIGHT = 1

_EXACT_IN_FLOAT32 = 2**24


class JobData(NamedTuple):
    """The jobs' exact times, dates and weights. A variant is a job with the times that it has in some factory."""

    skips: bool  # whether any job skips a machine
    pauses: bool
    differs: bool  # whether a line of jobs takes other times, or runs by another clock, in another factory
    never: float  # the setup time that stands for a forbidden changeover; 0 if there are none
    variant: Nodes  # [job, factory]; empty if each job has only one
    processing: Doubles  # [variant, slot]; negative for a skipped machine
    facts: Doubles  # [variant, goal]: from when its end counts
    pause_tables: PauseTables
    residues: Floats  # what the layout's setups lost in rounding; empty if nothing
    home: Nodes  # by job, its factory in the initial plan; empty without one
    previous: Nodes  # by job, the node that it follows there
    identity: Doubles  # [slot, slot]: a row has 1 in its own slot, and 0 in the others


def job_data_of(shop: LineShop, layout: LineLayout, reach: int) -> JobData:
    """Returns the shop's job data, with the pauses that begin before the time `reach`."""
    varies = shop.work.varies
    times = shop.work.variants if varies else shop.least
    variant = shop.work.variant[: layout.jobs * varies]
    processing, facts = (aligned_rows(len(times.due), width, np.float64) for width in (layout.width, SLOTS))
    processing[:, : layout.machines] = np.where(times.uses, times.processing, -1)
    facts[:] = times.due[:, None]
    facts[:, RELEASE] = times.release
    facts[:, ASSEMBLY_TIME] = times.assembly
    facts[variant.T if varies else slice(None), WEIGHT] = shop.weight
    residues = aligned_rows(0, layout.width)
    if max(setups.longest for setups in shop.setups) > _EXACT_IN_FLOAT32:
        lost = setup_rows([setups.changed(_residue) for setups in shop.setups], layout.width, layout.mixed)[0]
        residues = lost if lost.any() else residues
    home = previous = np.zeros(0, np.int64)
    if shop.places:
        home = shop.places.factory
        previous = np.where(shop.places.previous == FIRST, layout.jobs + home, shop.places.previous)
    identity = aligned_rows(layout.width, layout.width, np.float64)
    np.fill_diagonal(identity, 1)
    has_own_clocks = len(set(shop.pauses)) > 1 and any(pauses.common for pauses in shop.pauses)
    return JobData(
        skips=shop.has_skips,
        pauses=shop.has_pauses,
        differs=shop.work.varies or shop.has_setups_by_factory or has_own_clocks,
        never=float(shop.never),
        variant=np.ascontiguousarray(variant, np.int32),
        processing=processing,
        facts=facts,
        pause_tables=pause_tables_of(shop.pauses, layout.width, reach),
        residues=residues,
        home=home.astype(np.int32),
        previous=previous.astype(np.int32),
        identity=identity,
    )


def _residue(ticks: Ints) -> Floats:
    """Returns what rounding to float32 takes from each time."""
    return (ticks - ticks.astype(np.float32).astype(np.int64)).astype(np.float32)


@inline
def is_uniform(job_data: JobData) -> bool:
    return not (job_data.skips | job_data.pauses | job_data.differs)


@inline
def as_uniform(job_data: JobData) -> JobData:
    """Returns the job data of a uniform shop with constant flags, so that the compiler drops the other branches."""
    return JobData(False, False, False, *job_data[3:])


@inline
def variant_of(layout: LineLayout, job_data: JobData, job: int, factory: int) -> int:
    return (
        item(job_data.variant, job * layout.factories + factory) if job_data.differs and len(job_data.variant) else job
    )


@inline
def fact(job_data: JobData, variant: int, which: int) -> float:
    return item(job_data.facts, variant * SLOTS + which)  # type: ignore[no-any-return]


@inline
def time_in(layout: LineLayout, job_data: JobData, factory: int, job: int, slot: int) -> Vector:
    """Returns the job's processing times in the factory, rounded to float32."""
    if job_data.differs and len(job_data.variant) and job < layout.jobs:
        return narrow(load(job_data.processing, variant_of(layout, job_data, job, factory), slot))
    return load(layout.processing, job, slot)


@inline
def setup_after(layout: LineLayout, job_data: JobData, factory: int, before: int, after: int, slot: int) -> Vector:
    """Returns the exact setups between two nodes, in a shop where no job skips a machine."""
    table = item(layout.table, factory) if job_data.differs else 0
    time = wide(look_up_setup(layout, layout.setups, table, before, after, slot))
    return (
        time + wide(look_up_setup(layout, job_data.residues, table, before, after, slot))
        if len(job_data.residues)
        else time
    )


@inline
def setup_between(layout: LineLayout, job_data: JobData, factory: int, rows: Vector, columns: Vector) -> Vector:
    """Returns the exact setups at the layout's row and column offsets, which may be another job's in each slot."""
    table = item(layout.table, factory) * layout.width
    time = wide(gather(layout.setups, table, rows, columns))
    return time + wide(gather(job_data.residues, table, rows, columns)) if len(job_data.residues) else time


@inline
def is_known(job_data: JobData, job: int) -> bool:
    """Returns whether the initial plan has the job."""
    return len(job_data.home) > 0 and item(job_data.home, job) != NOWHERE


@inline
def has_changed(job_data: JobData, job: int, factory: int, known_before: int) -> bool:
    """Returns whether the job has another factory or predecessor than in the initial plan.

    `known_before` is the nearest earlier job of its line that the initial plan has, or else the start node.
    """
    return (item(job_data.home, job) != factory) | (item(job_data.previous, job) != known_before)  # type: ignore[no-any-return]
