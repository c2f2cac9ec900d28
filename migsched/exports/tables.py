"""A schedule as CSV: a row for each job, or for each operation."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from migsched.exports.cells import due_stamp, family_text, has_links, keys_among, links, metadata_cells, metadata_keys
from migsched.schedule.solution import Solution
from migsched.schedule.spans import Spans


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


def operations_csv(solution: Solution) -> bytes:
    """The times are those worked, without the pauses that an operation spans."""
    timeline, spans, schedule = solution.timeline, Spans(solution.timeline), solution.schedule()
    edges = ["start", "end", *(("start_at", "end_at") if timeline.calendar else ())]
    keys, jobs = metadata_keys(schedule), {job["id"]: job for job in schedule["jobs"]}
    own_keys = keys_among(operation.metadata or {} for job in timeline.jobs for operation in job.operations)
    # Programs read these columns by position, so a request that earlier releases took gets no new ones.
    has_routes, rows = timeline.sequencing == "per_machine", []
    every = [operation for job in timeline.jobs for operation in job.operations]
    lists = [name for name in ("after_jobs", "needs", "setup_needs") if any(getattr(one, name) for one in every)]
    for factory in timeline.factories:
        every_pauses = factory.pauses()
        for job in factory.jobs:
            for operation in job.operations:
                unit, pauses = factory.units[operation.unit], every_pauses[operation.unit]
                setup_span = operation.setup_span(pauses)
                setup = dict(spans.span(*setup_span, factory.timezone, operation.setup_stamps)) if setup_span else {}
                work = spans.span(operation.start, operation.end, factory.timezone, operation.stamps)
                rows.append(
                    [
                        *(job.id, factory.id, jobs[job.id]["position"], unit.machine, unit.work_kind),
                        "" if unit.is_assembly else unit.family_of(job, operation, ""),
                        timeline.time(operation.setup),
                        timeline.time(int(pauses.worked(operation.end) - pauses.worked(operation.start))),
                        timeline.time_unit,
                        *map(work.get, edges),
                        *map(setup.get, edges),
                        *(operation.id, unit.id, timeline.time(operation.wait)) * has_routes,
                        *(", ".join(getattr(operation, name)) for name in lists),
                        *metadata_cells(job.metadata, keys),
                        *metadata_cells(operation.metadata or {}, own_keys),
                    ]
                )
    header = ["job", "factory", "position", "machine", "kind", "family", "setup_time", "processing_time", "time_unit"]
    header += [*edges, *(f"setup_{edge}" for edge in edges), *("operation", "unit", "wait") * has_routes, *lists]
    header += [*(f"metadata.{key}" for key in keys), *(f"operation.metadata.{key}" for key in own_keys)]
    return _csv(header, rows)


def _csv(header: list[str], rows: Iterable[list[Any]]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([header, *(map(_defused, row) for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def _defused(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
