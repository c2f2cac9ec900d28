"""Reads a table's cells for an order: its times, amounts, moments and metadata."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.durations import UnreadableCell, is_nothing
from migsched.sheets.jobs.orders import Order
from migsched.sheets.labels import unit_of
from migsched.sheets.overrides import PROGRESS, TIMED, Role
from migsched.sheets.sheet import Cell, NoResult, Row, text_of
from migsched.sheets.tables.measures import unit_column
from migsched.sheets.tables.moments import Moment, read_moments
from migsched.sheets.tables.table import Column, Table

_KEPT_AS_METADATA = "metadata", "due", "weight", "quantity", "after", "feeds", *PROGRESS


class Cells:
    def __init__(self, table: Table, start: datetime | None, context: Context) -> None:
        self.table, self.context = table, context
        # Each role's first column, as `Table.the` finds it.
        self.by_role = {one.role: one for one in reversed(table.columns) if one is table.the(one.role or "ignore")}
        numbers = table.with_role(*TIMED, "quantity", "quantity_done", "base_quantity")
        self._times = context.time_reader(cell for column in numbers for cell in column.values)
        self._waits = replace(self._times, day_hours=Decimal(24), _known={})  # a wait passes by the clock
        self._unit_columns = {column.index: unit_column(table, column) for column in table.with_role(*TIMED)}
        self.releases = self.moments("release", start)
        dated = [moment for moment in self.releases.values() if isinstance(moment, datetime)]
        self.dues = self.moments("due", start or (dated[0] if dated else None))
        self.metadata = _metadata_columns(table)

    def moments(self, role: Role, start: datetime | None) -> dict[int, Moment]:
        """Returns the moments in the column with this role, by row number."""
        column = self.by_role.get(role)
        return read_moments(self.table, column, self._times, start, self.context) if column else {}

    def row_with(self, order: Order, column: Column) -> Row:
        """Returns the order's first row that has a value in this column, or else its first row."""
        for row in order.rows:
            if row.cells[column.index] != "":
                return row
        return order.rows[0]

    def of(self, order: Order, role: Role) -> Cell:
        """Returns the order's first value in the column with this role, or an empty cell."""
        column = self.by_role.get(role)
        return self.row_with(order, column).cells[column.index] if column else ""

    def time(self, row: Row, column: Column, what: str, factor: Decimal | int = 1) -> float:
        """Returns a cell's time multiplied by `factor`, or records a fault and returns 0.

        `what` names it in the fault.
        """
        cell = row.cells[column.index]
        units = self._unit_columns[column.index]
        try:
            if cell == "" and not isinstance(cell, NoResult):
                raise UnreadableCell("is empty; write 0 if it takes no time, or a dash if the job skips it")
            unit = column.unit or (unit_of(text_of(row.cells[units.index])) if units else None)
            if units and not unit and self._times.read(cell):
                raise UnreadableCell(f"has no unit of time in {units.header}")
            return (self._waits if column.role == "wait" else self._times).read(cell, unit, factor)
        except UnreadableCell as error:
            self.context.refuse(error, self.table.sheet, row, column.index, what, column.header)
            return 0

    def time_at_rate(self, row: Row, column: Column, what: str, pieces: Decimal | int) -> float:
        """Returns the time that so many pieces take at a cell's rate, or records a fault and returns 0."""
        with self.context.at_cell(self.table.sheet, row, column.index, what, column.header):
            if (rate := self._times.amount(row.cells[column.index])) <= 0:
                raise UnreadableCell("is a rate, and must be above 0")
            return self._times.read(1.0, column.unit, pieces / rate)
        return 0

    def optional_time(self, row: Row, column: Column | None, order: Order) -> float | None:
        if column is None or is_blank(row.cells[column.index]):
            return None
        return self.time(row, column, f"{self.subject(order)}'s {column.header}")

    def amount(self, role: Role, order: Order, row: Row | None = None) -> Decimal | None:
        """Returns the row's number in the column with this role, or else the order's. None if there is none."""
        if (column := self.by_role.get(role)) is None:
            return None
        row = row if row and row.cells[column.index] != "" else self.row_with(order, column)
        if role != "quantity" and is_blank(row.cells[column.index]):
            return None
        with self.context.at_cell(
            self.table.sheet, row, column.index, f"{self.subject(order)}'s {role}", column.header
        ):
            cell = row.cells[column.index]
            return self._times.amount(cell.rstrip("% ") if isinstance(cell, str) and role == "quantity_done" else cell)
        return None

    def subject(self, order: Order) -> str:
        """Returns what messages call the order: "job A1", or in routings "product P1"."""
        return f"{'product' if self.table.kind == 'products' else 'job'} {order.id}"

    def metadata_of(self, order: Order) -> dict[str, str]:
        """Returns the metadata on which all of an order's rows agree.

        It is text, so that a workbook and its CSV give the same.
        """
        metadata = {}
        for key, column in self.metadata.items():
            cells = [cell for row in order.rows if (cell := row.cells[column.index]) != ""]
            if cells and cells.count(cell := cells[0]) == len(cells):
                metadata[key] = as_text(cell)
        return metadata


def is_blank(cell: Cell) -> bool:
    return cell == "" or is_nothing(cell)


def as_text(cell: Cell) -> str:
    return cell.isoformat() if isinstance(cell, date) else text_of(cell)


def as_number(amount: float | Decimal) -> float:
    number = round(float(amount), 9)
    return int(number) if number == int(number) else number


def written(moments: list[Moment]) -> float | str | None:
    """Returns the first of the moments as a request writes it, or None if there are none."""
    return next((moment.isoformat() if isinstance(moment, date) else moment for moment in moments), None)


def _metadata_columns(table: Table) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda column: column.index):
        is_named_site = column.role == "factories" and not words.FACTORIES.match(column.name)
        is_own_product = column.role == "product" and table.kind != "orders"
        is_planned_quantity = column.role == "quantity" and table.kind == "orders"
        if (column.role in _KEPT_AS_METADATA and not is_planned_quantity) or is_named_site or is_own_product:
            is_taken = column.header in columns or not column.header
            columns[f"{column.header} ({column.letter})".strip() if is_taken else column.header] = column
    return columns
