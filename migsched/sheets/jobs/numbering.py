"""Finds the column that numbers an order's operations, and each operation's place by it."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs.orders import Order
from migsched.sheets.matching import folded
from migsched.sheets.sheet import Cell, text_of
from migsched.sheets.tables import naming
from migsched.sheets.tables.table import Column, Table, names_a_step

Rank = tuple[Decimal, tuple[int, ...], str]  # "10", "10-2" and "10a" follow each other as people count
# Groups: a prefix such as "OP ", the number, further parts such as "-2", and a letter.
_NUMBER = re.compile(r"(\D*?)(\d{1,18}(?:[.,]\d{1,9})?)((?:[-./]\d{1,9})*) ?([a-zA-Z]?)[.)]?")
_LIKE_DIGITS = set("oOlI")  # "2O" is a slip for 20, and not a step after 2
_USUAL_FIRSTS = {1, 10, 100}  # the numbers that a route usually begins with


@dataclass(frozen=True)
class Numbering:
    column: Column
    ranks: dict[int, Rank]  # by row number, for the rows that have one

    def of(self, order: Order) -> list[Rank]:
        return [self.ranks[row.number] for row in order.rows if row.number in self.ranks]

    def rises(self, orders: list[Order]) -> bool:
        """Returns whether each order's rows stand in the order of their numbers."""
        return all(ranks == sorted(ranks) for ranks in map(self.of, orders))


def find_numbering(table: Table, orders: list[Order], context: Context) -> Numbering | None:
    """Returns the numbering of the operations, if a column has one, and asks where two columns disagree.

    A column that is the same all through each order, as an item's position is, gives way to one that is not.
    """
    free = [column for column in table.with_role("operation", "metadata") if not column.override]
    told = _numberings(table, [column for column in table.with_role("operation") if column.override])
    found = told or _numberings(table, [column for column in free if names_a_step(column.name)])
    varying = [one for one in found if any(len(set(one.of(order))) > 1 for order in orders)]
    found = varying or [one for one in found if one.column.role == "operation"]
    if not found:
        _ask_about_unnamed(table, _numberings(table, free), orders, context)
        return None
    first = min(found, key=lambda one: one.column.role != "operation")
    for other in (one for one in found if _step_positions(one, orders) != _step_positions(first, orders)):
        names = first.column.header, other.column.header
        choice = " or ".join(f"{name}={'metadata' if told else 'operation'}" for name in names)
        detail = f"{' and '.join(names)} put the operations in different orders; set columns to {choice}"
        table.ask_about(other.column, detail, context)
    _check_decimals(table, first, orders, context)
    return first


def _numberings(table: Table, columns: list[Column]) -> list[Numbering]:
    """Returns a numbering for each of the columns in which at least half of the values are operation numbers.

    Half is enough: a slip among the numbers must give an error, not another order of operations.
    """
    found = []
    for column in columns:
        known = {cell: rank for cell in set(column.values) if (rank := _rank(cell))}
        ranks = {row.number: known[cell] for row in table.rows if (cell := row.cells[column.index]) in known}
        if ranks and 2 * len(ranks) >= len(column.values):
            found.append(Numbering(column, ranks))
    return found


def _rank(cell: Cell) -> Rank | None:
    """Returns the sort key of a number such as "0010", "OP 10" or "10a". A description such as "Weld 2" has none."""
    found = _NUMBER.fullmatch(text_of(cell))
    if not found or (folded(found[1]) and (words.OPERATION | words.SEQUENCE | words.NUMBER).cut_from(found[1])):
        return None
    if found[4] in _LIKE_DIGITS:
        return None
    # Where 1,000 as a thousand and as a decimal number give different orders, `_check_decimals` refuses it.
    number = re.sub(r"[.,](?=\d{3}$)", "", found[2]).replace(",", ".")
    return Decimal(number), tuple(map(int, re.findall(r"\d+", found[3]))), found[4].lower()


def _step_positions(numbering: Numbering, orders: list[Order]) -> list[list[int]]:
    """Returns, by order and row, how many lower numbers the order has."""
    positions = []
    for ranks in map(numbering.of, orders):
        places = {rank: place for place, rank in enumerate(sorted(set(ranks)))}
        positions.append([places[rank] for rank in ranks])
    return positions


def _ask_about_unnamed(table: Table, numberings: list[Numbering], orders: list[Order], context: Context) -> None:
    """Asks whether a column under an unknown header numbers the operations, if the rows stand in another order."""
    for one in numberings if context.settings.get("route") != "side by side" else []:
        by_order = [ranks for ranks in map(one.of, orders) if ranks]
        is_counted = 2 * sum(min(ranks)[0] in _USUAL_FIRSTS for ranks in by_order) > len(by_order)
        is_distinct = all(len(set(ranks)) == len(ranks) for ranks in by_order)
        is_unknown = one.column.role == "operation" or naming.verdict_on(one.column.name) == "unknown"
        if not is_distinct or one.rises(orders):
            continue
        name = one.column.header
        detail = f"does {name} number each order's operations? Set columns to {name}=operation or {name}=metadata"
        if is_unknown and is_counted:
            table.ask_about(one.column, detail, context)
        elif words.NUMBER.match(name) or (words.ROUTING.found_in(name) and not words.TIME.found_in(name)):
            context.doubt(table.sheet, f"the routes go by the rows, which {name} would put in another order; {detail}")


def _check_decimals(table: Table, numbering: Numbering, orders: list[Order], context: Context) -> None:
    """Records a fault if the numbers can be ordered in two ways.

    As a decimal number 1.10 comes before 1.9, and as a numbered paragraph after it.
    """
    column = numbering.column
    for order in orders:
        steps = sorted(
            (numbering.ranks[row.number], [*map(int, re.findall(r"\d+", text_of(row.cells[column.index])))], row.number)
            for row in order.rows
            if row.number in numbering.ranks
        )
        for (rank, parts, row), (next_rank, next_parts, next_row) in pairwise(steps):
            if parts > next_parts or (rank == next_rank and len(parts) == len(next_parts) and parts != next_parts):
                detail = f"{column.header} leaves open which of rows {row} and {next_row} is first; write whole numbers"
                table.sheet.fault(context.findings, detail, table.header, column.index)
                return
