"""Reads a setup table that has a row for each pair of families."""

from dataclasses import dataclass

from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.labels import label_of, unit_of
from migsched.sheets.overrides import ColumnOverride, Overrides, Role
from migsched.sheets.setups.cells import SetupTable, is_initial, is_placeholder, setup_time, table_unit
from migsched.sheets.sheet import Row, Sheet, heading

_TOLD_ROLES: list[Role] = ["from", "to", "time", "setup", "machine", "work_center", "unit", "metadata", "ignore"]
# The roles in `columns` that have other names here.
_AS_TOLD = {"setup": "time", "work_center": "machine", "metadata": "ignore"}


@dataclass(frozen=True)
class RuleColumns:
    """Says where a table of rules has its header, and its columns from (`source`) and to (`target`)."""

    header: int  # its index in the sheet's `rows`
    source: int
    target: int
    told: dict[int, ColumnOverride]


def rule_columns(sheet: Sheet, overrides: Overrides) -> RuleColumns | None:
    """Returns the header and the columns from and to, or None if the sheet has no such header.

    A "time before" and a "time after" are an operation's, and no families.
    """
    for index, row in enumerate(sheet.top):
        texts = row.texts()
        told = overrides.roles_in(sheet, row, _TOLD_ROLES)
        free = [at for at in row.filled() if not words.TIME.at_end_of(texts[at]) or words.SETUP.found_in(texts[at])]
        source, target = (
            [at for at in told if told[at].role == role] or [at for at in free if side.at_start_of(texts[at])]
            for role, side in (("from", words.FROM), ("to", words.TO))
        )
        # The Spanish and Italian "a" may be a family, and "from / to" the corner of a square.
        is_romance = any(map(words.ROMANCE_FROM.at_start_of, texts))
        target = [at for at in target if at in told or is_romance or not words.ROMANCE_TO.at_start_of(texts[at])]
        if source and target and (source[0] in told or not words.TO.found_in(texts[source[0]])):
            return RuleColumns(index, source[0], target[0], told)
    return None


def read_rules(sheet: Sheet, columns: RuleColumns, context: Context) -> dict[str | None, list[SetupTable]]:
    """Returns the rules for each machine that the sheet names, and under None those for all."""
    header, findings = sheet.rows[columns.header], context.findings
    roles = _roles(header, columns)
    context.report_columns(sheet, header, roles, columns.told)
    for told in columns.told.values():
        context.overrides.use(told)
    timed, machine, units = ([at for at, own in roles.items() if own == role] for role in ("time", "machine", "unit"))
    if len(timed) != 1:
        name = f"{sheet.stem}!{header.texts()[timed[0]] if timed else 'HEADER'}"
        detail = f"beside from and to there must be one column named time; set columns to {name}=time, say"
        context.ask(sheet, "columns", detail, header)
        return {}
    if unread := [header.texts()[at] for at, role in roles.items() if role == "ignore" and at not in columns.told]:
        context.doubt(sheet, f"these columns were not read: {listing(unread)}")
    rows = [row for row in sheet.rows[columns.header + 1 :] if row.cells != header.cells]
    reader = context.time_reader(row.cells[timed[0]] for row in rows)
    told_unit = columns.told[timed[0]].label.unit if timed[0] in columns.told else None
    units = units * (told_unit is None)
    titles = sheet.rows[: columns.header]
    unit = None if units else table_unit(sheet, header.texts()[timed[0]], titles, context, told_unit)
    if not rows:
        sheet.fault(findings, "there are no setup times under the header", header)
    rules: dict[str | None, list[SetupTable]] = {}
    seen: dict[tuple[str | None, str | None, str], tuple[int, float | str]] = {}
    for row in rows:
        texts = row.texts()
        if stray := [at for at in row.filled() if header.cells[at] == ""]:
            sheet.fault(findings, "this cell is in a column without a header", row, stray[0])
        if not texts[columns.target]:
            sheet.fault(findings, "to is empty; write a family, or * for any", row, columns.target)
            continue
        if not texts[columns.source]:
            context.doubt(sheet, "an empty from was read as a machine's first job; write * for any family")
        is_first = not texts[columns.source] or is_initial(texts[columns.source], context)
        source = None if is_first else context.families(texts[columns.source])
        target = context.families(texts[columns.target])
        if units:
            context.units[sheet.title] = f"each row's {header.texts()[units[0]]}"
            if not (unit := unit_of(texts[units[0]])):
                sheet.fault(findings, "this is no unit of time, such as min or h", row, units[0])
        is_unused = source == target != "*" and is_placeholder(row.cells[timed[0]])
        time = 0 if is_unused else setup_time(reader, sheet, row, timed[0], "the setup time", unit, context)
        owner = texts[machine[0]] if machine else ""
        named = None if owner in ("", "*") or words.ANY.match(owner) else heading(owner)
        earlier_row, earlier_time = seen.setdefault((named, source, target), (row.number, time))
        if earlier_time != time:
            sheet.fault(findings, f"row {earlier_row} gives another time for the same pair", row, timed[0])
        rules.setdefault(named, []).append({"from": source, "to": target, "time": time})
    return rules


def _roles(header: Row, columns: RuleColumns) -> dict[int, str]:
    """Returns each column's role. If none is named for the time, all that are left over get that role."""
    roles = {columns.source: "from", columns.target: "to"}
    roles = {at: _AS_TOLD.get(told.role, told.role) for at, told in columns.told.items()} | roles
    has_time = "time" in roles.values()
    for at in header.filled():
        label = label_of(header.texts()[at])
        if words.EQUIPMENT.match(words.NUMBER.cut_from(label.name)):
            roles.setdefault(at, "machine")
        elif words.UNIT.at_end_of(label.name) and not label.unit:
            roles.setdefault(at, "unit")
        elif not has_time and (label.unit or (words.TIME | words.SETUP).at_end_of(label.name)):
            roles.setdefault(at, "time")
    rest = "ignore" if "time" in roles.values() else "time"
    return {at: roles.get(at, rest) for at in header.filled()}
