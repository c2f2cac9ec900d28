"""What a header or a title says about its numbers: "Paint (min/pc)", "press_hours", "all times in hours"."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, cast

from migsched.sheets import words
from migsched.sheets.matching import folded

Unit = Literal["seconds", "minutes", "hours", "days"]

_UNIT = "|".join(unit.pattern for unit in words.UNITS.values())
_GAP = "(?: |(?<![a-z])|(?![a-z]))"  # "end" is not "en d", and "alu" not "al u"
_MEASURE = re.compile(
    rf"(?:{words.IN.pattern}{_GAP})?(?P<unit>{_UNIT})?"
    rf"(?:{_GAP}{words.PER.pattern}{_GAP}(?:(?P<pieces>\d*) ?(?P<piece>{words.PIECE.pattern})"
    rf"|(?P<order>{words.WHOLE_ORDER.pattern})))?"
)
_BRACKETS = re.compile(r"\s*[(\[\uff08\u3010]([^()\[\]\uff08\uff09]*)[)\]\uff09\u3011]")
_BEFORE_UNIT = words.IN | words.TIME | words.UNIT
_STATED_UNIT = re.compile(rf"(?<![a-z]){_BEFORE_UNIT.pattern}{_GAP}({_UNIT})(?![a-z]| \d)")


@dataclass(frozen=True)
class Label:
    name: str  # without the rest
    unit: Unit | None = None
    pieces: int | None = None  # for which the time holds; 0 for the whole order
    has_other_unit: bool = False


def unit_of(text: str) -> Unit | None:
    return next((cast(Unit, unit) for unit, names in words.UNITS.items() if names.match(text)), None)


@lru_cache(maxsize=4096)
def label_of(header: str) -> Label:
    name, measures, has_other_unit = header, [], bool(re.search("[%$\u20ac\u00a3\u00a5\u00b0]", header))
    for bracket in _BRACKETS.finditer(header):
        if measure := measure_of(bracket[1]):
            name = name.replace(bracket[0], "", 1)
            measures.append(measure)
        elif not (len(bracket[1]) == 1 and bracket[1].isupper()):  # "Press (C)" is one of several
            has_other_unit |= words.OTHER_UNIT.begin(bracket[1])
    for gap in re.finditer(r"[\s_,]+|(?=/)", name[:200]):
        ending = name[gap.end() :]
        # "Line M" and "Press H" are names.
        if gap.start() and (len(ending) > 2 or ending in ("h", "hr")) and (measure := measure_of(ending)):
            name = name[: gap.start()]
            measures.append(measure)
            break
    unit = next((one.unit for one in measures if one.unit), unit_of(name) if len(name) > 2 else None)
    pieces = next(
        (one.pieces for one in measures if one.pieces is not None), 1 if words.PIECE_TIME.found_in(header) else None
    )
    ending = folded(name).rpartition(" ")[2]
    return Label(
        name.strip() or header, unit, pieces, has_other_unit or (len(ending) > 1 and words.OTHER_UNIT.match(ending))
    )


def measure_of(text: str) -> Label | None:
    """For text that is only a unit, such as "min/100 pcs"."""
    found = _MEASURE.fullmatch(folded(re.sub("[/\uff0f]", " per ", text)))
    if not found or not (found["unit"] or found["piece"] or found["order"]):
        return None
    pieces = int(found["pieces"][:9] or 1) if found["piece"] else 0 if found["order"] else None
    return Label("", unit_of(found["unit"] or ""), pieces)


def stated_in(title: str) -> Label:
    """A title's "3 days" or "24 h" is no unit; its "(h)" and "in hours" are."""
    in_brackets = [measure for text in _BRACKETS.findall(title) if text not in "SMD" and (measure := measure_of(text))]
    stated = _STATED_UNIT.search(folded(title))
    unit = next((one.unit for one in in_brackets if one.unit), unit_of(stated[1]) if stated else None)
    is_per_piece = re.search(rf"\b{words.PER.pattern} {words.PIECE.pattern}\b", folded(title.replace("/", " per ")))
    return Label(title, unit, 1 if is_per_piece and (unit or words.TIME.found_in(title)) else None)
