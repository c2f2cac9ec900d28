"""Turns a table with a row for each operation into orders, and decides what each of its work centers is."""

import re

from migsched.model.faults import listing, loose, suggestion
from migsched.sheets import words
from migsched.sheets.context import MOST_LISTED, Context
from migsched.sheets.durations import rough_size
from migsched.sheets.jobs.name_lists import name_lists
from migsched.sheets.jobs.orders import Operation, Order, Orders
from migsched.sheets.overrides import ColumnOverride
from migsched.sheets.sheet import Row, key_of, text_of
from migsched.sheets.tables import evidence
from migsched.sheets.tables.machines import ASSEMBLY
from migsched.sheets.tables.table import Column, Table
from migsched.sheets.upload import split_names

_FEW_ROWS = 12  # in a table no longer than this, each row may well have a work center of its own
_CENTER_ROLES = "machine", "assembly", "wait", "ignore", "metadata"


def orders_by_operation(table: Table, told: dict[str, ColumnOverride], context: Context) -> Orders:
    """Returns the table's orders with their operations. A row without an id belongs to the order above it.

    `told` are the entries of `columns` that name no column, and so may name work centers.
    """
    ids = table.with_role("id")[0].index
    center = table.with_role("work_center")[0]
    time = table.the("time")
    if time is None:
        detail = "which column has each operation's time? Set columns to HEADER=time"
        context.ask(table.sheet, "columns", detail, table.header, is_decisive=True)
        return Orders([], [])
    centers = _centers_by_row(table, context)
    rows_at = dict[str, list[Row]]()
    spelt = context.machines
    for row in table.rows:
        for name in centers[row.number]:
            rows_at.setdefault(name, []).append(row)
        if not centers[row.number]:
            hint = f"if the row is no operation, set rows to {context.overrides.row_name(table.sheet, row)}=ignore"
            table.sheet.fault(context.findings, f"{center.header} is empty; {hint}", row, center.index)
    named = {
        name: one
        for name, one in told.items()
        if (name in spelt or name in context.idle_machines) and one.role in _CENTER_ROLES
    }
    kinds = {spelt(name): one.role for name, one in named.items()}
    for one in named.values():
        context.overrides.use(one)
    for name in split_names(context.settings.get("machines", "")):
        if name in spelt:
            kinds[spelt(name)] = "machine"
        elif not context.is_of_the_plant(name):
            context.doubt(table.sheet, f"machines names {name}, which no row has{suggestion(name, rows_at)}")
    assemblies = _assemblies(
        table, rows_at, {name for name, role in kinds.items() if role == "assembly"}, set(kinds), context
    )
    skipped = {name for name, role in kinds.items() if role in ("ignore", "metadata")}
    waits = {name for name, role in kinds.items() if role == "wait"}
    context.reading(table.sheet)["work_centers"] = {
        name: "assembly"
        if name in assemblies
        else "ignore"
        if name in skipped
        else "wait"
        if name in waits
        else "machine"
        for name in list(rows_at)[:MOST_LISTED]
    }
    orders: dict[str, Order] = {}
    name, setup = "", table.the("setup")
    for row in table.rows:
        name = text_of(row.cells[ids]) or name
        if not name:
            table.sheet.fault(context.findings, "the job has no id", row, ids)
        order = orders.setdefault(name, Order(name))
        order.rows.append(row)
        choices = [
            Operation(ASSEMBLY if machine in assemblies else machine, row, time, setup, machine)
            for machine in centers[row.number]
            if machine not in skipped
        ]
        order.operations += [choices[0]._replace(others=tuple(choices[1:]))] if choices[1:] else choices
    if column := table.the("assembly"):
        for order in orders.values():
            row = max(order.rows, key=lambda row: rough_size(row.cells[column.index]) or 0)
            order.operations.append(Operation(ASSEMBLY, row, column, None))
    _doubt_other_times(table, context)
    for name in (name for name in rows_at if words.WAIT.match(name) and name not in kinds):
        if name not in context.listed_machines:
            hint = f"if it is only a wait, set columns to {name}=wait, and otherwise to {name}=machine"
            context.doubt(table.sheet, f"{name} is planned as a machine that takes one order at a time; {hint}")
    if len(rows_at) == len(table.rows) > _FEW_ROWS and not center.override:
        hint = "if another column has the machines, set columns to HEADER=work_center"
        context.doubt(table.sheet, f"no two rows share a {center.header}, so no order waits for another; {hint}")
    if assemblies:
        context.findings.warn(f"{table.sheet.title}: taken as assembly work: {listing(sorted(assemblies))}")
    return Orders(
        [name for name in rows_at if name not in assemblies | skipped | waits],
        list(orders.values()),
        [name for name in rows_at if name in assemblies - skipped],
        "assembly" in context.settings or "assembly" in kinds.values(),
        waits,
    )


def _centers_by_row(table: Table, context: Context) -> dict[int, list[str]]:
    """Returns each row's work center and those that may stand in for it, by row number."""
    center = table.with_role("work_center")[0]
    columns = [center, *(one for one in table.with_role("alternative") if names_machines(one, center))]
    texts = [text_of(cell) for column in columns for cell in dict.fromkeys(column.values)]
    texts = [text for text in texts if not words.NO.match(text) or text in map(text_of, set(center.values))]
    # A comma or a slash may well be in one machine's name, as in "Saw, large" and "Paint/coat".
    marks = r"\||\s(?:or|OR|oder|ou)\s" + "|[,;]" * (len(columns) > 1 or center.name.lower().endswith("s"))
    lists, unsplit = name_lists(texts, context.listed_machines, marks, r"[,;/]", all)
    for name in (name for name in unsplit if re.search(r";|\d[,/] ?\D*\d", name)):
        hint = "if any of several can do the work, write | between them"
        context.doubt(table.sheet, f"{name} was taken as one machine; {hint}")
    spelt = {text: [context.machines(name) for name in names] for text, names in lists.items()}
    if several := [text for text, names in spelt.items() if names[1:]]:
        context.findings.warn(f"{table.sheet.title}: any one of these does the operation: {listing(several, 4)}")
    return {
        row.number: list(
            dict.fromkeys(name for one in columns for name in spelt.get(text_of(row.cells[one.index]), []))
        )
        for row in table.rows
    }


def names_machines(alternative: Column, center: Column) -> bool:
    """Returns whether a column of alternatives names machines.

    Otherwise it has marks such as 1 and 2, A and B, or yes, for rows that stand in for others.
    """
    if words.RESOURCES.found_in(alternative.name):
        return True
    names = {key_of(cell) for cell in set(alternative.values)}
    marks = {name for name in names if words.MARK.match(name) or re.fullmatch(r"\w|\d\d", name)}
    has_gaps = len(alternative.values) < len(alternative.cells) or any(map(words.NO.match, names))
    is_compound = words.RESOURCE_COMPOUND.found_in(alternative.name)
    return bool(names - marks) and (has_gaps or is_compound or bool(names & set(map(key_of, center.values))))


def _doubt_other_times(table: Table, context: Context) -> None:
    """Doubts times that are not planned for, such as queue or teardown times, which make the real work longer."""
    unplanned = [
        column.header
        for column in table.with_role("metadata")
        if (column.stated_unit or words.TIME.found_in(column.name))
        and not (column.override or words.NOT_PLANNED_TIME.found_in(column.name))
        and evidence.holds_times(column)
        and any(column.numbers)
    ]
    if unplanned:
        hint = f"if that is right, set columns to {unplanned[0]}=metadata; a wait needs the role wait"
        context.doubt(table.sheet, f"these look like times, but are not planned for: {listing(unplanned)}; {hint}")


def _assemblies(
    table: Table, rows_at: dict[str, list[Row]], told: set[str], settled: set[str], context: Context
) -> set[str]:
    """Returns the work centers that are the assembly: by a setting, their names, or the texts of all their rows.

    `told` are those that `columns` calls the assembly, and `settled` all that a setting has given a role.
    """
    setting = {loose(name) for name in split_names(context.settings.get("assembly", ""))}
    for name in setting - {"none", *map(loose, [*rows_at, *context.idle_machines.names()])}:
        context.findings.fault(("assembly",), f"assembly names {name}, which no row has{suggestion(name, rows_at)}")
    if setting or table.the("assembly"):
        return told | {name for name in rows_at if loose(name) in setting}
    texts = table.with_role("work_center", "operation") + [
        column
        for column in table.with_role("metadata")
        if words.DESCRIPTION.match(column.name) or words.WORK_ORDER.match(column.name)
    ]
    texts.sort(key=lambda column: column.role != "work_center")
    for column in texts:
        found = {
            name
            for name, rows in rows_at.items()
            if name not in settled and all(words.ASSEMBLY.found_in(text_of(row.cells[column.index])) for row in rows)
        }
        kinds = {
            words.FINAL.cut_from(text_of(rows_at[name][0].cells[column.index])).strip("0123456789 ") for name in found
        }
        if len(kinds) == 1 and len(found) < len(rows_at):
            return found | told
    return told
