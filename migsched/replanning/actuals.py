"""What has begun of a job, as a request says it."""

from typing import Any

from migsched.model.request import Actual, Factory, Job, JobAtFactory
from migsched.replanning.past import Past, PastBar
from migsched.shop.job_times import speeds_in
from migsched.shop.ticks import time_of


def actual_of(was: Job, job: Job, index: int, factory: Factory, past: Past, is_flexible: bool) -> Actual:
    """`job` and `factory` have the news. A new speed or calendar holds only for what is left of running work."""
    machines, before = past.timeline.machines, past.factories[index]
    fields: dict[str, Any] = {"flexible": is_flexible}
    for bar in past.begun.get(job.id, []):
        worked = {"from": time_of(bar.start, 1)}
        old_speed, speed = (speeds_in(one, machines)[bar.lane] for one in (before, factory))
        (old_time, _), (time, is_divided) = (written_time(one, factory.id, bar, machines) for one in (was, job))
        if bar.end < past.now:
            worked["to"] = time_of(bar.end, 1)
        elif time == old_time and (
            speed != old_speed or factory.calendar != before.calendar or _has_rest(was, bar, machines)
        ):
            left = past.work_between(index, bar.lane, past.now, bar.end)
            worked["remaining"] = time_of(int(left * old_speed / speed) if is_divided else left, 1)
        if bar.kind == "assembly":
            fields[bar.kind] = worked
        else:
            fields.setdefault(bar.kind, {})[machines[bar.lane]] = worked
    return Actual.model_validate(fields)


def written_time(job: Job, factory: str, bar: PastBar, machines: list[str]) -> tuple[float | None, bool]:
    """The time that the job gives for an operation, and whether a speed divides it."""
    owners: list[Job | JobAtFactory] = [(job.at or {}).get(factory) or job, job]
    for owner in owners:
        if bar.kind == "assembly" and owner.assembly is not None:
            return owner.assembly, owner is job
        given = owner.processing or {}
        times = given if isinstance(given, dict) else dict(zip(machines, given, strict=False))
        if bar.kind == "processing" and machines[bar.lane] in times:
            return times[machines[bar.lane]], owner is job
    return None, False


def _has_rest(job: Job, bar: PastBar, machines: list[str]) -> bool:
    worked = getattr(job.actual, bar.kind, None)
    return (
        getattr(worked.get(machines[bar.lane]) if isinstance(worked, dict) else worked, "remaining", None) is not None
    )
