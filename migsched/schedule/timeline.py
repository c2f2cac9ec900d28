"""The one plain function that turns sequences into times, and what it returns. Times are in ticks."""

from dataclasses import dataclass
from typing import Any

from migsched.model.request import Calendar, TimeUnit, Timing
from migsched.shop.shop import NO_DUE, Sequences, Shop
from migsched.shop.ticks import time_of


@dataclass(frozen=True, slots=True)
class JobTimes:
    id: str
    family: str | dict[str, str] | None
    metadata: dict[str, Any]
    setups: list[int]  # by machine; each ends where the processing starts
    starts: list[int]
    ends: list[int]
    assembly_start: int
    assembly_end: int
    release: int
    due: int | None
    weight: int
    changed: bool | None  # None without an initial plan

    @property
    def tardiness(self) -> int:
        return 0 if self.due is None else max(0, self.assembly_end - self.due)


@dataclass(frozen=True)
class FactoryTimes:
    id: str
    jobs: list[JobTimes]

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
    factories = [_factory_times(shop, factory, sequence) for factory, sequence in enumerate(sequences)]
    if timing == "just_in_time":
        for times, frozen in zip(factories, shop.frozen, strict=True):
            _postpone_parts(times.jobs[len(frozen) :])
    scales = shop.tick_millionths, shop.weight_millionths
    return Timeline(shop.time_unit, *scales, shop.calendar, shop.machines, factories)


def _factory_times(shop: Shop, factory: int, sequence: list[int]) -> FactoryTimes:
    ends, assembly_end = shop.machine_ready[factory].tolist(), int(shop.assembly_ready[factory])
    changes = shop.places.changed(factory, sequence).tolist() if shop.places else [None] * len(sequence)
    jobs = []
    for job, setups, changed in zip(sequence, shop.setups_along(factory, sequence).tolist(), changes, strict=True):
        release, due = int(shop.release[job]), int(shop.due[job])
        starts = [max(free + setup, release) for free, setup in zip(ends, setups, strict=True)]
        ends = [start + time for start, time in zip(starts, shop.processing[job].tolist(), strict=True)]
        assembly_start = max(assembly_end, *ends)
        assembly_end = assembly_start + int(shop.assembly[job])
        labels = shop.jobs[job], shop.families[job], shop.metadata[job]
        times = setups, starts, ends, assembly_start, assembly_end
        terms = release, None if due == NO_DUE else due, int(shop.weight[job]), changed
        jobs.append(JobTimes(*(labels + times + terms)))
    return FactoryTimes(shop.factories[factory], jobs)


def _postpone_parts(jobs: list[JobTimes]) -> None:
    """From the last job back, each part ends when its assembly or the machine's next setup begins."""
    following = None
    for job in reversed(jobs):
        for machine, end in enumerate(job.ends):
            latest = job.assembly_start
            if following:
                latest = min(latest, following.starts[machine] - following.setups[machine])
            job.starts[machine] += latest - end
            job.ends[machine] = latest
        following = job
