"""Computes the eight loads that prune the exact search, one in each slot of a vector.

A load is the work of one station, or a weighted mean of several. It is a sum over a line's arcs, in whole numbers that
float32 holds exactly. In a line that ends by the cap, no load exceeds its room.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline, routine
from migsched.solver.kernels.vectors import Floats, Vector, any_above, load, maximum, minimum, splat, store

FOUND, NONE, UNFINISHED = 0, 1, 2  # the outcomes of a search
MOST_JOBS = 40  # the bits that a set may take
FULL = 2.0**17  # a load that fits nowhere

# What the steps cost, in the units of `LoadCache.work`.
_WORK_PER_CALL = 30
_WORK_PER_ARC = 2


class SmallShop(NamedTuple):
    """A shop laid out for the exact search, with a cap on its makespan.

    Factories that are alike are one site. They are numbered anew, so that those of a site follow each other.
    """

    jobs: int  # also the node at which a line starts and ends
    cap: int
    site: Ints  # by factory
    setups: Ints  # [site, from, to, machine]
    uses: NDArray[np.bool_]  # [site, job, machine]
    work: Ints  # [site, job, station]; the last station is the assembly
    release: Ints  # [site, job]
    eligible: NDArray[np.bool_]  # [site, job]
    family: Ints  # by job: the set of its family's jobs; all are 0 if families are not counted
    ready: Ints  # [site, station]
    pauses: Ints  # [pause, 2], station after station
    pauses_of: Ints  # [site, station, 2]: the first, and the one after the last
    arcs: Floats  # [(table * nodes + from) * nodes + to, load]: each site's, then the least from each site on
    room: Floats  # [site, load]


class LoadCache(NamedTuple):
    """The results of the last calls of `least_loads` and `changeovers`, and the work that is left."""

    entering: Floats  # by job: its cheapest arc in. The end node has the cheapest last arc
    adds: Floats  # by job: the least that it adds to a line
    changeover: Floats  # by job: into its family. It stays 0 where there are none
    work: Ints  # [1]: what the search may still do before it pauses


@routine
def least_loads(shop: SmallShop, cache: LoadCache, table: int, origin: int, jobs: int) -> Vector:
    """Bounds the loads of any line from `origin` through some of the jobs, and returns the part for its two ends.

    The rest is what each job of the line adds, which goes into `cache.adds`: its cheapest arc in, and the least by
    which an arc out exceeds the next job's cheapest arc in.
    """
    arcs = shop.arcs
    entering = cache.entering
    nodes = shop.jobs + 1
    first = table * nodes * nodes
    opening = splat(FULL)
    closing = splat(FULL)
    targets = jobs
    count = 0
    while targets:
        job = trailing_zeros(targets)
        targets = targets & targets - 1
        sources = jobs
        least = direct = load(arcs, first + origin * nodes + job, 0)
        while sources:
            least = minimum(least, load(arcs, first + trailing_zeros(sources) * nodes + job, 0))
            sources &= sources - 1
        store(entering, job, 0, least)
        opening, count = minimum(opening, direct - least), count + 1
        closing = minimum(closing, load(arcs, first + job * nodes + shop.jobs, 0))
    store(entering, shop.jobs, 0, closing)
    sources = jobs
    while sources:
        job = trailing_zeros(sources)
        sources = sources & sources - 1
        targets = jobs
        least = load(arcs, first + job * nodes + shop.jobs, 0) - closing
        while targets:
            after, targets = trailing_zeros(targets), targets & targets - 1
            least = minimum(least, load(arcs, first + job * nodes + after, 0) - load(entering, after, 0))
        store(cache.adds, job, 0, load(entering, job, 0) + least)
    cache.work[0] -= _WORK_PER_CALL + _WORK_PER_ARC * count * count
    return opening + closing


@routine
def changeovers(shop: SmallShop, cache: LoadCache, table: int, jobs: int) -> Vector:
    """Returns the least that entering each family from another adds to the loads, beyond `least_loads`.

    A family that begins a line need not be entered. So the cache's end node gets the largest changeover, which is the
    most that a line saves. A family that is alone costs FULL, and its line saves all of that.
    """
    nodes = shop.jobs + 1
    total = splat(0)
    largest = splat(0)
    left = jobs if shop.family[0] else 0
    while left:
        family = shop.family[trailing_zeros(left)] & jobs
        least = splat(FULL)
        sources = jobs ^ family
        left = left ^ family
        while sources:
            job = trailing_zeros(sources)
            sources = sources & sources - 1
            targets = family
            leaving = load(cache.adds, job, 0) - load(cache.entering, job, 0)
            while targets:
                after, targets = trailing_zeros(targets), targets & targets - 1
                arc = load(shop.arcs, (table * nodes + job) * nodes + after, 0)
                least = minimum(least, arc - leaving - load(cache.entering, after, 0))
                cache.work[0] -= _WORK_PER_ARC
        while family:
            store(cache.changeover, trailing_zeros(family), 0, least)
            family &= family - 1
        total, largest = total + least, maximum(largest, least)
    store(cache.changeover, shop.jobs, 0, largest)
    return total


@inline
def saved(shop: SmallShop, cache: LoadCache, lines: int) -> Vector:
    """Returns the most of the `changeovers` that so many lines save, since each begins with a family."""
    return load(cache.changeover, shop.jobs, 0) * splat(lines)


@inline
def added(cache: LoadCache, jobs: int) -> Vector:
    """Returns what these jobs add to the loads, as `least_loads` last found it."""
    total = splat(0)
    while jobs:
        total, jobs = total + load(cache.adds, trailing_zeros(jobs), 0), jobs & jobs - 1
    return total


@routine
def shared_room(shop: SmallShop, cache: LoadCache, first: int, excluded: int, jobs: int) -> Vector:
    """Returns the room for what these jobs add, in the factories from `first` on except `excluded`.

    Any of those factories may stay empty.
    """
    ends = least_loads(shop, cache, len(shop.room) + shop.site[first], shop.jobs, jobs)
    room = splat(-1)
    for factory in range(first, len(shop.site)):
        if factory != excluded:
            room = maximum(room, splat(0)) + maximum(load(shop.room, shop.site[factory], 0) - ends, splat(0))
    return room


@inline
def may_share(shop: SmallShop, cache: LoadCache, first: int, excluded: int, jobs: int) -> bool:
    """Returns whether the jobs' loads may fit into the factories from `first` on except `excluded`, which may be -1."""
    room = shared_room(shop, cache, first, excluded, jobs)
    table = len(shop.room) + shop.site[first]
    lines = len(shop.site) - first - (excluded >= first)
    return jobs == 0 or has_room(shop, cache, table, jobs, lines, room)


@inline
def has_room(shop: SmallShop, cache: LoadCache, table: int, jobs: int, lines: int, room: Vector) -> bool:
    """Returns whether the jobs and their changeovers fit into the room of so many lines.

    `least_loads` must have been called last for these jobs.
    """
    spare = room - added(cache, jobs)
    if any_above(splat(0), spare):
        return False
    return not any_above(changeovers(shop, cache, table, jobs), spare + saved(shop, cache, lines))
