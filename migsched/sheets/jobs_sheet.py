"""The rows of a jobs sheet to the jobs of a request."""

import re
from datetime import date, datetime
from typing import Any

from migsched.model.faults import loose
from migsched.sheets.context import Context
from migsched.sheets.dates import DateReader, is_date
from migsched.sheets.durations import UnreadableCell
from migsched.sheets.job_columns import JobColumns, job_columns
from migsched.sheets.sheet import Cell, Row, Sheet, text_of

_NOTHING = ("", "-", "\u2013", "\u2014")
_EXCEL_SERIALS = range(40_000, 60_000)  # the years 2009 to 2064


def read_jobs(sheet: Sheet, context: Context) -> tuple[list[str], list[dict[str, Any]], list[Row]]:
    """The machines, the jobs, and each job's row."""
    columns = job_columns(sheet, context)
    rows = _job_rows(sheet, columns, context)
    reader = _JobReader(sheet, columns, rows, context)
    jobs = [reader.job(row) for row in rows]
    if not jobs:
        sheet.fault(context.findings, "there are no jobs under the header", columns.header)
    return list(columns.machines), jobs, rows


def _job_rows(sheet: Sheet, columns: JobColumns, context: Context) -> list[Row]:
    rows = list(columns.rows)
    timed = [columns.roles["assembly"], *columns.machines.values()]
    while rows:  # remarks and totals at the foot
        last, first_text = rows[-1], loose(text_of(rows[-1].cells[rows[-1].filled()[0]]))
        is_remark = len(last.filled()) == 1 and " " in first_text and last.filled()[0] not in timed
        if not (is_remark or re.fullmatch(r"(grand )?(totals?|sum):?", first_text)):
            break
        context.findings.warn(f'{sheet.title}, row {rows.pop().number} ("{first_text[:40]}") was not read as a job')
    seen: dict[str, int] = {}
    for row in rows:
        name = text_of(row.cells[columns.roles["id"]])
        if not name:
            sheet.fault(context.findings, "the job has no id", row, columns.roles["id"])
        elif seen.setdefault(name, row.number) != row.number:
            sheet.fault(context.findings, f"job {name} is in row {seen[name]} too", row, columns.roles["id"])
    return rows


class _JobReader:
    def __init__(self, sheet: Sheet, columns: JobColumns, rows: list[Row], context: Context) -> None:
        self._sheet, self._columns, self._context = sheet, columns, context
        timed = [columns.roles["assembly"], *columns.machines.values()]
        self._times = context.time_reader(row.cells[column] for row in rows for column in timed)
        self._dates = DateReader.for_cells(
            (self._cell(row, "release") for row in rows), context.settings.get("date_order")
        )

    def job(self, row: Row) -> dict[str, Any]:
        columns, name = self._columns, text_of(self._cell(row, "id"))
        job: dict[str, Any] = {
            "id": name,
            "processing": [
                self._time(row, at, f"job {name}'s time on {machine}") for machine, at in columns.machines.items()
            ],
            "assembly": self._time(row, columns.roles["assembly"], f"job {name}'s assembly time"),
            "family": self._family(row),
            "release": self._release(row, name),
            "factories": self._factories(row),
            "metadata": {key: _plain(row.cells[at]) for key, at in columns.metadata.items() if row.cells[at] != ""}
            or None,
        }
        return {key: value for key, value in job.items() if value is not None}

    def _cell(self, row: Row, role: str) -> Cell:
        return row.cells[self._columns.roles[role]] if role in self._columns.roles else ""

    def _time(self, row: Row, column: int, role: str) -> float:
        if row.cells[column] == "":
            # A failed formula reads as empty too, so empty cannot be taken for 0.
            self._sheet.fault(self._context.findings, f"{role} is empty; write 0 if it takes no time", row, column)
        if row.cells[column] in _NOTHING:
            return 0
        return self._context.time(self._times, self._sheet, row, column, role, self._columns.units[column])

    def _family(self, row: Row) -> str | dict[str, str] | None:
        spelt, general = self._context.families, text_of(self._cell(row, "family"))
        if not self._columns.machine_families:
            return spelt(general) if general else None
        own = {machine: text_of(row.cells[column]) for machine, column in self._columns.machine_families.items()}
        return {machine: spelt(name) for machine in self._columns.machines if (name := own.get(machine) or general)}

    def _release(self, row: Row, name: str) -> float | str | None:
        cell = self._cell(row, "release")
        if cell in _NOTHING:
            return None
        column, role = self._columns.roles["release"], f"job {name}'s release"
        try:
            if is_date(cell):
                return self._dates.read(cell).isoformat()
            release = self._times.read(cell, self._columns.units[column])
            is_bare = re.fullmatch(r"\d{5}([.,]\d+)?", text_of(cell)) and not self._columns.units[column]
            if is_bare and int(release) in _EXCEL_SERIALS:
                unit = self._context.unit
                raise UnreadableCell(
                    f"may be a date that lost its format; format it, or name the column release ({unit})"
                )
        except UnreadableCell as error:
            self._sheet.fault(self._context.findings, f"{role} {error}", row, column)
            return None
        return release

    def _factories(self, row: Row) -> list[str] | None:
        text = text_of(self._cell(row, "factories"))
        if loose(text) in (*_NOTHING, "*", "all", "any"):
            return None
        return [self._context.factories(name) for name in split_names(text)]


def split_names(text: str) -> list[str]:
    return [name.strip() for name in re.split(r"[,;|\r\n]", text) if name.strip()]


def _plain(cell: Cell) -> str | bool:
    """As text, so that a workbook and its CSV give the same metadata."""
    return cell.isoformat() if isinstance(cell, date | datetime) else text_of(cell)
