"""Every form in which a solution can be written, by file name or, for one that is never a file, by its path."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from pydantic_core import to_json

from migsched.exports.operations import Selection
from migsched.exports.svg import gantt_svg
from migsched.exports.tables import operations_csv, operations_json, schedule_csv
from migsched.exports.workbook import schedule_xlsx
from migsched.schedule.solution import Solution


@dataclass(frozen=True)
class Occasion:
    """What an export needs beside the solution."""

    selection: Selection = field(default_factory=Selection)  # the Gantt forms take only its factory
    name: str | None = None
    made: date = field(default_factory=date.today)


@dataclass(frozen=True)
class Export:
    media_type: str
    write: Callable[[Solution, Occasion], bytes]


_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

EXPORTS = {
    "schedule.json": Export("application/json", lambda solution, _: to_json(solution.schedule())),
    "schedule.csv": Export("text/csv; charset=utf-8", lambda solution, _: schedule_csv(solution)),
    "schedule.xlsx": Export(_XLSX, lambda solution, on: schedule_xlsx(solution, on.name, on.made)),
    "operations.csv": Export("text/csv; charset=utf-8", lambda solution, on: operations_csv(solution, on.selection)),
    "operations": Export("application/json", lambda solution, on: operations_json(solution, on.selection)),
    "gantt.json": Export("application/json", lambda solution, on: to_json(solution.gantt(on.selection.factory))),
    "gantt.svg": Export(
        "image/svg+xml", lambda solution, on: gantt_svg(solution.gantt(on.selection.factory), solution.schedule())
    ),
}
