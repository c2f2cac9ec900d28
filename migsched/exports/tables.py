"""A schedule as CSV: a row for each job, or for each operation."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from migsched.exports.cells import family_text, metadata_cells, metadata_keys
from migsched.schedule.solution import Solution
from migsched.schedule.spans import Spans
from migsched.shop.setups import family_on


def schedule_csv(solution: Solution) -> bytes:
    schedule = solution.schedule()
    families = {job.id: job.family for job in solution.timeline.jobs}
    times = ["start", "end", *(("start_at", "end_at") if "end_at" in schedule else ())]
    keys = metadata_keys(schedule)
    dates = ["due", *(["due_at"] if "end_at" in schedule else []), "tardiness", "tardiness_if_next"]
    last = [*(dates if "tardiness" in schedule else []), *(["changed"] if "changes" in schedule else [])]
    rows = (
        [
            job["factory"],
            job["position"],
            job["id"],
            family_text(families[job["id"]]),
            *map(job.get, times),
            *metadata_cells(job, keys),
            *map(job.get, last),
        ]
        for job in schedule["jobs"]
    )
    return _csv(["factory", "position", "job", "family", *times, *(f"metadata.{key}" for key in keys), *last], rows)


def operations_csv(solution: Solution) -> bytes:
    """The times are those worked, without the pauses that an operation spans."""
    timeline, spans, schedule = solution.timeline, Spans(solution.timeline), solution.schedule()
    edges = ["start", "end", *(("start_at", "end_at") if timeline.calendar else ())]
    keys, jobs = metadata_keys(schedule), {job["id"]: job for job in schedule["jobs"]}
    rows = []
    for factory in timeline.factories:
        lanes = [(name, factory.pauses(lane)) for lane, name in enumerate([*timeline.machines, "assembly"])]
        for job in factory.jobs:
            for lane, (name, pauses) in enumerate(lanes):
                if not (bars := job.bars(lane, pauses)):
                    continue
                kind, start, end = bars[-1]
                setup = dict(spans.span(*bars[0][1:], factory.timezone)) if len(bars) > 1 else {}
                family = family_on(name, job.family, "") if kind == "processing" else ""
                worked = (
                    timeline.time(job.setups[lane] if setup else 0),
                    timeline.time(int(pauses.worked(end) - pauses.worked(start))),
                )
                place = job.id, factory.id, jobs[job.id]["position"], name, kind, family
                moments = *map(spans.span(start, end, factory.timezone).get, edges), *map(setup.get, edges)
                rows.append([*place, *worked, timeline.time_unit, *moments, *metadata_cells(jobs[job.id], keys)])
    header = ["job", "factory", "position", "machine", "kind", "family", "setup_time", "processing_time", "time_unit"]
    return _csv([*header, *edges, *(f"setup_{edge}" for edge in edges), *(f"metadata.{key}" for key in keys)], rows)


def _csv(header: list[str], rows: Iterable[list[Any]]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([header, *(map(_defused, row) for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def _defused(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
