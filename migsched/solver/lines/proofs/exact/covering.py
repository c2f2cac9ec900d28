"""Takes the third step of the proof: it seeks sets that together have each job once.

A factory is worth as much as its dearest set, and a cheaper set wastes the difference. The sets of any plan together
waste no more than the factories are worth beyond the jobs, which rules out nearly all sets.
"""

from collections.abc import Generator

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.covers import FACTORY, Cover, seek_cover
from migsched.solver.kernels.exact.loads import FOUND, NONE
from migsched.solver.lines.proofs.exact.decision import Candidates, DecisionProblem


def refuted(
    decision: DecisionProblem, candidates: Candidates, prices: Ints, failed: Ints
) -> Generator[float, None, bool]:
    """Returns true once no plan can end by the cap, or false as soon as a shorter plan lowers the cap.

    After each step it yields a guess at the steps to come.
    """
    decision.begin_step()
    cover = _new_cover(decision, candidates, prices, failed)
    cap = decision.shop.cap
    steps = 0
    bucket = decision.jobs - 1 if len(decision.copies) == 1 else 0  # of the first factory
    first, end = cover.bucket_starts[bucket : bucket + 2]
    while decision.shop.cap == cap:
        outcome = seek_cover(decision.shop, decision.cache, cover, decision.ordering)
        if outcome == NONE:
            return True
        if outcome == FOUND:
            sizes = -np.diff([jobs.bit_count() for jobs in cover.left[: cover.at[FACTORY] + 1].tolist()], append=0)
            decision.answer([cover.lines[factory, :size] for factory, size in enumerate(sizes)])
        steps += 1
        share = (cover.tried[0] + _share_ordered(decision)) / max(end - first, 1)
        yield 0 if outcome == FOUND else steps * (1 / share - 1)
        decision.begin_step()
    candidates.drop(first + np.arange(cover.tried[0]))
    return False


def _new_cover(decision: DecisionProblem, candidates: Candidates, prices: Ints, failed: Ints) -> Cover:
    """Returns a new search for a cover. It drops the candidates that waste too much, and sorts the rest."""
    jobs = decision.jobs
    factories = len(decision.site)
    last = len(decision.copies) - 1
    worth, most = candidates.worth(prices), np.zeros(last + 1, np.int64)
    np.maximum.at(most, candidates.site, worth)
    slack, waste = int(most @ decision.copies - prices.sum()), most[candidates.site] - worth
    is_last = candidates.site == last
    bucket = candidates.site + (np.frexp(candidates.sets)[1] - 1) * is_last
    kept = np.flatnonzero((waste <= slack) & ((candidates.sets > 0) | ~is_last))
    kept = kept[np.lexsort([waste[kept], bucket[kept]])]
    candidates.keep(kept)
    return Cover(
        at=np.zeros(2, np.int64),
        sets=candidates.sets,
        waste=waste[kept],
        bucket_starts=np.searchsorted(bucket[kept], np.arange(last + jobs + 1)),
        failed=failed,
        left=np.full(factories, 2**jobs - 1),
        slack=np.full(factories, slack),
        tried=np.zeros(factories, np.int64),
        lines=np.zeros((factories, jobs), np.int64),
    )


def _share_ordered(decision: DecisionProblem) -> float:
    """Estimates the share of the present set's orders that has been searched.

    With one factory, that is all that there is to search.
    """
    ordering, share = decision.ordering, 0.5
    for depth in reversed(range(ordering.depth[0])):
        jobs = int(ordering.unordered[depth]).bit_count()
        untried = int(ordering.untried[depth]).bit_count()
        share = (jobs - untried - 1 + share) / jobs
    return share
