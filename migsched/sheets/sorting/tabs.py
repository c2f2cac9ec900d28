"""Takes a first look at a tab: enough to tell what it holds, and which of its columns another tab may share."""

from functools import cached_property

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import is_whole_date
from migsched.sheets.durations import is_nothing
from migsched.sheets.labels import label_of
from migsched.sheets.matching import Words
from migsched.sheets.sheet import Sheet, heading, key_of
from migsched.sheets.tables import evidence, naming
from migsched.sheets.tables.details import find_details
from migsched.sheets.tables.layout import find_operations
from migsched.sheets.tables.table import (
    Column,
    Table,
    header_score,
    is_assembly,
    names_a_step,
    names_one,
    table_of,
)

ORDER_IDS = words.JOB | words.ORDER | words.PRODUCTION_ORDER | words.WORK_ORDER
# How much of a tab the first look takes in. More is surer, and slower.
_SAMPLED_ROWS = 200
_MOST_COLUMNS = 100
_NO_KEY = words.TIME | words.QUANTITY | words.STATUS | words.SITE | words.FACTORIES | words.UNIT | words.PRIORITY
# Points toward `likeness_to_orders`. A strong sign is enough alone, and a name such as "Stock" outweighs two.
_STRONG_SIGN = 2
_NAMED_FOR_NO_ORDERS = 5


class Tab:
    def __init__(self, sheet: Sheet, context: Context) -> None:
        self.sheet = sheet
        self._context = context
        self._told = context.overrides.columns_of(sheet)
        self.name = label_of(sheet.stem).name
        self._keys: dict[Column, set[str]] = {}

    @cached_property
    def table(self) -> Table:
        """Returns the tab as a table, with the roles that its names give away. Without a header, it has no columns."""
        table = table_of(self.sheet, set(map(heading, self._told)))
        if table is None:
            return Table(self.sheet, self.sheet.rows[0], [], [], [])
        del table.columns[_MOST_COLUMNS:]
        table.fill([row for row in table.rows[:_SAMPLED_ROWS] if len(row.filled()) > 1])
        for name, told in self._told.items():
            for column in table.columns_named(name, told) if told.may_be_a_letter or name[:1] != "$" else []:
                column.override = told
                column.take(told.role, "columns says so")
        find_details(table, self._context)
        find_operations(table, self._context)
        return table

    @cached_property
    def header_score(self) -> int:
        return max(map(header_score, self.sheet.top), default=0)

    @cached_property
    def has_assembly_column(self) -> bool:
        headers = (row for row in self.sheet.top if header_score(row) == 2)
        return any(is_assembly(label_of(text).name) for row in headers for text in row.texts())

    @property
    def is_by_operation(self) -> bool:
        return bool(self.table.the("work_center") and self.table.the("time"))

    @property
    def surely_has_work(self) -> bool:
        assembly = [one for one in self.table.with_role(None) if is_assembly(one.name) and evidence.holds_times(one)]
        return bool(self.is_by_operation or assembly or self.table.with_role("machine", "assembly"))

    @cached_property
    def has_work(self) -> bool:
        """Returns whether the tab has times of work, or may have.

        It may if it has columns that could be machines, or steps whose times are under a name that is not known.
        """
        numbers = [one for one in self.table.with_role(None) if one.header and evidence.holds_times(one)]
        verdicts = [(naming.verdict_on(one.name), one.stated_unit) for one in numbers]
        is_wide = any(verdict == "machine" or (verdict == "unknown" and unit) for verdict, unit in verdicts)
        has_times = self.named(words.RESOURCE) or any(words.TIME.found_in(one.name) for one in numbers)
        return self.surely_has_work or is_wide or bool(self.step and has_times)

    @cached_property
    def step(self) -> Column | None:
        """Returns the column that names the steps of a route, if there is one."""
        return next((column for column in self.table.columns if names_a_step(column.name)), None)

    @cached_property
    def order_id(self) -> Column | None:
        return self.table.the("id") or next(iter(self.named(ORDER_IDS)), None)

    @cached_property
    def likeness_to_orders(self) -> int:
        """Returns a score, which is 2 or more for a tab that may list orders.

        Stock and purchases list items and quantities too, so words for those count against it.
        """
        headers = [column.name for column in self.table.columns]
        signs = (
            _STRONG_SIGN * bool(self.order_id),
            _STRONG_SIGN * words.ORDERS_SHEET.found_in(self.name),
            bool(self.table.the("due")) or any(map(words.DUE.found_in, headers)),
            bool(self.table.the("quantity")) or any(map(words.QUANTITY.found_in, headers)),
            any(map(words.PRODUCTION.found_in, (self.name, *headers[:1]))),
            -_NAMED_FOR_NO_ORDERS * words.NO_ORDERS.found_in(self.name),
            -_STRONG_SIGN * any(map(words.NO_ORDERS.found_in, headers)) * (self.order_id is None),
        )
        return sum(signs)

    @cached_property
    def key_columns(self) -> list[Column]:
        """Returns the columns that may name an order or a product."""
        return self.table.with_role("id", "product") + [
            column
            for column in self.table.with_role(None, "family")
            if column.header
            and column.values
            and not (is_whole_date(column.values[0]) or evidence.has_fractions(column))
            if not (column.stated_unit or _NO_KEY.found_in(column.name))
        ]

    def named(self, things: Words) -> list[Column]:
        return [column for column in self.table.columns if names_one(things, column.name)]

    def keys(self, column: Column) -> set[str]:
        """Returns the column's values in all rows, in the form in which tabs are joined."""
        if column not in self._keys:
            cells = {row.cells[column.index] for row in self.table.rows if len(row.filled()) > 1}
            self._keys[column] = {key_of(cell) for cell in cells if cell != "" and not is_nothing(cell)}
        return self._keys[column]

    def is_unique(self, column: Column) -> bool:
        return len(self.keys(column)) == sum(
            row.cells[column.index] != "" for row in self.table.rows if row.filled()[1:]
        )
