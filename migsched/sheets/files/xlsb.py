"""Reads what calamine does not tell of a binary Excel workbook: its size, its merges and what is hidden."""

import io
import struct
from collections.abc import Iterator

from migsched.sheets.files.grid import MOST_COLUMNS, Grid

# The kinds of record.
_ROW = 0
_LAST_CELL = 11  # the kinds from 2 to this one are cells with a value
_COLUMNS = 60
_MERGE = 176
_SHEET = 156

_HIDDEN_ROW = 0x10  # a bit among a row's flags


def sheet_names(book: bytes) -> dict[str, str]:
    """Returns the sheets' names, by the ids of their links."""
    return {texts[0]: texts[1] for kind, body in _records(book) if kind == _SHEET and (texts := _texts(body[8:]))}


def scan_records(part: bytes, grid: Grid) -> tuple[int, int]:
    """Adds a sheet's merges and hidden rows and columns to the grid, and returns how many rows and columns it has."""
    row = rows = columns = 0
    for kind, body in _records(part):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
            grid.hidden_rows.update([row] * bool(body[11] & _HIDDEN_ROW))
        elif 1 < kind <= _LAST_CELL:
            rows = max(rows, row + 1)
            columns = max(columns, int.from_bytes(body[:4], "little") + 1)
        elif kind == _COLUMNS and body[16] & 1:
            first, last = struct.unpack_from("<II", body)
            grid.hidden_columns.update(range(first, min(last + 1, MOST_COLUMNS)))
        elif kind == _MERGE:
            top, bottom, first, last = struct.unpack_from("<4I", body)
            grid.merges.append((top, first, bottom, last))
    return rows, columns


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields each record's kind and body. A record begins with its kind and its size, in seven bits a byte."""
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
    """Returns the strings in a body. Each is a count of characters in four bytes, and then UTF-16."""
    size = 4 + 2 * int.from_bytes(body[:4], "little")
    return [body[4:size].decode("utf-16-le"), *_texts(body[size:])] if body else []
