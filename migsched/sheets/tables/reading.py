"""Reads a table of orders or operations step by step: its header, its rows' kinds, and its columns' roles and units."""

from collections.abc import Collection
from typing import NamedTuple

from migsched.model.faults import InvalidRequest
from migsched.sheets.context import Context, shown_cells
from migsched.sheets.overrides import TIMED, ColumnOverride
from migsched.sheets.reading import ColumnReading, SheetKind
from migsched.sheets.sheet import Row, Sheet, heading, key_of, text_of
from migsched.sheets.tables.measures import settle_units
from migsched.sheets.tables.roles import apply_overrides, assign_roles
from migsched.sheets.tables.row_kinds import RowKinds
from migsched.sheets.tables.table import Column, Table, TableKind, table_of
from migsched.sheets.upload import split_names


class Source(NamedTuple):
    """Holds a sheet, and the kind of table that it is to be read as."""

    sheet: Sheet
    kind: TableKind = "jobs"
    key: int | None = None  # the column by which it is joined to another table


def read_table(
    source: Source, context: Context, wanted: Collection[str] | None = None, quantity: Column | None = None
) -> tuple[Table, dict[str, ColumnOverride]]:
    """Returns the table with its roles and units settled, and the entries of `columns` that name none of its columns.

    Those may name work centers. For routings, `wanted` are the keys that orders have, and `quantity` is their column.
    """
    sheet = source.sheet
    table = table_of(sheet, set(map(heading, context.overrides.columns_of(sheet))))
    if table is None:
        sheet.fault(context.findings, "no row is a header with a column named id, job or order")
        raise InvalidRequest(context.findings.faults)
    table.kind = source.kind
    table.key = None if source.key is None else table.columns[source.key]
    left = apply_overrides(table, context)
    kinds = RowKinds(table, context)
    try:
        table.fill(kinds.likely_jobs())
        assign_roles(table, context)
        if wanted is not None:
            _note_all_machines(table, context)
            table.rows = _wanted_rows(table, wanted)
        kinds.sort_out()
        table.fill(table.rows)
        settle_units(table, kinds.remarks, quantity, context)
    finally:
        report(table, context)
    return table, left


def report(table: Table, context: Context) -> None:
    """Fills in the preview's columns for this table."""
    kind: SheetKind | None = "operations" if table.kind == "jobs" and table.the("work_center") else None
    context.reading(table.sheet, kind)["columns"] = [
        ColumnReading(
            column=column.letter,
            header=column.header,
            role="product" if column is table.key and table.kind == "products" else column.role or "metadata",
            reason=column.reason,
            unit=column.unit or (context.unit if column.role in TIMED and not table.the("unit") else None),
            unit_reason=column.unit_reason,
            per_piece=column.pieces > 0,
            machine=column.machine or None,
            cells=shown_cells(table.rows, column.index),
        )
        for column in sorted(table.columns, key=lambda column: column.index)
    ]


def _note_all_machines(table: Table, context: Context) -> None:
    for column in table.with_role("work_center", "alternative"):
        for name in (name for cell in set(column.values) for name in split_names(text_of(cell))):
            context.idle_machines(name)


def _wanted_rows(table: Table, wanted: Collection[str]) -> list[Row]:
    """Returns the rows of the routings that orders need, and the rows of one cell, which may be remarks.

    An ERP exports the routings of all that was ever made, and a slip in one that nobody orders does no harm.
    """
    rows = []
    ids = table.with_role("id")[0].index
    is_wanted = True
    for row in table.rows:
        is_wanted = is_wanted if row.cells[ids] == "" else key_of(row.cells[ids]) in wanted
        rows += [row] * (is_wanted or len(row.filled()) == 1)
    return rows
