"""Lower bounds that take a few array operations: from single jobs, from loads and from packing."""

import numpy as np
from numpy.typing import NDArray

from migsched.shop.shop import Shop
from migsched.shop.ticks import Ints

_MAX_GROUPS = 32  # sets of eligible factories that get a bound of their own


def quick_bound(shop: Shop) -> int:
    """In ticks. Frozen jobs count as free ones, which can only lower the bound."""
    least_setup, first_setup = _least_setups(shop), shop.least_first_setups()
    # [job, machine]: no processing starts before this.
    starts = np.maximum(shop.machine_ready.min(axis=0) + np.minimum(least_setup, first_setup), shop.release[:, None])
    assembly_ready = np.where(shop.eligible, shop.assembly_ready, np.iinfo(np.int64).max).min(axis=1)
    parts_done = np.maximum((starts + shop.processing).max(axis=1), assembly_ready)
    bound = int((parts_done + shop.assembly).max())
    for factories in _groups(shop.eligible):
        jobs = ~shop.eligible[:, ~factories].any(axis=1)  # those that can go nowhere else
        count, assembly = int(factories.sum()), shop.assembly[jobs]
        bound = max(bound, _resource_bound(parts_done[jobs], assembly, np.zeros_like(assembly), count))
        for machine in range(len(shop.machines)):
            # The setup counts as work; a first job that has a shorter one just starts earlier.
            setup = least_setup[jobs, machine]
            heads = np.maximum(starts[jobs, machine], shop.machine_ready[factories, machine].min()) - setup
            bound = max(bound, _resource_bound(heads, shop.processing[jobs, machine] + setup, assembly, count))
    return bound


def _least_setups(shop: Shop) -> Ints:
    """[job, machine]: the shortest setup before the job when it follows another."""
    after_job = []
    for setups in shop.setups:
        between = setups.between.copy()
        alone = np.flatnonzero(np.bincount(setups.family, minlength=len(between)) < 2)
        between[alone, alone] = between.max()
        after_job.append(between.min(axis=0)[setups.family])
    return np.array(after_job, np.int64).T


def _groups(eligible: NDArray[np.bool_]) -> list[NDArray[np.bool_]]:
    restricted = eligible[~eligible.all(axis=1)]
    groups, sizes = np.unique(restricted, axis=0, return_counts=True) if len(restricted) else (restricted, np.zeros(0))
    return [np.ones(eligible.shape[1], np.bool_), *groups[np.argsort(-sizes, kind="stable")[:_MAX_GROUPS]]]


def _resource_bound(heads: Ints, work: Ints, tails: Ints, copies: int) -> int:
    """For `copies` parallel resources, on which a job starts at its head or later, and is followed by its tail."""
    copies = min(copies, len(work))
    if not copies:
        return 0
    total = int(work.sum())
    # However many copies are used, each has a first and a last job of its own.
    ends = zip(np.sort(heads)[:copies].tolist(), np.sort(tails)[:copies].tolist(), strict=True)
    idle, by_copies_used = 0, []
    for used, (head, tail) in enumerate(ends, start=1):
        idle += head + tail
        by_copies_used.append(-(-(total + idle) // used))
    # The jobs with the latest heads share the time after the earliest of those heads.
    latest_first = np.argsort(-heads, kind="stable")
    late = heads[latest_first] - (-np.cumsum(work[latest_first]) // copies) + np.minimum.accumulate(tails[latest_first])
    # Among the longest k * copies + 1 jobs, some copy has k + 1.
    longest = np.concatenate([[0], np.cumsum(np.sort(work)[::-1])])
    k = np.arange((len(work) - 1) // copies + 1)
    packed = int((longest[k * copies + 1] - longest[k * copies - k]).max() + heads.min() + tails.min())
    return max(min(by_copies_used), int(late.max()), packed)
