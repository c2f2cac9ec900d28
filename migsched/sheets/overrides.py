"""Reads the settings in which people say what a tab, a column or a row holds: `Auftrag=id; Lack=machine (h)`.

Throughout the importer, "told" means said by one of these settings, as against found from the sheet.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, get_args

from xlsxwriter.utility import xl_col_to_name

from migsched.model.faults import Findings, listing, loose, shorten, suggestion
from migsched.sheets import words
from migsched.sheets.labels import Label, label_of
from migsched.sheets.reading import SheetKind
from migsched.sheets.sheet import HEADER_COLUMNS, Row, Sheet, doubt, heading, key_of, text_of

JobRole = Literal[
    "id", "product", "machine", "assembly", "setup", "family", "release", "due", "weight", "factories", "quantity",
    "base_quantity", "unit", "work_center", "operation", "time", "wait", "after", "feeds", "alternative", "needs",
    "setup_needs", "status", "started", "ended", "quantity_done", "remaining", "next_operation", "metadata", "ignore",
]  # fmt: skip
PlantRole = Literal[
    "from", "to", "units", "unit_id", "resource_id", "speed", "shifts", "timezone", "closed", "available_at", "frozen"
]
Role = JobRole | PlantRole
JOB_ROLES: tuple[Role, ...] = get_args(JobRole)
ROLES: tuple[Role, ...] = *JOB_ROLES, *get_args(PlantRole)
# The roles of the columns that hold durations, and of those that report progress.
TIMED: tuple[Role, ...] = "machine", "assembly", "setup", "time", "wait", "remaining"
PROGRESS: tuple[Role, ...] = "status", "started", "ended", "quantity_done", "remaining", "next_operation"
WITHOUT_ROUTING = "without routing"  # in `rows`: all orders that have none

# The roles that `columns` may follow with a machine's name, with a unit, and with "per piece".
_WITH_A_MACHINE = "machine", "setup", "family", "wait", "needs", "setup_needs"
_WITH_A_UNIT = *TIMED, "release", "due", "from", "to", "available_at"
_PER_PIECE = "machine", "assembly", "time"
_FILLERS = words.TIME | words.DATE | words.NUMBER | words.COLUMNS
_ROLE_ALIASES = {"factory": "factories", "site": "factories", "qty": "quantity", "job": "id", "order": "id"}
_ROLE_ALIASES |= dict.fromkeys(("work_centre", "workcenter", "resource"), "work_center")
_ROLE_ALIASES |= {"run": "time", "duration": "time", "item": "product", "predecessor": "after", "parent": "feeds"}
_ROLE_ALIASES |= {"tool": "needs", "crew": "needs", "set_up_for": "family", "available_from": "available_at"}
_KINDS: dict[str, SheetKind] = {
    "jobs": "jobs", "routings": "routings", "work_centers": "work_centers", "setups": "setups", "sites": "sites",
    "downtime": "downtime", "resources": "resources", "progress": "progress", "links": "progress",
    "products": "lookup", "settings": "settings", "ignore": "unread",
}  # fmt: skip
_KIND_ALIASES = {"orders": "jobs", "operations": "routings", "routing": "routings", "routes": "routings"}
_KIND_ALIASES |= dict.fromkeys(("work_centres", "workcenters", "machines"), "work_centers")
_KIND_ALIASES |= {"changeovers": "setups", "tools": "resources", "crews": "resources", "factories": "sites"}


@dataclass(frozen=True)
class ColumnOverride:
    """Holds what the setting `columns` says of one column or work center."""

    role: Role
    label: Label  # its name is that of a machine, or empty
    is_date: bool = False
    key: str = field(default="", compare=False)  # as the setting names the column
    may_be_a_letter: bool = field(default=True, compare=False)


class SheetOverride(NamedTuple):
    """Holds what the setting `sheets` says of one tab."""

    kind: SheetKind
    label: Label  # a setup table's machine and unit


class RowOverride(NamedTuple):
    """Holds what the setting `rows` says of one row, and whether it names the row by its number or by a text."""

    is_job: bool
    is_by_number: bool


class Overrides:
    """Holds the settings `sheets`, `columns` and `rows`, and keeps track of which entries have been used.

    A column or a row may be named with its tab, as in `Routings!Run`. Without a tab, a letter or a number is of the
    jobs' tab, and a header of the first kind of tab that has it.
    """

    def __init__(self, sheets: list[Sheet], findings: Findings) -> None:
        self._sheets, self._findings = sheets, findings
        self.sheets: dict[Sheet, SheetOverride] = {}
        self._columns: dict[str, ColumnOverride] = {}
        self._rows: dict[str, bool] = {}  # whether each entry's rows are jobs
        self._used: set[tuple[str, str]] = set()  # the entries that have matched, as (setting, key)
        self.job_sheets: list[Sheet] = []
        self.routing_sheets: list[Sheet] = []

    def add(self, settings: dict[str, str]) -> None:
        """Reads `sheets`, `columns` and `rows` from these settings. What is added later overrules."""
        for name, meaning in self._pairs(settings, "sheets", "Week 3=jobs"):
            self._add_sheet(name, meaning)
        for name, meaning in self._pairs(settings, "columns", "Montage=assembly"):
            self._add_column(name, meaning)
        for name, meaning in self._pairs(settings, "rows", "7=ignore"):
            if meaning.lower() == "ignore" or (meaning.lower() == "job" and name.rpartition("!")[2].isdecimal()):
                self._rows[name] = meaning.lower() == "job"
            else:
                takes = "a row's number and job or ignore, or a cell's text and ignore"
                self._findings.fault(("rows",), f'rows takes {takes}, not "{shorten(name)}={shorten(meaning)}"')

    def columns_of(self, sheet: Sheet) -> dict[str, ColumnOverride]:
        """Returns the entries of `columns` that may apply to a table of orders or operations, by their names in it."""
        return {
            name: replace(told, may_be_a_letter=is_own or sheet in self.job_sheets)
            for key, told in self._columns.items()
            for name, is_own in self._named_for(key, sheet)
            if told.role in JOB_ROLES
        }

    def roles_in(self, sheet: Sheet, header: Row, roles: Collection[Role]) -> dict[int, ColumnOverride]:
        """Returns the entries of `columns` that have one of these roles in a plant or setup table, by column."""
        claimed = _headings(self.job_sheets + self.routing_sheets) if self._columns else set()
        found = {}
        for key, told in self._columns.items():
            for name, is_own in self._named_for(key, sheet) if told.role in roles else ():
                is_free = is_own or told.role not in JOB_ROLES or heading(name) not in claimed
                for at, text in enumerate(header.texts() if is_free else []):
                    letters = [f"${xl_col_to_name(at)}", xl_col_to_name(at)] * is_own
                    if heading(name) in map(heading, [text, label_of(text).name, *letters]):
                        found[at] = told
        return found

    def use(self, told: ColumnOverride) -> None:
        """Marks an entry of `columns` as having found its column, so that `check_columns` accepts it."""
        self._used.add(("columns", told.key))

    def rows_of(self, sheet: Sheet) -> dict[int, RowOverride]:
        """Returns what `rows` says of a sheet's rows, by row number, and marks those entries as used."""
        found: dict[int, RowOverride] = {}
        for key, is_job in self._rows.items():
            for name, is_own in self._named_for(key, sheet):
                if not (is_own or sheet in self.job_sheets):
                    continue
                if is_by_number := bool(re.fullmatch("[0-9]{1,9}", name)):
                    rows = [row for row in sheet.rows if row.number == int(name)]
                else:
                    rows = _rows_with(sheet, name)
                found |= {row.number: RowOverride(is_job, is_by_number) for row in rows}
                self._used.update([("rows", key)] * bool(rows))
        return found

    def row_name(self, sheet: Sheet, row: Row) -> str:
        """Returns the name by which `rows` takes this row, such as 7 or Routings!7."""
        return str(row.number) if self.job_sheets == [sheet] else f"{sheet.stem}!{row.number}"

    @property
    def ignores_unrouted(self) -> bool:
        return WITHOUT_ROUTING in map(heading, self._rows)

    def check_columns(self, unread: list[Sheet]) -> None:
        """Records a fault for each entry of `columns` that found no column, unless an `unread` tab may yet have it."""
        read = self.job_sheets + self.routing_sheets
        for key, told in self._columns.items():
            named = (pair for sheet in unread for pair in self._named_for(key, sheet))
            if ("columns", key) in self._used or any(own or heading(one) in _headings(unread) for one, own in named):
                continue
            sheets = [one for one in self._sheets if any(own for _, own in self._named_for(key, one))]
            name = key.partition("!")[2] if sheets else key
            if heading(name) in _headings(sheets or self._sheets):
                detail = f"columns gives {shorten(key)} the role {told.role}, which its tab is not read for"
            else:
                headers = [text for sheet in sheets or read for text in _likely_header(sheet) if text]
                hint = suggestion(name, headers) or f"; it has {listing(headers, 20)}"
                titles = " or ".join(sheet.title for sheet in sheets or read)
                detail = f"columns names {shorten(key)}, which {titles} does not have{hint}"
            self._findings.fault(("columns",), detail)

    def doubt_unused_rows(self) -> None:
        """Records a doubt about the entries of `rows` that found no row.

        They are no faults: settings are kept from one day's file to the next, which may well lack such a row.
        """
        unused = [key for key in self._rows if ("rows", key) not in self._used and heading(key) != WITHOUT_ROUTING]
        if unused:
            doubt(self._findings, f"rows names {listing(map(shorten, unused))}, but there is no such row")

    def _pairs(self, settings: dict[str, str], setting: str, example: str) -> list[tuple[str, str]]:
        pairs = pairs_in(settings.get(setting, ""), setting, example, self._findings)
        first = dict[str, str]()
        for name, meaning in pairs:
            if loose(first.setdefault(name, meaning)) != loose(meaning):
                self._findings.fault((setting,), f"{setting} says two things of {shorten(name)}; take one of them back")
        return pairs

    def _add_sheet(self, name: str, meaning: str) -> None:
        label = label_of(meaning)
        word, rest = _first_of(label.name, [*_KINDS, *_KIND_ALIASES])
        kind = _KINDS.get(_KIND_ALIASES.get(word, word))
        named = self._sheets_named(name)
        if not named:
            stems = [sheet.stem for sheet in self._sheets]
            hint = suggestion(name, stems) or f"; there are {listing(stems, 20)}"
            self._findings.fault(("sheets",), f"sheets names {shorten(name)}, which is no tab or file{hint}")
        elif kind is None or label.pieces or (kind != "setups" and (rest or label.unit)):
            hint = f"use {listing(_KINDS, len(_KINDS))}; only setups takes a machine and a unit"
            self._findings.fault(("sheets",), f'sheets calls {shorten(name)} "{shorten(meaning)}"; {hint}')
        else:
            self.sheets |= dict.fromkeys(named, SheetOverride(kind, Label(rest, label.unit)))

    def _add_column(self, name: str, meaning: str) -> None:
        is_date = meaning.lower().endswith("(date)")
        label = label_of(re.sub(r"(?i)\(date\)$", "", meaning).strip())
        word, rest = _first_of(label.name, [*ROLES, *_ROLE_ALIASES])
        role = next((role for role in ROLES if role == _ROLE_ALIASES.get(word, word)), None)
        given = f'columns gives {shorten(name)} the role "{shorten(meaning)}"'
        if role is None:
            hint = suggestion(word, ROLES) or f"; use {listing(ROLES, len(ROLES))}"
            self._findings.fault(("columns",), f"{given}, which is none{hint}")
            return
        is_named = role in _WITH_A_MACHINE and not rest.startswith(("(", "["))
        surplus = {
            f'"{shorten(rest)}"': not is_named and _FILLERS.cut_from(rest),
            "a unit": (label.unit or is_date) and role not in _WITH_A_UNIT,
            "a date": is_date and role in TIMED,
            "a time per piece": label.pieces and role not in _PER_PIECE,
        }
        if what := next((what for what, is_there in surplus.items() if is_there), None):
            detail = f"{given}, but {role} does not take {what}"
            if role in ("ignore", "metadata"):  # nothing of such a column is planned, whatever else is said of it
                doubt(self._findings, detail)
            else:
                self._findings.fault(("columns",), detail)
        self._columns[name] = ColumnOverride(role, replace(label, name=rest * is_named), is_date, name)

    def _sheets_named(self, name: str) -> list[Sheet]:
        """Returns the sheets that a name means: by tab, else by file, by `file!tab`, or by file without extension."""
        ways = (
            lambda sheet: sheet.stem,
            lambda sheet: sheet.file,
            lambda sheet: f"{sheet.file}!{sheet.name}",
            lambda sheet: sheet.file.rpartition(".")[0],
        )
        found = ([sheet for sheet in self._sheets if loose(way(sheet)) == loose(name)] for way in ways)
        return next(filter(None, found), [])

    def _named_for(self, key: str, sheet: Sheet) -> Iterator[tuple[str, bool]]:
        """Yields the key's name without its tab, and whether the key names this sheet's tab.

        Yields nothing if the key is for another tab.
        """
        tab, _, name = key.partition("!")
        if not (name and (named := self._sheets_named(tab))):
            yield key, False
        elif sheet in named:
            yield name.strip(), True


def _rows_with(sheet: Sheet, text: str) -> list[Row]:
    """Returns the rows that have a cell with this text. It may follow its column's header, as in "Version: 2"."""
    header, _, value = text.partition(":")
    columns = [
        at for row in sheet.top for at, own in enumerate(row.texts()) if value and heading(own) == heading(header)
    ]
    if columns:
        return [row for row in sheet.rows if key_of(row.cells[columns[0]]) == key_of(value)]
    named = {cell for cell in {cell for row in sheet.rows for cell in row.cells} if loose(text_of(cell)) == loose(text)}
    return [row for row in sheet.rows if not named.isdisjoint(row.cells)]


def _first_of(text: str, names: list[str]) -> tuple[str, str]:
    """Returns the longest of the names that the text begins with, and the rest. Else its first word, and no rest."""
    for name in sorted(names, key=len, reverse=True):
        if found := re.match(rf"(?i){name.replace('_', '[ _]')}(?:[ :]+|$)", text):
            return name, text[found.end() :].strip()
    return text.partition(" ")[0].lower(), ""


def _likely_header(sheet: Sheet) -> list[str]:
    return max(sheet.top, key=lambda row: len(row.filled())).texts() if sheet.rows else []


def _headings(sheets: list[Sheet]) -> set[str]:
    texts = {text for sheet in sheets for row in sheet.top for text in row.texts()[:HEADER_COLUMNS]}
    return {heading(name) for text in texts for name in (text, label_of(text).name)}


def pair_of(name: str, meaning: str) -> str:
    """Writes name=meaning as `pairs_in` reads it, with the name in quotation marks if it needs them."""
    quoted = name.replace('"', '""')
    return f'"{quoted}"={meaning}' if re.search('[;,="]', name) else f"{name}={meaning}"


def pairs_in(text: str, setting: str, example: str, findings: Findings) -> list[tuple[str, str]]:
    """Returns a setting's pairs of name=meaning, and records a fault for each part that is no pair.

    Semicolons, line ends or commas stand between pairs. A name in quotation marks may hold any of these.
    """
    quoted: list[str] = []

    def hidden(found: re.Match[str]) -> str:
        quoted.append(found[1].replace('""', '"'))
        return f"\0{len(quoted) - 1}\0"

    def restored(part: str) -> str:
        return re.sub("\0(\\d+)\0", lambda found: quoted[int(found[1])], part).strip()

    # Each quoted name is replaced by its number between NUL characters, so that the splitting cannot cut it.
    text = re.sub(r'(?<![^\s;,])"((?:[^"]|"")+)"(?![^\s;,=])', hidden, text.replace("\0", ""))
    parts = [
        part
        for line in re.split(r"[;\n]", text)
        for part in (re.findall(r"[^=]+(?:=[^,]*,?|$)", line) if re.match("[^=]+=[^=,]*,", line) else [line])
    ]
    pairs = []
    for part in filter(str.strip, parts):
        name, _, meaning = map(restored, part.rstrip(", ").rpartition("="))
        if name and meaning:
            pairs.append((name, meaning))
        else:
            findings.fault((setting,), f'{setting} takes pairs such as {example}, not "{shorten(restored(part))}"')
    return pairs
