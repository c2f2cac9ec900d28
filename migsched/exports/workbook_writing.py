"""Writes tables to an xlsx workbook, ready to print. Text stays text, whatever it starts with."""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

_MAX_SHEET_NAME = 31


class Workbook:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._header = self._book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8ECF1"})
        self._date = self._book.add_format({"num_format": "ddd yyyy-mm-dd hh:mm"})
        self._text = self._book.add_format({"num_format": "@"})
        self._names = {"history"}  # Excel keeps this one for itself

    def add_table(self, name: str, rows: Sequence[Sequence[Any]], text_columns: Sequence[int] = ()) -> None:
        """The first row is a header, and so is any after an empty one. What is typed in `text_columns` stays text."""
        sheet = self._book.add_worksheet(self._sheet_name(name))
        widths: dict[int, int] = {}
        for number, row in enumerate(rows):
            style = self._header if number == 0 or not rows[number - 1] else None
            for column, value in enumerate(row):
                self._write(sheet, number, column, value, style)
                widths[column] = max(widths.get(column, 8), len(str(value)) + 3)
        for column, width in widths.items():
            sheet.set_column(column, column, min(width, 110), self._text if column in text_columns else None)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A&RPage &P of &N")

    def saved(self) -> bytes:
        self._book.close()
        return self._file.getvalue()

    def _write(self, sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
        if isinstance(value, datetime):
            sheet.write_datetime(row, column, value.replace(tzinfo=None), self._date)  # the plant's own clock
        elif isinstance(value, str):
            # XlsxWriter passes text between <r> and </r> on as markup.
            sheet.write_string(row, column, value + " " if value.startswith("<r>") else value, style)
        elif value is not None:
            sheet.write_number(row, column, value, style)

    def _sheet_name(self, wanted: str) -> str:
        base = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff\U00010000-\U0010ffff]", "_", wanted)[:_MAX_SHEET_NAME]
        name, copy = base, 1
        while name.lower() in self._names:
            copy += 1
            name = f"{base[: _MAX_SHEET_NAME - 7]} ({copy})"
        self._names.add(name.lower())
        return name
