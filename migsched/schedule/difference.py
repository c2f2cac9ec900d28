"""Finds the jobs that differ between two schedules."""

from collections.abc import Iterator
from datetime import datetime

from migsched.model.answers import ChangedJob, Difference, Placement
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import Timeline


def difference(before: Timeline, after: Timeline) -> Difference:
    """Returns the jobs whose factory or times differ: in the later schedule's order, and then those that are gone."""
    old, new = dict(_placements(before)), dict(_placements(after))
    changed = (ChangedJob(id=name, before=old.get(name), after=new.get(name)) for name in new | old)
    return Difference(jobs=[job for job in changed if not _is_same(job["before"], job["after"])])


def _placements(timeline: Timeline) -> Iterator[tuple[str, Placement]]:
    spans = Spans(timeline)
    for factory in timeline.factories:
        for job in factory.jobs:
            span = spans.span(job.start, job.end, factory.timezone, job.stamps)
            yield job.id, Placement(factory=factory.id, **span)


def _is_same(old: Placement | None, new: Placement | None) -> bool:
    """Returns whether both have the same factory, start and end.

    Timestamps decide where both have them, since the numbers may count from another start or by another clock.
    """
    if old is None or new is None or old["factory"] != new["factory"]:
        return False
    stamps = [stamp for one in (old, new) for stamp in (one.get("start_at"), one.get("end_at")) if stamp]
    if len(stamps) < 4:
        return (old["start"], old["end"]) == (new["start"], new["end"])
    moments = list(map(datetime.fromisoformat, stamps))
    return moments[:2] == moments[2:]
