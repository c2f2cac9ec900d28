"""Holds a timeline with its objective and bounds, and makes the answers from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from migsched.model.answers import (
    Gantt,
    Schedule,
    ScheduledFactory,
    ScheduledJob,
    ScheduledLevel,
    ScheduledOperation,
    Search,
)
from migsched.model.insights import PromisedEnd
from migsched.model.levels import Goal
from migsched.model.version import VERSION
from migsched.schedule.gantt import gantt_of
from migsched.schedule.goals import goals_of
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import FactoryTimes, JobTimes, Timeline, build_timeline
from migsched.shop.clock.pauses import Pauses
from migsched.shop.objective import Goals, Level, goal_units
from migsched.shop.quick_bounds import bounds_of
from migsched.shop.shop import Entries
from migsched.shop.task import Task
from migsched.shop.ticks import number_of
from migsched.shop.timing.operation_times import OperationTimes

_LEAST_GAP = 1e-6  # the smallest that six decimals show


def gap_between(cost: int, bound: int) -> float:
    """Returns the share of the cost that lies above the bound. It is never rounded to 0, which would claim a proof."""
    return max(round((cost - bound) / cost, 6), _LEAST_GAP) if cost > bound else 0


def _note_branches(rows: list[ScheduledOperation], operations: list[OperationTimes]) -> None:
    """Gives `after` to the operations that do not simply follow the one before them."""
    previous: list[int] = []
    for row, operation in zip(rows, operations, strict=True):
        if list(operation.after) != previous:
            row["after"] = [one.id for one in operations if one.turn in operation.after]
        previous = [operation.turn]


@dataclass(frozen=True)
class Solution:
    """A timed plan, as `solve` returns it. `schedule()` and `gantt()` are the service's answers, as dictionaries."""

    timeline: Timeline
    bound_ticks: int  # on the makespan
    search: Search | None
    warnings: list[str]
    levels: list[Level]
    level_bounds: list[int]
    tardiness_if_next: dict[str, int]  # for the jobs that have a due date, and can be next
    version: str = "0.1.0"  # of the release that made it; results of 0.1.0 do not store it
    promised_jobs: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, task: Task, plan: Sequence[Entries], bound_ticks: int, level_bounds: list[int], search: Search | None
    ) -> "Solution":
        """Times the plan, and returns it as a solution with these bounds."""
        return cls(
            timeline=build_timeline(task.shop, plan, task.timing),
            bound_ticks=bound_ticks,
            search=search,
            warnings=task.warnings,
            levels=task.objective,
            level_bounds=level_bounds,
            tardiness_if_next=task.tardiness_if_next,
            version=VERSION,
            promised_jobs=[task.shop.jobs[job] for job in task.shop.promised],
        )

    @classmethod
    def evaluated(cls, task: Task, plan: Sequence[Entries], bounds: Goals | None = None) -> "Solution":
        """Returns the solution for a plan that was given and not searched for. `bounds` default to the quick ones."""
        bounds = bounds or bounds_of(task.shop)
        return cls.of(task, plan, bounds.makespan, [level.cost(bounds) for level in task.objective], None)

    @cached_property
    def goals(self) -> Goals:
        return goals_of(self.timeline)

    @property
    def makespan(self) -> float:
        return self.timeline.time(self.timeline.makespan)

    @property
    def lower_bound(self) -> float:
        return self.timeline.time(self.bound_ticks)

    @property
    def tardiness(self) -> float | None:
        """Returns the weighted sum of the jobs' tardiness, or None if no job has a due date."""
        return self._amount("tardiness") if any(job.due is not None for job in self.timeline.jobs) else None

    @property
    def late_jobs(self) -> float | None:
        """Returns the sum of the late jobs' weights, or None if no job has a due date."""
        return None if self.tardiness is None else self._amount("late_jobs")

    @property
    def promised(self) -> dict[str, PromisedEnd] | None:
        """Returns the promised end of each new job, or None unless this is the solution of a promise."""
        wanted = set(self.promised_jobs)
        ends = {
            job.id: PromisedEnd(end=self.timeline.time(job.end), end_at=self._spans.stamp(job.end, factory.timezone))
            for factory in (self.timeline.factories if wanted else [])
            for job in factory.jobs
            if job.id in wanted
        }
        return {name: ends[name] for name in self.promised_jobs} or None

    @property
    def objective(self) -> list[ScheduledLevel]:
        return [
            ScheduledLevel(
                weights={goal: number_of(weight) for goal, weight in level.weights.items()},
                value=level.value(level.cost(self.goals)),
                lower_bound=level.value(bound),
            )
            for level, bound in zip(self.levels, self.level_bounds, strict=True)
        ]

    @property
    def value(self) -> float:
        """Returns the value of the objective's first level. `gap` and `optimal` speak of that level too."""
        return self.objective[0]["value"]

    @property
    def gap(self) -> float:
        return gap_between(self.levels[0].cost(self.goals), self.level_bounds[0])

    @property
    def optimal(self) -> bool:
        return self.gap == 0

    @property
    def plan(self) -> dict[str, list[Any]]:
        """Returns the plan by factory, as `initial_plan` takes it.

        It has job ids or, with `per_machine`, each operation and its unit.
        """
        if self.timeline.sequencing == "per_factory":
            return {factory.id: [job.id for job in factory.jobs] for factory in self.timeline.factories}
        return {factory.id: factory.plan() for factory in self.timeline.factories}

    def schedule(self) -> Schedule:
        time, factories = self.timeline.time, self.timeline.factories
        schedule = Schedule(
            final=self.search is None or self.search["stopped_by"] is not None,
            time_unit=self.timeline.time_unit,
            makespan=self.makespan,
            lower_bound=self.lower_bound,
            gap=self.gap,
            optimal=self.optimal,
            setup_time=self._amount("setup_time"),
            flow_time=self._amount("flow_time"),
            objective=self.objective,
            factories=[
                ScheduledFactory(
                    id=factory.id,
                    makespan=time(factory.makespan),
                    setup_time=time(factory.setup_time),
                    sequence=[job.id for job in factory.jobs],
                )
                for factory in factories
            ],
            jobs=[row for factory in factories for row in self._jobs(factory)],
            version=self.version,
            search=self.search,
        )
        if self.timeline.calendar:
            schedule["end_at"] = self._spans.stamp(self.timeline.makespan)
        if self.tardiness is not None:
            schedule["tardiness"], schedule["late_jobs"] = self.tardiness, self.late_jobs or 0
        if any("changed" in job for job in schedule["jobs"][:1]):
            schedule["changes"] = self.goals.changes
        if any(job.has_changed_site is not None for job in self.timeline.jobs[:1]):
            schedule["site_changes"] = self.goals.site_changes
        if self.timeline.sequencing == "per_machine":
            schedule["plan"] = self.plan
        return schedule

    def gantt(self, factory: str | None = None) -> Gantt:
        """Returns the Gantt data of every factory, or of the one with this id."""
        return gantt_of(self.timeline, self._spans, factory)

    @cached_property
    def _spans(self) -> Spans:
        return Spans(self.timeline)

    @cached_property
    def _consumers(self) -> dict[str, list[str]]:
        return self.timeline.consumers()

    def _amount(self, goal: Goal) -> float:
        """Returns a goal's value in the caller's units."""
        units = goal_units(self.timeline.tick_millionths, self.timeline.weight_millionths)
        return number_of(getattr(self.goals, goal) * units[goal])

    def _jobs(self, factory: FactoryTimes) -> list[ScheduledJob]:
        rows, pauses = [self._job(job, factory, index) for index, job in enumerate(factory.jobs)], factory.pauses()
        if self.timeline.sequencing == "per_machine":
            for row, job in zip(rows, factory.jobs, strict=True):
                row["operations"] = [self._operation(one, factory, pauses[one.unit]) for one in job.operations]
                _note_branches(row["operations"], job.operations)
                if feeders := job.feeders:
                    row["after"] = feeders
                if job.id in self._consumers:
                    row["feeds"] = self._consumers[job.id]
        return rows

    def _operation(self, operation: OperationTimes, factory: FactoryTimes, pauses: Pauses) -> ScheduledOperation:
        unit = factory.units[operation.unit]
        span = self._spans.span(operation.start, operation.end, factory.timezone, operation.stamps)
        row = ScheduledOperation(id=operation.id, machine=unit.machine, unit=unit.id, **span)  # type: ignore[typeddict-item]
        if setup := operation.setup_span(pauses):
            row["setup"] = self._spans.span(*setup, factory.timezone, operation.setup_stamps)
        if operation.after_jobs:
            row["after_jobs"] = list(operation.after_jobs)
        if operation.needs:
            row["needs"] = list(operation.needs)
        if operation.setup_needs and setup:
            row["setup_needs"] = list(operation.setup_needs)
        if operation.metadata:
            row["metadata"] = operation.metadata
        return row

    def _job(self, job: JobTimes, factory: FactoryTimes, index: int) -> ScheduledJob:
        span = self._spans.span(job.start, job.end, factory.timezone, job.stamps)
        row = ScheduledJob(id=job.id, factory=factory.id, position=index + 1, **span, metadata=job.metadata)  # type: ignore[typeddict-item]
        if job.product:
            row["product"] = job.product
        if job.quantity is not None:
            row["quantity"] = int(job.quantity) if job.quantity == int(job.quantity) else job.quantity
        if job.due is not None:
            time = self.timeline.time
            row["due"] = time(job.due)
            given = job.due_stamp and self._spans.local(job.due_stamp, factory.timezone)
            row["due_at"] = self._spans.stamp(job.due, factory.timezone) if job.due >= 0 else given
            if given and (given != row["due_at"] or job.due < 0):
                row["given_due_at"] = given
            if job.given_due:
                row["given_due"] = job.given_due
            row["tardiness"] = time(job.tardiness)
            row["tardiness_if_next"] = time(self.tardiness_if_next.get(job.id, job.tardiness))
        if job.is_frozen:
            row["frozen"] = True
        if job.is_held:
            row["held"] = True
        if job.changes is not None:
            row["changed"] = job.changes > 0
        return row
