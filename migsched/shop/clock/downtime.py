"""A request's downtime and factory calendars, to each factory's pauses."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, listing
from migsched.model.request import Calendar, Downtime, Factory, TimeUnit
from migsched.shop.calendar import SECONDS_PER_UNIT, YEARS, WorkCalendar
from migsched.shop.moments import Moments
from migsched.shop.pauses import FactoryPauses, OffShift, Pause, Pauses
from migsched.shop.shifts import Roster
from migsched.shop.ticks import MICRO, Scale

Spans = NDArray[np.float64]  # [pause, 2]


@dataclass(frozen=True)
class Standstills:
    """Of one factory, in the caller's unit."""

    common: Spans
    own: list[Spans]  # by machine, and then the assembly machine's
    calendar: Calendar | None
    unit: TimeUnit

    @property
    def times(self) -> list[NDArray[np.float64]]:
        """What a tick must divide. Shifts open and close on whole minutes."""
        seconds = [60, self.calendar.start.second + self.calendar.start.microsecond / 1e6] if self.calendar else []
        return [self.common, *self.own, np.array([round(time / SECONDS_PER_UNIT[self.unit], 6) for time in seconds])]

    def count(self, ready: float, work: float) -> int:
        """About how many pauses its lanes have in all, until it has done this work."""
        common = len(self.common)
        if self.calendar:
            roster, unit = Roster(self.calendar), timedelta(seconds=SECONDS_PER_UNIT[self.unit])
            week = [stretch for day in roster.week for stretch in day] if self.calendar.shifts else []
            worked = min(sum((until - since) / unit for since, until in week), timedelta(weeks=1) / unit)
            weeks = min(1 + ready / (timedelta(weeks=1) / unit) + work / (worked or 1), 52 * YEARS)
            common += int(len(week) * weeks) + sum(1 + len(day) for day in roster.dated.values())
        return len(self.own) * (common + max(map(len, self.own)))


def read_standstills(
    factories: list[Factory], machines: list[str], unit: TimeUnit, moments: Moments, findings: Findings
) -> list[Standstills]:
    empty: list[str] = []

    def spans(down: list[Downtime] | None, index: int, *field: str) -> Spans:
        rows = []
        for position, pause in enumerate(down or []):
            place: Place = ("problem", "factories", index, *field, position)
            faults = len(findings.faults)
            rows.append(
                [moments.read(pause.begins, (*place, "from"), index), moments.read(pause.to, (*place, "to"), index)]
            )
            if len(findings.faults) == faults and _is_backward(pause, *rows[-1]):
                detail = f"factory {factories[index].id}: a pause ends at {_shown(pause.to)}, before it begins"
                findings.fault(place, f"{detail} at {_shown(pause.begins)}")
            elif pause.begins == pause.to:
                empty.append(f"{_shown(pause.to)} in {factories[index].id}")
        return np.array(rows, np.float64).reshape(-1, 2)

    standstills = []
    for index, factory in enumerate(factories):
        down = {name: state.down for name, state in (factory.machines or {}).items()}
        own = [spans(down.get(name), index, "machines", name, "down") for name in machines]
        own.append(spans(factory.assembly_down, index, "assembly_down"))
        calendar = moments.factory_calendars[index] if moments.factory_calendars else None
        standstills.append(Standstills(spans(factory.down, index, "down"), own, calendar, unit))
    if empty:
        findings.warn(f"pauses that end as they begin have no effect (a date alone is midnight): {listing(empty)}")
    return standstills


def pauses_in_ticks(standstills: list[Standstills], scale: Scale) -> list[FactoryPauses]:
    """Factories that stand still alike share one object."""

    def ticks(spans: Spans) -> list[Pause]:
        return [(start, end) for start, end in scale.ticks(spans).tolist() if start < end]

    off_shifts: dict[str, OffShift | None] = {}
    shared: dict[str, FactoryPauses] = {}
    pauses = []
    for factory in standstills:
        name, common, own = repr(factory.calendar), ticks(factory.common), [ticks(spans) for spans in factory.own]
        off_shift = off_shifts.setdefault(name, _off_shift(factory, scale.tick_millionths))
        calendar_end = YEARS * 367 * 86_400 * MICRO // SECONDS_PER_UNIT[factory.unit] // scale.tick_millionths
        last = max([calendar_end if off_shift else 0, *(end for down in (common, *own) for _, end in down)])
        pauses.append(shared.setdefault(f"{name}{common}{own}", FactoryPauses(Pauses(common, off_shift), own, last)))
    return pauses


def _off_shift(factory: Standstills, tick: int) -> OffShift | None:
    calendar = factory.calendar
    if calendar is None or (calendar.shifts is None and not calendar.closed and not calendar.exceptions):
        return None

    @cache
    def before(time: int) -> list[Pause]:
        pauses = WorkCalendar(calendar, factory.unit).off_shift(time * tick)
        return [(-(-start // tick), end // tick) for start, end in pauses]

    return before


def _is_backward(pause: Downtime, start: float, end: float) -> bool:
    """Two timestamps can fall on one working time: outside the shifts, or before the start."""
    begins, to = pause.begins, pause.to
    if isinstance(begins, datetime) and isinstance(to, datetime) and (begins.tzinfo is None) == (to.tzinfo is None):
        return to < begins
    return end < start


def _shown(moment: float | datetime) -> str:
    return moment.isoformat() if isinstance(moment, datetime) else f"{moment:.12g}"
