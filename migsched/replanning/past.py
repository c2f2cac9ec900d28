"""What a schedule has done by a given time. Times are in millionths, which all plans share."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from migsched.model.answers import BarKind
from migsched.model.faults import Findings, Place
from migsched.model.news import ReplanRequest
from migsched.model.request import Job, PlannedOperation, Problem, Product
from migsched.replanning.links import written_feeders
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import FactoryTimes, JobTimes, Timeline, UnitTimes
from migsched.shop.clock.moments import Moments
from migsched.shop.clock.pauses import Pauses
from migsched.shop.floor import OperationTimes
from migsched.shop.groundwork import listed_factories
from migsched.shop.ticks import millionths_of, time_of

Held = list[str | PlannedOperation]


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

    reached: list[JobTimes]  # those of `held`; not all of them have begun
    held: Held  # the work that has begun, and what must keep its place for that to stand
    bars: list[PastBar]  # that began before now


class Past:
    def __init__(self, problem: Problem, timeline: Timeline, news: ReplanRequest, findings: Findings) -> None:
        self.timeline, self._findings = timeline, findings
        self.factories = listed_factories(problem)
        self._moments = Moments(problem, self.factories, findings)
        self.now = self.read(news.now, ("now",))
        if self.now < (earlier := (timeline.now or 0) * timeline.tick_millionths):
            findings.fault(("now",), f"now is before that of the plan that is re-planned, {self.shown(earlier)}")
        findings.raise_faults()
        self.finished = self._finished(problem, news)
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

    def _finished(self, problem: Problem, news: ReplanRequest) -> dict[str, JobTimes]:
        """A job that feeds another is finished only when it can have arrived anywhere."""
        owners: list[Job | Product] = [*(news.jobs or []), *(problem.products or {}).values()]
        feeders = {*self.timeline.consumers(), *(name for owner in owners for name in written_feeders(owner))}
        finished, tick = dict[str, JobTimes](), self.timeline.tick_millionths
        for factory in self.timeline.factories:
            ways = (millionths_of(way.time) for way in problem.transport or [] if way.source == factory.id)
            longest = max(ways, default=0)
            finished |= {
                job.id: job for job in factory.jobs if job.end * tick + longest * (job.id in feeders) <= self.now
            }
        return finished

    def _read_lines(self, given_up: Collection[PastBar]) -> None:
        self.given_up = given_up
        factories, bars = self.timeline.factories, [self._bars(times) for times in self.timeline.factories]
        held = _HELD[self.timeline.sequencing](factories, bars, self.finished)
        self.lines = []
        for times, own_bars, own_held in zip(factories, bars, held, strict=True):
            reached = {entry if isinstance(entry, str) else entry.job for entry in own_held}
            self.lines.append(PastLine([job for job in times.jobs if job.id in reached], own_held, own_bars))
        self.begun: dict[str, list[PastBar]] = {}  # by job, for those that are not finished
        for bar in (bar for line in self.lines for bar in line.bars if bar.job not in self.finished):
            self.begun.setdefault(bar.job, []).append(bar)

    def _bars(self, times: FactoryTimes) -> list[PastBar]:
        tick = self.timeline.tick_millionths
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
        return bars


def _held_jobs(factories: list[FactoryTimes], bars: list[list[PastBar]], finished: Collection[str]) -> list[Held]:
    """All up to the last that has begun. With skipped machines, not all before it have."""
    held: list[Held] = []
    for times, own in zip(factories, bars, strict=True):
        begun, names = {bar.job for bar in own}, [job.id for job in times.jobs]
        count = max((position + 1 for position, name in enumerate(names) if name in begun), default=0)
        held.append([name for name in names[:count] if name not in finished])
    return held


def _held_operations(factories: list[FactoryTimes], bars: list[list[PastBar]], finished: Collection[str]) -> list[Held]:
    """Those that have begun. A unit can be set up before the part is there, so also all that such a part waits for."""
    begun, feeders = {(bar.job, bar.operation) for own in bars for bar in own}, set[str]()
    while True:
        held = [_held_in(times, begun, feeders) for times in factories]
        awaited = {name for turns in held for _, operation in turns for name in operation.after_jobs}
        if awaited.difference(finished) <= feeders:
            break
        feeders |= awaited
    return [
        [
            PlannedOperation(job=job.id, operation=one.id, unit=times.units[one.unit].id)
            for job, one in turns
            if job.id not in finished
        ]
        for times, turns in zip(factories, held, strict=True)
    ]


def _held_in(
    times: FactoryTimes, begun: set[tuple[str, str]], feeders: set[str]
) -> list[tuple[JobTimes, OperationTimes]]:
    """The begun operations, all those of the feeders, and what comes before any of these."""
    held, turns, units, resources = [], set[int](), set[int](), set[str]()
    for job, operation in reversed(times.turns()):
        has_begun, needs = (job.id, operation.id) in begun, {*operation.needs, *operation.setup_needs}
        if has_begun or job.id in feeders or operation.turn in turns or operation.unit in units or needs & resources:
            turns.update(operation.after)
            units.add(operation.unit)
            resources |= set() if has_begun else needs
            held.append((job, operation))
    return held[::-1]


_HELD = {"per_factory": _held_jobs, "per_machine": _held_operations}
