"""Converts a timeline's ticks to the caller's times and timestamps."""

from datetime import datetime

from migsched.model.answers import Span
from migsched.model.request import TimeUnit
from migsched.schedule.timeline import Timeline
from migsched.shop.clock.calendar import SECONDS_PER_UNIT, WorkCalendar
from migsched.shop.shop import Stamps


class Spans:
    """Gives one timeline's times their timestamps. A `zone` is a factory's own time zone, or None for the problem's."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._calendars: dict[str | None, WorkCalendar] = {}

    def calendar(self, zone: str | None = None) -> WorkCalendar | None:
        calendar = self._timeline.calendar
        if calendar and zone not in self._calendars:
            local = calendar.model_copy(update={"timezone": zone or calendar.timezone})
            self._calendars[zone] = WorkCalendar(local, self._timeline.time_unit)
        return self._calendars.get(zone)

    def span(self, start: int, end: int, zone: str | None = None, reported: Stamps | None = None) -> Span:
        """Returns a span of ticks in the caller's unit and, with a calendar, as timestamps.

        Reported timestamps hold, since numbers cannot tell the times outside the shifts or before the start apart.
        """
        span = Span(start=self._timeline.time(start), end=self._timeline.time(end))
        if calendar := self.calendar(zone):
            span["start_at"], span["end_at"] = calendar.span(span["start"], span["end"])
        if reported:
            span["start_at"], span["end_at"] = first, last = (
                reported[0] or span["start_at"],
                reported[1] or span["end_at"],
            )
            if first and last and datetime.fromisoformat(last) < datetime.fromisoformat(first):
                span["end_at" if reported[0] else "start_at"] = first if reported[0] else last
        return span

    def stamp(self, end: int, zone: str | None = None) -> str | None:
        """Returns the timestamp of an end in ticks, or None without a calendar."""
        return self.stamp_of(self._timeline.time(end), zone)

    def stamp_of(self, end: float, zone: str | None = None) -> str | None:
        """Returns the timestamp of an end in the caller's unit, or None without a calendar."""
        calendar = self.calendar(zone)
        return calendar.span(end, end)[1] if calendar else None

    def local(self, stamp: str, zone: str | None) -> str:
        """Returns the timestamp as it reads in that zone."""
        calendar = self.calendar(zone)
        return calendar.stamp_of(datetime.fromisoformat(stamp)) if zone and calendar else stamp


def duration(time: float, unit: TimeUnit) -> str:
    """Returns a length of time as text, such as "1 h 45 min". It has no days, since working days differ in length."""
    hours, seconds = divmod(round(time * SECONDS_PER_UNIT[unit]), 3600)
    parts = zip((hours, *divmod(seconds, 60)), ("h", "min", "s"), strict=True)
    return " ".join(f"{amount} {symbol}" for amount, symbol in parts if amount) or f"{time} {unit}"
