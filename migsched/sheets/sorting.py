"""Tells the sheets of an import apart: by the form's field, else by name and content."""

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.labels import label_of
from migsched.sheets.plant.site_sheets import SiteSheet
from migsched.sheets.reading import SheetKind
from migsched.sheets.setups.rules import rule_columns
from migsched.sheets.setups.square import square_of
from migsched.sheets.sheet import Sheet
from migsched.sheets.tables.table import header_score, is_assembly

_FIELDS: dict[str, SheetKind] = {"jobs": "jobs", "setups": "setups", "sites": "sites", "downtime": "downtime"}


def sorted_sheets(sheets: list[Sheet], context: Context) -> dict[SheetKind, list[Sheet]]:
    """One of them has the jobs."""
    kinds = [_kind(sheet) for sheet in sheets]
    # Beside a plain list of jobs, one of operations is a routing or a log.
    unread = [at for at, sheet in enumerate(sheets) if kinds[at] == "unread" and (sheet.rows or sheet.name is None)]
    if "jobs" not in kinds and unread:
        likeliest = max(unread, key=lambda at: _score(sheets[at]))
        for at in [at for at in unread if _score(sheets[at]) == 2] or [likeliest]:
            kinds[at] = "jobs"
    by_kind: dict[SheetKind, list[Sheet]] = {}
    for sheet, kind in zip(sheets, kinds, strict=True):
        by_kind.setdefault(context.reading(sheet, kind)["kind"], []).append(sheet)
        if kind == "unread" and sheet.name is None:
            sheet.fault(context.findings, "this is neither a list of jobs nor a setup table")
        elif kind == "unread" and sheet.rows and sheet.stem.lower() != "help":
            context.findings.warn(f"{sheet.title} holds neither jobs nor setups, and was not read")
    jobs = by_kind.get("jobs", [])
    if len(jobs) != 1:
        many = f"there are jobs in more than one place: {'; '.join(sheet.title for sheet in jobs)}"
        context.findings.fault(("jobs",), many if jobs else "there are no jobs: send a workbook, or a CSV file as jobs")
    context.findings.raise_faults()
    return by_kind


def _kind(sheet: Sheet) -> SheetKind:
    name = label_of(sheet.stem).name
    if sheet.name is None and (field := sheet.field.partition(".")[0]) in _FIELDS:
        return _FIELDS[field]
    if words.SETTINGS_SHEET.match(name):
        return "settings"
    if _has_assembly_column(sheet) or name.lower() in ("jobs", "orders"):
        return "jobs"
    named: dict[SheetKind, bool] = {
        "downtime": words.DOWNTIME.found_in(name),
        "sites": (words.SITE | words.FACTORIES).match(name),
    }
    for kind, is_named in named.items():
        if (found := SiteSheet.found_in(sheet, kind)) and (is_named or (found.is_telling and _score(sheet) < 2)):
            return kind
    is_square = len(sheet.rows) > 1 and len(sheet.rows[0].cells) > 2 and square_of(sheet) is not None
    is_named = words.SETUP.found_in(name) and not words.VAGUE_SETUP.found_in(name)
    return (
        "setups"
        if sheet.rows
        and not named["downtime"]
        and (is_named or rule_columns(sheet) or (is_square and _score(sheet) < 2))
        else "unread"
    )


def _score(sheet: Sheet) -> int:
    return max(map(header_score, sheet.rows[:30]), default=0)


def _has_assembly_column(sheet: Sheet) -> bool:
    headers = (row for row in sheet.rows[:30] if header_score(row) == 2)
    return any(is_assembly(label_of(text).name) for row in headers for text in row.texts())
