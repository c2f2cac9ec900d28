"""Writes tables to an xlsx workbook, ready to print. Text stays text, whatever it starts with."""

import io
import re
import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

import xlsxwriter

Style = Literal["cell", "header", "date", "short_date", "text", "changeover", "late"]

_MAX_SHEET_NAME = 31  # Excel's limit
_COPY_SUFFIX = 7  # the room that a sheet's name leaves for a number, such as " (2)"
_A4 = 9  # Excel's code for that paper
_PAGE_MARGINS = 0.4, 0.4, 0.8, 0.5  # in inches: left, right, top and bottom
_MAX_HEADER_LINE = 110  # so that two lines and their codes fit in the 255 characters of a page's header
_KEPT_END = 20  # of a line in a page's header that is too long; it has the date, or the unit
# Widths are in characters.
_DATE_WIDTH = 21
_NARROWEST = 8
_WIDEST = 32  # unless the table has so few columns that wider ones fit on a page
_PAGE_WIDTH = 120
_PADDING = 3  # beside a column's longest text
_FEW_COLUMNS = 4  # a header with more cells than this wraps at its spaces, to keep the columns narrow
_FONT = {"font_name": "Arial", "font_size": 10}  # every system has it, or a font with the same widths
# Heights are in points.
_LINE_HEIGHT = 13
_ROW_PADDING = 4
_MAX_ROW_HEIGHT = 409  # Excel's limit
# Highlights are bold and shaded, so that they show in black and white too.
# All cells are aligned alike, so that a value is under its header.
_STYLES: dict[str, dict[str, Any]] = {
    "cell": {"border": 1, "border_color": "#808890", "align": "left", "valign": "top", "text_wrap": True},
    "header": {"bold": True, "bg_color": "#E8ECF1"},
    "date": {"num_format": "ddd yyyy-mm-dd hh:mm"},
    "short_date": {"num_format": "ddd d mmm hh:mm"},
    "text": {"num_format": "@"},
    "changeover": {"bold": True, "bg_color": "#FFE08A"},
    "late": {"bold": True, "font_color": "#A01010", "bg_color": "#F8D0D0"},
}


class Marked(NamedTuple):
    """A cell's value with a style of its own."""

    value: Any
    style: Style


class Workbook:
    def __init__(self, title: str = "") -> None:
        """Begins an empty workbook, whose title heads every printed page."""
        self._file, self._title = io.BytesIO(), title
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True, "default_format_properties": _FONT})
        self._formats: dict[tuple[Style, ...], Any] = {}
        self._names = {"history"}  # Excel keeps this one for itself

    def add_table(
        self, name: str, rows: Sequence[Sequence[Any]], text_columns: Sequence[int] = (), fixed_columns: int = 0
    ) -> None:
        """Adds a sheet whose columns are as wide as their text.

        The first row is a header, and so is any after an empty one. What is typed in `text_columns` stays text. The
        sheet is never shrunk to fit a page: the `fixed_columns` come again on the next.
        """
        widths: dict[int, int] = {}
        widest = max(_WIDEST, _PAGE_WIDTH // max(map(len, rows)))
        for row, is_header in _with_headers(rows):
            for column, value in enumerate(row):
                words = str(value).split() if is_header and len(row) > _FEW_COLUMNS else [str(value)]
                size = _DATE_WIDTH if isinstance(value, datetime) else max(map(len, words), default=0) + _PADDING
                widths[column] = min(max(widths.get(column, _NARROWEST), size), widest)
        sheet = self._add(name, rows, list(widths.values()), text_columns)
        if fixed_columns:
            sheet.repeat_columns(0, fixed_columns - 1)
            sheet.freeze_panes(1, fixed_columns)

    def add_list(self, name: str, rows: Sequence[Sequence[Any]], widths: Sequence[int], unprinted: int = 0) -> None:
        """Adds a sheet for the floor, which is printed one page wide. Longer text wraps.

        The widths, but for the last `unprinted` ones, must fill at most one page.
        """
        sheet = self._add(name, rows, widths, ())
        sheet.fit_to_pages(1, 0)
        if unprinted:
            sheet.print_area(0, 0, len(rows) - 1, len(widths) - 1 - unprinted)

    def saved(self) -> bytes:
        """Closes the workbook, and returns the xlsx file."""
        self._book.close()
        return self._file.getvalue()

    def _add(self, name: str, rows: Sequence[Sequence[Any]], widths: Sequence[int], text_columns: Sequence[int]) -> Any:
        sheet = self._book.add_worksheet(self._sheet_name(name))
        for column, width in enumerate(widths):
            sheet.set_column(
                column, column, width, self._book.add_format(_STYLES["text"]) if column in text_columns else None
            )
        length = 0
        for number, (row, is_header) in enumerate(_with_headers(rows)):
            lines = max(map(_line_count, row, widths), default=1)  # LibreOffice does not fit a row to its text
            sheet.set_row(number, min(lines * _LINE_HEIGHT + _ROW_PADDING, _MAX_ROW_HEIGHT))
            length = len(row) if is_header or not row else length
            for column, value in enumerate([*row, *[None] * (length - len(row))]):
                styles: tuple[Style, ...] = ("header",) if is_header else ("text",) if column in text_columns else ()
                self._write(sheet, number, column, value, styles)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(*_PAGE_MARGINS)
        # `set_header` takes the "&G" in an escaped "&&G" for a picture, and then sets no header at all.
        sheet.set_header("&P")
        sheet.header = f"&L&B{_printable(name)}&B\n{_printable(self._title)}&RPage &P of &N"
        return sheet

    def _write(self, sheet: Any, row: int, column: int, value: Any, styles: tuple[Style, ...]) -> None:
        if isinstance(value, Marked):
            value, styles = value.value, (*styles, value.style)
        if isinstance(value, datetime):
            # Excel has no time zones, so the cell shows the plant's own clock.
            sheet.write_datetime(row, column, value.replace(tzinfo=None), self._format("date", *styles))
        elif isinstance(value, str):
            # XlsxWriter passes text between <r> and </r> on as markup.
            sheet.write_string(row, column, value + " " if value.startswith("<r>") else value, self._format(*styles))
        elif value is None:
            sheet.write_blank(row, column, None, self._format(*styles))
        else:
            sheet.write_number(row, column, value, self._format(*styles))

    def _format(self, *styles: Style) -> Any:
        if styles not in self._formats:
            self._formats[styles] = self._book.add_format(
                {key: value for style in ("cell", *styles) for key, value in _STYLES[style].items()}
            )
        return self._formats[styles]

    def _sheet_name(self, wanted: str) -> str:
        """Returns the nearest name that Excel allows and that no other sheet has, and takes it."""
        base = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff\U00010000-\U0010ffff]", "_", wanted)[:_MAX_SHEET_NAME]
        name, copy = base, 1
        while name.lower() in self._names:
            copy += 1
            name = f"{base[: _MAX_SHEET_NAME - _COPY_SUFFIX]} ({copy})"
        self._names.add(name.lower())
        return name


def _with_headers(rows: Sequence[Sequence[Any]]) -> Iterator[tuple[Sequence[Any], bool]]:
    return ((row, number == 0 or not rows[number - 1]) for number, row in enumerate(rows))


def _line_count(value: Any, width: int) -> int:
    """Estimates how many lines the value takes in a column of that width."""
    text = value.value if isinstance(value, Marked) else value
    if not isinstance(text, str) or (2 * len(text) < width and "\n" not in text):
        return 1
    # Capitals, and Chinese and Japanese characters, are wider than the digits that a width counts.
    widened = re.sub("[\u2e80-\uffef]|[A-Z]{2}", lambda found: f"{found[0]}x", text)
    return sum(len(textwrap.wrap(line, width - 1)) or 1 for line in widened.split("\n"))


def _printable(text: str) -> str:
    """Returns the text escaped and shortened for a line of a page's header.

    In a header, & begins a code. There is room for 255 characters, of which an emoji takes two.
    """
    text = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)
    start, end = text[:-_KEPT_END][:_MAX_HEADER_LINE], text[-_KEPT_END:]
    while len(text.replace("&", "&&").encode("utf-16-le")) > 2 * _MAX_HEADER_LINE:
        start = start[:-1]
        text = f"{start}...{end}"
    return text.replace("&", "&&")
