"""Finds which columns of numbers are machines, and which hold a machine's setups or families."""

from dataclasses import replace

from migsched.model.faults import listing, suggestion
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.labels import label_of
from migsched.sheets.overrides import ColumnOverride
from migsched.sheets.sheet import NoResult, NoTime, heading
from migsched.sheets.tables import evidence, naming
from migsched.sheets.tables.table import Column, Table, is_assembly, names_one, subject_of
from migsched.sheets.upload import split_names

ASSEMBLY = ""  # stands for the assembly in place of a machine's name, so `if machine` means any other
# By what factor a column's numbers may differ from the other times before it is asked about. The more its name and
# its place speak for a machine, the more they may differ.
_UNLIKE = 5  # for an unknown name ahead of the machines
_OUT_OF_PROPORTION = 50  # for any unknown name
_FAR_OUT_OF_PROPORTION = 1000  # for a machine's name
_NOWHERE = -9  # an index that no column is beside


def find_machines(table: Table, context: Context) -> None:
    if not table.the("work_center"):
        if "machines" in context.settings:
            _take_named(table, context)
        else:
            _judge_number_columns(table, context)
            _doubt_the_left_out(table, context)
        if not table.with_role("machine"):
            _ask_for_machines(table, context)
    for column in table.with_role("machine"):
        column.machine = column.machine or column.name
        if naming.rate_unit(column) and not (column.override and column.override.label.unit):
            _ask_about_rate(table, column, context)
    for column in table.with_role(None, "setup", "family"):
        _attach(table, column, context)


def _ask_for_machines(table: Table, context: Context) -> None:
    """Asks which columns are machines, unless questions about single columns already ask that."""
    if not any(column.reason.startswith("a guess:") for column in table.columns):
        has_products = any(names_one(words.ITEM, column.name) for column in table.columns) and table.kind == "jobs"
        routings = "send the products' routings too, or " * has_products
        detail = f"no column holds a machine's processing times; {routings}set columns to say which do"
        context.ask(table.sheet, "columns", f"{detail}, such as paint=machine", table.header, is_decisive=True)


def _take_named(table: Table, context: Context) -> None:
    """Makes machines of the columns that the setting `machines` names, and sorts the columns into its order."""
    available = {
        heading(column.name): column for column in table.columns if not column.override and column.role != "id"
    }
    labels = list(map(label_of, split_names(context.settings["machines"])))
    names = [heading(label.name) for label in labels]
    for name, label in zip(names, labels, strict=True):
        if name in available:
            available[name].override = (
                ColumnOverride("machine", replace(label, name="")) if label.unit or label.pieces else None
            )
            available[name].take("machine", "machines names it")
        elif not any(heading(column.name) == name for column in table.columns if column.override):
            table.sheet.fault(context.findings, f"there is no column {name} for a machine{suggestion(name, available)}")
    table.columns.sort(
        key=lambda column: names.index(heading(column.name)) if heading(column.name) in names else len(names)
    )


def _judge_number_columns(table: Table, context: Context) -> None:
    """Decides which of the columns without a role are machines, and asks where that is unclear.

    Names settle what they can. A column whose name says nothing is judged by its values and its place.
    """
    unsettled = [column for column in table.with_role(None) if not _is_settled_by_name(table, column, context)]
    sure = table.with_role("machine", "assembly")
    for column in table.with_role("machine"):
        typical = evidence.typical_size(*(other for other in sure if other is not column))
        why = evidence.why_codes(column, typical)
        if not column.override and (why or evidence.proportion(column, typical) > _FAR_OUT_OF_PROPORTION):
            _ask(table, column, why or "its numbers are out of all proportion to the other times", context)
    typical = evidence.typical_size(*sure)
    for column in unsettled:
        timed = [other for other in table.columns if other is not column and (other in sure or other in unsettled)]
        timed = [other for other in timed if other.role != "metadata"]
        has_unit = column.stated_unit or evidence.has_units_in_cells(column)
        if not has_unit and (why := evidence.why_codes(column, typical)):
            column.take("metadata", why)
        elif evidence.is_counter(column) and column.index < min(one.index for one in table.with_role("id")):
            column.take("metadata", "it numbers the rows")
        elif parts := evidence.summed_by(column, timed):
            column.take("metadata", f"it is the sum of {listing(part.header for part in parts)}")
        elif has_unit and naming.verdict_among(table, column) == "unknown" and not naming.is_generic(column):
            column.take("machine", "it holds times with a unit")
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


def _is_settled_by_name(table: Table, column: Column, context: Context) -> bool:
    """Gives the column the role that its header or format shows, if any. Returns False if its values must decide."""
    verdict = naming.verdict_among(table, column)
    upper = label_of(column.upper)
    if naming.is_of_a_machine(table, column):
        return True
    if not (evidence.holds_times(column) or (verdict == "machine" and evidence.nearly_holds_times(column))):
        return True
    is_shown_as_other = any(type(cell) is NoTime for cell in column.values)
    is_under_other = naming.OTHER.at_end_of(upper.name) and not (upper.unit or words.TIME.found_in(upper.name))
    if naming.rate_unit(column) and verdict != "other":
        _ask_about_rate(table, column, context)
    elif column.label.has_other_unit or upper.has_other_unit or (is_shown_as_other and verdict != "machine"):
        column.take("metadata", "its unit is not one of time")
    elif verdict == "other":
        column.take("metadata", "its name is not a machine's")
    elif is_under_other and (verdict != "machine" or words.NOT_PLANNED_TIME.found_in(upper.name)):
        column.take("metadata", f"it stands under {column.upper}")
    elif column.index in table.sheet.hidden_columns:
        column.take("metadata", "it is hidden")
    elif verdict == "machine":
        column.take("machine", "it is named for a machine or its work")
    return column.role is not None


def _ask_about_rate(table: Table, column: Column, context: Context) -> None:
    detail = f"{column.header} is a rate, which is not read; give the time per piece, or set columns to"
    table.ask_about(column, f"{detail} {column.header}=metadata", context)
    column.take("metadata", "a guess: it is a rate")


def _why_unlikely(table: Table, column: Column, unsettled: list[Column], typical: float) -> str | None:
    """Returns why a column of numbers is hardly a machine, or None if nothing speaks against it.

    Machines stand side by side, and on one side of the assembly.
    """
    machines = [one.index for one in table.with_role("machine")]
    proportion = evidence.proportion(column, typical)
    is_first = column.index < min(machines, default=0) and len(machines) > 1 and len(set(column.values)) > 1
    if not machines and len(unsettled) == 1:
        return None
    if proportion > _OUT_OF_PROPORTION or (is_first and not 1 / _UNLIKE < proportion < _UNLIKE):
        return "its numbers are out of proportion to the other times"
    if evidence.is_counter(column) and (len(column.sizes) > 4 or machines):
        return "it counts the rows"
    timed = [one for one in table.columns if one is not column and one.role in ("machine", "assembly")]
    if len(timed) > 1 and all(one.stated_unit for one in timed) and not column.stated_unit:
        return "the other machines name their unit, and it does not"
    if naming.is_generic(column) or naming.verdict_among(table, column) == "mixed":
        return "its name is hardly a machine's"
    among = {*machines, *(one.index for one in table.columns if one in unsettled or naming.is_of_a_machine(table, one))}
    if machines and not any(among.issuperset(range(min(at, column.index), max(at, column.index))) for at in machines):
        is_constant = len(set(column.values)) == 1
        return f"it stands apart from the machines{', and is the same for every job' * is_constant}"
    return None


def _doubt_the_left_out(table: Table, context: Context) -> None:
    """Doubts the columns that look like machines but were taken for none, which is as bad a slip as the reverse."""
    timed = table.with_role("machine", "assembly")
    places = [column.index for column in timed] or [_NOWHERE]
    typical = evidence.typical_size(*timed)
    for column in table.with_role("metadata", None):
        is_beside = min(places) - 1 <= column.index < max(places)
        is_like = column.numbers and 1 / _UNLIKE < evidence.proportion(column, typical) < _UNLIKE
        has_failed = any(type(cell) is NoResult or str(cell).startswith("#") for cell in column.cells[:1])
        is_named = naming.verdict_on(column.name) == "machine" and (column.numbers or not column.values)
        is_plain = (words.QUANTITY | words.TOTAL | words.NUMBER).found_in(column.name) and not is_named
        is_likely = is_named or column.stated_unit or (is_beside and (is_like or has_failed))
        is_set_aside = column.reason.startswith(("it is hidden", "it stands under", "it is the sum"))
        is_known = column.override or column.reason.startswith("a guess") or naming.is_of_a_machine(table, column)
        if (is_set_aside or (is_likely and not is_plain and not words.PRIORITY.match(column.name))) and not is_known:
            why = column.reason or "it holds too few times"
            hint = f"set columns to {column.header}=machine"
            context.doubt(table.sheet, f"{column.header} was taken for no machine, since {why}; if it is one, {hint}")


def _ask(table: Table, column: Column, why: str, context: Context) -> None:
    """Asks whether the column is a machine, and takes it for metadata meanwhile."""
    is_last = all(one.index < column.index for one in table.with_role("machine")) and "codes" not in why
    assembly = f", {column.header}=assembly" * (
        is_last and table.the("assembly") is None and bool(table.the("machine"))
    )
    choice = f"set columns to {column.header}=machine{assembly} or {column.header}=metadata"
    table.ask_about(column, f"is {column.header} a machine? {why.capitalize()}; {choice}", context)
    column.take("metadata", f"a guess: {why}")


def _attach(table: Table, column: Column, context: Context) -> None:
    """Ties a column such as "paint setup" or "paint family" to its machine, or asks which machine it is for."""
    is_setup = column.role == "setup" or (column.role is None and naming.names_a_setup(table, column))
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
    if owner and is_setup and not (owner.override and owner.override.label.name):
        owner.machine = (
            " ".join(word for word in owner.name.replace("_", " ").split() if subject_of(word)) or owner.name
        )
    if owner or (is_setup and (is_assembly(own) or table.the("work_center"))):
        column.machine = owner.machine if owner else ASSEMBLY
        column.take("setup" if is_setup else "family", column.reason or "its name says so")
        if owner and words.VAGUE_SETUP.found_in(column.name) and not column.override:
            hint = f"if it is a machine, set columns to {column.header}=machine"
            context.doubt(table.sheet, f"{column.header} was taken as the setup of {owner.machine}; {hint}")
    elif is_setup and column.role is None and "machines" in context.settings:
        column.take("metadata", "it is the setup of none of the machines")
    elif is_setup or column.machine:
        example = f"{column.header}={'setup' if is_setup else 'family'} {machines[0].machine if machines else 'paint'}"
        detail = f"which machine is {column.header} for? Set columns to {example}, say, or to {column.header}=metadata"
        table.ask_about(column, detail, context)
        column.take("metadata", "a guess")
