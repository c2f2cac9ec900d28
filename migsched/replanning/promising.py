"""A promise is a re-plan whose new jobs end as early as the others allow. The next re-plan holds them to that."""

from migsched.model.faults import Findings, listing
from migsched.model.news import ReplanRequest
from migsched.model.request import Options, Promise, SolveRequest
from migsched.replanning.updating import updated
from migsched.schedule.timeline import Timeline


def as_promise(renewed: SolveRequest, old: SolveRequest, news: ReplanRequest) -> SolveRequest:
    """`renewed` is the re-plan for that news. A job that a late report brings back is not new."""
    findings, told = Findings(), {job.id for job in news.jobs or []}.difference(job.id for job in old.problem.jobs)
    if not (new := [job.id for job in renewed.problem.jobs if job.id in told and job.actual is None]):
        findings.fault(("jobs",), "a promise needs a new job, with an id that the plan does not have yet")
        findings.raise_faults()
    seconds, inherited = ((one.options or Options()).time_limit_seconds for one in (news, old))
    promise = updated(Promise(jobs=new), time_limit_seconds=seconds)
    return updated(
        renewed, options=updated(renewed.options or Options(), promise=promise, time_limit_seconds=inherited)
    )


def with_promises_as_due_dates(request: SolveRequest, timeline: Timeline, findings: Findings) -> SolveRequest:
    """Without a due date, the next new order could push a promised one to the end of the plan."""
    promise = request.options and request.options.promise
    ends = {job.id: timeline.time(job.end) for job in timeline.jobs if job.due is None} if promise else {}
    if not (undated := {name: ends[name] for name in (promise.jobs if promise else []) if name in ends}):
        return request
    findings.warn(f"these jobs had no due date, and now have the end that was promised as one: {listing(undated)}")
    jobs = [updated(job, due=undated[job.id]) if job.id in undated else job for job in request.problem.jobs]
    return updated(request, problem=updated(request.problem, jobs=jobs))
