"""Finds the header of a table about the plant, and which of its columns says what."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from migsched.sheets import words
from migsched.sheets.dates import is_date
from migsched.sheets.durations import is_nothing, rough_size
from migsched.sheets.labels import label_of
from migsched.sheets.matching import Words
from migsched.sheets.overrides import ColumnOverride, Overrides, Role
from migsched.sheets.reading import SheetKind
from migsched.sheets.sheet import Row, Sheet, key_of, text_of
from migsched.sheets.tables.table import names_one

_PLACES = {"factory": words.SITE | words.FACTORIES, "machine": words.EQUIPMENT}
_NEEDS = {"setup_needs": words.SETTER | Words("setup needs, setup crew"), "needs": words.NEEDS | words.CREW}
# By kind of table: its fields, and the words that their headers have.
FIELDS: dict[str, dict[str, Words]] = {
    "sites": words.SITE_FIELDS | {"setup_needs": Words("setup needs"), "needs": words.NEEDS},
    # A machine's "family" or "state" is seldom what it is set up for.
    "work_centers": {name: own for name, own in words.SITE_FIELDS.items() if name != "frozen"}
    | {"family": words.SET_UP_FOR}
    | _NEEDS,
    "resources": {"resource_id": words.TOOL | words.CREW, "units": words.COUNT | words.CAPACITY},
    "downtime": {"from": words.FROM | words.START, "to": words.TO | words.END},
}
# The roles in `columns` whose fields have other names here.
_AS_TOLD: dict[Role, str] = {
    "factories": "factory",
    "machine": "machine",
    "work_center": "machine",
    "quantity": "units",
}
_TOLD_ROLES: list[Role] = [
    *_AS_TOLD, "from", "to", "units", "unit_id", "resource_id", "speed", "shifts", "timezone", "closed",
    "available_at", "frozen", "family", "needs", "setup_needs", "metadata", "ignore",
]  # fmt: skip
_NAMES = words.NUMBER | words.DESCRIPTION
_OF_A_COUNT = words.COUNT | words.RESOURCES | words.NUMBER | words.LINK | words.CAPACITY
_MOST_UNITS_AS_CAPACITY = 6  # a greater capacity is more likely hours
_HEADER_ROWS = 10  # how far down the header is looked for
_SAMPLED_PAUSES = 5  # the first rows, of which one must have a date for a table to show itself as downtime


@dataclass
class PlantColumns:
    """Holds a table about the plant, with the column of each field that it has."""

    sheet: Sheet
    kind: SheetKind
    header: Row
    told: dict[int, ColumnOverride]
    at: dict[str, int] = field(default_factory=dict)  # each field's column

    @property
    def rows(self) -> list[Row]:
        """Returns the rows under the header, without remarks and repeats of the header."""
        below = (row for row in self.sheet.rows if row.number > self.header.number and row.cells != self.header.cells)
        names = [[at] for name, at in self.at.items() if name in ("machine", "resource_id")]
        return [row for row in below if self.kind in ("sites", "downtime") or row.filled()[1:] or row.filled() in names]

    @property
    def shows_its_kind(self) -> bool:
        """Returns whether the table shows by itself that it is of its kind."""
        if self.kind == "downtime":
            return any(is_date(row.cells[self.at["from"]]) for row in self.rows[:_SAMPLED_PAUSES])
        if self.kind == "sites":
            return bool(self.at.keys() & {"speed", "shifts", "timezone", "closed", "available_at"})
        return len(self.at) > 1 or words.RESOURCES.found_in(self.sheet.stem)

    def text(self, row: Row, name: str) -> str:
        """Returns a row's text for a field. It is empty for a dash, and if the table lacks that field."""
        cell = row.cells[self.at[name]] if name in self.at else ""
        return "" if is_nothing(cell) else text_of(cell)

    def names(self, name: str) -> list[str]:
        """Returns a field's texts, from all rows that have one."""
        return [text for row in self.rows if (text := self.text(row, name))]

    def free(self) -> list[int]:
        """Returns the columns that have a header, but neither a field nor an entry in `columns`."""
        return [at for at in self.header.filled() if at not in self.at.values() and at not in self.told]

    def name_of(self, at: int) -> str:
        return label_of(self.header.texts()[at]).name

    def values(self, at: int) -> list[str]:
        return [text for row in self.rows if (text := text_of(row.cells[at]))]


def plant_columns(
    sheet: Sheet, kind: SheetKind, overrides: Overrides, machines: Collection[str] = ()
) -> PlantColumns | None:
    """Returns the sheet as a table of this kind, or None if no row at its top is such a header.

    `machines` are the keys of the jobs' machines.
    """
    for row in sheet.rows[:_HEADER_ROWS]:
        told = overrides.roles_in(sheet, row, _TOLD_ROLES)
        # Until it is known which tab has the jobs, a role that their columns can have too may be meant for those.
        told = {at: one for at, one in told.items() if overrides.job_sheets or one.role not in ("ignore", "metadata")}
        found = PlantColumns(sheet, kind, row, told)
        found.at = {
            _AS_TOLD.get(one.role, one.role): at for at, one in told.items() if one.role not in ("ignore", "metadata")
        }
        _find_named(
            found, {"factory": _PLACES["factory"]} if kind == "resources" else {} if kind == "work_centers" else _PLACES
        )
        if kind == "work_centers" and len(row.filled()) > 1:
            _find_work_centers(found, machines)
        _find_named(found, FIELDS[kind])
        if kind == "work_centers" and _counts_shifts(found):
            del found.at["shifts"]
        if kind == "resources" and "units" in found.at and (words.TOOL | words.CREW).found_in(sheet.stem):
            _find_named(found, {"resource_id": _NAMES | words.RESOURCE})
        if _is_complete(found):
            return found
    return None


def _counts_shifts(found: PlantColumns) -> bool:
    """Returns whether a column of shifts has no hours: an ERP's says how many there are or what they are called."""
    at = found.at.get("shifts")
    has_hours = any(re.search(r"\d.*[-\u2013/a-z].*\d|24 ?h", text) for text in found.names("shifts"))
    return at is not None and at not in found.told and not has_hours


def _is_complete(found: PlantColumns) -> bool:
    if found.kind == "downtime":
        return found.at.keys() >= {"from", "to"} and (
            bool(found.at.keys() & _PLACES) or words.DOWNTIME.found_in(found.sheet.stem)
        )
    return {"sites": "factory", "work_centers": "machine", "resources": "resource_id"}[found.kind] in found.at


def _find_named(found: PlantColumns, fields: dict[str, Words]) -> None:
    """Gives each of these fields the first free column that is named for it.

    Of "start date" and "start time", the first is `from` and the second `from time`.
    """
    for at in found.free():
        name = found.name_of(at)
        bare = (words.DATE | words.TIME_OF_DAY | words.LINK).cut_from(re.sub("(?i)(datum|zeit)$", "", name))
        for role, known in fields.items():
            is_moment = role in ("from", "to")
            is_id = role in ("machine", "resource_id") and names_one(known, name)
            if (known.match(name) or is_id or (is_moment and known.match(bare))) and at not in found.at.values():
                found.at.setdefault(f"{role} time" if role in found.at and is_moment else role, at)
        if words.DATE.match(name) and "from" in fields:
            found.at.setdefault("date", at)


def _find_work_centers(found: PlantColumns, machines: Collection[str]) -> None:
    """Finds the columns for the factory, the machine, a unit's id and the count of units.

    The machine is in the column that has the jobs' machines. Where one has several rows, each is a unit.
    """
    _find_named(found, {"factory": _PLACES["factory"]})
    is_of_machines = words.RESOURCES.found_in(found.sheet.stem)

    def is_id(at: int) -> bool:
        return (words.EQUIPMENT | words.LOCATION | (_NAMES if is_of_machines else words.EQUIPMENT)).found_in(
            found.name_of(at)
        )

    def shared(at: int) -> int:
        keys = set(map(key_of, found.values(at))).intersection(machines)
        return len(keys) * (is_id(at) or not any(map(str.isdecimal, keys)))

    if "machine" not in found.at:
        best = max(found.free(), key=shared, default=None)
        if best is None or not shared(best) or key_of(found.header.cells[best]) in machines:
            return
        found.at["machine"] = best
    places = [(found.text(row, "factory"), key_of(found.text(row, "machine"))) for row in found.rows]
    if len(set(places)) < len(places):
        sites = [site for site, _ in places]
        ids = (
            at
            for at in found.free()
            if is_id(at) and len(set(zip(sites, found.values(at), strict=False))) == len(places)
        )
        found.at |= {} if "unit_id" in found.at or (at := next(ids, None)) is None else {"unit_id": at}
    counts = [at for at in found.free() if _is_count(found, at)]
    for at in sorted(counts, key=lambda at: words.CAPACITY.found_in(found.name_of(at)))[:1]:
        found.at.setdefault("units", at)


def _is_count(found: PlantColumns, at: int) -> bool:
    """Returns whether a column counts machines, as "Machines", "No. of machines" and "Qty" do.

    "Machine no." does not.
    """
    header, name = found.header.texts()[at], found.name_of(at)
    sizes = [rough_size(text) for text in found.values(at) if not is_nothing(text)]
    is_whole = bool(sizes) and all(size is not None and size == int(size) for size in sizes)
    is_counted = words.COUNT.found_in(name) or re.search(r"(?i)(s|en)$", name)
    is_small = is_whole and max(filter(None, sizes), default=0) <= _MOST_UNITS_AS_CAPACITY
    is_id = (names_one(words.RESOURCE, name) or words.NUMBER.match(name)) and not re.search(r"(?i)(s|en)$", name)
    is_named = not _OF_A_COUNT.cut_from(name) and header == name and not is_id
    return is_whole and is_named and bool(is_counted or (words.CAPACITY.found_in(name) and is_small))
