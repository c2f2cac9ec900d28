"""What a schedule has done by a given time. Times are in millionths, which all plans share."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from migsched.model.answers import BarKind
from migsched.model.faults import Findings, Place
from migsched.model.request import PlannedOperation, Problem
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import FactoryTimes, JobTimes, Timeline, UnitTimes
from migsched.shop.clock.moments import Moments
from migsched.shop.clock.pauses import Pauses
from migsched.shop.groundwork import listed_factories
from migsched.shop.ticks import millionths_of, time_of


class PastBar(NamedTuple):
    job: str
    operation: str
    kind: BarKind
    unit: int
    start: int
    end: int


class LeftSetUp(NamedTuple):
    family: str
    since: int
    is_after_others: bool  # whether the unit did work for a job that is not finished before that


@dataclass(frozen=True)
class PastLine:
    """One factory's plan at that time."""

    finished: list[JobTimes]
    reached: list[JobTimes]  # those of `held`; not all of them have begun
    held: list[str | PlannedOperation]  # the work that has begun, and what must keep its place for that to stand
    bars: list[PastBar]  # that began before now


class Past:
    def __init__(self, problem: Problem, timeline: Timeline, now: float | datetime, findings: Findings) -> None:
        self.timeline, self._findings = timeline, findings
        self.factories = listed_factories(problem)
        self._moments = Moments(problem, self.factories, findings)
        self.now = self.read(now, ("now",))
        if self.now < (earlier := (timeline.now or 0) * timeline.tick_millionths):
            findings.fault(("now",), f"now is before that of the plan that is re-planned, {self.shown(earlier)}")
        findings.raise_faults()
        self._read_lines(given_up=())
        self.sites = {job.id: factory.id for factory in timeline.factories for job in factory.jobs}
        self._site_numbers = {job.id: at for at, factory in enumerate(timeline.factories) for job in factory.jobs}

    def without(self, setups: Collection[PastBar]) -> "Past":
        """As if these setups, whose work has not begun, had only changed what their units are set up for."""
        past = copy(self)
        past._read_lines(given_up=setups)
        return past

    def read(self, moment: float | datetime, place: Place = (), factory: int | None = None) -> int:
        return millionths_of(self._moments.read(moment, place, factory))

    def shown(self, time: int, is_start: bool = False) -> str:
        number = time_of(time, 1)
        calendar = Spans(self.timeline).calendar()
        return (calendar and calendar.span(number, number + is_start)[not is_start]) or str(number)

    def named(self, bar: PastBar) -> str:
        what = "" if bar.kind == "assembly" else f" on {self.unit_of(bar).id}"
        which = (
            ""
            if bar.kind == "assembly" or bar.operation in self.timeline.machines
            else f" of operation {bar.operation}"
        )
        return f"job {bar.job}'s {bar.kind}{which}{what}"

    def site_of(self, bar: PastBar) -> int:
        return self._site_numbers[bar.job]

    def unit_of(self, bar: PastBar) -> UnitTimes:
        return self.timeline.factories[self.site_of(bar)].units[bar.unit]

    def work_between(self, factory: int, unit: int, since: int, until: int) -> int:
        tick, times = self.timeline.tick_millionths, self.timeline.factories[factory]
        known = Pauses((start * tick, end * tick) for start, end in times.down[times.units[unit].down])
        return int(known.worked(until) - known.worked(since))

    def families(self, factory: int) -> dict[str, LeftSetUp]:
        """By unit id: how the finished jobs left it, or a setup that is given up."""
        times, left = self.timeline.factories[factory], {}
        setup_ends = {(bar.job, bar.operation): bar.end for bar in self.given_up}
        for unit, lane in zip(times.units, times.lanes(), strict=True):
            is_after_others = False
            for job, operation in [] if unit.is_assembly else lane:
                if job.id in self.finished or (job.id, operation.id) in setup_ends:
                    end = setup_ends.get((job.id, operation.id), operation.end * self.timeline.tick_millionths)
                    left[unit.id] = LeftSetUp(unit.family_of(job, operation, job.id), end, is_after_others)
                else:
                    is_after_others = True
        return left

    def _read_lines(self, given_up: Collection[PastBar]) -> None:
        self.given_up = given_up
        self.lines = [self._line(factory) for factory in range(len(self.factories))]
        self.finished = {job.id: job for line in self.lines for job in line.finished}
        self.begun: dict[str, list[PastBar]] = {}  # by job, for those that are not finished
        for bar in (bar for line in self.lines for bar in line.bars if bar.job not in self.finished):
            self.begun.setdefault(bar.job, []).append(bar)

    def _line(self, factory: int) -> PastLine:
        times, tick = self.timeline.factories[factory], self.timeline.tick_millionths
        bars, given_up = [], {(bar.job, bar.operation) for bar in self.given_up}
        for number, (unit, pauses, lane) in enumerate(zip(times.units, times.pauses(), times.lanes(), strict=True)):
            for job, operation in lane:
                own = [
                    PastBar(job.id, operation.id, kind, number, start * tick, end * tick)
                    for kind, start, end in unit.bars(operation, pauses)
                ]
                if own[0].start >= self.now:
                    break
                bars += [bar for bar in own if bar.start < self.now and (bar.job, bar.operation) not in given_up]
        finished = [job for job in times.jobs if job.end * tick <= self.now]
        held = _HELD[self.timeline.sequencing](times, bars, {job.id for job in finished})
        reached = {entry if isinstance(entry, str) else entry.job for entry in held}
        return PastLine(finished, [job for job in times.jobs if job.id in reached], held, bars)


def _held_jobs(times: FactoryTimes, bars: list[PastBar], finished: set[str]) -> list[str | PlannedOperation]:
    """All up to the last that has begun. With skipped machines, not all before it have."""
    begun, names = {bar.job for bar in bars}, [job.id for job in times.jobs]
    count = max((position + 1 for position, name in enumerate(names) if name in begun), default=0)
    return [name for name in names[:count] if name not in finished]


def _held_operations(times: FactoryTimes, bars: list[PastBar], finished: set[str]) -> list[str | PlannedOperation]:
    """Those that have begun. A unit can be set up before the part is there, so also all that such a part waits for."""
    begun, held = {(bar.job, bar.operation) for bar in bars}, list[str | PlannedOperation]()
    needed_turns, needed_units = set[int](), set[int]()
    for job, operation in reversed(times.turns()):
        if (job.id, operation.id) in begun or operation.turn in needed_turns or operation.unit in needed_units:
            needed_turns.update(operation.after)
            needed_units.add(operation.unit)
            if job.id not in finished:
                held.append(PlannedOperation(job=job.id, operation=operation.id, unit=times.units[operation.unit].id))
    return held[::-1]


_HELD = {"per_factory": _held_jobs, "per_machine": _held_operations}
