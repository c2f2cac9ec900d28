"""Defines a sheet: a grid of cells from any kind of file, which can name its places in messages."""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from pathlib import PurePath
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from migsched.model.faults import Findings, loose

Cell = str | float | datetime | date | time | timedelta | bool  # "" is empty
DOUBT = "check: "  # begins each note that is a doubt
TOP_ROWS = 30  # how far down a header is looked for: more allows longer titles, and costs time
HEADER_COLUMNS = 200  # how many of a row's cells are tried as headers, which bounds the time for a very wide sheet


class NoResult(str):
    """Stands for a formula that failed or has no saved result. It reads as an empty cell."""

    cause = "is a formula that failed or has no saved result; open the file in a spreadsheet program, and save it"


class NoTime(float):
    """Marks a number that is shown as money, a length or a percentage, and so is hardly a time."""


class UnreadableFile(Exception):
    """Says that a file cannot be read. Its text says why, and follows the file's name."""


@dataclass(frozen=True)
class Row:
    number: int  # as the spreadsheet program shows it
    cells: list[Cell]
    spanned: frozenset[int] = frozenset()  # columns that are merged with the one on their left

    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    def filled(self) -> list[int]:
        """Returns the indexes of the cells that are not empty. A merged cell counts once."""
        return self._filled

    @cached_property
    def _filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != "" and column not in self.spanned]


class Loan(NamedTuple):
    """Says where a column that was looked up in another sheet stands there, so that faults can point to it."""

    sheet: "Sheet"
    column: int
    rows: dict[int, Row]  # by the number of the row that has borrowed from it


@dataclass(frozen=True, eq=False)
class Sheet:
    """Holds the rows of one tab of a workbook, or of a CSV file."""

    field: str  # of the form that the file came in
    file: str
    name: str | None  # None for a CSV file
    rows: list[Row]  # all of one width; empty ones are left out
    delimiter: str = ""
    hidden_rows: frozenset[int] = frozenset()  # by number
    hidden_columns: frozenset[int] = frozenset()
    is_visible: bool = True
    loans: dict[int, Loan] = dataclasses.field(default_factory=dict)  # by column

    @property
    def top(self) -> list[Row]:
        """Returns the rows among which a header is looked for."""
        return self.rows[:TOP_ROWS]

    @property
    def title(self) -> str:
        """Returns what messages call the sheet."""
        return self.file if self.name is None else f"{self.file}, sheet {self.name}"

    @property
    def stem(self) -> str:
        """Returns what settings call the sheet: its tab's name, or a CSV file's name without the extension."""
        return self.name or PurePath(self.file).stem

    def fault(self, findings: Findings, detail: str, row: Row | None = None, column: int | None = None) -> None:
        """Records a fault at this place. For a cell that was looked up, it points to the sheet that it came from."""
        if row and (loan := self.loans.get(-1 if column is None else column)) and row.number in loan.rows:
            loan.sheet.fault(findings, detail, loan.rows[row.number], loan.column)
            return
        letter = "" if column is None else xl_col_to_name(column)
        where = self.title + (f", row {row.number}" if row else "") + (f", column {letter}" if letter else "")
        cell = f"{letter}{row.number if row else ''}"
        findings.fault(tuple(step for step in (self.file, self.name, cell) if step), f"{where}: {detail}")


def doubt(findings: Findings, note: str) -> None:
    """Records a note on a reading that may be wrong, as against one that only says what was done."""
    findings.warn(DOUBT + note)


def rows_from(records: Iterable[tuple[int, list[Any]]], spanned: dict[int, set[int]] | None = None) -> list[Row]:
    """Returns tidy rows of one width from pairs of a row number and values. Empty rows and rulers are left out.

    `spanned` has, by row number, the columns that are merged with the one on their left.
    """
    tidy = lru_cache(maxsize=None, typed=True)(_cell)
    rows = [(number, [tidy(value) for value in values]) for number, values in records]
    rows = [(number, cells) for number, cells in rows if cells.count("") < len(cells) and not _is_ruler(cells)]
    width = max(
        (len(cells) - next(at for at, cell in enumerate(reversed(cells)) if cell != "") for _, cells in rows), default=0
    )
    return [
        Row(number, cells[:width] + [""] * (width - len(cells)), frozenset((spanned or {}).get(number, ())))
        for number, cells in rows
    ]


def _is_ruler(cells: list[Cell]) -> bool:
    """Returns whether the row is only a line of dashes or the like, as in a list that was printed as text."""
    return all(isinstance(cell, str) and (not cell or (len(cell) > 3 and not cell.strip("-=+_"))) for cell in cells)


def _cell(value: Any) -> Cell:
    if type(value) is str:
        text = _tidy(value)
        return (
            text[2:-1] if text.startswith('="') and text.endswith('"') else text
        )  # exports write ="007" to keep zeros
    return float(value) if type(value) is int else value


def _tidy(text: str) -> str:
    """Returns the text without the spaces and invisible marks that copying leaves around a value."""
    return unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b\u200e\u200f").strip()


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, timedelta) and timedelta() <= cell < timedelta(days=1):
        return (datetime.min + cell).time().isoformat()
    return str(cell)


def heading(name: str) -> str:
    """Returns the form in which headers are compared.

    As in `loose`, letter case and stray spaces do not count. Nor do underscores, hyphens and a closing colon.
    """
    return loose(re.sub(r"[_-]", " ", name)).rstrip(":#. ")


@lru_cache(maxsize=65_536, typed=True)
def key_of(cell: Cell) -> str:
    """Returns the form in which names and codes are compared across tabs: one export writes 000123, another 123."""
    text = loose(text_of(cell))
    return text.lstrip("0") or "0" if text.isdecimal() else text
