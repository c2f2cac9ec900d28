"""Turns the settings `start`, `timezone`, `shifts` and `closed` into the request's calendar."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import Any

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import DateReader, is_date
from migsched.sheets.durations import AmbiguousCell, UnreadableCell, shown
from migsched.sheets.settings.shifts import DAYS, doubts_about, shifts_of
from migsched.sheets.sheet import doubt

Json = dict[str, Any]
# What stands between the entries of a list of days. The comma in "January 4, 2027" does not.
_LIST_MARK = re.compile(r"\s*[;\n|]\s*|\s*,\s*(?!\s*\d{4}\b(?![-./]))|\s+(?:and|und|et|&|\+)\s+")
# What stands between the first and the last day of a range.
_RANGE_MARK = re.compile(
    rf"\s+{words.THROUGH.pattern}\s+|\s*(?:[\u2013\u2014~]|\.\.+)\s*|\s+-\s+|(?<=[./]\d{{4}})-", re.IGNORECASE
)


def start_of(context: Context) -> datetime | None:
    if "start" in context.settings:
        with _setting("start", context):
            return _date_reader(context.settings.get("closed", ""), context).read_whole(context.settings["start"])
    return None


def calendar_of(context: Context, start: datetime | None, beginnings: list[Any]) -> Json | None:
    """Returns the request's calendar, or None if there is no start.

    `beginnings` are the releases, and the starts of running work. Without `start`, the earliest one's day is taken.
    """
    settings, findings = context.settings, context.findings
    dated = [datetime.fromisoformat(moment).date() for moment in beginnings if isinstance(moment, str)]
    if start is None and dated:
        start = datetime.combine(min(dated), time())
        findings.warn(f"no start was set, so the plan starts with the day of the earliest release, {start.date()}")
    calendar: Json = {"start": start and start.isoformat(), "timezone": settings.get("timezone")}
    calendar["elapsed"] = settings.get("elapsed") == "yes"
    with _setting("shifts", context):
        calendar["shifts"] = checked_shifts(settings.get("shifts", ""), context)
    with _setting("closed", context):
        calendar["closed"] = closed_days(settings.get("closed", ""), context)
    if start is None:
        for name in (name for name in ("timezone", "shifts", "closed") if name in settings and "start" not in settings):
            ask_for_start(f"{name} is set", context)
        return None
    return {name: value for name, value in calendar.items() if value}


def ask_for_start(why: str, context: Context) -> None:
    context.ask(None, "start", f"{why}, so start must say when the plan starts")


def checked_shifts(text: str, context: Context, is_a_machines: bool = False) -> list[Json]:
    """Returns the shifts in a text, and records any doubts about them.

    A machine's hours without days are for the plant's working days.
    """
    plant_shifts = shifts_of(context.settings.get("shifts", "")) if is_a_machines else []
    for note in doubts_about(shifts := shifts_of(text, {day for one in plant_shifts for day in one["days"]} or DAYS)):
        doubt(context.findings, note)
    return shifts


def closed_days(text: str, context: Context) -> list[str | Json]:
    reader = _date_reader(text, context)

    def day(written: str) -> date:
        if (moment := reader.read_whole(written)).time() != time():
            raise UnreadableCell(f"takes whole days, but has {shown(written)}; give a part of a day as downtime")
        return moment.date()

    closed: list[str | Json] = []
    for ends in _date_ranges(text):
        days = list(map(day, ends))
        if len(days) > 2 or days[-1] < days[0]:
            raise UnreadableCell(f"has {shown(' to '.join(ends))}, which does not go from one day to a later one")
        closed.append({"from": days[0].isoformat(), "to": days[1].isoformat()} if days[1:] else days[0].isoformat())
    return closed


def _date_ranges(text: str) -> list[list[str]]:
    """Splits a list of closed days into entries, each of which is a day, or a first and a last one.

    A weekday before a comma belongs to the date after it.
    """
    text = re.sub(r"(?i)\b((?:mon|tue|wed|thu|fri|sat|sun)[a-z]*),", r"\1", text)
    return [
        _RANGE_MARK.split(re.sub(r"(?i)^(from|von) ", "", part.strip()))
        for part in _LIST_MARK.split(text)
        if part.strip()
    ]


def _date_reader(closed: str, context: Context) -> DateReader:
    """Returns a reader whose order of day and month is set, or else fits both the start and these closed days."""
    dates = [context.settings.get("start", ""), *(day for ends in _date_ranges(closed) for day in ends)]
    return DateReader.for_cells(filter(is_date, dates), context.settings.get("date_order"))


@contextmanager
def _setting(name: str, context: Context) -> Iterator[None]:
    """Catches an `UnreadableCell` in its block, and records it as a fault or a question about this setting."""
    try:
        yield
    except AmbiguousCell as error:
        context.ask(None, error.setting, f"{name} {error}")
    except UnreadableCell as error:
        context.findings.fault((name,), f"{name} {error}")
