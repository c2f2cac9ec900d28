"""Merges the news into a calendar, so that it holds from `now` on."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import TypeVar

from migsched.model.faults import Findings, Place, listing
from migsched.model.request import Days, FactoryCalendar
from migsched.replanning.updating import updated
from migsched.shop.clock.shifts import DAY, CalendarError, Roster, closed_days

OneCalendar = TypeVar("OneCalendar", bound=FactoryCalendar)


def merged_calendar(
    old: OneCalendar, news: FactoryCalendar | None, now: datetime | None, place: Place, findings: Findings
) -> OneCalendar:
    """Returns the calendar with the news. `now` is on the calendar's clock.

    The days before `now` stay as they were, and so does a day that has begun, unless the news names it.
    """
    merged = updated(old, news)
    if not (news and now and {"closed", "exceptions"} & news.model_fields_set):
        return merged
    try:
        was, told = Roster(old), Roster(news)
    except CalendarError as error:
        findings.fault((*place, *error.within), str(error))
        return old
    today = now.date()
    first = today + DAY * (today not in told.dated and _has_begun(was, now))  # the first day that the news decides
    if past := [day for day, hours in told.dated.items() if day < first and hours != was.on(day)]:
        findings.warn(f"the calendar keeps these days as they were, since they are past: {_days(past)}")
    closed, exceptions = closed_days(old), {one.date: one for one in old.exceptions or []}
    if "closed" in news.model_fields_set:
        closed = [day for day in closed if day < first]
    if "exceptions" in news.model_fields_set:
        exceptions = {day: one for day, one in exceptions.items() if day < first}
    # A day that the news names is no longer what the other list had it as.
    closed = [day for day in closed if day < first or day not in told.dated]
    exceptions = {day: one for day, one in exceptions.items() if day < first or day not in told.dated}
    closed += [day for day in closed_days(news) if day >= first]
    exceptions |= {one.date: one for one in news.exceptions or [] if one.date >= first}
    if dropped := was.dated.keys() - {*closed, *exceptions}:
        findings.warn(
            f"closed and exceptions replace the old lists, so these days are as usual again: {_days(dropped)}"
        )
    return updated(merged, closed=_runs(closed), exceptions=list(exceptions.values()))


def _has_begun(roster: Roster, now: datetime) -> bool:
    """Returns whether the work of `now`'s day has begun, or would have on a usual day."""
    stretches = [*roster.on(now.date()), *roster.week[now.weekday()]]
    since_midnight = timedelta(hours=now.hour, minutes=now.minute)
    return since_midnight > min((opens for opens, _ in stretches), default=timedelta())


def _runs(days: list[date]) -> list[date | Days]:
    """Returns the days in order, with each run of consecutive days as one range."""
    runs: list[list[date]] = []
    for day in sorted(set(days)):
        if runs and runs[-1][1] + DAY == day:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return [first if first == last else Days.model_validate({"from": first, "to": last}) for first, last in runs]


def _days(days: Iterable[date]) -> str:
    return listing(day.isoformat() for day in sorted(days))
