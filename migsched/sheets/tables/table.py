"""Finds the header of a jobs sheet, which may have two rows, and the columns under it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Literal

from xlsxwriter.utility import xl_col_to_name

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.durations import is_nothing, rough_size
from migsched.sheets.labels import Label, Unit, label_of, measure_of, stated_in
from migsched.sheets.matching import Words, folded
from migsched.sheets.overrides import ColumnOverride, Role
from migsched.sheets.sheet import HEADER_COLUMNS, Cell, Row, Sheet, heading, text_of

ID_WORDS = words.ID, words.JOB, words.PRODUCTION_ORDER | words.WORK_ORDER | words.ORDER  # by preference
_FILLERS = words.TIME | words.PIECE_TIME | words.LINK
_TELLING = words.TIME | words.PIECE_TIME | words.SETUP | words.WORK | words.NOT_PLANNED_TIME
_STEP = words.OPERATION | words.SEQUENCE
_BESIDE_STEP = words.NUMBER | words.LINK | words.ROUTING | words.ORDER | words.JOB

# "jobs" have their own times. "orders" have theirs in routings, which are "products" if they go by product and
# "operations" if they go by order. "details" are the progress and the links of jobs.
TableKind = Literal["jobs", "orders", "products", "operations", "details"]


@dataclass(eq=False)
class Column:
    """Holds a column's header and cells, and what has been found out about it so far."""

    index: int
    header: str
    upper: str  # the header above it, which several columns may share
    cells: list[Cell] = field(default_factory=list)  # of the rows that may be jobs
    values: list[Cell] = field(default_factory=list)  # those that are neither empty nor a dash
    sizes: list[float | None] = field(default_factory=list)  # by cell, where it is a time or a number
    numbers: list[float] = field(default_factory=list)  # the sizes that are not None
    prefix: str = ""  # of its header, where that names a table within the table
    override: ColumnOverride | None = None  # what the setting `columns` says of it
    role: Role | None = None
    reason: str = ""  # for its role; the preview shows it, and later steps test how it begins
    machine: str | None = None  # whose time, setup or family it holds
    unit: Unit | None = None
    unit_reason: str | None = None
    pieces: int = 0  # how many its time is for; 0 for the whole order
    is_rate: bool = False  # it holds pieces per unit of time, such as pcs/h

    @property
    def label(self) -> Label:
        return label_of(self.header.removeprefix(self.prefix))

    @property
    def name(self) -> str:
        return self.label.name

    @property
    def letter(self) -> str:
        return str(xl_col_to_name(self.index))

    @property
    def stated_unit(self) -> Unit | None:
        """Returns the unit that `columns`, the header or the header above it names, in that order."""
        return (self.override and self.override.label.unit) or self.label.unit or label_of(self.upper).unit

    def fill(self, cells: list[Cell]) -> None:
        if cells == self.cells:
            return
        unit, distinct = self.stated_unit, set(cells)
        empty = {cell for cell in distinct if cell == "" or is_nothing(cell)}
        size = {cell: rough_size(cell, unit) for cell in distinct}
        self.cells = cells
        self.values = [cell for cell in cells if cell not in empty]
        self.sizes = [size[cell] for cell in cells]
        self.numbers = [number for number in self.sizes if number is not None]

    def take(self, role: Role, reason: str) -> None:
        """Gives the column a role, with the reason that the preview shows."""
        self.role, self.reason = role, reason


@dataclass
class Table:
    sheet: Sheet
    header: Row
    titles: list[Row]  # above the header
    columns: list[Column]
    rows: list[Row]
    kind: TableKind = "jobs"
    key: Column | None = None  # by which it is joined to another table

    @property
    def has_work(self) -> bool:
        """Returns whether this kind of table has times of work, as against only orders or their progress."""
        return self.kind not in ("orders", "details")

    def fill(self, rows: list[Row]) -> None:
        """Gives each column its cells from these rows, which are then the evidence for its role."""
        for column in self.columns:
            column.fill([row.cells[column.index] for row in rows])

    def ask_about(self, column: Column, detail: str, context: Context, is_decisive: bool = False) -> None:
        """Asks a question about a column, which the setting `columns` answers."""
        context.ask(self.sheet, "columns", detail, self.header, column.index, column.header, is_decisive=is_decisive)

    def columns_named(self, name: str, told: ColumnOverride) -> list[Column]:
        """Returns the columns that a setting means by this name: by header, name or letter.

        A letter that a work center is called by is no column's.
        """
        ways: list[Callable[[Column], str]] = [
            lambda one: one.header,
            lambda one: f"{one.upper} {one.header}",
            lambda one: one.name,
        ]
        if told.may_be_a_letter:
            ways = [lambda one: f"${one.letter}", *ways, lambda one: one.letter * (not self._has_center(name))]
        found = ([one for one in self.columns if heading(way(one)) == heading(name)] for way in ways)
        return next(filter(None, found), [])

    def _has_center(self, name: str) -> bool:
        centers = [column.index for column in self.columns if names_one(words.RESOURCE, column.name)]
        cells = {row.cells[at] for at in centers for row in self.rows} if len(name) < 4 else set()
        return any(heading(text_of(cell)) == heading(name) for cell in cells)

    def with_role(self, *roles: Role | None) -> list[Column]:
        """Returns the columns that have any of these roles. None stands for those that have no role yet."""
        return [column for column in self.columns if column.role in roles]

    def the(self, role: Role) -> Column | None:
        """Returns the first column with this role, if there is one. A family column for one machine does not count."""
        return next((column for column in self.with_role(role) if role != "family" or not column.machine), None)


def subject_of(name: str) -> str:
    """Returns the name folded, and without words such as "time", also at the end of a compound."""
    return " ".join(word.removesuffix("zeit").removesuffix("time") or word for word in _FILLERS.cut_from(name).split())


def unit_subject(column: Column) -> str:
    """Returns what a column of units is for: "setup" in "Setup time unit"."""
    return re.sub(r"\b(measure|code)\b|[\d ]+$", "", words.UNIT.cut_from(subject_of(column.header))).strip()


def names_one(things: Words, name: str) -> bool:
    """Returns whether a name is that of one such thing, or of its number.

    For orders, "Order", "Order No.", "Auftragsnummer" and "N° de commande" are.
    """
    bare = (words.NUMBER | words.LINK).cut_from(name)
    run_together = (folded(name).removesuffix(ending) for ending in ("id", "no", "nr", "number", "nummer"))
    return any(map(things.match, (name, bare, words.NUMBER.cut_from(name), *run_together)))


def names_a_step(name: str) -> bool:
    """Returns whether a name is that of a route's step.

    "Op. no.", "Routing sequence" and "Vorgangsnummer" are, but "Operation cost" is not.
    """
    return names_one(_STEP, name) or (_STEP.found_in(name) and not (_STEP | _BESIDE_STEP).cut_from(name))


def is_assembly(name: str) -> bool:
    return words.ASSEMBLY.match((words.FINAL | words.UNIT_OR_WORD).cut_from(subject_of(name.removesuffix(" H"))))


def header_score(row: Row, told: Collection[str] = ()) -> int:
    """Returns how much a row looks like a header: 2 if it names an id and work, 1 if either, and otherwise 0.

    A row that has one of the `told` headings scores 2.
    """
    names = [label_of(row.texts()[column]).name for column in row.filled()[:HEADER_COLUMNS]]
    has_id = any(names_one(things, name) for things in ID_WORDS for name in names)
    has_times = any(is_assembly(name) or names_one(words.RESOURCE | words.OPERATION, name) for name in names)
    return 0 if len(names) < 2 else min(has_id + has_times + 2 * any(heading(text) in told for text in row.texts()), 2)


def table_of(sheet: Sheet, told: Collection[str]) -> Table | None:
    """Returns the sheet as a table whose columns have no cells or roles yet, or None if it has no header.

    `told` are headings that the caller has named. Where no word is known, the widest row of names is the header.
    """
    top = sheet.top
    ranks = [(header_score(row, told), _is_row_of_names(row) * len(row.filled())) for row in top]
    if not top or max(ranks) == (0, 0):
        return None
    # Under a full row of names, one with numbers or dates is data, whatever words it has.
    widest = max(len(row.filled()) for row in top)
    full = next((at for at, (_, names) in enumerate(ranks) if names == widest), len(top))
    ranks = [rank if at <= full or rank[1] else (0, 0) for at, rank in enumerate(ranks)]
    at = ranks.index(max(ranks))
    header, below = sheet.rows[at], sheet.rows[at + 1 : at + 2]
    upper: Row | None
    if below and _continues(header, below[0]):
        at = at + 1
        upper = header
        lower = below[0]
    else:
        upper = top[at - 1] if at and _is_upper(top[at - 1], header) else None
        lower = header
    above = _spread(upper, lower) if upper else [""] * len(header.cells)
    columns = [Column(index, *_joined(*texts)) for index, texts in enumerate(zip(above, lower.texts(), strict=True))]
    _note_prefixes(columns)
    titles = [row for row in sheet.rows[:at] if row is not header and row is not upper]
    return Table(sheet, lower, titles, columns, sheet.rows[at + 1 :])


def _note_prefixes(columns: list[Column]) -> None:
    """Marks the prefix that the headers of a table within the table share.

    Odoo writes the lines of an order as "Work Orders/Work Center" and "Work Orders/Expected Duration".
    """
    prefixes = [column.header.partition("/")[0] for column in columns if "/" in column.header]
    for column in columns:
        prefix = column.header.partition("/")[0]
        if prefixes.count(prefix) > 1 and (words.PRODUCTION | words.OPERATION).match(prefix):
            column.prefix = f"{prefix}/"


def _is_row_of_names(row: Row) -> bool:
    is_text = all(isinstance(cell, str) and rough_size(cell) is None for cell in row.cells)
    return len(row.filled()) > 1 and is_text


def _continues(header: Row, below: Row) -> bool:
    """Returns whether the row below is the header's second row.

    That has no numbers, and nothing of its own under the first column.
    """
    first = header.filled()[0]
    is_text = all(isinstance(cell, str) and rough_size(cell) is None for cell in below.cells)
    is_beside = below.cells[first] in ("", header.cells[first]) and below.cells != header.cells
    return (
        is_text and is_beside and (len(below.filled()) > 1 or measure_of(below.texts()[below.filled()[0]]) is not None)
    )


def _is_upper(row: Row, header: Row) -> bool:
    """Returns whether a row is the upper one of a header of two rows, as against a title.

    A title begins at the left edge, or stands alone and says nothing of the numbers.
    """
    text = row.texts()[row.filled()[0]]
    is_alone = len(row.filled()) == 1
    is_telling = stated_in(text).unit or label_of(text).unit or _TELLING.found_in(text)
    is_title = row.filled()[0] <= header.filled()[0] and (is_alone or not row.spanned)
    is_title |= is_alone and not (row.spanned or is_telling)
    return row.number == header.number - 1 and not is_title and all(isinstance(cell, str) for cell in row.cells)


def _spread(upper: Row, lower: Row) -> list[str]:
    """Returns the upper header of each column. Without merged cells, as in a CSV file, each reaches to the next."""
    texts = upper.texts()
    for column in range(1, len(texts) * (not upper.spanned)):
        if not texts[column] and lower.cells[column] != "" and lower.cells[column - 1] != "":
            texts[column] = texts[column - 1]
    return texts


def _joined(upper: str, lower: str) -> tuple[str, str]:
    """Returns a column's header and the one above it, from its texts in the two rows of the header."""
    if not upper or not lower or upper == lower or is_nothing(lower.strip("()[]")):
        return upper or lower, ""
    if measure_of(lower) and lower not in ("M", "S", "D"):
        return f"{upper} ({lower.strip('()[]')})", ""
    is_kind = not words.SETUP.cut_from(subject_of(label_of(lower).name))  # "paint" over "setup" and "run"
    return (f"{label_of(upper).name} {lower}", upper) if is_kind else (lower, upper)
