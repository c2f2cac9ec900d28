"""A workbook to sheets."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from migsched.model.faults import Findings, listing
from migsched.model.limits import Limits
from migsched.sheets.sheet import Sheet, UnreadableFile, rows_from
from migsched.sheets.upload import File

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(file: File, content: bytes, limits: Limits, findings: Findings) -> list[Sheet]:
    if content.startswith(_ZIP):
        sheets = _sheet_markup(file, content, limits)
        _check_span(file, sheets, limits)
        _note_failed_formulas(file, sheets, findings)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            about.name: workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            for about in workbook.sheets_metadata
            if about.visible == SheetVisibleEnum.Visible
        }
    except Exception as error:
        raise UnreadableFile("the workbook is damaged, protected by a password, or not a spreadsheet") from error
    for hidden in (name for name in workbook.sheet_names if name not in grids):
        findings.warn(f"{file.name}, sheet {hidden} is hidden, and was not read")
    return [Sheet(file.field, file.name, name, rows_from(enumerate(grid, 1))) for name, grid in grids.items()]


def _sheet_markup(file: File, content: bytes, limits: Limits) -> list[bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check("max_body_bytes", size, f"{file.name} unzips to {size:,} bytes", (file.name,))
            return [archive.read(name) for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise UnreadableFile("the workbook is damaged or cut off") from error


def _note_failed_formulas(file: File, sheets: list[bytes], findings: Findings) -> None:
    """The reader gives an empty cell for #N/A and its like, and for a formula that has no saved result."""
    pattern = rb'<c r="(\w+)"(?:[^>]* t="e"|[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
    found = (re.finditer(pattern, sheet) for sheet in sheets)
    cells = [cell[1].decode() for matches in found for cell in matches if b't="str"' not in cell[0]]
    if cells:
        findings.warn(f"{file.name} has formulas that failed or have no result, and read as empty: {listing(cells)}")


def _check_span(file: File, sheets: list[bytes], limits: Limits) -> None:
    """One stray cell far out makes the reader allocate the whole rectangle up to it."""
    cells = 0
    for sheet in sheets:
        filled = re.findall(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>', sheet)
        widest = max((letters for letters, _ in filled), key=lambda letters: (len(letters), letters), default=b"A")
        cells += max((int(row) for _, row in filled), default=0) * (xl_cell_to_rowcol(f"{widest.decode()}1")[1] + 1)
    limits.check("max_sheet_cells", cells, f"{file.name} spans {cells:,} cells", (file.name,))
