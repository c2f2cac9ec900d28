"""Lays a roster out on a zone's clock, to tell how much has been worked by an instant, and the reverse.

Instants are microseconds since 1970. Days with the same hours share them, so a day costs the same however many breaks
it has. Only a day on which the clocks change is worked out stretch by stretch.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import accumulate
from threading import Lock
from typing import NamedTuple

from migsched.shop.clock.shifts import DAY, Roster, Stretch

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
_DAY_LENGTH = DAY // MICROSECOND


class _Hours(NamedTuple):
    """A day's stretches of work, which do not touch, in microseconds since its midnight."""

    opens: list[int]
    closes: list[int]
    worked: list[int]  # before each stretch, and after the last

    @classmethod
    def of(cls, stretches: Iterable[tuple[int, int]]) -> "_Hours":
        joined = list(_joined(sorted(stretches)))
        worked = accumulate((closes - opens for opens, closes in joined), initial=0)
        return cls([opens for opens, _ in joined], [closes for _, closes in joined], list(worked))


class WorkingDays:
    """A run of `count` days, laid out only as far as they are asked for. Work counts from the first midnight."""

    def __init__(self, roster: Roster, zone: tzinfo, first: date, count: int) -> None:
        self._roster, self._zone, self._first, self._count = roster, zone, first, count
        self.end = first_showing(zone, first, count * DAY)
        self._usual_hours: dict[tuple[int, int], _Hours] = {}  # by the identity of the roster's lists for two days
        self._hours: list[_Hours] = []
        self._midnights, self._worked = [first_showing(zone, first)], [0]  # before each day, and after the last
        self._growing = Lock()  # the searches of one solve share a calendar

    def worked_before(self, instant: int) -> int:
        day = self._day_of(instant)
        hours, since_midnight = self._hours[day], instant - self._midnights[day]
        stretch = bisect_left(hours.closes, since_midnight)
        begun = max(0, since_midnight - hours.opens[stretch]) if stretch < len(hours.opens) else 0
        return self._worked[day] + hours.worked[stretch] + begun

    def instant_after(self, worked: int, ends: bool) -> int | None:
        """Returns the instant at which that much work is done, or None beyond the last day.

        If the work ends at a break, that is the break's start if `ends`, or else its end.
        """
        while self._worked[-1] < worked + (not ends):
            if not self._add_day():
                return None
        search = bisect_left if ends else bisect_right
        day = search(self._worked, worked) - 1
        hours, left = self._hours[day], worked - self._worked[day]
        stretch = search(hours.worked, left) - 1
        return self._midnights[day] + hours.opens[stretch] + left - hours.worked[stretch]

    def stretches(self, since: int, until: int) -> Iterator[tuple[int, int]]:
        """Yields each stretch of work without a break, cut to these instants."""
        return _joined(
            (max(self._midnights[day] + opens, since), min(self._midnights[day] + closes, until))
            for day in range(self._day_of(since), self._day_of(until) + 1)
            for opens, closes in zip(self._hours[day].opens, self._hours[day].closes, strict=True)
        )

    def _day_of(self, instant: int) -> int:
        """Returns the number of the day that has the instant, or else of the nearest day."""
        while (not self._hours or self._midnights[-1] <= instant) and self._add_day():
            pass
        return min(max(bisect_right(self._midnights, instant), 1), len(self._hours)) - 1

    def _add_day(self) -> bool:
        """Lays out one more day. Returns False if there is none left."""
        with self._growing:
            if len(self._hours) == self._count:
                return False
            day, midnight = self._first + len(self._hours) * DAY, self._midnights[-1]
            hours, next_midnight = self._hours_on_the_clock(day), first_showing(self._zone, day, DAY)
            if next_midnight - midnight != _DAY_LENGTH:
                opens, closes = (
                    [first_showing(self._zone, day, edge * MICROSECOND) - midnight for edge in edges]
                    for edges in hours[:2]
                )
                hours = _Hours.of(zip(opens, closes, strict=True))
            self._hours.append(hours)
            self._midnights.append(next_midnight)
            self._worked.append(self._worked[-1] + hours.worked[-1])
            return True

    def _hours_on_the_clock(self, day: date) -> _Hours:
        """Returns the day's working hours, from its own shifts and from those that began the day before."""
        earlier, own = self._roster.on(day - DAY), self._roster.on(day)
        if (key := (id(earlier), id(own))) not in self._usual_hours:
            stretches: list[Stretch] = [*((opens - DAY, closes - DAY) for opens, closes in earlier), *own]
            self._usual_hours[key] = _Hours.of(
                (max(opens // MICROSECOND, 0), min(closes // MICROSECOND, _DAY_LENGTH)) for opens, closes in stretches
            )
        return self._usual_hours[key]


def first_showing(zone: tzinfo, day: date, since_midnight: timedelta = timedelta()) -> int:
    """Returns the instant at which the clock first shows this time or, where it jumps over it, at which it jumps."""
    local = datetime.combine(day, time(), zone) + since_midnight
    while local.astimezone(UTC).astimezone(zone).replace(fold=0) != local:
        local += timedelta(minutes=1)
    return (local - EPOCH) // MICROSECOND


def _joined(stretches: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Joins the stretches that touch, and leaves out the empty ones. They must come in order of opening."""
    last = None
    for opens, closes in stretches:
        if opens >= closes:
            continue
        if last and opens <= last[1]:
            last = last[0], max(last[1], closes)
            continue
        if last:
            yield last
        last = opens, closes
    if last:
        yield last
