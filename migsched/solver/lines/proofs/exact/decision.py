"""Holds the decision problem: does any plan end by the cap?

The cap falls with each shorter plan, so what was refuted stays so.
"""

from dataclasses import dataclass

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import LoadCache, SmallShop
from migsched.solver.kernels.exact.orders import UNBEGUN, Ordering
from migsched.solver.kernels.vectors import SLOTS, Doubles, aligned_rows
from migsched.solver.lines.evaluation import measure
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.exact.layout import small_shop

_WORK_PER_STEP = 2_000_000  # about two milliseconds
_MOST_PRICED_SITES = 40  # each adds a row to the linear programme
_BITS_PER_TABLE = 10  # a set's worth is looked up for so many jobs at a time


@dataclass
class Candidates:
    """The sets of jobs that a plan may still give to a factory."""

    sets: Ints
    site: Ints

    def keep(self, which: np.ndarray) -> None:
        self.sets, self.site = self.sets[which], self.site[which]

    def drop(self, places: Ints) -> None:
        self.sets, self.site = np.delete(self.sets, places), np.delete(self.site, places)

    def worth(self, prices: np.ndarray) -> np.ndarray:
        """Returns each set's worth: the sum of its jobs' prices."""
        worth = np.zeros(len(self.sets), prices.dtype)
        for first in range(0, len(prices), _BITS_PER_TABLE):
            part = prices[first : first + _BITS_PER_TABLE]
            by_subset = (np.arange(2 ** len(part))[:, None] >> np.arange(len(part)) & 1) @ part
            worth += by_subset[self.sets >> first & (2**_BITS_PER_TABLE - 1)]
        return worth


class DecisionProblem:
    """The state that the steps of the proof share. Jobs and factories are numbered as in its `SmallShop`."""

    def __init__(self, run: LineRun, weights: Doubles) -> None:
        self._run = run
        self._weights = weights
        shop = run.shop
        # The longest jobs are the highest bits, which are decided first.
        self._job = np.argsort(shop.least.weighted(weights), kind="stable")
        self._shop, self.jobs = shop.with_only(self._job.tolist()), len(shop.jobs)
        self._examples, site = shop.grouped(shop.starting_state)
        sites = [np.flatnonzero(site == number)[: self.jobs] for number in range(len(self._examples))]
        self._shop_factory = np.concatenate(sites)
        self.copies = np.array([len(factories) for factories in sites])
        self.site = site[self._shop_factory]  # by factory
        self.is_priced = len(self.site) > 2 and len(sites) <= _MOST_PRICED_SITES
        self.shortest = run.best.goals.makespan  # of any plan; the run may prefer a longer one
        self.shop = self._laid_out()

        nodes, machines = self.jobs + 1, len(shop.machines)
        entering, adds, changeover = (aligned_rows(nodes, SLOTS) for _ in range(3))
        self.cache = LoadCache(entering, adds, changeover, np.zeros(1, np.int64))
        done = np.zeros((nodes, machines + 1), np.int64)
        last = np.full((nodes, machines), self.jobs)
        line, unordered, untried = np.zeros((3, nodes), np.int64)
        self.ordering = Ordering(np.full(1, UNBEGUN), line, unordered, untried, done, last, aligned_rows(nodes, SLOTS))

    def begin_step(self) -> None:
        """Grants the kernels the work of one step, and lowers the cap if a plan has reached it."""
        self.cache.work[0] = _WORK_PER_STEP
        self.shortest = min(self.shortest, self._run.best.goals.makespan)
        if self.shortest <= self.shop.cap:
            self.shop, self.ordering.depth[0] = self._laid_out(), UNBEGUN

    def answer(self, lines: list[Ints]) -> None:
        """Offers the run a plan that ends by the cap, given as a line for each factory."""
        sequences: Sequences = [[] for _ in self._shop.factories]
        for factory, line in enumerate(lines):
            sequences[self._shop_factory[factory]] = self._job[line].tolist()
        self._run.offer(sequences)
        self.shortest = measure(self._run.shop, sequences).makespan

    def _laid_out(self) -> SmallShop:
        return small_shop(self._shop, self._examples, self.site, self._weights, self.shortest - 1)
