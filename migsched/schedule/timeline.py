"""The one plain function that turns sequences into times, and what it returns. Times are in ticks."""

from dataclasses import dataclass
from typing import Any

from migsched.model.request import Calendar, TimeUnit
from migsched.shop.shop import Sequences, Shop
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
    calendar: Calendar | None
    machines: list[str]
    factories: list[FactoryTimes]

    @property
    def makespan(self) -> int:
        return max(factory.makespan for factory in self.factories)

    def time(self, ticks: int) -> float:
        return time_of(ticks, self.tick_millionths)


def build_timeline(shop: Shop, sequences: Sequences) -> Timeline:
    factories = [_factory_times(shop, factory, sequence) for factory, sequence in enumerate(sequences)]
    return Timeline(shop.time_unit, shop.tick_millionths, shop.calendar, shop.machines, factories)


def _factory_times(shop: Shop, factory: int, sequence: list[int]) -> FactoryTimes:
    ends, assembly_end = shop.machine_ready[factory].tolist(), int(shop.assembly_ready[factory])
    jobs = []
    for job, setups in zip(sequence, shop.setups_along(factory, sequence).tolist(), strict=True):
        release = int(shop.release[job])
        starts = [max(free + setup, release) for free, setup in zip(ends, setups, strict=True)]
        ends = [start + time for start, time in zip(starts, shop.processing[job].tolist(), strict=True)]
        assembly_start = max(assembly_end, *ends)
        assembly_end = assembly_start + int(shop.assembly[job])
        labels = shop.jobs[job], shop.families[job], shop.metadata[job]
        jobs.append(JobTimes(*labels, setups, starts, ends, assembly_start, assembly_end))
    return FactoryTimes(shop.factories[factory], jobs)
