"""The sets of jobs whose loads fit into one factory, and leave no more than the others can take."""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import SmallShop, Tally, added, least_loads, may_share, shared_room
from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.vectors import Floats, any_above, load, splat, store

NEXT, COUNT = 0, 1


class Listing(NamedTuple):
    at: Ints  # the NEXT set to try, as it counts down; and the COUNT of those listed
    sets: Ints
    adds: Floats  # [2 * job + is_left_out]
    spare: Floats  # likewise: the room after the jobs above it


@kernel
def list_sets(shop: SmallShop, tally: Tally, listing: Listing, slot: int, lowest: int) -> None:
    """Goes on down to the lowest set. Where the highest jobs of a set settle it, all that begin so are skipped."""
    site, everything, adds, spare = shop.site[slot], (1 << shop.jobs) - 1, listing.adds, listing.spare
    inside = load(shop.room, site, 0) - least_loads(shop, tally, site, shop.jobs, everything)
    for job in range(shop.jobs):
        store(adds, 2 * job, 0, load(tally.adds, job, 0))
    store(spare, 2 * shop.jobs, 0, inside)
    store(spare, 2 * shop.jobs + 1, 0, shared_room(shop, tally, 0, slot, everything))
    for job in range(shop.jobs):
        store(adds, 2 * job + 1, 0, load(tally.adds, job, 0))

    chosen, job = listing.at[NEXT], shop.jobs
    while chosen >= lowest and tally.work[0] > 0 and listing.at[COUNT] < len(listing.sets):
        fits = True
        while fits and job > 0:
            job -= 1
            side = 1 - (chosen >> job & 1)
            after = load(spare, 2 * job + 2 + side, 0) - load(adds, 2 * job + side, 0)
            store(spare, 2 * job + side, 0, after)
            store(spare, 2 * job + 1 - side, 0, load(spare, 2 * job + 3 - side, 0))
            fits = not any_above(splat(0), after)
        if fits and _may_fit(shop, tally, site, chosen) and may_share(shop, tally, 0, slot, everything ^ chosen):
            listing.sets[listing.at[COUNT]] = chosen
            listing.at[COUNT] += 1
        settled = chosen >> job << job
        chosen, job = settled - 1, trailing_zeros(settled | 1 << shop.jobs) + 1
        tally.work[0] -= 20
    listing.at[NEXT] = chosen


@inline
def _may_fit(shop: SmallShop, tally: Tally, site: int, jobs: int) -> bool:
    ends = least_loads(shop, tally, site, shop.jobs, jobs)
    return jobs == 0 or not any_above(ends + added(tally, jobs), load(shop.room, site, 0))
