"""The second step: prices of the jobs, from the fractional cover that needs the fewest factories.

Only the sets that it asks for are put in order, and those that have none are dropped.
"""

from collections.abc import Generator

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import FOUND, NONE, UNFINISHED
from migsched.solver.kernels.exact.orders import seek_orders
from migsched.solver.lines.proofs.exact.decision import Candidates, DecisionProblem
from migsched.solver.lines.proofs.exact.simplex import TOLERANCE, Simplex

_ROUNDS, _SETS_TRIED, _SETS_TAKEN = 60, 4000, 60


def priced(decision: DecisionProblem, candidates: Candidates) -> Generator[float, None, Ints]:
    jobs, sites, steps = decision.jobs, len(decision.copies), 0
    if not decision.is_priced:
        return np.zeros(jobs, np.int64)
    # The rows are the jobs, then the sites. The first column multiplies the factories, and is all that costs.
    demand = np.append(np.ones(jobs), np.zeros(sites))
    simplex = Simplex(demand, costs_alone=demand)
    prices = simplex.prices_with(np.append(np.zeros(jobs), -decision.copies)[None], np.ones(1))
    for _ in range(_ROUNDS):
        gain = candidates.worth(prices[:jobs]) + prices[jobs:][candidates.site]
        if not len(wanted := np.flatnonzero(gain > 10 * TOLERANCE)):
            break
        wanted = wanted[np.argpartition(-gain[wanted], min(_SETS_TRIED, len(wanted) - 1))[:_SETS_TRIED]]
        wanted = wanted[np.argsort(-gain[wanted], kind="stable")]
        sets, site, outcomes = candidates.sets[wanted], candidates.site[wanted], np.full(len(wanted), UNFINISHED)
        is_done = False
        while not is_done:
            decision.begin_step()
            is_done = seek_orders(decision.shop, decision.cache, decision.ordering, sets, site, outcomes, _SETS_TAKEN)
            steps += 1
            yield steps  # there is no telling, so as many again
        candidates.drop(wanted[outcomes == NONE])
        columns = np.hstack([sets[:, None] >> np.arange(jobs) & 1, np.eye(sites)[site]])[outcomes == FOUND]
        prices = simplex.prices_with(columns, np.zeros(len(columns)))
    return np.round(np.nan_to_num(prices[:jobs]).clip(-4, 4) * 2**40).astype(np.int64)  # type: ignore[no-any-return]
