"""Searches for a cover: a listed set of jobs for each factory but the last, which takes the rest.

Only the sets of a whole cover are put in order. A set's waste is its reduced cost at the prices of the jobs.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import FOUND, MOST_JOBS, NONE, UNFINISHED, LoadCache, SmallShop, may_share
from migsched.solver.kernels.exact.orders import Ordering, seek_order
from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.vectors import item

FACTORY, ORDERED = 0, 1  # the places in `Cover.at`

_HASH_FACTOR = 0x2545F4914F6CDD1D  # that of xorshift64*
_HASH_SHIFT = 40  # the high bits of the product are the best mixed
_WORK_PER_CALL = 50  # in the units of `LoadCache.work`


class Cover(NamedTuple):
    """The state of the depth-first search for a cover."""

    at: Ints  # the FACTORY that needs a set, and how many factories are ORDERED
    sets: Ints  # in bucket_starts: one for each site, but for the last site one for each highest job
    waste: Ints  # by set, rising in each bucket
    bucket_starts: Ints  # where each bucket begins in `sets`, and where the last ends
    failed: Ints  # hashed: sets that a site cannot order, or that are too much for the factories from one on
    left: Ints  # by factory: the jobs that no earlier one has
    slack: Ints  # by factory: what its set and the later ones may waste
    tried: Ints  # by factory: so many sets of its bucket are refuted
    lines: Ints  # [factory, position]


@kernel
def seek_cover(shop: SmallShop, cache: LoadCache, cover: Cover, ordering: Ordering) -> int:
    """Goes on with the search until its work is spent. Returns FOUND, NONE or UNFINISHED.

    After FOUND, `cover.lines` has a plan that ends by the cap.
    """
    at = cover.at
    left = cover.left
    last = len(shop.site) - 1
    while cache.work[0] > 0:
        factory, ordered = at[FACTORY], at[ORDERED]
        if factory < last and left[factory]:
            if _take_next_set(shop, cache, cover, factory):
                continue
            _note_failure(cover, left[factory], _onward_from(factory))
            refuted = factory - 1
        elif ordered > factory:
            return FOUND
        else:
            jobs = left[ordered] ^ (left[ordered + 1] if ordered < factory else 0)
            site = shop.site[ordered]
            outcome = seek_order(shop, cache, ordering, site, jobs, cover.lines[ordered])
            at[ORDERED] += outcome == FOUND
            if outcome != NONE:
                continue
            _note_failure(cover, jobs, site if ordered < last else _onward_from(last))
            refuted = min(ordered, factory - 1)
        if refuted < 0:
            return NONE
        at[FACTORY], at[ORDERED] = refuted, min(ordered, refuted)
        cover.tried[refuted] += 1
    return UNFINISHED


@inline
def _take_next_set(shop: SmallShop, cache: LoadCache, cover: Cover, factory: int) -> bool:
    """Gives the factory the next set of its bucket that may be part of a cover. Returns whether there was one."""
    site = shop.site[factory]
    left = cover.left[factory]
    sets = cover.sets
    slack = cover.slack[factory]
    # Where all later factories are like this one, it may as well be the one that has the highest job.
    bucket = site + _highest(left) * (site == shop.site[-1])
    first = cover.bucket_starts[bucket]
    place = begun = first + cover.tried[factory]
    while place < cover.bucket_starts[bucket + 1] and item(cover.waste, place) <= slack:
        if not item(sets, place) & ~left and _leaves_a_chance(shop, cache, cover, factory, sets[place]):
            cover.at[FACTORY] = factory + 1
            cover.tried[factory] = place - first
            cover.tried[factory + 1] = 0
            cover.left[factory + 1] = left ^ sets[place]
            cover.slack[factory + 1] = slack - cover.waste[place]
            break
        place += 1
    cache.work[0] -= _WORK_PER_CALL + place - begun
    return cover.at[FACTORY] > factory  # type: ignore[no-any-return]


@inline
def _leaves_a_chance(shop: SmallShop, cache: LoadCache, cover: Cover, factory: int, jobs: int) -> bool:
    """Returns whether the set is not known to fail here, and the jobs left may fit into the later factories."""
    rest = cover.left[factory] ^ jobs
    cache.work[0] -= _WORK_PER_CALL
    if _has_failed(cover, rest, _onward_from(factory + 1)) or _has_failed(cover, jobs, shop.site[factory]):
        return False
    if may_share(shop, cache, factory + 1, -1, rest):
        return True
    _note_failure(cover, rest, _onward_from(factory + 1))
    return False


@inline
def _highest(jobs: int) -> int:
    while jobs & jobs - 1:
        jobs &= jobs - 1
    return trailing_zeros(jobs)  # type: ignore[no-any-return]


@inline
def _onward_from(factory: int) -> int:
    """Returns the `where` of a failure in the factories from this one on. It is negative, unlike that of a site.

    A failure stays valid when the prices change: what the earlier factories waste depends only on the jobs that they
    leave.
    """
    return -1 - factory


@inline
def _cell(cover: Cover, key: int) -> int:
    """Returns the key's place in the table of failures, by multiplicative hashing."""
    return (key * _HASH_FACTOR >> _HASH_SHIFT) & (len(cover.failed) - 1)


@inline
def _note_failure(cover: Cover, jobs: int, where: int) -> None:
    """Remembers that these jobs fail in a site, or `_onward_from` a factory. It may overwrite another failure."""
    key = where << MOST_JOBS | jobs
    cover.failed[_cell(cover, key)] = key


@inline
def _has_failed(cover: Cover, jobs: int, where: int) -> bool:
    key = where << MOST_JOBS | jobs
    return jobs != 0 and cover.failed[_cell(cover, key)] == key
