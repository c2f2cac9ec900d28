"""The one plain function that turns sequences into times, and what it returns. Times are in ticks."""

from dataclasses import dataclass, field
from typing import Any

from migsched.model.request import Calendar, TimeUnit, Timing
from migsched.shop.pauses import Pause, Pauses
from migsched.shop.shop import Sequences, Shop
from migsched.shop.ticks import time_of
from migsched.shop.work import NO_DUE


@dataclass(frozen=True, slots=True)
class JobTimes:
    id: str
    family: str | dict[str, str] | None
    metadata: dict[str, Any]
    setups: list[int]  # by machine; each is done just before the processing
    starts: list[int | None]  # None where it skips the machine
    ends: list[int | None]
    assembly_start: int
    assembly_end: int
    release: int
    due: int | None
    weight: int
    changed: bool | None  # None without an initial plan

    @property
    def start(self) -> int:
        return min((start for start in self.starts if start is not None), default=self.assembly_start)

    @property
    def tardiness(self) -> int:
        return 0 if self.due is None else max(0, self.assembly_end - self.due)


@dataclass(frozen=True)
class FactoryTimes:
    id: str
    jobs: list[JobTimes]
    down: list[Pause] = field(default_factory=list)  # of the whole factory, up to the makespan
    lanes_down: list[list[Pause]] = field(default_factory=list)  # beside those, by machine and then the assembly
    timezone: str | None = None  # of its own calendar

    @property
    def makespan(self) -> int:
        return self.jobs[-1].assembly_end if self.jobs else 0


@dataclass(frozen=True)
class Timeline:
    """All that schedules, Gantt data and exports are made from."""

    time_unit: TimeUnit
    tick_millionths: int
    weight_millionths: int
    calendar: Calendar | None
    machines: list[str]
    factories: list[FactoryTimes]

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
    makespan = max((jobs[-1].assembly_end for jobs in lines if jobs), default=0)
    factories = []
    for factory, (jobs, pauses) in enumerate(zip(lines, shop.pauses, strict=True)):
        if timing == "just_in_time":
            frozen = len(shop.frozen[factory])
            processing = shop.work.at(factory, sequences[factory][frozen:]).processing.tolist()
            _postpone_parts(jobs[frozen:], processing, pauses.lanes)
        down = pauses.common.before(makespan), [Pauses(own).before(makespan) for own in pauses.own]
        factories.append(FactoryTimes(shop.factories[factory], jobs, *down, shop.timezones[factory]))
    scales = shop.tick_millionths, shop.weight_millionths
    return Timeline(shop.time_unit, *scales, shop.calendar, shop.machines, factories)


def _job_times(shop: Shop, factory: int, sequence: list[int]) -> list[JobTimes]:
    free, assembly_end = shop.machine_ready[factory].tolist(), int(shop.assembly_ready[factory])
    *machines, assembly = shop.pauses[factory].lanes
    changes = shop.places.changed(factory, sequence).tolist() if shop.places else [None] * len(sequence)
    columns = (column.tolist() for column in (shop.setups_along(factory, sequence), *shop.work.at(factory, sequence)))
    jobs = []
    for job, changed, setups, uses, processing, time, release, due in zip(sequence, changes, *columns, strict=True):
        starts: list[int | None] = [None] * len(machines)
        ends, parts_done = starts.copy(), release
        for k, pauses in enumerate(machines):
            if uses[k]:
                free[k] = ends[k] = pauses.finish(max(pauses.finish(free[k], setups[k]), release), processing[k])
                starts[k], parts_done = pauses.begin(free[k], processing[k]), max(parts_done, free[k])
        assembly_end = assembly.finish(max(assembly_end, parts_done), time)
        labels = shop.jobs[job], shop.families[job], shop.metadata[job]
        times = setups, starts, ends, assembly.begin(assembly_end, time), assembly_end
        terms = release, None if due == NO_DUE else due, int(shop.weight[job]), changed
        jobs.append(JobTimes(*(labels + times + terms)))
    return jobs


def _postpone_parts(jobs: list[JobTimes], processing: list[list[int]], lanes: list[Pauses]) -> None:
    """From the last job back, each part ends when its assembly or the machine's next setup begins."""
    for machine, pauses in enumerate(lanes[:-1]):
        following = NO_DUE
        for job, times in zip(reversed(jobs), reversed(processing), strict=True):
            if job.starts[machine] is not None:
                start = pauses.begin(min(job.assembly_start, following), times[machine])
                job.starts[machine], job.ends[machine] = start, pauses.finish(start, times[machine])
                following = pauses.begin(start, job.setups[machine])
