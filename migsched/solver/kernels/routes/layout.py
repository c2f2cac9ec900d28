"""Holds the open work of a shop as flat records, and times one operation on one unit.

Operations are numbered job by job, each after those that it must follow, in its own job or in one that feeds it. In
these kernels, `number` mostly means an operation's number. A choice is one way to do an operation: a unit, with the
time that it takes there and the pools of crews and tools that it needs. Where a job skips an operation, its one choice
is a dummy unit that no other operation has.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.ticks import Ints
from migsched.solver.kernels.routes.indexing import inline, routine

Records = NDArray[Any]
Numbers = NDArray[np.int64]  # of operations, jobs, choices and the like
Reals = NDArray[np.float64]

# These index the goals in a row of amounts or prices. The last counts what no plan may have: forbidden changeovers,
# and work that may not pause and has missed the last stretch that is long enough.
MAKESPAN, SETUP_TIME, TARDINESS, LATE_JOBS, FLOW_TIME, CHANGES, SITE_CHANGES, FORBIDDEN = range(8)
GOAL_COUNT = 8
NONE = -1
NEW = -2  # in place of an operation's old unit, if the initial plan lacks it
FAR = 2**63 - 1  # later than any time


def record(**fields: type) -> np.dtype[Any]:
    """Returns the numpy type of a record with these fields."""
    return np.dtype(list(fields.items()), align=True)


# A pair of fields `first_x` and `end_x` is a range of indexes, in which the end is not included.
OPERATION = record(
    job=np.int64,
    first_earlier=np.int64,  # its range of Layout.earlier
    end_plain=np.int64,  # the links from here on are to other jobs, or to operations that it overlaps
    end_earlier=np.int64,
    first_later=np.int64,  # its range of Layout.later
    end_later=np.int64,
    old_unit=np.int64,  # in the initial plan; NEW; or NONE if it cannot be there again
    old_previous=np.int64,  # the node that it followed there, or NONE if it cannot do so again
    transfer=np.float64,  # the share of its work after which an overlapping operation may begin
    first_hold=np.int64,  # its rows of Graph.holds: one for each pool that any one of its choices needs
    end_hold=np.int64,
    is_pausable=np.bool_,
    is_last=np.bool_,  # no operation of its job follows it
    is_supplier=np.bool_,  # one of another job follows it, or one that overlaps it
)
CHOICE = record(
    time=np.int64,
    setup=np.int64,  # its own, to which the changeover is added
    release=np.int64,
    wait=np.int64,  # after its end; the unit is free meanwhile
    unit=np.int64,  # counted from its factory's first, so that like factories share their choices
    family=np.int64,
    first_need=np.int32,  # its range of Layout.needs
    end_need=np.int32,
)
NEED = record(pool=np.int64, count=np.int64, is_for_setup=np.bool_)  # `count` is the size of the pool
JOB = record(
    weight=np.float64,
    least_end=np.int64,  # when its frozen operations have ended and waited
    first=np.int64,  # its range of Layout.operations
    end=np.int64,
)
SITE = record(  # a job as it is in one factory
    due=np.int64,
    release=np.int64,
    offset=np.int64,  # an operation's number plus this is its place in Layout.first_choice
    is_open=np.bool_,  # whether the job may be made there
    is_away=np.bool_,  # whether the initial plan has it in another factory
)
UNIT = record(
    ready=np.int64,
    factory=np.int64,
    first_row=np.int64,  # in Layout.changeovers: from the state in which it starts
    table=np.int64,  # in Layout.changeovers: its row from family 0
    families=np.int64,  # how many its table has
    settled=np.int64,  # from this time on, its pauses are alike in every week
    search=np.int64,  # how long it then pays to look for a stretch without pauses; see Pauses.stretch_search_limits
    first_bucket=np.int64,  # in Layout.buckets, or NONE if it never pauses
    last_bucket=np.int64,  # counted from its first bucket
    bucket_bits=np.int64,  # a time's bucket is the time without so many of its last bits
    is_dummy=np.bool_,  # it stands for a skipped operation
)


class Layout(NamedTuple):
    """Holds all that the kernels know of a shop. They only read it."""

    operations: Records
    earlier: Numbers  # the predecessors of one operation after another
    later: Numbers  # the successors, likewise
    choices: Records
    first_choice: Numbers  # an operation's choices end where the next one's begin
    jobs: Records
    sites: Records  # [job, factory]
    units: Records
    first_unit: Numbers  # by factory, and then the first of the dummy units
    changeovers: Ints  # rows of times by the next family; NONE where it is forbidden
    pauses: Ints  # [pause, 2]: starts and ends. Each unit's pauses lie between two sentinels at FAR
    buckets: Numbers  # by bucket of time: the first pause that ends after the bucket begins
    needs: Records
    pools: Ints  # [pool, member]: when each is first free, in rising order
    holders: Numbers  # by hold: its operation
    transport: Ints  # [from factory, to factory]
    has_links: bool  # whether a job waits for another
    has_overlaps: bool
    has_old_plan: bool  # whether `changes` are counted


class RoutePlan(NamedTuple):
    """Holds a plan for the open work."""

    order: Numbers  # the operations, each after those that it follows in its job and on its unit
    choice: Numbers  # by operation
    factory: Numbers  # by job


@inline
def choices_of(layout: Layout, operation: int, job: int, factory: int) -> tuple[int, int]:
    """Returns the operation's first choice in that factory, and the one past its last."""
    place = layout.sites[job, factory].offset + operation
    return layout.first_choice[place], layout.first_choice[place + 1]


@inline
def pause_from(layout: Layout, unit: Any, time: int) -> int:
    """Returns the unit's first pause that ends after this time.

    The unit must have pauses, and the time must not be negative.
    """
    pause = layout.buckets[unit.first_bucket + min(time >> unit.bucket_bits, unit.last_bucket)]
    while layout.pauses[pause, 1] <= time:
        pause += 1
    return pause


@inline
def finish(layout: Layout, unit: Any, ready: int, work: int, is_pausable: bool) -> int:
    """Returns the earliest end of work that may begin at `ready`."""
    if unit.first_bucket == NONE:
        return ready + work
    pause = pause_from(layout, unit, ready)
    while ready + work > layout.pauses[pause, 0]:
        if is_pausable:
            work -= max(layout.pauses[pause, 0] - ready, 0)
        ready = layout.pauses[pause, 1]
        pause += 1
    return ready + work


@routine
def begin(layout: Layout, unit: Any, end: int, work: int) -> int:
    """Returns the latest start of work that must be done by `end`, if pauses may interrupt it."""
    if unit.first_bucket == NONE or end <= 0:
        return end - work
    pause = pause_from(layout, unit, end)
    pause -= layout.pauses[pause, 0] >= end
    while layout.pauses[pause, 0] != FAR and end - work < layout.pauses[pause, 1]:
        work -= max(end - layout.pauses[pause, 1], 0)
        end = layout.pauses[pause, 0]
        pause -= 1
    return end - work


@inline
def is_stranded(unit: Any, ready: int, start: int) -> bool:
    """Tells whether work that may not pause starts so late that the unit has no long enough stretch for it."""
    return start > max(ready, unit.settled) + unit.search


@inline
def row_after(unit: Any, family: int) -> int:
    """Returns where the unit's changeovers from that family begin in Layout.changeovers."""
    return unit.table + family * unit.families


@inline
def job_cost(prices: Reals, weight: float, site: Any, end: int) -> float:
    """Returns what the job's end adds to the goals that sum over jobs, at these prices."""
    cost = prices[FLOW_TIME] * (end - site.release)
    if end > site.due:
        cost += prices[TARDINESS] * (end - site.due) + prices[LATE_JOBS]
    return weight * cost + prices[SITE_CHANGES] * site.is_away


@inline
def job_slope(prices: Reals, weight: float, site: Any, end: int) -> float:
    """Returns what a tick more on the job's end would cost."""
    return weight * (prices[FLOW_TIME] + prices[TARDINESS] * (end > site.due))


@inline
def add_job(goals: Reals, weight: float, site: Any, end: int) -> None:
    """Adds a job that ends then to the goals that sum over jobs. A negative weight takes it out again."""
    goals[FLOW_TIME] += weight * (end - site.release)
    if site.is_away:
        goals[SITE_CHANGES] += math.copysign(1, weight)
    if end > site.due:
        goals[TARDINESS] += weight * (end - site.due)
        goals[LATE_JOBS] += weight
