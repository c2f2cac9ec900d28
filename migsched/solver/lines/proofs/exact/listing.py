"""Takes the first step of the proof: it lists all sets of jobs that the loads allow."""

from collections.abc import Generator

import numpy as np

from migsched.solver.kernels.exact.sets import COUNT, NEXT, Listing, list_sets
from migsched.solver.kernels.vectors import SLOTS, aligned_rows
from migsched.solver.lines.proofs.exact.decision import Candidates, DecisionProblem

_MOST_SETS = 1_500_000  # limits the memory
_OPTIMISM = 2.5  # a factor on the guess, since the longest jobs' sets come first and are the quickest to refute


def listed(decision: DecisionProblem) -> Generator[float, None, Candidates | None]:
    """Returns the sets for each site, or None if there are too many. It yields guesses at the steps to come."""
    jobs, factories = decision.jobs, len(decision.site)
    sets = np.empty(min(len(decision.copies) * 2**jobs + 1, _MOST_SETS), np.int64)
    listing = Listing(np.zeros(2, np.int64), sets, *(aligned_rows(4 * jobs, SLOTS) for _ in range(2)))
    # The last factory takes the rest, and needs a list only for the prices.
    firsts = np.unique(decision.site[: factories - (not decision.is_priced)], return_index=True)[1].tolist()
    lowest = 2 ** (jobs - 1) if decision.copies.tolist() == [2] else 0
    counts, steps = [0], 0
    for site, factory in enumerate(firsts):
        listing.at[NEXT] = 2**jobs - 1
        while listing.at[NEXT] >= lowest:
            decision.begin_step()
            list_sets(decision.shop, decision.cache, listing, factory, lowest)
            if listing.at[COUNT] == len(sets):
                return None
            if decision.cache.work[0] <= 0:
                share = (site + _share_above(int(listing.at[NEXT]), jobs - bool(lowest), 1 / factories)) / len(firsts)
                steps += 1
                yield _OPTIMISM * steps * (1 / max(share, 1e-9) - 1)
        counts.append(int(listing.at[COUNT]))
    return Candidates(sets[: counts[-1]].copy(), np.repeat(np.arange(len(firsts)), np.diff(counts)))


def _share_above(chosen: int, jobs: int, odds: float) -> float:
    """Returns the share of all sets that lie above `chosen` as numbers, if each job is in a set by these odds."""
    if chosen < 0:
        return 1
    share = 0.0
    for job in range(jobs):
        share = odds * share if chosen >> job & 1 else odds + (1 - odds) * share
    return share
