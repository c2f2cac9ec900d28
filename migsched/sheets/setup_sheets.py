"""Setup tables as people keep them: a square with labels, or rows of from, to and time."""

import re
from dataclasses import dataclass
from typing import Any

from migsched.model.faults import listing, loose
from migsched.sheets.context import Context
from migsched.sheets.durations import TimeReader, shown, split_unit
from migsched.sheets.sheet import Cell, Row, Sheet, heading, text_of

Table = dict[str, Any]

_INITIAL = re.compile(r"\(?(initial( setups?| state)?|start|first( job)?|idle|empty|none)\)?")
_TIME = re.compile(r"(.* )?(time|setup|changeover|duration|seconds|minutes|min|hours)")
_PLACEHOLDERS = {"", "-", "--", "\u2013", "\u2014", "x", "n/a", "na", "-1", "-1.0", "100000000", "1e+08", "1.00e+08"}


@dataclass(frozen=True)
class RuleColumns:
    header: int  # among the sheet's rows
    source: int
    target: int


def rule_columns(sheet: Sheet) -> RuleColumns | None:
    for index, row in enumerate(sheet.rows[:30]):
        names = [heading(text) for text in row.texts()]
        source, target = (
            [at for at, name in enumerate(names) if re.match(rf"{word}\b", name)] for word in ("from", "to")
        )
        if source and target:
            return RuleColumns(index, source[0], target[0])
    return None


def square_header(sheet: Sheet) -> int | None:
    """Of the rows at the top, the one whose labels come again down the first column: there may be several headers."""
    edge = _label_column(sheet)
    matches = []
    for index, row in enumerate(sheet.rows[:30]):
        below = {loose(text_of(lower.cells[edge])) for lower in sheet.rows[index + 1 :]} - {""}
        labels = {loose(text) for text in row.texts()[edge + 1 :]} - {""}
        shared = len(below & labels)
        matches.append(shared if 2 * shared >= min(len(labels), len(below)) else 0)
    return matches.index(max(matches)) if any(matches) else None


def read_rules(sheet: Sheet, columns: RuleColumns, context: Context) -> dict[str | None, list[Table]]:
    """The rules for each machine that the sheet names, and under None those for all."""
    header, findings = sheet.rows[columns.header], context.findings
    names = [heading(split_unit(text)[0]) for text in header.texts()]
    machine = next((at for at, name in enumerate(names) if name in ("machine", "machines", "resource")), None)
    others = [at for at in header.filled() if at not in (columns.source, columns.target, machine)]
    timed = [at for at in others if _TIME.fullmatch(names[at])] or others
    if len(timed) != 1:
        sheet.fault(findings, "beside from and to there must be one column named time", header)
        return {}
    if unread := [header.texts()[at] for at in others if at != timed[0]]:
        findings.warn(f"{sheet.title}: these columns were not read: {listing(unread)}")
    rows = [row for row in sheet.rows[columns.header + 1 :] if row.cells != header.cells]
    reader, unit = context.time_reader(row.cells[timed[0]] for row in rows), split_unit(header.texts()[timed[0]])[1]
    if not rows:
        sheet.fault(findings, "there are no setup times under the header", header)
    rules: dict[str | None, list[Table]] = {}
    seen: dict[tuple[str | None, str | None, str], tuple[int, float]] = {}
    for row in rows:
        texts = row.texts()
        if stray := [at for at in row.filled() if header.cells[at] == ""]:
            sheet.fault(findings, "this cell is in a column without a header", row, stray[0])
        if not texts[columns.target]:
            sheet.fault(findings, "to is empty; write a family, or * for any", row, columns.target)
            continue
        is_first = not texts[columns.source] or _is_initial(texts[columns.source], context)
        source, target = (
            None if is_first else context.families(texts[columns.source]),
            context.families(texts[columns.target]),
        )
        is_unused = source == target != "*" and _is_placeholder(row.cells[timed[0]])
        time = 0 if is_unused else context.time(reader, sheet, row, timed[0], "the setup time", unit)
        owner = None if machine is None or loose(texts[machine]) in ("", "*", "all") else heading(texts[machine])
        earlier_row, earlier_time = seen.setdefault((owner, source, target), (row.number, time))
        if earlier_time != time:
            sheet.fault(findings, f"row {earlier_row} gives another time for the same pair", row, timed[0])
        rules.setdefault(owner, []).append({"from": source, "to": target, "time": time})
    return rules


def read_square(sheet: Sheet, header_index: int, needed: set[str], context: Context) -> Table:
    """`needed` are the families that jobs have: a cell that holds no time matters only between those."""
    edge, header = _label_column(sheet), sheet.rows[header_index]
    columns = _labels(sheet, [(header, at) for at in header.filled() if at > edge], context)
    rows, initial = _family_rows(sheet, header_index, columns, context)
    if aliases := _better_labels(sheet, columns, rows, needed, context):
        columns = {aliases[family]: place for family, place in columns.items()}
        rows = {aliases[family]: row for family, row in rows.items()}
    families = [family for family in columns if family in rows]
    for family, (_, at) in columns.items():
        if family in needed and family not in rows:
            sheet.fault(context.findings, f"{family} has a column, but no row", header, at)
    reader = context.time_reader(cell for row in rows.values() for cell in row.cells[edge + 1 :])
    unit = split_unit(text_of(header.cells[edge]))[1] or split_unit(sheet.name or "")[1]

    def cell(source: str, target: str) -> Cell:
        return rows[source].cells[columns[target][1]]

    def time(source: str, target: str) -> float:
        role = f"the setup from {source} to {target}"
        if not _is_placeholder(cell(source, target)) or (source != target and _is_never(cell(source, target), reader)):
            return context.time(reader, sheet, rows[source], columns[target][1], role, unit)
        if source != target:
            advice = "write its time, or a very long one such as 99999 if that order must not occur"
            what = shown(cell(source, target)) if cell(source, target) != "" else "empty"
            sheet.fault(context.findings, f"{role} is {what}; {advice}", rows[source], columns[target][1])
        return 0

    has_gaps = any(_is_placeholder(cell(one, other)) for one in families for other in families if one != other)
    if has_gaps and (unused := [family for family in families if family not in needed]):
        context.findings.warn(f"{sheet.title} has gaps, so families that no job has were left out: {listing(unused)}")
        families = [family for family in families if family in needed]
    table: Table = {
        "families": families,
        "times": [[time(source, target) for target in families] for source in families],
    }
    longest = max((other for at, row in enumerate(table["times"]) for other in row[:at] + row[at + 1 :]), default=0)
    if dear := [family for at, family in enumerate(families) if table["times"][at][at] > longest > 0]:
        cause = "their setup after themselves is longer than any changeover; write 0 if it is a placeholder"
        context.findings.warn(f"{sheet.title}: for {listing(dear)}, {cause}")
    if initial:
        table["initial"] = [
            0
            if initial.cells[columns[family][1]] == "-"
            else context.time(reader, sheet, initial, columns[family][1], f"the initial setup of {family}", unit)
            for family in families
        ]
    return table


def _family_rows(
    sheet: Sheet, header_index: int, columns: dict[str, tuple[Row, int]], context: Context
) -> tuple[dict[str, Row], Row | None]:
    edge, header = _label_column(sheet), sheet.rows[header_index]
    known = {loose(family) for family in columns}
    labelled, initial, skipped = [], None, []
    for row in sheet.rows[header_index + 1 :]:
        label = text_of(row.cells[edge])
        if loose(label) in known:
            labelled.append((row, edge))
            if stray := [at for at in row.filled() if at > edge and header.cells[at] == ""]:
                sheet.fault(context.findings, "this cell is in a column without a family", row, stray[0])
        elif _INITIAL.fullmatch(heading(label)) and initial is None:
            initial = row
        else:
            skipped.append(f"row {row.number} ({label or 'no label'})")
    if skipped:
        context.findings.warn(f"{sheet.title}: not read as times, since no column has their label: {listing(skipped)}")
    return {family: row for family, (row, _) in _labels(sheet, labelled, context).items()}, initial


def _better_labels(
    sheet: Sheet, columns: dict[str, tuple[Row, int]], rows: dict[str, Row], needed: set[str], context: Context
) -> dict[str, str] | None:
    """The jobs may name their families as another header row does, by product code for instance."""
    if needed & columns.keys() or not rows:
        return None
    wanted, body_start = set(map(loose, needed)), min(row.number for row in rows.values())
    for row in (row for row in sheet.rows if row.number < body_start):
        labels = {family: text_of(row.cells[at]) for family, (_, at) in columns.items()}
        distinct = set(map(loose, labels.values())) - {""}
        if len(distinct) == len(labels) and wanted <= distinct:
            context.findings.warn(f"{sheet.title}: the families are named as in row {row.number}")
            return {family: context.families(label) for family, label in labels.items()}
    return None


def _labels(sheet: Sheet, cells: list[tuple[Row, int]], context: Context) -> dict[str, tuple[Row, int]]:
    labels: dict[str, tuple[Row, int]] = {}
    for row, column in cells:
        family = context.families(text_of(row.cells[column]))
        if labels.setdefault(family, (row, column)) != (row, column):
            sheet.fault(context.findings, f"family {family} is there twice", row, column)
    return labels


def _label_column(sheet: Sheet) -> int:
    return min((row.filled()[0] for row in sheet.rows if len(row.filled()) > 1), default=0)


def _is_initial(label: str, context: Context) -> bool:
    """Unless a job's family has that very name."""
    return bool(_INITIAL.fullmatch(heading(label))) and loose(label) not in map(loose, context.families.names())


def _is_placeholder(cell: Cell) -> bool:
    return text_of(cell).lower() in _PLACEHOLDERS or re.sub(r"[^\w-]", "", text_of(cell)) == "100000000"


def _is_never(cell: Cell, reader: TimeReader) -> bool:
    """Off the diagonal, a huge number is a time like any other."""
    return reader.is_time(cell) and not text_of(cell).startswith("-")
