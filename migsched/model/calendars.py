"""Calendars, shifts and downtime, as callers write them."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, Tag

from migsched.model.fields import OBJECT, SINGLE, Moment, Timestamp, by_shape, refusal
from migsched.model.parts import Flag, Part


def _read_day(value: Any) -> date:
    try:
        return value if type(value) is date else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise refusal("must be a date such as 2027-01-06") from None


Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Day = Annotated[date, BeforeValidator(_read_day)]
Clock = Annotated[str, Field(strict=True, pattern=r"^(([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)(:00)?$")]


class Break(Part):
    """A pause inside a shift. It belongs to the shift, also past midnight."""

    begins: Clock = Field(alias="from")
    """Local time, such as 11:30."""
    to: Clock


class Hours(Part):
    """A shift's working hours."""

    opens: Clock = Field(alias="from")
    """Local time, such as 06:00."""
    to: Clock
    """Local time. At or before `from`, it is on the next day."""
    breaks: Annotated[list[Break], Field(max_length=24, fail_fast=True)] | None = None


class Shift(Hours):
    """Working hours that repeat every week."""

    days: Annotated[list[Weekday], Field(fail_fast=True)]
    """The days on which the shift starts."""


class CalendarException(Part):
    """A day that is not like the others."""

    date: Day
    shifts: Annotated[list[Hours], Field(max_length=50, fail_fast=True)]
    """These start on that date instead of the usual ones."""


class Days(Part):
    """A run of days, such as a summer shutdown."""

    first: Day = Field(alias="from")
    to: Day
    """The last of the days."""


ClosedDays = Annotated[
    Annotated[Day, Tag(SINGLE)] | Annotated[Days, Tag(OBJECT)],
    by_shape("a date such as 2027-01-06, or an object with from and to"),
]


class FactoryCalendar(Part):
    """When a factory, a machine or a unit works. What it leaves out comes from the problem's calendar."""

    timezone: Annotated[str, Field(strict=True, max_length=64)] | None = None
    """An IANA name such as Europe/Oslo. The problem's default: the offset of `start`, or UTC."""
    shifts: Annotated[list[Shift], Field(max_length=50, fail_fast=True)] | None = None
    """When work goes on. The problem's default: round the clock."""
    closed: Annotated[list[ClosedDays], Field(fail_fast=True)] | None = None
    """Days on which no shift starts: dates, or runs of them."""
    exceptions: Annotated[list[CalendarException], Field(fail_fast=True)] | None = None
    """Days with other shifts, such as a half day or an extra Saturday."""


class Calendar(FactoryCalendar):
    """Maps times to timestamps."""

    start: Timestamp
    """Time 0. Without an offset it is local time, as is every other timestamp."""
    elapsed: Flag | None = None
    """`true`: every number is time by the clock, and time outside the shifts is `down`. It is always so with
    `operations`, `products`, or a calendar of a factory or a machine. Otherwise numbers are working time."""


class Downtime(Part):
    """Work pauses here, setups too, and then goes on."""

    begins: Moment = Field(alias="from")
    to: Moment


Down = Annotated[list[Downtime], Field(fail_fast=True)]
