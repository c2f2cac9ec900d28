"""Wires a task to an algorithm, and its best plan to a checked solution."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migsched.model.answers import Search
from migsched.schedule.frozen import OpenPart, open_part
from migsched.schedule.solution import Solution
from migsched.shop.objective import Goals
from migsched.shop.plans import forbidden_changeovers
from migsched.shop.shop import Sequences
from migsched.shop.task import Task
from migsched.shop.ticks import time_of
from migsched.solver.allowing import allowed_plan
from migsched.solver.auto.search import solve_auto
from migsched.solver.completing import completed
from migsched.solver.construction import dispatched
from migsched.solver.mig import solve_mig
from migsched.solver.milp import solve_milp
from migsched.solver.run import Run

_ALGORITHMS = {"auto": solve_auto, "mig": solve_mig, "milp": solve_milp}
_SECONDS_TO_DELIVER_A_JOB = 1.5e-5  # the timeline, and storing it; kept back from the search


@dataclass(frozen=True)
class Progress:
    """A moment of a running search. `solution()` builds its best schedule, on any thread and at any later time."""

    fraction: float
    seconds: float
    makespan: float
    lower_bound: float
    solution: Callable[[], Solution]
    value: float = 0  # of the objective's first level
    revision: int = 0  # grows whenever the best schedule or a bound does


def solve_task(
    task: Task,
    *,
    started: float | None = None,
    earlier: Solution | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    wants_stop: Callable[[], bool] | None = None,
) -> Solution:
    """The budget runs from `started`, a `time.monotonic()`. `earlier` is where an interrupted search had got to."""
    started = time.monotonic() if started is None else started
    part = open_part(task.shop)

    def snapshot() -> Progress:
        best, bound, search = run.best, run.bounds.makespan, _search(run)
        level_bounds = run.level_bounds[: len(task.objective)]

        def solution() -> Solution:
            sequences = part.whole(best.sequences)
            made = Solution.of(task, sequences, bound, level_bounds, search)
            _verify(task, sequences, made, best.goals)
            return made

        makespan, lower_bound = (time_of(ticks, task.shop.tick_millionths) for ticks in (best.goals.makespan, bound))
        value = task.objective[0].value(best.costs[0])
        return Progress(run.progress, run.seconds, makespan, lower_bound, solution, value, run.revision)

    def report() -> None:
        if on_progress:
            on_progress(snapshot())

    run = Run(task, part, started, wants_stop or (lambda: False), report)
    delivery = _SECONDS_TO_DELIVER_A_JOB * len(task.shop.jobs) * (1 + 2 * task.shop.has_pauses)
    run.time_limit -= min(delivery, task.time_limit / 2)
    given = task.initial if earlier is None else _resume(run, earlier)
    if part.shop.jobs:
        _search_open_part(run, part, None if given is None else part.part(given))
    else:
        run.offer([[] for _ in task.shop.factories])
    run.finish()
    return snapshot().solution()


def _search_open_part(run: Run, part: OpenPart, given: Sequences | None) -> None:
    every_job = np.arange(len(run.shop.jobs))
    run.prove_quickly()
    if given is not None:
        given = completed(run, given)
    if run.task.keeps_plan and run.best.costs:
        run.stopped_by = run.stopped_by or "max_iterations"
        return
    run.offer(dispatched(run, every_job))
    if not run.best.costs:
        run.offer(allowed_plan(run, part, given))
    if run.outgrew_terms():
        run.offer(dispatched(run, every_job))
    _ALGORITHMS[run.task.algorithm](run, given)


def _resume(run: Run, earlier: Solution) -> Sequences:
    shop = run.task.shop
    run.prove_makespan(earlier.bound_ticks)
    if earlier.search:
        run.iterations, run.history = earlier.search["iterations"], list(earlier.search["history"])
    number = {name: job for job, name in enumerate(shop.jobs)}
    return [[number[name] for name in names] for names in earlier.plan.values()]


def _search(run: Run) -> Search:
    return Search(
        algorithm=run.task.algorithm,
        seed=run.task.seed,
        threads=run.task.threads,
        iterations=run.iterations,
        seconds=round(run.seconds, 4),
        stopped_by=run.stopped_by,
        history=list(run.history),
    )


def _verify(task: Task, sequences: Sequences, solution: Solution, claimed: Goals) -> None:
    """Plants act on the schedule, so a fault in the solver must end loudly here."""
    shop = task.shop
    if sorted(job for sequence in sequences for job in sequence) != list(range(len(shop.jobs))):
        raise RuntimeError("the solver's plan does not have every job exactly once")
    if not all(shop.eligible[sequence, factory].all() for factory, sequence in enumerate(sequences)):
        raise RuntimeError("the solver's plan has a job in a factory that may not make it")
    for *_, changeover in forbidden_changeovers(shop, sequences):
        raise RuntimeError(f"the solver's plan has {changeover}")
    if solution.goals != claimed:
        raise RuntimeError(f"the plan has {solution.goals}, but the solver says {claimed}")
    reached = [claimed.makespan, *(level.cost(claimed) for level in task.objective)]
    bounds = [solution.bound_ticks, *solution.level_bounds]
    if any(bound > cost for bound, cost in zip(bounds, reached, strict=True)):
        raise RuntimeError(f"the plan reaches {reached}, but the solver's bounds are {bounds}")
