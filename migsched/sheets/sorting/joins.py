"""Finds how two tabs join: by the columns whose values they share."""

from collections.abc import Iterator
from typing import NamedTuple

from migsched.sheets import words
from migsched.sheets.labels import stated_in
from migsched.sheets.matching import Words
from migsched.sheets.sheet import Cell, Loan, Row, heading, key_of
from migsched.sheets.sorting.tabs import ORDER_IDS, Tab
from migsched.sheets.tables import evidence
from migsched.sheets.tables.table import Column, names_one, subject_of

# How sure a join is, from least to most.
_BY_VALUES = 0  # the columns only share values
_BY_HEADER = 1  # their headers agree too
_BY_ITEM = 2  # both name products
_BY_ROUTING = 3  # both name routings
_BY_ORDER = 4  # both name orders
_TOLD = 5  # the setting `columns` says so

_STEPS = words.OPERATION | words.SEQUENCE
_SMALL_NUMBERS = 1000  # below this, numbers may count steps or rows, and meet by chance
_STEM_LETTERS = 5  # so many first letters must agree, so that "product" fits "Products"


class Join(NamedTuple):
    """Holds a column of one tab, and the column of another tab that has the same keys."""

    sureness: int
    shared: int  # how many keys both have
    own: Column
    other: Column

    @property
    def is_by_order(self) -> bool:
        """Returns whether the keys are orders' ids, as against products."""
        return self.other.role == "id" or (self.other.role != "product" and self.sureness == _BY_ORDER)


def join_of(tab: Tab, other: Tab) -> Join | None:
    """Returns the surest way in which the rows of a tab find rows of the other, if there is one."""
    joins = (_join(tab, own, other, its) for own in tab.key_columns for its in other.key_columns)
    return max(filter(None, joins), key=lambda join: join[:2], default=None)


def routing_join(orders: Tab, routings: Tab) -> Join | None:
    """Returns how the orders find their routings in the other tab, if they do.

    Operations that belong to other orders, such as last month's, are no routings of their products.
    """
    join, ids = join_of(orders, routings), routings.order_id
    if join is None or ids is None or ids is join.other or join.sureness == _TOLD:
        return join
    pairs = set(zip(ids.cells, join.other.cells, strict=True))
    has_one_product_each = len(pairs) == len(set(ids.cells))
    counts_steps = routings.is_unique(ids) and len(ids.numbers) == len(ids.cells) and max(ids.numbers) < _SMALL_NUMBERS
    return None if has_one_product_each and not counts_steps else join


def lend(tab: Tab, lender: Tab, wanted: list[Words]) -> list[str]:
    """Adds to a tab the `wanted` kinds of column that it lacks, as a lookup formula would. Returns their headers."""
    lacking = [kind for kind in wanted if not any(_is_of(kind, column) for column in tab.table.columns)]
    columns = [column for column in lender.table.columns if any(_is_of(kind, column) for kind in lacking)]
    join = _lookup(tab, lender) if columns else None
    if join is None:
        return []
    by_key = {key_of(row.cells[join.other.index]): row for row in lender.table.rows}
    header = tab.table.header
    headers = [_with_unit(lender, column) for column in columns]
    lent = {row.number: by_key[key] for row in tab.table.rows if (key := key_of(row.cells[join.own.index])) in by_key}
    lent[header.number] = lender.table.header

    def cells_for(row: Row) -> list[Cell]:
        if row.cells == header.cells:
            return list(headers)
        return [lent[row.number].cells[column.index] if row.number in lent else "" for column in columns]

    tab.sheet.loans.update(
        {at: Loan(lender.sheet, one.index, lent) for at, one in enumerate(columns, len(header.cells))}
    )
    tab.sheet.rows[:] = [Row(row.number, row.cells + cells_for(row), row.spanned) for row in tab.sheet.rows]
    return headers


def _lookup(tab: Tab, lender: Tab) -> Join | None:
    """Returns the surest join by a column that names each of the lender's rows once, and has most of the tab's keys."""
    steps = [column for column in tab.table.columns if _STEPS.found_in(column.name)]
    keys = [column for column in lender.table.columns if column.values and lender.is_unique(column)]
    joins = (_join(tab, own, lender, its) for own in tab.key_columns + steps for its in keys)
    # The lender must have at least four in five of the tab's keys.
    whole = [join for join in joins if join and 5 * join.shared >= 4 * len(tab.keys(join.own))]
    return max(whole, key=lambda join: join[:2], default=None)


def _is_of(kind: Words, column: Column) -> bool:
    if kind is words.TIME:
        is_timed = words.TIME.found_in(column.name) or column.stated_unit or words.SETUP.found_in(column.name)
        return bool(is_timed) and evidence.holds_times(column)
    return names_one(kind, column.name)


def _with_unit(lender: Tab, column: Column) -> str:
    """Returns a column's header, with the unit added that only the lender's name or title states."""
    titles = (stated_in(text) for text in (lender.sheet.stem, *(" ".join(row.texts()) for row in lender.table.titles)))
    unit = next((title.unit for title in titles if title.unit), None)
    return (
        f"{column.header} ({unit})" if unit and _is_of(words.TIME, column) and not column.stated_unit else column.header
    )


def _join(tab: Tab, own: Column, other: Tab, its: Column) -> Join | None:
    """Returns the join by these two columns, if they share enough keys.

    Small numbers meet by chance, so those need headers that agree. Names need only be shared.
    """
    sureness = max(_surenesses(tab, own, other, its), default=_BY_VALUES)
    if sureness == _BY_VALUES and own.numbers and max(own.numbers) < _SMALL_NUMBERS:
        return None
    if sureness == _BY_HEADER and words.NUMBER.match(its.name) and other.step:  # each table counts its own rows
        return None
    shared = len(tab.keys(own) & other.keys(its))
    is_enough = shared > 0 if sureness >= _BY_ITEM else 2 * shared >= len(tab.keys(own)) > 0
    if sureness == _TOLD and not shared:  # no order has a routing, unless other columns show otherwise
        return Join(_BY_VALUES - 1, 0, own, its)
    return Join(sureness, shared, own, its) if is_enough else None


def _surenesses(tab: Tab, own: Column, other: Tab, its: Column) -> Iterator[int]:
    """Yields a level of sureness for each way in which the two columns' headers or roles agree."""

    def both(things: Words) -> bool:
        return all(names_one(things, column.name) for column in (own, its))

    is_product = [column.role == "product" or names_one(words.ITEM, column.name) for column in (own, its)]
    is_order = [column.role == "id" or names_one(ORDER_IDS, column.name) for column in (own, its)]
    if (all(is_product) or all(is_order)) and its.override:
        yield _TOLD
    if is_order[1] and (is_order[0] or (words.ID.match(own.name) and tab.order_id is None)):
        yield _BY_ORDER
    if both(words.ROUTE):
        yield _BY_ROUTING
    if all(is_product):
        yield _BY_ITEM
    names_the_tab = (
        words.NUMBER.match(its.name)
        and words.NUMBER.cut_from(own.name)[:_STEM_LETTERS] == heading(other.name)[:_STEM_LETTERS]
    )
    if subject_of(own.name) == subject_of(its.name) or names_the_tab:  # as "product_id" does the "id" of Products
        yield _BY_HEADER
