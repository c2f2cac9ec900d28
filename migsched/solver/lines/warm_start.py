"""Completes an initial plan with the jobs that it lacks."""

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.shop.objective import Level
from migsched.solver.lines.auto.search import solve_auto
from migsched.solver.lines.construction import inserted, missing_from
from migsched.solver.lines.line_run import LineRun

_FITTING_SHARE = 0.2  # of the budget


def completed(run: LineRun, given: Sequences) -> Sequences:
    """Returns the plan with the missing jobs inserted, longest first, and offers it to the run.

    If changes have a price or the plan is to be kept, `auto` also searches for better places for those jobs.
    """
    missing = missing_from(given, len(run.shop.jobs))
    longest_first = missing[np.argsort(-run.shop.least.processing[missing].max(axis=1), kind="stable")]
    sequences = inserted(run, given, longest_first)
    run.offer(sequences)
    is_priced = any(level.trades_changes for level in run.task.objective)
    if len(missing) and run.best.costs and run.task.algorithm == "auto" and (is_priced or run.task.keeps_plan):
        _fit_in(run, 1 if run.task.keeps_plan else _FITTING_SHARE)
    return sequences


def _fit_in(run: LineRun, share: float) -> None:
    """Searches for the best places for the new jobs while no other job moves, for a share of the budget.

    A free search that moves other jobs to mend a bad place rarely finds its way back.
    """
    objective = [Level.of({"changes": 1}, run.shop), *run.task.objective]
    iterations = run.task.max_iterations and 1 + int(share * (run.task.max_iterations - 1))
    sub_run = run.sub_run(run.shop, run.deadline(share) - run.seconds, objective=objective, max_iterations=iterations)
    sub_run.offer(run.best.plan)
    sub_run.prove_quickly()
    solve_auto(sub_run, run.best.plan)
    run.iterations += sub_run.iterations
    run.offer(sub_run.best.plan)
