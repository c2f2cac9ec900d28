"""Finds the columns that say more of work than where and how long: waits, links, alternatives, tools and progress."""

from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import is_date
from migsched.sheets.matching import Words
from migsched.sheets.overrides import PROGRESS, Role
from migsched.sheets.sheet import NoTime, text_of
from migsched.sheets.tables import evidence
from migsched.sheets.tables.table import Column, Table, is_assembly, subject_of
from migsched.sheets.upload import split_names

_OF_THE_WORK = words.ORDER | words.JOB | words.PRODUCTION | words.OPERATION | words.NUMBER | words.LINK
_OF_A_MOMENT = _OF_THE_WORK | words.DATE | words.TIME_OF_DAY | words.FILLER
_PERCENT = Words("percent, pct, prozent")
_PROGRESS = Words("progress, fortschritt")
_SYSTEM = Words("system")
_NOT_PLAIN = words.TIME | words.DESCRIPTION | words.QUANTITY | words.DATE
_SHARE_SAMPLE = 50  # the first values, among which a percentage is looked for


def find_details(table: Table, context: Context) -> None:
    """Gives these columns their roles.

    It runs before machines and times are looked for, since "wait time" and "alternative machine" are not those.
    """
    told = {column.role for column in table.columns}
    for column in table.with_role(None):
        role = _role_of(table, column, context) if column.header and column.values else None
        if role and (role not in told or role == "wait"):
            column.take(role, "it names what another sheet lists" if "needs" in role else "its name says so")


def check_details(table: Table, context: Context) -> None:
    """Takes back the roles that this table has no use for, and doubts details that are not planned for.

    It runs once it is known what a row is. Such a column becomes metadata, and is a fault if `columns` gave the role.
    """
    is_by_operation = bool(table.the("work_center"))
    unfit: set[Role] = (
        set() if table.has_work else {"wait", "needs", "setup_needs", "machine", "assembly", "setup", "time"}
    )
    unfit |= set() if is_by_operation else {"alternative"}
    unfit |= {*PROGRESS} if table.kind == "products" else set()
    for column in table.with_role("next_operation") if is_by_operation else []:
        if words.NEXT.found_in(column.name) and not column.override:
            column.take("feeds", "it names the operation after each one")
    for column in table.with_role(*unfit):
        if column.override:
            detail = (
                f"{column.header} cannot be the {column.role} in this table; set columns to {column.header}=metadata"
            )
            table.sheet.fault(context.findings, detail, table.header, column.index)
        elif column.role not in PROGRESS:
            context.doubt(table.sheet, f"{column.header} is not planned for, since it belongs to an operation's row")
        column.take("metadata", "this table has no use for it")
    # A plain list of jobs is often a record of the past, which is planned again for comparison.
    if table.kind == "jobs" and not is_by_operation:
        for column in (column for column in table.with_role(*PROGRESS) if not column.override):
            column.take("metadata", "progress is read in such a sheet only if columns says so")
    _note_waits(table, context)
    if table.kind != "products":
        _doubt_unread_progress(table, context)
    for column in table.with_role("metadata", None):
        is_tool = words.TOOL.match(words.NUMBER.cut_from(column.name)) and table.has_work
        if is_tool and column.values and not column.override:
            hint = f"if there is only one of each, set columns to {column.header}=needs"
            context.doubt(table.sheet, f"no operation waits for its {column.header}; {hint}")


def is_closed(status: str) -> bool:
    return words.NOT_OPEN.match(status) or (status.isupper() and words.CLOSED_CODE.found_in(status))


def is_share(column: Column) -> bool:
    """Returns whether the column holds percentages."""
    is_shown_so = any(type(cell) is NoTime or str(cell).endswith("%") for cell in column.values[:_SHARE_SAMPLE])
    return is_shown_so or "%" in column.header or _PERCENT.found_in(column.header)


def _is_status(name: str) -> bool:
    return _is_only(words.STATUS, _OF_THE_WORK | _SYSTEM, name)


def _doubt_unread_progress(table: Table, context: Context) -> None:
    """Doubts unknown statuses and unread progress, since work that is done or on hold would be planned."""
    known = words.OPEN | words.RUNNING
    for column in (one for one in table.with_role("status", "metadata", None) if one.values):
        texts = (
            list(dict.fromkeys(map(text_of, column.values))) if _is_status(column.name) and not column.override else []
        )
        if unknown := [text for text in texts if not (is_closed(text) or known.found_in(text))]:
            hint = f"to leave them out, set rows to {table.sheet.stem}!{column.header}: {unknown[0]}=ignore"
            context.doubt(table.sheet, f"rows whose {column.header} is {listing(unknown)} are planned; {hint}")
        elif (
            column.role is None
            and _is_only(words.MADE | words.NOT_OPEN, _OF_THE_WORK | words.QUANTITY, column.name)
            and set(column.sizes) != {0}
        ):
            choice = f"{column.header}={'quantity_done' if column.numbers else 'status'}"
            context.doubt(table.sheet, f"all is planned, whatever {column.header} says; else set columns to {choice}")


def _role_of(table: Table, column: Column, context: Context) -> Role | None:
    name = column.name
    if _is_wait(table, column):
        return "wait"
    if words.AFTER_ALONE.match(name) or (words.PREDECESSOR.found_in(name) and not _NOT_PLAIN.found_in(name)):
        return "after"
    if _is_only(words.SUCCESSOR, _OF_THE_WORK, name):
        return "feeds"
    if _is_only(words.ALTERNATIVE, words.RESOURCES | words.NUMBER | words.LINK | words.OPERATION | words.ROUTE, name):
        return "alternative"
    if _names_resources(column, context):
        is_for_setup = words.SETUP.found_in(name) or words.SETTER.found_in(name)
        return "setup_needs" if is_for_setup else "needs"
    return _progress_role(column)


def _progress_role(column: Column) -> Role | None:
    """Returns the column's role in reporting progress, if it has one.

    A "payment status" or a "material status" says nothing of the work.
    """
    name, texts = column.name, set(map(text_of, set(column.values)))
    if _is_status(name):
        return "status" if any(is_closed(text) or words.RUNNING.match(text) for text in texts) else None
    if any(map(is_date, column.values[: evidence.DATE_SAMPLE])):
        bare = words.ACTUAL.cut_from(name) if words.ACTUAL.found_in(name) else ""
        if _is_only(words.STARTED, _OF_A_MOMENT, name) or _is_only(words.START, _OF_A_MOMENT, bare):
            return "started"
        is_end = _is_only(words.END, _OF_A_MOMENT, bare)
        return "ended" if is_end or _is_only(words.ENDED, _OF_A_MOMENT, name) else None
    if _is_only(words.CURRENT, words.OPERATION | words.NUMBER, name) and words.OPERATION.found_in(name):
        return "next_operation"
    if is_share(column) and _is_only(words.MADE | _PROGRESS, _OF_THE_WORK | _PERCENT, name):
        return "quantity_done"
    if not (evidence.holds_times(column) and any(column.numbers)):
        return None
    is_counted = words.QUANTITY.found_in(name) or words.OPEN.found_in(name)  # as SAP's "confirmed yield"
    if is_counted and _is_only(words.MADE, words.QUANTITY | words.OPEN | _OF_THE_WORK, name):
        return "quantity_done"
    is_time = column.stated_unit or words.TIME.found_in(name) or name.lower().endswith("zeit")
    return "remaining" if is_time and _is_only(words.REMAINING, words.TIME | words.ROUTING, name) else None


def _is_only(wanted: Words, beside: Words, name: str) -> bool:
    """Returns whether the name has one of the `wanted` words, and otherwise only words of `beside`."""
    return wanted.found_in(name) and not (wanted | beside).cut_from(name)


def _is_wait(table: Table, column: Column) -> bool:
    """Returns whether the column holds waits, as "drying time" and "paint drying" do. A "drying oven" is a machine."""
    subject = subject_of(column.name)
    rest = (words.WAIT | words.AFTER_ALONE | words.OPERATION).cut_from(subject)
    owners = [subject_of(other.name) for other in table.columns if other is not column]
    is_named = words.WAIT.found_in(subject) and (not rest or rest in owners)
    return is_named and evidence.holds_times(column) and any(column.numbers) and not column.label.has_other_unit


def _names_resources(column: Column, context: Context) -> bool:
    """Returns whether the column names tools or crews: by its header, or since another sheet lists its values."""
    if words.NEEDS.match(words.SETUP.cut_from(column.name)):
        return True
    if not context.resources.names() or words.RESOURCE.match(column.name):
        return False
    names = {name for cell in set(column.values) for name in split_names(text_of(cell))}
    known = [name for name in names if name in context.resources]
    is_named = (words.TOOL | words.CREW | words.RESOURCE).found_in(column.name)
    return bool(known) and (is_named or (len(known) == len(names) and not column.numbers))


def _note_waits(table: Table, context: Context) -> None:
    """Notes how the columns of waits were read, and ties each to its machine if there is a column for each machine.

    A wait follows the machine that it names, or else the one on its left.
    """
    timed = sorted(table.with_role("machine", "assembly"), key=lambda one: one.index)
    if table.the("work_center"):
        if waits := [column.header for column in table.with_role("wait")]:
            context.findings.warn(f"{table.sheet.title}: after each operation, its part waits for {listing(waits)}")
        return
    for column in table.with_role("wait"):
        own = subject_of(column.machine or "") or (words.WAIT | words.AFTER_ALONE).cut_from(subject_of(column.name))
        named = [one for one in timed if own == subject_of(one.name) or (is_assembly(own) and one.role == "assembly")]
        owner = next(
            iter(named or [one for one in timed if one.index < column.index and not column.machine][-1:]), None
        )
        if owner is None:
            choice = f"{column.header}=wait MACHINE, {column.header}=machine or {column.header}=metadata"
            table.ask_about(column, f"which machine does {column.header} follow? Set columns to {choice}", context)
            column.take("metadata", "a guess")
            continue
        column.machine = owner.machine or ""
        if not column.override:
            hint = (
                f"if it holds a machine, set columns to {column.header}=machine, and otherwise to {column.header}=wait"
            )
            context.doubt(table.sheet, f"{column.header} was taken as a wait after {owner.name}; {hint}")
