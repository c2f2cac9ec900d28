"""Looks for signs that a sheet says more about its routes and work centers than was read, or has a slip in them."""

import re
from collections import Counter

from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs.orders import Order
from migsched.sheets.sheet import text_of
from migsched.sheets.tables.table import Column, Table

_RARITY = 2  # a slip is in at most half as many rows as the right name
_MOST_UNITS = 100  # larger numbers are codes
_MOST_COMPARED = 100  # work centers, since each rare one is compared with each common one


def doubt_the_stages(table: Table, orders: list[Order], context: Context) -> None:
    columns = _unread(table)
    if unread := [one.header for one in columns if words.OTHER_ORDER_OF_WORK.found_in(one.name)]:
        hint = f"if that is right, set columns to {unread[0]}=metadata"
        context.doubt(table.sheet, f"the routes do not go by {listing(unread)}, and every row is planned; {hint}")
    _ask_about_versions(table, orders, context)
    if "route" in context.settings or table.the("after"):
        return
    stages = ((order.id, stage) for order in orders for stage in order.stages or [] if stage and stage[0].number)
    repeated = {name: None for name, stage in stages if len({one.machine for one in stage}) < len(stage)}
    if repeated:
        hint = "remove a row that is there twice, or give each line of an order an id of its own"
        context.doubt(
            table.sheet, f"an operation stands in several rows of {listing(repeated)}, and each is planned; {hint}"
        )
    forked = [order for order in orders if any(stage[1:] and stage[0].number for stage in order.stages or [])]
    for column in (one for one in columns if words.ITEM.found_in(one.name)):
        if mixed := [order.id for order in forked if _has_several_routes(order, column)]:
            what = f"in these orders, each {column.header} seems to have its own route: {listing(mixed)}"
            hint = f"give each an id of its own, or to plan them as one route, set columns to {column.header}=metadata"
            context.doubt(table.sheet, f"{what}; {hint}")
            break


def doubt_the_centers(table: Table, orders: list[Order], context: Context) -> None:
    center = table.with_role("work_center")[0]
    for column in _unread(table):
        what = f"each {center.header} is planned as one machine"
        silence = f"or columns to {column.header}=metadata"
        if _counts_machines(column, center) and not ("units" in context.settings or context.listed_machines.names()):
            context.doubt(table.sheet, f"{what}, whatever {column.header} says; set units, such as saw=2, {silence}")
        elif _names_machines(column, center):
            remedy = f"set columns to {column.header}=work_center"
            context.doubt(table.sheet, f"{what}, whatever {column.header} says; {remedy}, {silence}")
    rows = Counter(one.center for order in orders for one in order.operations if one.center).most_common()
    for name, count in rows[-_MOST_COMPARED:]:
        common = (other for other, its_count in rows[:_MOST_COMPARED] if its_count >= _RARITY * count)
        meant = next((other for other in common if _may_be_a_slip_for(name, other)), None)
        if meant and name not in context.listed_machines:
            what = f"{name} is planned as a machine of its own"
            context.doubt(table.sheet, f"{what}; if {meant} is meant, correct its spelling")


def _ask_about_versions(table: Table, orders: list[Order], context: Context) -> None:
    """Asks which routing holds, where a product has several. An ERP keeps them all, but together they make no sense."""
    named = [one for one in _unread(table) if (words.ROUTE | words.VERSION).found_in(one.name)]
    for column in named + table.with_role("factories") if table.kind == "products" else []:
        if several := [order for order in orders if _has_several_routes(order, column)]:
            closed = [row for row in several[0].rows if any(map(words.NOT_OPEN.match, row.texts()))]
            last = text_of((closed or several[0].rows)[-1].cells[column.index])
            what = f"there are several routings, by {column.header}, for {listing(order.id for order in several)}"
            choice = f"Set rows to {table.sheet.stem}!{column.header}: {last}=ignore, say, for each that does not"
            context.ask(
                table.sheet, "rows", f"{what}; which holds? {choice}", table.header, column.index, column.header
            )
            return


def _unread(table: Table) -> list[Column]:
    """Returns the columns that became metadata without `columns` saying so."""
    return [one for one in table.with_role("metadata") if not one.override]


def _has_several_routes(order: Order, column: Column) -> bool:
    """Returns whether the order has several values in this column, such as items, whose steps share numbers.

    An item may be named in its first row alone.
    """
    steps: dict[str, set[str]] = {}
    item = ""
    for one in sorted((one for stage in order.stages or [] for one in stage), key=lambda one: one.row.number):
        item = text_of(one.row.cells[column.index]) or item
        steps.setdefault(item, set()).add(one.number)
    routes = [one for one in steps.values() if len(one) > 1]
    return any(one & other for one in routes for other in steps.values() if other is not one)


def _counts_machines(column: Column, center: Column) -> bool:
    is_named = words.RESOURCES.found_in(column.name) and not words.NUMBER.match(words.RESOURCES.cut_from(column.name))
    return (
        (is_named or words.CAPACITY.match(column.name))
        and not (column.stated_unit or words.TIME.found_in(column.name) or _varies_within(center, column))
        and all(number == int(number) < _MOST_UNITS for number in column.numbers)
        and max(column.numbers, default=0) > 1
    )


def _names_machines(column: Column, center: Column) -> bool:
    """Returns whether the column says which of a work center's machines is meant.

    Another name for the same machine says nothing.
    """
    rest = (words.RESOURCE | words.NUMBER | words.DESCRIPTION).cut_from(column.name)
    return words.RESOURCE.found_in(column.name) and not rest and _varies_within(center, column)


def _varies_within(center: Column, column: Column) -> bool:
    """Returns whether any work center has rows with different values in this column."""
    pairs = {(one, other) for one, other in zip(center.cells, column.cells, strict=True) if text_of(other)}
    return len(pairs) > len({one for one, _ in pairs})


def _may_be_a_slip_for(name: str, other: str) -> bool:
    """Returns whether two names differ only in marks and spaces, or by one typing slip in a word.

    A short tag, such as the A of "Saw A", does not count as a word.
    """
    own, its = (re.sub(r"(?<=\W)o(?=\d)", "0", text.lower()) for text in (name, other))
    if re.sub(r"[\W_]", "", own) == re.sub(r"[\W_]", "", its):
        return True
    own_words, its_words = (re.findall(r"[^\W\d_]+|\d+", text) for text in (own, its))
    differing = [pair for pair in zip(own_words, its_words, strict=False) if pair[0] != pair[1]]
    if len(own_words) != len(its_words) or len(differing) != 1 or not differing[0][1].isalpha():
        return False
    word, right = differing[0]
    if len(word) == len(right) and sorted(word) == sorted(right):
        return len(word) > 2
    return len(right) > 3 and bool(_less_a_letter(word) & _less_a_letter(right)) and not words.WORK.match(word)


def _less_a_letter(word: str) -> set[str]:
    """Returns the word itself, and the word without each of its letters in turn.

    Two words have one of these in common if a letter is missing, added or wrong.
    """
    return {word, *(word[:at] + word[at + 1 :] for at in range(len(word)))}
