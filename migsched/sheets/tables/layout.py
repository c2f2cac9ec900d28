"""Whether a row is a job or one operation of it, and then which columns say where and how long."""

from migsched.sheets import words
from migsched.sheets.labels import label_of
from migsched.sheets.tables import evidence
from migsched.sheets.tables.table import ID_WORDS, Column, Table, is_assembly, names_a_step, names_one, subject_of

_NO_TIME = words.OTHER_NUMBER | words.QUANTITY | words.TOTAL


def find_operations(table: Table) -> None:
    """A row is an operation if one column says where, and another that is named for no machine says how long."""
    named = [column for column in table.with_role(None) if not words.TIME.found_in(column.name)]
    centers = [column for column in named if names_one(words.RESOURCE, _first_part(column.name))]
    steps = [column for column in named if words.OPERATION.found_in(column.name) and column not in centers]
    steps = [column for column in steps if not words.QUANTITY.found_in(column.name)]
    kinds = words.OPERATION | words.RESOURCE
    timed = [
        column
        for column in table.with_role(None)
        if evidence.holds_times(column)
        and (words.TIME.found_in(column.name) or words.PIECE_TIME.found_in(column.name) or column.label.unit)
    ]
    is_wide = any(is_assembly(column.name) or column.role == "assembly" for column in table.columns)
    times = [column for column in timed if not kinds.cut_from(subject_of(column.name)) or label_of(column.name).unit]
    if centers and not (times or is_wide):
        times = [column for column in timed if not (words.WORK | words.SETUP | _NO_TIME).found_in(column.name)]
    center = table.the("work_center") or next(
        iter(centers or [one for one in steps if not evidence.holds_times(one)] or _locations(table)), None
    )
    if center is None or not (times or table.the("time") or center.told):
        return
    if (
        is_wide
        and not (center.told or table.the("time"))
        and (len(set(center.values)) < 2 or _has_machines(table, times))
    ):
        return
    center.take("work_center", center.reason or "it names where each row's operation is done")
    for column in times * (not table.the("time")):
        column.take("time", "it holds each operation's time")
    for column in (column for column in steps if column.role is None):
        column.take("operation", "it describes each row's operation")


def _locations(table: Table) -> list[Column]:
    """A location or a line is a work center only in a sheet that numbers several steps of an order."""
    has_steps = any(names_a_step(column.name) and column.numbers for column in table.columns)
    if not has_steps or _is_one_row_each(table):
        return []
    return [one for one in table.with_role(None) if names_one(words.LOCATION, one.name) and len(set(one.values)) > 1]


def _ids(table: Table) -> list[Column]:
    return [column for column in table.columns if any(names_one(things, column.name) for things in ID_WORDS)]


def _is_one_row_each(table: Table) -> bool:
    return all(len(set(column.values)) == len(column.cells) for column in _ids(table))


def _has_machines(table: Table, times: list[Column]) -> bool:
    """Columns that are named so; or, where no order has two rows, any that hold numbers."""
    taken = times + _ids(table)
    others = [column for column in table.columns if column not in taken and evidence.holds_times(column)]
    if any(words.WORK.found_in(column.name) or column.role == "machine" for column in others):
        return True
    known = _NO_TIME | words.SETUP | words.OPERATION | words.RESOURCE | words.ASSEMBLY
    return _is_one_row_each(table) and not all(known.found_in(column.name) for column in others)


def _first_part(name: str) -> str:
    """ERPNext writes "Workstation (Operations)"."""
    return name.partition("(")[0]
