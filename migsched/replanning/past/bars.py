"""Holds setups and work on units, as the old plan has them and as they have turned out.

Times are in millionths of the time unit.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from migsched.model.faults import Findings
from migsched.model.limits import NO_LIMITS
from migsched.model.request import Factory, Problem, Worked
from migsched.replanning.news.machines import Machine
from migsched.replanning.news.plant import MergedPlant
from migsched.schedule.timeline import FactoryTimes
from migsched.shop.clock.downtime import pauses_in_ticks, read_standstills
from migsched.shop.clock.moments import Moments
from migsched.shop.clock.pauses import Pauses
from migsched.shop.reading.basics import listed_factories
from migsched.shop.reading.written_routes import THE_ASSEMBLY, Entry, work_entry
from migsched.shop.ticks import Scale
from migsched.shop.timing.operation_times import OperationTimes
from migsched.shop.units import StatedUnit, read_units, stated_units


class UnitKey(NamedTuple):
    factory: str
    machine: Machine
    id: str


@dataclass(eq=False)
class PastBar:
    """A setup, or an operation's work, on one unit: one bar of a Gantt chart."""

    job: str
    entry: Entry
    unit: UnitKey
    start: int
    end: int  # as far as is known, for one that is running
    length: int  # the working time that it takes in all, as things were before the news
    resources: tuple[str, ...] = ()
    report: Worked | None = None  # None for one that is assumed
    has_assumed_unit: bool = False  # though it is reported
    is_running: bool = False  # by a report, whatever its `end` is
    is_followed: bool = False  # a report says that something came after it, so it has ended
    is_ahead: bool = False  # more of it is done than its start alone would tell, as after overtime
    planned: "PastBar | None" = None  # the old plan's bar that this one continues, if any

    @property
    def is_setup(self) -> bool:
        return self.entry[0] == "setup"

    @property
    def has_assumed_end(self) -> bool:
        return not (self.is_running or (self.report and self.report.to is not None))

    def is_same_as(self, other: "PastBar") -> bool:
        """Returns whether this reported setup is the old plan's setup `other`.

        The old plan's may instead be a second setup for the same operation.
        """
        return self.unit == other.unit and self.start <= other.start <= self.end

    def __str__(self) -> str:
        if self.entry == THE_ASSEMBLY:
            return f"job {self.job}'s assembly"
        which = "" if self.entry[1] == self.unit.machine else f" of operation {self.entry[1]}"
        return f"job {self.job}'s {self.entry[0]}{which} on {self.unit.id}"


@dataclass(eq=False)
class OldOperation:
    """An operation of the old plan, with its wait, the jobs that feed it and the operations that it follows."""

    setup: PastBar | None
    work: PastBar
    wait: int
    feeders: list[str]
    after: list["OldOperation"] = field(default_factory=list)


class OldPlan:
    """The old plan's operations as bars on the new clock, and its units' pauses."""

    def __init__(self, plant: MergedPlant) -> None:
        self._plant = plant
        self._pauses = _pauses_of(plant.old, plant.timeline.machines)
        self.operations: list[OldOperation] = []  # by factory, in the order of the plan
        self.lost_setups: list[PastBar] = []
        for factory in plant.timeline.factories:
            self._read(factory)
        self.bars = {(bar.job, bar.entry): bar for one in self.operations for bar in (one.setup, one.work) if bar}
        self.by_job: dict[str, list[OldOperation]] = {}
        for operation in self.operations:
            self.by_job.setdefault(operation.work.job, []).append(operation)
        self._with_news: dict[UnitKey, Pauses] = {}

    def pauses(self, unit: UnitKey) -> Pauses:
        """Returns the unit's pauses as they were until `now`: the old ones, and those that the news says have begun.

        The calendar is the old one.
        """
        if unit not in self._with_news:
            told = (one for one in self._plant.new_pauses if one.scope.covers(*unit))
            begun = Pauses((one.start, one.end) for one in told if one.start < self._plant.clock.now)
            self._with_news[unit] = self._pauses.get(unit, Pauses()).beside(begun)
        return self._with_news[unit]

    def has_new_pauses(self, unit: UnitKey) -> bool:
        return unit not in self._pauses or self.pauses(unit) is not self._pauses[unit]

    def worked_as_planned(self, unit: UnitKey, since: int, until: int) -> int:
        """Returns the unit's working time in that span, with only the pauses that the old plan knew."""
        return worked(self._pauses[unit], since, until)

    def _read(self, factory: FactoryTimes) -> None:
        keys = [UnitKey(factory.id, None if unit.is_assembly else unit.machine, unit.id) for unit in factory.units]
        pauses, tick = factory.pauses(), self._plant.timeline.tick_millionths
        operations = []

        def bar(job: str, entry: Entry, unit: int, start: int, end: int, times: OperationTimes | None) -> PastBar:
            since, until = self._plant.time(start, is_start=start < end), self._plant.time(end)
            needs = (*times.needs, *(times.setup_needs if entry[0] == "setup" else ())) if times else ()
            return PastBar(
                job, entry, keys[unit], since, until, self.worked_as_planned(keys[unit], since, until), needs
            )

        turns = factory.turns()
        for job, times in turns:
            span, entry = times.setup_span(pauses[times.unit]), work_entry(times.id, keys[times.unit].machine is None)
            setup = span and bar(job.id, ("setup", times.id), times.unit, *span, times)
            work = bar(job.id, entry, times.unit, times.start, times.end, times)
            operations.append(OldOperation(setup, work, times.wait * tick, list(times.after_jobs)))
        for operation, (_, times) in zip(operations, turns, strict=True):
            operation.after = [operations[turn] for turn in times.after]
        self.operations += operations
        self.lost_setups += [
            bar(one.job, ("setup", one.operation), one.unit, one.start, one.end, None) for one in factory.lost_setups
        ]


def worked(pauses: Pauses, since: int, until: int) -> int:
    """Returns the working time in that span, which is its length less the pauses."""
    return int(pauses.worked(until) - pauses.worked(since))


def units_by_key(factories: list[Factory], machines: list[str]) -> dict[UnitKey, StatedUnit]:
    return {
        UnitKey(factory.id, [*machines, None][unit.machine], unit.id): unit
        for index, factory in enumerate(factories)
        for unit in stated_units(factory, index, machines)
        if unit.id
    }


def _pauses_of(problem: Problem, machines: list[str]) -> dict[UnitKey, Pauses]:
    """Returns all pauses of each unit, from the problem. A timeline has them only up to its makespan."""
    factories, findings = listed_factories(problem), Findings()
    units = read_units(factories, machines, NO_LIMITS, findings)
    standstills = read_standstills(factories, units, problem.time_unit, Moments(problem, factories, findings), findings)
    return {
        UnitKey(factory.id, [*machines, None][unit.machine], unit.id): own_pauses
        for factory, own, pauses in zip(factories, units, pauses_in_ticks(standstills, Scale(1)), strict=True)
        for unit, own_pauses in zip(own, pauses.by_unit, strict=True)
        if unit.id
    }
