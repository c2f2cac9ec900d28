"""Gathers an import's settings from the form and from a sheet named Settings, and checks each."""

import codecs

from migsched.model.faults import Findings, listing, shorten, suggestion
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import DATE_ORDERS
from migsched.sheets.durations import DECIMAL_MARKS, rough_size
from migsched.sheets.labels import label_of, unit_of
from migsched.sheets.overrides import Overrides
from migsched.sheets.settings.sites import name_factories
from migsched.sheets.sheet import Sheet, doubt, heading
from migsched.sheets.upload import SETTINGS

LONGEST_NAME = 200
_FLAGS = "yes", "no"
_ROUTES = "in turn", "side by side", "alternatives"
_LISTS = "factories", "machines", "sheets", "columns", "rows", "units", "shifts", "closed"  # may have several rows


def settle(given: dict[str, str], sheets: list[Sheet], context: Context) -> None:
    """Puts the checked settings into the context, or raises their faults.

    What the caller gives overrides the sheets of settings, but the `sheets`, `columns` and `rows` of both add up.
    """
    findings = context.findings
    overrides = Overrides(sheets, context.findings)
    overrides.add(given)
    own = [sheet for sheet in sheets if _holds_settings(sheet, overrides)]
    saved = {name: value for sheet in own for name, value in _sheet_values(sheet, findings).items()}
    for sheet in own:
        context.reading(sheet, "settings")
    overrides.add(saved)
    overrides.add(given)
    context.settings, context.overrides = saved | given, overrides
    _check_choices(context)
    findings.raise_faults()
    name_factories(context)


def _holds_settings(sheet: Sheet, overrides: Overrides) -> bool:
    if sheet in overrides.sheets:
        return overrides.sheets[sheet].kind == "settings"
    is_free = sheet.name is not None or sheet.field in ("files", "workbook")
    return is_free and sheet.is_visible and words.SETTINGS_SHEET.match(label_of(sheet.stem).name)


def _check_choices(context: Context) -> None:
    """Checks the settings that take a single value, and rewrites them in their usual forms."""
    settings, findings = context.settings, context.findings
    unit = unit_of(settings.get("time_unit", "minutes"))
    if unit is None or unit == "days":
        findings.fault(("time_unit",), "time_unit must be one of seconds, minutes, hours")
    else:
        context.unit = unit
    choices = (
        ("decimal", DECIMAL_MARKS, "point, comma"),
        ("date_order", DATE_ORDERS, "dmy, mdy"),
        ("elapsed", _FLAGS, "yes, no"),
    )
    for name, accepted, shown in choices:
        if name in settings:
            settings[name] = settings[name].lower()
            if settings[name] not in accepted:
                findings.fault((name,), f"{name} must be one of {shown}")
    if "route" in settings:
        settings["route"] = heading(settings["route"])
        if settings["route"] not in _ROUTES:
            findings.fault(("route",), f"route must be {' or '.join(_ROUTES)}")
    if "day_length" in settings:
        minutes = rough_size(settings["day_length"], "hours") or 0
        settings["day_length"] = f"{minutes / 60:.12g}"
        if not 0 < minutes / 60 <= 24:
            findings.fault(("day_length",), "day_length must be the hours of work in a day, such as 8 or 7:30")
    if len(settings.get("name", "")) > LONGEST_NAME:
        doubt(findings, f"name was cut to {LONGEST_NAME} characters")
    try:
        codecs.lookup(settings.get("encoding", "utf-8"))
    except (LookupError, ValueError):
        doubt(findings, f"encoding is {shorten(settings['encoding'])}, which is no code page, but no file needs one")


def _sheet_values(sheet: Sheet, findings: Findings) -> dict[str, str]:
    """Returns the settings in a sheet that has names in its first column, and values in the second.

    Further cells are remarks if their column has a header.
    """
    names = {heading(name): name for name in SETTINGS} | {"time zone": "timezone"}
    values, remarks = dict[str, str](), set[int]()
    for row in sheet.rows:
        at, texts = row.filled()[0], [*row.texts(), ""]
        label = texts[at]
        value = texts[at + 1]
        name = names.get(heading(texts[at]))
        if heading(label) == "setting":
            remarks = set(row.filled()[2:])
        elif name is None and value:
            sheet.fault(findings, f"{shorten(label)} is not a setting{suggestion(label, SETTINGS)}", row, at)
        elif name and value and name in values and name not in _LISTS and values[name] != value:
            sheet.fault(findings, f"an earlier row gives {name} another value", row, at + 1)
        elif name and value:
            values[name] = f"{values[name]}\n{value}" if name in values and name in _LISTS else value
        unread = [
            one for one in row.filled() if one not in remarks and (one > at + 1 if name else values and not value)
        ]
        if others := [f'"{shorten(texts[one])}"' for one in unread if texts[one] != SETTINGS.get(name or "")]:
            hint = "a setting's whole value belongs in the cell beside its name"
            doubt(findings, f"{sheet.title}, row {row.number}: {listing(others)} was not read; {hint}")
    return values
