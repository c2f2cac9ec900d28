"""Converts working time to timestamps, and back."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import Any

from migsched.model.faults import Place, suggestion
from migsched.model.request import Calendar, TimeUnit
from migsched.shop.clock.shifts import DAY, CalendarError, Roster
from migsched.shop.clock.working_days import EPOCH, MICROSECOND, WorkingDays, first_showing
from migsched.shop.clock.zones import zone_named, zone_names
from migsched.shop.ticks import MICRO

SECONDS_PER_UNIT = {"seconds": 1, "minutes": 60, "hours": 3600}
YEARS = 30  # how far a calendar reaches
_DAYS = 366 * YEARS - 1


class WorkCalendar:
    """A calendar that converts between working time and timestamps.

    Working time counts from the calendar's start. Instants are microseconds since 1970.
    """

    def __init__(self, calendar: Calendar, unit: TimeUnit) -> None:
        self._given = calendar, unit
        self.zone = _zone(calendar)
        self._unit = SECONDS_PER_UNIT[unit] * MICRO
        # Six decimals of an hour miss 20 minutes by a millisecond, which must not show or cross a shift's end.
        self._resolution = 1 if unit == "seconds" else MICRO
        self._start = self._instant(calendar.start, ("start",))
        self.start = self._local(self._start)
        self._days = WorkingDays(Roster(calendar), self.zone, self.start.date(), _DAYS)
        self._worked_at_start = self._days.worked_before(self._start)
        self._texts: dict[int, str] = {}
        if (first_work := self._days.instant_after(self._worked_at_start, ends=False)) is None:
            detail = "the calendar has no working time: it needs a shift on a day that is open"
            raise CalendarError(detail, ("shifts",))
        self._first_work = first_work

    def __reduce__(self) -> tuple[Any, ...]:
        """Makes a copy lay out its days anew, since they look up their hours by object identity."""
        return WorkCalendar, self._given

    def working_time(self, moment: date) -> float:
        """Returns the working time from the start to a timestamp, or to a day's end, rounded up to six decimals."""
        instant = self._instant_or_end_of_day(moment)
        if instant > self._days.end:
            raise CalendarError(f"{moment.isoformat()} is more than {YEARS} years after the calendar's start")
        worked = max(self._days.worked_before(instant) - self._worked_at_start, 0)
        return -(-worked * MICRO // self._unit) / MICRO

    def time_before_start(self, moment: date) -> float:
        """Returns how long before the start a moment is, by the clock and rounded down to six decimals; or else 0."""
        return max(self._start - self._instant_or_end_of_day(moment), 0) * MICRO // self._unit / MICRO

    def time_until_work(self, at_most: datetime) -> timedelta:
        """Returns the time from the start to the first working time, or to `at_most` if that comes sooner."""
        return (min(self._first_work, self._instant(at_most)) - self._start) * MICROSECOND

    def time_in(self, duration: timedelta) -> float:
        """Returns the duration in the calendar's unit, rounded down to six decimals."""
        return duration // MICROSECOND * MICRO // self._unit / MICRO

    def stamp_of(self, moment: date) -> str:
        """Returns a timestamp, or the end of a day, as text on this clock, whether or not anyone works then."""
        return self._text(self._instant_or_end_of_day(moment))

    def span(self, start: float, end: float) -> tuple[str | None, str | None]:
        """Returns the timestamps of a piece of work's start and end. Each is None beyond the calendar's reach.

        At a break, work ends before it and starts after it. Work of no length stays with what ends there.
        """
        first, last = self._microseconds(start), self._microseconds(end)
        end_at = self._stamp(last, ends=True)
        return (self._stamp(first, ends=False) if first < last else end_at), end_at

    def periods(self, since: float, until: float) -> Iterator[tuple[float, float, str, str]]:
        """Yields each stretch of work without a break between two working times: start, end, and their timestamps."""
        worked = max(self._microseconds(since), 0)
        first, last = self._instant_after(worked, ends=False), self._instant_after(self._microseconds(until), ends=True)
        for opens, closes in self._days.stretches(*(self._days.end if one is None else one for one in (first, last))):
            before, worked = worked, worked + closes - opens
            yield before / self._unit, worked / self._unit, self._text(opens), self._text(closes)

    def off_shift(self, until: int) -> list[tuple[int, int]]:
        """Returns the pauses between shifts that begin before the elapsed time `until`.

        Times are in millionths of the unit, and are rounded so that no shift gets shorter.
        """
        worked = self._days.worked_before(self._start + until * self._unit // MICRO)
        next_work = self._days.instant_after(worked, ends=False)
        stretches = list(self._days.stretches(self._start, self._days.end if next_work is None else next_work + 1))
        closes, opens = [self._start, *(one[1] for one in stretches)], [*(one[0] for one in stretches), self._days.end]
        pauses = [
            (-((self._start - begins) * MICRO // self._unit), (ends - self._start) * MICRO // self._unit)
            for begins, ends in zip(closes, opens, strict=True)
        ]
        return [(begins, ends) for begins, ends in pauses if begins < min(ends, until)]

    def _instant_or_end_of_day(self, moment: date) -> int:
        return self._instant(moment) if isinstance(moment, datetime) else first_showing(self.zone, moment, DAY)

    def _microseconds(self, working_time: float) -> int:
        return round(working_time * self._unit / self._resolution) * self._resolution

    def _instant_after(self, worked: int, ends: bool) -> int | None:
        if worked <= 0:
            return self._first_work + worked
        return self._days.instant_after(self._worked_at_start + worked, ends)

    def _stamp(self, worked: int, ends: bool) -> str | None:
        instant = self._instant_after(worked, ends)
        return None if instant is None else self._text(instant)

    def _text(self, instant: int) -> str:
        if instant not in self._texts:  # most work starts when other work ends
            self._texts[instant] = self._local(instant).isoformat()
        return self._texts[instant]

    def _local(self, instant: int) -> datetime:
        return (EPOCH + instant * MICROSECOND).astimezone(self.zone)

    def _instant(self, moment: datetime, within: Place = ()) -> int:
        if moment.tzinfo is None:
            offsets = {moment.replace(tzinfo=self.zone, fold=fold).utcoffset() for fold in (0, 1)}
            if len(offsets) > 1:
                detail = f"{moment.isoformat()} is skipped or repeated when the clocks change in {self.zone}"
                raise CalendarError(f"{detail}; add its UTC offset", within)
            moment = moment.replace(tzinfo=self.zone)
        return (moment - EPOCH) // MICROSECOND


def _zone(calendar: Calendar) -> tzinfo:
    if calendar.timezone is None:
        return timezone(calendar.start.utcoffset() or timedelta())
    if calendar.timezone not in zone_names():
        hint = suggestion(calendar.timezone, zone_names()) or "; use a name such as Europe/Oslo"
        raise CalendarError(f"there is no time zone {calendar.timezone}{hint}", ("timezone",))
    return zone_named(calendar.timezone)
