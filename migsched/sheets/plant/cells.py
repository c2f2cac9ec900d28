"""Reads a row of a table about the plant into the fields that it gives."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.dates import DAY_AND_MONTH, DateReader, is_date
from migsched.sheets.durations import CLOCK, SECONDS_A_DAY, UnreadableCell, shown
from migsched.sheets.jobs.imported import Json
from migsched.sheets.labels import label_of
from migsched.sheets.plant.columns import FIELDS, PlantColumns
from migsched.sheets.plant.units import unit_count
from migsched.sheets.settings.calendars import checked_shifts, closed_days
from migsched.sheets.sheet import Cell, Row, text_of
from migsched.sheets.upload import split_names

_FASTEST_LIKELY = 3  # times the usual speed; a faster work center gets a doubt
_LEAST_PERCENTAGE = 10  # a speed from here on is a percentage or a slip, and no factor
_FASTEST_FACTOR = 5  # under a header with %, a speed up to this is still a factor, such as 1.25


class PlantCells:
    def __init__(self, columns: PlantColumns, context: Context) -> None:
        self._columns = columns
        self._sheet = columns.sheet
        self._at = columns.at
        self._kind = columns.kind
        self._context = context
        moments = [self._at[name] for name in ("from", "to", "available_at", "date") if name in self._at]
        cells = [row.cells[at] for row in columns.rows for at in moments]
        self._dates = DateReader.for_cells(cells, context.settings.get("date_order"))

    def fields(self, row: Row) -> Json:
        context, fields = self._context, Json()
        readers: dict[str, Callable[[str], Any]] = {
            "speed": self._speed,
            "shifts": lambda text: checked_shifts(text, context, bool(self._columns.text(row, "machine"))),
            "closed": lambda text: closed_days(text, context),
            "frozen": split_names,
            "units": unit_count,
            "family": context.families,
            "resource_id": context.resources,
        }
        readers["needs"] = readers["setup_needs"] = lambda text: list(map(context.resources, split_names(text)))
        for name in (name for name in FIELDS[self._kind] if self._columns.text(row, name) or self._kind == "downtime"):
            with context.at_cell(self._sheet, row, self._at[name], self._columns.header.texts()[self._at[name]]):
                if name in ("from", "to", "available_at"):
                    fields[name] = self._moment(row, name, fields.get("from"))
                else:
                    fields[name] = readers.get(name, str)(self._columns.text(row, name))
        return fields

    def _speed(self, text: str) -> float:
        """Returns a speed as a factor, where 1 is the usual speed.

        In an ERP's list of work centers, an efficiency of 85 is a percentage.
        """
        speed = self._context.time_reader([]).amount(text.removesuffix("%").strip())
        header = self._columns.header.texts()[self._at["speed"]]
        is_listed = self._kind == "work_centers" and speed >= _LEAST_PERCENTAGE and words.EFFICIENCY.found_in(header)
        is_percent = "%" in text or ("%" in header and speed > _FASTEST_FACTOR) or is_listed
        if speed >= _LEAST_PERCENTAGE and not is_percent:
            hint = f"for a percentage, write {text}%, or set columns to {self._sheet.stem}!{header}=ignore"
            raise UnreadableCell(f"is {text}, and 1 is the usual speed; {hint}")
        if speed > _FASTEST_LIKELY and not is_percent and self._kind == "work_centers":
            hint = f"else set columns to {self._sheet.stem}!{header}=ignore"
            self._context.doubt(self._sheet, f"{header} was taken as how many times faster than usual each is; {hint}")
        return float(speed / 100 if is_percent else speed)

    def _moment(self, row: Row, name: str, since: float | str | None) -> float | str:
        """Returns a row's moment, as a timestamp or as working time.

        Its date and its time of day may have a column each. `since` is the row's `from`, which shows whether an end is
        on the next day.
        """
        cells = [row.cells[self._at[key]] for key in (name, f"{name} time", "date") if key in self._at]
        day, own = next(filter(is_date, cells), None), cells[0]
        unit = label_of(self._columns.header.texts()[self._at[name]]).unit
        if day is None:
            if not unit and (_is_clock(own) or DAY_AND_MONTH.fullmatch(text_of(own))):
                raise UnreadableCell(f"is {shown(own)}; write the whole date, or for working time a unit such as 2.5 h")
            return self._context.time_reader([own]).read(own, unit)
        moment = self._dates.read(day)
        clock = next((cell for cell in cells[:2] if cell not in (day, "")), None)
        if clock is not None and not is_date(clock):
            if not _is_clock(clock):
                raise UnreadableCell(f"must have a time of day such as 08:00, but has {shown(clock)}")
            moment += timedelta(
                seconds=min(float(self._context.time_reader([]).seconds(clock, "hours")), SECONDS_A_DAY)
            )
            is_overnight = day is not own and isinstance(since, str) and moment.isoformat() <= since
            return (moment + timedelta(days=is_overnight)).isoformat()
        # A workbook gives midnight as a date alone, which shows beside a start that has a time of day.
        is_midnight = type(day) is date and isinstance(since, str) and "T00:00" not in since and since < day.isoformat()
        has_time = isinstance(day, datetime) or re.search(r":|T\d", str(day)) or moment.time() != time()
        if name == "to" and not (has_time or is_midnight) and moment.date() < date.max:
            self._context.findings.warn(f"{self._sheet.title}: a pause that ends on a date alone lasts all of that day")
            moment += timedelta(days=1)
        return moment.isoformat()


def _is_clock(cell: Cell) -> bool:
    return isinstance(cell, time | timedelta) or bool(CLOCK.fullmatch(text_of(cell)))
