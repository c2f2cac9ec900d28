"""A promise is a re-plan whose new jobs end as early as the others allow. The next re-plan holds them to that."""

from migsched.model.faults import Findings, listing
from migsched.model.news import JobNews, ReplanRequest
from migsched.model.request import Actual, Options, Promise, SolveRequest
from migsched.replanning.updating import updated
from migsched.schedule.timeline import Timeline


def as_promise(renewed: SolveRequest, old: SolveRequest, news: ReplanRequest) -> SolveRequest:
    """Returns `renewed`, the re-plan for this news, with the option that asks for a promise for its new jobs.

    A job that a late report brings back is not new. The news's time limit is for the promise alone.
    """
    findings, told = Findings(), {job.id for job in news.jobs or []}.difference(job.id for job in old.problem.jobs)
    if not (new := [job.id for job in renewed.problem.jobs if job.id in told and job.actual in (None, Actual())]):
        findings.fault(("jobs",), "a promise needs a new job, with an id that the plan does not have yet")
        findings.raise_faults()
    seconds, inherited = ((one.options or Options()).time_limit_seconds for one in (news, old))
    promise = updated(Promise(jobs=new), time_limit_seconds=seconds)
    return updated(
        renewed, options=updated(renewed.options or Options(), promise=promise, time_limit_seconds=inherited)
    )


def with_promises_as_due_dates(
    request: SolveRequest, timeline: Timeline, news: list[JobNews], findings: Findings
) -> SolveRequest:
    """Returns the request in which each promised job without a due date has its promised end as one.

    Without a due date, the next new order could push a promised one to the end of the plan. A promised feeder needs
    none, since the job that it feeds pulls it.
    """
    if not (promise := request.options and request.options.promise):
        return request
    feeders = {name for job in timeline.jobs for operation in job.operations for name in operation.after_jobs}
    undated = {
        job.id: timeline.time(job.end)
        for job in timeline.jobs
        if job.due is None and job.id in promise.jobs and job.id not in feeders
    }
    told = {job.id: job.due for job in news if "due" in job.model_fields_set}
    if cleared := [name for name in undated if name in told and told[name] is None]:
        findings.warn(
            f"the news gives these jobs no due date, so nothing holds them to their promise: {listing(cleared)}"
        )
    if held := [name for name in undated if name not in told]:
        findings.warn(f"these jobs had no due date, and now have the end that was promised as one: {listing(held)}")
    jobs = [updated(job, due=undated[job.id]) if job.id in held else job for job in request.problem.jobs]
    return updated(request, problem=updated(request.problem, jobs=jobs))
