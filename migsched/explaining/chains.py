"""Builds a job's chain: from its end back to `now`, each step is what the one after it waited for."""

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
    """A span of a chain, in ticks, with its cause and what it is about."""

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
    before: Point | None  # where the chain goes on, or None if it has reached its beginning
    feeder: tuple[str, int] | None  # the job that it waited for, and when that arrived


class _StepWriter:
    """Adds steps going back in time, each ending where the last one began, and none before the origin.

    Each step takes its factory, unit, job, operation and resource from `about`.
    """

    def __init__(self, until: int, origin: int, about: Step, pauses: Pauses) -> None:
        self.time = until  # how far back the steps have come
        self.about = about
        self._origin, self._pauses = origin, pauses
        self.steps: list[Step] = []

    def back_to(self, since: int, cause: Reason) -> None:
        if (since := max(since, self._origin)) < self.time:
            factory, unit, job, operation, resource = self.about[3:]
            unit = unit if cause in _ON_A_UNIT else None
            resource = resource if cause in _WITH_A_RESOURCE else None
            self.steps.append(Step(since, self.time, cause, factory, unit, job, operation, resource))
            self.time = since

    def back_through_pauses(self, since: int, cause: Reason) -> None:
        """Goes back as `back_to` does, but gives each pause of the unit a step of its own."""
        for start, end in reversed(self._pauses.between(max(since, self._origin), self.time)):
            self.back_to(end, cause)
            self.back_to(max(start, since), "pause")
        self.back_to(since, cause)


class Chains:
    """The chains of all jobs of a timeline. Where two meet, they go on together."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self._waits = timeline, Waits(timeline)
        self.jobs = self._waits.jobs

    def steps_of(self, job: str) -> list[Step]:
        """Returns the job's chain, in the order of time."""
        return [step for part in self._parts_from(self.end_of(job)) for step in part.steps][::-1]

    def end_of(self, name: str) -> Point:
        """Returns the point at the job's end, from which its chain goes back."""
        factory, job = self.jobs[name]
        last = last_operation(job)
        if is_postponed := earliest_end(last) + last.wait < job.end:
            last = max(reversed(job.operations), key=lambda one: one.end + one.wait)
        return Point(factory, last.turn, job.end, last.end, keeps_to_job=is_postponed)

    def part_at(self, point: Point) -> ChainPart:
        """Returns the steps from this point back to the operation that was awaited, or to the origin."""
        site, awaited = self._waits.sites[point.factory], self._waits.awaited_at(point)
        job, operation = site.turns[point.turn]
        about = Step(0, 0, "work", point.factory, operation.unit, job.id, operation.id, point.resource)
        pauses = site.pauses[operation.unit]
        writer = _StepWriter(point.until, self.timeline.origin, about, pauses)
        writer.back_to(point.end, "wait")
        if not point.is_setup:
            is_starved = awaited.sets_the_pace and operation.start < awaited.time < writer.time
            writer.back_through_pauses(awaited.time if is_starved else operation.start, "work")
        # Work that is as early as it can be leaves its unit idle only to wait for a stretch without a pause.
        idle: Reason = (
            "slack" if point.is_setup or point.keeps_to_job or operation.earliest_end is not None else "pause"
        )
        if awaited.is_before_setup and (setup := operation.setup_span(pauses)):
            writer.back_through_pauses(setup[1], idle)
            writer.back_through_pauses(setup[0], "setup")
        if point.keeps_to_job and not awaited.point:
            writer.back_to(self.timeline.origin, "postponement")
        writer.back_through_pauses(awaited.time, idle)
        self._add_cause(writer, awaited, operation.awaited_resource and operation.awaited_resource[0])
        before = awaited.point if writer.time > self.timeline.origin else None
        before = before and before._replace(until=writer.time, keeps_to_job=point.keeps_to_job)
        feeder = awaited.about[0] if awaited.about and awaited.cause == "transport" else None
        return ChainPart(job.id, writer.steps, before, (feeder, awaited.time) if feeder else None)

    def _add_cause(self, writer: _StepWriter, awaited: Awaited, resource: str | None) -> None:
        """Adds the time before the awaited thing was there, where that is no operation's: a transport, for example."""
        since = awaited.point.until if awaited.point else self.timeline.origin
        if awaited.about:
            writer.about = writer.about._replace(job=awaited.about[0], operation=awaited.about[1])
        if awaited.about == (None, None):
            writer.about = writer.about._replace(unit=None, resource=resource)
        if awaited.cause == "setup" and writer.about.unit is not None:
            writer.back_through_pauses(since, "setup")
        elif awaited.cause:
            writer.back_to(since, awaited.cause)

    def _parts_from(self, point: Point | None) -> Iterator[ChainPart]:
        while point:
            yield (part := self.part_at(point))
            point = part.before
