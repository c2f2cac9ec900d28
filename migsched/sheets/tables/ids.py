"""Finds the column that names the orders, and the one that joins a table to another."""

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import is_date
from migsched.sheets.labels import Label
from migsched.sheets.overrides import ColumnOverride
from migsched.sheets.tables import evidence, naming
from migsched.sheets.tables.table import ID_WORDS, Column, Table, names_one

_OPERATIONS_ID_WORDS = words.PRODUCTION_ORDER, words.JOB, words.ORDER, words.WORK_ORDER, words.ID


def take_key(table: Table) -> None:
    """Makes the joining column the id of a table of routings or progress.

    In routings the product has an order's place, and a column named "order" then numbers the operations.
    """
    if table.key is None or table.kind == "orders":
        return
    for column in table.with_role("id"):
        column.role = column.override = None  # what `columns` has said of that header was meant for the orders
    table.key.take("id", "it joins this table to the orders")
    for column in table.with_role(None) if table.kind == "products" else []:
        if words.ORDER.match(column.name) and column.numbers:
            column.override = ColumnOverride("operation", Label(""))
            column.take("operation", "it numbers each product's operations")


def find_id(table: Table, context: Context) -> None:
    """Gives a column the role `id`. If no header says which, it asks and goes on with a guess.

    Orders that have no ids of their own are named for their products.
    """
    preferred = _OPERATIONS_ID_WORDS if table.the("work_center") or table.key else ID_WORDS
    own = [column for column in table.with_role(None) if not column.prefix]
    found = [column for things in preferred for column in own if names_one(things, column.name)]
    # A bare "No." or "Reference" names the orders, unless it counts the rows of their operations.
    found += (one for one in own if words.NUMBER.match(one.name) and one is not table.key and _suits_as_id(table, one))
    if not table.the("id") and (column := next(iter(found), None)):
        column.take("id", "its name says so")
    if table.key and table.key.role != "id":
        table.key.take("product", "it joins the orders to their routings")
    if table.the("id"):
        return
    guess = next(iter(_possible_ids(table)), None)
    if table.key and guess is None:
        table.key.take("id", "it joins the orders to their routings, and no column has ids")
        return
    hint = f"if {guess.header} holds the ids, set columns to {guess.header}=id" if guess else "add one"
    guess = guess or next((column for column in table.with_role(None) if column.header), table.columns[0])
    detail = f"no column is named id, job or order; {hint}"
    context.ask(table.sheet, "columns", detail, table.header, header=guess.header, is_decisive=True)
    guess.take("id", "a guess")


def _suits_as_id(table: Table, column: Column) -> bool:
    is_unique = len(set(column.values)) == len(column.cells)
    return not is_unique if table.the("work_center") else is_unique and table.key is not None


def _possible_ids(table: Table) -> list[Column]:
    """Returns the columns whose values could be ids.

    No amount or date is an id, and no two rows share one, unless there is a row for each operation.
    """
    found = []
    for column in table.with_role(None):
        is_unique = len(set(column.values)) == len(column.cells)
        is_amount = column.stated_unit or column.label.has_other_unit or evidence.has_fractions(column)
        is_other = (words.QUANTITY | words.DESCRIPTION | words.PRIORITY | words.WORK | words.TIME).found_in(column.name)
        is_other |= (
            table.key is not None
            and naming.verdict_on(column.name) == "other"
            and not names_one(words.NUMBER, column.name)
        )
        is_date_or_amount = is_amount or any(map(is_date, column.values[: evidence.DATE_SAMPLE]))
        if column.header and (is_unique or table.the("work_center")) and not (is_other or is_date_or_amount):
            found.append(column)
    return found
