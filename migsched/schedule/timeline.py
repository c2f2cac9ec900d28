"""The one plain function that turns sequences into times, and what it returns. Times are in ticks."""

from dataclasses import dataclass, field
from typing import Any

from migsched.model.answers import BarKind
from migsched.model.request import Calendar, TimeUnit, Timing
from migsched.shop.pauses import Pause, Pauses
from migsched.shop.progress import Begun, Progress
from migsched.shop.shop import Sequences, Shop
from migsched.shop.ticks import time_of
from migsched.shop.work import NO_DUE

_NO_PROGRESS = Progress(is_flexible=False)


@dataclass(frozen=True, slots=True)
class JobTimes:
    id: str
    family: str | dict[str, str] | None
    metadata: dict[str, Any]
    setups: list[int]  # by machine
    starts: list[int | None]  # None where it skips the machine
    ends: list[int | None]
    assembly_start: int
    assembly_end: int
    release: int
    due: int | None
    weight: int
    changed: bool | None  # None without an initial plan
    begun_setups: dict[int, Pause] = field(default_factory=dict)  # every other is done just before the processing
    due_stamp: str | None = None  # where the due date was given as a date or a timestamp

    @property
    def start(self) -> int:
        return min((start for start in self.starts if start is not None), default=self.assembly_start)

    @property
    def tardiness(self) -> int:
        return 0 if self.due is None else max(0, self.assembly_end - self.due)

    def bars(self, lane: int, pauses: Pauses) -> list[tuple[BarKind, int, int]]:
        """The lanes are the machines, and then the assembly machine."""
        if lane == len(self.starts):
            return [("assembly", self.assembly_start, self.assembly_end)]
        start, end, setup = self.starts[lane], self.ends[lane], self.begun_setups.get(lane)
        if start is None or end is None:
            return []
        if self.setups[lane] and not setup:
            begins = pauses.begin(start, self.setups[lane])
            setup = begins, pauses.finish(begins, self.setups[lane])
        return [("setup", *setup), ("processing", start, end)] if setup else [("processing", start, end)]


@dataclass(frozen=True)
class FactoryTimes:
    id: str
    jobs: list[JobTimes]
    down: list[Pause] = field(default_factory=list)  # of the whole factory, between the start and the makespan
    lanes_down: list[list[Pause]] = field(default_factory=list)  # beside those, by machine and then the assembly
    timezone: str | None = None  # of its own calendar
    frozen: int = 0  # how many of its first jobs are
    available: list[int] = field(default_factory=list)  # from when, by machine and then the assembly

    @property
    def makespan(self) -> int:
        return self.jobs[-1].assembly_end if self.jobs else 0

    def pauses(self, lane: int) -> Pauses:
        return Pauses([*self.down, *(self.lanes_down[lane] if self.lanes_down else [])])


@dataclass(frozen=True)
class Timeline:
    """All that schedules, Gantt data and exports are made from."""

    time_unit: TimeUnit
    tick_millionths: int
    weight_millionths: int
    calendar: Calendar | None
    machines: list[str]
    factories: list[FactoryTimes]
    now: int | None = None
    start: int = 0  # with `now`, that or the start of the first bar before it

    @property
    def makespan(self) -> int:
        return max(factory.makespan for factory in self.factories)

    @property
    def jobs(self) -> list[JobTimes]:
        return [job for factory in self.factories for job in factory.jobs]

    def time(self, ticks: int) -> float:
        return time_of(ticks, self.tick_millionths)


def build_timeline(shop: Shop, sequences: Sequences, timing: Timing = "earliest") -> Timeline:
    lines = [_job_times(shop, factory, sequence) for factory, sequence in enumerate(sequences)]
    makespan, start = max((jobs[-1].assembly_end for jobs in lines if jobs), default=0), _start(shop, lines)
    factories = []
    for factory, (jobs, pauses) in enumerate(zip(lines, shop.pauses, strict=True)):
        if timing == "just_in_time":
            _postpone_parts(shop, factory, sequences[factory], jobs)
        common, *own = (
            [pause for pause in lane.before(makespan) if pause[1] > start]
            for lane in (pauses.common, *map(Pauses, pauses.own))
        )
        state = shop.timezones[factory], len(shop.frozen[factory]), available_in(shop, factory)
        factories.append(FactoryTimes(shop.factories[factory], jobs, common, own, *state))
    scales = shop.tick_millionths, shop.weight_millionths
    return Timeline(shop.time_unit, *scales, shop.calendar, shop.machines, factories, shop.now, start)


def available_in(shop: Shop, factory: int) -> list[int]:
    return [*shop.machine_ready[factory].tolist(), int(shop.assembly_ready[factory])]


def _job_times(shop: Shop, factory: int, sequence: list[int]) -> list[JobTimes]:
    available = available_in(shop, factory)
    free, assembly_end = [0] * len(shop.machines), 0
    *machines, assembly = shop.pauses[factory].lanes
    changes = shop.places.changed(factory, sequence).tolist() if shop.places else [None] * len(sequence)
    columns = (column.tolist() for column in (shop.setups_along(factory, sequence), *shop.work.at(factory, sequence)))
    may_be_past = set(shop.frozen[factory]).difference(shop.progress)
    jobs = []
    for job, changed, setups, uses, processing, time, release, due in zip(sequence, changes, *columns, strict=True):
        progress, now = shop.progress.get(job, _NO_PROGRESS), 0 if job in may_be_past else shop.now or 0
        starts: list[int | None] = [None] * len(machines)
        ends, ready, parts_done, begun_setups = starts.copy(), max(release, now), 0, {}
        for k, pauses in enumerate(machines):
            if not uses[k]:
                continue
            if k in progress.setups:
                start, free[k] = begun_setups[k] = _work(pauses, 0, setups[k], progress.setups[k])
                setups[k] = int(pauses.worked(free[k]) - pauses.worked(start))
            elif k in progress.operations:
                setups[k] = 0
            else:
                free[k] = pauses.finish(max(free[k], available[k], now), setups[k])
            begun = progress.operations.get(k)
            starts[k], free[k] = _work(pauses, max(free[k], available[k], ready), processing[k], begun)
            ends[k], parts_done = free[k], max(parts_done, free[k])
        ready = max(assembly_end, available[-1], parts_done, ready)
        assembly_start, assembly_end = _work(assembly, ready, time, progress.operations.get(len(machines)))
        labels = shop.jobs[job], shop.families[job], shop.metadata[job]
        times = setups, starts, ends, assembly_start, assembly_end
        terms = release, None if due == NO_DUE else due, int(shop.weight[job]), changed
        stamp = shop.due_stamps.get((labels[0], shop.factories[factory]), shop.due_stamps.get((labels[0], None)))
        jobs.append(JobTimes(*(labels + times + terms), begun_setups, stamp))
    return jobs


def _work(pauses: Pauses, ready: int, time: int, begun: Begun | None) -> tuple[int, int]:
    """Its start and end."""
    if begun:
        return begun.start, begun.end(pauses, time)
    end = pauses.finish(ready, time)
    return pauses.begin(end, time), end


def _start(shop: Shop, lines: list[list[JobTimes]]) -> int:
    starts = (
        start
        for jobs, frozen, pauses in zip(lines, shop.frozen, shop.pauses, strict=True)
        for job in jobs[: len(frozen)]
        for lane, down in enumerate(pauses.lanes)
        for _, start, _ in job.bars(lane, down)
    )
    return min(shop.now, min(starts, default=shop.now)) if shop.now else 0


def _postpone_parts(shop: Shop, factory: int, sequence: list[int], jobs: list[JobTimes]) -> None:
    """From the last job back, each part ends when its assembly or the machine's next setup begins."""
    processing, frozen = shop.work.at(factory, sequence).processing.tolist(), set(shop.frozen[factory])
    for machine, pauses in enumerate(shop.pauses[factory].lanes[:-1]):
        following = NO_DUE
        for index, job, times in reversed(list(zip(sequence, jobs, processing, strict=True))):
            if job.starts[machine] is None:
                continue
            progress = shop.progress.get(index, _NO_PROGRESS)
            if index not in frozen or (progress.is_flexible and machine not in progress.operations):
                start = pauses.begin(min(job.assembly_start, following), times[machine])
                job.starts[machine], job.ends[machine] = start, pauses.finish(start, times[machine])
            following = job.bars(machine, pauses)[0][1]
