"""Rows to orders and their operations, whether a row is an order or one operation of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from migsched.model.faults import listing, loose, suggestion
from migsched.sheets import words
from migsched.sheets.context import Context, Spellings
from migsched.sheets.durations import rough_size
from migsched.sheets.settings.overrides import Told
from migsched.sheets.sheet import Row, text_of
from migsched.sheets.tables import evidence
from migsched.sheets.tables.machines import ASSEMBLY
from migsched.sheets.tables.table import Column, Table
from migsched.sheets.upload import split_names


class Operation(NamedTuple):
    machine: str
    row: Row
    time: Column
    setup: Column | None
    center: str = ""  # the row's work center, also where that is the assembly
    number: str = ""  # as the sheet writes it


Stages = list[list[Operation]]  # each follows the one before it, and its own operations are side by side


@dataclass
class Order:
    id: str
    rows: list[Row] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    stages: Stages | None = None  # None in a sheet where all work is side by side, before the assembly


@dataclass
class Orders:
    machines: list[str]
    orders: list[Order]
    assemblies: list[str] = field(default_factory=list)  # the work centers that are the assembly machine
    is_assembly_told: bool = False


def orders_by_row(table: Table, context: Context) -> Orders:
    ids, setups = table.with_role("id")[0].index, {column.machine: column for column in table.with_role("setup")}
    timed = [(column.machine or ASSEMBLY, column) for column in table.with_role("machine")]
    timed += [(ASSEMBLY, column) for column in table.with_role("assembly")]
    orders, seen = [], dict[str, int]()
    for row in table.rows:
        name = text_of(row.cells[ids])
        if not name:
            table.sheet.fault(
                context.findings, f"the job has no id; if the row is none, set rows to {row.number}=ignore", row, ids
            )
        elif seen.setdefault(name, row.number) != row.number:
            hint = "; if each row is an operation, set columns to say which are the work_center and the time"
            table.sheet.fault(context.findings, f"job {name} is in row {seen[name]} too{hint}", row, ids)
        orders.append(
            Order(name, [row], [Operation(machine, row, column, setups.get(machine)) for machine, column in timed])
        )
    return Orders([machine for machine, _ in timed if machine], orders)


def orders_by_operation(table: Table, told: dict[str, Told], context: Context) -> Orders:
    """Takes the work centers that it names out of `told`. A row without an id belongs to the order above it."""
    ids, center, time = table.with_role("id")[0].index, table.with_role("work_center")[0], table.the("time")
    if time is None:
        context.ask(
            table.sheet, "columns", "which column has each operation's time? Set columns to HEADER=time", table.header
        )
        return Orders([], [])
    spelt, rows_at = Spellings(), dict[str, list[Row]]()
    for row in table.rows:
        rows_at.setdefault(spelt(text_of(row.cells[center.index])), []).append(row)
    for row in rows_at.pop("", []):
        table.sheet.fault(
            context.findings,
            f"{center.header} is empty; if the row is no operation, set rows to {row.number}=ignore",
            row,
            center.index,
        )
    kinds = {spelt(name): told.pop(name).role for name in list(told) if name in spelt}
    if "machines" in context.settings:
        kinds |= {spelt(name): "machine" for name in split_names(context.settings["machines"])}
    assemblies = _assemblies(
        table, rows_at, {name for name, role in kinds.items() if role == "assembly"}, set(kinds), context
    )
    skipped = {name for name, role in kinds.items() if role in ("ignore", "metadata")}
    context.reading(table.sheet)["work_centers"] = {
        name: "assembly" if name in assemblies else "ignore" if name in skipped else "machine"
        for name in list(rows_at)[:100]
    }
    orders: dict[str, Order] = {}
    name = ""
    for row in table.rows:
        name, machine = text_of(row.cells[ids]) or name, spelt(text_of(row.cells[center.index]))
        if not name:
            table.sheet.fault(context.findings, "the job has no id", row, ids)
        order = orders.setdefault(name, Order(name))
        order.rows.append(row)
        if machine and machine not in skipped:
            order.operations.append(
                Operation(ASSEMBLY if machine in assemblies else machine, row, time, table.the("setup"), machine)
            )
    if column := table.the("assembly"):
        for order in orders.values():
            row = max(order.rows, key=lambda row: rough_size(row.cells[column.index]) or 0)
            order.operations.append(Operation(ASSEMBLY, row, column, None))
    _doubt_other_times(table, context)
    if assemblies:
        context.findings.warn(f"{table.sheet.title}: taken as assembly work: {listing(sorted(assemblies))}")
    return Orders(
        [name for name in rows_at if name not in assemblies | skipped],
        list(orders.values()),
        [name for name in rows_at if name in assemblies - skipped],
        "assembly" in context.settings or "assembly" in kinds.values(),
    )


def _doubt_other_times(table: Table, context: Context) -> None:
    """Waiting or moving times, say, would make the plan longer than it looks."""
    unplanned = [
        column.header
        for column in table.with_role("metadata")
        if (column.stated_unit or words.TIME.found_in(column.name))
        and not (column.told or words.NOT_PLANNED_TIME.found_in(column.name))
        and evidence.holds_times(column)
        and any(column.numbers)
    ]
    if unplanned:
        hint = f"if that is right, set columns to {unplanned[0]}=metadata"
        context.doubt(table.sheet, f"these look like times, but are not planned for: {listing(unplanned)}; {hint}")


def _assemblies(
    table: Table, rows_at: dict[str, list[Row]], told: set[str], settled: set[str], context: Context
) -> set[str]:
    """The work centers that are the assembly: by the caller's word, their names, or the texts of all their rows."""
    setting = {loose(name) for name in split_names(context.settings.get("assembly", ""))}
    for name in setting - {"none", *map(loose, rows_at)}:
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
