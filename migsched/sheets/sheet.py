"""A grid of cells from any source, which knows how to name its places."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from migsched.model.faults import Findings, loose

Cell = str | float | datetime | date | time | timedelta | bool  # "" is empty


class UnreadableFile(Exception):
    """Its text says why, after the file's name."""


@dataclass(frozen=True)
class Row:
    number: int  # as the spreadsheet program shows it
    cells: list[Cell]

    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True)
class Sheet:
    field: str
    file: str
    name: str | None  # None for a CSV file
    rows: list[Row]  # all of one width; empty ones are left out
    delimiter: str = ""

    @property
    def title(self) -> str:
        return self.file if self.name is None else f"{self.file}, sheet {self.name}"

    def fault(self, findings: Findings, detail: str, row: Row | None = None, column: int | None = None) -> None:
        letter = "" if column is None else xl_col_to_name(column)
        where = self.title + (f", row {row.number}" if row else "") + (f", column {letter}" if letter else "")
        cell = f"{letter}{row.number if row else ''}"
        findings.fault(tuple(step for step in (self.file, self.name, cell) if step), f"{where}: {detail}")


def rows_from(records: Iterable[tuple[int, list[Any]]]) -> list[Row]:
    rows = [Row(number, [_cell(value) for value in values]) for number, values in records]
    rows = [row for row in rows if any(cell != "" for cell in row.cells)]
    width = max((row.filled()[-1] + 1 for row in rows), default=0)
    return [Row(row.number, row.cells[:width] + [""] * (width - len(row.cells))) for row in rows]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        text = _tidy(value)
        return text[2:-1] if text.startswith('="') and text.endswith('"') else text  # ="007" keeps Excel's hands off
    return float(value) if type(value) is int else value


def _tidy(text: str) -> str:
    """Without the spaces and invisible marks that copying leaves around a value."""
    return unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b\u200e\u200f").strip()


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return str(cell)


def heading(name: str) -> str:
    """As `loose`, for a header: underscores, hyphens and a closing colon do not count either."""
    return loose(re.sub(r"[_-]", " ", name)).rstrip(":#. ")
