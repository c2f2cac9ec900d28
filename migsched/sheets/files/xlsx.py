"""Excel's zipped workbooks, .xlsx and .xlsb. calamine reads the values, and we what it does not tell."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from migsched.sheets.files.grid import Grid, Span, as_formatted
from migsched.sheets.sheet import NoResult

_TAG = r"<(?:\w+:)?"
_VALUE, _FORMULA = re.compile(r"v>([^<]+)<"), re.compile(rf"{_TAG}f[\s>/]")
_BUILT_IN = dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm:ss")
_BUILT_IN |= dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$0") | dict.fromkeys(("9", "10"), "0%")
_ROW, _LAST_CELL, _COLUMNS, _MERGE, _SHEET = 0, 11, 60, 176, 156  # the kinds of record in an .xlsb file


def excel_grids(content: bytes, archive: zipfile.ZipFile, span: Span) -> list[Grid]:
    is_binary = "xl/workbook.bin" in archive.namelist()
    parts = {name: archive.read(path) for name, path in _paths(archive, is_binary).items()}
    grids = {name: Grid(name) for name in parts}
    for name, part in parts.items():
        span.add(*(_scan_records(part, grids[name]) if is_binary else _scan_markup(part.decode(), grids[name])))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    formats = {} if is_binary else _telling_formats(archive)
    is_stale = not is_binary and b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
    for about in workbook.sheets_metadata:
        grid = grids[about.name]
        grid.is_visible = about.visible == SheetVisibleEnum.Visible
        if grid.is_visible:
            grid.values = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)  # type: ignore[assignment,unused-ignore]
            if not is_binary:
                _apply_formats(parts[about.name].decode(), formats, is_stale, grid)
    return list(grids.values())


def _paths(archive: zipfile.ZipFile, is_binary: bool) -> dict[str, str]:
    """By sheet name."""
    book = "workbook.bin" if is_binary else "workbook.xml"
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
    stored = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    if is_binary:
        sheets = [_texts(body[8:]) for kind, body in _records(archive.read(f"xl/{book}")) if kind == _SHEET]
    else:
        listed = ElementTree.fromstring(archive.read(f"xl/{book}")).iterfind(".//{*}sheet")
        sheets = [[next(v for k, v in sheet.items() if k.endswith("}id")), sheet.get("name", "")] for sheet in listed]
    return {name: stored[posixpath.normpath(targets[link]).lower().lstrip("/")] for link, name in sheets}


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, _column(letters)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return int(xl_cell_to_rowcol(f"{letters}1")[1])


def _attributes(tag: str) -> dict[str, str]:
    return {name: value for name, _, value in re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", tag)}


def _scan_markup(text: str, grid: Grid) -> tuple[int, int]:
    """Returns its rows and columns. A row or a cell need not say where it is."""
    row = column = columns = 0
    rows: set[str | int] = {0}
    numbers: dict[str, int] = {}
    place = r"""(?:[^>]*?\br\s*=\s*["']([A-Za-z]*)(\d+))?"""
    for tag, letters, number, rest in re.findall(rf"{_TAG}(row|c)(?=[\s>/]){place}([^>]*)>", text):
        if tag == "row":
            row, column = int(number or row + 1), 0
            continue
        if letters and letters not in numbers:
            numbers[letters] = _place(f"{letters.upper()}1")[1] + 1
        column = numbers.get(letters, column + 1)
        if rest[-1:] != "/":
            rows.add(number or row)
            columns = column if column > columns else columns
    hidden = rf"""{_TAG}(row|col)(\s[^>]*\bhidden=["'](?:1|true)[^>]*)>"""
    for tag, inside in re.findall(hidden, text) if "hidden" in text else ():
        found = _attributes(inside)
        if tag == "col":
            grid.hidden_columns.update(range(int(found["min"]) - 1, min(int(found["max"]), columns)))
        elif "r" in found:
            grid.hidden_rows.add(int(found["r"]) - 1)
    for first, last in re.findall(r"""mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)""", text):
        grid.merges.append((*_place(first), *_place(last)))
    return max(map(int, rows)), columns


def _telling_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """By style, those that change what a number means."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
    codes = ((_BUILT_IN | own).get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(style): code for style, code in enumerate(codes) if as_formatted(1.0, code) is not None}


def _apply_formats(text: str, formats: dict[str, str], is_stale: bool, grid: Grid) -> None:
    """Libraries that cannot calculate save a formula with no result, or all with 0 and a request to recalculate."""
    if not formats and "f>" not in text and ' t="e"' not in text:
        return
    formulas = {}
    for place, tag, inside in re.findall(rf'{_TAG}c r="(\w+)"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', text, re.DOTALL):
        if ' t="e"' in tag:
            grid.put(*_place(place), NoResult())
        elif ' t="' in tag and ' t="n"' not in tag:
            continue
        value, code = _VALUE.search(inside), formats.get(tag.partition(' s="')[2].partition('"')[0])
        if _FORMULA.match(inside):
            formulas[place] = value[1] if value else None
        if value and code and ' t="e"' not in tag and (formatted := as_formatted(float(value[1]), code)) is not None:
            grid.put(*_place(place), formatted)
    is_stale &= set(formulas.values()) == {"0"}
    for place, result in formulas.items():
        if result is None or is_stale:
            grid.put(*_place(place), NoResult())


def _scan_records(part: bytes, grid: Grid) -> tuple[int, int]:
    row = rows = columns = 0
    for kind, body in _records(part):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
            grid.hidden_rows.update([row] * bool(body[11] & 0x10))
        elif 1 < kind <= _LAST_CELL:
            rows, columns = max(rows, row + 1), max(columns, int.from_bytes(body[:4], "little") + 1)
        elif kind == _COLUMNS and body[16] & 1:
            first, last = struct.unpack_from("<II", body)
            grid.hidden_columns.update(range(first, min(last + 1, 2**14)))
        elif kind == _MERGE:
            top, bottom, first, last = struct.unpack_from("<4I", body)
            grid.merges.append((top, first, bottom, last))
    return rows, columns


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each begins with its kind and its size, in seven bits a byte."""
    stream = io.BytesIO(part)

    def number() -> int:
        value = 0
        for shift in range(0, 28, 7):
            byte = stream.read(1)[0]
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while stream.tell() < len(part):
        yield number(), stream.read(number())


def _texts(body: bytes) -> list[str]:
    size = 4 + 2 * int.from_bytes(body[:4], "little")
    return [body[4:size].decode("utf-16-le"), *_texts(body[size:])] if body else []
