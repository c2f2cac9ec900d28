"""Decides the kind of each tab: as `sheets` or the form's field says, else by its name, its content and its joins."""

import re
from dataclasses import dataclass

from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs.sheet_reading import Sources
from migsched.sheets.matching import Words
from migsched.sheets.overrides import PROGRESS
from migsched.sheets.plant.columns import PlantColumns, plant_columns
from migsched.sheets.reading import SheetKind
from migsched.sheets.setups.rules import rule_columns
from migsched.sheets.setups.square import is_plainly_square
from migsched.sheets.sheet import Sheet, doubt, key_of
from migsched.sheets.sorting.joins import join_of, lend
from migsched.sheets.sorting.orders import find_jobs, find_orders
from migsched.sheets.sorting.tabs import Tab
from migsched.sheets.tables.reading import Source
from migsched.sheets.upload import split_names

_FIELDS: tuple[SheetKind, ...] = "jobs", "routings", "setups", "sites", "downtime"
_PLANT: tuple[SheetKind, ...] = "sites", "work_centers", "resources", "downtime"
_NEEDED = {
    "sites": "a column named factory",
    "work_centers": "a column named machine or work center",
    "resources": "a column named tool or crew",
    "downtime": "the columns from and to, and factory or machine",
}
# Where a setup table's families are looked for: in its first rows, and in the columns that may be labels.
_LABEL_ROWS = 2000
_LABEL_COLUMNS = 3


@dataclass
class SortedSheets:
    sources: Sources
    setups: list[Sheet]
    plant: list[PlantColumns]


def sorted_sheets(sheets: list[Sheet], context: Context) -> SortedSheets:
    settled = set(context.readings)  # the sheets of settings
    context.readings = {sheet: context.reading(sheet) for sheet in sheets}  # in the files' order
    return _Sorter([sheet for sheet in sheets if sheet not in settled], context).sort()


class _Sorter:
    def __init__(self, sheets: list[Sheet], context: Context) -> None:
        self._context, self._tabs = context, dict[Sheet, Tab]()
        self._machines: set[str] = set()  # the keys of those that the work is on
        self._kinds: dict[Sheet, SheetKind | None] = {}  # None while it is open
        context.center_keys = _center_keys(sheets, context)
        for sheet in sheets:
            told = context.overrides.sheets.get(sheet)
            if not (told or sheet.is_visible):
                doubt(context.findings, f"{sheet.title} is hidden, and was not read; to read it, name it in sheets")
            elif sheet.rows:
                self._tabs[sheet] = Tab(sheet, context)
                self._kinds[sheet] = told.kind if told else self._plain_kind(self._tabs[sheet])
            elif sheet.name is None or (told and told.kind == "jobs"):
                sheet.fault(context.findings, "this is empty")

    def sort(self) -> SortedSheets:
        context = self._context
        try:
            context.findings.raise_faults()
            sources = self._sources()
            context.overrides.job_sheets = [source.sheet for source in sources.jobs]
            context.overrides.routing_sheets = [source.sheet for source in sources.routings]
            self._kinds |= dict.fromkeys(context.overrides.job_sheets, "jobs")
            self._kinds |= dict.fromkeys(context.overrides.routing_sheets, "routings")
            self._sort_the_rest(sources)
            plant = self._plant()
        finally:
            for sheet, kind in self._kinds.items():
                context.reading(sheet, kind)
        for tab in self._with(None):
            self._note_unread(tab)
        context.findings.raise_faults()
        return SortedSheets(sources, [tab.sheet for tab in self._with("setups")], plant)

    def _with(self, *kinds: SheetKind | None) -> list[Tab]:
        """Returns the tabs of these kinds. None stands for those whose kind is still open."""
        return [self._tabs[sheet] for sheet, kind in self._kinds.items() if kind in kinds]

    def _plain_kind(self, tab: Tab) -> SheetKind | None:
        """Returns the kind of a tab that shows by itself what it is, and None for any other."""
        sheet = tab.sheet
        name = tab.name
        overrides = self._context.overrides
        if field := next((one for one in _FIELDS if sheet.name is None and sheet.field.partition(".")[0] == one), None):
            return field
        if name.lower() == "help":
            return "unread"
        if tab.has_assembly_column or name.lower() in ("jobs", "orders"):
            return None
        named: dict[SheetKind, bool] = {
            "downtime": words.DOWNTIME.found_in(name),
            "sites": (words.SITE | words.FACTORIES).match(name),
        }
        for kind, is_named in named.items():
            found = plant_columns(sheet, kind, overrides)
            if found and (
                is_named or (found.shows_its_kind and tab.header_score < 2 and not words.CALENDAR.found_in(name))
            ):
                return None if kind == "sites" and words.RESOURCES.found_in(name) else kind
        is_square = is_plainly_square(sheet) and not tab.is_by_operation
        is_named = words.SETUP.found_in(name) and not words.VAGUE_SETUP.found_in(name)
        has_rules = rule_columns(sheet, overrides) and not (tab.step and tab.is_by_operation)
        is_setups = is_named or has_rules or (is_square and tab.header_score < 2)
        return "setups" if is_setups and not (named["downtime"] or words.CALENDAR.found_in(name)) else None

    def _sources(self) -> Sources:
        """Returns the tabs of orders and routings that join, or else the tabs of jobs with their own times."""
        context = self._context
        if len(self._with("jobs", "routings", None)) > 1:
            for attempt in range(2):
                if sources := find_orders(self._with("jobs"), self._with("routings"), self._with(None), context):
                    return sources
                if attempt == 0 and not self._lend_for_a_join():
                    break
        jobs = self._with("jobs") or find_jobs(self._with(None), context)
        if not jobs:
            context.findings.fault(("jobs",), "there are no jobs: send a workbook, or a CSV file as jobs")
        context.findings.raise_faults()
        return Sources([Source(tab.sheet) for tab in jobs])

    def _lend_for_a_join(self) -> bool:
        """Looks up in other tabs the columns that orders and routings lack for a join. Returns whether it found any.

        Orders may reach their routings by way of a list of items, and routings their times in a catalogue.
        """
        has_lent = False
        for tab in self._with("jobs", "routings", None):
            if tab.step and not tab.is_by_operation:
                has_lent |= self._borrow(tab.sheet, [words.RESOURCE, words.TIME])
            elif tab.likeness_to_orders > 1 and not tab.surely_has_work:
                has_lent |= self._borrow(tab.sheet, [words.ROUTE])
        return has_lent

    def _borrow(self, sheet: Sheet, wanted: list[Words]) -> bool:
        """Adds the `wanted` kinds of column to a sheet, from the first tab that has them. Returns whether one had."""
        for lender in self._with("lookup", None):
            if lender.sheet is not sheet and (headers := lend(self._tabs[sheet], lender, wanted)):
                self._tabs[sheet] = Tab(sheet, self._context)
                self._kinds[lender.sheet] = "lookup"
                self._context.findings.warn(f"{sheet.title}: {listing(headers)} was looked up in {lender.sheet.title}")
                return True
        return False

    def _sort_the_rest(self, sources: Sources) -> None:
        """Decides the kinds of the other tabs by what they share with the orders and their work.

        Where the setup tables need families that the jobs lack, those are looked up too.
        """
        context, work = self._context, self._with("jobs", "routings")
        timed = [self._tabs[one.sheet] for one in sources.jobs + sources.routings if one.kind != "orders"]
        self._machines = {key for tab in timed if self._with(None, *_PLANT) for key in _machine_keys(tab)}
        for tab in self._with(None, "progress"):
            join = next(filter(None, (join_of(one, tab) for one in self._with("jobs"))), None)
            is_telling = tab.table.with_role("after", "feeds", *PROGRESS)
            if self._kinds[tab.sheet] or (join and join.is_by_order and is_telling and not self._lists_orders(tab)):
                sources.details.append(
                    Source(tab.sheet, "details", join.other.index if join and join.is_by_order else None)
                )
                self._kinds[tab.sheet] = "progress"
            elif (found := plant_columns(tab.sheet, "resources", context.overrides)) and self._is_needed(found):
                self._kinds[tab.sheet] = "resources"
            elif (
                found := plant_columns(tab.sheet, "work_centers", context.overrides, self._machines)
            ) and found.shows_its_kind:
                self._kinds[tab.sheet] = None if tab.is_by_operation and tab.step else "work_centers"
        for tab in self._with("setups"):
            context.setup_labels |= set(
                map(key_of, {cell for row in tab.sheet.rows[:_LABEL_ROWS] for cell in row.cells[:_LABEL_COLUMNS]})
            )
        if context.setup_labels and not any(tab.named(words.FAMILY) or tab.table.the("family") for tab in work):
            for source in sources.jobs:
                self._borrow(source.sheet, [words.FAMILY])

    def _is_needed(self, resources: PlantColumns) -> bool:
        """Returns whether the work or the machines name any of these tools or crews."""
        names = set(map(key_of, resources.names("resource_id")))
        others = self._with("jobs", "routings", None)
        columns = ((tab, one) for tab in others if tab.sheet is not resources.sheet for one in tab.table.columns)
        named = ((tab, one) for tab, one in columns if (words.TOOL | words.CREW | words.NEEDS).found_in(one.name))
        return any(key_of(name) in names for tab, one in named for key in tab.keys(one) for name in split_names(key))

    def _lists_orders(self, tab: Tab) -> bool:
        """Returns whether a tab has the jobs' headers, as one with another week's orders does."""
        headers = [column.header for column in tab.table.columns]
        return any(headers == [column.header for column in one.table.columns] for one in self._with("jobs"))

    def _plant(self) -> list[PlantColumns]:
        context, found = self._context, []
        for kind in _PLANT:
            for tab in self._with(kind):
                if columns := plant_columns(tab.sheet, kind, context.overrides, self._machines):
                    found.append(columns)
                else:
                    tab.sheet.fault(context.findings, f"a table of {kind.replace('_', ' ')} needs {_NEEDED[kind]}")
        return found

    def _shares_routings(self, tab: Tab) -> bool:
        return any(join_of(tab, routings) for routings in self._with("routings"))

    def _note_unread(self, tab: Tab) -> None:
        """Notes that a tab was not read, with a doubt where the plan may be wrong without it."""
        context, sheet = self._context, tab.sheet
        headers = [column.name for column in tab.table.columns]
        if words.CALENDAR.found_in(tab.name) and not context.settings.keys() & {"shifts", "closed"}:
            context.doubt(sheet, "a calendar is not read from a table; set shifts and closed")
        elif any(map(words.COMPONENT.found_in, headers)) and tab.table.with_role("feeds"):
            context.doubt(sheet, "a bill of materials links no orders; give the orders a column named predecessor")
        elif (
            tab.likeness_to_orders > 1 and not tab.step and self._shares_routings(tab) and not context.overrides.sheets
        ):
            both = ", ".join(f"{one.sheet.stem}=jobs" for one in (*self._with("jobs"), tab))
            context.doubt(sheet, f"this lists orders too, but was not read; to plan them as well, set sheets to {both}")
        elif tab.has_work and not context.overrides.sheets and (tab.order_id or tab.step):
            kind = "jobs" if tab.order_id else "routings"
            hint = f"to read it, set sheets to {sheet.stem}={kind}, and otherwise to {sheet.stem}=ignore"
            context.doubt(sheet, f"this has times of work too, but was not read; {hint}")
        elif sheet.name is None:
            context.doubt(sheet, f"this was not read; if that is right, set sheets to {sheet.stem}=ignore")
        elif tab.table.rows or not headers:
            context.findings.warn(f"{sheet.title} holds neither jobs nor setups, and was not read")


def _center_keys(sheets: list[Sheet], context: Context) -> set[str]:
    """Returns the keys in the first cells of the tabs that are named for work centers.

    They show which column of the routings has the work centers, under whatever header.
    """
    told = {sheet: one.kind for sheet, one in context.overrides.sheets.items()}
    named = [one for one in sheets if told.get(one) == "work_centers" or words.RESOURCES.match(one.stem)]
    return {key_of(row.cells[row.filled()[0]]) for sheet in named for row in sheet.rows[1:]}


def _machine_keys(tab: Tab) -> set[str]:
    center = tab.table.the("work_center")
    if center is None:
        return {key_of(column.name) for column in tab.table.columns if column.numbers}
    return {key_of(name) for key in tab.keys(center) for name in (key, *re.split(r"[|,;/]| or ", key))}
