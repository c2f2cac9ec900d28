"""Reads dates as people type them: 2027-01-04, 4.1.2027 06:00, 1/4/27 6:00 AM, Monday, January 4th, 2027."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time

from migsched.sheets.durations import AmbiguousCell, UnreadableCell, shown
from migsched.sheets.sheet import Cell

DATE_ORDERS = ("dmy", "mdy")
EXCEL_SERIALS = range(40_000, 60_000)  # the years 2009 to 2064
DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])[./](0[1-9]|1[0-2])\.?")

# Starts of the names in English, German, French, Spanish, Italian, Dutch and the Scandinavian languages.
_MONTHS = (
    "jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "may|mai|maj|mei|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aoû|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|des|déc|dic",
)  # fmt: skip
_MONTH = re.compile(rf"(?<![^\W\d])({'|'.join(_MONTHS)})")
# A time of day at the end of a text. Groups: hour, minute, second, "a" or "p" (in two places), and UTC offset.
_CLOCK = re.compile(
    r"(?:[ t,]+|^)(?:at |kl\.? ?)?(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap])?|\s*([ap]))(?:\.?m\.?)?"
    r"\s*(z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
# Starts of the names in English and German, from Monday on.
_WEEKDAYS = (
    ("mon",),
    ("tue", "diens"),
    ("wed", "mittw"),
    ("thu", "donn"),
    ("fri", "frei"),
    ("sat", "sams"),
    ("sun", "sonn"),
)
# The words that may stand in a typed date without changing it.
_FILLERS = {"st", "nd", "rd", "th", "of", "the", "on", "de", "den", "le", "at", "kl", "am", "pm", "utc", "gmt"}
_NUMERIC = re.compile(r"(\d{1,4})\s*([-./ 年])\s*(\d{1,2})\s*[-./ 月]\s*(\d{1,4})[.日]?")


@dataclass(frozen=True)
class DateReader:
    order: str | None  # of day and month, if it is known

    @classmethod
    def for_cells(cls, cells: Iterable[Cell], declared: str | None) -> "DateReader":
        """Returns a reader with the declared order of day and month, or else with the only one that fits these cells.

        A date such as 01/02/2027 is settled by the others, such as 13/02/2027.
        """
        dates = list(filter(is_whole_date, set(cells)))
        fitting = [order for order in DATE_ORDERS if all(map(cls(order).can_read, dates))]
        return cls(declared or (fitting[0] if len(fitting) == 1 else None))

    def read(self, cell: Cell) -> datetime:
        """Returns a cell's date and time, which is midnight for a date alone.

        Raises `UnreadableCell` if it has none.
        """
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else " ".join(str(cell).split())
        with suppress(ValueError):
            return datetime.fromisoformat(text.upper())
        text = re.sub(r" ?[(\uff08]\D{1,3}[)\uff09]", "", _WEEKDAY.sub("", text.lower()))
        clock = _CLOCK.search(text)
        try:
            day = self._day(text[: clock.start()] if clock else text, cell)
            return datetime.combine(day, _time_of_day(clock) if clock else time())
        except UnreadableCell:
            raise
        except (ValueError, OverflowError):
            raise UnreadableCell(f"must be a date such as 2027-01-04 06:00, but is {shown(cell)}") from None

    def read_whole(self, text: str) -> datetime:
        """Reads as `read` does, but refuses a word that is no part of the date, and a weekday that does not fit it.

        This is for what was typed as a setting, where no word may be passed over.
        """
        moment = self.read(text)
        for word in re.findall(r"[^\W\d_]{2,}", text.lower()):
            weekday = next((day for day, names in enumerate(_WEEKDAYS) if word.startswith(names)), None)
            if weekday not in (None, moment.weekday()):
                raise UnreadableCell(f"is {shown(text)}, but that date is a {moment:%A}")
            if weekday is None and word not in _FILLERS and not re.match(_MONTHS[moment.month - 1], word):
                raise UnreadableCell(f'must be a date such as 2027-01-04 06:00, but has "{word}" in {shown(text)}')
        return moment

    def can_read(self, cell: Cell) -> bool:
        with suppress(UnreadableCell):
            return bool(self.read(cell))
        return False

    def _day(self, text: str, cell: Cell) -> date:
        """Returns the date in a text that has no time of day. `cell` is only for the message."""
        if numeric := _NUMERIC.fullmatch(text):
            first = int(numeric[1])
            second = int(numeric[3])
            third = int(numeric[4])
            if len(numeric[1]) == 4 or (len(numeric[4]) < 4 and (self.order == "ymd" or numeric[2] == "年")):
                return date(_year(first) if len(numeric[1]) < 4 else first, second, third)
            order = self.order or ("dmy" if numeric[2] == "." or first > 12 or first == second else None)
            if order is None and second <= 12:
                detail = f"is {shown(cell)}, which may be day or month first; set date_order to dmy or mdy"
                raise AmbiguousCell(detail, "date_order")
            return date(_year(third), *((second, first) if order == "dmy" else (first, second)))
        words = re.findall(r"[^\W\d_]{3,}", text)
        (month,) = (number for number, names in enumerate(_MONTHS, 1) if any(re.match(names, word) for word in words))
        one, other = re.findall(r"\d+", text)
        day, year = (other, one) if len(one) == 4 else (one, other)
        return date(_year(int(year)), month, int(day))


def is_date(cell: Cell) -> bool:
    """Returns whether the cell is meant as a date, as against a working time."""
    if isinstance(cell, date):
        return cell.year > 1900  # a spreadsheet stores a time without a date as a day in 1899 or 1900
    text = str(cell).removesuffix(".0")
    if re.fullmatch(r"20\d\d(0[1-9]|1[0-2])[0-3]\d(T\d+Z?)?", text):
        return True
    return isinstance(cell, str) and bool(
        _NUMERIC.match(text) or _WEEKDAY.match(text.lower()) or (_MONTH.search(text.lower()) and re.search(r"\d", text))
    )


def is_whole_date(cell: Cell) -> bool:
    """Returns whether the cell can be read as a date. Names such as "Desk 120" or "Monitor 24" only begin like one."""
    return is_date(cell) and any(DateReader(order).can_read(cell) for order in DATE_ORDERS)


def _year(year: int) -> int:
    return year + 2000 if year < 100 else year


def _time_of_day(clock: re.Match[str]) -> time:
    hour, half = int(clock[1]), clock[4] or clock[5]
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    offset = re.sub("z|utc|gmt", "Z", clock[6] or "")
    return time.fromisoformat(f"{hour:02}:{clock[2] or '00'}:{clock[3] or '00'}{offset}")
