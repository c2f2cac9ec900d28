"""Holds what the readers of one import share: the settings, the names seen so far, and the faults and questions."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal

from xlsxwriter.utility import xl_col_to_name

from migsched.model.faults import Fault, Findings, loose, shorten
from migsched.model.request import TimeUnit
from migsched.sheets.durations import DECIMAL_MARKS, AmbiguousCell, TimeReader, UnreadableCell
from migsched.sheets.labels import Unit
from migsched.sheets.overrides import Overrides
from migsched.sheets.reading import ColumnReading, Question, SheetKind, SheetReading
from migsched.sheets.sheet import Cell, Row, Sheet, doubt, text_of

SHOWN_ROWS = 10  # how many first rows of a sheet a preview shows
_LONGEST_SHOWN_CELL = 100  # in characters
MOST_LISTED = 100  # of the rows left out and of the work centers, for each sheet in a preview


def shown_cells(rows: list[Row], column: int) -> list[str]:
    """Returns the texts of a column's first cells, for the preview."""
    return [shorten(text_of(row.cells[column]), _LONGEST_SHOWN_CELL) for row in rows[:SHOWN_ROWS]]


class Spellings:
    """Collects names. Those that differ only in spaces or letter case are one name, spelt as it was first seen."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        """Returns the name as it was first spelt, and adds it if it is new."""
        return self._first.setdefault(loose(name), name)

    def __contains__(self, name: str) -> bool:
        return loose(name) in self._first

    def names(self) -> list[str]:
        return list(self._first.values())


@dataclass
class Context:
    """Holds the state of one import, which every reader looks things up in and reports to."""

    findings: Findings = field(default_factory=Findings)
    settings: dict[str, str] = field(default_factory=dict)
    unit: TimeUnit = "minutes"
    families: Spellings = field(default_factory=Spellings)
    factories: Spellings = field(default_factory=Spellings)
    machines: Spellings = field(default_factory=Spellings)
    listed_machines: Spellings = field(default_factory=Spellings)  # in a sheet of work centers
    idle_machines: Spellings = field(default_factory=Spellings)  # of all routings, also those that no order needs
    center_keys: set[str] = field(default_factory=set)  # the ids in the tabs that are named for work centers
    resources: Spellings = field(default_factory=Spellings)  # the tools and crews that a sheet lists
    setup_labels: set[str] = field(default_factory=set)  # the keys of the setup tables' cells
    overrides: Overrides = field(default_factory=lambda: Overrides([], Findings()))
    questions: list[Question] = field(default_factory=list)
    decisive: list[Question] = field(default_factory=list)  # those on whose answer all else depends
    guesses: list[Question] = field(default_factory=list)
    readings: dict[Sheet, SheetReading] = field(default_factory=dict)
    understood: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # by a sheet's title: what its times are in

    def reading(self, sheet: Sheet, kind: SheetKind | None = None) -> SheetReading:
        """Returns the preview's entry for a sheet, which is made on first use. Sets its kind, if one is given."""
        new = SheetReading(
            file=sheet.file,
            sheet=sheet.name,
            kind="unread",
            columns=[],
            rows_left_out=[],
            machines=[],
            work_centers={},
            first_rows=[],
        )
        reading = self.readings.setdefault(sheet, new)
        reading["kind"] = kind or reading["kind"]
        return reading

    def report_columns(self, sheet: Sheet, header: Row, roles: dict[int, str], told: Collection[int] = ()) -> None:
        """Fills in the preview's columns for a sheet whose roles come from its headers or from `columns` alone.

        `told` are the indexes of the columns that the setting names.
        """
        below = [row for row in sheet.rows if row.number > header.number]
        self.reading(sheet)["columns"] = [
            ColumnReading(
                column=xl_col_to_name(at),
                header=header.texts()[at],
                role=role,
                reason="columns says so"
                if at in told
                else "its name is not known"
                if role == "ignore"
                else "its name says so",
                unit=None,
                unit_reason=None,
                per_piece=False,
                machine=None,
                cells=shown_cells(below, at),
            )
            for at, role in roles.items()
        ]

    def is_of_the_plant(self, machine: str) -> bool:
        """Returns whether a sheet of work centers or any routing has this machine.

        Settings and tables are kept from day to day, so they may name a machine that today's orders do not need.
        """
        return machine in self.listed_machines or machine in self.idle_machines

    def doubt(self, sheet: Sheet, note: str) -> None:
        doubt(self.findings, f"{sheet.title}: {note}")

    def guess(self, sheet: Sheet, setting: str, note: str, choices: Sequence[str]) -> None:
        """Records a doubt that one of the `choices` for a setting would settle.

        The preview offers each setting once.
        """
        self.doubt(sheet, note)
        if all(other["setting"] != setting for other in self.guesses):
            detail = f"{sheet.title}: {note}"
            self.guesses.append(
                Question(pointer=f"/{setting}", detail=detail, setting=setting, header=None, choices=[*choices])
            )

    def ask(
        self,
        sheet: Sheet | None,
        setting: str,
        detail: str,
        row: Row | None = None,
        column: int | None = None,
        header: str | None = None,
        *,
        choices: Sequence[str] = (),
        is_decisive: bool = False,
        is_optional: bool = False,
    ) -> None:
        """Records a question: a fault that a setting mends. Questions with one cause are asked once.

        The reading goes on with a guess, so that all questions come at once. A decisive question is one on whose answer
        all else depends. An optional one stands only in the preview, and the import goes through without its answer.
        """
        asked = Findings()
        if sheet:
            sheet.fault(asked, detail, row, column)
        else:
            asked.fault((setting,), detail)
        (fault,) = asked.faults
        question = Question(
            pointer=fault.pointer, detail=fault.detail, setting=setting, header=header, choices=[*choices]
        )
        first = next((other for other in self.questions if _cause(other) == _cause(question)), question)
        if first is question:
            self.questions.append(question)
            self.decisive += [question] * is_decisive
        if not is_optional:
            self.findings.add(Fault(first["pointer"], first["detail"]))

    def time_reader(self, cells: Iterable[Cell]) -> TimeReader:
        """Returns a reader of times with the decimal mark that the settings give, or else that these cells show."""
        mark = DECIMAL_MARKS[self.settings["decimal"]] if "decimal" in self.settings else TimeReader.mark_of(cells)
        return TimeReader(
            self.unit, mark, Decimal(self.settings["day_length"]) if "day_length" in self.settings else None
        )

    @contextmanager
    def at_cell(self, sheet: Sheet, row: Row, column: int, role: str, header: str | None = None) -> Iterator[None]:
        """Catches an `UnreadableCell` in its block, and records it as a fault or a question at this cell."""
        try:
            yield
        except UnreadableCell as error:
            self.refuse(error, sheet, row, column, role, header)

    def refuse(
        self, error: UnreadableCell, sheet: Sheet, row: Row, column: int, role: str, header: str | None = None
    ) -> None:
        """Records why a cell cannot be read: as a question if a setting would settle it, and otherwise as a fault.

        `role` is the subject of the message, such as "job A's release".
        """
        if not isinstance(error, AmbiguousCell):
            sheet.fault(self.findings, f"{role} {error}", row, column)
        else:
            self.ask(sheet, error.setting, f"{role} {error}", row, column, header)

    def time(self, reader: TimeReader, sheet: Sheet, row: Row, column: int, role: str, unit: Unit | None) -> float:
        """Returns a cell's time in the plan's unit. If it cannot be read, records why and returns 0."""
        try:
            return reader.read(row.cells[column], unit)
        except UnreadableCell as error:
            self.refuse(error, sheet, row, column, role)
            return 0


def _cause(question: Question) -> tuple[str | None, ...]:
    """Returns a key that is equal for questions that have one answer.

    Most settings have one value, which answers all questions about them at once.
    """
    if question["setting"] not in ("columns", "rows", "sheets"):
        return (question["setting"],)
    tab = question["pointer"].rpartition("/")[0]
    return (question["setting"], tab, question["header"]) if question["header"] else (question["detail"],)
