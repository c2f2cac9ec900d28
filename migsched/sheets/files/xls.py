"""Reads Excel's old binary workbooks."""

import io
import struct
from typing import Any

import xlrd

from migsched.sheets.files.grid import Extent, Grid
from migsched.sheets.files.number_formats import BUILT_IN, as_formatted
from migsched.sheets.sheet import NoResult

# The kinds of record in the BIFF format. Each record begins with its kind and its size, in two bytes each.
_SHEET_END = 0x0A
_RUN_OF_NUMBERS = 0xBD  # has six bytes for each of its cells, and six more
_CELLS = {0x06, _RUN_OF_NUMBERS, 0xD6, 0xFD, 0x204, 0x205, 0x27E, 0x203}  # the kinds of record that hold values
_AFTER_THE_LAST_DATE = 2_958_466  # the day after the end of the year 9999


def xls_grids(content: bytes, extent: Extent) -> list[Grid]:
    log = io.StringIO()
    document = xlrd.compdoc.CompDoc(content, logfile=log, ignore_workbook_corruption=True)
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    _check_extent(stream, extent)
    book = xlrd.open_workbook(file_contents=stream, formatting_info=True, ragged_rows=True, logfile=log)
    return [_grid(book, sheet) for sheet in book.sheets()]


def _check_extent(stream: bytes, extent: Extent) -> None:
    """Counts each sheet's cells from the raw records, so that a workbook that is too large is never loaded."""
    at = rows = columns = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind in _CELLS:
            row, column = struct.unpack_from("<HH", stream, at + 4)
            rows = max(rows, row + 1)
            columns = max(columns, column + (size // 6 - 1 if kind == _RUN_OF_NUMBERS else 1))
        elif kind == _SHEET_END:
            extent.add(rows, columns)
            rows = columns = 0
        at += 4 + size
    extent.add(rows, columns)


def _grid(book: Any, sheet: Any) -> Grid:
    grid = Grid(sheet.name, is_visible=not sheet.visibility)
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.value != "":
                grid.put(row, column, _value(book, cell))
    grid.merges = [(top, first, bottom - 1, last - 1) for top, bottom, first, last in sheet.merged_cells]
    grid.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
    grid.hidden_columns = {column for column, about in sheet.colinfo_map.items() if about.hidden}
    return grid


def _value(book: Any, cell: Any) -> Any:
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return {xlrd.XL_CELL_ERROR: NoResult(), xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(cell.ctype, cell.value)
    style = book.format_map.get(key := book.xf_list[cell.xf_index].format_key)
    if (formatted := as_formatted(cell.value, (style and style.format_str) or BUILT_IN.get(key, ""))) is not None:
        return formatted
    if cell.ctype == xlrd.XL_CELL_NUMBER or not 0 <= cell.value < _AFTER_THE_LAST_DATE:
        return cell.value
    moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
    return moment.date() if cell.value.is_integer() else moment
