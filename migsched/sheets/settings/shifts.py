"""Reads shifts as people type them: "mon-fri 06:00-14:00, 14:00-22:00; sat 6am to noon (break 9:00-9:15)"."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, get_args

from migsched.model.faults import shorten
from migsched.model.request import Weekday
from migsched.sheets import words
from migsched.sheets.durations import UnreadableCell
from migsched.sheets.matching import folded

Json = dict[str, Any]
DAYS: tuple[str, ...] = get_args(Weekday)
MINUTES_A_DAY = 1440

_NOON = 720
_ONE_PM = 780  # a shift that ends by then may be followed by an afternoon's, typed without "pm"
_LONGEST_NIGHT = 14 * 60  # in minutes; a longer shift past midnight is more likely a day's, such as 08:00-05:00
_AFTERNOON = "write the afternoon's hours as 13:00 and so on"
_DASH = "[-\u2010-\u2015\u2212~\u301c]"
_CLOCK = r"(?:\d{1,2}(?:[:.h]\d\d(?::00)?|\d\d)?(?!\d) ?(?:[ap]\.?m\b\.?|h\b|uhr\b)?|noon|midnight)"
_TOKEN = re.compile(
    rf"(?P<week>24 ?[/x] ?[567]\b)|(?P<first>{_CLOCK}) ?(?:{_DASH}|{words.THROUGH.pattern}|à|alle) ?(?P<last>{_CLOCK})"
    rf"|(?P<whole>24 ?h(?:ours|rs)?\b|all day|round the clock)|(?P<word>[^\W\d_]+)|(?P<dash>{_DASH})"
    r"|(?P<mark>[\s,:/&+.()\u3001])|(?P<other>\S+)"
)
_DAY_NAMES = [[folded(name) for name in day.listed.split(",")] for day in words.WEEKDAYS]


class TypedHours(NamedTuple):
    """Holds when a shift or a break begins and ends, in minutes since midnight. It may end on the next day."""

    opens: int
    closes: int

    @property
    def length(self) -> int:
        return (self.closes - self.opens) % MINUTES_A_DAY or MINUTES_A_DAY

    def holds(self, other: "TypedHours") -> bool:
        """Returns whether the other hours lie wholly within these."""
        return (other.opens - self.opens) % MINUTES_A_DAY + other.length <= self.length

    def written(self) -> Json:
        return {"from": clock_text(self.opens), "to": clock_text(self.closes)}


@dataclass
class _Clause:
    """Holds some days, with Monday as 0, and their hours."""

    days: list[int] = field(default_factory=list)
    hours: list[TypedHours] = field(default_factory=list)
    breaks: list[TypedHours] = field(default_factory=list)
    is_off: bool = False

    def add(self, other: "_Clause") -> None:
        self.days = self.days + other.days
        self.hours = self.hours + other.hours
        self.breaks = self.breaks + other.breaks
        self.is_off |= other.is_off


def shifts_of(text: str, usual_days: Collection[str] = DAYS) -> list[Json]:
    """Returns the request's shifts for a text, or raises `UnreadableCell`.

    Hours without days are for the days before them, and at the very beginning for the usual days.
    """
    clauses = _clauses(text)
    days = [day for day, name in enumerate(DAYS) if name in usual_days]
    off = {day for clause in clauses if clause.is_off for day in clause.days}
    shifts: list[tuple[list[int], TypedHours, list[TypedHours]]] = []
    for clause in clauses:
        if clause.is_off == bool(clause.hours or clause.breaks) or (clause.is_off and not clause.days):
            raise _refusal(text, "each of its days needs either hours or the word closed")
        if clause.is_off:
            continue
        days = clause.days or days
        shifts += [([day for day in days if day not in off], hours, []) for hours in clause.hours]
        for pause in clause.breaks:
            around = [one for one in shifts if one[1].holds(pause) and not (clause.days and set(one[0]) - set(days))]
            around = [one for one in around if not clause.hours or one in shifts[-len(clause.hours) :]]
            if not around:
                raise _refusal(text, f"the break at {clock_text(pause.opens)} is in no shift of just those days")
            for _, _, breaks in around:
                breaks.append(pause)
    if text.strip() and not any(days for days, *_ in shifts):
        raise _refusal(text, "it has no working hours")
    return [
        {"days": [DAYS[day] for day in dict.fromkeys(days)], **hours.written()}
        | ({"breaks": [pause.written() for pause in breaks]} if breaks else {})
        for days, hours, breaks in shifts
        if days
    ]


def doubts_about(shifts: list[Json]) -> Iterator[str]:
    """Yields a doubt for each shift that looks like what a slip, or hours without am and pm, would give."""
    every = [(shift, TypedHours(minutes_of(shift["from"]), minutes_of(shift["to"]))) for shift in shifts]
    for number, (shift, hours) in enumerate(every):
        name = f"{shift['from']}-{shift['to']}"
        earlier = [its for other, its in every[:number] if other["days"] == shift["days"]]
        if 0 < hours.closes < hours.opens and hours.length > _LONGEST_NIGHT:
            yield f"the shift {name} lasts until the next day; {_AFTERNOON}"
        elif 0 < hours.opens < hours.closes and any(hours.opens < its.opens < its.closes <= _ONE_PM for its in earlier):
            yield f"the shift {name} was taken to be before the one that it follows; {_AFTERNOON}"
        for other, its in every:
            if other is not shift and its.holds(hours) and (days := [d for d in shift["days"] if d in other["days"]]):
                yield f"on {days[0]}, {name} lies within {other['from']}-{other['to']}, and the longer one holds"


def clock_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def minutes_of(clock: str) -> int:
    return 60 * int(clock[:2]) + int(clock[3:5])


def _clauses(text: str) -> list[_Clause]:
    """Splits the text into clauses, each of some days and their hours.

    Semicolons part the text. In a part that begins with hours and ends with days, the days follow their hours.
    """
    clauses: list[_Clause] = []
    plain = re.sub(r"[^\S\n]+", " ", unicodedata.normalize("NFKC", text).lower())
    for part in re.split(r"[;\n|]", re.sub("[\u81f3\u5230]", "-", plain)):  # the Chinese "to" has no spaces around it
        items = _items(part, text)
        if not items:
            continue
        has_days_last = not items[0].days and bool(items[-1].days)
        if not (clauses or items[0].days or has_days_last) and any(item.days for item in items):
            raise _refusal(text, "write the days either before or after all the hours")
        # Days that still lack their hours share those of the next part.
        is_open = bool(clauses) and not (clauses[-1].hours or clauses[-1].breaks or clauses[-1].is_off)
        clauses += [] if is_open else [_Clause()]
        for before, item in zip(items[:1] + items, items, strict=False):
            # A new clause begins where days follow hours, or where hours follow days if the days come last.
            if bool(before.days) == has_days_last != bool(item.days) or (item.is_off and clauses[-1].hours):
                clauses.append(_Clause())
            clauses[-1].add(item)
    return clauses


def _items(part: str, text: str) -> list[_Clause]:
    """Splits a part into clauses that each have only days, only hours, only a break, or only the word closed.

    `text` is the whole setting, for messages.
    """
    items = list[_Clause]()
    is_run = False
    is_break = False
    for token in _TOKEN.finditer(part):
        word = token["word"] or ""
        if days := _days_of(word):
            first = items[-1].days[-1] + 1 if is_run else days[0]
            items.append(_Clause([day % 7 for day in range(first, first + (days[-1] - first) % 7 + 1)]))
            is_run = is_break = False
        elif token["first"] or token["whole"] or token["week"]:
            hours = _hours(token["first"], token["last"], text) if token["first"] else TypedHours(0, MINUTES_A_DAY)
            if token["week"] and not any(item.days for item in items):
                items.append(_Clause(list(range(int(token["week"][-1])))))
            # A word for a break also holds for further hours, as far as they lie in a shift.
            is_break &= not (items and items[-1].breaks) or any(one.holds(hours) for it in items for one in it.hours)
            items.append(_Clause(breaks=[hours]) if is_break else _Clause(hours=[hours]))
            is_run = False
        elif token["dash"] or words.THROUGH.match(word):
            is_run = bool(items and items[-1].days)
        elif words.BREAK.match(word):
            is_break = True
        elif words.OFF.match(word):
            items.append(_Clause(is_off=True))
        elif not (token["mark"] or words.FILLER.match(word)):
            raise _refusal(text, f'"{shorten(token[0], 20)}" is neither a day nor hours from and to')
    if is_run or (is_break and not (items and items[-1].breaks)):
        raise _refusal(text, "it breaks off")
    return items


def _days_of(word: str) -> list[int]:
    """Returns the days that a word such as "tue" or "weekend" names, with Monday as 0. Other words give none."""
    name = folded(word)
    for days, names in words.RUNS_OF_DAYS.items():
        if names.match(word):
            return list(days)
    stems = name, name.removesuffix("s")
    return [
        day
        for day, names in enumerate(_DAY_NAMES)
        if any(one == name or (len(stem) > 2 and one.startswith(stem)) for one in names for stem in stems)
    ][:1]


def _hours(first: str, last: str, text: str) -> TypedHours:
    """Returns the hours from `first` to `last`.

    In "2-10pm" the second half of the day is meant for both, and in "9-5pm" for the end alone.
    """
    opens, closes = _minutes(first, text), _minutes(last, text)
    if "p" in last and not re.search("[a-z]", first) and opens + _NOON < closes:
        opens += _NOON
    if re.fullmatch(r"[1-9]\d? ?[1-9]\d? ?", f"{first}{last}") and closes <= opens <= _NOON:
        raise _refusal(text, f"{first.strip()}-{last.strip()} may end in the afternoon or at night; write hh:mm")
    return TypedHours(opens % MINUTES_A_DAY, closes)


def _minutes(clock: str, text: str) -> int:
    if clock in ("noon", "midnight"):
        return _NOON if clock == "noon" else MINUTES_A_DAY
    digits = re.sub(r"\D", "", re.sub(r"(?<=:\d\d):00", "", clock))
    hour, minute = (int(digits[:-2]), int(digits[-2:])) if len(digits) > 2 else (int(digits), 0)
    half = re.search("[ap]", clock)
    if minute > 59 or 60 * hour + minute > MINUTES_A_DAY or (half and not 0 < hour <= 12):
        raise _refusal(text, f"{clock.strip()} is no time of day")
    return 60 * (hour % 12 + 12 * (half[0] == "p") if half else hour) + minute


def _refusal(text: str, why: str) -> UnreadableCell:
    return UnreadableCell(f'"{shorten(text.strip(), 100)}" is not a shift such as mon-fri 06:00-22:00: {why}')
