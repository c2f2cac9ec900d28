"""Holds a workbook's sheet as each format's reader finds it, before it is tidied into a `Sheet`."""

import re
from dataclasses import dataclass, field
from typing import Any

from migsched.model.limits import Limits
from migsched.sheets.durations import SECONDS_A_DAY
from migsched.sheets.sheet import Sheet, rows_from
from migsched.sheets.upload import File

Area = tuple[int, int, int, int]  # first row and column, last row and column; from 0
MOST_COLUMNS = 2**14  # that a spreadsheet program has


@dataclass
class Grid:
    """Holds one tab's raw values. Its rows and columns count from 0."""

    name: str
    is_visible: bool = True
    values: list[list[Any]] = field(default_factory=list)  # rows may differ in length
    merges: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def put(self, row: int, column: int, value: Any) -> None:
        self.values += [[] for _ in range(row + 1 - len(self.values))]
        self.values[row] += [""] * (column + 1 - len(self.values[row]))
        self.values[row][column] = value

    def sheet(self, file: File) -> Sheet:
        """Returns the grid as a sheet, in which a merged cell's value holds for every cell that it spans."""
        height = len(self.values)
        width = max(map(len, self.values), default=0)
        spanned: dict[int, set[int]] = {}
        # This many cells may be filled, which bounds the work for a damaged file whose merges overlap.
        left = height * width
        for top, first, bottom, last in self.merges:
            if top < height and first < len(self.values[top]) and left > 0:
                columns = range(first, min(last + 1, width))
                for row in range(top, min(bottom + 1, height)):
                    left -= len(columns)
                    spanned.setdefault(row + 1, set()).update(columns[1:])
                    for column in columns:
                        self.put(row, column, self.values[top][first])
        hidden = frozenset(row + 1 for row in self.hidden_rows), frozenset(self.hidden_columns)
        rows = rows_from(enumerate(self.values, 1), spanned)
        return Sheet(file.field, file.name, self.name, rows, "", *hidden, self.is_visible)


class Extent:
    """Counts a file's cells before they are loaded: one stray cell far out takes the whole rectangle up to it."""

    def __init__(self, file: File, limits: Limits) -> None:
        self._file = file
        self._limits = limits
        self._cells = 0

    def check(self, rows: int, columns: int) -> None:
        """Raises if a sheet of this size would take the file over the limit on cells."""
        cells = self._cells + rows * columns
        self._limits.check("max_sheet_cells", cells, f"{self._file.name} spans {cells:,} cells", (self._file.name,))

    def add(self, rows: int, columns: int) -> None:
        """Checks a sheet's size, and counts it toward the file's total."""
        self.check(rows, columns)
        self._cells += rows * columns


def days_in_iso_duration(text: str) -> float:
    """Returns the days in an ISO 8601 duration such as "PT36H30M" or "-P1DT2H"."""
    parts = {letter: float(amount) for amount, letter in re.findall(r"([\d.]+)([DHMS])", text)}
    days = sum(parts.get(letter, 0) / count for letter, count in zip("DHMS", (1, 24, 1440, SECONDS_A_DAY), strict=True))
    return -days if text.startswith("-") else days
