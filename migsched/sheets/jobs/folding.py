"""Merges rows that are no operations of their own into those that are: a wait after one, or another machine for one."""

from itertools import groupby

from migsched.model.faults import listing
from migsched.sheets.context import Context
from migsched.sheets.jobs.numbering import Numbering
from migsched.sheets.jobs.operation_rows import names_machines
from migsched.sheets.jobs.orders import Operation, Order, Orders
from migsched.sheets.sheet import text_of
from migsched.sheets.tables.table import Column, Table


def fold_rows(table: Table, table_orders: Orders, numbering: Numbering | None, context: Context) -> None:
    center = table.with_role("work_center")[0]
    marks = next((one for one in table.with_role("alternative") if not names_machines(one, center)), None)
    if marks or context.settings.get("route") == "alternatives":
        if numbering:
            _fold_alternatives(table, table_orders.orders, numbering, marks, context)
        else:
            detail = "rows can only stand in for each other by their numbers; set columns to HEADER=operation"
            context.ask(table.sheet, "columns", detail, table.header)
    for order in table_orders.orders if table_orders.waits else []:
        _fold_waits(table, order, table_orders, numbering, context)


def _fold_alternatives(
    table: Table, orders: list[Order], numbering: Numbering, marks: Column | None, context: Context
) -> None:
    """Merges an order's rows with one number into one operation that any of their machines may do.

    With a column of `marks`, only rows whose marks differ are merged.
    """
    versions = []
    unmarked = []
    count = sum(len(order.operations) for order in orders)
    for order in orders:
        if marks and (first := _first_version(order, numbering, marks)):
            versions.append(order.id)
            order.operations = first
        by_rank: dict[object, list[Operation]] = {}
        for one in order.operations:
            by_rank.setdefault(numbering.ranks.get(one.row.number, id(one)), []).append(one)
        order.operations = []
        for group in by_rank.values():
            if marks and not any(one.row.cells[marks.index] != group[0].row.cells[marks.index] for one in group):
                unmarked += [order.id] * (len(group) > 1)
                order.operations += group
            else:
                every = [choice for one in group for choice in (one._replace(others=()), *one.others)]
                order.operations.append(group[0]._replace(others=tuple(every[1:])))
    note = f"of the rows with one {numbering.column.header}, any one does the operation"
    if sum(len(order.operations) for order in orders) < count:
        context.findings.warn(f"{table.sheet.title}: {note}")
    elif marks and not unmarked:
        context.doubt(table.sheet, f"{marks.header} has no effect, since no two rows share a {numbering.column.header}")
    if marks and versions:
        note = f"only the first {marks.header} is planned, as the others have other steps"
        context.doubt(table.sheet, f"{note}: {listing(versions)}")
    if marks and unmarked:
        note = f"rows with one number and one {marks.header} are all planned: {listing(dict.fromkeys(unmarked))}"
        hint = f"if any one will do, set columns to {marks.header}=metadata and route to alternatives"
        context.doubt(table.sheet, f"{note}; {hint}")


def _first_version(order: Order, numbering: Numbering, marks: Column) -> list[Operation]:
    """Returns the first route's operations, if the marks name whole routes with different steps. Otherwise none."""
    versions: dict[str, list[Operation]] = {}
    for one in order.operations:
        versions.setdefault(text_of(one.row.cells[marks.index]), []).append(one)
    steps = [{numbering.ranks.get(one.row.number) for one in own} for own in versions.values()]
    is_whole = len(steps) > 1 and "" not in versions and min(map(len, steps)) > 1
    return next(iter(versions.values())) if is_whole and any(own - steps[0] for own in steps) else []


def _fold_waits(
    table: Table, order: Order, table_orders: Orders, numbering: Numbering | None, context: Context
) -> None:
    """Moves each row that is a wait into the `waits` of the operations that it follows.

    A wait follows all the operations with the number before its own, or else the row before it.
    """
    ranks = numbering.ranks if numbering and all(one.row.number in numbering.ranks for one in order.operations) else {}
    ordered = sorted(order.operations, key=lambda one: ranks.get(one.row.number, ()))
    stages: list[list[Operation]] = []
    for _, group in groupby(
        ordered, lambda one: (ranks.get(one.row.number, id(one)), one.center in table_orders.waits)
    ):
        stage = list(group)
        if stage[0].center not in table_orders.waits:
            stages.append(stage)
        elif stages:
            stages[-1] = [one._replace(waits=(*one.waits, *stage)) for one in stages[-1]]
        else:
            detail = f"{stage[0].center} is a wait, but follows no operation; give the job a release instead"
            table.sheet.fault(context.findings, detail, stage[0].row)
    order.operations = [one for stage in stages for one in stage]
