"""Judges a column by its values, whatever its name."""

import math
import re
from statistics import median

from migsched.sheets import words
from migsched.sheets.dates import EXCEL_SERIALS, is_date
from migsched.sheets.durations import rough_size
from migsched.sheets.labels import unit_of
from migsched.sheets.sheet import NoResult, text_of
from migsched.sheets.tables.table import Column

_SAMPLE = 200  # the first values, by which a column is judged: more are surer, and slower
DATE_SAMPLE = 20  # the first values, among which a date is looked for
_LARGE = 50  # times the typical time; numbers that are larger still may be codes or dates
_SERIES_SPREAD = 1.5  # the largest code of one series is less than so many times the smallest
# How far a sum may be off, relative to its size. One with a unit may have been converted and rounded.
_SUM_TOLERANCE = 1e-3
_SUM_TOLERANCE_WITH_UNIT = 0.02


def holds_times(column: Column) -> bool:
    """Returns whether at least half of the column's values are times or numbers.

    Half is enough: a slip in a machine's column must give an error, not turn the column into metadata.
    """
    return bool(column.numbers) and 2 * len(column.numbers) >= len(column.values)


def nearly_holds_times(column: Column) -> bool:
    """Returns whether any cell is a time or seems meant as one, as "30-40", "ca. 30" and "#REF!" do."""
    texts = [text_of(cell) for cell in column.values[:_SAMPLE] if not is_date(cell)]
    has_formulas = not column.values and any(isinstance(cell, NoResult) for cell in column.cells)
    return (
        bool(column.numbers)
        or has_formulas
        or any(re.match(r"#[A-Z]|([<>~]|ca\b|approx|about)?\.? ?\d{1,3}(?!\d)", text) for text in texts)
    )


def units_in(column: Column) -> list[str]:
    """Returns the column's texts that name a unit of time. M, S and D do not count: they may be metres or sizes."""
    names = {cell for cell in column.values[:_SAMPLE] if isinstance(cell, str)}
    return [name for name in names if name.lower() not in ("m", "s", "d") and unit_of(name)]


def has_units_in_cells(column: Column) -> bool:
    cells = (cell for cell in column.values[:_SAMPLE] if not isinstance(cell, float) and rough_size(cell) is not None)
    return any(re.search(r"[^\W\de]", text_of(cell)) for cell in cells)


def typical_size(*columns: Column) -> float:
    """Returns the median of the columns' positive numbers, or 0 if there is nothing to go by."""
    return median([size for column in columns for size in column.numbers if size > 0] or [0])


def proportion(column: Column, typical: float) -> float:
    """Returns how many times larger the column's numbers are than a typical time."""
    return typical_size(column) / typical if typical else 1


def why_codes(column: Column, typical: float) -> str | None:
    """Returns why the column's numbers are codes or dates rather than amounts, or None if they are not."""
    texts = [text_of(cell) for cell in column.values[:_SAMPLE]]
    if not texts or not all(text.isdecimal() for text in texts):
        return None
    widths = {len(text) for text in texts}
    is_large = proportion(column, typical) > _LARGE or not typical
    if all(map(is_date, texts)) or (is_large and all(len(text) == 5 and int(text) in EXCEL_SERIALS for text in texts)):
        return "its numbers are dates"
    if len(widths) == 1 and min(widths) > 2 and any(text.startswith("0") for text in texts):
        return "its numbers are codes with leading zeros"
    # In a unit that is not known, a code need not look large. But times differ more than codes of one series do.
    is_series = len(set(texts)) > 1 and max(column.numbers) < _SERIES_SPREAD * min(column.numbers)
    is_named = (words.ITEM | words.NUMBER).found_in(column.name)
    is_code = (is_named or (is_series and min(widths) > 4)) and not words.WORK.at_end_of(column.name)
    if len(widths) == 1 and min(widths) > 3 and (is_code or (is_large and min(widths) > 4)):
        return f"its numbers are codes of {min(widths)} digits"
    return None


def has_fractions(column: Column) -> bool:
    return any(re.fullmatch(r"\d*[.,]\d*[1-9]\d*", text_of(cell)) for cell in column.values[:_SAMPLE])


def is_counter(column: Column) -> bool:
    """Returns whether the column counts its rows, from 0 or from 1."""
    sizes = column.sizes
    return len(sizes) > 2 and sizes[0] in (0, 1) and sizes == [(sizes[0] or 0) + step for step in range(len(sizes))]


def summed_by(column: Column, others: list[Column]) -> list[Column]:
    """Returns the run of other columns whose sum this one is in every row, if there is one.

    A row or two could be chance, so with so few the sum must stand after its parts.
    """
    rows = range(min(len(column.sizes), _SAMPLE))
    tolerance = _SUM_TOLERANCE_WITH_UNIT if column.stated_unit else _SUM_TOLERANCE
    if len(set(column.sizes[:_SAMPLE])) < 2 and len({tuple(other.sizes[row] for other in others) for row in rows}) < 2:
        return []
    for first in range(len(others)):
        sums = [0.0] * len(rows)
        for last in range(first, len(others)):
            sums = [total + (size or 0) for total, size in zip(sums, others[last].sizes, strict=False)]
            pairs = zip(sums, column.sizes, strict=False)
            is_sum = all(math.isclose(total, size, rel_tol=tolerance) for total, size in pairs if size is not None)
            if last > first and is_sum and (len(rows) > 2 or column.index > others[last].index):
                return others[first : last + 1]
    return []
