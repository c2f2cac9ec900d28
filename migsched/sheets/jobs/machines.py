"""Which columns of numbers are machines, and which hold a machine's setups or families."""

import re
from typing import Literal

from migsched.model.faults import listing, suggestion
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs import evidence
from migsched.sheets.jobs.table import ID_WORDS, Column, Table, is_assembly, names_one, subject_of
from migsched.sheets.labels import label_of, unit_of
from migsched.sheets.matching import folded
from migsched.sheets.sheet import heading

ASSEMBLY = ""  # in place of a machine's name
_OTHER = words.OTHER_NUMBER | words.QUANTITY | words.PRIORITY | words.SITE | words.TOTAL | words.FAMILY | words.DUE
_NO_MACHINES_NAME = "its name is not a machine's"
# How many times the other times: for an unknown name ahead of the machines, for any unknown one, and for a machine's.
_UNLIKE, _OUT_OF_PROPORTION, _FAR_OUT_OF_PROPORTION = 5, 50, 1000


def find_machines(table: Table, context: Context) -> None:
    if not table.the("work_center"):
        if "machines" in context.settings:
            _take_named(table, context)
        else:
            _weigh(table, context)
            _doubt_the_left_out(table, context)
        if not table.with_role("machine"):
            detail = "no column holds a machine's processing times; set columns to say which do, such as paint=machine"
            context.ask(table.sheet, "columns", detail, table.header)
    for column in table.with_role("machine"):
        column.machine = column.machine or column.name
    for column in table.with_role(None, "setup", "family"):
        _attach(table, column, context)


def _take_named(table: Table, context: Context) -> None:
    available = {heading(column.name): column for column in table.columns if not column.told and column.role != "id"}
    names = [heading(label_of(name.strip()).name) for name in context.settings["machines"].split(",") if name.strip()]
    for name in names:
        if name in available:
            available[name].take("machine", "machines names it")
        elif not any(heading(column.name) == name for column in table.columns if column.told):
            table.sheet.fault(context.findings, f"there is no column {name} for a machine{suggestion(name, available)}")
    table.columns.sort(
        key=lambda column: names.index(heading(column.name)) if heading(column.name) in names else len(names)
    )


def _weigh(table: Table, context: Context) -> None:
    """Names settle what they can. A column whose name says nothing is judged by its values and its place."""
    unsettled = [column for column in table.with_role(None) if not _is_settled_by_name(table, column, context)]
    sure = table.with_role("machine", "assembly")
    for column in table.with_role("machine"):
        typical = evidence.typical_size(*(other for other in sure if other is not column))
        why = evidence.why_codes(column, typical)
        if not column.told and (why or evidence.proportion(column, typical) > _FAR_OUT_OF_PROPORTION):
            _ask(table, column, why or "its numbers are out of all proportion to the other times", context)
    typical = evidence.typical_size(*sure)
    for column in unsettled:
        timed = [other for other in table.columns if other is not column and (other in sure or other in unsettled)]
        timed = [other for other in timed if other.role != "metadata"]
        if why := evidence.why_codes(column, typical):
            column.take("metadata", why)
        elif evidence.is_counter(column) and column.index < min(one.index for one in table.with_role("id")):
            column.take("metadata", "it numbers the rows")
        elif parts := evidence.summed_by(column, timed):
            column.take("metadata", f"it is the sum of {listing(part.header for part in parts)}")
            context.doubt(table.sheet, f"{column.header} is no machine, since {column.reason}")
    unsettled = [column for column in unsettled if column.role is None]
    for column in unsettled:
        if why := _why_unlikely(table, column, unsettled, typical):
            _ask(table, column, why, context)
    for column in unsettled:
        if column.role is None:
            column.take("machine", "it holds numbers like the other times, and stands among them")
    if guessed := [column.header for column in unsettled if column.role == "machine"]:
        hint = f"if one is not, set columns to {guessed[0]}=metadata"
        context.doubt(table.sheet, f"only their numbers say that these are machines: {listing(guessed, 20)}; {hint}")


def _verdict(name: str) -> Literal["machine", "other", "mixed", "unknown"]:
    """A name's last word says what it is: a "batch oven" is a machine, and a "paint cost" is none."""
    subject = subject_of(name)
    core = words.PLACE.cut_from(subject)
    last = core.rpartition(" ")[2]
    if core != subject and re.fullmatch(r"\d{1,3}|[a-z]", core or folded(name)[-2:].strip()) and len(folded(name)) > 1:
        return "machine"
    if (words.WORK.end(core) or is_assembly(last)) and not words.NOT_A_KIND.begin(core):
        return "other" if words.TOTAL.begin(core) and is_assembly(last) else "machine"
    if (
        (len(subject) > 2 and words.PLACE.match(subject))
        or _OTHER.end(core)
        or any(names_one(ids, last) for ids in ID_WORDS)
    ):
        return "other"
    if (words.NOT_A_KIND | words.QUANTITY | words.TOTAL).begin(core):
        return "other"
    return "mixed" if _OTHER.found_in(core) else "machine" if words.WORK.found_in(core) else "unknown"


def _is_settled_by_name(table: Table, column: Column, context: Context) -> bool:
    verdict, upper = _verdict(column.name), label_of(column.upper)
    is_timed = column.stated_unit or evidence.has_units_in_cells(column)
    if _is_of_a_machine(table, column):
        return True
    if not (evidence.holds_times(column) or (verdict == "machine" and evidence.nearly_holds_times(column))):
        return True
    if column.label.has_other_unit or upper.has_other_unit:
        column.take("metadata", "its unit is not one of time")
        if words.WORK.found_in(column.name) and "/" in column.header + column.upper:
            _ask(table, column, "it looks like a rate", context)
    elif verdict == "other":
        column.take("metadata", _NO_MACHINES_NAME)
    elif _OTHER.end(upper.name) and not (upper.unit or words.TIME.found_in(upper.name)):
        column.take("metadata", f"it stands under {column.upper}")
    elif column.index in table.sheet.hidden_columns:
        column.take("metadata", "it is hidden")
    elif verdict == "machine":
        column.take("machine", "it is named for a machine or its work")
    elif verdict == "unknown" and is_timed and not _is_generic(column):
        column.take("machine", "it holds times with a unit")
    return column.role is not None


def _is_generic(column: Column) -> bool:
    return (
        bool(not subject_of(column.name) and words.TIME.found_in(column.name))
        or unit_of(column.name) == column.label.unit is not None
    )


def _why_unlikely(table: Table, column: Column, unsettled: list[Column], typical: float) -> str | None:
    """Machines stand side by side, and on one side of the assembly."""
    machines, proportion = [one.index for one in table.with_role("machine")], evidence.proportion(column, typical)
    is_first = column.index < min(machines, default=0) and len(machines) > 1 and len(set(column.values)) > 1
    if not machines and len(unsettled) == 1:
        return None
    if proportion > _OUT_OF_PROPORTION or (is_first and not 1 / _UNLIKE < proportion < _UNLIKE):
        return "its numbers are out of proportion to the other times"
    if evidence.is_counter(column) and (len(column.sizes) > 4 or machines):
        return "it counts the rows"
    if _is_generic(column) or _verdict(column.name) == "mixed":
        return "its name is hardly a machine's"
    among = {*machines, *(one.index for one in table.columns if one in unsettled or _is_of_a_machine(table, one))}
    if machines and not any(among.issuperset(range(min(at, column.index), max(at, column.index))) for at in machines):
        is_constant = len(set(column.values)) == 1
        return f"it stands apart from the machines{', and is the same for every job' * is_constant}"
    return None


def _doubt_the_left_out(table: Table, context: Context) -> None:
    """A machine that is taken for metadata is as bad a misreading as the reverse."""
    timed = [column.index for column in table.with_role("machine", "assembly")]
    for column in table.with_role("metadata"):
        is_likely = column.stated_unit or min(timed, default=0) < column.index < max(timed, default=0)
        if column.reason.startswith(("it is hidden", "it stands under")) or (
            column.reason == _NO_MACHINES_NAME and is_likely
        ):
            hint = f"if it is one, set columns to {column.header}=machine"
            context.doubt(table.sheet, f"{column.header} was taken for no machine, since {column.reason}; {hint}")


def _ask(table: Table, column: Column, why: str, context: Context) -> None:
    choice = f"set columns to {column.header}=machine or {column.header}=metadata"
    context.ask(
        table.sheet,
        "columns",
        f"is {column.header} a machine? {why.capitalize()}; {choice}",
        table.header,
        column.index,
        column.header,
    )
    column.take("metadata", f"a guess: {why}")


def _is_of_a_machine(table: Table, column: Column) -> bool:
    return _is_setup(table, column) or bool(words.FAMILY.found_in(column.name) and words.FAMILY.cut_from(column.name))


def _is_setup(table: Table, column: Column) -> bool:
    """Alone, a word such as "preparation" may well be a machine."""
    name = f"{label_of(column.upper).name} {column.name}"
    rest = words.SETUP.cut_from(subject_of(name))
    is_vague = not rest and words.VAGUE_SETUP.found_in(name) and not table.the("work_center")
    return (
        words.SETUP.found_in(name)
        and evidence.holds_times(column)
        and not is_vague
        and not _OTHER.end(rest)
        and not column.label.has_other_unit
    )


def _attach(table: Table, column: Column, context: Context) -> None:
    """A column such as "paint setup" or "paint family" to its machine."""
    is_setup = column.role == "setup" or (column.role is None and _is_setup(table, column))
    if not is_setup and not (words.FAMILY.found_in(column.name) or column.role == "family"):
        return
    kind = words.SETUP if is_setup else words.FAMILY
    own = (
        kind.cut_from(subject_of(column.machine or column.name))
        or kind.cut_from(subject_of(label_of(column.upper).name)) * is_setup
    )
    machines = table.with_role("machine")
    named = [one for one in machines if own and own in (subject_of(one.machine or ""), subject_of(one.name))]
    owner = next(iter(named or machines * (is_setup and not own and len(machines) == 1)), None)
    if owner and is_setup and not (owner.told and owner.told.label.name):
        owner.machine = (
            " ".join(word for word in owner.name.replace("_", " ").split() if subject_of(word)) or owner.name
        )
    if owner or (is_setup and (is_assembly(own) or table.the("work_center"))):
        column.machine = owner.machine if owner else ASSEMBLY
        column.take("setup" if is_setup else "family", column.reason or "its name says so")
    elif is_setup and column.role is None and "machines" in context.settings:
        column.take("metadata", "it is the setup of none of the machines")
    elif is_setup or column.machine:
        example = f"{column.header}={'setup' if is_setup else 'family'} {machines[0].machine if machines else 'paint'}"
        detail = f"which machine is {column.header} for? Set columns to {example}, say, or to {column.header}=metadata"
        context.ask(table.sheet, "columns", detail, table.header, column.index, column.header)
        column.take("metadata", "a guess")
