"""Reads what the rows of a table say of the progress so far."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from migsched.sheets import words
from migsched.sheets.jobs.cells import Cells, is_blank
from migsched.sheets.jobs.orders import Order
from migsched.sheets.overrides import PROGRESS, Role
from migsched.sheets.sheet import NoTime, Row, Sheet, text_of
from migsched.sheets.tables.details import is_closed, is_share
from migsched.sheets.tables.moments import NO_DATE_YEAR, Moment

_LEAST_YIELD = 0.9  # work that has ended with this share of its pieces is over, and the rest was scrap
_MOMENTS: tuple[Role, ...] = "started", "ended"
_EPOCH_YEAR = 1970  # databases write a date in this year or before for no date


@dataclass
class ProgressReport:
    """Holds what a row says of the progress of an order, or of one operation."""

    sheet: Sheet
    row: Row
    job: str
    operation: str | None
    is_confirmation: bool  # it stands in a table of progress, where an operation may have several
    is_closed: bool
    is_running: bool
    started: datetime | None
    ended: datetime | None
    quantity_done: float
    is_share: bool  # `quantity_done` is a share of the whole
    remaining: float | None
    next_operation: str

    def is_over(self, quantity: float | None) -> bool:
        """Returns whether the work is finished or cancelled, for an order of this quantity.

        An end alone does not show it, since a confirmation of some of the pieces has one too. Outside confirmations, a
        few pieces that are missing at the end are scrap.
        """
        share = self.quantity_done if self.is_share else self.quantity_done / quantity if quantity else 0
        is_partial = self.is_running or 0 < share < (1 if self.is_confirmation else _LEAST_YIELD)
        return self.is_closed or share >= 1 or (self.ended is not None and not is_partial)

    def add(self, later: "ProgressReport") -> None:
        """Merges a later report on the same operation into this one.

        Confirmations add up. The rows of an operation's alternatives only say the same again.
        """
        self.quantity_done += later.quantity_done * later.is_confirmation
        self.is_closed = self.is_closed or later.is_closed
        self.is_running = later.is_running
        self.started = self.started or later.started
        self.ended = later.ended or self.ended
        self.remaining = later.remaining


def read_reports(cells: Cells, orders: list[Order], ids: dict[int, str]) -> Iterator[ProgressReport]:
    """Yields a report for each row of a table that has columns of progress.

    `ids` are the operations', by row number.
    """
    table = cells.table
    if not table.with_role(*PROGRESS):
        return
    starts, ends = (_real_dates(cells.moments(role, None)) for role in _MOMENTS)
    is_details = table.kind == "details"
    statuses = table.with_role("status")
    is_flag = any(words.MADE.found_in(column.name) for column in statuses)  # such as "done", with an x
    in_percent = any(map(is_share, table.with_role("quantity_done")))

    def text(row: Row, role: Role) -> str:
        column = cells.by_role.get(role)
        return "" if column is None or is_blank(row.cells[column.index]) else text_of(row.cells[column.index])

    for order in orders:
        rows = [row for row in order.rows if row.number in ids or not ids]
        # A start that all the rows of an order share is the order's, and does not tell which operation runs.
        is_shared = len(rows) > 1 and len({starts.get(row.number) for row in rows}) == 1
        for row in rows:
            states = [text_of(row.cells[column.index]) for column in statuses]
            done = _done(cells, order, row, in_percent) if text(row, "quantity_done") else 0
            yield ProgressReport(
                sheet=table.sheet,
                row=row,
                job=order.id,
                operation=(text(row, "operation") or None) if is_details else ids.get(row.number),
                is_confirmation=is_details,
                is_closed=any(is_closed(one) or (is_flag and words.YES.match(one)) for one in states),
                is_running=any(map(words.RUNNING.match, states)),
                started=None if is_shared else starts.get(row.number),
                ended=ends.get(row.number),
                quantity_done=done,
                is_share=in_percent,
                remaining=cells.optional_time(row, cells.by_role.get("remaining"), order),
                next_operation=text(row, "next_operation"),
            )


def _done(cells: Cells, order: Order, row: Row, in_percent: bool) -> float:
    """Returns the pieces that are done, or with `in_percent` their share of the whole.

    A cell that is shown as a percentage holds the share itself.
    """
    amount = float(cells.amount("quantity_done", order, row) or 0)
    cell = row.cells[cells.by_role["quantity_done"].index]
    return amount / 100 if in_percent and type(cell) is not NoTime else amount


def _real_dates(moments: dict[int, Moment]) -> dict[int, datetime]:
    """Returns the moments that are real dates. Databases write 1900-01-01 or 9999-12-31 for no date."""
    return {
        row: one for row, one in moments.items() if isinstance(one, datetime) and _EPOCH_YEAR < one.year < NO_DATE_YEAR
    }
