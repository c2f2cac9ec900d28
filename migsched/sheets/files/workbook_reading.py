"""Reads a workbook of any kind into sheets."""

import io
import zipfile

from xlsxwriter.utility import xl_rowcol_to_cell

from migsched.model.faults import Findings, InvalidRequest, listing
from migsched.model.limits import Limits
from migsched.sheets.files.grid import Extent, Grid
from migsched.sheets.files.ods import ods_grids
from migsched.sheets.files.xls import xls_grids
from migsched.sheets.files.xlsx import excel_grids
from migsched.sheets.sheet import NoResult, Sheet, UnreadableFile, doubt
from migsched.sheets.upload import File

# The bytes that each kind of file begins with.
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(file: File, content: bytes, limits: Limits, findings: Findings) -> list[Sheet]:
    try:
        grids = _grids(file, content, limits)
    except (InvalidRequest, MemoryError):
        raise
    except Exception as error:
        raise UnreadableFile("the workbook is damaged, protected by a password, or not a spreadsheet") from error
    for grid in grids:
        cells = ((row, column, value) for row, values in enumerate(grid.values) for column, value in enumerate(values))
        failed = [xl_rowcol_to_cell(row, column) for row, column, value in cells if type(value) is NoResult]
        if failed and grid.is_visible:
            what = "has formulas that failed or have no result, and read as empty"
            doubt(findings, f"{file.name}, sheet {grid.name} {what}: {listing(failed)}")
    return [grid.sheet(file) for grid in grids]


def _grids(file: File, content: bytes, limits: Limits) -> list[Grid]:
    extent = Extent(file, limits)
    if content.startswith(_OLD_EXCEL):
        return xls_grids(content, extent)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check("max_body_bytes", size, f"{file.name} unzips to {size:,} bytes", (file.name,))
        return ods_grids(archive, extent) if "content.xml" in archive.namelist() else excel_grids(archive, extent)
