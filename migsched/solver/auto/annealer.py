"""One thread's annealing, and its Meta-Lamarckian choice among the kinds of move."""

import numpy as np

from migsched.shop.shop import Sequences, Shop
from migsched.solver.kernels.annealing import Climate, Walk, anneal
from migsched.solver.kernels.chance import Random
from migsched.solver.kernels.lines import new_lines, sequences_of, set_sequences
from migsched.solver.kernels.mig_moves import construct, destroy
from migsched.solver.kernels.plant import Plant
from migsched.solver.kernels.proposals import MOVE_KINDS, REFIT, Guide
from migsched.solver.kernels.vectors import lane_rows
from migsched.solver.proofs.relaxation import Weights

_WORK_PER_ITERATION = 15_000  # a unit is about one proposal; a millisecond in all
_MEMORY = 0.98  # of the rewards, per iteration
_LEAST_SHARE = 0.02
_REFIT_SHARE = 1.2  # refits are rarely accepted, but nothing else moves jobs between full factories


class Annealer:
    def __init__(
        self, shop: Shop, plant: Plant, guide: Guide, start: Sequences, random: Random, weights: Weights
    ) -> None:
        self._plant, self._guide = plant, guide
        self.lines = new_lines(shop, plant, start)
        self._first_weights = weights[:-1] / weights[:-1].sum()
        best = self.lines.after.copy(), self.lines.end.max(keepdims=True)
        self._walk = Walk(
            random, lane_rows(1, plant.width), lane_rows(2, plant.width), self._first_weights.copy(), *best
        )
        self._rewards = np.zeros(len(MOVE_KINDS))  # per unit of work, fading
        self._least_shares = np.full(len(MOVE_KINDS), _LEAST_SHARE)
        self._least_shares[REFIT] += _REFIT_SHARE * (plant.factories > 1)
        self.smooth_makespan = np.inf

    @property
    def best_makespan(self) -> float:
        return float(self._walk.best_makespan[0])

    @property
    def weights(self) -> Weights:
        return self._walk.weights

    def best(self) -> Sequences:
        return sequences_of(self._plant, self._walk.best_after)

    def current(self) -> Sequences:
        return sequences_of(self._plant, self.lines.after)

    def restart_from(self, sequences: Sequences, destruction_count: int) -> None:
        """With MIG's destruction and construction as a kick, so that threads and rounds part ways."""
        set_sequences(self._plant, self.lines, sequences)
        self._walk.weights[:] = self._first_weights
        removed = np.zeros(min(destruction_count, self._plant.jobs, 1 + 500_000 // self._plant.jobs), np.int32)
        destroy(self._plant, self.lines, self._walk.random, removed)
        construct(self._plant, self.lines, removed)

    def follow(self, leader: "Annealer") -> None:
        for own, theirs in zip(self.lines, leader.lines, strict=True):
            own[...] = theirs

    def pass_through(self, climates: list[Climate]) -> None:
        """An iteration in each. One long one would do less, since the kinds of move feed each other."""
        for climate in climates:
            self.iterate(climate)

    def iterate(self, climate: Climate, iterations: int = 1) -> None:
        """Each kind of move gets work in proportion to the change in energy that it has lately brought about."""
        earned = self._rewards.sum()
        shares = (self._rewards / earned if earned else 0) + self._least_shares
        work = shares * (iterations * _WORK_PER_ITERATION / shares.sum())
        rewards = work.copy()
        self.smooth_makespan = anneal(self._plant, self._guide, self.lines, self._walk, climate, rewards)
        self._rewards = _MEMORY * self._rewards + rewards / work
