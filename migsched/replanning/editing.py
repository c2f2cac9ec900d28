"""Times a planner's own plans for a request that has been solved, and makes the next request from one."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from migsched.model.faults import Fault, Findings, InvalidRequest
from migsched.model.limits import NO_LIMITS
from migsched.model.news import EditRequest
from migsched.model.request import Job, Options, Plan, SolveRequest
from migsched.replanning.kept_work import job_of
from migsched.replanning.promising import with_promises_as_due_dates
from migsched.replanning.updating import updated
from migsched.schedule.solution import Solution
from migsched.shop.objective import Goals
from migsched.shop.plans import complete_plan
from migsched.shop.quick_bounds import bounds_of
from migsched.shop.shop import Entries
from migsched.shop.task import task_of


class PlanEvaluator:
    """Times other plans for one request. What does not depend on the plan is worked out once."""

    def __init__(self, request: SolveRequest) -> None:
        free = updated(request.problem, jobs=[updated(job, held_in=None) for job in request.problem.jobs])
        self._task = task_of(SolveRequest(problem=free, options=_options_of(request)), NO_LIMITS)

    @cached_property
    def _bounds(self) -> Goals:
        return bounds_of(self._task.shop)

    def checked(self, plan: Plan) -> Sequence[Entries]:
        """Returns the plan in the shop's numbers. Raises InvalidRequest if it is not complete or not allowed."""
        has_operations = any(not isinstance(entry, str) for entries in plan.values() for entry in entries)
        if has_operations and self._task.shop.sequencing == "per_factory":
            raise InvalidRequest(
                [Fault("/plan", "this solve is planned per_factory, so its plan takes only jobs' ids")]
            )
        return complete_plan(self._task.shop, plan, Findings())

    def timed(self, plan: Plan) -> Solution:
        return Solution.evaluated(self._task, self.checked(plan), self._bounds)


def edited(request: SolveRequest, solution: Solution, edit: EditRequest) -> dict[str, Any]:
    """Returns the request that `POST /v1/solves/{id}/edit` stores for the planner's plan.

    Raises InvalidRequest, with places in the edit, for a faulty plan. A search would mend it, and nobody would know.
    """
    PlanEvaluator(request).checked(edit.plan)
    findings = Findings()
    problem = with_promises_as_due_dates(request, solution.timeline, [], findings).problem
    new = SolveRequest(
        problem=updated(problem, jobs=_with_holds(problem.jobs, edit, findings)),
        options=updated(_options_of(request), initial_plan=edit.plan, keep_plan=None if edit.improve else True),
    )
    new = updated(new, name=edit.name or request.name, comment=edit.comment, notes=findings.warnings or None)
    return new.model_dump(mode="json", exclude_unset=True)


def _options_of(request: SolveRequest) -> Options:
    """Returns the request's options, without those that were for its own search alone."""
    return updated(request.options or Options(), algorithm=None, target_gap=None, promise=None)


def _with_holds(jobs: list[Job], edit: EditRequest, findings: Findings) -> list[Job]:
    """Returns the jobs with `held_in` set, for those that are held, to the factory where the edit's plan has them."""
    sites = {job_of(entry): site for site, entries in edit.plan.items() for entry in entries}
    known = {job.id for job in jobs}
    for position, name in enumerate(edit.held or []):
        findings.check_known(name, known, ("held", position), "job")
    findings.raise_faults()
    held = {job.id for job in jobs if job.held_in} if edit.held is None else set(edit.held)
    return [updated(job, held_in=sites.get(job.id) if job.id in held else None) for job in jobs]
