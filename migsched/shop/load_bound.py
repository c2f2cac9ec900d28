"""A lower bound on the makespan from the load of one kind of machine."""

import numpy as np

from migsched.shop.ticks import Ints


def resource_bound(heads: Ints, work: Ints, tails: Ints, copies: int) -> int:
    """Returns a lower bound on the makespan of these jobs on `copies` parallel machines.

    A job starts at its head or later, and its work is followed by its tail.
    """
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
