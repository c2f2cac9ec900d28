"""A request, its solution and a planner's own plan for it, to the next request."""

from collections.abc import Mapping
from typing import Any

from migsched.model.faults import Findings
from migsched.model.limits import NO_LIMITS, Limits
from migsched.model.news import EditRequest
from migsched.model.request import Job, Options, SolveRequest
from migsched.replanning.holding import job_of
from migsched.replanning.promising import with_promises_as_due_dates
from migsched.replanning.updating import updated
from migsched.schedule.solution import Solution
from migsched.shop.building import build_shop
from migsched.shop.plans import complete_plan
from migsched.shop.task import validated


def edited(request: Mapping[str, Any], solution: Solution, edit: EditRequest, limits: Limits) -> dict[str, Any]:
    """Raises InvalidRequest, with places in the edit, if its plan is not complete or not allowed."""
    findings = Findings()
    old = with_promises_as_due_dates(validated(SolveRequest, dict(request), NO_LIMITS), solution.timeline, [], findings)
    problem = updated(old.problem, jobs=_with_holds(old.problem.jobs, edit, findings))
    options = updated(old.options or Options(), algorithm=None, target_gap=None, promise=None)
    options = updated(options, initial_plan=edit.plan, keep_plan=None if edit.improve else True)
    # A search would mend a plan that is at fault, and the planner would not know.
    free = updated(problem, jobs=[updated(job, held_in=None) for job in problem.jobs])
    complete_plan(build_shop(free, limits, Findings(), None, edit.plan), edit.plan, findings)
    new = SolveRequest(problem=problem, options=options)
    new = updated(new, name=edit.name or old.name, comment=edit.comment, notes=findings.warnings or None)
    return new.model_dump(mode="json", exclude_unset=True)


def _with_holds(jobs: list[Job], edit: EditRequest, findings: Findings) -> list[Job]:
    sites = {job_of(entry): site for site, entries in edit.plan.items() for entry in entries}
    known = {job.id for job in jobs}
    for position, name in enumerate(edit.held or []):
        findings.check_known(name, known, ("held", position), "job")
    findings.raise_faults()
    held = {job.id for job in jobs if job.held_in} if edit.held is None else set(edit.held)
    return [updated(job, held_in=sites.get(job.id) if job.id in held else None) for job in jobs]
