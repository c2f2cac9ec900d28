"""Reads a column of moments, such as releases or due dates, which are dates or working time."""

import re
from datetime import UTC, date, datetime, time, timedelta

from migsched.model.faults import listing
from migsched.sheets.context import Context
from migsched.sheets.dates import DAY_AND_MONTH, EXCEL_SERIALS, DateReader, is_date
from migsched.sheets.durations import CLOCK, SECONDS_A_DAY, AmbiguousCell, TimeReader, UnreadableCell, is_nothing, shown
from migsched.sheets.sheet import Cell, Row, text_of
from migsched.sheets.tables.table import Column, Table
from migsched.shop.clock.zones import zone_named, zone_names

Moment = float | date  # a number is working time
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)
NO_DATE_YEAR = 9000  # databases write a year from here on, such as 9999-12-31, for no date
_STALE_YEARS = 3  # a due date so many years before the start is more likely a misread cell than a late order


def read_moments(
    table: Table, column: Column, times: TimeReader, start: datetime | None, context: Context
) -> dict[int, Moment]:
    """Returns the column's moments by row number, and records a fault for each cell that cannot be read.

    A due date that nobody asked for must not keep a sheet from being read, so it gets a doubt instead.
    """
    rows = [row for row in table.rows if row.cells[column.index] != "" and not is_nothing(row.cells[column.index])]
    reader = _Reader(column, times, start, context)
    known: dict[Cell, Moment] = {}
    failed: list[tuple[Row, UnreadableCell]] = []
    for row in rows:
        try:
            if (cell := row.cells[column.index]) not in known:
                known[cell] = reader.read(cell)
        except UnreadableCell as error:
            failed.append((row, error))
    moments = {row.number: known[row.cells[column.index]] for row in rows if row.cells[column.index] in known}
    if column.role == "due" and not column.override:
        return _unasked_due_dates(table, column, moments, failed, start, context)
    ids = table.with_role("id")[0].index
    for row, why in failed:
        context.refuse(
            why, table.sheet, row, column.index, f"job {text_of(row.cells[ids])}'s {column.role}", column.header
        )
    return moments


def _unasked_due_dates(
    table: Table,
    column: Column,
    moments: dict[int, Moment],
    failed: list[tuple[Row, UnreadableCell]],
    start: datetime | None,
    context: Context,
) -> dict[int, Moment]:
    """Returns the due dates of a column that `columns` does not name, with doubts in place of faults.

    If the dates are ambiguous, all unreadable, or lack a start to count from, the column becomes metadata.
    """
    first = f"row {failed[0][0].number} {failed[0][1]}" if failed else ""
    for row, error in failed:
        if isinstance(error, AmbiguousCell) and start:
            detail = f"{column.header} {error}"
            context.ask(table.sheet, error.setting, detail, row, column.index, column.header, is_optional=True)
            break
    if not moments or any(isinstance(error, AmbiguousCell) for _, error in failed):
        column.take("metadata", f"it cannot be read as dates: {first}")
    elif start is None and any(isinstance(moment, date) for moment in moments.values()):
        column.take("metadata", "there is no start to count its dates from; set start")
    if column.role == "metadata":
        context.doubt(table.sheet, f"{column.header} is not planned for, since {column.reason}")
        return {}
    turn_off = f"to turn that off, set columns to {column.header}=metadata"
    context.findings.warn(f"{table.sheet.title}: {column.header} is planned for as the due date; {turn_off}")
    if failed:
        context.doubt(
            table.sheet, f"these rows have no due date: {listing(str(row.number) for row, _ in failed)}; {first}"
        )
    return moments


class _Reader:
    def __init__(self, column: Column, times: TimeReader, start: datetime | None, context: Context) -> None:
        self._column = column
        self._times = times
        self._start = start
        order = "ymd" if re.search("[\u3040-\u9fff]", column.header) else None  # as in Chinese and Japanese
        self._dates = DateReader.for_cells(column.values, context.settings.get("date_order", order))
        zone = context.settings.get("timezone", "")
        self._zone = zone_named(zone) if zone in zone_names() else UTC
        self._is_date = bool(column.override and column.override.is_date)
        self._lacks_years = all(
            DAY_AND_MONTH.fullmatch(text_of(cell)) for cell in set(column.values) if not is_date(cell)
        )

    def read(self, cell: Cell) -> Moment:
        column = self._column
        if column.role in ("started", "ended"):
            return self._dates.read(cell)
        moment = self._dates.read(cell) if is_date(cell) else None if column.stated_unit else self._partial_date(cell)
        is_working_time = column.override or (column.stated_unit and re.search("(?i)due|deadline", column.name))
        if moment is None and column.role == "due" and not is_working_time:
            raise UnreadableCell(f"is {shown(cell)}; if that is working time, set columns to {column.header}=due")
        if moment is None:
            return self._times.read(cell, column.stated_unit)
        if column.role != "due":
            return moment
        if moment.year <= (self._start.year - _STALE_YEARS if self._start and not column.override else 1900):
            raise UnreadableCell(f"is {shown(cell)}, which as a date is in {moment.year}")
        if moment.year >= NO_DATE_YEAR:
            return date.max
        if len({moment.replace(tzinfo=moment.tzinfo or self._zone, fold=fold).utcoffset() for fold in (0, 1)}) > 1:
            raise UnreadableCell(f"is {shown(cell)}, when the clocks change; add its UTC offset")
        # ERP systems write a date as its midnight, and an order is due at the day's end.
        return moment.date() if moment.time() == time() and not moment.tzinfo else moment

    def _partial_date(self, cell: Cell) -> datetime | None:
        """Returns the date in a cell that lost its format, its year or its day, or None if it is no such cell.

        Such a date looks like a working time, so this raises `AmbiguousCell` unless the column is known to hold dates.
        """
        text, start = text_of(cell), self._start
        if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in EXCEL_SERIALS:
            what = "a date that lost its format"
            seconds = round(float(text.replace(",", ".")) * SECONDS_A_DAY)
            moment = _EXCEL_DAY_ZERO + timedelta(seconds=seconds)
            if self._column.role == "due":
                return moment
        elif start and self._lacks_years and (found := DAY_AND_MONTH.fullmatch(text)):
            # The year is the one that puts the date nearest to the start.
            year = start.year + round((start.month - int(found[2])) / 12)
            what = "a day and month"
            moment = self._dates.read(f"{found[1]}{text[len(found[1])]}{found[2]}{text[len(found[1])]}{year}")
        elif (
            start
            and (CLOCK.fullmatch(text) or isinstance(cell, time))
            and (since := self._times.seconds(cell, "hours")) < SECONDS_A_DAY
        ):
            what = "a time of day"
            moment = datetime.combine(start, time()) + timedelta(seconds=float(since))
        else:
            return None
        if self._is_date:
            return moment
        named = f"{self._column.header}={self._column.role}"
        unit = "h" if ":" in text else self._times.unit
        choice = f"set columns to {named} (date), or to {named} ({unit}) for working time"
        raise AmbiguousCell(f"is {shown(cell)}, which may be {what}; {choice}", "columns")
