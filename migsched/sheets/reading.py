"""Defines the answer of a preview: how an import read its sheets, and what it has to ask."""

from typing import Any, Literal

from typing_extensions import TypedDict

from migsched.model.answers import documented
from migsched.model.faults import Fault
from migsched.sheets.labels import Unit

SheetKind = Literal[
    "jobs", "operations", "routings", "progress", "lookup", "setups", "sites", "work_centers", "resources", "downtime",
    "settings", "unread",
]  # fmt: skip


@documented
class ColumnReading(TypedDict):
    """What a column was taken for, and why."""

    column: str
    """Its letter."""
    header: str
    role: str
    """In a sheet of jobs or operations, as the `columns` setting names it."""
    reason: str
    unit: Unit | None
    """Null unless it holds times of one unit."""
    unit_reason: str | None
    per_piece: bool
    machine: str | None
    """Whose times, setups or families it holds."""
    cells: list[str]
    """Its first ten, as they stand in the file."""


@documented
class RowLeftOut(TypedDict):
    """A row that holds no job."""

    row: int
    kind: Literal["title", "header", "total", "remark", "ignored"]
    text: str
    reason: str


@documented
class SheetReading(TypedDict):
    """A sheet or a CSV file."""

    file: str
    sheet: str | None
    kind: SheetKind
    """`operations` is a sheet of jobs with a row for each operation. `routings` has the work of the jobs in another
    sheet, `progress` their progress or links, and `lookup` lends columns to another sheet."""
    columns: list[ColumnReading]
    rows_left_out: list[RowLeftOut]
    """The first 100."""
    machines: list[str]
    """For jobs and operations: the machines, in the order of a job's `processing` if it has that."""
    work_centers: dict[str, Literal["machine", "assembly", "wait", "ignore"]]
    """For operations: the first 100."""
    first_rows: list[dict[str, Any]]
    """As they stand in the request: jobs, setup rules, sites or pauses. Where a question is open, a guess."""


@documented
class Question(TypedDict):
    """Two readings are plausible, and would give different plans."""

    pointer: str
    detail: str
    setting: str
    """The one that answers it."""
    header: str | None
    """Of the column that it is about."""
    choices: list[str]
    """Answers as the setting takes them, for some questions about `sheets`, `rows` and `route`."""


@documented
class Preview(TypedDict):
    """How an import would read these files."""

    importable: bool
    sheets: list[SheetReading]
    understood: list[str]
    """In plain words: the sites, the start, each day's hours, and the number of orders and operations."""
    questions: list[Question]
    """The most decisive first. If `importable`, they are about something that the import would leave out."""
    guesses: list[Question]
    """Questions that the import answers by a guess. Each is a doubt among the `notes` too."""
    errors: list[Fault]
    """What else makes the import refuse them."""
    notes: list[str]
    """Doubts begin with `check:`."""
