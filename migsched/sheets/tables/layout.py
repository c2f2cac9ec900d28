"""Decides whether a row is a job or one operation of it, and then which columns say where and how long."""

from migsched.model.faults import InvalidRequest
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import is_whole_date
from migsched.sheets.labels import label_of
from migsched.sheets.sheet import key_of
from migsched.sheets.tables import evidence, naming
from migsched.sheets.tables.table import ID_WORDS, Column, Table, is_assembly, names_a_step, names_one, subject_of

_NO_TIME = words.OTHER_NUMBER | words.QUANTITY | words.TOTAL


def find_operations(table: Table, context: Context) -> None:
    """Gives the roles `work_center`, `time` and `operation`, if each row is an operation.

    It is if one column says where, and another that is named for no machine says how long.
    """
    named = [column for column in table.with_role(None) if not words.TIME.found_in(column.name)]
    centers = [column for column in named if names_one(words.RESOURCE, _first_part(column.name))]
    centers = centers or [column for column in named if _has_listed_centers(column, context)]
    steps = [column for column in named if words.OPERATION.found_in(column.name) and column not in centers]
    steps = [column for column in steps if not words.QUANTITY.found_in(column.name)]
    kinds = words.OPERATION | words.RESOURCE | words.PIECE | words.PER
    timed = [
        column
        for column in table.with_role(None)
        if evidence.holds_times(column)
        and (
            words.TIME.found_in(column.name)
            or words.PIECE_TIME.found_in(column.name)
            or column.label.unit
            or _is_output(column)
        )
    ]
    timed = [column for column in timed if not words.ACTUAL.found_in(column.name)] or timed
    is_wide = any(is_assembly(column.name) or column.role == "assembly" for column in table.columns)
    times = [column for column in timed if not kinds.cut_from(subject_of(column.name)) or label_of(column.name).unit]
    if centers and not (times or is_wide):
        times = [column for column in timed if not (words.WORK | words.SETUP | _NO_TIME).found_in(column.name)]
    if centers and table.kind in ("products", "operations") and not (times or is_wide):
        times = [column for column in timed if not words.SETUP.found_in(column.name)]
    # Without a work center, operations of one name share a machine. Their ids are all different.
    described = sorted((one for one in steps if not evidence.holds_times(one)), key=lambda one: len(set(one.values)))
    center = table.the("work_center") or next(iter(centers or _locations(table) or described), None)
    if center is None or not (times or table.the("time") or center.override):
        return
    if (
        is_wide
        and not (center.override or table.the("time"))
        and (len(set(center.values)) < 2 or _has_machines(table, times))
    ):
        return
    center.take("work_center", center.reason or "it names where each row's operation is done")
    for column in times * (not table.the("time")):
        column.take("time", "it holds each operation's time")
    for column in (column for column in steps if column.role is None):
        column.take("operation", "it describes each row's operation")


def _is_output(column: Column) -> bool:
    """Returns whether the column is a rate that is named for no machine, such as "Units per hour"."""
    return bool(naming.rate_unit(column)) and not words.WORK.found_in(column.name)


def _has_listed_centers(column: Column, context: Context) -> bool:
    """Returns whether the column has several values, all of which a tab of work centers lists."""
    keys = set(map(key_of, set(column.values))) if context.center_keys else set()
    is_other = names_a_step(column.name) or (words.QUANTITY | words.CAPACITY).found_in(column.name)
    return len(keys) > 1 and keys <= context.center_keys and not is_other and not column.stated_unit


def find_reported_operation(table: Table) -> None:
    """Finds the column of a table of progress that names each row's operation: by number, or else by work center."""
    steps = [column for column in table.with_role(None) if names_a_step(column.name)]
    centers = table.with_role("work_center") or [
        one for one in table.with_role(None) if names_one(words.RESOURCE, one.name)
    ]
    for column in (steps + centers)[: not table.the("operation")]:
        column.take("operation", "it says which operation each row is about")


def check_layout(table: Table, context: Context) -> None:
    """Asks about the layout, and raises, if orders have several rows each but no work center or machine was found.

    In such a table, no column of numbers may be guessed to be a machine.
    """
    (ids, *_), named = table.with_role("id"), table.with_role(None)
    is_wide = table.with_role("machine", "assembly") or "machines" in context.settings
    if table.the("work_center") or is_wide or ids.reason == "a guess":
        return
    if any(naming.verdict_on(one.name) == "machine" and evidence.holds_times(one) for one in named):
        return
    # At least a third of the rows repeat an id.
    if 3 * len(set(ids.values)) <= 2 * len(ids.values) and len(ids.values) > 2:
        ask_about_layout(table, f"each {ids.header} has several rows, so a row seems to be an operation", context)


def ask_about_layout(table: Table, why: str, context: Context) -> None:
    """Asks which columns have the work center and the time, and raises, since all else depends on the answer.

    It offers only columns whose values could be these.
    """
    free = [one for one in table.with_role(None) if one.header and one.values and not is_whole_date(one.values[0])]
    free = [one for one in free if not (words.ITEM | words.STATUS | words.QUANTITY).found_in(one.name)]
    steps = [one for one in free if names_a_step(one.name) and one.numbers]
    centers = [one for one in free if len(set(one.values)) > 1 and not (evidence.has_fractions(one) or one.stated_unit)]
    centers = sorted(
        (one for one in centers if one not in steps),
        key=lambda one: (not (words.RESOURCE | words.NUMBER).found_in(one.name), bool(one.numbers)),
    )
    times = [one for one in free if evidence.holds_times(one) and one not in steps + centers[:1]]
    times = [
        one
        for one in times
        if naming.verdict_on(one.name) != "other" and not (one.label.has_other_unit or words.SETUP.found_in(one.name))
    ]
    times.sort(key=lambda one: (not one.stated_unit, -len(set(one.values))))
    open_roles = {"work_center": centers} | ({} if table.the("time") else {"time": times})
    tab = f"{table.sheet.stem}!" * (table.kind != "jobs")
    answer = ", ".join(
        f"{tab}{columns[0].header if columns else 'HEADER'}={role}" for role, columns in open_roles.items()
    )
    detail = f"{why}; which column has its {', and which its '.join(open_roles)}? Set columns to {answer}, say"
    context.ask(
        table.sheet, "columns", detail, table.header, header=centers[0].header if centers else None, is_decisive=True
    )
    raise InvalidRequest(context.findings.faults)


def _locations(table: Table) -> list[Column]:
    """Returns the columns such as "location" or "line" that may stand for the work center.

    They do only in a sheet that numbers several steps of an order.
    """
    has_steps = any(names_a_step(column.name) and column.numbers for column in table.columns)
    if not has_steps or _is_one_row_each(table):
        return []
    return [one for one in table.with_role(None) if names_one(words.LOCATION, one.name) and len(set(one.values)) > 1]


def _ids(table: Table) -> list[Column]:
    named = [column for column in table.columns if any(names_one(things, column.name) for things in ID_WORDS)]
    return table.with_role("id") or named


def _is_one_row_each(table: Table) -> bool:
    ids = _ids(table) or [one for one in table.columns if names_one(words.ITEM | words.VERSION, one.name)]
    return all(len(set(column.values)) == len(column.cells) for column in ids)


def _has_machines(table: Table, times: list[Column]) -> bool:
    """Returns whether columns other than `times` are machines.

    Those are the columns that are named so; or, where no order has two rows, any that hold numbers.
    """
    taken = times + _ids(table)
    others = [column for column in table.columns if column not in taken and evidence.holds_times(column)]
    if any(words.WORK.found_in(column.name) or column.role == "machine" for column in others):
        return True
    known = _NO_TIME | words.SETUP | words.OPERATION | words.RESOURCE | words.ASSEMBLY
    return _is_one_row_each(table) and not all(known.found_in(column.name) for column in others)


def _first_part(name: str) -> str:
    """Returns the name up to its first bracket, since ERPNext writes "Workstation (Operations)"."""
    return name.partition("(")[0]
