"""Takes the steps of the proof in turn, and decides how much of a run they may take."""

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

_MOST_FAILURES = 2**20  # cells in the table of failures; a power of two
_STEPS_PER_ITERATION = 2  # of the search

# A proof that does not look like ending in time gets so many steps, and this share of the budget.
_TRIAL_STEPS = 5
_TRIAL_SHARE = 0.02


class Prover:
    """Takes turns with a search whose plans lower its cap, for as long as the proof looks like ending in time."""

    def __init__(self, run: LineRun, weights: Doubles) -> None:
        self._run, self._steps = run, exact_steps(run, weights)
        self._guess = 0.0
        self._taken = 0
        self._trials = 0
        self._seconds = 0.0

    def take_turn(self, iterations: int, share: float) -> None:
        """Works on the proof after so many iterations of the search, for a time in proportion to them.

        A proof that does not look like fitting into this share of what is left gets only a few trial steps.
        """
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
        """Returns the run's budget and what is left of it, in steps. Under max_iterations, a step is an iteration."""
        run = self._run
        whole = run.task.max_iterations or run.time_limit * self._taken / (self._seconds or 1)
        return whole, whole * (1 - run.share_spent)


def exact_steps(run: LineRun, weights: Doubles) -> Iterator[float]:
    """Proves the least makespan, unless the shop is too large, and offers the run each shorter plan.

    It yields every few milliseconds, with a guess at the steps to come. `weights` are the best known for the machines
    and the assembly.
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
