"""Signs that a sheet says more about its routes and work centers than was read, or has a slip in them."""

import re
from collections import Counter
from difflib import get_close_matches

from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs.orders import Order
from migsched.sheets.jobs.table import Column, Table
from migsched.sheets.sheet import text_of

_ALIKE = 0.8  # two swapped letters in five
_MOST_COMPARED = 100  # work centers, since each rare one is compared with each common one


def doubt_the_stages(table: Table, orders: list[Order], context: Context) -> None:
    columns = _unread(table)
    if unread := [one.header for one in columns if words.OTHER_ORDER_OF_WORK.found_in(one.name)]:
        hint = f"if that is right, set columns to {unread[0]}=metadata"
        context.doubt(table.sheet, f"the routes do not go by {listing(unread)}, and every row is planned; {hint}")
    if "route" in context.settings:
        return
    stages = ((order.id, stage) for order in orders for stage in order.stages or [] if stage and stage[0].number)
    repeated = {name: None for name, stage in stages if len({one.machine for one in stage}) < len(stage)}
    if repeated:
        hint = "remove a row that is there twice, or give each line of an order an id of its own"
        context.doubt(
            table.sheet, f"an operation stands in several rows of {listing(repeated)}, and each is planned; {hint}"
        )
    forked = [order for order in orders if any(stage[1:] and stage[0].number for stage in order.stages or [])]
    for column in columns:
        if mixed := [order.id for order in forked if _has_several_routes(order, column)]:
            what = f"each {column.header} of {listing(mixed)} seems to have its own route, but they are planned as one"
            hint = f"give each an id of its own, or if that is right, set columns to {column.header}=metadata"
            context.doubt(table.sheet, f"{what}; {hint}")
            break


def doubt_the_centers(table: Table, orders: list[Order], context: Context) -> None:
    center = table.with_role("work_center")[0]
    if unread := [one.header for one in _unread(table) if _says_more_of_machines(one, center)]:
        what = f"each {center.header} is planned as one machine, whatever {listing(unread)} says"
        context.doubt(table.sheet, f"{what}; if that is right, set columns to {unread[0]}=metadata")
    rows = Counter(one.center for order in orders for one in order.operations if one.center)
    common = {_stem(name): name for name, count in rows.most_common(_MOST_COMPARED) if count > 2}
    rare = [name for name, count in rows.items() if count == 1 and _stem(name) not in common]
    for name in rare[:_MOST_COMPARED]:
        for stem in get_close_matches(_stem(name), common, n=1, cutoff=_ALIKE):
            what = f"{name} stands in one row only, and is planned as a machine of its own"
            context.doubt(table.sheet, f"{what}; if {common[stem]} is meant, correct that row")


def _unread(table: Table) -> list[Column]:
    return [one for one in table.with_role("metadata") if not one.told]


def _has_several_routes(order: Order, column: Column) -> bool:
    """Whether the column parts the order's rows, as its items would, into groups that each count from the start."""
    groups: dict[str, list[str]] = {}
    for one in (one for stage in order.stages or [] for one in stage if one.number):
        groups.setdefault(text_of(one.row.cells[column.index]), []).append(one.number)
    return (
        len({numbers[0] for numbers in groups.values()}) == 1
        and any(numbers[1:] for numbers in groups.values())
        and all(len(set(numbers)) == len(numbers) for numbers in groups.values())
    )


def _says_more_of_machines(column: Column, center: Column) -> bool:
    """Their number, or which of a work center's machines is meant. Another name for the same machine says nothing."""
    if not words.RESOURCE.found_in(column.name) or (words.TIME | words.DESCRIPTION).found_in(column.name):
        return False
    rest = words.RESOURCE.cut_from(column.name)
    if words.COUNT_OF.match(rest):
        return any(number > 1 for number in column.numbers)
    pairs = {(one, other) for one, other in zip(center.cells, column.cells, strict=True) if text_of(other)}
    return not words.NUMBER.cut_from(rest) and len(pairs) > len({one for one, _ in pairs})


def _stem(name: str) -> str:
    """Without what tells the machines of one kind apart, as in "Lathe 2" and "Lathe B"."""
    return " ".join(re.findall(r"[^\W\d_]{3,}", name.lower()))
