"""Finds the header of a jobs sheet, and decides what each column is."""

import re
from dataclasses import dataclass, field

from migsched.model.faults import listing, suggestion
from migsched.model.request import TimeUnit
from migsched.sheets.context import Context
from migsched.sheets.durations import TimeReader, split_unit
from migsched.sheets.sheet import Row, Sheet, heading

_ID_SUFFIX = r"( ?(id|no|nr|number))?"
_ID_HEADINGS = ("id", f"job{_ID_SUFFIX}", f"(work |production )?order{_ID_SUFFIX}")  # the first that is there counts
_ROLES = {
    "assembly": r"assembly( ?time)?",
    "family": r"(setup |product )?family",
    "release": r"release( ?(date|time|at))?",
    "factories": r"(eligible |allowed )?factor(y|ies)",
}
# Numbers that exports often carry, and that are no machine's time. Naming a column in `machines` overrides this.
_NOT_MACHINES = re.compile(
    r"(.* )?(qty|quantity|amount|count|pieces|pcs|units|priority|prio|price|cost|value|weight|total|sum|week|year|due"
    r"|deadline|sku|article|item|customer|product|code|id|no|nr|number)( \(.*\))?"
)


@dataclass
class JobColumns:
    header: Row
    rows: list[Row]
    units: list[TimeUnit | None]
    roles: dict[str, int] = field(default_factory=dict)
    machines: dict[str, int] = field(default_factory=dict)
    machine_families: dict[str, int] = field(default_factory=dict)
    metadata: dict[str, int] = field(default_factory=dict)


def header_of_jobs(sheet: Sheet) -> int | None:
    """The first row with an id column and another; a title may stand above it."""
    found = [
        index for index, row in enumerate(sheet.rows[:30]) if len(row.filled()) > 1 and _id_column(row) is not None
    ]
    with_assembly = [index for index in found if has_assembly(sheet.rows[index])]
    return next(iter(with_assembly or found), None)


def has_assembly(header: Row) -> bool:
    return any(re.fullmatch(_ROLES["assembly"], name) for name in _headings(header))


def job_columns(sheet: Sheet, context: Context) -> JobColumns:
    findings, start = context.findings, header_of_jobs(sheet)
    if start is None:
        sheet.fault(findings, "no row is a header with a column named id, job or order")
        findings.raise_faults()
    assert start is not None
    header = sheet.rows[start]
    names, units = zip(*map(split_unit, header.texts()), strict=True)
    headings = _headings(header)
    rows = [row for row in sheet.rows[start + 1 :] if row.cells != header.cells]  # a header may repeat on each page
    columns = JobColumns(header, rows, list(units), {"id": _id_column(header) or 0})
    others = []
    for column, name in enumerate(headings):
        role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)
        if not name:
            _check_unnamed(sheet, rows, column, context)
        elif headings.index(name) != column or role in columns.roles:
            sheet.fault(findings, f"there are two columns for {names[column]}", header, column)
        elif role:
            columns.roles[role] = column
        elif column != columns.roles["id"]:
            others.append(column)
    if "assembly" not in columns.roles:
        sheet.fault(findings, "there is no column named assembly; add one, with 0 for jobs that have none", header)
    findings.raise_faults()

    columns.machines = {names[column]: column for column in _machine_columns(sheet, columns, others, context)}
    families = {form.format(heading(name)): name for name in columns.machines for form in ("{} family", "family {}")}
    for column in (column for column in others if column not in columns.machines.values()):
        machine = families.get(heading(re.sub(r"[().:]", " ", names[column])))
        if machine:
            columns.machine_families[machine] = column
        else:
            columns.metadata[header.texts()[column]] = column
    kept = f"; kept as metadata: {listing(columns.metadata, 20)}" if columns.metadata else ""
    findings.warn(f"{sheet.title}: taken as machines: {listing(columns.machines, 20)}{kept}")
    return columns


def _headings(row: Row) -> list[str]:
    return [heading(split_unit(text)[0]) for text in row.texts()]


def _id_column(row: Row) -> int | None:
    names = _headings(row)
    return next(
        (column for form in _ID_HEADINGS for column, name in enumerate(names) if re.fullmatch(form, name)), None
    )


def _check_unnamed(sheet: Sheet, rows: list[Row], column: int, context: Context) -> None:
    filled = [row for row in rows if row.cells[column] != ""]
    numbers = [row.texts()[column] for row in filled]
    if column == 0 and numbers and numbers in ([str(first + count) for count in range(len(rows))] for first in (0, 1)):
        context.findings.warn(f"{sheet.title}: the first column only numbers the rows, and was not read")
    elif filled:
        hint = "; a decimal comma needs quotation marks in a file with commas between cells" * (sheet.delimiter == ",")
        sheet.fault(context.findings, f"this cell is in a column without a header{hint}", filled[0], column)


def _machine_columns(sheet: Sheet, columns: JobColumns, others: list[int], context: Context) -> list[int]:
    headings = _headings(columns.header)
    if "machines" in context.settings:
        available = {headings[column]: column for column in others}
        named = [
            heading(split_unit(name.strip())[0]) for name in context.settings["machines"].split(",") if name.strip()
        ]
        for name in (name for name in named if name not in available):
            sheet.fault(context.findings, f"there is no column {name} for a machine{suggestion(name, available)}")
        machines = [available[name] for name in named if name in available]
    else:
        reader = TimeReader(context.unit, None)
        machines = [
            column
            for column in others
            if not _NOT_MACHINES.fullmatch(headings[column])
            and "family" not in headings[column]
            and _holds_times(columns.rows, column, reader)
        ]
    if not machines:
        sheet.fault(context.findings, "no column holds a machine's processing times", columns.header)
    context.findings.raise_faults()
    return machines


def _holds_times(rows: list[Row], column: int, reader: TimeReader) -> bool:
    """Half is enough: a slip in a machine's column must give an error, not turn the column into metadata."""
    cells = [row.cells[column] for row in rows if row.cells[column] not in ("", "-")]
    return bool(cells) and 2 * sum(map(reader.is_time, cells)) >= len(cells)
