"""Reads what a cell's number format says about its number, by the grammar of ECMA-376, part 1, section 18.8.31.

A format has up to four sections, parted by semicolons. Each may have a condition, and is a row of tokens: places for
digits, parts of a date or time, and text that is shown as it stands.
"""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache

from migsched.sheets import words
from migsched.sheets.durations import SECONDS_A_DAY
from migsched.sheets.labels import measure_of
from migsched.sheets.sheet import NoTime, text_of

# The built-in formats for times, money and percentages, by their ids. 32 and 33 are the East Asian times of day.
BUILT_IN = dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 46, 47), "h:mm:ss")
BUILT_IN |= dict.fromkeys((5, 6, 7, 8, 42, 44), "$0") | dict.fromkeys((9, 10), "0%")

_TOKEN = re.compile(
    r"""  "(?P<quoted>[^"]*)"? | [\\!](?P<escaped>.) | (?P<padding>[_*].)
        | \[(?P<elapsed>h+|m+|s+)\] | \[(?P<sign>[<>=]{1,2})\s*(?P<limit>[-+]?\d*\.?\d+)\]
        | \[\$(?P<currency>[^-\]]*)[^\]]*\] | (?P<colour>\[[^\]]*\]) | (?P<half>am/pm|a/p)
        | (?P<digits>general|[0\#?][0\#?.,/ ]*(?:e[-+]0+)?) | (?P<letters>[^\W\d_]+) | (?P<end>;) | (?P<other>.)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
_LONGEST_DURATION = 10_000  # in days; under a format such as h:mm, a larger number is a date behind its time of day
_LONGEST_FORMAT = 255  # in characters, as in Excel


@dataclass
class _Section:
    condition: tuple[str, float] | None = None
    digits: str = ""
    clock: str = ""  # the letters that stand for parts of a date or time
    text: list[str] = field(default_factory=list)

    def holds_for(self, number: float) -> bool:
        return self.condition is None or _COMPARISONS.get(self.condition[0], operator.eq)(number, self.condition[1])

    def reader(self) -> Callable[[float], object] | None:
        """Returns the function that gives a number its meaning under this section, or None for a date's format."""
        text = "".join(self.text)
        if self.clock:
            is_duration = not re.search("[dy]", self.clock) and re.search(r"[hs\[]", self.clock)
            return _duration if is_duration else None
        if re.fullmatch("00+", self.digits) and not text:
            return lambda number: _with_zeros(number, len(self.digits))
        return lambda number: as_shown_with(number, text)


def as_formatted(number: float, code: str) -> object:
    """Returns what a number means under a format: a duration, an id with its zeros, or an amount with its unit.

    Returns None if the format adds nothing to the number.
    """
    for section, reader in _sections(code):
        if section.holds_for(number):
            return reader and reader(number)
    return None


def changes_meaning(code: str) -> bool:
    """Returns whether any number means something else under this format."""
    return any(reader and reader(1.0) is not None for _, reader in _sections(code))


def as_shown_with(number: float, text: str) -> str | NoTime | None:
    """Returns what a number means beside this text, or None if the text is no unit.

    A unit of time gives a text such as "1.5 h", and any other unit a `NoTime`.
    """
    unit = text.strip(" \xa0()-")
    # A lone m is metres, unless the column is a machine's.
    if unit == "m" or re.search("[%$\u20ac\u00a3\u00a5]", unit) or words.OTHER_UNIT.match(unit):
        return NoTime(number)
    if not measure_of(unit):
        return None
    fourth_decimal = "0" * bool(re.search(r"[.][0-9]{3}$", text_of(number)))  # 1.250 could be read in two ways
    return f"{text_of(number)}{fourth_decimal} {unit}"


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[tuple[_Section, Callable[[float], object] | None]]:
    """Returns the sections that show the number, each with its reader.

    The first without a condition serves for all signs, since they share a unit.
    """
    return [
        (section, section.reader()) for section in _parsed(code[:_LONGEST_FORMAT]) if section.digits or section.clock
    ]


def _parsed(code: str) -> Iterator[_Section]:
    section = _Section()
    for token in _TOKEN.finditer(code):
        if token["end"]:
            yield section
            section = _Section()
        elif token["sign"]:
            section.condition = token["sign"], float(token["limit"])
        elif token["digits"]:
            section.digits += token["digits"].strip()
        elif token["elapsed"] or token["half"]:
            section.clock += "["
        elif token["letters"] and token["letters"].isascii() and not section.digits:
            section.clock += token["letters"].lower()
        else:  # letters after the digits are a unit that lacks its quotation marks
            section.text += filter(None, token.group("quoted", "escaped", "currency", "letters", "other"))
    yield section


def _duration(days: float) -> timedelta | None:
    return timedelta(seconds=round(days * SECONDS_A_DAY, 3)) if abs(days) < _LONGEST_DURATION else None


def _with_zeros(number: float, width: int) -> str | None:
    """Returns a whole number with the leading zeros that its format shows, or None if it shows none."""
    return f"{int(number):0{width}}" if 0 <= number < 10 ** (width - 1) and number.is_integer() else None
