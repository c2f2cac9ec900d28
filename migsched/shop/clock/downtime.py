"""Turns a request's downtime and calendars into each factory's pauses."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, listing
from migsched.model.request import Calendar, Downtime, Factory, TimeUnit
from migsched.shop.clock.calendar import SECONDS_PER_UNIT, YEARS, WorkCalendar
from migsched.shop.clock.moments import Moments
from migsched.shop.clock.pauses import FactoryPauses, Pause, Pauses, Shifts
from migsched.shop.clock.shifts import Roster
from migsched.shop.ticks import MICRO, Scale
from migsched.shop.units import StatedUnit

Spans = NDArray[np.float64]  # [pause, 2]: its start and its end
_SECONDS_PER_DAY = 86_400
_DAYS_TO_SETTLE = 2  # a date with hours of its own affects itself and, by a night shift, the next day


class Standstill(NamedTuple):
    """When a factory or a unit does not work: its downtime, in the caller's unit, and its calendar."""

    down: Spans
    calendar: Calendar | None


@dataclass(frozen=True)
class Standstills:
    """The standstills of one factory and its units. The calendar is in `common`, unless some unit has its own."""

    common: Standstill
    own: list[Standstill]  # by unit
    unit: TimeUnit

    @property
    def times(self) -> list[NDArray[np.float64]]:
        """Returns the times that a tick must divide. Shifts open and close on whole minutes."""
        start = next((one.calendar.start for one in (self.common, *self.own) if one.calendar), None)
        seconds = [60, start.second + start.microsecond / 1e6] if start else []
        spans = (one.down for one in (self.common, *self.own))
        return [*spans, np.array([round(time / SECONDS_PER_UNIT[self.unit], 6) for time in seconds])]

    def count(self, ready: float, work: float) -> int:
        """Estimates how many pauses the factory's units have in all, until `work` has been done from `ready` on."""
        common, *own = (
            len(one.down) + count_breaks(one.calendar, self.unit, ready, work) for one in (self.common, *self.own)
        )
        return len(own) * (common + max(own))


def count_breaks(calendar: Calendar | None, time_unit: TimeUnit, ready: float, work: float) -> int:
    """Estimates how often the calendar stops work, until `ready` has passed by the clock and `work` is then done."""
    if calendar is None:
        return 0
    roster, unit = Roster(calendar), timedelta(seconds=SECONDS_PER_UNIT[time_unit])
    week = [stretch for day in roster.week for stretch in day] if calendar.shifts else []
    worked = min(sum((until - since) / unit for since, until in week), timedelta(weeks=1) / unit)
    weeks = min(1 + ready / (timedelta(weeks=1) / unit) + work / (worked or 1), 52 * YEARS)
    return int(len(week) * weeks) + sum(1 + len(day) for day in roster.dated.values())


def read_standstills(
    factories: list[Factory], units: list[list[StatedUnit]], time_unit: TimeUnit, moments: Moments, findings: Findings
) -> list[Standstills]:
    empty: dict[str, None] = {}

    def spans(down: list[Downtime] | None, index: int, field: Place) -> Spans:
        rows = []
        for position, pause in enumerate(down or []):
            place = (*field, position)
            faults = len(findings.faults)
            rows.append(
                [moments.read(pause.begins, (*place, "from"), index), moments.read(pause.to, (*place, "to"), index)]
            )
            if len(findings.faults) == faults and _is_backward(pause, *rows[-1]):
                detail = f"factory {factories[index].id}: a pause ends at {_shown(pause.to)}, before it begins"
                findings.fault(place, f"{detail} at {_shown(pause.begins)}")
            elif pause.begins == pause.to:
                empty[f"{_shown(pause.to)} in {factories[index].id}"] = None
        return np.array(rows, np.float64).reshape(-1, 2)

    def of_unit(unit: StatedUnit, index: int, usual: Calendar | None) -> Standstill:
        calendar = moments.unit_calendar(unit.calendars, index) if unit.calendars else usual
        return Standstill(spans(unit.value("down"), index, unit.place("down")), calendar)

    standstills = []
    for index, (factory, its_units) in enumerate(zip(factories, units, strict=True)):
        calendar = moments.factory_calendars[index] if moments.factory_calendars else None
        is_common = not any(unit.calendars for unit in its_units)
        own = [of_unit(unit, index, None if is_common else calendar) for unit in its_units]
        down = spans(factory.down, index, ("problem", "factories", index, "down"))
        standstills.append(Standstills(Standstill(down, calendar if is_common else None), own, time_unit))
    if empty:
        findings.warn(f"pauses that end as they begin have no effect (a date alone is midnight): {listing(empty)}")
    return standstills


def pauses_in_ticks(standstills: list[Standstills], scale: Scale) -> list[FactoryPauses]:
    """Returns each factory's pauses. Factories that stand still alike share one object."""

    calendars: dict[str, Shifts | None] = {}
    distinct: dict[tuple[str, bytes], Pauses] = {}
    shared: dict[tuple[Pauses, ...], FactoryPauses] = {}

    def pauses_of(standstill: Standstill, unit: TimeUnit) -> Pauses:
        name, tick = repr(standstill.calendar), scale.tick_millionths
        if (key := (name, standstill.down.tobytes())) not in distinct:
            down = [(start, end) for start, end in scale.ticks(standstill.down).tolist() if start < end]
            distinct[key] = Pauses(down, calendars.setdefault(name, _shifts(standstill.calendar, unit, tick)))
        return distinct[key]

    pauses = []
    for factory in standstills:
        common, *own = alike = tuple(pauses_of(one, factory.unit) for one in (factory.common, *factory.own))
        if alike not in shared:
            shared[alike] = FactoryPauses(common, own)
        pauses.append(shared[alike])
    return pauses


def _shifts(calendar: Calendar | None, unit: TimeUnit, tick: int) -> Shifts | None:
    """Returns the calendar in ticks, or None if it never stops work."""
    if calendar is None or (calendar.shifts is None and not calendar.closed and not calendar.exceptions):
        return None

    @cache
    def before(time: int) -> list[Pause]:
        pauses = WorkCalendar(calendar, unit).off_shift(time * tick)
        return [(-(-start // tick), end // tick) for start, end in pauses]

    def ticks(days: int) -> int:
        return days * _SECONDS_PER_DAY * MICRO // SECONDS_PER_UNIT[unit] // tick

    dated = ((day - calendar.start.date()).days + _DAYS_TO_SETTLE for day in Roster(calendar).dated)
    # A year is rounded down to tell the dates within the calendar's reach, and up to get a time beyond it.
    settled = max((days for days in dated if days < YEARS * 365), default=0)
    return Shifts(before, ticks(7), ticks(settled), ticks(YEARS * 367))


def _is_backward(pause: Downtime, start: float, end: float) -> bool:
    """Says whether the pause ends before it begins.

    Timestamps are compared as such, since two can fall on one working time: outside the shifts, or before the start.
    """
    begins, to = pause.begins, pause.to
    if isinstance(begins, datetime) and isinstance(to, datetime) and (begins.tzinfo is None) == (to.tzinfo is None):
        return to < begins
    return end < start


def _shown(moment: float | datetime) -> str:
    return moment.isoformat() if isinstance(moment, datetime) else f"{moment:.12g}"
