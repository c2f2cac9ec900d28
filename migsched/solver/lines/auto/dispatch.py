"""Builds first plans by a priority rule, whose two scales are fitted to the shop by trial."""

import math

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.solver.kernels.ledger.ledger import compute_ledger, new_ledger
from migsched.solver.kernels.lines import new_lines, sequences_of
from migsched.solver.kernels.search.dispatching import LineRule, Queue, dispatch
from migsched.solver.lines.auto.annealer import Guidance
from migsched.solver.lines.auto.cooling import Scales
from migsched.solver.lines.construction import SLOT_STEPS_PER_CALL, missing_from
from migsched.solver.lines.line_run import LineRun

_MOST_TRIALS = 20
_CELLS_PER_ITERATION = 600_000  # what an iteration of the search is worth, where the clock may not be read
_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_FIXED_CELLS_PER_TRIAL = 200_000  # what a trial costs beside its priorities
_FIRST_STRIDE = 1.5  # in the logarithm of a scale
_ADDED_TIME = 0.1  # of a typical job's, so that a job that takes no time has a finite priority
_SETUP_SCALE = 4  # what a typical setup takes from the logarithm of a priority, before fitting
_WAIT_SCALE = 3  # the same for a wait as long as a typical job


def offer_dispatched(run: LineRun, guidance: Guidance, scales: Scales, share: float) -> None:
    """Offers the rule's plans for the run's present level, within a share of what is left of the budget.

    A compass search fits the scales: it tries the points around the best one, and halves its stride if none is better.
    """
    deadline = run.deadline(share)
    cells = share * _CELLS_PER_ITERATION * ((run.task.max_iterations or math.inf) - run.iterations)
    trials = 1 + int(min(_MOST_TRIALS, cells / (run.layout.jobs**2 / 2 + _FIXED_CELLS_PER_TRIAL)))
    for kept in _lines_to_keep(run):
        tried = {(0.0, 0.0): _trial(run, guidance, scales, kept, 0, 0)}
        if tried[0, 0][: run.level] > run.best.costs[: run.level]:
            continue
        stride = _FIRST_STRIDE
        while len(tried) < trials and run.seconds < deadline and not run.is_over():
            slack, setup = min(tried, key=tried.__getitem__)
            around = [(slack + stride * slack_step, setup + stride * setup_step) for slack_step, setup_step in _STEPS]
            if point := next((point for point in around if point not in tried), None):
                tried[point] = _trial(run, guidance, scales, kept, *point)
            else:
                stride /= 2
        return


def _lines_to_keep(run: LineRun) -> list[Sequences]:
    """Returns the partial plans to begin from, in the order in which they are tried.

    The first is empty. Where the makespan must not grow, the second keeps the lines that decide it.
    """
    nothing: Sequences = [[] for _ in run.best.plan]
    if not any(level.prices.makespan for level in run.levels[: run.level]):
        return [nothing]
    loads = np.array([run.shop.least.processing[line].sum(axis=0).max() for line in run.best.plan])
    is_long = loads > (loads.mean() + loads.max()) / 2
    return [nothing, [line if long else [] for line, long in zip(run.best.plan, is_long, strict=True)]]


def _trial(
    run: LineRun, guidance: Guidance, scales: Scales, kept: Sequences, slack: float, setup: float
) -> tuple[float, ...]:
    """Dispatches the jobs that `kept` lacks, offers the plan, and returns its costs.

    `slack` and `setup` are the logarithms of factors on the rule's scales.
    """
    shop, layout = run.shop, run.layout
    jobs, job_time = missing_from(kept, layout.jobs), max(scales.job, 1)
    times = shop.least.weighted(guidance.weights)[jobs] + _ADDED_TIME * job_time
    watches_dates = any(level.prices.tardiness or level.prices.late_jobs for level in run.levels[: run.level + 1])
    latest_start = (np.minimum(shop.least.due[jobs], 2 * run.best.goals.makespan) - times) * watches_dates
    traits = np.column_stack([np.log((shop.weight[jobs] + 1e-9) / times), latest_start, shop.least.release[jobs]])
    lines, ledger = new_lines(shop, layout, kept), new_ledger(shop, layout)
    compute_ledger(layout, run.job_data, lines, ledger)
    ready = zip(shop.pauses, shop.machine_ready.max(axis=1).tolist(), strict=True)
    free_at = np.maximum([pauses.common.finish(time, 1) - 1.0 for pauses, time in ready], lines.end)
    queue = Queue(jobs.astype(np.int32), traits, np.array([len(jobs)], np.int32), free_at)
    horizon = job_time * math.sqrt(layout.jobs / layout.factories)
    rule = LineRule(
        math.exp(slack) / horizon, math.exp(setup) * _SETUP_SCALE / max(scales.setup, 1), _WAIT_SCALE / job_time
    )
    while not dispatch(layout, run.job_data, guidance.guide, lines, ledger, queue, rule, SLOT_STEPS_PER_CALL):
        if run.is_over():
            return (math.inf,)
    return run.offer(sequences_of(layout, lines.after))
