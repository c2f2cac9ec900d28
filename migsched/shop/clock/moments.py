"""Reads the fields that may be a number or a timestamp, on the problem's clock or a factory's."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from functools import cache
from typing import NamedTuple

from migsched.model.faults import Findings, Place
from migsched.model.request import Calendar, Factory, FactoryCalendar, Job, Problem
from migsched.shop.clock.calendar import YEARS, WorkCalendar
from migsched.shop.clock.shifts import CalendarError, Roster, closed_days

_CALENDAR = "problem", "calendar"


class GivenDue(NamedTuple):
    """A due date as the caller gave it. Both fields are None for one that was given as a number."""

    text: str | None  # a date alone stays one
    stamp: str | None  # a date's is its end


def is_by_the_clock(problem: Problem) -> bool:
    """Says whether the problem's numbers are elapsed time, and not working time."""
    return bool(problem.calendar and (problem.calendar.elapsed or _why_by_the_clock(problem)))


class Moments:
    """A reader that turns a problem's timestamps into numbers, and back.

    Numbers are working time on `calendar`. Where they are time by the clock, `calendar` works round the clock, and
    `factory_calendars` have the shifts.
    """

    def __init__(self, problem: Problem, factories: list[Factory], findings: Findings) -> None:
        self._findings, self._unit, self._factories = findings, problem.time_unit, factories
        self.calendar = self._shared = problem.calendar
        self.factory_calendars: list[Calendar] = []  # with what they inherit; for all factories or for none
        self._clocks: dict[str | None, WorkCalendar] = {}  # by time zone
        self._checked: set[str] = set()
        with self._faults_at(_CALENDAR):
            if problem.calendar and is_by_the_clock(problem):
                if problem.calendar.elapsed is False:
                    detail = f"elapsed cannot be false with {_why_by_the_clock(problem)}; numbers are then by the clock"
                    raise CalendarError(detail, ("elapsed",))
                self._read_factory_calendars(problem.calendar, factories)
            elif problem.calendar:
                self._clock(problem.calendar)
        for index, factory in enumerate([] if problem.calendar else factories):
            if factory.calendar is not None:
                detail = f"factory {factory.id} has a calendar, which needs the problem's for its start"
                findings.fault(("problem", "factories", index, "calendar"), detail)
                break
        findings.raise_faults()

    def unit_calendar(self, calendars: list[tuple[FactoryCalendar, Place]], factory: int) -> Calendar | None:
        """Returns a unit's full calendar, from its machine's, its own or both. It is None if the first is at fault.

        The second builds on the first. With shifts, the first replaces the site's; without, it builds on that.
        """
        whole = None
        for own, place in calendars:
            with self._faults_at(place, self._factories[factory]):
                if self._shared is None:
                    raise CalendarError("a machine has a calendar, which needs the problem's for its start")
                sites = self.factory_calendars[factory]
                problems = self._shared.model_copy(update={"timezone": sites.timezone})
                whole = self._completed(own, whole or (sites if own.shifts is None else problems))
        return whole

    def read(self, moment: float | date | None, place: Place, factory: int | None = None) -> float:
        """Returns a number or a timestamp as a number. That is 0 for None, and for a timestamp that is at fault."""
        if not isinstance(moment, date):
            return moment or 0
        with self._faults_at(place):
            if self.calendar is None:
                raise CalendarError(f"{place[-1]} is a timestamp, but the problem has no calendar to place it in")
            return self._clock_of(factory).working_time(moment)
        return 0

    def stamp(self, moment: float | datetime | None, factory: int | None = None) -> str | None:
        """Returns a timestamp as text on that factory's clock; None for a number, or if `read` finds fault with it."""
        with suppress(CalendarError):
            return self._clock_of(factory).stamp_of(moment) if self.calendar and isinstance(moment, datetime) else None
        return None

    def timestamp(
        self, moment: float | datetime, factory: int | None = None, is_start: bool = False
    ) -> datetime | None:
        """Returns a number or a timestamp as a datetime with its UTC offset, or None if it has none.

        A number at a break is the break's end if work starts then, and else its beginning.
        """
        stamp = self.stamp(moment, factory)
        if self.calendar and not isinstance(moment, datetime):
            stamp = self._clock_of(factory).span(moment, moment + is_start)[not is_start]
        return datetime.fromisoformat(stamp) if stamp else None

    def read_due(self, due: float | date | None, place: Place, factory: int | None = None) -> float:
        """Returns a due date as a number, or NaN for none. By the clock, one before the start is negative.

        A date far ahead counts as none, since ERP systems write 2099-12-31 or 9999-12-31 where there is no date.
        """
        if isinstance(due, date) and self.calendar and due.year > self.calendar.start.year + YEARS:
            self._findings.warn(f"due dates more than {YEARS} years ahead were taken as none")
            return math.nan
        time = math.nan if due is None else self.read(due, place, factory)
        if time == 0 and isinstance(due, date) and self.factory_calendars:
            with suppress(CalendarError):  # `read` has recorded the fault
                return -self._clock_of(factory).time_before_start(due)
        return time

    def given_dues(self, jobs: list[Job], factories: dict[str, int]) -> dict[tuple[str, str | None], GivenDue]:
        """Returns the due dates as they were given, by job id and factory id. They must have been read already.

        They are kept because working time forgets where in a night, or before the start, they lay.
        """

        @cache
        def given(due: float | date, site: str | None, _: object) -> GivenDue:
            with suppress(OverflowError):  # the end of 9999-12-31
                if isinstance(due, date):
                    return GivenDue(due.isoformat(), self._clock_of(factories.get(site or "")).stamp_of(due))
            return GivenDue(None, None)

        dues: list[tuple[str, str | None, float | date | None]] = [(job.id, None, job.due) for job in jobs]
        dues += [(job.id, site, own.due) for job in jobs if job.at for site, own in job.at.items()]
        known = [(name, site, due) for name, site, due in dues if due is not None and self.calendar]
        # Timestamps with different offsets can be equal, so the cache must see the offset.
        return {(name, site): given(due, site, getattr(due, "tzinfo", None)) for name, site, due in known}

    def _clock_of(self, factory: int | None) -> WorkCalendar:
        own = self.factory_calendars[factory] if factory is not None and self.factory_calendars else self.calendar
        return self._clocks[own.timezone if own else None]

    def _read_factory_calendars(self, shared: Calendar, factories: list[Factory]) -> None:
        Roster(shared)  # raises if the calendar is at fault
        start = self._clock(Calendar(start=shared.start, timezone=shared.timezone)).start
        self.calendar = Calendar(start=start, timezone=shared.timezone)
        for index, factory in enumerate(factories):
            own = factory.calendar
            with self._faults_at(("problem", "factories", index, "calendar") if own else _CALENDAR, factory):
                whole = self._completed(own or FactoryCalendar(), shared)
                self._clock(Calendar(start=start, timezone=whole.timezone))
                self.factory_calendars.append(whole)

    def _completed(self, own: FactoryCalendar, shared: Calendar) -> Calendar:
        """Checks the calendar `own`, and returns it with what it leaves out taken from `shared`."""
        assert self.calendar
        Roster(own)  # raises if the calendar is at fault
        whole = inherited(own, shared).model_copy(update={"start": self.calendar.start})
        if (name := repr(whole)) not in self._checked:
            WorkCalendar(whole, self._unit)
            self._checked.add(name)
        return whole

    def _clock(self, calendar: Calendar) -> WorkCalendar:
        return self._clocks.setdefault(calendar.timezone, WorkCalendar(calendar, self._unit))

    @contextmanager
    def _faults_at(self, place: Place, factory: Factory | None = None) -> Iterator[None]:
        """Records a CalendarError from its block as a fault at that place, and swallows it."""
        try:
            yield
        except CalendarError as error:
            self._findings.fault((*place, *error.within), f"factory {factory.id}: {error}" if factory else str(error))


def inherited(own: FactoryCalendar, shared: Calendar) -> Calendar:
    """Returns `own` with what it leaves out taken from `shared`. On a date that both name, `own` holds."""
    dates = {*closed_days(own), *(exception.date for exception in own.exceptions or [])}
    kept = {
        "closed": [day for day in closed_days(shared) if day not in dates],
        "exceptions": [exception for exception in shared.exceptions or [] if exception.date not in dates],
    }
    return shared.model_copy(update=kept | {name: value for name, value in own if value is not None})


def _why_by_the_clock(problem: Problem) -> str | None:
    """Names what makes the problem's numbers elapsed time, or returns None if nothing does."""
    if problem.products or any(job.operations for job in problem.jobs):
        return "products" if problem.products else "operations"
    if problem.transport:
        return "transport"
    for factory in problem.factories if isinstance(problem.factories, list) else []:
        machines = list((factory.machines or {}).values())
        lists = factory.assembly_units, *(machine.units for machine in machines)
        states = [*machines, *(unit for units in lists if isinstance(units, list) for unit in units)]
        if factory.calendar is not None or any(state.calendar is not None for state in states):
            return f"a calendar in factory {factory.id}"
    return None
