"""Reads a setup table that has the families along the top and down a side."""

import re
from dataclasses import dataclass

from migsched.model.faults import listing, loose
from migsched.model.fields import NEVER
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.durations import is_nothing, rough_size, shown
from migsched.sheets.matching import folded
from migsched.sheets.setups.cells import SetupTable, is_placeholder, setup_time, table_unit
from migsched.sheets.sheet import TOP_ROWS, Row, Sheet, text_of

Place = tuple[Row, int]  # a cell, by its row and its column
_MOST_EXTRA_ROWS = 1000  # beyond a square's width; no more are looked at, since a long list is no square
_FEW_TOP_ROWS = 3  # how far down the header may be if the labels are not in the first column


@dataclass(frozen=True)
class Square:
    """Says where a square has its labels: in a header row, and in a column on its left or right."""

    header: Row
    edge: int  # the column of the labels

    @property
    def corner(self) -> str:
        return text_of(self.header.cells[self.edge])

    @property
    def columns(self) -> list[int]:
        is_right = self.edge >= self.header.filled()[-1]
        return [at for at in self.header.filled() if (at < self.edge if is_right else at > self.edge)]


def square_of(sheet: Sheet) -> Square | None:
    """Returns the square that the sheet holds, if any.

    There may be several headers, so it takes the row at the top whose labels most often come again down a side.
    """
    width = len(sheet.rows[0].cells) if sheet.rows else 0
    rows = sheet.rows[: width + _MOST_EXTRA_ROWS]
    left = min((row.filled()[0] for row in rows if len(row.filled()) > 1), default=0)
    best, most = None, 0
    for edge in (edge for edge in dict.fromkeys((left, left + 1, width - 1)) if 0 <= edge < width):
        side = [loose(text_of(row.cells[edge])) for row in rows]
        for index, row in enumerate(sheet.rows[:TOP_ROWS] if edge == left else sheet.rows[:_FEW_TOP_ROWS]):
            square, below = Square(row, edge), set(side[index + 1 :]) - {""}
            labels = {loose(text_of(row.cells[at])) for at in square.columns}
            shared = len(below & labels)
            if (
                shared > most
                and 2 * shared >= min(len(labels), len(below))
                and (edge == left or shared == len(labels) > 1)
            ):
                best, most = square, shared
    return best


def is_plainly_square(sheet: Sheet) -> bool:
    """Returns whether the sheet holds a square that can be no chance.

    In any table of small numbers, those of some row come again down a side.
    """
    square = square_of(sheet) if len(sheet.rows) > 1 and len(sheet.rows[0].cells) > 2 else None
    if square is None:
        return False
    side = {loose(text_of(row.cells[square.edge])) for row in sheet.rows if row.number > square.header.number}
    labels = {loose(text_of(square.header.cells[at])) for at in square.columns}
    is_first = square.header is next(row for row in sheet.rows if len(row.filled()) > 1)
    is_whole = len(labels) > 2 and labels <= side and len(side) <= len(labels) + 1
    return is_first or is_whole or any(rough_size(label) is None for label in labels & side)


def read_square(sheet: Sheet, square: Square, needed: set[str], context: Context) -> SetupTable:
    """Returns the square as a request's setup table, with `families`, `times` and perhaps `initial`.

    `needed` are the families that jobs have: a cell that holds no time matters only between those.
    """
    columns = _labels(sheet, [(square.header, at) for at in square.columns], context)
    rows, initial, others = _family_rows(sheet, square, columns, context)
    is_transposed = _is_transposed(sheet, square, context)
    first_column = next(
        (at for name, (_, at) in columns.items() if name not in rows and words.INITIAL.match(name)), None
    )
    if aliases := _better_labels(sheet, columns, rows, needed, context):
        columns = {aliases[family]: place for family, place in columns.items()}
        rows = {aliases[family]: row for family, row in rows.items()}
    families = [family for family in columns if family in rows]
    for family, (_, at) in columns.items():
        if family in needed and family not in rows:
            sheet.fault(context.findings, f"{family} has a column, but no row", square.header, at)
    reader = context.time_reader(row.cells[at] for row in rows.values() for at in square.columns)
    unit = table_unit(
        sheet, square.corner, [row for row in sheet.rows if row.number < square.header.number] + others, context
    )

    def place(source: str, target: str) -> Place:
        return (rows[target], columns[source][1]) if is_transposed else (rows[source], columns[target][1])

    def is_gap(source: str, target: str) -> bool:
        row, at = place(source, target)
        return is_placeholder(row.cells[at])

    def time(source: str, target: str) -> float | str:
        role = f"the setup from {source} to {target}"
        row, at = place(source, target)
        # Off the diagonal, a huge number is a time like any other.
        if not is_gap(source, target) or (source != target and (rough_size(row.cells[at]) or 0) > 0):
            return setup_time(reader, sheet, row, at, role, unit, context)
        if source != target:
            what = shown(row.cells[at]) if row.cells[at] != "" else "empty"
            sheet.fault(context.findings, f"{role} is {what}; write its time, or {NEVER} if it is forbidden", row, at)
        return 0

    def first(family: str, row: Row, at: int) -> float | str:
        return (
            0
            if is_nothing(row.cells[at])
            else setup_time(reader, sheet, row, at, f"the initial setup of {family}", unit, context)
        )

    has_gaps = any(is_gap(one, other) for one in families for other in families if one != other)
    if has_gaps and (unused := [family for family in families if family not in needed]):
        context.findings.warn(f"{sheet.title} has gaps, so families that no job has were left out: {listing(unused)}")
        families = [family for family in families if family in needed]
    table: SetupTable = {
        "families": families,
        "times": [[time(source, target) for target in families] for source in families],
    }
    _check_diagonal(sheet, table, context)
    if initial:
        table["initial"] = [first(family, initial, columns[family][1]) for family in families]
    elif first_column is not None and is_transposed:
        table["initial"] = [first(family, rows[family], first_column) for family in families]
    return table


def _is_transposed(sheet: Sheet, square: Square, context: Context) -> bool:
    """Returns whether a row is the family after, and notes it if so. A corner names the rows first: "to \\ from"."""
    beside = [
        text for row in sheet.rows if row.number > square.header.number for text in row.texts()[: square.edge][:1]
    ]
    above = [text for row in sheet.rows if row.number < square.header.number for text in row.texts()[square.edge + 1 :]]
    titles = " ".join(text for row in sheet.rows if row.number < square.header.number for text in row.texts())
    if "\u2192" in square.corner and "\u2193" in square.corner:  # the first arrow is the first word's
        is_transposed = (square.corner.index("\u2192") < square.corner.index("\u2193")) == words.BEFORE.at_start_of(
            square.corner
        )
    else:
        is_transposed = words.AFTER.at_start_of(square.corner) and words.BEFORE.found_in(square.corner)
    is_transposed |= any(len(text) > 1 and words.AFTER.at_start_of(text) for text in beside) or any(
        map(words.FROM.match, above)
    )
    is_transposed |= words.AFTER.at_start_of(square.corner) and any(map(words.BEFORE.at_start_of, above))
    is_transposed |= bool(re.search(rf"{words.COLUMNS.pattern} (?:are |is )?{words.BEFORE.pattern}\b", folded(titles)))
    if is_transposed:
        context.findings.warn(
            f"{sheet.title}: as its labels say, a row is the family after, and a column the one before"
        )
    return is_transposed


def _check_diagonal(sheet: Sheet, table: SetupTable, context: Context) -> None:
    """Doubts the families whose setup after themselves is longer than any changeover."""
    times = [[0 if time == NEVER else time for time in row] for row in table["times"]]
    longest = max((other for at, row in enumerate(times) for other in row[:at] + row[at + 1 :]), default=0)
    if too_long := [family for at, family in enumerate(table["families"]) if times[at][at] > longest > 0]:
        cause = "their setup after themselves is longer than any changeover; write 0 if it is a placeholder"
        context.doubt(sheet, f"for {listing(too_long)}, {cause}")


def _family_rows(
    sheet: Sheet, square: Square, columns: dict[str, Place], context: Context
) -> tuple[dict[str, Row], Row | None, list[Row]]:
    """Returns the rows by family, the row for a machine's first job, and the other rows."""
    known = {loose(family) for family in columns}
    labelled = []
    initial = None
    others = []
    for row in (row for row in sheet.rows if row.number > square.header.number):
        label = text_of(row.cells[square.edge])
        if loose(label) in known:
            labelled.append((row, square.edge))
            if stray := [at for at in row.filled() if at > square.edge and square.header.cells[at] == ""]:
                sheet.fault(context.findings, "this cell is in a column without a family", row, stray[0])
        elif words.INITIAL.match(label) and initial is None:
            initial = row
        else:
            others.append(row)
    if others:
        skipped = listing(f"row {row.number} ({text_of(row.cells[square.edge]) or 'no label'})" for row in others)
        context.doubt(sheet, f"not read as times, since no column has their label: {skipped}")
    return {family: row for family, (row, _) in _labels(sheet, labelled, context).items()}, initial, others


def _better_labels(
    sheet: Sheet, columns: dict[str, Place], rows: dict[str, Row], needed: set[str], context: Context
) -> dict[str, str] | None:
    """Returns new names for the families, by their old ones, if the jobs name them as another header row does.

    That row may have product codes, for instance.
    """
    if needed & columns.keys() or not rows:
        return None
    wanted = set(map(loose, needed))
    body_start = min(row.number for row in rows.values())
    for row in (row for row in sheet.rows if row.number < body_start):
        labels = {family: text_of(row.cells[at]) for family, (_, at) in columns.items()}
        distinct = set(map(loose, labels.values())) - {""}
        if len(distinct) == len(labels) and wanted <= distinct:
            context.findings.warn(f"{sheet.title}: the families are named as in row {row.number}")
            return {family: context.families(label) for family, label in labels.items()}
    return None


def _labels(sheet: Sheet, cells: list[Place], context: Context) -> dict[str, Place]:
    """Returns the cells' places by the family that they name, and records a fault for a family that is there twice."""
    labels: dict[str, Place] = {}
    for row, column in cells:
        family = context.families(text_of(row.cells[column]))
        if labels.setdefault(family, (row, column)) != (row, column):
            sheet.fault(context.findings, f"family {family} is there twice", row, column)
    return labels
