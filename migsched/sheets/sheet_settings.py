"""An import's settings, from the form or a sheet named Settings, to the request's fields."""

import re
from datetime import datetime, time
from typing import Any, get_args

from migsched.model.faults import Findings, listing, shorten, suggestion
from migsched.model.request import Weekday
from migsched.sheets.context import Context
from migsched.sheets.dates import ORDERS, DateReader
from migsched.sheets.durations import MARKS, UNITS, UnreadableCell
from migsched.sheets.jobs_sheet import split_names
from migsched.sheets.sheet import Sheet, heading, text_of
from migsched.sheets.upload import SETTINGS

_DAYS: tuple[str, ...] = get_args(Weekday)
_CHOICES = {"time_unit": ("seconds", "minutes", "hours"), "decimal": ("point", "comma"), "date_order": ORDERS}
_SHIFT = re.compile(r"(.*?)\s*(\d{1,2}:\d\d)\s*(?:-|\u2013|to)\s*(\d{1,2}:\d\d)")


def new_context(given: dict[str, str], sheets: list[Sheet], findings: Findings) -> Context:
    """What the caller gives overrides the sheets."""
    settings = {name: value for sheet in sheets for name, value in _sheet_values(sheet, findings).items()} | given
    for name, accepted in (("time_unit", UNITS), ("decimal", MARKS), ("date_order", ORDERS)):
        if name in settings:
            settings[name] = settings[name].lower()
            if settings[name] not in accepted:
                findings.fault((name,), f"{name} must be one of {listing(_CHOICES[name])}")
    findings.raise_faults()
    context = Context(findings, settings, UNITS[settings.get("time_unit", "minutes")])
    for name in _factory_names(settings.get("factories", "")):
        context.factories(name)
    return context


def factories_of(context: Context) -> int | list[dict[str, str]]:
    given = context.settings.get("factories", "")
    if re.fullmatch(r"[0-9]{1,9}", given):
        return int(given)
    names = _factory_names(given) or context.factories.names()
    if not names:
        context.findings.fault(("factories",), "say how many factories there are, or their names: set factories")
    elif not given:
        context.findings.warn(f"the factories were taken from the jobs: {listing(names)}; set factories to add others")
    return [{"id": name} for name in names]


def calendar_of(context: Context, releases: list[Any]) -> dict[str, Any] | None:
    settings, findings = context.settings, context.findings
    dated = [datetime.fromisoformat(release).date() for release in releases if isinstance(release, str)]
    closed = re.split(r"\s*[;\n]\s*|\s*,\s*(?!\d{4}\b(?![-./]))", settings["closed"]) if "closed" in settings else []
    reader = DateReader.for_cells([settings.get("start", ""), *closed], settings.get("date_order"))

    def moment(name: str, text: str) -> datetime:
        try:
            return reader.read(text)
        except UnreadableCell as error:
            findings.fault((name,), f"{name} {error}")
            return datetime.min

    if "start" in settings:
        start = moment("start", settings["start"])
    elif dated:
        start = datetime.combine(min(dated), time())
        findings.warn(f"no start was set, so the plan starts with the day of the earliest release, {start.date()}")
    else:
        for name in (name for name in ("timezone", "shifts", "closed") if name in settings):
            findings.fault(("start",), f"{name} is set, so start must say when the plan starts")
        return None
    calendar = {
        "start": start.isoformat(),
        "timezone": settings.get("timezone"),
        "shifts": [_shift(text, findings) for text in re.split(r"[;\n]", settings.get("shifts", "")) if text.strip()],
        "closed": [moment("closed", text).date().isoformat() for text in closed if text],
    }
    return {name: value for name, value in calendar.items() if value}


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


def _shift(text: str, findings: Findings) -> dict[str, Any]:
    match = _SHIFT.fullmatch(text.strip().lower())
    spans = re.findall(r"([a-z]{3})[a-z]*(?:\s*[-\u2013]\s*([a-z]{3})[a-z]*)?", match[1]) if match else []
    if not match or (match[1] and not spans) or any(day and day not in _DAYS for span in spans for day in span):
        findings.fault(("shifts",), f'"{shorten(text.strip())}" is not a shift such as mon-fri 06:00-22:00')
        return {}
    days: list[str] = []
    for first, last in spans or [("mon", "sun")]:
        week = (_DAYS * 2)[_DAYS.index(first) :]
        days += week[: week.index(last or first) + 1]
    return {"days": days, "from": match[2], "to": match[3]}
