"""Reads OpenDocument spreadsheets. A few bytes can repeat a cell a billion times, so cells are counted as they come."""

import re
import zipfile
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from migsched.sheets.durations import SECONDS_A_DAY
from migsched.sheets.files.grid import MOST_COLUMNS, Extent, Grid, days_in_iso_duration
from migsched.sheets.files.number_formats import as_shown_with
from migsched.sheets.sheet import NoResult, NoTime

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]?|\w+: ?5\d\d")  # "#N/A" or "Err:502", in any language
_SHOWN_NUMBER = re.compile(r"\d(?:[\d.,/\s']*\d)?")
_MOST_SPACES = 100  # in one run, since a few bytes could ask for billions


def ods_grids(archive: zipfile.ZipFile, extent: Extent) -> list[Grid]:
    grids = []
    grid = Grid("")
    hidden_styles = set()
    row = column = width = 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            count = _count(element, "rows-repeated")
            cells = _cells(element, row, grid, extent)
            if cells:
                width = max(width, len(cells))
                extent.check(row + count, width)
                grid.values += [[] for _ in range(row - len(grid.values))] + [cells.copy() for _ in range(count)]
                grid.hidden_rows.update(range(row, row + count * _is_hidden(element)))
            row += count
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            count = _count(element, "columns-repeated")
            grid.hidden_columns.update(range(column, min(column + count * _is_hidden(element), MOST_COLUMNS)))
            column += count
        elif element.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in element):
            hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}table":
            extent.add(len(grid.values), width)
            grid.name = element.get(f"{_TABLE}name", "")
            grid.is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
            grids.append(grid)
            grid = Grid("")
            row = 0
            column = 0
            width = 0
    return grids


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _cells(element: Element, row: int, grid: Grid, extent: Extent) -> list[Any]:
    """Returns a row's values with the repeats written out, and adds its merged cells to the grid."""
    cells: list[Any] = []
    column = 0
    for cell in element:
        count, value = _count(cell, "columns-repeated"), _value(cell)
        if value != "" or isinstance(value, NoResult):
            extent.check(row + 1, column + count)
            cells += [""] * (column - len(cells)) + [value] * count
            if (size := (_count(cell, "rows-spanned"), _count(cell, "columns-spanned"))) != (1, 1):
                grid.merges.append((row, column, row + size[0] - 1, column + size[1] - 1))
        column += count
    return cells


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    # Some programs save a failed formula as the number 0, and only its text tells.
    has_failed = cell.get(_CALC_TYPE) == "error" or (kind != "string" and _ERROR.fullmatch(text))
    if has_failed or (kind is None and cell.get(f"{_TABLE}formula") and not len(cell)):
        return NoResult()
    if kind in ("float", "percentage", "currency"):
        number = float(cell.get(f"{_OFFICE}value", 0))
        if (unit := _SHOWN_NUMBER.sub("", text, count=1)) and (shown := as_shown_with(number, unit)) is not None:
            return shown
        return text if re.fullmatch(r"0\d+", text) else number if kind == "float" else NoTime(number)
    if kind == "time":
        return timedelta(seconds=round(SECONDS_A_DAY * days_in_iso_duration(cell.get(f"{_OFFICE}time-value", "")), 3))
    if kind == "date":
        moment = datetime.fromisoformat(written := cell.get(f"{_OFFICE}date-value", ""))
        return moment if "T" in written else moment.date()
    return (
        cell.get(f"{_OFFICE}boolean-value") == "true" if kind == "boolean" else cell.get(f"{_OFFICE}string-value", text)
    )


def _text(element: Element) -> str:
    own = {
        f"{_TEXT}s": " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES),
        f"{_TEXT}tab": "\t",
        f"{_TEXT}line-break": "\n",
    }
    return own.get(element.tag, element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
