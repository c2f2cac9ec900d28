"""Reads times as people type them: 12.5, 12,5, 1 250, 1:30, 90 min, 1h30, 1,5 Std."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from functools import lru_cache

from migsched.model.faults import shorten
from migsched.model.fields import MAX_TIME, time_fault
from migsched.model.request import TimeUnit
from migsched.sheets import words
from migsched.sheets.labels import Unit, unit_of
from migsched.sheets.sheet import Cell, NoResult, text_of
from migsched.shop.clock.calendar import SECONDS_PER_UNIT

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 may be 1.25 or 1250
# By decimal mark: a number whose thousands may be grouped by the other mark, a space or an apostrophe.
_GROUPED = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} '\u2019\xa0\u202f]\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d{{1,3}})?"
    )
    for mark, other in ((".", ","), (",", "."))
}
_DASHES = re.compile("[-\u2010-\u2015\u2212\u30fc\uff0d]+")
CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
_WITH_UNIT = re.compile(r"(\d[\d.,]*)\s*([^\W\d]+)\.?\s*")
SECONDS_A_DAY = 86_400
_LARGEST_AMOUNT = 10**15  # a float keeps 15 digits


class UnreadableCell(ValueError):
    """Says that a cell cannot be read. Its text completes a sentence that starts with the cell's role."""


class AmbiguousCell(UnreadableCell):
    """Says that a cell has two readings, and names the setting that chooses between them."""

    def __init__(self, text: str, setting: str) -> None:
        super().__init__(text)
        self.setting = setting


def shown(cell: Cell) -> str:
    """Returns a cell's text for a message: shortened, and in quotation marks."""
    return f'"{shorten(text_of(cell), 40)}"'


def is_nothing(cell: Cell) -> bool:
    """Returns whether the cell is a dash, or a word such as n/a. #N/A is not one: it is a lookup that failed."""
    if not isinstance(cell, str) or cell[-1:].isdigit() or cell.startswith("#"):
        return False
    return bool(_DASHES.fullmatch(cell)) or words.NOTHING.match(cell)


@dataclass(frozen=True)
class TimeReader:
    """Reads one sheet's times into the problem's unit."""

    unit: TimeUnit
    mark: str | None  # the decimal mark, if it is known
    day_hours: Decimal | None = None
    # The seconds of the cells that were read before, since a sheet repeats its values.
    _known: dict[tuple[type, Cell, Unit | None], Decimal] = field(default_factory=dict, compare=False)

    @staticmethod
    def mark_of(cells: Iterable[Cell]) -> str | None:
        """Returns the decimal mark that the cells show, or None if they show neither or both.

        A number such as 1,250 is settled by the others in the sheet, such as 3,5.
        """
        texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
        readings = {tuple(mark for mark in ".," if _GROUPED[mark].fullmatch(text)) for text in texts}
        marks = {reading[0] for reading in readings if len(reading) == 1}
        return marks.pop() if len(marks) == 1 else None

    def read(self, cell: Cell, column_unit: Unit | None = None, factor: Decimal | int = 1) -> float:
        """Returns a cell's time, multiplied by `factor`, in the problem's unit.

        A bare number is in `column_unit`, or without that in the problem's unit.
        """
        key = type(cell), cell, column_unit
        if key not in self._known:
            self._known[key] = self.seconds(cell, column_unit)
        value = float(self._known[key] * factor / SECONDS_PER_UNIT[self.unit])
        if not 0 <= value <= MAX_TIME:
            raise UnreadableCell(f"{time_fault(value)}, but is {shown(cell)}")
        return int(value) if value.is_integer() else value

    def amount(self, cell: Cell) -> Decimal:
        """Returns a cell's plain number, which may be followed by what it counts, as in "20 pcs"."""
        if isinstance(cell, float):
            return Decimal(f"{cell:.15g}")
        text = unicodedata.normalize("NFKC", text_of(cell))
        counted = _WITH_UNIT.fullmatch(text)
        number = self._number(counted[1] if counted and words.PIECE.match(counted[2]) else text, "a number")
        if abs(number) > _LARGEST_AMOUNT:
            raise UnreadableCell(f"is too large: {shown(cell)}")
        return number

    def seconds(self, cell: Cell, unit: Unit | None) -> Decimal:
        """Returns a cell's time in seconds. A bare number is in `unit`, or without that in the problem's unit."""
        if isinstance(cell, float):
            return Decimal(f"{cell:.15g}") * self._per(unit, cell)
        if isinstance(cell, NoResult):
            raise UnreadableCell(cell.cause)
        if isinstance(cell, str):
            text = unicodedata.normalize("NFKC", cell).lower().replace("\u2212", "-").removeprefix("'")
            return self._text_seconds(text, unit)
        if isinstance(cell, time):
            cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
        if isinstance(cell, timedelta):
            return Decimal(f"{cell.total_seconds():.3f}")
        hint = "; the spreadsheet may have turned a number into a date" if isinstance(cell, date) else ""
        raise UnreadableCell(f"must be a time, but is {shown(cell)}{hint}")

    def _per(self, unit: Unit | None, cell: Cell) -> Decimal | int:
        """Returns the seconds in a unit. Raises `AmbiguousCell` for days, unless a day's length is known."""
        if unit != "days":
            return SECONDS_PER_UNIT[unit or self.unit]
        if self.day_hours is None:
            detail = f"is {shown(cell)} in days, and a day may be one shift or 24 hours; set day_length to its hours"
            raise AmbiguousCell(detail, "day_length")
        return self.day_hours * 3600

    def _text_seconds(self, text: str, unit: Unit | None) -> Decimal:
        if text.isdecimal():
            return Decimal(text) * self._per(unit, text)
        if clock := CLOCK.fullmatch(text):
            if clock[3] is None and (unit or self.unit) == "seconds":
                raise UnreadableCell(f"is {shown(text)}, which may be hours or minutes; write it as h:mm:ss")
            if clock[3] is None and unit == "minutes":
                return Decimal(int(clock[1]) * 60 + int(clock[2]))
            return int(clock[1]) * 3600 + int(clock[2]) * 60 + Decimal((clock[3] or "0").replace(",", "."))
        if (named := re.fullmatch(r"(\d+:\d\d) ?([^\W\d]+)\.?", text)) and unit_of(named[2]):
            return self._text_seconds(named[1], unit_of(named[2]))
        parts = [(number, unit_of(name)) for number, name in _WITH_UNIT.findall(text)]
        rest = _WITH_UNIT.sub("", text)
        if parts and parts[-1][1] == "hours" and re.fullmatch(r"[0-5]\d", rest) and text.endswith(rest):
            parts, rest = [*parts, (rest, "minutes")], ""  # 1h30
        if parts and not rest and all(own for _, own in parts):
            return sum((self._number(number) * self._per(own, text) for number, own in parts), Decimal())
        return self._number(text) * self._per(unit, text)

    def _number(self, text: str, expected: str = "a time such as 12.5 or 1:30") -> Decimal:
        if text.isdecimal():
            return Decimal(text)
        if self.mark is None and _EITHER_WAY.fullmatch(text):
            readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
            raise AmbiguousCell(f"is {shown(text)}, which may be {readings}; set decimal to point or comma", "decimal")
        for mark in dict.fromkeys((self.mark or ".", ".", ",")):
            if _GROUPED[mark].fullmatch(text) and re.search(r"\d", text.partition("e")[0]):
                return Decimal(re.sub(rf"[^-+e\d{mark}]", "", text).replace(mark, "."))
        raise UnreadableCell(f"must be {expected}, but is {shown(text)}" if text else "is empty")


_HUGE = 1e30
# With a decimal point and with a decimal comma. A day is taken to be one shift of eight hours.
_ROUGH = TimeReader("minutes", ".", Decimal(8)), TimeReader("minutes", ",", Decimal(8))


@lru_cache(maxsize=65_536, typed=True)
def rough_size(cell: Cell, unit: Unit | None = None) -> float | None:
    """Returns the minutes in a cell that is meant as a time or a number, and None for any other cell.

    The decimal mark and a day's length are guessed. That may be wrong, but is good enough as evidence of a role.
    """
    try:
        seconds = _ROUGH["," in str(cell) and "." not in str(cell)].seconds(cell, unit)
        return max(min(float(seconds) / 60, _HUGE), -_HUGE)  # a code such as 1E400 is no float
    except UnreadableCell:
        return None
