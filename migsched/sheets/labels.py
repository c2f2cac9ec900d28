"""Reads what a header or a title says about its numbers: "Paint (min/pc)", "press_hours", "all times in hours"."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, cast

from migsched.sheets import words
from migsched.sheets.matching import LONGEST_LABEL, folded

Unit = Literal["seconds", "minutes", "hours", "days"]

_UNIT = "|".join(unit.pattern for unit in words.UNITS.values())
_GAP = "(?: |(?<![a-z])|(?![a-z]))"  # "end" is not "en d", and "alu" not "al u"
# A unit of time and what it is for, each optional, in folded text: "in min per 100 pcs".
_MEASURE = re.compile(
    rf"(?:{words.IN.pattern}{_GAP})?(?P<unit>{_UNIT})?"
    rf"(?:{_GAP}{words.PER.pattern}{_GAP}(?:(?P<pieces>\d*) ?(?P<piece>{words.PIECE.pattern}|(?<=\d))"
    rf"|(?P<order>{words.WHOLE_ORDER.pattern})))?"
)
_BRACKETS = re.compile(r"\s*[(\[\uff08\u3010]([^()\[\]\uff08\uff09]*)[)\]\uff09\u3011]")
_PER_PIECES = re.compile(rf"\b{words.PER.pattern} (\d{{0,9}}) ?{words.PIECE.pattern}\b")
_OTHER_MEASURE = re.compile(rf"(?:{words.IN.pattern} )?{words.BRACKETED_UNIT.pattern}(?: \D+)?")
_UNIT_IN_TITLE = re.compile(rf"(?<![a-z])(?<!\d)(?<!\d )(?:{_UNIT})(?![a-z]| \d)")
_OF_TIMES = words.TIME | words.SETUP | words.UNIT | words.PIECE_TIME | words.FIGURES
_NAMED_UNIT = words.PLAIN_UNIT | words.UNIT_OR_WORD


@dataclass(frozen=True)
class Label:
    """Holds a header or a title, taken apart into a name and what it says of the unit."""

    name: str  # without the unit and the pieces
    unit: Unit | None = None
    pieces: int | None = None  # how many a time is for; 0 for the whole order, None if it does not say
    has_other_unit: bool = False  # one that is not of time, such as kg or %
    hinted_unit: Unit | None = None  # named, but perhaps not as that of the times


def unit_of(text: str) -> Unit | None:
    return next((cast(Unit, unit) for unit, names in words.UNITS.items() if names.match(text)), None)


@lru_cache(maxsize=4096)
def label_of(header: str) -> Label:
    """Takes a header apart: "Paint (min/pc)" has the name "Paint", and is in minutes for one piece."""
    name = header
    measures = []
    has_other_unit = bool(re.search(r"[%$\u20ac\u00a3\u00a5]|(?<![\d ]) ?\u00b0", header))
    for bracket in _BRACKETS.finditer(header):
        if measure := measure_of(bracket[1]) or measure_of(re.sub(r"^[^\W\d]+\.? (?=h|min)", "", bracket[1])):
            name = name.replace(bracket[0], "", 1)
            measures.append(measure)
        elif not re.fullmatch(r"[A-Z]\d?", bracket[1]):  # "Press (C)" is one of several
            has_other_unit |= bool(_OTHER_MEASURE.fullmatch(folded(bracket[1])))
    name, measure = _without_measure(name)
    measures += filter(None, [measure])
    unit = next((one.unit for one in measures if one.unit), unit_of(name) if len(name) > 2 else None)
    pieces = next(
        (one.pieces for one in measures if one.pieces is not None), 1 if words.PIECE_TIME.found_in(header) else None
    )
    ending = re.sub(r".*\d \S+$|.* ", "", folded(name))  # "Saw 500 mm" says which saw
    has_other_unit |= (len(ending) > 1 and words.OTHER_UNIT.match(ending)) or bool(re.search(r" m[23²³]$", name))
    hinted = next((unit_of(word) for word in folded(name).split() if _NAMED_UNIT.match(word)), None)
    is_standard = words.TIME.found_in(words.UNIT_OR_WORD.cut_from(name))  # "std time"
    return Label(name.strip() or header, unit, pieces, has_other_unit, None if is_standard else hinted)


def _without_measure(name: str) -> tuple[str, Label | None]:
    """Splits a name from a unit that is in no brackets, and returns both.

    Such names are "press_hours", "PressHours", "Pressenstunden" and "Horas de prensa".
    """
    for gap in re.finditer(
        r"[\s_,-]+|(?=/)|(?<=[a-z]{2})(?=[A-Z][a-z]|stunden|minuten|sekunden)", name[:LONGEST_LABEL]
    ):
        ending = name[gap.end() :]
        # "Line M" and "Press H" are names.
        is_unit = len(ending) > 2 or ending in ("h", "hr") or (gap[0], ending) == ("_", "s")
        if gap.start() and is_unit and (measure := measure_of(ending)):
            return name[: gap.start()], measure
    first = re.match(rf"(\w+?)[\s_-]+(?:{words.LINK.pattern} )?(?=\w)", name)
    if first and words.PLAIN_UNIT.match(first[1]) and not measure_of(name):
        return name[first.end() :], measure_of(first[1])
    return name, None


def measure_of(text: str) -> Label | None:
    """Returns the unit and the pieces of a text that says nothing else, such as "min/100 pcs". Otherwise None."""
    found = _MEASURE.fullmatch(folded(re.sub("[/\uff0f]", " per ", text)))
    if not found or not (found["unit"] or found["piece"] or found["pieces"] or found["order"]):
        return None
    pieces = int(found["pieces"][:9] or 1) if found["piece"] is not None else 0 if found["order"] else None
    return Label("", unit_of(found["unit"] or ""), pieces)


def stated_in(title: str) -> Label:
    """Returns the unit that a title states, as "Times in h" and "Plan (hours)" do.

    "Hall (H)" only hints at one. "24 h" and "Lead time in days" do not.
    """
    text = folded(re.sub("[/\uff0f]", " per ", title))
    bracketed = {folded(inside): inside for inside in _BRACKETS.findall(title) if inside not in "SMD"}
    stated, hinted = [], []
    for found in _UNIT_IN_TITLE.finditer(text):
        word = found[0]
        before = text[: found.start()].strip()
        after = text[found.end() :].strip()
        written = next((inside for own, inside in bracketed.items() if own.startswith(word) and measure_of(inside)), "")
        is_marked = bool(written) or words.IN.at_end_of(before)
        near = " ".join(re.split(r"\d", before)[-1].split()[-3:])
        topic = " ".join(words.IN.cut_from(near).split()[-2:])
        if _OF_TIMES.found_in(near) and not (words.OTHER_NUMBER | words.DUE).found_in(topic):
            is_stated = is_marked or _NAMED_UNIT.match(word) or (word == "min" and bool(_PER_PIECES.match(after)))
            stated += [word] * is_stated
        elif not (is_marked and (words.OTHER_NUMBER | words.DUE).found_in(topic) and not topic.endswith("orders")):
            is_plain = words.PLAIN_UNIT.match(word)
            if (is_marked and (is_plain or written.islower())) or (not before and (is_marked or is_plain)):
                stated.append(word)
            elif is_marked or is_plain:
                hinted.append(word)
    unit = next(map(unit_of, stated), None)
    per = _PER_PIECES.search(text) if unit or words.TIME.found_in(title) else None
    pieces = int(per[1] or 1) if per else 1 if words.PIECE_TIME.found_in(title) and unit else None
    return Label(title, unit, pieces, hinted_unit=next((one for one in map(unit_of, hinted) if one != "days"), None))
