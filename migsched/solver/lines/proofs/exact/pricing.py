"""Takes the second step of the proof: it prices the jobs, by the fractional cover that needs the fewest factories.

Only the sets that the linear programme asks for are put in order, and those that have no order are dropped.
"""

from collections.abc import Generator

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import FOUND, NONE, UNFINISHED
from migsched.solver.kernels.exact.orders import seek_orders
from migsched.solver.lines.proofs.exact.decision import Candidates, DecisionProblem
from migsched.solver.lines.proofs.exact.simplex import TOLERANCE, Simplex

# Any prices are valid, so these limits only trade the time for pricing against that for covering.
_ROUNDS = 60
_SETS_TRIED = 4000  # in a round: those that would gain most are put in order
_SETS_TAKEN = 60  # in a round: until so many have an order

_MOST_PRICE = 4  # in factories; with the scale, it keeps sums of prices within 64 bits
_PRICE_SCALE = 2**40  # prices become integers, so that the cover adds them exactly


def priced(decision: DecisionProblem, candidates: Candidates) -> Generator[float, None, Ints]:
    """Returns the jobs' prices as integers, found by column generation. It yields guesses at the steps to come."""
    jobs = decision.jobs
    sites = len(decision.copies)
    steps = 0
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
        sets = candidates.sets[wanted]
        site = candidates.site[wanted]
        outcomes = np.full(len(wanted), UNFINISHED)
        is_done = False
        while not is_done:
            decision.begin_step()
            is_done = seek_orders(decision.shop, decision.cache, decision.ordering, sets, site, outcomes, _SETS_TAKEN)
            steps += 1
            yield steps  # the steps to come cannot be told, so the guess is as many again
        candidates.drop(wanted[outcomes == NONE])
        columns = np.hstack([sets[:, None] >> np.arange(jobs) & 1, np.eye(sites)[site]])[outcomes == FOUND]
        prices = simplex.prices_with(columns, np.zeros(len(columns)))
    return np.round(np.nan_to_num(prices[:jobs]).clip(-_MOST_PRICE, _MOST_PRICE) * _PRICE_SCALE).astype(np.int64)  # type: ignore[no-any-return]
