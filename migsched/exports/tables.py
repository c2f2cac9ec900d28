"""Writes a schedule as CSV, with a row for each job or for each operation, and the operations as JSON too."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from pydantic_core import to_json

from migsched.exports.cells import due_stamp, family_text, has_links, links, metadata_cells, metadata_keys
from migsched.exports.operations import Selection, operation_table
from migsched.model.answers import OperationList
from migsched.schedule.solution import Solution


def schedule_csv(solution: Solution) -> bytes:
    schedule = solution.schedule()
    families = {job.id: job.family for job in solution.timeline.jobs}
    times = ["start", "end", *(("start_at", "end_at") if "end_at" in schedule else ())]
    keys = metadata_keys(schedule)
    dates = ["due", *(["due_at"] if "end_at" in schedule else []), "tardiness", "tardiness_if_next"]
    last = [*(dates if "tardiness" in schedule else []), *(["changed"] if "changes" in schedule else [])]
    linked = ["after", "feeds"] * has_links(schedule)
    given = ["given_due"] * any("given_due" in job for job in schedule["jobs"])
    rows = (
        [
            job["factory"],
            job["position"],
            job["id"],
            family_text(families[job["id"]]),
            *map(job.get, times),
            *metadata_cells(job["metadata"], keys),
            *(due_stamp(job) if name == "due_at" else job.get(name) for name in last),
            *links(job)[: len(linked)],
            *map(job.get, given),
        ]
        for job in schedule["jobs"]
    )
    header = [
        "factory",
        "position",
        "job",
        "family",
        *times,
        *(f"metadata.{key}" for key in keys),
        *last,
        *linked,
        *given,
    ]
    return _csv(header, rows)


def operations_csv(solution: Solution, selection: Selection) -> bytes:
    # Programs read these columns by position, so a request that earlier releases took gets no new ones.
    return _csv(*operation_table(solution.timeline, selection, solution.timeline.sequencing == "per_machine"))


def operations_json(solution: Solution, selection: Selection) -> bytes:
    header, rows = operation_table(solution.timeline, selection, has_units=True)
    answer = OperationList(items=[dict(zip(header, row, strict=True)) for row in rows])
    if solution.timeline.now is not None:
        answer["now"] = solution.timeline.time(solution.timeline.now)
    return to_json(answer)


def _csv(header: list[str], rows: Iterable[list[Any]]) -> bytes:
    """Returns the table as UTF-8 with a byte-order mark, without which Excel misreads it."""
    text = io.StringIO()
    csv.writer(text).writerows([header, *(map(_defused, row) for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def _defused(value: Any) -> Any:
    """Puts an apostrophe before text that starts like a formula, which a spreadsheet would otherwise run."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
