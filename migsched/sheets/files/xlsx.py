"""Reads Excel's zipped workbooks, .xlsx and .xlsb. calamine gives the values, and a scan finds what it omits."""

import re
import zipfile
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from migsched.sheets.durations import SECONDS_A_DAY
from migsched.sheets.files import xlsb
from migsched.sheets.files.grid import MOST_COLUMNS, Extent, Grid, days_in_iso_duration
from migsched.sheets.files.number_formats import BUILT_IN, as_formatted, changes_meaning
from migsched.sheets.files.package import Package
from migsched.sheets.sheet import NoResult

Place = tuple[int, int]  # row and column, from 0
_TRUE = "1", "true"
_DAY_ZERO = datetime(1899, 12, 30)


def excel_grids(archive: zipfile.ZipFile, extent: Extent) -> list[Grid]:
    package = Package(archive)
    book = package.read(package.book)
    is_binary = package.extension == "bin"
    names = xlsb.sheet_names(book) if is_binary else _sheet_names(book)
    parts = {link: package.read(package.links[link].path) for link in names}
    grids = {name: Grid(name) for name in names.values()}
    formats = {} if is_binary else _meaningful_formats(package.shared_part("styles"))
    corrections: dict[str, dict[Place, Any]] = {}
    for link, name in names.items():
        if is_binary:
            extent.add(*xlsb.scan_records(parts[link], grids[name]))
        else:
            scan = _Scan(parts[link], grids[name], formats)
            extent.add(scan.rows, scan.columns)
            corrections[name] = scan.corrections(asks_to_recalculate=b"fullCalcOnLoad" in book)
    workbook = CalamineWorkbook.from_filelike(package.with_usual_names(parts))
    charts = {name for link, name in names.items() if package.links[link].kind == "chartsheet"}
    for about in (about for about in workbook.sheets_metadata if about.name not in charts):
        grid = grids[about.name]
        grid.is_visible = about.visible == SheetVisibleEnum.Visible
        grid.values = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)  # type: ignore[assignment,unused-ignore]
        for place, value in corrections.get(about.name, {}).items():
            grid.put(*place, value)
    return list(grids.values())


def _sheet_names(book: bytes) -> dict[str, str]:
    """Returns the sheets' names, by the ids of their links."""
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    return {link: sheet.get("name", "") for sheet in sheets for key, link in sheet.items() if key.endswith("}id")}


def _meaningful_formats(part: bytes | None) -> dict[str, str]:
    """Returns the number formats that change what a number means, by the index of their style."""
    if part is None:
        return {}
    styles = ElementTree.fromstring(part)
    own = {int(one.get("numFmtId", -1)): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
    codes = ((BUILT_IN | own).get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(style): code for style, code in enumerate(codes) if changes_meaning(code)}


class _Scan:
    """Makes one pass over a sheet's XML, for its size, merges, hidden rows and columns, formulas and formats.

    A row or a cell need not say where it is, and then follows the one before it.
    """

    def __init__(self, part: bytes, grid: Grid, formats: dict[str, str]) -> None:
        self.rows = self.columns = 0
        self._grid, self._formats = grid, formats
        self._row = self._column = -1
        self._cell: dict[str, str] = {}  # the attributes of the cell that is being read
        self._formulas: set[Place] = set()
        self._noted: dict[Place, tuple[dict[str, str], list[str]]] = {}  # attributes and text, where they matter
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(part, True)

    def corrections(self, asks_to_recalculate: bool) -> dict[Place, Any]:
        """Returns the values that replace calamine's, by place: formatted numbers, errors, and missing results.

        Libraries that cannot calculate save a formula with no result, or all with 0 and a request to recalculate.
        """
        found: dict[Place, Any] = {}
        results: dict[Place, str] = {}
        for place, (cell, parts) in self._noted.items():
            kind = cell.get("t", "n")
            text = "".join(parts).strip()
            code = self._formats.get(cell.get("s", "0"))
            if kind == "n" and place in self._formulas:
                results[place] = text
            if kind == "e":
                found[place] = NoResult()
            number = _number(kind, text) if text and kind in ("n", "d") else None
            if number is not None and (value := as_formatted(number, code or "[h]" * (kind == "d"))) is not None:
                found[place] = value
        is_stale = asks_to_recalculate and set(results.values()) == {"0"}
        return found | {place: NoResult() for place, result in results.items() if is_stale or not result}

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if ":" in name:
            name = name.partition(":")[2]
        if name == "c":
            self._cell, self._column = attributes, self._column + 1
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
        elif name in ("v", "f", "is"):
            self._start_content(name)
        elif name == "row":
            self._row = int(attributes.get("r", self._row + 2)) - 1
            self._column = -1
            if attributes.get("hidden") in _TRUE:
                self._grid.hidden_rows.add(self._row)
        elif name == "col" and attributes.get("hidden") in _TRUE:
            self._grid.hidden_columns.update(
                range(int(attributes["min"]) - 1, min(int(attributes["max"]), MOST_COLUMNS))
            )
        elif name == "mergeCell" and ":" in attributes.get("ref", ""):
            first, last = attributes["ref"].split(":")
            self._grid.merges.append((*_place(first), *_place(last)))
        elif name == "extLst":  # its rules have formulas too, which are no cell's
            self._parser.StartElementHandler = None

    def _start_content(self, name: str) -> None:
        cell, place = self._cell, (self._row, self._column)
        if self._row >= self.rows:
            self.rows = self._row + 1
        if self._column >= self.columns:
            self.columns = self._column + 1
        if name == "f":
            self._formulas.add(place)
        if place in self._formulas or cell.get("s", "0") in self._formats or cell.get("t") in ("e", "d"):
            self._noted[place] = cell, (parts := list[str]())
            if name == "v":
                self._parser.CharacterDataHandler = parts.append
                self._parser.EndElementHandler = self._end_value

    def _end_value(self, _: str) -> None:
        self._parser.CharacterDataHandler = self._parser.EndElementHandler = None


def _number(kind: str, text: str) -> float | None:
    """Returns a cell's number. Strict workbooks write dates, times and durations as ISO 8601.

    Those are returned in days, which is how all other workbooks store them.
    """
    if kind == "n":
        return float(text)
    if clock := re.fullmatch(r"T?(\d+):(\d\d)(?::([\d.]+))?Z?", text):
        return int(clock[1]) / 24 + int(clock[2]) / 1440 + float(clock[3] or 0) / SECONDS_A_DAY
    if text.lstrip("-").startswith("P"):
        return days_in_iso_duration(text)
    with suppress(ValueError):
        return (datetime.fromisoformat(text).replace(tzinfo=None) - _DAY_ZERO).total_seconds() / SECONDS_A_DAY
    return None


def _place(name: str) -> Place:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, _column(letters)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return int(xl_cell_to_rowcol(f"{letters.upper()}1")[1])
