"""Lists every form in which a solution can be written, by file name or, for one that is never a file, by its path."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from pydantic_core import to_json

from migsched.explaining import explain
from migsched.exports.operations import Selection
from migsched.exports.svg import gantt_svg
from migsched.exports.tables import operations_csv, operations_json, schedule_csv
from migsched.exports.workbook import schedule_xlsx
from migsched.model.insights import Risk
from migsched.schedule.solution import Solution
from migsched.shop.task import Task
from migsched.simulating import risk_of


@dataclass(frozen=True)
class ExportOptions:
    """Holds what an export needs beside the solution."""

    # The Gantt forms take only the selection's factory, and an explanation only its job.
    selection: Selection = field(default_factory=Selection)
    name: str | None = None
    made: date = field(default_factory=date.today)
    read_task: Callable[[], Task] | None = None  # for the exports that simulate the plan
    uncertainty: float | None = None
    seed: int = 0
    metadata: str | None = None  # the keys for the floor's lists, with commas between

    def risk(self, solution: Solution) -> Risk:
        assert self.read_task
        return risk_of(self.read_task(), solution.timeline, self.uncertainty, self.seed)


@dataclass(frozen=True)
class Export:
    media_type: str
    write: Callable[[Solution, ExportOptions], bytes]
    may_simulate: bool = False


def _workbook(solution: Solution, occasion: ExportOptions) -> bytes:
    has_odds = solution.timeline.is_uncertain and occasion.read_task is not None and solution.tardiness is not None
    keys = None if occasion.metadata is None else [key.strip() for key in occasion.metadata.split(",") if key.strip()]
    return schedule_xlsx(solution, occasion.name, occasion.made, occasion.risk(solution) if has_odds else None, keys)


_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

EXPORTS = {
    "schedule.json": Export("application/json", lambda solution, _: to_json(solution.schedule())),
    "schedule.csv": Export("text/csv; charset=utf-8", lambda solution, _: schedule_csv(solution)),
    "schedule.xlsx": Export(_XLSX, _workbook, may_simulate=True),
    "operations.csv": Export("text/csv; charset=utf-8", lambda solution, on: operations_csv(solution, on.selection)),
    "operations": Export("application/json", lambda solution, on: operations_json(solution, on.selection)),
    "explanation": Export("application/json", lambda solution, on: to_json(explain(solution, on.selection.job))),
    "risk": Export("application/json", lambda solution, on: to_json(on.risk(solution)), may_simulate=True),
    "gantt.json": Export("application/json", lambda solution, on: to_json(solution.gantt(on.selection.factory))),
    "gantt.svg": Export(
        "image/svg+xml", lambda solution, on: gantt_svg(solution.gantt(on.selection.factory), solution.schedule())
    ),
}
