"""The steps in turn, and how much of a run they may take."""

import math
from collections.abc import Iterator

import numpy as np

from migsched.solver.kernels.vectors import Doubles
from migsched.solver.proofs.exact.covering import refuted
from migsched.solver.proofs.exact.listing import listed
from migsched.solver.proofs.exact.pricing import priced
from migsched.solver.proofs.exact.question import Question
from migsched.solver.run import Run

_MOST_JOBS = 40  # the bits of a set
_MOST_SETUPS = 4_000_000  # of all sites, between any two jobs
_MOST_FAILURES = 2**20
_STEPS_PER_ITERATION = 2
_TRIAL_STEPS, _TRIAL_SHARE = 5, 0.02  # for steps that do not look like ending in time


class Prover:
    """Takes turns with a search whose plans lower its cap, for as long as the proof looks like ending in time."""

    def __init__(self, run: Run, weights: Doubles) -> None:
        self._run, self._steps = run, exact_steps(run, weights)
        self._guess, self._taken, self._trials, self._seconds = 0.0, 0, 0, 0.0

    def take_turn(self, iterations: int, share: float) -> None:
        """After so many of the search. The proof must fit into this share of what is left."""
        run = self._run
        for _ in range(_STEPS_PER_ITERATION * iterations):
            whole = run.task.max_iterations or run.time_limit * self._taken / (self._seconds or 1)
            left = whole - run.iterations if run.task.max_iterations else whole * (1 - run.progress)
            self._trials += self._guess > share * left
            if self._trials > _TRIAL_STEPS + _TRIAL_SHARE * share * whole and self._guess > share * left:
                return
            if run.is_over():
                return
            started = run.seconds
            self._guess = next(self._steps, math.inf)
            self._taken, self._seconds = self._taken + 1, self._seconds + run.seconds - started


def exact_steps(run: Run, weights: Doubles) -> Iterator[float]:
    """Yields every few milliseconds, with a guess at the steps to come. Unless it is too large, it proves the optimum.

    `weights` are the best known for the machines and the assembly.
    """
    shop = run.shop
    if len(shop.jobs) > _MOST_JOBS or run.best.goals.makespan <= run.bounds.makespan:
        return
    if len(shop.jobs) ** 2 * (len(shop.machines) + 8) * len(shop.unlike_factories()) > _MOST_SETUPS:
        return
    question = Question(run, weights)
    if (candidates := (yield from listed(question))) is None:
        return
    failed = np.zeros(min(2 ** (question.jobs + len(question.site).bit_length()), _MOST_FAILURES), np.int64)
    while question.shortest > run.bounds.makespan:
        prices = yield from priced(question, candidates)
        if (yield from refuted(question, candidates, prices, failed)):
            run.prove_makespan(question.shortest)
