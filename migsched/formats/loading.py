"""Files to sheets: workbooks, and CSV in whichever encoding and with whichever delimiter it was saved."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

from charset_normalizer import from_bytes
from python_calamine import CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from migsched.formats.sheet import Cell, Row, Sheet, tidy
from migsched.formats.upload import File
from migsched.model.decoding import unzipped
from migsched.model.faults import Findings, shorten
from migsched.model.limits import Limits

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DELIMITERS = "\t;,|"
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "cp950"]


def load_sheets(file: File, encoding: str | None, limits: Limits, findings: Findings) -> list[Sheet]:
    content = unzipped(file.content, limits)
    try:
        if content.startswith((_ZIP, _OLD_EXCEL)):
            return _workbook_sheets(file, content, limits, findings)
        return [_csv_sheet(file, _decoded(file, content, encoding, findings), limits)]
    except _Unreadable as error:
        findings.fault((file.name,), f"{file.name}: {error}")
        return []


class _Unreadable(Exception):
    pass


def _workbook_sheets(file: File, content: bytes, limits: Limits, findings: Findings) -> list[Sheet]:
    if content.startswith(_ZIP):
        _check_unpacked_size(file, content, limits)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            about.name: workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            for about in workbook.sheets_metadata
            if about.visible == SheetVisibleEnum.Visible
        }
    except Exception as error:
        raise _Unreadable("the workbook is damaged, protected by a password, or not a spreadsheet") from error
    for hidden in (name for name in workbook.sheet_names if name not in grids):
        findings.warn(f"{file.name}, sheet {hidden} is hidden, and was not read")
    return [Sheet(file.field, file.name, name, _rows(enumerate(grid, 1))) for name, grid in grids.items()]


def _check_unpacked_size(file: File, content: bytes, limits: Limits) -> None:
    """One stray cell far out makes the reader allocate the whole rectangle up to it."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check("max_body_bytes", size, f"{file.name} unzips to {size:,} bytes", (file.name,))
            sheets = [archive.read(name) for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise _Unreadable("the workbook is damaged or cut off") from error
    cells = 0
    for sheet in sheets:
        filled = re.findall(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>', sheet)
        widest = max((letters for letters, _ in filled), key=lambda letters: (len(letters), letters), default=b"A")
        cells += max((int(row) for _, row in filled), default=0) * (xl_cell_to_rowcol(f"{widest.decode()}1")[1] + 1)
    limits.check("max_sheet_cells", cells, f"{file.name} spans {cells:,} cells", (file.name,))


def _decoded(file: File, content: bytes, declared: str | None, findings: Findings) -> str:
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        if encoding != "utf-8":
            raise _Unreadable(f"the file starts as {encoding}, but is damaged or cut off") from error
        text = "\0" if b"\0" in content else _from_code_page(file, content, declared, findings)
    if "\0" in text:
        raise _Unreadable("this is neither an xlsx workbook nor a CSV file")
    return text.rstrip("\x1a\r\n")


def _unicode_encoding(content: bytes) -> str:
    marks = (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")
    for mark, encoding in (*marks, (codecs.BOM_UTF8, "utf-8-sig")):
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    return "utf-8" if max(even, odd) <= len(content[:200]) // 8 else "utf-16-le" if odd > even else "utf-16-be"


def _from_code_page(file: File, content: bytes, declared: str | None, findings: Findings) -> str:
    """A code page can only be guessed, so the guess is shown with a word that it decides."""
    encoding = declared or _likely_code_page(content)
    try:
        text = content.decode(encoding)
    except (LookupError, ValueError) as error:
        raise _Unreadable(
            f"the file cannot be read as {shorten(encoding)}; save it as UTF-8, or set encoding"
        ) from error
    if not declared:
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        sample = f', which gives "{word[0]}"' if word else ""
        findings.warn(f"{file.name} is not Unicode and was read as {encoding}{sample}; set encoding if that is wrong")
    return text


def _likely_code_page(content: bytes) -> str:
    """Western text has its accents one or two at a time, and statistics on a few words would often miss it."""
    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:200_000]))
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9\xbf\x9f]", words):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _csv_sheet(file: File, text: str, limits: Limits) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text)  # Excel's own hint
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda candidate: _fit(text[:65_536], candidate))
    limits.check("max_sheet_cells", text.count(delimiter), f"{file.name} has too many cells", (file.name,))
    reader = _reader(text, delimiter)
    try:
        records = [(number, cells) for number, cells in enumerate(reader, start=1) if cells]
    except csv.Error as error:
        raise _Unreadable(f"line {reader.line_num} has a quotation mark that is never closed") from error
    for number, cells in records[-1:]:
        if text.count('"') % 2 and "\n" in cells[-1]:
            raise _Unreadable(f"row {number} has a quotation mark that is never closed")
    cells_spanned = len(records) * max((len(cells) for _, cells in records), default=0)
    limits.check("max_sheet_cells", cells_spanned, f"{file.name} spans {cells_spanned:,} cells", (file.name,))
    return Sheet(file.field, file.name, None, _rows(records), delimiter)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _fit(sample: str, delimiter: str) -> int:
    """How many rows have the commonest width. csv.Sniffer is misled by titles and by decimal commas."""
    widths = Counter(len(cells) for cells in _reader(sample, delimiter) if len(cells) > 1)
    return max(widths.values(), default=0)


def _rows(records: Iterable[tuple[int, list[Any]]]) -> list[Row]:
    rows = [Row(number, [_cell(value) for value in values]) for number, values in records]
    rows = [row for row in rows if any(cell != "" for cell in row.cells)]
    width = max((row.filled()[-1] + 1 for row in rows), default=0)
    return [Row(row.number, row.cells[:width] + [""] * (width - len(row.cells))) for row in rows]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        text = tidy(value)
        return text[2:-1] if text.startswith('="') and text.endswith('"') else text  # ="007" keeps Excel's hands off
    return float(value) if type(value) is int else value  # type: ignore[no-any-return]
