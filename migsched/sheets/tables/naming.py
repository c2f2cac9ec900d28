"""Judges by a column's name whether its numbers are a machine's times, its setups, or something else."""

import re
from typing import Literal

from migsched.sheets import words
from migsched.sheets.labels import Unit, label_of, unit_of
from migsched.sheets.matching import folded
from migsched.sheets.tables import evidence
from migsched.sheets.tables.table import ID_WORDS, Column, Table, is_assembly, names_one, subject_of

# A name is a machine's, is something else's, has words of both kinds, or has no known word.
Verdict = Literal["machine", "other", "mixed", "unknown"]

OTHER = words.OTHER_NUMBER | words.QUANTITY | words.PRIORITY | words.SITE | words.TOTAL | words.FAMILY | words.DUE
_NO_SERIES = words.NO_SERIES | words.NOT_A_KIND | words.QUANTITY | words.DATE


def verdict_on(name: str) -> Verdict:
    """Returns what a name says of a column of numbers.

    Its last word says what it is: a "batch oven" is a machine, and a "paint cost" is none.
    """
    subject = subject_of(re.sub(r"(?i) n[or]\.? ?(?=\d+$)", " ", name))
    core = words.PLACE.cut_from(subject)
    last = core.rpartition(" ")[2]
    unworked = (words.WORK | words.ASSEMBLY).cut_from(subject)
    if core != subject and re.fullmatch(r"\d{1,3}|[a-z]", core or folded(name)[-2:].strip()) and len(folded(name)) > 1:
        return "machine"
    if (words.WORK.at_end_of(core) or is_assembly(last)) and not (
        words.NOT_A_KIND.at_start_of(core) or OTHER.at_end_of(core)
    ):
        return "other" if words.TOTAL.at_start_of(core) and is_assembly(last) else "machine"
    is_id = any(names_one(ids, last) for ids in ID_WORDS) and core == subject
    if (len(subject) > 2 and words.PLACE.match(subject)) or OTHER.at_end_of(core) or is_id:
        return "other"
    if (words.NOT_A_KIND | words.QUANTITY | words.TOTAL).at_start_of(core) or words.OTHER_IF_ALONE.match(unworked):
        return "other"
    is_work = words.WORK.found_in(core) and not last.endswith("s")  # "weld seams" are counted
    return "mixed" if OTHER.found_in(core) else "machine" if is_work else "unknown"


def verdict_among(table: Table, column: Column) -> Verdict:
    """Returns the verdict on a column's name in the light of the other columns' names.

    "Zone 1" beside "Zone 2" may be a machine, and "paint coats" beside "paint" hardly.
    """
    verdict = verdict_on(column.name)
    subject = subject_of(column.name)
    others = [subject_of(other.name) for other in table.columns if other is not column and other.numbers]
    if (stem := _stem(subject)) and stem in map(_stem, others) and not _NO_SERIES.found_in(stem):
        return "machine" if verdict == "machine" else "unknown"
    work = words.TOTAL.cut_from(subject)
    if words.WORK.match(work) and work != subject:
        return "other" if any(work in other for other in others) else "machine"
    first, _, rest = subject.partition(" ")
    is_detail = first in others and rest.isalpha() and len(rest) > 2 and not words.WORK.match(rest)
    return "mixed" if is_detail and verdict != "other" else verdict


def _stem(subject: str) -> str | None:
    """Returns a name without the number or the single letter that it ends in, or None if it has no such ending."""
    found = re.fullmatch(r"(\D+?)(?: ?\d{1,3}| [a-z])", subject)
    return found[1] if found else None


def rate_unit(column: Column) -> Unit | None:
    """Returns the unit of time in a rate, such as the hours of "pcs/h", or None for a column that is no rate."""
    rates = re.findall(
        r"([^\W\d]+)\.? ?(?:/| per | pro ) ?([^\W\d]+)", f"{column.header} {column.upper}".replace("_", " ").lower()
    )
    return next(
        (unit_of(per) for what, per in rates if unit_of(per) and (words.PIECE | words.OTHER_UNIT).match(what)), None
    )


def is_generic(column: Column) -> bool:
    """Returns whether the column is named only for time or a unit, as "Duration" and "Hours" are."""
    return (
        bool(not subject_of(column.name) and words.TIME.found_in(column.name))
        or unit_of(column.name) == column.label.unit is not None
    )


def is_of_a_machine(table: Table, column: Column) -> bool:
    """Returns whether the column is named as some machine's setups or families, and so is no machine itself."""
    return names_a_setup(table, column) or bool(
        words.FAMILY.found_in(column.name) and words.FAMILY.cut_from(column.name)
    )


def names_a_setup(table: Table, column: Column) -> bool:
    """Returns whether the column is named for setups and holds times.

    A word such as "preparation" may well be a machine, unless the rest names another column.
    """
    name = f"{label_of(column.upper).name} {column.name}"
    rest = words.SETUP.cut_from(subject_of(name))
    has_owner = rest and any(subject_of(other.name) == rest for other in table.columns)
    is_vague = words.VAGUE_SETUP.found_in(name) and not (has_owner or table.the("work_center"))
    return (
        words.SETUP.found_in(name)
        and evidence.holds_times(column)
        and not is_vague
        and not (OTHER.at_end_of(rest) or words.OTHER_IF_ALONE.match(rest))
        and not (column.label.has_other_unit or words.ACTUAL.found_in(name))
    )
