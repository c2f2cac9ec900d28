"""The way in: a JSON value to a checked task, or to every fault in it."""

import secrets
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from migsched.model.faults import Findings
from migsched.model.limits import NO_LIMITS, Limits
from migsched.model.request import Algorithm, EvaluateRequest, Options, Priority, SolveRequest, Timing
from migsched.model.wording import reworded
from migsched.shop.building import build_shop
from migsched.shop.objective import Level, read_objective, tie_breaks
from migsched.shop.plans import complete_plan, places_in, starting_plan
from migsched.shop.shop import Sequences, Shop

SECONDS_PER_JOB = 0.1
LEAST_DEFAULT_SECONDS = 1.0  # on a busy machine, a shorter limit can pass before the search begins
MAX_MILP_JOBS = 20

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Task:
    """A request with every check passed and every default filled in."""

    name: str | None
    priority: Priority
    shop: Shop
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
    initial: Sequences | None  # may lack jobs
    keeps_plan: bool
    warnings: list[str]


def read_task(document: Any, limits: Limits = NO_LIMITS) -> Task:
    return task_of(validated(SolveRequest, document, limits), limits)


def read_evaluation(document: Any, limits: Limits = NO_LIMITS) -> tuple[Task, Sequences]:
    request = validated(EvaluateRequest, document, limits)
    task = task_of(SolveRequest(problem=request.problem, options=request.options), limits)
    return task, complete_plan(task.shop, request.plan, Findings())


def task_of(request: SolveRequest, limits: Limits) -> Task:
    options, findings = request.options or Options(), Findings(warnings=list(request.notes or []))
    shop, initial = build_shop(request.problem, limits, findings), None
    if options.algorithm != "auto":
        _check_papers_shop(shop, options.algorithm, findings)
    if options.algorithm == "milp":
        _check_milp(shop, options, findings)
    if options.initial_plan is not None:
        initial = starting_plan(shop, options.initial_plan, findings)
        shop = replace(shop, places=places_in(shop, options.initial_plan))
    elif options.keep_plan:
        findings.fault(("options", "keep_plan"), "keep_plan needs an initial_plan to keep")
    objective = read_objective(shop, options, findings)
    findings.raise_faults()
    if options.threads > limits.max_threads:
        findings.warn(f"threads was lowered to this server's limit of {limits.max_threads} (MIGSCHED_MAX_THREADS)")
    return Task(
        name=request.name,
        priority=request.priority or "normal",
        shop=shop,
        objective=objective,
        tie_breaks=tie_breaks(shop, objective) if options.algorithm == "auto" else [],
        timing=options.timing or "earliest",
        algorithm=options.algorithm,
        time_limit=_time_limit(options, len(shop.jobs), limits),
        max_iterations=options.max_iterations,
        target_gap=options.target_gap,
        seed=secrets.randbelow(2**31) if options.seed is None else options.seed,
        threads=min(options.threads, limits.max_threads),
        destruction_count=options.destruction_count,
        initial=initial,
        keeps_plan=options.keep_plan,
        warnings=findings.warnings,
    )


def validated(model: type[Model], document: Any, limits: Limits) -> Model:
    problem = document.get("problem", document) if isinstance(document, dict) else None
    for name in ("jobs", "machines", "factories"):
        # Counted before pydantic builds an object for each.
        if isinstance(problem, dict) and isinstance(items := problem.get(name), list):
            place = (name,) if problem is document else ("problem", name)
            limits.check(f"max_{name}", len(items), f"there are {len(items):,} {name}", place)
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise reworded(error, model, document) from None


def _time_limit(options: Options, jobs: int, limits: Limits) -> float:
    if (seconds := options.time_limit_seconds) is not None:
        place = ("options", "time_limit_seconds")
        limits.check("max_time_limit_seconds", seconds, f"{seconds:,g} seconds were asked for", place)
        return seconds
    if options.max_iterations is not None:
        return limits.max_time_limit_seconds
    return min(max(round(SECONDS_PER_JOB * jobs, 6), LEAST_DEFAULT_SECONDS), limits.max_time_limit_seconds)


def _check_papers_shop(shop: Shop, algorithm: Algorithm, findings: Findings) -> None:
    beyond = {
        "times by factory": shop.work.varies,
        "setup tables by factory": shop.has_setups_by_factory,
        "forbidden changeovers": shop.never,
        "downtime or calendars by factory": shop.has_pauses,
    }
    if used := [what for what, is_used in beyond.items() if is_used]:
        findings.fault(("options", "algorithm"), f"{algorithm} cannot plan with {', or with '.join(used)}; use auto")
    elif shop.has_skips:
        findings.warn(f"{algorithm} searches as if no job skipped a machine; auto finds better plans for such a shop")


def _check_milp(shop: Shop, options: Options, findings: Findings) -> None:
    free = len(shop.jobs) - sum(map(len, shop.frozen))
    if free > MAX_MILP_JOBS:
        detail = f"milp takes at most {MAX_MILP_JOBS} jobs that are not frozen, but there are {free:,}; use auto"
        findings.fault(("options", "algorithm"), detail)
    if options.destruction_count != Options().destruction_count:
        findings.fault(("options", "destruction_count"), "milp has no destruction step; leave destruction_count out")
