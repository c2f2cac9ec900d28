"""A calendar's working hours on the local clock, day by day."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import get_args

from migsched.model.faults import Place
from migsched.model.request import Break, Days, FactoryCalendar, Hours, Weekday

DAY = timedelta(days=1)
_MAX_CLOSED_DAYS = 10_000
Stretch = tuple[timedelta, timedelta]  # of work without a break, since the midnight before its shift starts


class CalendarError(ValueError):
    """A fault in a calendar or a timestamp. `within` is the place in the calendar that is at fault, if one is."""

    def __init__(self, detail: str, within: Place = ()) -> None:
        super().__init__(detail)
        self.within = within


class Roster:
    """A calendar's stretches of work by weekday, and by date for closed days and exceptions.

    Making one checks the calendar, and raises CalendarError.
    """

    def __init__(self, calendar: FactoryCalendar) -> None:
        self.week: list[list[Stretch]] = [[(timedelta(), DAY)] if calendar.shifts is None else [] for _ in range(7)]
        for index, shift in enumerate(calendar.shifts or []):
            stretches = _stretches(shift, ("shifts", index))
            for weekday in set(shift.days):
                self.week[get_args(Weekday).index(weekday)] += stretches
        self.dated: dict[date, list[Stretch]] = {day: [] for day in closed_days(calendar)}
        excepted = set()
        for index, exception in enumerate(calendar.exceptions or []):
            day, place = exception.date, ("exceptions", index)
            if day in excepted:
                raise CalendarError(f"{day} has two exceptions; give one all its shifts", (*place, "date"))
            if day in self.dated and exception.shifts:
                raise CalendarError(f"{day} is closed, but an exception gives it shifts", (*place, "date"))
            excepted.add(day)
            shifts = enumerate(exception.shifts)
            self.dated[day] = [part for at, shift in shifts for part in _stretches(shift, (*place, "shifts", at))]

    def on(self, day: date) -> Sequence[Stretch]:
        """Returns the stretches of the shifts that start on that day."""
        return self.dated.get(day, self.week[day.weekday()])


def closed_days(calendar: FactoryCalendar) -> list[date]:
    days: list[date] = []
    for index, closed in enumerate(calendar.closed or []):
        if not isinstance(closed, Days):
            days.append(closed)
            continue
        count = (closed.to - closed.first).days + 1
        if count < 1:
            detail = f"the closed days end on {closed.to}, before they begin on {closed.first}"
            raise CalendarError(detail, ("closed", index))
        if len(days) + count > _MAX_CLOSED_DAYS:
            raise CalendarError(f"runs of closed days may have {_MAX_CLOSED_DAYS:,} days in all", ("closed", index))
        days += (closed.first + offset * DAY for offset in range(count))
    return days


def _stretches(shift: Hours, place: Place) -> list[Stretch]:
    """Returns the shift without its breaks. A shift that closes no later than it opens ends on the next day."""
    opens, closes = _since_midnight(shift.opens), _since_midnight(shift.to)
    closes += DAY * (closes <= opens)
    breaks = [_break(one, shift, (opens, closes), (*place, "breaks", at)) for at, one in enumerate(shift.breaks or [])]
    stretches = []
    for begins, ends in [*sorted(breaks), (closes, closes)]:
        if opens < begins:
            stretches.append((opens, begins))
        opens = max(opens, ends)
    return stretches


def _break(pause: Break, shift: Hours, hours: Stretch, place: Place) -> Stretch:
    begins = hours[0] + (_since_midnight(pause.begins) - hours[0]) % DAY
    ends = begins + (_since_midnight(pause.to) - begins) % DAY
    if begins == ends or ends > hours[1]:
        detail = f"the break from {pause.begins} to {pause.to} must end after it begins, and lie inside its shift"
        raise CalendarError(f"{detail} from {shift.opens} to {shift.to}", place)
    return begins, ends


def _since_midnight(clock: str) -> timedelta:
    hours, minutes = clock.split(":")[:2]
    return timedelta(hours=int(hours), minutes=int(minutes))
