"""The exact method's two steps, in 64-bit integers: the best order of each set of jobs, then the best partition."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline, kernel

BITS_PER_JOB = 4  # an order is packed into one integer, as job + 1, the last job lowest


class SmallFactory(NamedTuple):
    setups: Ints  # [from, to, machine]; the last row is the factory's start
    uses: NDArray[np.bool_]  # [job, machine]
    processing: Ints
    assembly: Ints
    release: Ints
    eligible: NDArray[np.bool_]
    pauses: Ints  # [lane, pause, 2]; the last lane is the assembly
    least_work: Ints  # [job, machine]: processing and the shortest setup
    room: Ints  # by machine: the most that its end here and all the work left to do can add up to
    limit: int  # only ends before this are of interest


class Enumeration(NamedTuple):
    """A depth-first search that can pause. The first six are by depth."""

    tried: Ints  # the job at this depth, or the last one tried
    chosen: Ints  # the set of jobs before this depth
    done: Ints  # [depth, machine]
    last: Ints  # [depth, machine]: its last job, or the start
    built: Ints
    work_left: Ints  # [depth, machine]
    depth: Ints  # [1]
    best_end: Ints  # by set of jobs
    best_order: Ints


@kernel
def enumerate_orders(factory: SmallFactory, search: Enumeration, work: int) -> bool:
    """Goes on for so many steps. Returns whether all orders have been seen."""
    jobs, depth = len(factory.assembly), search.depth[0]
    while depth >= 0 and work > 0:
        search.tried[depth] += 1
        job = search.tried[depth]
        if job == jobs:
            depth -= 1
        elif factory.eligible[job] and not search.chosen[depth] >> job & 1:
            work -= 4 + len(factory.room) + factory.pauses.size // 4
            if _extend(factory, search, depth, job):
                depth += 1
                search.tried[depth] = -1
                _record(search, depth)
    search.depth[0] = depth
    return depth < 0  # type: ignore[no-any-return]


@inline
def _extend(factory: SmallFactory, search: Enumeration, depth: int, job: int) -> bool:
    built = max(search.built[depth], factory.release[job])
    for machine in range(len(factory.room)):
        done, last = search.done[depth, machine], search.last[depth, machine]
        work_left = search.work_left[depth, machine] - factory.least_work[job, machine]
        if factory.uses[job, machine]:
            ready = _finish(factory.pauses, machine, done, factory.setups[last, job, machine])
            done = _finish(factory.pauses, machine, max(ready, factory.release[job]), factory.processing[job, machine])
            if done + work_left > factory.room[machine]:
                return False
            built, last = max(built, done), job
        search.done[depth + 1, machine], search.last[depth + 1, machine] = done, last
        search.work_left[depth + 1, machine] = work_left
    search.built[depth + 1] = _finish(factory.pauses, len(factory.room), built, factory.assembly[job])
    search.chosen[depth + 1] = search.chosen[depth] | 1 << job
    return search.built[depth + 1] < factory.limit  # type: ignore[no-any-return]


@inline
def _finish(pauses: Ints, lane: int, time: int, work: int) -> int:
    for index in range(pauses.shape[1]):
        start, end = pauses[lane, index, 0], pauses[lane, index, 1]
        if time + work <= start:
            break
        if time < end:
            time, work = end, work - max(start - time, 0)
    return time + work


@inline
def _record(search: Enumeration, depth: int) -> None:
    chosen = search.chosen[depth]
    if search.built[depth] < search.best_end[chosen]:
        order = 0
        for earlier in range(depth):
            order = order << BITS_PER_JOB | search.tried[earlier] + 1
        search.best_end[chosen], search.best_order[chosen] = search.built[depth], order


@kernel
def add_factory(before: Ints, best_end: Ints, limit: int, after: Ints, share: Ints) -> None:
    """`before` has each set's least makespan on some factories, `after` gets it with one more, which makes `share`."""
    everything = len(before) - 1
    for own in range(len(before)):
        others = everything ^ own
        while best_end[own] < limit:
            end = max(before[others], best_end[own])
            if end < after[own | others]:
                after[own | others], share[own | others] = end, own
            if others == 0:
                break
            others = (others - 1) & (everything ^ own)
