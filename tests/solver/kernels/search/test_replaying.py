"""Tests the price of a move for any objective, and the ledger behind it, against a plain reading of the request."""

from fractions import Fraction

import numba
import numpy as np
import pytest

from migsched.shop.objective import goal_units
from migsched.solver.kernels.ledger.job_data import job_data_of
from migsched.solver.kernels.ledger.ledger import PRICES
from migsched.solver.kernels.lines import sequences_of
from migsched.solver.kernels.random_numbers import random_state
from migsched.solver.kernels.search.proposals import REFIT, propose
from migsched.solver.kernels.search.replaying import price_by_replay
from migsched.solver.kernels.search.smoothing import AnnealingSettings
from migsched.solver.kernels.search.splices import NONE
from migsched.solver.kernels.search.timed_proposals import HOMEWARD, MOVE_KINDS, NEAR, propose_timed
from migsched.solver.kernels.search.trajectory import make, may_make
from migsched.solver.lines.auto.annealer import Annealer, Guidance
from migsched.solver.lines.auto.cooling import Scales, cooling_for
from migsched.solver.lines.auto.guidance import busy_weights, goal_guide
from migsched.solver.lines.auto.pricing import pricing_for
from migsched.solver.lines.proofs.relaxation import Relaxation
from tests.plain import plain_goals
from tests.seeds import thorough
from tests.shops import GOALS, random_request, with_goals, with_sites
from tests.solver.lines.proofs.test_optima import started_run

SUMS = GOALS[1:]


class Bench:
    """A shop at the last level of its objective. From seed 20 on, its sites differ."""

    def __init__(self, seed):
        scale = 10**7 if seed % 5 == 4 else 1  # past what float32 holds
        request = with_goals(random_request(seed, jobs=24, machines=[1, 3, 8, 11][seed % 4], scale=scale), seed, scale)
        problem = (with_sites(request, seed, scale) if seed >= 20 else request)["problem"]
        for factory in problem["factories"]:
            factory.pop("frozen", None)
        for number, job in enumerate(problem["jobs"]):
            job["weight"] = number % 4
            for times in [job, *job.get("at", {}).values()] if seed >= 20 else []:
                if times.get("assembly") == 0:  # kernels/ledger/pausing.py says why such a job can be mistimed
                    times["assembly"] = 4
        self.request, self.run = request, started_run(request)
        self.layout = self.run.layout
        self.run.level = len(self.run.levels) - 1
        shop = self.run.shop
        weights = busy_weights(shop)
        guide = goal_guide(self.run, Relaxation(self.run), weights)
        self.run._reach, self.run._job_data = 10**18, job_data_of(shop, self.layout, 50 * self.run.best.goals.makespan)
        guidance = Guidance(self.run, guide, weights)
        self.scales = Scales.of(shop, weights, guide, 0)
        self.pricing = pricing_for(self.run, max(self.scales.job, 1))
        self.annealer = Annealer(guidance, self.pricing, self.run.best.plan, random_state(seed, 0))

    def plain(self, sequences):
        shop = self.run.shop
        assert sorted(job for line in sequences for job in line) == list(range(self.layout.jobs))
        assert all(shop.eligible[line, factory].all() for factory, line in enumerate(sequences))
        named = ([shop.jobs[job] for job in line] for line in sequences)
        goals = plain_goals(self.request, dict(zip(shop.factories, named, strict=True)))
        units = goal_units(shop.tick_millionths, shop.weight_millionths)
        return {goal: Fraction(amount) / units[goal] for goal, amount in goals.items()}

    def present(self):
        return self.plain(sequences_of(self.layout, self.annealer._lines.after))

    def in_ledger(self):
        ledger, jobs, factories = self.annealer._ledger, self.layout.jobs, self.layout.factories
        ends = slice(jobs + factories, jobs + 2 * factories)
        sums = ledger.sums[ends].sum(axis=0)[2 : len(GOALS)]
        return dict(zip(GOALS, [ledger.end[ends].max(), ledger.setups[ends].sum(), *sums], strict=True))


@numba.njit(_nrt=False)
def price_and_make(layout, job_data, guide, lines, ledger, trajectory, settings, kind, thresholds, prices):
    """Draws a move, fills `prices` with its price under each threshold, and makes it. Returns whether it was made."""
    if kind >= NEAR:
        move = propose_timed(layout, job_data, guide, lines, ledger, trajectory.end_order, trajectory.random, kind)
    else:
        move = propose(layout, guide, lines, trajectory.random, kind, 1e30)
    if move[0].head == NONE or not may_make(layout, lines, move):
        return False
    for index in range(len(prices)):
        base = trajectory.smoothing.base
        prices[index] = price_by_replay(layout, job_data, lines, ledger, base, settings, move, thresholds[index])[0]
    if prices[0] == np.inf:  # a forbidden changeover
        return False
    make(layout, job_data, lines, ledger, trajectory, move)
    return True


@pytest.mark.parametrize("seed", range(70))
@thorough
def test_a_move_passes_only_at_its_exact_price(seed):
    bench, draw = Bench(seed), np.random.default_rng(seed)
    annealer, settings = bench.annealer, AnnealingSettings(0.0, 1.0, 0.0, 0.0, 0.0, 1.0, np.inf)
    prices = dict(zip(SUMS, draw.integers(0, 4, len(SUMS)).tolist(), strict=True))
    annealer._ledger.price_table[PRICES] = 0
    annealer._ledger.price_table[PRICES, 1 : len(GOALS)] = list(prices.values())
    annealer.restart_from(bench.run.best.plan, 0)
    state = (
        annealer._layout,
        annealer._job_data,
        annealer._guide,
        annealer._lines,
        annealer._ledger,
        annealer._trajectory,
    )
    before, checked = bench.present(), 0
    for kind in [kind for kind in MOVE_KINDS if kind != REFIT and (kind != HOMEWARD or bench.run.shop.places)] * 8:
        annealer._set_end_order()
        thresholds = np.array([1e300, *(draw.normal(size=6) * bench.scales.job * 20)])
        if price_and_make(*state, settings, kind, thresholds, predicted := np.zeros_like(thresholds)):
            after = bench.present()
            change = sum(price * (after[goal] - before[goal]) for goal, price in prices.items())
            assert predicted[0] == change
            assert set(predicted[predicted <= thresholds]) == {change}
            assert bench.in_ledger() == after
            before, checked = after, checked + 1
    assert checked > 30


@pytest.mark.parametrize("seed", range(70))
def test_annealing_and_kicks_keep_the_ledger_true(seed):
    bench = Bench(seed)
    annealer, cooling = bench.annealer, cooling_for(bench.run, bench.pricing, bench.scales)
    annealer.restart_from(bench.run.best.plan, 0)
    for settings in (cooling.at(0, 0, 0.1), cooling.kicks, cooling.at(1, 0, 0.1)):
        annealer.iterate(settings)
        assert bench.in_ledger() == bench.present()
        best = bench.plain(annealer.best())
        costs = [level.cost(best.values()) for level in bench.run.levels]
        assert annealer.best_costs == pytest.approx(costs, rel=1e-14)
        assert tuple(costs) <= bench.run.best.costs
