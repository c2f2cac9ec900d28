"""Every form in which a solution can be written, by file name."""

from collections.abc import Callable
from dataclasses import dataclass

from pydantic_core import to_json

from migsched.exports.svg import gantt_svg
from migsched.exports.tables import schedule_csv, schedule_xlsx
from migsched.schedule.solution import Solution


@dataclass(frozen=True)
class Export:
    media_type: str
    write: Callable[[Solution, str | None], bytes]  # the Gantt forms can be for one factory


_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

EXPORTS = {
    "schedule.json": Export("application/json", lambda solution, _: to_json(solution.schedule())),
    "schedule.csv": Export("text/csv; charset=utf-8", lambda solution, _: schedule_csv(solution)),
    "schedule.xlsx": Export(_XLSX, lambda solution, _: schedule_xlsx(solution)),
    "gantt.json": Export("application/json", lambda solution, factory: to_json(solution.gantt(factory))),
    "gantt.svg": Export(
        "image/svg+xml", lambda solution, factory: gantt_svg(solution.gantt(factory), solution.schedule())
    ),
}
