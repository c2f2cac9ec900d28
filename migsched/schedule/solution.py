"""A timeline with its bound, and the answers made from it."""

from dataclasses import dataclass
from functools import cached_property

from migsched.model.answers import (
    Bar,
    Gantt,
    GanttFactory,
    Lane,
    Schedule,
    ScheduledFactory,
    ScheduledJob,
    Search,
    Span,
)
from migsched.schedule.timeline import FactoryTimes, JobTimes, Timeline
from migsched.shop.calendar import WorkCalendar

ASSEMBLY = "assembly"


def gap_between(makespan: float, lower_bound: float) -> float:
    """Never rounded down to 0, which would claim a proof."""
    return max(round((makespan - lower_bound) / makespan, 6), 1e-6) if makespan > lower_bound else 0


@dataclass(frozen=True)
class Solution:
    """What `solve` returns. `schedule()` and `gantt()` are the service's answers, as dictionaries."""

    timeline: Timeline
    bound_ticks: int
    search: Search | None
    warnings: list[str]

    @property
    def makespan(self) -> float:
        return self.timeline.time(self.timeline.makespan)

    @property
    def lower_bound(self) -> float:
        return self.timeline.time(self.bound_ticks)

    @property
    def gap(self) -> float:
        return gap_between(self.timeline.makespan, self.bound_ticks)

    @property
    def optimal(self) -> bool:
        return self.timeline.makespan == self.bound_ticks

    @property
    def plan(self) -> dict[str, list[str]]:
        """Job ids by factory, as `initial_plan` takes them."""
        return {factory.id: [job.id for job in factory.jobs] for factory in self.timeline.factories}

    def schedule(self) -> Schedule:
        time, factories = self.timeline.time, self.timeline.factories
        setups = [sum(sum(job.setups) for job in factory.jobs) for factory in factories]
        schedule = Schedule(
            final=self.search is None or self.search["stopped_by"] is not None,
            time_unit=self.timeline.time_unit,
            makespan=self.makespan,
            lower_bound=self.lower_bound,
            gap=self.gap,
            optimal=self.optimal,
            setup_time=time(sum(setups)),
            factories=[
                ScheduledFactory(id=factory.id, makespan=time(factory.makespan), setup_time=time(setup), sequence=jobs)
                for factory, setup, jobs in zip(factories, setups, self.plan.values(), strict=True)
            ],
            jobs=[self._job(job, factory, index) for factory in factories for index, job in enumerate(factory.jobs)],
            search=self.search,
        )
        if self._calendar:
            schedule["end_at"] = self._calendar.span(0, self.makespan)[1]
        return schedule

    def gantt(self, factory: str | None = None) -> Gantt:
        """For every factory, or for the one with this id."""
        chosen = [times for times in self.timeline.factories if factory in (None, times.id)]
        gantt = Gantt(
            time_unit=self.timeline.time_unit,
            makespan=self.makespan,
            factories=[
                GanttFactory(id=times.id, makespan=self.timeline.time(times.makespan), lanes=self._lanes(times))
                for times in chosen
            ],
            families={job.id: job.family for times in chosen for job in times.jobs if job.family},
        )
        if self._calendar:
            gantt["timezone"] = str(self._calendar.zone)
            gantt["working_periods"] = [
                Span(start=_tidy(start), end=_tidy(end), start_at=start_at, end_at=end_at)
                for start, end, start_at, end_at in self._calendar.periods(self.makespan)
            ]
        return gantt

    @cached_property
    def _calendar(self) -> WorkCalendar | None:
        calendar = self.timeline.calendar
        return WorkCalendar(calendar, self.timeline.time_unit) if calendar else None

    def _span(self, start: int, end: int) -> Span:
        span = Span(start=self.timeline.time(start), end=self.timeline.time(end))
        if self._calendar:
            span["start_at"], span["end_at"] = self._calendar.span(span["start"], span["end"])
        return span

    def _job(self, job: JobTimes, factory: FactoryTimes, index: int) -> ScheduledJob:
        span = self._span(min(job.starts), job.assembly_end)
        return {"id": job.id, "factory": factory.id, "position": index + 1, **span, "metadata": job.metadata}

    def _lanes(self, factory: FactoryTimes) -> list[Lane]:
        def utilization(work: int) -> float:
            return round(work / factory.makespan, 6) if factory.makespan else 0

        lanes = []
        for index, machine in enumerate(self.timeline.machines):
            bars: list[Bar] = []
            for job in factory.jobs:
                start, setup = job.starts[index], job.setups[index]
                if setup:
                    bars.append({"job": job.id, "kind": "setup", **self._span(start - setup, start)})
                bars.append({"job": job.id, "kind": "processing", **self._span(start, job.ends[index])})
            work = sum(job.ends[index] - job.starts[index] for job in factory.jobs)
            lanes.append(Lane(resource=machine, stage="production", utilization=utilization(work), bars=bars))
        bars = [
            {"job": job.id, "kind": "assembly", **self._span(job.assembly_start, job.assembly_end)}
            for job in factory.jobs
        ]
        work = sum(job.assembly_end - job.assembly_start for job in factory.jobs)
        return [*lanes, Lane(resource=ASSEMBLY, stage="assembly", utilization=utilization(work), bars=bars)]


def _tidy(time: float) -> float:
    return int(time) if time.is_integer() else round(time, 6)
