"""Builds an order's work as a request has it: `processing` and `assembly`, or `operations`."""

from collections import Counter
from decimal import Decimal

from migsched.model import routes
from migsched.sheets.durations import is_nothing
from migsched.sheets.jobs.cells import Cells, as_number, as_text, is_blank, written
from migsched.sheets.jobs.imported import Json
from migsched.sheets.jobs.orders import Operation, Order, Stages
from migsched.sheets.overrides import Role
from migsched.sheets.sheet import Row, heading, text_of
from migsched.sheets.tables.machines import ASSEMBLY
from migsched.sheets.upload import split_names

_NEEDS: tuple[Role, ...] = "needs", "setup_needs"


class WorkBuilder:
    def __init__(self, cells: Cells) -> None:
        self._cells, table = cells, cells.table
        self._descriptions = table.with_role("operation")
        self._waits = table.with_role("wait")
        self._needs = table.with_role(*_NEEDS)
        self._is_by_operation = "work_center" in cells.by_role
        self._keeps_pieces = table.kind != "jobs" and "quantity" not in cells.by_role  # the orders have the quantities
        self.setups: dict[str, dict[str, float]] = {}  # by machine and job id; only of jobs without a route
        self.operation_ids: dict[int, str] = {}  # by row number, where a row is an operation

    def components(self, order: Order) -> Json:
        """Returns an order's `processing` and `assembly`, and gathers its setups. `processing` is a dict by machine."""
        times: dict[str, float] = {}
        for one in filter(is_required, order.operations):
            own = self._times(one, order)
            times[one.machine] = as_number(times[one.machine] + own["time"]) if one.machine in times else own["time"]
            if "setup" in own:
                # The assembly machine has no setup table.
                owner, key = (self.setups.setdefault(one.machine, {}), order.id) if one.machine else (times, ASSEMBLY)
                owner[key] = as_number(owner.get(key, 0) + own["setup"])
        return {"processing": times, "assembly": times.pop(ASSEMBLY, 0)}

    def route(self, order: Order, stages: Stages) -> tuple[Json, list[Row]]:
        """Returns the job's work as `operations`, and the rows whose release holds for all of it."""
        cells = self._cells
        operations = list[Json]()
        before = list[str]()
        dated = [row for row in order.rows if row.number in cells.releases]
        is_shared = len({cells.releases[row.number] for row in dated}) == 1 and dated[0] is order.rows[0]
        releases = dated if is_shared else [stages[0][0].row] * (len(stages[0]) == 1)
        general = text_of(cells.of(order, "family"))
        ids = iter(_operation_ids(stages))
        shared = {} if cells.table.kind == "products" else cells.metadata_of(order)
        for stage in stages:
            names = [next(ids) for _ in stage]
            for name, one in zip(names, stage, strict=True):
                release = None if one.row in releases else cells.releases.get(one.row.number)
                operation = {
                    "id": name,
                    **self._machine_and_times(one, order),
                    "family": self._own_family(one, general),
                    "after": None if before == [other["id"] for other in operations[-1:]] else before,
                    "release": None if release is None else written([release]),
                    **self._wait_and_needs(one, order),
                    "metadata": self._own_metadata(one, shared) or None,
                }
                operations.append({key: value for key, value in operation.items() if value is not None})
                self.operation_ids |= {row.number: name for row in one.rows()} if self._is_by_operation else {}
            before = names
        last = operations[-1]
        is_plain = last.keys() <= {"id", "machine", "time", "after", "metadata"}
        if len(stages) > 1 and stages[-1][0].time.role == "assembly" and is_plain:
            return {"operations": operations[:-1], "assembly": last["time"]}, releases
        return {"operations": operations}, releases

    def _machine_and_times(self, operation: Operation, order: Order) -> Json:
        choices = {}
        for one in filter(is_required, (operation, *operation.others)):
            times = self._times(one, order)
            choices[one.machine or routes.ASSEMBLY] = times if times.get("setup") else _without_setup(times)
        (machine, times), *others = choices.items()
        return {"one_of": choices} if others else {"machine": machine, **times}

    def _times(self, operation: Operation, order: Order) -> Json:
        """Returns an operation's `time`, or `per_piece` if the orders have the quantities, and any `setup`."""
        cells = self._cells
        machine, row, column, setup, *_ = operation
        what = f"{cells.subject(order)}'s {f'time on {machine}' if machine else 'assembly time'}"
        if not column.pieces:
            times = {"time": cells.time(row, column, what)}
        else:
            pieces = cells.amount("base_quantity", order, row) or Decimal(column.pieces)
            quantity = None if self._keeps_pieces else cells.amount("quantity", order, row)
            read = cells.time_at_rate if column.is_rate else cells.time
            time = read(row, column, what, (1 if quantity is None else quantity) / pieces)
            times = {"per_piece" if self._keeps_pieces else "time": time}
        if (setup_time := cells.optional_time(row, setup, order)) is not None:
            times["setup"] = setup_time
        return times

    def _wait_and_needs(self, operation: Operation, order: Order) -> Json:
        """Returns an operation's `wait`, `needs` and `setup_needs`.

        With a column for each machine, a tool that names none is for all but the assembly.
        """
        if not (self._waits or self._needs or operation.waits):
            return {}
        cells, row = self._cells, operation.row
        waits = [(row, one) for one in self._waits if self._is_by_operation or one.machine == operation.machine]
        waits += [(one.row, one.time) for one in operation.waits]
        fields: Json = {"wait": as_number(sum(cells.optional_time(*place, order) or 0 for place in waits)) or None}
        for column in self._needs:
            named = heading(column.machine or "")
            is_own = (
                named == heading(operation.machine or routes.ASSEMBLY)
                if named
                else self._is_by_operation or operation.machine
            )
            if is_own and not is_blank(cell := row.cells[column.index]):
                names = [*fields.get(column.role or "", []), *map(cells.context.resources, split_names(text_of(cell)))]
                fields[column.role or ""] = list(dict.fromkeys(names))
        return fields

    def _own_family(self, operation: Operation, general: str) -> str | None:
        column = self._cells.by_role.get("family")
        family = text_of(operation.row.cells[column.index]) if column and operation.machine else ""
        return self._cells.context.families(family) if family not in ("", general) else None

    def _own_metadata(self, operation: Operation, shared: dict[str, str]) -> dict[str, str]:
        """Returns what an operation's row says beyond the job's metadata and its number, the description first."""
        texts = {column.header: operation.row.cells[column.index] for column in self._descriptions}
        cells = {key: cell for key, cell in texts.items() if key and text_of(cell) != operation.number}
        cells |= {key: operation.row.cells[one.index] for key, one in self._cells.metadata.items() if key not in shared}
        return {key: as_text(cell) for key, cell in cells.items() if cell != ""}


def is_required(operation: Operation) -> bool:
    """Returns whether the order has this work at all: a dash in place of its time skips it."""
    return not is_nothing(operation.row.cells[operation.time.index])


def _without_setup(times: Json) -> Json:
    return {key: time for key, time in times.items() if key != "setup"}


def _operation_ids(stages: Stages) -> list[str]:
    """Returns the operations' ids: the sheet's numbers, or else positions.

    Two operations numbered 10 are "10 (1)" and "10 (2)".
    """
    operations = [one for stage in stages for one in stage]
    is_numbered = any(one.number for one in operations)
    names = [one.number or ("last" if is_numbered else str(at + 1)) for at, one in enumerate(operations)]
    counts, seen = Counter(names), Counter[str]()
    ids = []
    for name in names:
        seen[name] += 1
        ids.append(f"{name} ({seen[name]})" if counts[name] > 1 else name)
    return ids
