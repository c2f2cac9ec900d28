"""Orders to the jobs of a request."""

import re
from collections import Counter
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from migsched.model import routes
from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.durations import UnreadableCell, is_nothing
from migsched.sheets.jobs.orders import Operation, Order, Stages
from migsched.sheets.labels import unit_of
from migsched.sheets.settings.overrides import TIMED, Role
from migsched.sheets.sheet import Cell, NoResult, Row, text_of
from migsched.sheets.tables.machines import ASSEMBLY
from migsched.sheets.tables.measures import unit_column
from migsched.sheets.tables.moments import Moment, read_moments
from migsched.sheets.tables.table import Column, Table
from migsched.sheets.upload import split_names

Json = dict[str, Any]


class JobBuilder:
    def __init__(self, table: Table, machines: list[str], start: datetime | None, context: Context) -> None:
        self._table, self._machines, self._context = table, machines, context
        self._the = {
            column.role: column for column in reversed(table.columns) if column is table.the(column.role or "ignore")
        }
        self._times = context.time_reader(
            cell for column in table.with_role(*TIMED, "quantity") for cell in column.values
        )
        self._unit_columns = {column.index: unit_column(table, column) for column in table.with_role(*TIMED)}
        self._releases = self._moments("release", start)
        dated = [moment for moment in self._releases.values() if isinstance(moment, datetime)]
        self._dues = self._moments("due", start or (dated[0] if dated else None))
        self._own_families = [column for column in table.with_role("family") if column.machine]
        self._metadata = _metadata_columns(table)
        self._descriptions = table.with_role("operation")
        self._sites = self._site_lists()
        self.setups: dict[str, dict[str, float]] = {}  # by machine and job: those that the sheet gives, but for routes

    def job(self, order: Order) -> Json:
        stages = [own for stage in order.stages or [] if (own := list(filter(_is_done, stage)))]
        if stages:
            work, releases = self._route(order, stages)
            last_rows = [one.row for stage in stages for one in stage]
        else:
            work, releases = self._components(order), order.rows
            last_rows = [one.row for one in order.operations if one.machine == ASSEMBLY]
        job = {
            "id": order.id,
            **work,
            "family": self._family(order),
            "release": _written([self._releases[row.number] for row in releases if row.number in self._releases][:1]),
            "due": _written(
                [self._dues[row.number] for row in order.rows + last_rows if row.number in self._dues][-1:]
            ),
            "weight": self._weight(order),
            "factories": self._sites.get(self._cell(order, "factories")),
            "metadata": self._metadata_of(order) or None,
        }
        return {key: value for key, value in job.items() if value is not None}

    def _components(self, order: Order) -> Json:
        times: dict[str, float] = {}
        for one in filter(_is_done, order.operations):
            time, setup = self._time_and_setup(one, order)
            times[one.machine] = _sum(times[one.machine], time) if one.machine in times else time
            if setup is not None:
                # The assembly machine has no setup table.
                owner, key = (self.setups.setdefault(one.machine, {}), order.id) if one.machine else (times, ASSEMBLY)
                owner[key] = _sum(owner.get(key, 0), setup)
        return {"processing": [times.get(machine) for machine in self._machines], "assembly": times.get(ASSEMBLY, 0)}

    def _route(self, order: Order, stages: Stages) -> tuple[Json, list[Row]]:
        """The job's work, and the rows whose release holds for all of it."""
        work: Json = {"operations": []}
        last = stages[-1][0]
        if len(stages) > 1 and last.time.role == "assembly" and not last.setup:
            stages, work["assembly"] = stages[:-1], self._time_and_setup(last, order)[0]
        dated = [row for row in order.rows if row.number in self._releases]
        is_shared = len({self._releases[row.number] for row in dated}) == 1 and dated[0] is order.rows[0]
        releases = dated if is_shared else [stages[0][0].row] * (len(stages[0]) == 1)
        general, shared = text_of(self._cell(order, "family")), self._metadata_of(order)
        families, ids, before = self._the.get("family"), iter(_operation_ids(stages)), list[str]()
        for stage in stages:
            names = [next(ids) for _ in stage]
            for name, one in zip(names, stage, strict=True):
                time, setup = self._time_and_setup(one, order)
                family = text_of(one.row.cells[families.index]) if families and one.machine else ""
                release = None if one.row in releases else self._releases.get(one.row.number)
                operation = {
                    "id": name,
                    "machine": one.machine or routes.ASSEMBLY,
                    "time": time,
                    "setup": setup or None,
                    "family": self._context.families(family) if family not in ("", general) else None,
                    "after": None if before == [other["id"] for other in work["operations"][-1:]] else before,
                    "release": None if release is None else _written([release]),
                    "metadata": self._own_metadata(one, shared) or None,
                }
                work["operations"].append({key: value for key, value in operation.items() if value is not None})
            before = names
        self._doubt_a_move(order)
        return work, releases

    def _time_and_setup(self, operation: Operation, order: Order) -> tuple[float, float | None]:
        machine, row, column, setup, *_ = operation
        role = f"job {order.id}'s time on {machine}" if machine else f"job {order.id}'s assembly time"
        time = self._time(row, column, role, order)
        if setup and row.cells[setup.index] != "" and not is_nothing(row.cells[setup.index]):
            return time, self._time(row, setup, f"job {order.id}'s {setup.header}", order)
        return time, None

    def _doubt_a_move(self, order: Order) -> None:
        if column := self._the.get("factories"):
            named = {frozenset(sites) for row in order.rows if (sites := self._sites.get(row.cells[column.index]))}
            if len(named) > 1:
                note = f"a job is made in one factory, so where its rows differ in {column.header}, the first holds"
                self._context.doubt(self._table.sheet, note)

    def _moments(self, role: Role, start: datetime | None) -> dict[int, Moment]:
        column = self._the.get(role)
        return read_moments(self._table, column, self._times, start, self._context) if column else {}

    def _row_with(self, order: Order, column: Column) -> Row:
        for row in order.rows:
            if row.cells[column.index] != "":
                return row
        return order.rows[0]

    def _cell(self, order: Order, role: Role) -> Cell:
        column = self._the.get(role)
        return self._row_with(order, column).cells[column.index] if column else ""

    def _time(self, row: Row, column: Column, role: str, order: Order) -> float:
        cell, units = row.cells[column.index], self._unit_columns[column.index]
        try:
            if cell == "" and not isinstance(cell, NoResult):
                raise UnreadableCell("is empty; write 0 if it takes no time, or a dash if the job skips it")
            unit = column.unit or (unit_of(text_of(row.cells[units.index])) if units else None)
            if units and not unit and self._times.read(cell):
                raise UnreadableCell(f"has no unit of time in {units.header}")
            return self._times.read(cell, unit, self._quantity(row, order) / column.pieces if column.pieces else 1)
        except UnreadableCell as error:
            self._context.refuse(error, self._table.sheet, row, column.index, role, column.header)
            return 0

    def _quantity(self, row: Row, order: Order) -> Decimal:
        if column := self._the.get("quantity"):
            row = row if row.cells[column.index] != "" else self._row_with(order, column)
            with self._context.at_cell(
                self._table.sheet, row, column.index, f"job {order.id}'s quantity", column.header
            ):
                return self._times.amount(row.cells[column.index])
        return Decimal(1)

    def _weight(self, order: Order) -> float | None:
        if (cell := self._cell(order, "weight")) != "" and not is_nothing(cell):
            column = self._the["weight"]
            with self._context.at_cell(
                self._table.sheet, self._row_with(order, column), column.index, f"job {order.id}'s weight"
            ):
                return _sum(float(self._times.amount(cell)), 0)
        return None

    def _family(self, order: Order) -> str | dict[str, str] | None:
        spelt, general = self._context.families, text_of(self._cell(order, "family"))
        own = {column.machine: text_of(order.rows[0].cells[column.index]) for column in self._own_families}
        if len(order.rows) > 1 and not order.stages and (column := self._the.get("family")):
            by_row = {machine: text_of(row.cells[column.index]) for machine, row, *_ in order.operations}
            own |= {machine: name for machine, name in by_row.items() if name not in ("", general)}
        if not own:
            return spelt(general) if general else None
        return {machine: spelt(name) for machine in self._machines if (name := own.get(machine) or general)}

    def _site_lists(self) -> dict[Cell, list[str]]:
        """By cell. "north/south" is two sites if one of them is named alone anywhere."""
        column, known = self._the.get("factories"), self._context.factories
        cells = [
            cell
            for cell in dict.fromkeys(column.values if column else [])
            if cell != "*" and not words.ANY.match(text_of(cell))
        ]
        parts = {
            name: re.split(rf"\s*[/+&]\s*|\s+{words.OR.pattern}\s+", name)
            for cell in cells
            for name in split_names(text_of(cell))
        }
        alone = {name.lower() for name, own in parts.items() if len(own) == 1}
        for name, own in parts.items():
            if len(own) > 1 and (name in known or not any(part in known or part.lower() in alone for part in own)):
                parts[name] = [name]
                if name not in known:
                    self._context.doubt(
                        self._table.sheet, f"{name} was taken as one factory; write commas between several"
                    )
        return {
            cell: list(dict.fromkeys(known(part) for name in split_names(text_of(cell)) for part in parts[name]))
            for cell in cells
        }

    def _metadata_of(self, order: Order) -> dict[str, str]:
        """As text, so that a workbook and its CSV give the same. Only what all of an order's rows share."""
        metadata = {}
        for key, column in self._metadata.items():
            cells = [cell for row in order.rows if (cell := row.cells[column.index]) != ""]
            if cells and cells.count(cell := cells[0]) == len(cells):
                metadata[key] = _as_text(cell)
        return metadata

    def _own_metadata(self, operation: Operation, shared: dict[str, str]) -> dict[str, str]:
        """What its row says beyond the job's metadata and its own number, such as its description."""
        cells = {key: operation.row.cells[column.index] for key, column in self._metadata.items() if key not in shared}
        texts = {column.header: operation.row.cells[column.index] for column in self._descriptions}
        cells |= {key: cell for key, cell in texts.items() if key and text_of(cell) != operation.number}
        return {key: _as_text(cell) for key, cell in cells.items() if cell != ""}

    def note(self) -> None:
        kept = f"; kept as metadata: {listing(self._metadata, 20)}" if self._metadata else ""
        self._context.findings.warn(
            f"{self._table.sheet.title}: taken as machines: {listing(self._machines, 20)}{kept}"
        )


def _metadata_columns(table: Table) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda column: column.index):
        is_named_site = column.role == "factories" and not words.FACTORIES.match(column.name)
        if column.role in ("metadata", "due", "weight", "quantity") or is_named_site:
            is_taken = column.header in columns or not column.header
            columns[f"{column.header} ({column.letter})".strip() if is_taken else column.header] = column
    return columns


def _is_done(operation: Operation) -> bool:
    return not is_nothing(operation.row.cells[operation.time.index])


def _operation_ids(stages: Stages) -> list[str]:
    """The sheet's numbers, or else positions. Two operations numbered 10 are "10 (1)" and "10 (2)"."""
    operations = [one for stage in stages for one in stage]
    is_numbered = any(one.number for one in operations)
    names = [one.number or ("last" if is_numbered else str(at + 1)) for at, one in enumerate(operations)]
    counts, seen = Counter(names), Counter[str]()
    ids = []
    for name in names:
        seen[name] += 1
        ids.append(f"{name} ({seen[name]})" if counts[name] > 1 else name)
    return ids


def _as_text(cell: Cell) -> str:
    return cell.isoformat() if isinstance(cell, date) else text_of(cell)


def _sum(one: float, other: float) -> float:
    total = round(one + other, 9)
    return int(total) if total == int(total) else total


def _written(moments: list[Moment]) -> float | str | None:
    return next((moment.isoformat() if isinstance(moment, date) else moment for moment in moments), None)
