"""What a schedule has done by a given time. Times are in millionths, which all plans share."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from migsched.model.answers import BarKind
from migsched.model.faults import Findings, Place
from migsched.model.request import Problem
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import JobTimes, Timeline
from migsched.shop.building import listed_factories
from migsched.shop.moments import Moments
from migsched.shop.pauses import Pauses
from migsched.shop.setups import family_on
from migsched.shop.ticks import millionths_of, time_of


class PastBar(NamedTuple):
    job: str
    kind: BarKind
    lane: int
    start: int
    end: int


@dataclass(frozen=True)
class PastLine:
    """One factory's sequence, in three parts."""

    finished: list[JobTimes]
    reached: list[JobTimes]  # up to the last that has begun; with skipped machines, not all before it have
    waiting: list[JobTimes]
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
        self.lines = [self._line(factory) for factory in range(len(self.factories))]
        self.sites = {job.id: factory.id for factory in timeline.factories for job in factory.jobs}
        self.finished = {job.id: job for line in self.lines for job in line.finished}

    @cached_property
    def begun(self) -> dict[str, list[PastBar]]:
        """By job, for those that are not finished."""
        bars: dict[str, list[PastBar]] = {}
        for bar in (bar for line in self.lines for bar in line.bars if bar.job not in self.finished):
            bars.setdefault(bar.job, []).append(bar)
        return bars

    def read(self, moment: float | datetime, place: Place = (), factory: int | None = None) -> int:
        return millionths_of(self._moments.read(moment, place, factory))

    def shown(self, time: int, is_start: bool = False) -> str:
        number = time_of(time, 1)
        calendar = Spans(self.timeline).calendar()
        return (calendar and calendar.span(number, number + is_start)[not is_start]) or str(number)

    def named(self, bar: PastBar) -> str:
        machine = "" if bar.kind == "assembly" else f" on {self.timeline.machines[bar.lane]}"
        return f"job {bar.job}'s {bar.kind}{machine}"

    def work_between(self, factory: int, lane: int, since: int, until: int) -> int:
        tick, pauses = self.timeline.tick_millionths, self.timeline.factories[factory].pauses(lane)
        known = Pauses((start * tick, end * tick) for start, end in pauses.before(until // tick + 1))
        return int(known.worked(until) - known.worked(since))

    def families(self, factory: int) -> dict[str, str]:
        """By machine: how the finished jobs left it set up."""
        return {
            machine: family_on(machine, job.family, job.id)
            for job in self.lines[factory].finished
            for machine, start in zip(self.timeline.machines, job.starts, strict=True)
            if start is not None
        }

    def _line(self, factory: int) -> PastLine:
        times, tick = self.timeline.factories[factory], self.timeline.tick_millionths
        bars = []
        for lane in range(len(self.timeline.machines) + 1):
            pauses = times.pauses(lane)
            for job in times.jobs:
                own = [
                    PastBar(job.id, kind, lane, start * tick, end * tick) for kind, start, end in job.bars(lane, pauses)
                ]
                if own and own[0].start >= self.now:
                    break
                bars += [bar for bar in own if bar.start < self.now]
        begun = {bar.job for bar in bars}
        finished = sum(job.assembly_end * tick <= self.now for job in times.jobs)
        reached = max([finished, *(position + 1 for position, job in enumerate(times.jobs) if job.id in begun)])
        return PastLine(times.jobs[:finished], times.jobs[finished:reached], times.jobs[reached:], bars)
