"""The steps in turn, and how much of a run they may take."""

import math
from collections.abc import Iterator

import numpy as np

from migsched.solver.kernels.vectors import Doubles
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.exact.covering import refuted
from migsched.solver.lines.proofs.exact.decision import DecisionProblem
from migsched.solver.lines.proofs.exact.layout import is_small
from migsched.solver.lines.proofs.exact.listing import listed
from migsched.solver.lines.proofs.exact.pricing import priced

_MOST_FAILURES = 2**20
_STEPS_PER_ITERATION = 2
_TRIAL_STEPS, _TRIAL_SHARE = 5, 0.02  # for steps that do not look like ending in time


class Prover:
    """Takes turns with a search whose plans lower its cap, for as long as the proof looks like ending in time."""

    def __init__(self, run: LineRun, weights: Doubles) -> None:
        self._run, self._steps = run, exact_steps(run, weights)
        self._guess, self._taken, self._trials, self._seconds = 0.0, 0, 0, 0.0

    def take_turn(self, iterations: int, share: float) -> None:
        """After so many of the search. The proof must fit into this share of what is left."""
        run = self._run
        for _ in range(_STEPS_PER_ITERATION * iterations):
            whole, left = self._budget()
            is_trial = self._guess > share * left
            if (is_trial and self._trials >= _TRIAL_STEPS + _TRIAL_SHARE * share * whole) or run.is_over():
                return
            started = run.seconds
            self._guess = next(self._steps, math.inf)
            self._taken, self._trials = self._taken + 1, self._trials + is_trial
            self._seconds += run.seconds - started

    def _budget(self) -> tuple[float, float]:
        """In steps: the run's, and what is left of it. Where the clock may not be read, a step is an iteration."""
        run = self._run
        whole = run.task.max_iterations or run.time_limit * self._taken / (self._seconds or 1)
        return whole, whole * (1 - run.share_spent)


def exact_steps(run: LineRun, weights: Doubles) -> Iterator[float]:
    """Yields every few milliseconds, with a guess at the steps to come. Unless it is too large, it proves the optimum.

    `weights` are the best known for the machines and the assembly.
    """
    if run.best.goals.makespan <= run.bounds.makespan or not is_small(run.shop, run.best.goals.makespan):
        return
    decision = DecisionProblem(run, weights)
    if (candidates := (yield from listed(decision))) is None:
        return
    failed = np.zeros(min(2 ** (decision.jobs + len(decision.site).bit_length()), _MOST_FAILURES), np.int64)
    while decision.shortest > run.bounds.makespan:
        prices = yield from priced(decision, candidates)
        if (yield from refuted(decision, candidates, prices, failed)):
            run.prove_makespan(decision.shortest)
