"""Reads the fields that may be a number or a timestamp, on the problem's clock or a factory's."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import cache

from migsched.model.faults import Findings, Place
from migsched.model.request import Calendar, Factory, FactoryCalendar, Job, Problem
from migsched.shop.calendar import YEARS, WorkCalendar
from migsched.shop.shifts import CalendarError, Roster

_CALENDAR = "problem", "calendar"


class Moments:
    """Numbers are working time on `calendar`. Where factories have calendars, that one goes round the clock."""

    def __init__(self, problem: Problem, factories: list[Factory], findings: Findings) -> None:
        self._findings, self._unit = findings, problem.time_unit
        self.calendar = problem.calendar
        self.factory_calendars: list[Calendar] = []  # whole, for all factories or for none
        self._clocks: dict[str | None, WorkCalendar] = {}  # by time zone
        with_own = [index for index, factory in enumerate(factories) if factory.calendar is not None]
        with self._faults_at(_CALENDAR):
            if problem.calendar and with_own:
                self._read_factory_calendars(problem.calendar, factories)
            elif problem.calendar:
                self._clock(problem.calendar)
            elif with_own:
                detail = f"factory {factories[with_own[0]].id} has a calendar, which needs the problem's for its start"
                findings.fault(("problem", "factories", with_own[0], "calendar"), detail)
        findings.raise_faults()

    def read(self, moment: float | date | None, place: Place, factory: int | None = None) -> float:
        if not isinstance(moment, date):
            return moment or 0
        with self._faults_at(place):
            if self.calendar is None:
                raise CalendarError(f"{place[-1]} is a timestamp, but the problem has no calendar to place it in")
            return self._clock_of(factory).working_time(moment)
        return 0

    def read_due(self, due: float | date | None, place: Place, factory: int | None = None) -> float:
        """NaN for none. ERP systems write 2099-12-31 or 9999-12-31 where there is no date."""
        if isinstance(due, date) and self.calendar and due.year > self.calendar.start.year + YEARS:
            self._findings.warn(f"due dates more than {YEARS} years ahead were taken as none")
            return math.nan
        return math.nan if due is None else self.read(due, place, factory)

    def due_stamps(self, jobs: list[Job], factories: dict[str, int]) -> dict[tuple[str, str | None], str | None]:
        """For dates that have been read. Working time forgets where in a night, or before the start, they lay."""

        @cache
        def stamp(due: float | date, site: str | None) -> str | None:
            with suppress(OverflowError):  # the end of 9999-12-31
                return self._clock_of(factories.get(site or "")).stamp_of(due) if isinstance(due, date) else None
            return None

        dues: list[tuple[str, str | None, float | date | None]] = [(job.id, None, job.due) for job in jobs]
        dues += [(job.id, site, own.due) for job in jobs if job.at for site, own in job.at.items()]
        return {(name, site): stamp(due, site) for name, site, due in dues if due is not None} if self.calendar else {}

    def _clock_of(self, factory: int | None) -> WorkCalendar:
        own = self.factory_calendars[factory] if factory is not None and self.factory_calendars else self.calendar
        return self._clocks[own.timezone if own else None]

    def _read_factory_calendars(self, shared: Calendar, factories: list[Factory]) -> None:
        Roster(shared)
        start = self._clock(Calendar(start=shared.start, timezone=shared.timezone)).start
        self.calendar = Calendar(start=start, timezone=shared.timezone)
        for index, factory in enumerate(factories):
            own = factory.calendar
            with self._faults_at(("problem", "factories", index, "calendar") if own else _CALENDAR, factory):
                Roster(own or shared)
                whole = _inherited(own or FactoryCalendar(), shared).model_copy(update={"start": start})
                WorkCalendar(whole, self._unit)
                self._clock(Calendar(start=start, timezone=whole.timezone))
                self.factory_calendars.append(whole)

    def _clock(self, calendar: Calendar) -> WorkCalendar:
        return self._clocks.setdefault(calendar.timezone, WorkCalendar(calendar, self._unit))

    @contextmanager
    def _faults_at(self, place: Place, factory: Factory | None = None) -> Iterator[None]:
        try:
            yield
        except CalendarError as error:
            self._findings.fault((*place, *error.within), f"factory {factory.id}: {error}" if factory else str(error))


def _inherited(own: FactoryCalendar, shared: Calendar) -> Calendar:
    """On a date that both name, the factory's word holds."""
    dates = {*(own.closed or []), *(exception.date for exception in own.exceptions or [])}
    kept = {
        "closed": [day for day in shared.closed or [] if day not in dates],
        "exceptions": [exception for exception in shared.exceptions or [] if exception.date not in dates],
    }
    return shared.model_copy(update=kept | {name: value for name, value in own if value is not None})
