"""A workbook's sheet as each format's reader finds it, and what number formats do to its values."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from typing import Any

from migsched.model.limits import Limits
from migsched.sheets.labels import measure_of
from migsched.sheets.sheet import NoTime, Sheet, rows_from, text_of
from migsched.sheets.upload import File

Area = tuple[int, int, int, int]  # first row and column, last row and column; from 0


@dataclass
class Grid:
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
        """A merged cell's value holds for every cell that it spans."""
        height, width = len(self.values), max(map(len, self.values), default=0)
        spanned: dict[int, set[int]] = {}
        left = height * width  # merges do not overlap, unless the file is damaged
        for top, first, bottom, last in self.merges:
            if top < height and first < len(self.values[top]) and left > 0:
                columns = range(first, min(last + 1, width))
                for row in range(top, min(bottom + 1, height)):
                    left -= len(columns)
                    spanned.setdefault(row + 1, set()).update(columns[1:])
                    for column in columns:
                        self.put(row, column, self.values[top][first])
        hidden = frozenset(row + 1 for row in self.hidden_rows), frozenset(self.hidden_columns)
        return Sheet(file.field, file.name, self.name, rows_from(enumerate(self.values, 1), spanned), "", *hidden)


class Span:
    """Counts a file's cells before they are loaded: one stray cell far out takes the whole rectangle up to it."""

    def __init__(self, file: File, limits: Limits) -> None:
        self._file, self._limits, self._cells = file, limits, 0

    def check(self, rows: int, columns: int) -> None:
        cells = self._cells + rows * columns
        self._limits.check("max_sheet_cells", cells, f"{self._file.name} spans {cells:,} cells", (self._file.name,))

    def add(self, rows: int, columns: int) -> None:
        self.check(rows, columns)
        self._cells += rows * columns


def as_formatted(number: float, code: str) -> Any:
    """What a number means under a format: a duration, an id with its zeros, or an amount with its unit. Else None."""
    return _meaning_of(code)(number)


@lru_cache(maxsize=1024)
def _meaning_of(code: str) -> Callable[[float], Any]:
    literal = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', code.partition(";")[0]))
    plain = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]', "", code.partition(";")[0].lower())
    if re.search(r"[hs]|\[m", plain) and not re.search("[dy#]|general|^0", plain):
        # Under a format such as h:mm, a date hides behind its time of day.
        return lambda number: timedelta(seconds=round(number * 86_400, 3)) if abs(number) < 10_000 else None
    if re.fullmatch("00+", code):
        size = 10 ** (len(code) - 1)
        return lambda number: f"{int(number):0{len(code)}}" if 0 <= number < size and number.is_integer() else None
    if re.fullmatch(r"[#0,. ]+|general *", plain) and measure_of(literal):
        return lambda number: with_unit(number, literal)
    if "0" in plain and re.search(r"[%\u20ac\u00a3\u00a5]|\$(?!-)", code):
        return NoTime
    return lambda _: None


def with_unit(number: float, unit: str) -> str | NoTime:
    """With a fourth decimal, since 1.250 could be read in two ways."""
    if unit.strip() == "m":  # metres, unless the column is a machine's
        return NoTime(number)
    return f"{text_of(number)}{'0' * bool(re.search(r'[.][0-9]{3}$', text_of(number)))} {unit.strip()}"
