"""Implements `auto`. A tiny shop is solved exactly; any other gets a bound, a start, and annealing level by level."""

import itertools
import time
from functools import cache

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.solver.level_budget import SHORT_ROUND_SHARE, LevelBudget
from migsched.solver.lines.auto.annealer import Guidance
from migsched.solver.lines.auto.cooling import Scales
from migsched.solver.lines.auto.dispatch import offer_dispatched
from migsched.solver.lines.auto.guidance import busy_weights, first_tour, goal_guide, makespan_guide
from migsched.solver.lines.auto.level_search import LineLevelSearch
from migsched.solver.lines.construction import cut_tour, dispatched
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.enumeration import MAX_ENUMERATED_JOBS, enumeration_steps
from migsched.solver.lines.proofs.exact.proving import Prover, exact_steps
from migsched.solver.lines.proofs.lateness import bound_lateness
from migsched.solver.lines.proofs.relaxation import Relaxation

# These are shares of the budget.
_BOUND_SHARE = 0.05  # for the assignment bound, where the makespan leads
_SIDE_BOUND_SHARE = 0.01  # where it does not
_DISPATCH_SHARE = 0.2  # for fitting the priority rule, on the leading level
_SIDE_DISPATCH_SHARE = 0.02  # on a later one
_LATENESS_BOUND_SHARE = 0.08

# The bound on lateness waits for a fair plan: for a share of the budget, or for so many iterations for each job.
_LATENESS_BOUND_AFTER = 0.02
_LATENESS_BOUND_AFTER_PER_JOB = 10

_GRANTED_SECONDS = 1.0


def solve_auto(run: LineRun, given: Sequences | None) -> None:
    shop, layout = run.shop, run.layout
    if shop.has_due_dates:
        run.offer(dispatched(run, np.argsort(shop.least.due, kind="stable")))
    if layout.jobs <= MAX_ENUMERATED_JOBS:
        _solve_exactly(run)
        return
    run.level = run.leading_level
    relaxation = Relaxation(run)
    relaxation.tighten(_BOUND_SHARE if run.levels[run.level].prices.makespan else _SIDE_BOUND_SHARE)

    @cache
    def guidance_for(has_makespan: bool) -> tuple[Guidance, Scales]:
        weights = relaxation.weights if has_makespan else busy_weights(shop)
        if has_makespan:
            guide = makespan_guide(run, relaxation)
            tour = first_tour(shop, guide, relaxation)
            run.offer(cut_tour(run, tour, weights))
            run.offer(dispatched(run, tour))
        else:
            guide = goal_guide(run, relaxation, weights)
        return Guidance(run, guide, weights), Scales.of(shop, weights, guide, run.bounds.makespan)

    def new_search() -> LineLevelSearch:
        # Only a level that leads is worth a guide of its own, which takes seconds in a large shop.
        prices, lead = run.levels[run.level].prices, run.leading_level
        guidance, scales = guidance_for(run.levels[lead].prices.makespan > 0)
        if not (prices.makespan or prices.has_changes or run.stopped_by):
            offer_dispatched(run, guidance, scales, _DISPATCH_SHARE if run.level == lead else _SIDE_DISPATCH_SHARE)
        return LineLevelSearch(run, guidance, scales, solve_auto)

    proofs = _Proofs(run, Prover(run, relaxation.weights))
    LevelBudget(run, new_search, proofs.take_turn, len(shop.jobs), is_warm=given is not None).run_rounds()


class _Proofs:
    """Runs the proof of the makespan and the bound on lateness between the rounds.

    Both begin from the best plan, so a round of the search goes first.
    """

    def __init__(self, run: LineRun, prover: Prover) -> None:
        self._run = run
        self._prover = prover
        self._has_bounded = False

    def take_turn(self, level: int, iterations: int, is_lead: bool) -> None:
        run = self._run
        if run.levels[level].is_makespan:
            self._prover.take_turn(iterations, 1 if is_lead else SHORT_ROUND_SHARE)
        elif level == 0 and not (self._has_bounded or run.is_sub_run or run.is_over()):
            enough_iterations = _LATENESS_BOUND_AFTER_PER_JOB * len(run.shop.jobs)
            self._has_bounded = run.share_spent > _LATENESS_BOUND_AFTER or run.iterations > enough_iterations
            if self._has_bounded:
                bound_lateness(run, _LATENESS_BOUND_SHARE)


def _solve_exactly(run: LineRun) -> None:
    """Solves a tiny shop on every level.

    The first second of its own work is granted whatever the clock says, so that a busy host does not cost it the
    optimum.
    """
    granted = time.thread_time() + _GRANTED_SECONDS
    for _ in itertools.chain(exact_steps(run, busy_weights(run.shop)), enumeration_steps(run)):
        if run.is_spent() and (run.stopped_by == "request" or time.thread_time() > granted):
            return
