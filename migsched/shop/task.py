"""Reads a request from a JSON value, and returns a checked task or raises every fault in it."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ValidationError

from migsched.model.collecting import uncollected
from migsched.model.faults import Findings, InvalidRequest
from migsched.model.limits import NO_LIMITS, Limits
from migsched.model.request import Algorithm, EvaluateRequest, Options, Plan, Priority, SolveRequest, Sync, Timing
from migsched.model.wording import reworded
from migsched.shop.building import AnyShop, build_shop
from migsched.shop.features import LINE_FEATURES, in_words
from migsched.shop.lines.shop import LineShop
from migsched.shop.objective import Level, read_objective, tie_breaks
from migsched.shop.plans import complete_plan, starting_plan
from migsched.shop.quick_bounds import tardiness_if_next
from migsched.shop.shop import Entries, Step

SECONDS_PER_JOB = 0.1  # the default time limit
PROMISE_SECONDS_PER_JOB = 0.002  # short, since a customer waits for the answer
LEAST_DEFAULT_SECONDS = 1.0  # on a busy machine, a shorter limit can pass before the search begins
MAX_MILP_JOBS = 20
_SEED_LIMIT = 2**31  # a random seed fits a signed 32-bit integer

Engine = Literal["lines", "routes"]
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Task:
    """A request with every check passed and every default filled in."""

    name: str | None
    comment: str | None
    sync: Sync | None
    priority: Priority
    shop: AnyShop
    line_shop: LineShop | None  # for a shop of the paper's shape with `per_machine`: the same with `per_factory`
    objective: list[Level]
    tie_breaks: list[Level]  # searched after the objective, and not reported
    timing: Timing
    algorithm: Algorithm
    time_limit: float
    max_iterations: int | None
    target_gap: float
    seed: int
    threads: int
    destruction_count: int
    initial: Sequence[Entries] | None  # may lack jobs or operations
    keeps_plan: bool
    warnings: list[str]

    @property
    def engines(self) -> list[Engine]:
        """Returns the searches that the task may use, whose kernels must be compiled first."""
        if isinstance(self.shop, LineShop):
            return ["lines"]
        return ["routes"] if self.line_shop is None else ["routes", "lines"]

    @cached_property
    def tardiness_if_next(self) -> dict[str, int]:
        """Returns, by job id, how many ticks late each open job with a due date would be if it were made next."""
        return tardiness_if_next(self.shop)


@uncollected()
def read_task(document: Any, limits: Limits = NO_LIMITS) -> Task:
    return task_of(validated(SolveRequest, document, limits), limits)


def read_evaluation(document: Any, limits: Limits = NO_LIMITS) -> tuple[Task, Sequence[Entries]]:
    request = validated(EvaluateRequest, document, limits)
    task = task_of(SolveRequest(problem=request.problem, options=request.options), limits, request.plan)
    return task, complete_plan(task.shop, request.plan, Findings())


def task_of(request: SolveRequest, limits: Limits, plan: Plan | None = None) -> Task:
    """Checks the request and returns its task. `plan` is the plan to evaluate, if there is one."""
    options, findings = request.options or Options(), Findings(warnings=list(request.notes or []))
    shop = build_shop(request.problem, limits, findings, options, plan)
    initial = None
    if options.algorithm != "auto":
        _check_papers_shop(shop, options.algorithm, findings)
        if shop.is_uncertain:
            findings.warn(f"{options.algorithm} plans no margins for uncertainty; auto does")
    if options.algorithm == "milp":
        _check_milp(shop, options, findings)
    if options.initial_plan is not None:
        initial, shop = starting_plan(shop, options.initial_plan, findings)
    elif options.keep_plan:
        findings.fault(("options", "keep_plan"), "keep_plan needs an initial_plan to keep")
    if options.promise:
        shop = _with_promise(shop, options, initial, findings)
    if options.timing == "latest" and not shop.has_due_dates and request.problem.now is None:
        findings.warn("timing latest moves no job's end, since no job has a due date")
    elif options.buffer and options.timing != "latest":
        findings.warn("buffer has no effect without timing latest")
    objective = read_objective(shop, options, findings)
    findings.raise_faults()
    if options.threads > limits.max_threads:
        findings.warn(f"threads was lowered to this server's limit of {limits.max_threads} (MIGSCHED_MAX_THREADS)")
    return Task(
        name=request.name,
        comment=request.comment,
        sync=request.sync,
        priority=request.priority or "normal",
        shop=shop,
        line_shop=None if plan else _as_lines(shop, request, limits),
        objective=objective,
        tie_breaks=tie_breaks(shop, objective) if options.algorithm == "auto" else [],
        timing=options.timing or "earliest",
        algorithm=options.algorithm,
        time_limit=_time_limit(options, len(shop.jobs), limits),
        max_iterations=options.max_iterations,
        target_gap=options.target_gap,
        seed=secrets.randbelow(_SEED_LIMIT) if options.seed is None else options.seed,
        threads=min(options.threads, limits.max_threads),
        destruction_count=options.destruction_count,
        initial=initial,
        keeps_plan=options.keep_plan,
        warnings=findings.warnings,
    )


def validated(model: type[Model], document: Any, limits: Limits) -> Model:
    """Returns the document as that pydantic model. Raises if it is too large or does not fit the model."""
    problem = document.get("problem", document) if isinstance(document, dict) else None
    for name in ("jobs", "machines", "factories"):
        # They are counted before pydantic spends the time to build an object for each.
        if isinstance(problem, dict) and isinstance(items := problem.get(name), list):
            place = (name,) if problem is document else ("problem", name)
            limits.check(f"max_{name}", len(items), f"there are {len(items):,} {name}", place)
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise reworded(error, model, document) from None


def _time_limit(options: Options, jobs: int, limits: Limits) -> float:
    """Returns the seconds that were asked for, or else a default that grows with the number of jobs.

    With `max_iterations`, the default is the server's limit.
    """
    if (seconds := (options.promise or options).time_limit_seconds) is not None:
        place = ("options", "time_limit_seconds")
        limits.check("max_time_limit_seconds", seconds, f"{seconds:,g} seconds were asked for", place)
        return seconds
    if options.max_iterations is not None:
        return limits.max_time_limit_seconds
    seconds = round((PROMISE_SECONDS_PER_JOB if options.promise else SECONDS_PER_JOB) * jobs, 6)
    return min(max(seconds, LEAST_DEFAULT_SECONDS), limits.max_time_limit_seconds)


def _with_promise(shop: AnyShop, options: Options, initial: Sequence[Entries] | None, findings: Findings) -> AnyShop:
    """Checks the option `promise`, and returns the shop with its `promised` jobs."""
    assert options.promise
    if initial is None:
        findings.fault(("options", "initial_plan"), "a promise needs an initial_plan, whose dates it keeps")
    if options.algorithm != "auto":
        findings.fault(("options", "algorithm"), f"{options.algorithm} cannot search for a promise; use auto")
    numbers, promised = {name: job for job, name in enumerate(shop.jobs)}, []
    placed = {entry.job if isinstance(entry, Step) else entry for entries in initial or [] for entry in entries}
    for name in dict.fromkeys(options.promise.jobs):
        if findings.check_known(name, numbers, ("options", "promise", "jobs"), "job"):
            promised.append(numbers[name])
        if numbers.get(name) in placed:
            why = "it is frozen or in initial_plan, or a job that is planned waits for it"
            findings.fault(("options", "promise", "jobs"), f"job {name} cannot be promised: {why}; re-plan instead")
    return replace(shop, promised=promised)


def _as_lines(shop: AnyShop, request: SolveRequest, limits: Limits) -> LineShop | None:
    """Returns a routed shop's problem as a line shop, or None if it cannot be one or has an initial plan.

    The search for lines is the quicker one, so it makes a first plan wherever it can.
    """
    if isinstance(shop, LineShop) or shop.places is not None or shop.features - LINE_FEATURES:
        return None
    with suppress(InvalidRequest):
        problem = request.problem.model_copy(update={"sequencing": "per_factory"})
        lines = build_shop(problem, limits, Findings(), request.options)
        return lines if isinstance(lines, LineShop) else None
    return None


def _check_papers_shop(shop: AnyShop, algorithm: Algorithm, findings: Findings) -> None:
    """Records a fault if the shop has more than the paper's problem, which is all that `mig` and `milp` can plan."""
    if not isinstance(shop, LineShop):
        what = ", or with ".join(in_words(shop.features - LINE_FEATURES)) or "sequencing per_machine"
        findings.fault(("options", "algorithm"), f"{algorithm} cannot plan with {what}; use auto")
        findings.raise_faults()
        return
    beyond = {
        "times by factory": shop.work.varies,
        "setup tables by factory": shop.has_setups_by_factory,
        "forbidden changeovers": shop.never,
        "downtime or calendars by factory": shop.has_pauses,
        "factories that lack a machine": any(len(units) <= len(shop.machines) for units in shop.stated_units),
    }
    if used := [what for what, is_used in beyond.items() if is_used]:
        findings.fault(("options", "algorithm"), f"{algorithm} cannot plan with {', or with '.join(used)}; use auto")
    elif shop.has_skips:
        findings.warn(f"{algorithm} searches as if no job skipped a machine; auto finds better plans for such a shop")


def _check_milp(shop: AnyShop, options: Options, findings: Findings) -> None:
    begun = {one.job for own in shop.begun.values() for one in own}
    free = len(shop.jobs) - len(begun.union(*shop.frozen))
    if free > MAX_MILP_JOBS:
        detail = (
            f"milp takes at most {MAX_MILP_JOBS} jobs that are not frozen or begun, but there are {free:,}; use auto"
        )
        findings.fault(("options", "algorithm"), detail)
    if options.destruction_count != Options().destruction_count:
        findings.fault(("options", "destruction_count"), "milp has no destruction step; leave destruction_count out")
