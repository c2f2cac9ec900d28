"""A listed set for each level but the last, which takes the rest. Only the sets of a whole cover are put in order."""

from typing import NamedTuple

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import FOUND, NONE, UNFINISHED, SmallShop, Tally, may_share
from migsched.solver.kernels.exact.orders import Ordering, seek_order
from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.vectors import item, lowest_bit

LEVEL, ORDERED = 0, 1


class Cover(NamedTuple):
    at: Ints  # the LEVEL that needs a set, and how many levels are ORDERED
    sets: Ints  # in shelves: one for each site, but for the last site one for each highest job
    waste: Ints  # by set, rising in each shelf
    shelves: Ints  # where each begins, and the last ends
    failed: Ints  # hashed: sets that a site cannot order, or that are too much for the levels from one on
    left: Ints  # by level: the jobs that no earlier one has
    slack: Ints  # by level: what its set and the later ones may waste
    tried: Ints  # by level: so many sets of its shelf are refuted
    lines: Ints  # [level, position]


@kernel
def seek_cover(shop: SmallShop, tally: Tally, cover: Cover, ordering: Ordering) -> int:
    at, left, last = cover.at, cover.left, len(shop.site) - 1
    while tally.work[0] > 0:
        level, ordered = at[LEVEL], at[ORDERED]
        if level < last and left[level]:
            if _take_next_set(shop, tally, cover, level):
                continue
            _note_failure(cover, left[level], -1 - level)
            refuted = level - 1
        elif ordered > level:
            return FOUND
        else:
            jobs, site = left[ordered] ^ (left[ordered + 1] if ordered < level else 0), shop.site[ordered]
            outcome = seek_order(shop, tally, ordering, site, jobs, cover.lines[ordered])
            at[ORDERED] += outcome == FOUND
            if outcome != NONE:
                continue
            _note_failure(cover, jobs, site if ordered < last else -1 - last)
            refuted = min(ordered, level - 1)
        if refuted < 0:
            return NONE
        at[LEVEL], at[ORDERED] = refuted, min(ordered, refuted)
        cover.tried[refuted] += 1
    return UNFINISHED


@inline
def _take_next_set(shop: SmallShop, tally: Tally, cover: Cover, level: int) -> bool:
    site, left, sets, slack = shop.site[level], cover.left[level], cover.sets, cover.slack[level]
    # Where all later levels are like this one, it may as well be the one that has the highest job.
    shelf = site + _highest(left) * (site == shop.site[-1])
    first = cover.shelves[shelf]
    place = begun = first + cover.tried[level]
    while place < cover.shelves[shelf + 1] and item(cover.waste, place) <= slack:
        if not item(sets, place) & ~left and _leaves_a_chance(shop, tally, cover, level, sets[place]):
            cover.at[LEVEL], cover.tried[level], cover.tried[level + 1] = level + 1, place - first, 0
            cover.left[level + 1], cover.slack[level + 1] = left ^ sets[place], slack - cover.waste[place]
            break
        place += 1
    tally.work[0] -= 50 + place - begun
    return cover.at[LEVEL] > level  # type: ignore[no-any-return]


@inline
def _leaves_a_chance(shop: SmallShop, tally: Tally, cover: Cover, level: int, jobs: int) -> bool:
    rest = cover.left[level] ^ jobs
    tally.work[0] -= 50
    if _has_failed(cover, rest, -2 - level) or _has_failed(cover, jobs, shop.site[level]):
        return False
    if may_share(shop, tally, level + 1, -1, rest):
        return True
    _note_failure(cover, rest, -2 - level)
    return False


@inline
def _highest(jobs: int) -> int:
    while jobs & jobs - 1:
        jobs &= jobs - 1
    return lowest_bit(jobs)


@inline
def _slot(cover: Cover, key: int) -> int:
    return key * 0x2545F4914F6CDD1D >> 40 & len(cover.failed) - 1


@inline
def _note_failure(cover: Cover, jobs: int, where: int) -> None:
    cover.failed[_slot(cover, where << 40 | jobs)] = where << 40 | jobs


@inline
def _has_failed(cover: Cover, jobs: int, where: int) -> bool:
    return jobs != 0 and cover.failed[_slot(cover, where << 40 | jobs)] == where << 40 | jobs
