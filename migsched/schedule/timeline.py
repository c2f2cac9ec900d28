"""Holds a plan's operations on their units, with their times in ticks. All that a caller gets is made from this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import starmap
from typing import Annotated, Any, NamedTuple, cast

from pydantic import PlainSerializer, PlainValidator

from migsched.model.answers import BarKind, Turn
from migsched.model.request import Calendar, Sequencing, TimeUnit, Timing
from migsched.schedule.postponing import postpone
from migsched.shop.clock.pauses import Pause, Pauses
from migsched.shop.reading.setups import family_on
from migsched.shop.shop import NO_DUE, Entries, Shop, Stamps
from migsched.shop.ticks import time_of
from migsched.shop.timing.floor import Floor
from migsched.shop.timing.operation_times import OperationTimes
from migsched.shop.timing.whole_plan import floors_after

_DEFAULTS = list(OperationTimes._field_defaults.values())
_REQUIRED_FIELDS = len(OperationTimes._fields) - len(_DEFAULTS)


def _stored_operations(rows: Any) -> list[OperationTimes]:
    """Reads stored rows as operations, without validating them.

    A stored result has a checksum, and checking each of its numbers again would take most of a terminal's wait.
    """
    return list(starmap(OperationTimes, rows))


def _trimmed_operations(operations: list[OperationTimes]) -> list[Any]:
    """Returns the operations as rows to store, without the last fields where those have their defaults.

    Most operations have none of the later fields, and reading them would slow every answer.
    """
    rows = []
    for operation in operations:
        length = len(operation)
        while length > _REQUIRED_FIELDS and operation[length - 1] == _DEFAULTS[length - 1 - _REQUIRED_FIELDS]:
            length -= 1
        rows.append(operation[:length])
    return rows


StoredOperations = Annotated[
    list[OperationTimes], PlainValidator(_stored_operations), PlainSerializer(_trimmed_operations)
]


@dataclass(frozen=True, slots=True)
class JobTimes:
    id: str
    family: str | dict[str, str] | None
    metadata: dict[str, Any]
    operations: StoredOperations  # in the order of its route
    end: int  # of its operations and their waits
    release: int
    due: int | None
    weight: int
    changes: int | None  # None without an initial plan
    due_stamp: str | None = None  # where the due date was given as a date or a timestamp
    given_due: str | None = None  # that date or timestamp as it was given
    is_frozen: bool = False  # or begun, in whole or in part
    has_changed_site: bool | None = None  # None without an initial plan, and in results of earlier releases
    product: str | None = None
    quantity: float | None = None
    is_held: bool = False  # in its factory, by a planner

    @property
    def start(self) -> int:
        return min(operation.start for operation in self.operations)

    @property
    def stamps(self) -> Stamps | None:
        """Returns the timestamps of the job's start and end, as far as they were reported."""
        if not any(one.stamps for one in self.operations):
            return None
        starts = [one.stamps and one.stamps[0] for one in self.operations if one.start == self.start]
        ends = [one.stamps and one.stamps[1] for one in self.operations if one.end == self.end]
        first = min(filter(None, starts), key=datetime.fromisoformat, default=None)
        return first, max(filter(None, ends), key=datetime.fromisoformat, default=None)

    @property
    def tardiness(self) -> int:
        return 0 if self.due is None else max(0, self.end - self.due)

    @property
    def feeders(self) -> list[str]:
        return list(dict.fromkeys(name for operation in self.operations for name in operation.after_jobs))

    @property
    def setup_time(self) -> int:
        return sum(operation.setup for operation in self.operations)


@dataclass(frozen=True, slots=True)
class UnitTimes:
    id: str
    machine: str
    is_assembly: bool
    available: int  # nothing begins on it before this
    down: int  # which of its factory's lists of pauses it has

    @property
    def work_kind(self) -> BarKind:
        return "assembly" if self.is_assembly else "processing"

    def bars(self, operation: OperationTimes, pauses: Pauses) -> list[tuple[BarKind, int, int, Stamps | None]]:
        """Returns the kind, start, end and reported timestamps of an operation's setup, if any, and of its work."""
        work, setup = (self.work_kind, operation.start, operation.end, operation.stamps), operation.setup_span(pauses)
        return [("setup", *setup, operation.setup_stamps), work] if setup else [work]

    def family_of(self, job: JobTimes, operation: OperationTimes, default: str) -> str:
        """Returns the operation's key in this unit's setup table."""
        return operation.family or family_on(self.machine, job.family, default)


class LostSetup(NamedTuple):
    """A setup that has begun, though its operation is not the next on that unit."""

    job: str
    operation: str
    unit: int
    start: int
    end: int
    time: int  # worked on it
    stamps: Stamps | None


@dataclass(frozen=True)
class FactoryTimes:
    id: str
    units: list[UnitTimes]
    jobs: list[JobTimes]  # in its sequence or, with `per_machine`, by their ends
    down: list[list[Pause]] = field(default_factory=list)  # between the start and the makespan; units may share one
    timezone: str | None = None  # of its own calendar
    resources: dict[str, int] = field(default_factory=dict)  # their counts
    lost_setups: list[LostSetup] = field(default_factory=list)

    @property
    def setup_time(self) -> int:
        return sum(job.setup_time for job in self.jobs) + sum(setup.time for setup in self.lost_setups)

    @property
    def makespan(self) -> int:
        return max((job.end for job in self.jobs), default=0)

    def pauses(self) -> list[Pauses]:
        """Returns the pauses of each unit."""
        distinct = [Pauses(down) for down in self.down]
        return [distinct[unit.down] for unit in self.units]

    def turns(self) -> list[tuple[JobTimes, OperationTimes]]:
        """Returns all operations with their jobs, in the plan's order. An operation's `turn` is its index here."""
        every = [(job, operation) for job in self.jobs for operation in job.operations]
        return sorted(every, key=lambda pair: pair[1].turn)

    def plan(self) -> list[Turn]:
        return [Turn(job=job.id, operation=one.id, unit=self.units[one.unit].id) for job, one in self.turns()]

    def operations_by_unit(self) -> list[list[tuple[JobTimes, OperationTimes]]]:
        """Returns, for each unit, its operations in order, each with its job."""
        by_unit: list[list[tuple[JobTimes, OperationTimes]]] = [[] for _ in self.units]
        for pair in self.turns():
            by_unit[pair[1].unit].append(pair)
        return by_unit


@dataclass(frozen=True)
class Timeline:
    time_unit: TimeUnit
    tick_millionths: int
    weight_millionths: int
    calendar: Calendar | None
    machines: list[str]
    factories: list[FactoryTimes]
    now: int | None = None
    start: int = 0  # with `now`, that or the start of the first bar before it
    sequencing: Sequencing = "per_factory"
    transport: list[tuple[int, int, int]] = field(default_factory=list)  # from and to which factory, and its time
    is_uncertain: bool = False  # the problem has an `uncertainty`

    @property
    def origin(self) -> int:
        """Returns where the time that is planned begins: at `now`, or else at 0."""
        return self.now or 0

    @property
    def makespan(self) -> int:
        return max(factory.makespan for factory in self.factories)

    @property
    def jobs(self) -> list[JobTimes]:
        return [job for factory in self.factories for job in factory.jobs]

    def consumers(self) -> dict[str, list[str]]:
        """Returns, for each job that feeds any, the jobs that it feeds."""
        consumers: dict[str, list[str]] = {}
        for job in self.jobs:
            for feeder in job.feeders:
                consumers.setdefault(feeder, []).append(job.id)
        return consumers

    def time(self, ticks: int) -> float:
        """Converts ticks to the caller's time unit."""
        return time_of(ticks, self.tick_millionths)


def build_timeline(shop: Shop, plan: Sequence[Entries], timing: Timing = "earliest") -> Timeline:
    """Times a plan, which has the entries of each factory, and postpones its work as `timing` asks."""
    floors = floors_after(shop, plan)
    postpone(shop, floors, timing)
    start = _start(shop, floors)
    jobs = [_job_times(floor, entries) for floor, entries in zip(floors, plan, strict=True)]
    makespan = max((job.end for own in jobs for job in own), default=0)
    factories = [_factory_times(floor, own, start, makespan) for floor, own in zip(floors, jobs, strict=True)]
    return Timeline(
        time_unit=shop.time_unit,
        tick_millionths=shop.tick_millionths,
        weight_millionths=shop.weight_millionths,
        calendar=shop.calendar,
        machines=shop.machines,
        factories=factories,
        now=shop.now,
        start=start,
        sequencing=shop.sequencing,
        transport=[(*way, time) for way, time in shop.links.transport.items()],
        is_uncertain=shop.is_uncertain,
    )


def _job_times(floor: Floor, entries: Entries) -> list[JobTimes]:
    shop, site = floor.shop, floor.shop.factories[floor.factory]
    jobs = []
    changes = None if shop.places is None else shop.changes_in(floor.factory, [one.step for one in floor.planned])
    begun = {one.job for one in shop.begun.get(floor.factory, [])}
    is_in_sequence = shop.sequencing == "per_factory"
    for job in cast(list[int], entries) if is_in_sequence else floor.turns:
        turns = floor.turns[job]
        placed = [floor.placed[turn] for _, turn in sorted(turns.items())]
        name, (_, release, due) = shop.jobs[job], placed[0].route
        given_due, due_stamp = shop.given_dues.get((name, site)) or shop.given_dues.get((name, None)) or (None, None)
        product, quantity = shop.lots.get(name, (None, None))
        times = JobTimes(
            id=name,
            family=shop.families[job],
            metadata=shop.metadata[job],
            operations=[one.times for one in placed],
            end=floor.end_of(job),
            release=release,
            due=None if due == NO_DUE else due,
            weight=int(shop.weight[job]),
            changes=None if changes is None else changes[job],
            due_stamp=due_stamp,
            given_due=given_due,
            product=product,
            quantity=quantity,
            is_held=shop.held_in.get(name) == site,
            has_changed_site=None if changes is None else shop.is_away(job, floor.factory),
            is_frozen=job in begun or floor.is_frozen(min(turns.values())),
        )
        jobs.append(times)
    return jobs if is_in_sequence else sorted(jobs, key=lambda job: job.end)


def _factory_times(floor: Floor, jobs: list[JobTimes], start: int, makespan: int) -> FactoryTimes:
    shop, distinct = floor.shop, list(dict.fromkeys(unit.pauses for unit in floor.units))
    down = [[pause for pause in pauses.before(makespan) if pause[1] > start] for pauses in distinct]
    units = [
        UnitTimes(
            unit.id,
            shop.machine_name(unit.machine),
            unit.machine == len(shop.machines),
            unit.ready,
            distinct.index(unit.pauses),
        )
        for unit in floor.units
    ]
    lost = [
        LostSetup(
            shop.jobs[one.job], operation.id, one.unit, setup.start, setup.end, floor.setup_time(one), setup.stamps
        )
        for one in floor.lost_setups()
        for operation, setup in [(shop.route(one.job, floor.factory).operations[one.position], one.bars[0])]
    ]
    site, zone = shop.factories[floor.factory], shop.timezones[floor.factory]
    return FactoryTimes(site, units, jobs, down, zone, shop.resources.get(floor.factory, {}), lost)


def _start(shop: Shop, floors: list[Floor]) -> int:
    """Returns where the timeline begins: at `now`, or at the first begun or frozen bar before it; 0 without a `now`."""
    starts = (
        (placed.times.setup_span(floor.units[placed.times.unit].pauses) or (placed.times.start,))[0]
        for floor in floors
        for turn, placed in enumerate(floor.placed)
        if floor.is_frozen(turn)
    )
    begun = (one.bars[0].start for own in shop.begun.values() for one in own)
    return min([shop.now, *starts, *begun]) if shop.now else 0
