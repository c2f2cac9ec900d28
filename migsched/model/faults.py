"""The errors that say what is wrong with a request and where, and helpers for their wording."""

import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches

MAX_FAULTS = 50
_MAX_WARNINGS = 100
_LONGEST_STEP = 200  # characters of a pointer's step: any valid id fits, and a longer key is cut short
Place = tuple[str | int, ...]  # the keys and indexes that lead to a value in a request


@dataclass(frozen=True)
class Fault:
    pointer: str
    detail: str

    def __str__(self) -> str:
        names_its_place = not self.pointer or self.detail.startswith(self.pointer.split("/")[1])
        return self.detail if names_its_place else f"{self.pointer}: {self.detail}"


class InvalidRequest(ValueError):
    """A request that cannot be solved. `faults` name each place and cause."""

    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults[:MAX_FAULTS]
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class UnreadableRequest(InvalidRequest):
    """Bytes that are not the kind of document they should be."""


class NoSchedule(InvalidRequest):
    """A valid request for which no schedule was found: a changeover is forbidden, or no shift is left for work that
    may not pause.
    """


class NoSuchJob(InvalidRequest):
    """A question about a job that the schedule does not have."""


class OversizedRequest(InvalidRequest):
    """More bytes than the limit allows."""


@dataclass
class Findings:
    """Collects faults and warnings, so that one answer can list them all."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def fault(self, place: Place, detail: str) -> None:
        self.add(Fault(pointer(place), detail))

    def add(self, fault: Fault) -> None:
        if fault not in self.faults:  # a machine's fault is found once for each of its units
            self.faults.append(fault)
        if len(self.faults) >= MAX_FAULTS:
            self.raise_faults()

    def warn(self, warning: str) -> None:
        if warning not in self.warnings and len(self.warnings) < _MAX_WARNINGS:
            self.warnings.append(warning)

    def raise_faults(self) -> None:
        if self.faults:
            raise InvalidRequest(self.faults)

    def index(self, ids: Iterable[str], place: Place, what: str, key: Place = ()) -> dict[str, int]:
        """Returns each id's position, and adds a fault for every repeated one.

        `place` is that of the list, and `key` the way from an item to its id.
        """
        positions: dict[str, int] = {}
        for position, name in enumerate(ids):
            if positions.setdefault(name, position) != position:
                self.fault((*place, position, *key), f"{what} {name} is listed twice")
        self.warn_of_lookalikes(positions, what)
        return positions

    def check_known(self, name: str, known: Collection[str], place: Place, what: str, owner: str = "") -> bool:
        """Returns whether the name is known, and adds a fault if not. `owner` is the start of that fault's text."""
        if name not in known:
            self.fault(place, f"{owner}there is no {what} {name}{suggestion(name, known)}")
        return name in known

    def warn_of_lookalikes(self, names: Iterable[str], what: str) -> None:
        """Warns of names that differ only in letter case or spaces.

        Ids are exact, so "CABINET" would miss the rule for "cabinet" without a word.
        """
        first: dict[str, str] = {}
        pairs = []
        for name in dict.fromkeys(names):
            if (other := first.setdefault(loose(name).replace(" ", ""), name)) != name:
                pairs.append(f'"{other}" and "{name}"')
        if pairs:
            self.warn(
                f"these {what} names differ only in letter case or spaces, and count as different: {listing(pairs)}"
            )


def pointer(place: Place) -> str:
    """Returns the place as an RFC 6901 JSON pointer."""
    return "".join("/" + shorten(str(step), _LONGEST_STEP).replace("~", "~0").replace("/", "~1") for step in place)


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def loose(name: str) -> str:
    """Returns what stays of a name when stray spaces and letter case do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def suggestion(name: str, known: Iterable[str]) -> str:
    """Returns "; did you mean X?" with the nearest known name, or an empty text if none is near."""
    by_lower_case = {other.lower(): other for other in known}
    nearest = get_close_matches(shorten(name).lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[nearest[0]]}?" if nearest else ""


def listing(names: Iterable[str], most: int = 8) -> str:
    """Returns the names with commas between, cut short as in "a, b and 3 more"."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, one: str, many: str | None = None) -> str:
    """Returns the count with its noun, as in "1 job" and "2,000 jobs"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
