"""Searches for an order of one set of jobs that ends by the cap.

The loads only prune; an order is accepted by its times in 64-bit ticks.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import (
    FOUND,
    NONE,
    UNFINISHED,
    LoadCache,
    SmallShop,
    added,
    changeovers,
    least_loads,
)
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.vectors import Floats, any_above, load, store

UNBEGUN = -1

# What timing one job costs, in the units of `LoadCache.work`.
_WORK_PER_JOB = 30
_WORK_PER_MACHINE = 6
_WORK_PER_PAUSING_MACHINE = 30


class Ordering(NamedTuple):
    """The state of the depth-first search for an order. Its arrays are indexed by depth."""

    depth: Ints  # [1]: where the search has paused, or UNBEGUN
    line: Ints
    unordered: Ints  # the set of the jobs that are not yet in the line
    untried: Ints  # those of them that may still come next
    done: Ints  # [depth, station]
    last: Ints  # [depth, machine]: its last job, or the start
    room: Floats  # [depth, load]: what is left of it


@kernel
def seek_orders(
    shop: SmallShop, cache: LoadCache, ordering: Ordering, sets: Ints, sites: Ints, outcomes: Ints, enough: int
) -> bool:
    """Seeks an order for each set whose outcome is UNFINISHED, in turn, until `enough` sets have one.

    Returns false if it has only paused, because its work is spent.
    """
    for place in range(len(sets)):
        if outcomes[place] == UNFINISHED:
            outcomes[place] = seek_order(shop, cache, ordering, sites[place], sets[place], ordering.line)
        enough -= outcomes[place] == FOUND
        if outcomes[place] == UNFINISHED or not enough:
            break
    return not enough or outcomes[-1] != UNFINISHED


@routine
def seek_order(shop: SmallShop, cache: LoadCache, ordering: Ordering, site: int, jobs: int, line: Ints) -> int:
    """Begins or resumes the search for an order of the jobs in a site. Returns FOUND, NONE or UNFINISHED.

    The order is written to `line`.
    """
    depth, nodes = ordering.depth[0], shop.jobs + 1
    if depth == UNBEGUN:
        depth, ordering.unordered[0] = 0, jobs
        store(ordering.room, 0, 0, load(shop.room, site, 0))
        for station in range(shop.ready.shape[1]):
            ordering.done[0, station] = shop.ready[site, station]
        ordering.untried[0] = _followers(shop, cache, ordering, site, shop.jobs, 0)
    while depth >= 0 and ordering.unordered[depth]:
        if cache.work[0] <= 0:
            ordering.depth[0] = depth
            return UNFINISHED
        if not ordering.untried[depth]:
            depth -= 1
            continue
        job = line[depth] = trailing_zeros(ordering.untried[depth])
        ordering.untried[depth] ^= 1 << job
        ordering.unordered[depth + 1] = ordering.unordered[depth] ^ 1 << job
        if _extend(shop, cache, ordering, site, depth, job):
            arc = load(shop.arcs, (site * nodes + (line[depth - 1] if depth else shop.jobs)) * nodes + job, 0)
            store(ordering.room, depth + 1, 0, load(ordering.room, depth, 0) - arc)
            depth += 1
            ordering.untried[depth] = _followers(shop, cache, ordering, site, job, depth)
    ordering.depth[0] = UNBEGUN
    return NONE if depth < 0 else FOUND


@routine
def _followers(shop: SmallShop, cache: LoadCache, ordering: Ordering, site: int, origin: int, depth: int) -> int:
    """Returns the set of the jobs that leave room for the others if they come next."""
    jobs = followers = ordering.unordered[depth]
    least_loads(shop, cache, site, origin, jobs)
    spare = load(ordering.room, depth, 0) - added(cache, jobs) - load(cache.entering, shop.jobs, 0)
    spare = spare - changeovers(shop, cache, site, jobs)
    while jobs:
        job, jobs = trailing_zeros(jobs), jobs & jobs - 1
        arc = load(shop.arcs, (site * (shop.jobs + 1) + origin) * (shop.jobs + 1) + job, 0)
        followers ^= any_above(arc - load(cache.entering, job, 0) - load(cache.changeover, job, 0), spare) << job
    return followers  # type: ignore[no-any-return]


@inline
def _extend(shop: SmallShop, cache: LoadCache, ordering: Ordering, site: int, depth: int, job: int) -> bool:
    """Times the job as the next one. Returns whether the site may make it, and the line may still end by the cap."""
    machines, release = ordering.last.shape[1], shop.release[site, job]
    built = max(ordering.done[depth, machines], release)
    for machine in range(machines):
        done, last = ordering.done[depth, machine], ordering.last[depth, machine]
        if shop.uses[site, job, machine]:
            ready = _finish(shop, site, machine, done, shop.setups[site, last, job, machine])
            done = _finish(shop, site, machine, max(ready, release), shop.work[site, job, machine])
            built, last = max(built, done), job
        ordering.done[depth + 1, machine], ordering.last[depth + 1, machine] = done, last
    built = ordering.done[depth + 1, machines] = _finish(shop, site, machines, built, shop.work[site, job, machines])
    later = ordering.unordered[depth + 1]
    while later and built <= shop.cap:
        built, later = built + shop.work[site, trailing_zeros(later), machines], later & later - 1
    cache.work[0] -= _WORK_PER_JOB + machines * (_WORK_PER_PAUSING_MACHINE if len(shop.pauses) else _WORK_PER_MACHINE)
    return shop.eligible[site, job] and built <= shop.cap  # type: ignore[no-any-return]


@inline
def _finish(shop: SmallShop, site: int, station: int, time: int, work: int) -> int:
    """Returns when work that may begin at `time` ends on a station, with its pauses."""
    first, past = shop.pauses_of[site, station, 0], shop.pauses_of[site, station, 1]
    high = past
    while first < high:  # to the first pause that ends after the time
        middle = (first + high) // 2
        first, high = (first, middle) if time < shop.pauses[middle, 1] else (middle + 1, high)
    while first < past and time + work > shop.pauses[first, 0]:
        work -= max(shop.pauses[first, 0] - time, 0)
        time = shop.pauses[first, 1]
        first += 1
    return time + work
