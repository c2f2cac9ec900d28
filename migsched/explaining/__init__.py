"""`explain` says why a job ends when it does, and where the plant's bottleneck is."""

from migsched.explaining.bottlenecks import explain_plant
from migsched.explaining.chains import Chains, Step
from migsched.explaining.summaries import summary_of
from migsched.explaining.tallies import tallies
from migsched.model.faults import Fault, NoSuchJob, shorten, suggestion
from migsched.model.insights import Cause, ExplainedStep, Explanation
from migsched.schedule.solution import Solution
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import Timeline

# The API has no causes of its own for the two reasons that come from a timing.
_PUBLISHED_CAUSES: dict[str, Cause] = {"slack": "wait", "postponement": "release"}


def explain(solution: Solution, job: str | int | None = None) -> Explanation:
    """Returns the answer of `GET /v1/solves/{id}/explanation`: for a job or, without one, for the plant.

    Raises InvalidRequest if the schedule has no such job.
    """
    timeline, chains = solution.timeline, Chains(solution.timeline)
    if job is None:
        return explain_plant(chains)
    if (job := str(job)) not in chains.jobs:
        detail = f"the schedule has no job {shorten(job)}{suggestion(job, chains.jobs)}"
        raise NoSuchJob([Fault("/query/job", detail)])
    spans, (tally,) = Spans(timeline), tallies(chains, [job])
    return Explanation(
        time_unit=timeline.time_unit,
        summary=summary_of(tally, solution, spans),
        job=job,
        steps=[_explained(step, timeline, spans) for step in chains.steps_of(job)],
    )


def reasons_for_lateness(solution: Solution) -> dict[str, str]:
    """Returns, by late job, the summary of its causes, without the words on when it ends."""
    spans, late = Spans(solution.timeline), [job.id for job in solution.timeline.jobs if job.tardiness]
    return {one.job.id: summary_of(one, solution, spans, False) for one in tallies(Chains(solution.timeline), late)}


def _explained(step: Step, timeline: Timeline, spans: Spans) -> ExplainedStep:
    factory = timeline.factories[step.factory]
    explained = ExplainedStep(
        **spans.span(step.start, step.end, factory.timezone),  # type: ignore[typeddict-item]
        cause=_PUBLISHED_CAUSES.get(step.cause) or step.cause,  # type: ignore[typeddict-item]
        factory=factory.id,
        unit=None if step.unit is None else factory.units[step.unit].id,
        job=step.job,
        operation=step.operation,
    )
    if step.resource:
        explained["resource"] = step.resource
    return explained
