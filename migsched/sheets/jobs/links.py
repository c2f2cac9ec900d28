"""Reads the columns that say what waits for what: an operation for others of its job, or a job for other jobs."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from migsched.model.faults import shorten, suggestion
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs.cells import is_blank
from migsched.sheets.jobs.imported import Json
from migsched.sheets.jobs.orders import Order
from migsched.sheets.sheet import Cell, Row, key_of, text_of
from migsched.sheets.tables.table import Column, Table

_OF_JOBS = words.ORDER | words.JOB | words.PRODUCTION
_SAMPLED_ORDERS = 200  # the first ones, which show whether a column names operations: more are surer, and slower


class Link(NamedTuple):
    """Holds a cell that names other jobs, with the job whose row it is in."""

    job: str
    operation: str | None  # its id, if only that operation waits
    table: Table
    row: Row
    column: Column


def read_links(
    table: Table, orders: list[Order], jobs: list[Json], ids: dict[int, str], context: Context
) -> list[Link]:
    """Links the operations within the jobs, and returns the links between jobs. `ids` are the operations', by row."""
    links: list[Link] = []
    for column in table.with_role("after", "feeds"):
        if ids and (names := _operation_names(table, column, orders, ids)):
            for order, job in zip(orders, jobs, strict=True):
                _link_operations(table, column, order, job, names, ids, context)
            context.findings.warn(f"{table.sheet.title}: an order's operations follow each other by {column.header}")
        elif table.kind == "products":
            context.doubt(
                table.sheet, f"{column.header} is not planned for, since it names no operations of the product"
            )
        else:
            links += _links_in(table, column, orders, ids)
    return links


def link_jobs(links: list[Link], jobs: list[Json], gone: Collection[str], context: Context) -> None:
    """Writes the links into the jobs, as `after` or as an operation's `after_jobs`.

    `gone` are the ids of orders that have ended or are left out, for which nothing needs to wait.
    """
    by_key = {key_of(job["id"]): job for job in jobs}
    ended = set(map(key_of, gone))
    known = by_key.keys() | ended
    by_column: dict[Column, list[tuple[Link, list[str]]]] = {}
    for link in links:
        by_column.setdefault(link.column, []).append((link, _names_in(link.row.cells[link.column.index], known)))
    for column, own in by_column.items():
        sheet = own[0][0].table.sheet
        if not (column.override or any(key_of(name) in known for _, names in own for name in names)):
            context.doubt(sheet, f"{column.header} is not planned for, since it names none of the orders")
            continue
        what = "waits for" if column.role == "after" else "must end before"
        context.findings.warn(f"{sheet.title}: each order {what} those in its {column.header}")
        for link, names in own:
            for name in names if key_of(link.job) in by_key else []:
                if key_of(name) in by_key:
                    _add(link, by_key[key_of(link.job)], by_key[key_of(name)])
                elif key_of(name) not in ended and column.role == "after":
                    hint = suggestion(name, (job["id"] for job in jobs)) or "; if it has ended, clear the cell"
                    detail = f"job {link.job} waits for {shorten(name)}, which is no order{hint}"
                    sheet.fault(context.findings, detail, link.row, column.index)
                elif key_of(name) not in ended:
                    context.doubt(sheet, f"job {link.job} is for {shorten(name)}, which is no order of this plan")


def _add(link: Link, job: Json, other: Json) -> None:
    waiting, feeder = (job, other) if link.column.role == "after" else (other, job)
    operation = next((one for one in job.get("operations", []) if one["id"] == link.operation), None)
    owner, name = (operation, "after_jobs") if operation and waiting is job else (waiting, "after")
    # An ERP names an order at the top of its tree as its own parent.
    if feeder["id"] not in owner.get(name, []) and (job is not other or link.column.role == "after"):
        owner[name] = [*owner.get(name, []), feeder["id"]]


def _links_in(table: Table, column: Column, orders: list[Order], ids: dict[int, str]) -> Iterator[Link]:
    """Yields a link for each cell of the column that is filled.

    What an order's first row says, or all of its rows, holds for the whole order.
    """
    for order in orders:
        first = order.rows[0].cells[column.index]
        for row in order.rows:
            cell = row.cells[column.index]
            if not is_blank(cell) and (row is order.rows[0] or cell != first):
                yield Link(order.id, None if row is order.rows[0] else ids.get(row.number), table, row, column)


def _operation_names(table: Table, column: Column, orders: list[Order], ids: dict[int, str]) -> Column | None:
    """Returns the column by which most of this column's cells name other operations of their own orders, if they do."""
    if _OF_JOBS.found_in(column.name) and not words.OPERATION.found_in(column.name):
        return None

    def hits(names: Column) -> int:
        count = 0
        for order in orders[:_SAMPLED_ORDERS]:
            own = {key_of(row.cells[names.index]) for row in order.rows if row.number in ids}
            for row in (row for row in order.rows if not is_blank(row.cells[column.index])):
                others = own - {key_of(row.cells[names.index])}
                count += 1 if any(key_of(name) in others for name in _names_in(row.cells[column.index], own)) else -1
        return count

    counts = {one: hits(one) for one in table.with_role("operation", "work_center", "metadata")}
    best = max(counts, key=lambda one: (counts[one], one.role == "operation"))
    return best if counts[best] > 0 else None


def _link_operations(
    table: Table, column: Column, order: Order, job: Json, names: Column, ids: dict[int, str], context: Context
) -> None:
    """Sets `after` on a job's operations from the column, whose cells name them as the column `names` does.

    An operation that names none follows the one before it, unless another waits for that one.
    """
    own, after = dict[str, list[str]](), dict[str, list[str]]()
    for row in (row for row in order.rows if row.number in ids):
        own.setdefault(key_of(row.cells[names.index]), []).append(ids[row.number])
    every = {key_of(row.cells[names.index]) for row in order.rows}
    for row in (row for row in order.rows if row.number in ids):
        for name in _names_in(row.cells[column.index], every):
            if key_of(name) not in every and key_of(name) != "0":
                detail = f"{column.header} names {shorten(name)}, which is no {names.header} of {order.id}"
                table.sheet.fault(context.findings, detail, row, column.index)
            for other in own.get(key_of(name), []):
                later, earlier = (ids[row.number], other) if column.role == "after" else (other, ids[row.number])
                after.setdefault(later, []).append(earlier)
    awaited = {name for earlier in after.values() for name in earlier}
    before = list[str]()
    for operation in job.get("operations", []) if after else []:
        usual = [name for name in operation.get("after", before) if name not in awaited]
        operation["after"] = list(dict.fromkeys(after.get(operation["id"], usual)))
        before = [operation["id"]]


def _names_in(cell: Cell, known: Collection[str]) -> list[str]:
    """Returns the names in a cell. `known` are the keys of those that it may have.

    A name may have spaces or marks of its own, so the text is cut no further than it must be.
    """
    names = [] if is_blank(cell) else [text_of(cell).strip("[]")]
    for marks in (r"[,;|\n]", rf"[+&/]|\s{words.OR.pattern}\s", r"\s"):
        cut = ([part.strip(" '\"") for part in re.split(marks, name) if part.strip()] for name in names)
        names = [
            part
            for name, parts in zip(names, cut, strict=True)
            for part in (parts if key_of(name) not in known and any(key_of(one) in known for one in parts) else [name])
        ]
    return names
