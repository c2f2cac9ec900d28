"""Times as people type them: 12.5, 12,5, 1 250, 1:30, 90 min, 1h 30m."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from migsched.model.faults import shorten
from migsched.model.fields import MAX_TIME, why_no_time
from migsched.model.request import TimeUnit
from migsched.sheets.sheet import Cell, text_of
from migsched.shop.calendar import SECONDS_PER_UNIT

UNITS: dict[str, TimeUnit] = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "seconds"),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "hours"),
}
MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} '\u2019\xa0\u202f]\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d{{1,3}})?"
    )
    for mark, other in ((".", ","), (",", "."))
}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
_WITH_UNIT = re.compile(r"(\d[\d.,]*)\s*([a-z]+)\.?\s*")
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)


class UnreadableCell(ValueError):
    """Its text completes a sentence that starts with the cell's role."""


def shown(cell: Cell) -> str:
    return f'"{shorten(text_of(cell), 40)}"'


@dataclass(frozen=True)
class TimeReader:
    """Reads one sheet's times into the problem's unit."""

    unit: TimeUnit
    mark: str | None  # the decimal mark, if it is known

    @classmethod
    def for_cells(cls, cells: Iterable[Cell], unit: TimeUnit, declared: str | None) -> "TimeReader":
        """A number such as 1,250 is settled by the others in the sheet, such as 3,5."""
        if declared:
            return cls(unit, MARKS[declared])
        texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
        readings = {tuple(mark for mark in ".," if _GROUPED[mark].fullmatch(text)) for text in texts}
        marks = {reading[0] for reading in readings if len(reading) == 1}
        return cls(unit, marks.pop() if len(marks) == 1 else None)

    def read(self, cell: Cell, column_unit: TimeUnit | None = None) -> float:
        seconds = self._seconds(cell, column_unit or self.unit)
        value = float(seconds / SECONDS_PER_UNIT[self.unit])
        if not 0 <= value <= MAX_TIME:
            raise UnreadableCell(f"{why_no_time(value)}, but is {shown(cell)}")
        return int(value) if value.is_integer() else value

    def is_time(self, cell: Cell) -> bool:
        """Whether the cell is meant as one, right or wrong."""
        try:
            TimeReader(self.unit, None if _EITHER_WAY.fullmatch(str(cell)) is None else ".")._seconds(cell, self.unit)
        except UnreadableCell:
            return False
        return True

    def _seconds(self, cell: Cell, unit: TimeUnit) -> Decimal:
        if isinstance(cell, float):
            return Decimal(f"{cell:.15g}") * SECONDS_PER_UNIT[unit]
        if isinstance(cell, str):
            return self._text_seconds(cell.lower().replace("\u2212", "-").removeprefix("'"), unit)
        if isinstance(cell, time):
            cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
        if isinstance(cell, datetime) and cell.year <= 1900:  # a duration of a day or more, formatted as a time
            cell = cell - _EXCEL_DAY_ZERO
        if isinstance(cell, timedelta):
            return Decimal(f"{cell.total_seconds():.3f}")
        hint = "; the spreadsheet may have turned a number into a date" if isinstance(cell, date) else ""
        raise UnreadableCell(f"must be a time, but is {shown(cell)}{hint}")

    def _text_seconds(self, text: str, unit: TimeUnit) -> Decimal:
        if text.isdecimal():
            return Decimal(text) * SECONDS_PER_UNIT[unit]
        if clock := _CLOCK.fullmatch(text):
            if clock[3] is None and unit == "seconds":
                raise UnreadableCell(f"is {shown(text)}, which may be hours or minutes; write it as h:mm:ss")
            return int(clock[1]) * 3600 + int(clock[2]) * 60 + Decimal((clock[3] or "0").replace(",", "."))
        parts = _WITH_UNIT.findall(text)
        if parts and not _WITH_UNIT.sub("", text) and all(name in UNITS for _, name in parts):
            return sum((self._number(number) * SECONDS_PER_UNIT[UNITS[name]] for number, name in parts), Decimal())
        return self._number(text) * SECONDS_PER_UNIT[unit]

    def _number(self, text: str) -> Decimal:
        if self.mark is None and _EITHER_WAY.fullmatch(text):
            readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
            raise UnreadableCell(f"is {shown(text)}, which may be {readings}; set decimal to point or comma")
        for mark in dict.fromkeys((self.mark or ".", ".", ",")):
            if _GROUPED[mark].fullmatch(text) and re.search(r"\d", text.partition("e")[0]):
                return Decimal(re.sub(rf"[^-+e\d{mark}]", "", text).replace(mark, "."))
        raise UnreadableCell(f"must be a time such as 12.5 or 1:30, but is {shown(text)}" if text else "is empty")


def split_unit(header: str) -> tuple[str, TimeUnit | None]:
    """A header such as "Paint (h)" or "changeover_min" without its unit, and the unit."""
    match = re.fullmatch(r"(.+?)(?:\s*[(\[](?:in )?(\w+)\.?[)\]]|[ _,]+(?:in )?(\w{3,}))", header, re.IGNORECASE)
    unit = UNITS.get((match[2] or match[3]).lower()) if match else None
    return (match[1], unit) if match and unit else (header, None)
