"""An import's settings, from the form or a sheet named Settings, to the request's fields."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any, get_args

from migsched.model.faults import Findings, listing, shorten, suggestion
from migsched.model.request import Weekday
from migsched.sheets.context import Context
from migsched.sheets.dates import ORDERS, DateReader
from migsched.sheets.durations import MARKS, UnreadableCell, rough_size
from migsched.sheets.labels import unit_of
from migsched.sheets.reading import Question
from migsched.sheets.sheet import Sheet, heading, text_of
from migsched.sheets.upload import SETTINGS, split_names

_DAYS: tuple[str, ...] = get_args(Weekday)
_ROUTES = "in turn", "side by side"
_SHIFT = re.compile(r"(.*?)\s*(\d{1,2}:\d\d)\s*(?:-|\u2013|to)\s*(\d{1,2}:\d\d)")


def settle(given: dict[str, str], sheets: list[Sheet], context: Context) -> None:
    """What the caller gives overrides the sheets; their `columns` and `rows` add up."""
    findings = context.findings
    saved = {name: value for sheet in sheets for name, value in _sheet_values(sheet, findings).items()}
    settings = context.settings = saved | given
    settings |= {
        name: f"{saved[name]};{given[name]}" for name in ("columns", "rows") if name in saved and name in given
    }
    unit = unit_of(settings.get("time_unit", "minutes"))
    if unit is None or unit == "days":
        findings.fault(("time_unit",), "time_unit must be one of seconds, minutes, hours")
    else:
        context.unit = unit
    for name, accepted, shown in (("decimal", MARKS, "point, comma"), ("date_order", ORDERS, "dmy, mdy")):
        if name in settings:
            settings[name] = settings[name].lower()
            if settings[name] not in accepted:
                findings.fault((name,), f"{name} must be one of {shown}")
    if "route" in settings:
        settings["route"] = heading(settings["route"])
        if settings["route"] not in _ROUTES:
            findings.fault(("route",), f"route must be {' or '.join(_ROUTES)}")
    if "day_length" in settings:
        hours = rough_size(settings["day_length"], "hours") or 0
        settings["day_length"] = f"{hours / 60:.12g}"
        if not 0 < hours / 60 <= 24:
            findings.fault(("day_length",), "day_length must be the hours of work in a day, such as 8 or 7:30")
    findings.raise_faults()
    for name in _factory_names(settings.get("factories", "")):
        context.factories(name)


def factory_ids(context: Context, listed: list[str]) -> int | list[str]:
    """`listed` are those of a sheet for sites. Names in the sheets take the places of a count's F1, F2 and so on."""
    given, named = context.settings.get("factories", ""), context.factories.names()
    if re.fullmatch(r"[0-9]{1,9}", given):
        numbered = _factory_names(given)
        own = named[len(numbered) :]
        return own if len(own) == len(numbered) > 0 else int(given)
    names = _factory_names(given) or list(dict.fromkeys(map(context.factories, listed))) or named
    if not names:
        detail = "say how many factories there are, or their names: set factories"
        context.questions.append(Question(pointer="/factories", detail=detail, setting="factories", header=None))
        context.findings.fault(("factories",), detail)
    elif not given and not listed:
        context.findings.warn(f"the factories were taken from the jobs: {listing(names)}; set factories to add others")
    return names


def start_of(context: Context) -> datetime | None:
    if "start" in context.settings:
        with _setting("start", context):
            return _date_reader(context.settings.get("closed", ""), context).read(context.settings["start"])
    return None


def calendar_of(context: Context, start: datetime | None, releases: list[Any]) -> dict[str, Any] | None:
    settings, findings = context.settings, context.findings
    dated = [datetime.fromisoformat(release).date() for release in releases if isinstance(release, str)]
    if start is None and dated:
        start = datetime.combine(min(dated), time())
        findings.warn(f"no start was set, so the plan starts with the day of the earliest release, {start.date()}")
    if start is None:
        for name in (name for name in ("timezone", "shifts", "closed") if name in settings and "start" not in settings):
            findings.fault(("start",), f"{name} is set, so start must say when the plan starts")
        return None
    calendar: dict[str, Any] = {"start": start.isoformat(), "timezone": settings.get("timezone")}
    with _setting("shifts", context):
        calendar["shifts"] = shifts_of(settings.get("shifts", ""))
    with _setting("closed", context):
        calendar["closed"] = closed_days(settings.get("closed", ""), context)
    return {name: value for name, value in calendar.items() if value}


def shifts_of(text: str) -> list[dict[str, Any]]:
    return [_shift(part) for part in re.split(r"[;\n]", text) if part.strip()]


def closed_days(text: str, context: Context) -> list[str]:
    return [_date_reader(text, context).read(day).date().isoformat() for day in _days(text)]


def _days(text: str) -> list[str]:
    return [day for day in re.split(r"\s*[;\n]\s*|\s*,\s*(?!\d{4}\b(?![-./]))", text) if day]


def _date_reader(closed: str, context: Context) -> DateReader:
    return DateReader.for_cells([context.settings.get("start", ""), *_days(closed)], context.settings.get("date_order"))


@contextmanager
def _setting(name: str, context: Context) -> Iterator[None]:
    try:
        yield
    except UnreadableCell as error:
        context.findings.fault((name,), f"{name} {error}")


def _factory_names(given: str) -> list[str]:
    if re.fullmatch(r"[0-9]{1,9}", given):
        return [f"F{number + 1}" for number in range(min(int(given), 10_000))]
    names = split_names(given)
    return names[1:] if "\n" in given and heading(names[0]) in ("id", "factory", "factories", "name") else names


def _sheet_values(sheet: Sheet, findings: Findings) -> dict[str, str]:
    """Names in the first column, values in the second."""
    names = {heading(name): name for name in SETTINGS} | {"time zone": "timezone"}
    values = {}
    for row in sheet.rows:
        label, value, *_ = [text_of(cell) for cell in row.cells[row.filled()[0] :]] + [""]
        if heading(label) in names and value:
            values[names[heading(label)]] = value
        elif value and heading(label) != "setting":
            sheet.fault(
                findings, f"{shorten(label)} is not a setting{suggestion(label, SETTINGS)}", row, row.filled()[0]
            )
    return values


def _shift(text: str) -> dict[str, Any]:
    match = _SHIFT.fullmatch(text.strip().lower())
    spans = re.findall(r"([a-z]{3})[a-z]*(?:\s*[-\u2013]\s*([a-z]{3})[a-z]*)?", match[1]) if match else []
    if not match or (match[1] and not spans) or any(day and day not in _DAYS for span in spans for day in span):
        raise UnreadableCell(f'"{shorten(text.strip())}" is not a shift such as mon-fri 06:00-22:00')
    days: list[str] = []
    for first, last in spans or [("mon", "sun")]:
        week = (_DAYS * 2)[_DAYS.index(first) :]
        days += week[: week.index(last or first) + 1]
    return {"days": days, "from": match[2], "to": match[3]}
