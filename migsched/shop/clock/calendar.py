"""Working time to timestamps, and back."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from migsched.model.faults import Place, suggestion
from migsched.model.request import Calendar, TimeUnit
from migsched.shop.clock.shifts import DAY, CalendarError, Roster
from migsched.shop.clock.zones import zone_named, zone_names
from migsched.shop.ticks import MICRO

SECONDS_PER_UNIT = {"seconds": 1, "minutes": 60, "hours": 3600}
YEARS = 30  # how far a calendar reaches
_DAYS = 366 * YEARS
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class WorkCalendar:
    """Periods of work, in microseconds since 1970, laid out as far as they are asked for."""

    def __init__(self, calendar: Calendar, unit: TimeUnit) -> None:
        self.zone = _zone(calendar)
        self._unit = SECONDS_PER_UNIT[unit] * MICRO
        # Six decimals of an hour miss 20 minutes by a millisecond, which must not show or cross a shift's end.
        self._resolution = 1 if unit == "seconds" else MICRO
        self._start = self._instant(calendar.start, ("start",))
        self.start = self._local(self._start)
        self._first_day = self.start.date() - DAY
        self._end = self._on_the_clock(self._first_day, _DAYS * DAY)
        self._upcoming = _advancing(self._stretches(Roster(calendar)))
        self._texts: dict[int, str] = {}
        self._opens: list[int] = []
        self._closes: list[int] = []
        self._worked = [0]  # before each period, and after the last
        if not self._extend():
            detail = "the calendar has no working time: it needs a shift on a day that is open"
            raise CalendarError(detail, ("shifts",))

    def working_time(self, moment: date) -> float:
        """The working time between the start and a timestamp, or the end of a day, rounded up to six decimals."""
        instant = self._when(moment)
        if instant > self._end:
            raise CalendarError(f"{moment.isoformat()} is more than {YEARS} years after the calendar's start")
        while self._closes[-1] < instant and self._extend():
            pass
        period = bisect_left(self._closes, instant)
        worked = self._worked[period] + (max(0, instant - self._opens[period]) if period < len(self._opens) else 0)
        return -(-worked * MICRO // self._unit) / MICRO

    def time_before_start(self, moment: date) -> float:
        """By the clock, rounded down to six decimals; 0 for a moment from the start on."""
        return max(self._start - self._when(moment), 0) * MICRO // self._unit / MICRO

    def stamp_of(self, moment: date) -> str:
        """A timestamp, or the end of a day, on this clock, whether or not anyone works then."""
        return self._text(self._when(moment))

    def span(self, start: float, end: float) -> tuple[str | None, str | None]:
        """Timestamps for a piece of work; None beyond the calendar's reach.

        At a break, work ends before it and starts after it. Work of no length stays with what ends there.
        """
        first, last = self._microseconds(start), self._microseconds(end)
        end_at = self._stamp(last, ends=True)
        return (self._stamp(first, ends=False) if first < last else end_at), end_at

    def periods(self, since: float, until: float) -> Iterator[tuple[float, float, str, str]]:
        """Each stretch of work without a break, between two working times: start, end, and their timestamps."""
        first, last = self._microseconds(since), self._microseconds(until)
        self._reach(last)
        for opens, before, after in zip(self._opens, self._worked, self._worked[1:], strict=False):
            start, end = max(before, first), min(after, last)
            if end > start:
                stamps = self._text(opens + start - before), self._text(opens + end - before)
                yield start / self._unit, end / self._unit, *stamps

    def off_shift(self, until: int) -> list[tuple[int, int]]:
        """The pauses that begin before an elapsed time, in millionths of the unit. No shift is rounded shorter."""
        while self._closes[-1] <= self._start + until * self._unit // MICRO and self._extend():
            pass
        closes, opens = [self._start, *self._closes], [*self._opens, self._end]
        pauses = [
            (-((self._start - begins) * MICRO // self._unit), (ends - self._start) * MICRO // self._unit)
            for begins, ends in zip(closes, opens, strict=True)
        ]
        return [(begins, ends) for begins, ends in pauses if begins < min(ends, until)]

    def _when(self, moment: date) -> int:
        return self._instant(moment) if isinstance(moment, datetime) else self._on_the_clock(moment, DAY)

    def _microseconds(self, working_time: float) -> int:
        return round(working_time * self._unit / self._resolution) * self._resolution

    def _reach(self, worked: int) -> None:
        while self._worked[-1] <= worked and self._extend():
            pass

    def _stamp(self, worked: int, ends: bool) -> str | None:
        if worked >= self._worked[-1]:
            self._reach(worked)
        period = max(0, (bisect_left if ends else bisect_right)(self._worked, worked) - 1)
        return self._text(self._opens[period] + worked - self._worked[period]) if period < len(self._opens) else None

    def _text(self, instant: int) -> str:
        if instant not in self._texts:  # most work starts when other work ends
            self._texts[instant] = self._local(instant).isoformat()
        return self._texts[instant]

    def _local(self, instant: int) -> datetime:
        return (_EPOCH + instant * _MICROSECOND).astimezone(self.zone)

    def _extend(self) -> bool:
        period = next(self._upcoming, None)
        if period is None:
            return False
        opens, closes = period
        if self._closes and opens <= self._closes[-1]:
            self._worked[-1] += closes - self._closes[-1]
            self._closes[-1] = closes
        else:
            self._opens.append(opens)
            self._closes.append(closes)
            self._worked.append(self._worked[-1] + closes - opens)
        return True

    def _instant(self, moment: datetime, within: Place = ()) -> int:
        if moment.tzinfo is None:
            offsets = {moment.replace(tzinfo=self.zone, fold=fold).utcoffset() for fold in (0, 1)}
            if len(offsets) > 1:
                detail = f"{moment.isoformat()} is skipped or repeated when the clocks change in {self.zone}"
                raise CalendarError(f"{detail}; add its UTC offset", within)
            moment = moment.replace(tzinfo=self.zone)
        return (moment - _EPOCH) // _MICROSECOND

    def _stretches(self, roster: Roster) -> Iterator[tuple[int, int]]:
        """From the start on, in order of opening."""
        overnight: list[tuple[timedelta, timedelta]] = []
        for day in (self._first_day + offset * DAY for offset in range(_DAYS)):
            stretches = sorted([*overnight, *roster.on(day)])
            overnight = [(since - DAY, until - DAY) for since, until in stretches if since >= DAY]
            for since, until in stretches[: len(stretches) - len(overnight)]:
                opens, closes = max(self._on_the_clock(day, since), self._start), self._on_the_clock(day, until)
                if opens < closes:
                    yield opens, closes

    def _on_the_clock(self, day: date, since_midnight: timedelta) -> int:
        """When the clock first shows this time or, where it jumps over it, when it jumps."""
        local = datetime.combine(day, time(), self.zone) + since_midnight
        while local.astimezone(UTC).astimezone(self.zone).replace(fold=0) != local:
            local += timedelta(minutes=1)
        return (local - _EPOCH) // _MICROSECOND


def _advancing(shifts: Iterator[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Drops the shifts that lie wholly inside an earlier one."""
    latest = None
    for opens, closes in shifts:
        if latest is None or closes > latest:
            latest = closes
            yield opens, closes


def _zone(calendar: Calendar) -> tzinfo:
    if calendar.timezone is None:
        return timezone(calendar.start.utcoffset() or timedelta())
    if calendar.timezone not in zone_names():
        hint = suggestion(calendar.timezone, zone_names()) or "; use a name such as Europe/Oslo"
        raise CalendarError(f"there is no time zone {calendar.timezone}{hint}", ("timezone",))
    return zone_named(calendar.timezone)
