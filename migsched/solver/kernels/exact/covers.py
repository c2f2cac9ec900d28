"""A listed set for each slot but the last, which takes the rest. Only the sets of a whole cover are put in order."""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import FOUND, MOST_JOBS, NONE, UNFINISHED, LoadCache, SmallShop, may_share
from migsched.solver.kernels.exact.orders import Ordering, seek_order
from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.vectors import item

SLOT, ORDERED = 0, 1


class Cover(NamedTuple):
    at: Ints  # the SLOT that needs a set, and how many slots are ORDERED
    sets: Ints  # in shelves: one for each site, but for the last site one for each highest job
    waste: Ints  # by set, rising in each shelf
    shelves: Ints  # where each begins, and the last ends
    failed: Ints  # hashed: sets that a site cannot order, or that are too much for the slots from one on
    left: Ints  # by slot: the jobs that no earlier one has
    slack: Ints  # by slot: what its set and the later ones may waste
    tried: Ints  # by slot: so many sets of its shelf are refuted
    lines: Ints  # [slot, position]


@kernel
def seek_cover(shop: SmallShop, cache: LoadCache, cover: Cover, ordering: Ordering) -> int:
    at, left, last = cover.at, cover.left, len(shop.site) - 1
    while cache.work[0] > 0:
        slot, ordered = at[SLOT], at[ORDERED]
        if slot < last and left[slot]:
            if _take_next_set(shop, cache, cover, slot):
                continue
            _note_failure(cover, left[slot], _from(slot))
            refuted = slot - 1
        elif ordered > slot:
            return FOUND
        else:
            jobs, site = left[ordered] ^ (left[ordered + 1] if ordered < slot else 0), shop.site[ordered]
            outcome = seek_order(shop, cache, ordering, site, jobs, cover.lines[ordered])
            at[ORDERED] += outcome == FOUND
            if outcome != NONE:
                continue
            _note_failure(cover, jobs, site if ordered < last else _from(last))
            refuted = min(ordered, slot - 1)
        if refuted < 0:
            return NONE
        at[SLOT], at[ORDERED] = refuted, min(ordered, refuted)
        cover.tried[refuted] += 1
    return UNFINISHED


@inline
def _take_next_set(shop: SmallShop, cache: LoadCache, cover: Cover, slot: int) -> bool:
    site, left, sets, slack = shop.site[slot], cover.left[slot], cover.sets, cover.slack[slot]
    # Where all later slots are like this one, it may as well be the one that has the highest job.
    shelf = site + _highest(left) * (site == shop.site[-1])
    first = cover.shelves[shelf]
    place = begun = first + cover.tried[slot]
    while place < cover.shelves[shelf + 1] and item(cover.waste, place) <= slack:
        if not item(sets, place) & ~left and _leaves_a_chance(shop, cache, cover, slot, sets[place]):
            cover.at[SLOT], cover.tried[slot], cover.tried[slot + 1] = slot + 1, place - first, 0
            cover.left[slot + 1], cover.slack[slot + 1] = left ^ sets[place], slack - cover.waste[place]
            break
        place += 1
    cache.work[0] -= 50 + place - begun
    return cover.at[SLOT] > slot  # type: ignore[no-any-return]


@inline
def _leaves_a_chance(shop: SmallShop, cache: LoadCache, cover: Cover, slot: int, jobs: int) -> bool:
    rest = cover.left[slot] ^ jobs
    cache.work[0] -= 50
    if _has_failed(cover, rest, _from(slot + 1)) or _has_failed(cover, jobs, shop.site[slot]):
        return False
    if may_share(shop, cache, slot + 1, -1, rest):
        return True
    _note_failure(cover, rest, _from(slot + 1))
    return False


@inline
def _highest(jobs: int) -> int:
    while jobs & jobs - 1:
        jobs &= jobs - 1
    return trailing_zeros(jobs)  # type: ignore[no-any-return]


@inline
def _from(slot: int) -> int:
    """Where jobs fail: in a site, or in the slots from one on.

    A failure outlasts the prices. What the earlier slots waste depends only on the jobs that they leave.
    """
    return -1 - slot


@inline
def _cell(cover: Cover, key: int) -> int:
    return key * 0x2545F4914F6CDD1D >> 40 & len(cover.failed) - 1


@inline
def _note_failure(cover: Cover, jobs: int, where: int) -> None:
    key = where << MOST_JOBS | jobs
    cover.failed[_cell(cover, key)] = key


@inline
def _has_failed(cover: Cover, jobs: int, where: int) -> bool:
    key = where << MOST_JOBS | jobs
    return jobs != 0 and cover.failed[_cell(cover, key)] == key
