"""Defines orders and their operations, and reads them from a table with a row for each order."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.sheet import Row, text_of
from migsched.sheets.tables.machines import ASSEMBLY
from migsched.sheets.tables.table import Column, Table, names_one


class Operation(NamedTuple):
    """Holds one piece of an order's work: its machine, and the row and the columns that have its times."""

    machine: str
    row: Row
    time: Column
    setup: Column | None
    center: str = ""  # the row's work center, also where that is the assembly
    number: str = ""  # as the sheet writes it
    others: tuple["Operation", ...] = ()  # its alternatives, on other machines
    waits: tuple["Operation", ...] = ()  # the rows after it whose time holds no machine

    def rows(self) -> list[Row]:
        return [one.row for one in (self, *self.others)]


Stages = list[list[Operation]]  # each follows the one before it, and its own operations are side by side


@dataclass
class Order:
    id: str
    rows: list[Row] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    stages: Stages | None = None  # None in a sheet where all work is side by side, before the assembly


@dataclass
class Orders:
    """Holds the orders of one table, and the machines that they use."""

    machines: list[str]
    orders: list[Order]
    assemblies: list[str] = field(default_factory=list)  # the work centers that are the assembly machine
    is_assembly_told: bool = False
    waits: Collection[str] = ()  # the work centers that stand for a wait, and are no machines


def orders_by_row(table: Table, context: Context) -> Orders:
    ids = table.with_role("id")[0].index
    setups = {column.machine: column for column in table.with_role("setup")}
    timed = [(column.machine or ASSEMBLY, column) for column in table.with_role("machine")]
    timed += [(ASSEMBLY, column) for column in table.with_role("assembly")]
    orders, seen = [], dict[str, int]()
    for row, name in zip(table.rows, _names(table, context), strict=True):
        if not name:
            hint = f"if the row is none, set rows to {context.overrides.row_name(table.sheet, row)}=ignore"
            table.sheet.fault(context.findings, f"the job has no id; {hint}", row, ids)
        elif seen.setdefault(name, row.number) != row.number and table.kind != "details":
            hint = "; if each row is an operation, set columns to say which are the work_center and the time"
            table.sheet.fault(
                context.findings, f"job {name} is in row {seen[name]} too{hint * table.has_work}", row, ids
            )
        operations = [Operation(machine, row, column, setups.get(machine)) for machine, column in timed]
        orders.append(Order(name, [row], operations))
    return Orders([machine for machine, _ in timed if machine], orders)


def _names(table: Table, context: Context) -> list[str]:
    """Returns each row's job id.

    Where a sales order has a row for each product, each row is a job: "SO-1/10" by its line, or "SO-1/bolt".
    """
    ids = table.with_role("id")[0]
    names = [text_of(row.cells[ids.index]) for row in table.rows]
    if table.kind != "orders" or len(set(names)) == len(names):
        return names
    lines = [one for one in table.with_role("metadata") if names_one(words.ORDER_LINE, one.name) and one.numbers]
    for column in lines + table.with_role("product"):
        joined = [
            name and f"{name}/{text_of(row.cells[column.index])}" for name, row in zip(names, table.rows, strict=True)
        ]
        if len(set(joined) - {""}) == len(list(filter(None, joined))):
            context.findings.warn(f"{table.sheet.title}: a job's id is its {ids.header} and its {column.header}")
            return joined
    if ids is not table.key or ids.reason.startswith(("its name", "columns")):
        return names
    context.findings.warn(f"{table.sheet.title}: a job's id is its {ids.header} and its row")
    return [f"{name}/{row.number}" for name, row in zip(names, table.rows, strict=True)]
