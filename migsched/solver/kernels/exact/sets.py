"""Lists the sets of jobs whose loads fit into one factory, and leave no more than the others can take."""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import (
    LoadCache,
    SmallShop,
    changeovers,
    has_room,
    least_loads,
    may_share,
    saved,
    shared_room,
)
from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.vectors import Floats, Vector, any_above, load, splat, store

NEXT, COUNT = 0, 1  # the places in `Listing.at`
_WORK_PER_SET = 20  # in the units of `LoadCache.work`


class Listing(NamedTuple):
    """The state of the listing, which can pause and go on."""

    at: Ints  # the NEXT set to try, as it counts down; and the COUNT of those listed
    sets: Ints
    adds: Floats  # [4 * job + 2 * is_first_of_family + is_left_out]
    spare: Floats  # [2 * job + is_left_out]: the room after the jobs above it


@kernel
def list_sets(shop: SmallShop, cache: LoadCache, listing: Listing, factory: int, lowest: int) -> None:
    """Lists the sets for a factory, counting down to `lowest`, until the work is spent or the list is full.

    Where the highest jobs of a set already rule it out, all sets that begin so are skipped.
    """
    site = shop.site[factory]
    everything = (1 << shop.jobs) - 1
    adds = listing.adds
    spare = listing.spare
    inside = load(shop.room, site, 0) - least_loads(shop, cache, site, shop.jobs, everything)
    _begin_side(shop, cache, listing, 0, site, 1, inside)
    outside = shared_room(shop, cache, 0, factory, everything)
    _begin_side(shop, cache, listing, 1, len(shop.room), len(shop.site) - 1, outside)

    chosen, job = listing.at[NEXT], shop.jobs
    while chosen >= lowest and cache.work[0] > 0 and listing.at[COUNT] < len(listing.sets):
        fits = True
        while fits and job > 0:
            job -= 1
            side = 1 - (chosen >> job & 1)
            kin_on_its_side = (chosen ^ -side) & shop.family[job]
            is_first = (kin_on_its_side >> (job + 1)) == 0
            after = load(spare, 2 * job + 2 + side, 0) - load(adds, 4 * job + 2 * is_first + side, 0)
            store(spare, 2 * job + side, 0, after)
            store(spare, 2 * job + 1 - side, 0, load(spare, 2 * job + 3 - side, 0))
            fits = not any_above(splat(0), after)
        if fits and _may_fit(shop, cache, site, chosen) and may_share(shop, cache, 0, factory, everything ^ chosen):
            listing.sets[listing.at[COUNT]] = chosen
            listing.at[COUNT] += 1
        settled = chosen >> job << job
        chosen, job = settled - 1, trailing_zeros(settled | 1 << shop.jobs) + 1
        cache.work[0] -= _WORK_PER_SET
    listing.at[NEXT] = chosen


@inline
def _begin_side(
    shop: SmallShop, cache: LoadCache, listing: Listing, side: int, table: int, lines: int, room: Vector
) -> None:
    """Notes the room and what each job adds, inside the factory (side 0) or in all the others (side 1).

    `least_loads` must have been called last for all jobs.
    """
    changeovers(shop, cache, table, (1 << shop.jobs) - 1)
    store(listing.spare, 2 * shop.jobs + side, 0, room + saved(shop, cache, lines))
    for job in range(shop.jobs):
        store(listing.adds, 4 * job + side, 0, load(cache.adds, job, 0))
        store(listing.adds, 4 * job + 2 + side, 0, load(cache.adds, job, 0) + load(cache.changeover, job, 0))


@inline
def _may_fit(shop: SmallShop, cache: LoadCache, site: int, jobs: int) -> bool:
    ends = least_loads(shop, cache, site, shop.jobs, jobs)
    return jobs == 0 or has_room(shop, cache, site, jobs, 1, load(shop.room, site, 0) - ends)
