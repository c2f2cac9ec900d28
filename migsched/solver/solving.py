"""Wires a task to the engine for its shop, and its best plan to a checked solution."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter

from migsched.model.answers import Improvement, Search
from migsched.model.collecting import uncollected
from migsched.model.faults import Findings
from migsched.model.request import Plan
from migsched.schedule.solution import Solution
from migsched.shop.lines.shop import LineShop
from migsched.shop.objective import Goals
from migsched.shop.plans import starting_plan
from migsched.shop.shop import Entries, Shop, Step
from migsched.shop.task import Task
from migsched.shop.ticks import time_of
from migsched.shop.timing.whole_plan import forbidden_changeovers
from migsched.solver.engines import new_run, search
from migsched.solver.margins.search import add_margins
from migsched.solver.oldest_first import equals_by_age, oldest_first
from migsched.solver.promising import Promising
from migsched.solver.run import Run

_SECONDS_TO_DELIVER_AN_OPERATION = 1e-5  # the timeline, and storing it; kept back from the search
_DATE_ORDER_SHARE = 0.1  # of the time, with the timing `latest`
_LEAST_MARGIN_SHARE = 0.1  # of the budget, with `uncertainty`; margins also get all that the first level does not need


@dataclass(frozen=True)
class Progress:
    """Holds a moment of a running search.

    `solution()` builds its best schedule, on any thread and at any later time.
    """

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
    """Searches the task, and returns its best plan as a checked solution.

    The budget runs from `started`, a `time.monotonic()`. `earlier` is where an interrupted search had got to.
    """
    started = time.monotonic() if started is None else started
    promising = Promising(task) if task.shop.promised else None
    equals = [] if promising else equals_by_age(task.shop)

    def snapshot() -> Progress:
        best = run.best
        bound = run.bounds.makespan
        facts = _search_facts(run)
        level_bounds, is_proven = _level_bounds(run, task), bool(promising) and run.is_reached(1)

        @uncollected()
        def solution() -> Solution:
            plan = oldest_first(task.shop, run.with_frozen(best.plan), equals)
            made = Solution.of(task, plan, bound, level_bounds, facts)
            if promising is None:
                _verify(task, plan, made, best.goals)
                return made
            _verify(task, plan, made, _with_dated_goals(best.goals, made.goals))
            promising.verify(made.timeline)
            history = [Improvement(seconds=facts["seconds"], makespan=made.makespan, value=made.value)]
            warnings = [*made.warnings, *promising.warnings(made.timeline, is_proven)]
            return replace(made, warnings=warnings, search=facts | {"history": history})

        makespan, lower_bound = (time_of(ticks, task.shop.tick_millionths) for ticks in (best.goals.makespan, bound))
        value = 0 if promising else task.objective[0].value(best.costs[0])
        return Progress(run.progress, run.seconds, makespan, lower_bound, solution, value, run.revision)

    def report() -> None:
        if on_progress and (promising is None or promising.holds(run.best.goals)):
            on_progress(snapshot())

    wants_stop = wants_stop or (lambda: False)
    run = new_run(promising.task if promising else task, started, wants_stop, report)
    run.time_limit -= min(_delivery_seconds(task.shop), task.time_limit / 2)
    start = task.initial if earlier is None else _resume(run, earlier)
    if promising:
        run.offer(run.plan_of(promising.last_plan))
        search(run, start)
        if not promising.holds(run.best.goals):
            raise promising.refusal()
    else:
        _search_and_refine(run, start)
    return snapshot().solution()


def _search_and_refine(run: Run[Any], start: Sequence[Entries] | None) -> None:
    """Searches, and then adds margins and puts the work in date order, where the task calls for those."""
    task, until = run.task, run.time_limit
    may_reorder = task.shop.has_due_dates and not task.keeps_plan
    wants_date_order = may_reorder and task.timing == "latest"
    run.time_limit *= 1 - _DATE_ORDER_SHARE * wants_date_order
    if may_reorder and task.shop.is_uncertain and task.algorithm == "auto":
        with run.reserving(_LEAST_MARGIN_SHARE):
            search(run, start)
        add_margins(run)
        run.finish()
    else:
        search(run, start)
    if wants_date_order:
        run.put_in_date_order(until)


def _delivery_seconds(shop: Shop) -> float:
    """Estimates how long it takes to turn the best plan into a stored solution."""
    seconds = _SECONDS_TO_DELIVER_AN_OPERATION * shop.operation_count * (1 + shop.has_pauses)
    # With routes, each job is timed once more, as if it were made next.
    return 2 * seconds if shop.has_due_dates and not isinstance(shop, LineShop) else seconds


def _with_dated_goals(goals: Goals, others: Goals) -> Goals:
    """Returns `goals`, with those that count from the jobs' dates or weights taken from `others`."""
    return goals._replace(tardiness=others.tardiness, late_jobs=others.late_jobs, flow_time=others.flow_time)


def _level_bounds(run: Run[Any], task: Task) -> list[int]:
    """Returns the bound to report for each level of the task.

    A later level's bound counts on the costs of the earlier ones, so it falls back where the timing `latest` may raise
    those.
    """
    if task.shop.promised:  # the run has other dates and weights
        return [level.cost(_with_dated_goals(run.bounds, Goals())) for level in task.objective]
    bounds, is_raised = [], False
    for level, bound in zip(task.objective, run.level_bounds, strict=False):
        bounds.append(level.cost(run.bounds) if is_raised else bound)
        is_raised |= run.task.timing == "latest" and bool(level.prices.makespan or level.prices.flow_time)
    return bounds


def _resume(run: Run[Any], earlier: Solution) -> Sequence[Entries]:
    """Gives the run the bound and the history of an interrupted search, and returns that search's plan."""
    shop = run.task.shop
    # An earlier release may have read the request with another tick, or to another effect.
    if earlier.timeline.tick_millionths == shop.tick_millionths:
        run.prove_makespan(earlier.bound_ticks)
    if earlier.search:
        run.iterations, run.history = earlier.search["iterations"], list(earlier.search["history"])
    return starting_plan(shop, TypeAdapter(Plan).validate_python(earlier.plan), Findings())[0]


def _search_facts(run: Run[Any]) -> Search:
    return Search(
        algorithm=run.task.algorithm,
        seed=run.task.seed,
        threads=run.task.threads,
        iterations=run.iterations,
        seconds=round(run.seconds, 4),
        stopped_by=run.stopped_by,
        history=list(run.history),
    )


def _verify(task: Task, plan: Sequence[Entries], solution: Solution, claimed: Goals) -> None:
    """Raises RuntimeError unless the plan is whole and allowed, has the claimed goals, and beats no bound.

    Plants act on the schedule, so a fault in the solver must end loudly here. It compares goals, not times, so it does
    not notice a fault in the postponing of work.
    """
    shop, numbers = task.shop, {name: job for job, name in enumerate(task.shop.jobs)}
    if sorted(numbers[job.id] for job in solution.timeline.jobs) != list(range(len(shop.jobs))):
        raise RuntimeError("the solver's plan does not have every job exactly once")
    for factory, (entries, times) in enumerate(zip(plan, solution.timeline.factories, strict=True)):
        jobs = [numbers[job.id] for job in times.jobs]
        if not shop.eligible[jobs, factory].all():
            raise RuntimeError("the solver's plan has a job in a factory that may not make it")
        # A job's id stands for all its operations.
        steps = shop.steps(factory, jobs)
        needed: list[Any] = jobs if isinstance(shop, LineShop) else [step[:2] for step, _ in steps]
        if sorted(entry[:2] if isinstance(entry, Step) else entry for entry in entries) != sorted(needed):
            raise RuntimeError("the solver's plan does not have every operation exactly once")
    for *_, changeover in forbidden_changeovers(shop, plan):
        raise RuntimeError(f"the solver's plan has {changeover}")
    if task.timing == "latest":  # postponing moves the ends, but makes no job late
        later = {
            goal: max(getattr(one, goal) for one in (solution.goals, claimed)) for goal in ("makespan", "flow_time")
        }
        claimed = claimed._replace(**later)
    if solution.goals != claimed:
        raise RuntimeError(f"the plan has {solution.goals}, but the solver says {claimed}")
    reached = [claimed.makespan, *(level.cost(claimed) for level in task.objective)]
    bounds = [solution.bound_ticks, *solution.level_bounds]
    if any(bound > cost for bound, cost in zip(bounds, reached, strict=True)):
        raise RuntimeError(f"the plan reaches {reached}, but the solver's bounds are {bounds}")
