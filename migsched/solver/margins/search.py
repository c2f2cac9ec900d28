"""Runs short searches of stand-in tasks, and lets a simulation judge each result.

Earlier dates find wide margins quickly where the plant has room for them. Where it has none, they make some jobs late
for the sake of others, and are rejected. Weights by the odds then share out what slack there is.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from migsched.shop.task import Task
from migsched.solver.engines import new_run, search
from migsched.solver.margins.simulation import Judged, judged
from migsched.solver.margins.stand_ins import with_earlier_dates, with_margins_kept, with_weights_by_odds
from migsched.solver.run import Run

_TRIALS = 10
_DATE_TRIALS = 3  # the first of them, which have earlier dates
_FIRST_DELAYS = 0.8  # the margins of the first trial with earlier dates, in usual delays
_WIDER = 1.8  # the factor for the next trial's margins, if this one was no worse on the first level
_NARROWER = 0.45  # and if it was worse
_MOST_FREED = 0.7  # the share of its slack that a job may give up in the first trial with weights
_LEAST_FREED = 0.25  # and in the last
_NEWEST_ODDS = 0.5  # their share in the weights. With the newest alone, jobs would take turns at being the tight ones
_LEAST_JUDGINGS = 6  # a trial lasts at least so many simulations' time, since setting it up takes two or three


def add_margins(run: Run[Any]) -> None:
    """Spends what is left of the run's budget on giving its best plan safer dates."""
    if not run.is_spent():
        _Trials(run).take()


class _Trials:
    """Holds the plan without margins, the best one so far (`_chosen`), and the one to search from next (`_latest`)."""

    def __init__(self, run: Run[Any]) -> None:
        self._run, started = run, run.seconds
        self._first = self._chosen = self._latest = judged(run, run.best)
        self._seconds_to_judge = run.seconds - started

    def take(self) -> None:
        run = self._run
        for number, stand_in in zip(range(_TRIALS), self._stand_ins(), strict=False):
            share = 1 / (_TRIALS - number) if self._chosen.expected_tardiness else 1 / 2
            left = run.time_limit - run.seconds
            most = run.task.max_iterations and math.ceil(share * (run.task.max_iterations - run.iterations))
            seconds = (
                left
                if most
                else min(max(share * left, _LEAST_JUDGINGS * self._seconds_to_judge), left) - self._seconds_to_judge
            )
            if run.is_spent() or seconds < self._seconds_to_judge:
                return
            self._try(replace(stand_in, time_limit=seconds, max_iterations=most, seed=run.task.seed + number + 1))

    def _stand_ins(self) -> Iterator[Task]:
        """Yields the task for each trial. Each is made only when the one before it has been judged."""
        task, delays = self._run.task, _FIRST_DELAYS
        for _ in range(_DATE_TRIALS):
            if self._chosen.expected_tardiness:
                yield with_earlier_dates(task, self._chosen, delays)
                is_kept = self._rank(self._latest)[0] <= self._rank(self._chosen)[0]
                delays, self._latest = delays * (_WIDER if is_kept else _NARROWER), self._chosen
        odds = self._chosen.odds
        for freed in np.geomspace(_MOST_FREED, _LEAST_FREED, _TRIALS - _DATE_TRIALS).tolist():
            if self._chosen.expected_tardiness:
                yield with_weights_by_odds(task, self._latest, odds, freed)
                odds = odds + _NEWEST_ODDS * (self._latest.odds - odds)
            else:
                self._latest = self._chosen
                yield with_margins_kept(task, self._chosen)

    def _try(self, stand_in: Task) -> None:
        """Searches the stand-in, judges its best plan in the true shop, and settles on that if it ranks best."""
        run, sub_run = self._run, new_run(stand_in, time.monotonic(), self._is_stopped, lambda: None)
        start = run.with_frozen(self._latest.best.plan)
        sub_run.offer(sub_run.plan_of(start))
        search(sub_run, start)
        run.iterations += sub_run.iterations
        plan = run.plan_of(sub_run.with_frozen(sub_run.best.plan))
        if outcome := run.outcome_of(plan):
            self._latest = judged(run, run.measured(plan, outcome.goals))
            if self._rank(self._latest) < self._rank(self._chosen):
                self._chosen = self._latest
                run.settle_on(self._chosen.best)

    def _rank(self, plan: Judged) -> tuple[float, ...]:
        return plan.rank(self._run, self._first.best)

    def _is_stopped(self) -> bool:
        """Tells whether the caller wants a stop. Asking the run also lets it report its progress."""
        return self._run.is_spent() and self._run.wants_stop()
