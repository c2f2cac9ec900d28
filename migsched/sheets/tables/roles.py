"""Gives every column a role, with a reason: first what the caller says, then what its name and values say."""

import re

from migsched.model.faults import listing, shorten
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import is_date
from migsched.sheets.labels import Label, unit_of
from migsched.sheets.matching import Words
from migsched.sheets.overrides import ColumnOverride, Role
from migsched.sheets.sheet import heading, key_of, text_of
from migsched.sheets.tables import evidence, naming
from migsched.sheets.tables.details import check_details, find_details
from migsched.sheets.tables.ids import find_id, take_key
from migsched.sheets.tables.layout import ask_about_layout, check_layout, find_operations, find_reported_operation
from migsched.sheets.tables.machines import find_machines
from migsched.sheets.tables.table import Column, Table, is_assembly, unit_subject
from migsched.sheets.upload import split_names

_NAMED: dict[Role, Words] = {"family": words.FAMILY, "release": words.RELEASE, "factories": words.FACTORIES}
# The roles that only one column of a table can have.
_SINGLE: tuple[Role, ...] = (
    "id",
    "assembly",
    "release",
    "due",
    "weight",
    "factories",
    "work_center",
    "time",
    "product",
    "started",
    "ended",
    "remaining",
    "next_operation",
    "base_quantity",
)
_BY_NAME = "its name says so"
_HEAVIEST = 100  # a greater "weight" is more likely in kilograms


def apply_overrides(table: Table, context: Context) -> dict[str, ColumnOverride]:
    """Gives columns the roles that the setting `columns` says, and returns its entries that name no column."""
    left = {}
    for name, meaning in context.overrides.columns_of(table.sheet).items():
        columns = table.columns_named(name, meaning)
        for column in columns:
            if column.override and column.override != meaning:
                detail = f"columns says two things of {column.header or column.letter}; take one of them back"
                context.findings.fault(("columns",), detail)
            column.override = meaning
            column.machine = meaning.label.name or None
            column.take(meaning.role, "columns says so")
            context.overrides.use(meaning)
        if not columns:
            left[name] = meaning
    return left


def assign_roles(table: Table, context: Context) -> None:
    """Gives a role to each column that has none. The order matters: each step sees only what the others have left."""
    take_key(table)
    find_details(table, context)
    if table.has_work:
        find_operations(table, context)
        if (time := table.the("time")) and not table.the("work_center"):
            ask_about_layout(table, f"{time.header} is each operation's time", context)
    find_id(table, context)
    for column in table.with_role(None):
        if not column.header:
            _check_unnamed(table, column, context)
        elif role := next((role for role, names in _NAMED.items() if names.match(column.name)), None):
            if not any(other.override for other in table.with_role(role)) and (
                role != "release" or _is_release(column)
            ):
                column.take(role, _BY_NAME)
        elif table.has_work and (units := evidence.units_in(column)):
            _judge_unit_column(table, column, units, context)
    _find_site(table, context)
    _find_due(table, context)
    _find_weight(table, context)
    if table.has_work:
        _find_assembly(table, context)
        check_layout(table, context)
        find_machines(table, context)
        _ask_for_an_assembly(table, context)
    elif table.kind == "details":
        find_reported_operation(table)
    _find_family(table, context)
    check_details(table, context)
    for column in table.with_role(None):
        column.take("metadata", "it holds no machine's times")
    _check_repeats(table, context)


def _is_release(column: Column) -> bool:
    """Returns whether a column named for releases holds moments.

    "Freigabe" may also say who released it, or whether.
    """
    return "release" in heading(column.name) or bool(column.numbers) or any(map(is_date, column.values))


def _judge_unit_column(table: Table, column: Column, units: list[str], context: Context) -> None:
    """Decides whether a column with cells such as "min" and "h" holds each row's unit of time, or asks.

    Unless the header says "unit", "Day" is a shift and "STD" a standard type.
    """
    if words.UNIT.found_in(column.header) and words.OTHER_NUMBER.found_in(unit_subject(column)):
        column.take("metadata", "it holds the units of something else")
    elif words.UNIT.found_in(column.header):
        column.take("unit", "it holds units of time")
    elif len(units) == len(set(column.values)) and not all(
        name.lower() == "std" or unit_of(name) == "days" for name in units
    ):
        choice = f"Set columns to {column.header}=unit or {column.header}=metadata"
        detail = f"does {column.header} hold each row's unit of time? {choice}"
        if {unit_of(name) for name in units} != {context.unit}:
            table.ask_about(column, detail, context)


def _find_assembly(table: Table, context: Context) -> None:
    setting = context.settings.get("assembly", "")
    if table.the("assembly") or setting.lower() == "none":
        return
    if setting and not table.the("work_center"):
        for column in table.columns_named(setting, ColumnOverride("assembly", Label(""), may_be_a_letter=False)):
            column.take("assembly", "assembly names it")
            return
        context.doubt(table.sheet, f"assembly names {shorten(setting)}, but there is no such column")
    named = [column for column in table.with_role(None) if is_assembly(column.name)]
    works = [column for column in table.with_role(None) if words.WORK.found_in(column.name)]
    for column in named:
        if why := evidence.why_codes(column, evidence.typical_size(*works)):
            column.take("metadata", why)
    named = [column for column in named if column.role is None]
    named = [column for column in named if evidence.holds_times(column)] or named * (not table.the("work_center"))
    exact = [column for column in named if heading(column.name) in ("assembly", "assembly time")]
    for column in exact or named:
        column.take("assembly", _BY_NAME)


def _ask_for_an_assembly(table: Table, context: Context) -> None:
    """Asks whether the last machine is the assembly, if none was found and that machine's name says nothing.

    The others would work for it side by side. After a single machine, an assembly is planned just as a machine is.
    """
    machines = sorted(table.with_role("machine"), key=lambda column: column.index)
    if table.the("assembly") or len(machines) < 3 or context.settings.keys() & {"route", "assembly"}:
        return
    if (last := machines[-1]).override is None and naming.verdict_on(last.name) == "unknown":
        detail = f"there is no column named assembly that holds times; set columns to {last.header}=assembly, say"
        context.ask(table.sheet, "columns", f"{detail}, or set assembly to none", table.header, header=last.header)


def _find_family(table: Table, context: Context) -> None:
    """Takes as the family a column whose values the setup tables all have, such as a colour or an item.

    This is only for a table that has no column named for the family.
    """
    if table.with_role("family") or not context.setup_labels or table.kind == "details":
        return
    for column in table.with_role("id", "product", None, "metadata"):
        keys = set(map(key_of, set(column.values)))
        is_named = not column.numbers or words.ITEM.found_in(column.name) or column.role in ("id", "product")
        if column.role in ("id", "product") and keys & context.setup_labels:
            return
        if len(keys) > 1 and keys <= context.setup_labels and is_named and not column.override:
            column.take("family", "the setup tables have all its values")
            context.findings.warn(f"{table.sheet.title}: {column.header} is the family, since {column.reason}")
            return


def _find_site(table: Table, context: Context) -> None:
    """Takes a column such as "Plant" for the jobs' factories, if its values name them.

    An ERP's "Plant" need not be one of the factories that are planned.
    """
    column = next((column for column in table.with_role(None) if words.SITE.match(column.name)), None)
    if column is None or table.the("factories") or not column.values:
        return
    names = {name for cell in set(column.values) for name in split_names(text_of(cell)) if not words.ANY.match(name)}
    if not context.factories.names() or all(_names_a_factory(name, context) for name in names):
        column.take("factories", "it names the factories")
        if max(len(names), len(context.factories.names())) > 1:
            hint = f"to free them, set columns to {column.header}=metadata"
            context.doubt(table.sheet, f"each job is kept to its {column.header}; {hint}")
    else:
        column.take("metadata", "it names places that are no factories")
        others = listing(sorted(name for name in names if not _names_a_factory(name, context)))
        context.doubt(table.sheet, f"{column.header} names no factory in {others}, so any factory may make any job")


def _names_a_factory(name: str, context: Context) -> bool:
    return name in context.factories or any(part in context.factories for part in re.split(r"\W+", name))


def _find_due(table: Table, context: Context) -> None:
    dated = [column for column in table.with_role(None) if column.values and is_date(column.values[0])]
    found = [column for column in table.with_role(None) if words.DUE.match(column.name) and column.values]
    found.sort(key=lambda column: "due" not in heading(column.name))
    found += [one for one in dated if one not in found and _is_due(one.name)]
    for column in found:
        column.take(*(("metadata", "another column has the due dates") if table.the("due") else ("due", _BY_NAME)))
    others = [column.header for column in dated if column.role is None and not words.START.found_in(column.name)]
    for column in (one for one in table.with_role(None) if one.numbers and _is_due(one.name) and not found):
        context.doubt(table.sheet, f"{column.header} is not planned for, since a due date must be a date")
    if others and not table.the("due") and "start" in context.settings and table.kind in ("jobs", "orders"):
        hint = (
            f"if {others[-1]} is the due date, set columns to {others[-1]}=due, and otherwise to {others[-1]}=metadata"
        )
        context.doubt(table.sheet, f"no column was taken for the due dates, so no order is late; {hint}")


def _is_due(name: str) -> bool:
    """Returns whether a name is one for due dates, as "Customer due date" and "Ship by date" are.

    When material is due is no order's due date.
    """
    return words.DUE.found_in(name) and not (words.ITEM | words.ACTUAL | words.START | words.NO_ORDERS).found_in(name)


def _find_weight(table: Table, context: Context) -> None:
    for column in table.with_role(None):
        if words.PRIORITY.match(column.name):
            column.take("metadata", "it does not say whether 1 is high or low")
            hint = f"if a larger number counts more, set columns to {column.header}=weight"
            context.findings.warn(f"{table.sheet.title}: {column.header} is not planned for; {hint}")
        elif words.WEIGHT.match(column.header) and column.numbers and not table.the("weight"):
            is_round = all(re.fullmatch(r"\d+([.,](0|5|00|25|50|75))?|0[.,]\d", text_of(one)) for one in column.values)
            if is_round and max(column.numbers) <= _HEAVIEST:
                column.take("weight", _BY_NAME)
                if not words.MASS.match(column.header):
                    continue
                note = f"says how much each job counts; if it is a mass, set columns to {column.header}=metadata"
            else:
                note = f"looks like a mass; if it says how much each job counts, set columns to {column.header}=weight"
            context.doubt(table.sheet, f"{column.header} {note}")


def _check_unnamed(table: Table, column: Column, context: Context) -> None:
    """Ignores a column without a header, and asks about it if it holds more than the rows' numbers."""
    filled = [row for row in table.rows if row.cells[column.index] != ""]
    column.take("ignore", "it has no header")
    numbers = [text_of(cell) for cell in column.cells]
    if column.index == 0 and numbers in ([str(first + count) for count in range(len(numbers))] for first in (0, 1)):
        context.findings.warn(f"{table.sheet.title}: the first column only numbers the rows, and was not read")
    elif column.values:
        hint = "; a decimal comma needs quotation marks in a file with commas between cells" * (
            table.sheet.delimiter == ","
        )
        detail = (
            f"this cell is in a column without a header{hint}; to leave it out, set columns to {column.letter}=ignore"
        )
        context.ask(table.sheet, "columns", detail, filled[0], column.index)


def _check_repeats(table: Table, context: Context) -> None:
    """Asks about each column that repeats a role which a table, or one machine, can have only once."""
    seen: dict[tuple[Role | None, str], Column] = {}
    for column in table.with_role(*_SINGLE, "machine", "setup", "family"):
        first = seen.setdefault((column.role, heading(column.machine or "")), column)
        if first is not column:
            name = column.header if column.header != first.header else column.letter
            what = (
                column.name
                if heading(column.name) == heading(first.name)
                else f"{column.role}, {first.header} and {column.header}"
            )
            detail = f"there are two columns for {what}; leave one out, such as by setting columns to {name}=ignore"
            table.ask_about(column, detail, context)
            column.take("metadata", "a guess")
