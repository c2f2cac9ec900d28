"""Reads the cells and the unit of both kinds of setup table."""

import re
from typing import Any

from migsched.model.fields import NEVER
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.durations import TimeReader, is_nothing
from migsched.sheets.labels import Unit, label_of, stated_in
from migsched.sheets.sheet import Cell, Row, Sheet, text_of

SetupTable = dict[str, Any]

_PLACEHOLDERS = {"", "x", "-1", "-1.0", "100000000", "1e+08", "1.00e+08"}


def is_initial(label: str, context: Context) -> bool:
    """Returns whether a label stands for a machine's first job. It does not if a job's family has that very name."""
    return words.INITIAL.match(label) and label not in context.families


def is_placeholder(cell: Cell) -> bool:
    """Returns whether a cell holds what people write in place of a time: nothing, a dash, x, -1 or 100000000."""
    text = text_of(cell)
    return text.lower() in _PLACEHOLDERS or is_nothing(cell) or re.sub(r"[^\w-]", "", text) == "100000000"


def setup_time(
    reader: TimeReader, sheet: Sheet, row: Row, column: int, role: str, unit: Unit | None, context: Context
) -> float | str:
    cell = row.cells[column]
    is_never = isinstance(cell, str) and not cell[:1].isdigit() and (cell == "\u221e" or words.NEVER.match(cell))
    return NEVER if is_never else context.time(reader, sheet, row, column, role, unit)


def table_unit(
    sheet: Sheet, header: str, remarks: list[Row], context: Context, told: Unit | None = None
) -> Unit | None:
    """Returns a setup table's unit, or None if nothing names one, and records it for the notes.

    It comes from `columns` or `sheets`, the header of its times, a title or remark, or the sheet's name.
    """
    if told := told or (context.overrides.sheets[sheet].label.unit if sheet in context.overrides.sheets else None):
        context.units[sheet.title] = told
        return told
    texts = [header, *(text for row in remarks for text in row.texts() if text), sheet.stem]
    units = (label_of(text).unit if text in (header, sheet.stem) else None for text in texts)
    unit = next(filter(None, (own or stated_in(text).unit for own, text in zip(units, texts, strict=True))), None)
    hinted = next(filter(None, (stated_in(text).hinted_unit for text in texts)), context.unit)
    answer = f"set sheets to {sheet.stem}=setups ({hinted})"
    if unit is None and hinted != context.unit:
        context.doubt(sheet, f"it was read as {context.unit}; if it is in {hinted}, {answer}")
    elif unit is None and any(context.unit not in others for others in context.units.values()):
        context.doubt(sheet, f"it names no unit as other sheets do, and was read as {context.unit}; {answer}, say")
    context.units[sheet.title] = unit or context.unit
    return unit
