"""Reads the jobs' `actual` before the shop is built, since a tick must divide those times too."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, listing
from migsched.model.request import Actual, Calendar, Factory, Job, Operation, Worked
from migsched.model.routes import ASSEMBLY
from migsched.shop.clock.calendar import WorkCalendar
from migsched.shop.clock.downtime import Standstills
from migsched.shop.clock.moments import Moments
from migsched.shop.clock.shifts import CalendarError
from migsched.shop.reading.written_routes import THE_ASSEMBLY, Entry, WrittenTime, quantity_of, written_route
from migsched.shop.shop import Stamps
from migsched.shop.ticks import millionths_of
from migsched.shop.units import StatedUnit

# Work that began no longer than this before a shift is taken to have run straight into it. Of work that began on the
# evening before, nobody has said how long it went on.
_LONGEST_EARLY_START = timedelta(hours=4)


class Report(NamedTuple):
    """The report of one setup, or of one operation's work.

    Times are in millionths, and those that depend on the unit are by its id.
    """

    given: Worked
    start: int
    end: int | None
    stamps: Stamps | None
    remaining: dict[str, int]  # at `now`, where that is known
    head_start: dict[str, int]  # work that the numbers do not show: before the calendar's start, or before the shift

    @property
    def times(self) -> list[int]:
        return [self.start, self.end or 0, *self.remaining.values(), *self.head_start.values()]


class JobReports(NamedTuple):
    factory: int
    entries: dict[Entry, Report]


def entries_of(actual: Actual | None) -> Iterator[tuple[Entry, Worked]]:
    if actual:
        yield from ((("setup", name), worked) for name, worked in (actual.setup or {}).items())
        yield from ((("processing", name), worked) for name, worked in (actual.processing or {}).items())
        yield from [(THE_ASSEMBLY, actual.assembly)] if actual.assembly else []


def named_unit(worked: Worked) -> str | None:
    """Returns the unit that a report has named, or None if there is none or a re-plan has only assumed it."""
    return None if worked.assumed_unit else worked.unit


def place_of(job: int, *within: str) -> Place:
    return "problem", "jobs", job, "actual", *within


def reported_factories(
    jobs: list[Job], factories: list[Factory], eligible: NDArray[np.bool_], has_now: bool, findings: Findings
) -> dict[int, int]:
    """Returns the factory of each job of which any work has begun.

    Such a job stays there, so its row of `eligible` is narrowed in place.
    """
    numbers, found, astray = {factory.id: number for number, factory in enumerate(factories)}, {}, []
    frozen_in = {
        entry if isinstance(entry, str) else entry.job: factory.id
        for factory in factories
        for entry in factory.frozen or []
    }
    for index, job in ((index, job) for index, job in enumerate(jobs) if job.actual):
        assert job.actual
        allowed, place = np.flatnonzero(eligible[index]).tolist(), place_of(index, "factory")
        name = job.actual.factory or frozen_in.get(job.id) or (factories[allowed[0]].id if len(allowed) == 1 else None)
        if not has_now:
            findings.fault(place_of(index), f"job {job.id} has actual times, but problem.now is missing")
        elif (name and not findings.check_known(name, numbers, place, "factory", f"job {job.id}: ")) or not any(
            entries_of(job.actual)
        ):
            continue
        elif name is None:
            findings.fault(place, f"job {job.id} has begun, so its actual must say in which factory")
        elif frozen_in.get(job.id, name) != name:
            findings.fault(place, f"job {job.id} has begun in {name}, but is frozen in {frozen_in[job.id]}")
        else:
            found[index] = numbers[name]
            astray += [f"{job.id} in {name}"] * (numbers[name] not in allowed)
            eligible[index] = np.arange(len(factories)) == numbers[name]
    if astray:
        findings.warn(f"these jobs have begun where they may not be made, and stay there: {listing(astray)}")
    return found


def on_reported_machines(
    job: Job, factory: str, units: list[StatedUnit], machines: list[str], findings: Findings
) -> Job:
    """Returns the job with each operation on the machine that it is reported on, where its route has another."""
    machine_of, route = {unit.id: unit.machine for unit in units if unit.id}, written_route(job, factory, machines)
    moved: dict[str | None, Operation] = {}
    for entry, worked in entries_of(job.actual if job.operations else None):
        if entry in route and (machine := machine_of.get(worked.unit or "")) not in (None, *route[entry].times):
            assert machine is not None
            (time, *_), fields = route[entry].times.values(), route[entry].fields
            times = {"time": max(time.total - time.per_piece * quantity_of(job), 0), "per_piece": time.per_piece}
            moved[fields.id] = fields.model_copy(
                update={"machine": [*machines, ASSEMBLY][machine], "one_of": None, **times}
            )
            what = f"job {job.id}'s operation {fields.id} is reported on {worked.unit}"
            findings.warn(f"{what}, which its route does not allow; it is taken as reported")
    if not moved:
        return job
    operations = [moved.get(one.id or str(at), one) for at, one in enumerate(job.operations or [], start=1)]
    return job.model_copy(update={"operations": operations})


class ReportReader:
    """A reader of the reports of one factory's jobs."""

    def __init__(
        self,
        factory: int,
        name: str,
        machines: list[str],
        units: list[StatedUnit],
        standstills: Standstills,
        moments: Moments,
        now: float | datetime,
    ) -> None:
        self._factory, self._name, self._machines, self._moments = factory, name, machines, moments
        self._now, self._time_unit = now, standstills.unit
        own = (one.calendar or standstills.common.calendar or moments.calendar for one in standstills.own)
        self._units = [(unit.id, unit, calendar) for unit, calendar in zip(units, own, strict=True) if unit.id]

    def read(self, index: int, job: Job) -> JobReports:
        route, entries = written_route(job, self._name, self._machines), {}
        for entry, worked in entries_of(job.actual):
            operation = route.get(("processing", entry[-1]) if entry[0] == "setup" else entry) or route.get(entry[1:])
            entries[entry] = report = self._report(worked, place_of(index, *entry))
            for name, unit, calendar in self._units if operation and worked.to is None else []:
                assert operation
                if unit.machine not in operation.times or named_unit(worked) not in (None, name):
                    continue
                if worked.remaining is not None:
                    report.remaining[name] = millionths_of(worked.remaining)
                elif worked.quantity_done is not None and entry[0] != "setup":
                    time = operation.times[unit.machine]
                    left = _time_left(time, quantity_of(job), worked.quantity_done)
                    report.remaining[name] = millionths_of(left / (unit.speed if time.is_divided else 1))
                elif calendar and worked.assumed != "all":
                    report.head_start[name] = self._head_start(worked.begins, calendar)
        return JobReports(self._factory, entries)

    def _report(self, worked: Worked, place: Place) -> Report:
        def read(moment: float | datetime, field: str) -> int:
            return millionths_of(self._moments.read(moment, (*place, field), self._factory))

        start, end = read(worked.begins, "from"), None if worked.to is None else read(worked.to, "to")
        stamps = self._moments.stamp(worked.begins, self._factory), self._moments.stamp(worked.to, self._factory)
        return Report(worked, start, end, stamps if any(stamps) else None, {}, {})

    def _head_start(self, begins: float | datetime, units_calendar: Calendar) -> int:
        """Returns, in millionths, the work that was done before the calendar's start or just before a shift."""
        began = self._moments.timestamp(begins, self._factory, is_start=True)
        now = self._moments.timestamp(self._now, self._factory)
        if not (began and now):
            return 0
        try:
            calendar = WorkCalendar(units_calendar.model_copy(update={"start": began}), self._time_unit)
            early = max(calendar.time_until_work(now), timedelta())
            time = calendar.time_in(early) if early <= _LONGEST_EARLY_START else 0
            return millionths_of(time + calendar.working_time(units_calendar.start))
        except CalendarError:  # it began decades ago, or after the last shift
            return 0


def _time_left(time: WrittenTime, quantity: float, done: float) -> float:
    """Returns the time that is left once `done` pieces are made.

    The part of the time that does not depend on the quantity comes before the first piece.
    """
    if not done:
        return time.total
    left = max(quantity - done, 0)
    return time.per_piece * left if time.per_piece else time.total * left / (quantity or 1)
