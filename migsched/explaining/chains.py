"""A job's chain: from its end back to `now`, each step is what the one after it waited for."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from migsched.explaining.awaited import Awaited, Point, Waits, earliest_end, last_operation
from migsched.model.insights import Cause
from migsched.schedule.timeline import Timeline
from migsched.shop.clock.pauses import Pauses

# The last two come from a timing that postpones work: where that costs the job nothing, and where it moves its end.
Reason = Cause | Literal["slack", "postponement"]
_WITH_A_RESOURCE = "work", "setup", "pause"
_ON_A_UNIT = *_WITH_A_RESOURCE, "unavailable"


class Step(NamedTuple):
    start: int
    end: int
    cause: Reason
    factory: int
    unit: int | None
    job: str | None
    operation: str | None
    resource: str | None = None


class ChainPart(NamedTuple):
    """One operation's part of a chain."""

    job: str
    steps: list[Step]  # the latest first
    before: Point | None
    feeder: tuple[str, int] | None  # the job that it waited for, and when that arrived


class _Trail:
    """Lays steps back in time, each from where the last one began, and none before the origin."""

    def __init__(self, until: int, origin: int, about: Step, pauses: Pauses) -> None:
        self.time, self._origin, self.about, self._pauses = until, origin, about, pauses
        self.steps: list[Step] = []

    def back_to(self, since: int, cause: Reason) -> None:
        if (since := max(since, self._origin)) < self.time:
            factory, unit, job, operation, resource = self.about[3:]
            unit, resource = unit if cause in _ON_A_UNIT else None, resource if cause in _WITH_A_RESOURCE else None
            self.steps.append(Step(since, self.time, cause, factory, unit, job, operation, resource))
            self.time = since

    def back_through_pauses(self, since: int, cause: Reason) -> None:
        for start, end in reversed(self._pauses.between(max(since, self._origin), self.time)):
            self.back_to(end, cause)
            self.back_to(max(start, since), "pause")
        self.back_to(since, cause)


class Chains:
    """Those of all jobs. Where two meet, they go on together."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self._waits = timeline, Waits(timeline)
        self.jobs = self._waits.jobs

    def steps_of(self, job: str) -> list[Step]:
        """In the order of time."""
        return [step for link in self._links_from(self.end_of(job)) for step in link.steps][::-1]

    def end_of(self, name: str) -> Point:
        factory, job = self.jobs[name]
        last = last_operation(job)
        if is_postponed := earliest_end(last) + last.wait < job.end:
            last = max(reversed(job.operations), key=lambda one: one.end + one.wait)
        return Point(factory, last.turn, job.end, last.end, keeps_to_job=is_postponed)

    def link_at(self, point: Point) -> ChainPart:
        site, awaited = self._waits.sites[point.factory], self._waits.awaited_at(point)
        job, operation = site.turns[point.turn]
        about = Step(0, 0, "work", point.factory, operation.unit, job.id, operation.id, point.resource)
        pauses = site.pauses[operation.unit]
        trail = _Trail(point.until, self.timeline.origin, about, pauses)
        trail.back_to(point.end, "wait")
        if not point.is_setup:
            is_starved = awaited.sets_the_pace and operation.start < awaited.time < trail.time
            trail.back_through_pauses(awaited.time if is_starved else operation.start, "work")
        # Work that is as early as it can be leaves its unit idle only to wait for a stretch without a pause.
        idle: Reason = (
            "slack" if point.is_setup or point.keeps_to_job or operation.earliest_end is not None else "pause"
        )
        if awaited.is_before_setup and (setup := operation.setup_span(pauses)):
            trail.back_through_pauses(setup[1], idle)
            trail.back_through_pauses(setup[0], "setup")
        if point.keeps_to_job and not awaited.point:
            trail.back_to(self.timeline.origin, "postponement")
        trail.back_through_pauses(awaited.time, idle)
        self._add_cause(trail, awaited, operation.awaited_resource and operation.awaited_resource[0])
        before = awaited.point if trail.time > self.timeline.origin else None
        before = before and before._replace(until=trail.time, keeps_to_job=point.keeps_to_job)
        feeder = awaited.about[0] if awaited.about and awaited.cause == "transport" else None
        return ChainPart(job.id, trail.steps, before, (feeder, awaited.time) if feeder else None)

    def _add_cause(self, trail: _Trail, awaited: Awaited, resource: str | None) -> None:
        """The time before the awaited thing was there, where that is no operation's."""
        since = awaited.point.until if awaited.point else self.timeline.origin
        if awaited.about:
            trail.about = trail.about._replace(job=awaited.about[0], operation=awaited.about[1])
        if awaited.about == (None, None):
            trail.about = trail.about._replace(unit=None, resource=resource)
        if awaited.cause == "setup" and trail.about.unit is not None:
            trail.back_through_pauses(since, "setup")
        elif awaited.cause:
            trail.back_to(since, awaited.cause)

    def _links_from(self, point: Point | None) -> Iterator[ChainPart]:
        while point:
            yield (link := self.link_at(point))
            point = link.before
