"""A sheet of jobs, step by step: its header, its rows' kinds, its columns' roles and units, and then the jobs."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from migsched.model.faults import InvalidRequest
from migsched.model.routes import ASSEMBLY
from migsched.sheets import words
from migsched.sheets.context import SHOWN_ROWS, Context, shown_cells
from migsched.sheets.jobs.building import JobBuilder, Json
from migsched.sheets.jobs.orders import orders_by_operation, orders_by_row
from migsched.sheets.jobs.routes import settle_routes
from migsched.sheets.reading import ColumnReading
from migsched.sheets.settings.overrides import TIMED, told_columns, told_rows
from migsched.sheets.sheet import Row, Sheet, heading
from migsched.sheets.tables.measures import settle_units
from migsched.sheets.tables.roles import apply_told, assign_roles, check_told_names
from migsched.sheets.tables.row_kinds import RowKinds
from migsched.sheets.tables.table import Table, table_of
from migsched.shop.setups import family_on


@dataclass(frozen=True)
class Jobs:
    machines: list[str]
    jobs: list[Json]
    rows: list[Row]  # by job: its first
    setups: dict[str, dict[str, float]]  # by machine and job, where the sheet has columns for them
    assemblies: list[str]  # the work centers that are the assembly machine

    def work(self) -> Iterator[tuple[str, str, Json]]:
        """Each operation's machine, its key in that machine's setup table, and its fields."""
        for job in self.jobs:
            times = zip(self.machines, job.get("processing", []), strict=False)
            for one in job.get("operations") or [{"machine": name} for name, time in times if time is not None]:
                yield one["machine"], one.get("family") or family_on(one["machine"], job.get("family"), job["id"]), one

    def names_the_assembly(self, name: str) -> bool:
        """For a name that is no machine's: a word for the assembly, or its work center."""
        is_named = words.ASSEMBLY.match(name) or heading(name) in map(heading, self.assemblies)
        return is_named and self._has_assembly

    @cached_property
    def _has_assembly(self) -> bool:
        is_listed = ASSEMBLY not in self.machines and any(machine == ASSEMBLY for machine, *_ in self.work())
        return is_listed or any(ASSEMBLY in job for job in self.jobs)


def read_jobs(sheet: Sheet, start: datetime | None, context: Context) -> Jobs:
    findings = context.findings
    told = told_columns(context.settings.get("columns", ""), findings)
    table = table_of(sheet, {heading(name) for name in told})
    if table is None:
        sheet.fault(findings, "no row is a header with a column named id, job or order")
        raise InvalidRequest(findings.faults)
    told = apply_told(table, told, context)
    kinds = RowKinds(table, told_rows(context.settings.get("rows", ""), findings), context)
    try:
        table.fill(kinds.likely_jobs())
        assign_roles(table, context)
        kinds.sort_out()
        table.fill(table.rows)
        settle_units(table, kinds.remarks, context)
        read = orders_by_operation(table, told, context) if table.the("work_center") else orders_by_row(table, context)
        settle_routes(table, read, context)
        machines, orders = read.machines, read.orders
        check_told_names(table, list(told), context)
        builder = JobBuilder(table, machines, start, context)
        builder.note()
        context.reading(sheet)["machines"] = machines
        shown = context.reading(sheet)["first_rows"]
        shown += map(builder.job, orders[:SHOWN_ROWS])
        jobs = [*shown, *map(builder.job, orders[SHOWN_ROWS:])]
    finally:
        _report(table, context)
    if not table.rows:
        sheet.fault(findings, "there are no jobs under the header", table.header)
    return Jobs(machines, jobs, [order.rows[0] for order in orders], builder.setups, read.assemblies)


def _report(table: Table, context: Context) -> None:
    context.reading(table.sheet, "operations" if table.the("work_center") else "jobs")["columns"] = [
        ColumnReading(
            column=column.letter,
            header=column.header,
            role=column.role or "metadata",
            reason=column.reason,
            unit=column.unit or (context.unit if column.role in TIMED and not table.the("unit") else None),
            unit_reason=column.unit_reason,
            per_piece=column.pieces > 0,
            machine=column.machine or None,
            cells=shown_cells(table.rows, column.index),
        )
        for column in sorted(table.columns, key=lambda column: column.index)
    ]
