"""Adds the list that hangs at each unit: what is next, how to set it up, and where the parts come from and go."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from migsched.exports.cells import Operation, family_text, lot_text, metadata_cells, moments, operations_in
from migsched.exports.floor_lists import due_cells, due_columns, marked_name
from migsched.exports.operations import MAX_QUOTED_NAME
from migsched.exports.workbook_writing import Marked, Workbook
from migsched.model.answers import Gantt, Lane, Schedule, ScheduledJob
from migsched.model.faults import Findings, listing, shorten
from migsched.schedule.spans import duration
from migsched.schedule.timeline import FactoryTimes, JobTimes, Timeline
from migsched.shop.timing.operation_times import OperationTimes

# These give each column's header and its width in characters. A list's widths fill a page of A4 or Letter.
_PER_FACTORY_COLUMNS = {"No.": 5, "Job": 16, "Family": 17, "Changeover": 22, "Start": 21, "End": 21}
_PER_MACHINE_COLUMNS = {
    "No.": 4,
    "Job": 12,
    "Product": 16,
    "Operation": 12,
    "Comes from": 10,
    "Goes to": 10,
    "Family": 9,
}
_PER_MACHINE_COLUMNS |= {"Changeover": 15, "Start": 16, "End": 16}
_SHORT_DUE_WIDTHS = 16, 10  # of the due date and the lateness, beside the many columns of `per_machine`
_DETAILS = {"Details": 18}
# A drawing number such as 4711-200-50 is no date.
_DATE = re.compile(r"(20\d\d[-/][01]?\d[-/][0-3]?\d|[0-3]?\d[-./][0-3]?\d[-./](20)?\d\d)([ T]\d|$)")
_USUAL_KEYS = 2  # how many keys of a job's metadata are shown, where none are chosen
_MAX_KEY_LENGTH = 30  # a longer key would crowd its value out of a narrow cell


def add_unit_lists(
    workbook: Workbook, schedule: Schedule, gantt: Gantt, timeline: Timeline, chosen: Sequence[str] | None
) -> None:
    """Adds a list for each unit that has work. `chosen` are the keys of the jobs' or operations' metadata to show."""
    _check_keys(timeline, chosen or [])
    lists = _Lists(schedule, gantt, timeline, chosen)
    for chart, factory in zip(gantt["factories"], timeline.factories, strict=True):
        for number, (lane, turns) in enumerate(zip(chart["lanes"], factory.operations_by_unit(), strict=True)):
            if rows := list(lists.rows(factory, number, lane, turns)):
                name = f"{factory.id} {factory.units[number].id}"
                workbook.add_list(name, [list(lists.columns), *rows], list(lists.columns.values()))


class _Lists:
    def __init__(self, schedule: Schedule, gantt: Gantt, timeline: Timeline, chosen: Sequence[str] | None) -> None:
        self._schedule, self._timeline, self._chosen = schedule, timeline, chosen
        self._jobs = {job["id"]: job for job in schedule["jobs"]}
        self._has_routes = timeline.sequencing == "per_machine"
        dues = due_columns(schedule, gantt)
        if self._has_routes:
            self.columns = _PER_MACHINE_COLUMNS | dict(zip(dues, _SHORT_DUE_WIDTHS, strict=False))
        else:
            self.columns = _PER_FACTORY_COLUMNS | dues | (_DETAILS if chosen else {})
        self._fed: dict[str, list[str]] = defaultdict(list)  # by feeder: the jobs that it feeds
        for job in schedule["jobs"]:
            for feeder in job.get("after", []):
                self._fed[feeder].append(job["id"])

    def rows(
        self, factory: FactoryTimes, number: int, lane: Lane, turns: list[tuple[JobTimes, OperationTimes]]
    ) -> Iterator[list[Any]]:
        unit, before = factory.units[number], ""
        for turn, (bars, (times, operation)) in enumerate(zip(operations_in(lane), turns, strict=True), start=1):
            job = self._jobs[times.id]
            family = family_text(times.family) if unit.is_assembly else unit.family_of(times, operation, "")
            setup = [family, self._changeover(bars, operation, before, family)]
            before = family
            dates = [*moments(bars.work), *due_cells(job, self._schedule)]
            if self._has_routes:
                what = (
                    self._product(job, operation),
                    self._operation(operation),
                    *self._neighbours(factory, times, operation),
                )
                short = [Marked(one, "short_date") if isinstance(one, datetime) else one for one in dates]
                yield [turn, marked_name(job), *what, *setup, *short]
            else:  # where all machines share one order, a job has the same number on each list
                details = ["\n".join(_metadata_lines(job["metadata"], self._chosen))] if self._chosen else []
                yield [job["position"], marked_name(job), *setup, *dates, *details]

    def _changeover(self, bars: Operation, operation: OperationTimes, before: str, family: str) -> Marked | None:
        """Returns the cell for the setup, if there is one: between which families, how long, and from when."""
        if bars.setup is None:
            return None
        length = duration(self._timeline.time(operation.setup), self._timeline.time_unit)
        stamp = bars.setup.get("start_at") or ""
        since = stamp[11:16] or bars.setup["start"]  # a timestamp's hours and minutes
        if operation.setup_needs and stamp[:10] != (bars.work.get("start_at") or "")[:10]:
            since = f"{stamp[:10]} {since}"  # a crew may come days ahead of the work
        change = f"{before} \u2192 {family}\n" if before and family not in ("", before) else ""
        return Marked(f"{change}{length}, from {since}", "changeover")

    def _product(self, job: ScheduledJob, operation: OperationTimes) -> str:
        """Returns the cell with the job's quantity, product and metadata.

        Unless keys are chosen, it has the first ones, but for dates: an import keeps the due date there too.
        """
        metadata, keys = job["metadata"], self._chosen
        if keys is None:
            keys = [key for key, value in metadata.items() if not _DATE.match(str(value))][:_USUAL_KEYS]
        own = [key for key in keys if key not in (operation.metadata or {}) or self._chosen is None]
        return "\n".join(filter(None, [lot_text(job), *_metadata_lines(metadata, own)]))

    def _operation(self, operation: OperationTimes) -> str:
        """Returns the cell with the operation's id, metadata and resources.

        Unless keys are chosen, it has the first value of the metadata, where an import puts the description.
        """
        metadata = operation.metadata or {}
        if self._chosen is None:
            lines = [shorten(str(cell)) for cell in metadata_cells(metadata, list(metadata)[:1]) if cell is not None]
        else:
            lines = _metadata_lines(metadata, self._chosen)
        return "\n".join([operation.id, *lines, *(f"with {name}" for name in operation.needs)])

    def _neighbours(self, factory: FactoryTimes, job: JobTimes, operation: OperationTimes) -> tuple[str, str]:
        """Returns the cells for where the part comes from and goes to.

        They name the units of its route just before and after this operation, and the jobs that it waits for or feeds.
        """
        earlier = [factory.units[one.unit].id for one in job.operations if one.turn in operation.after]
        later = [factory.units[one.unit].id for one in job.operations if operation.turn in one.after]
        earlier += (f"job {name}" for name in operation.after_jobs)
        later = later or [f"job {name}" for name in self._fed.get(job.id, [])]
        wait = f"wait {duration(self._timeline.time(operation.wait), self._timeline.time_unit)}" * bool(operation.wait)
        return listing(dict.fromkeys(earlier)), ", then ".join(filter(None, [wait, listing(dict.fromkeys(later))]))


def _metadata_lines(metadata: dict[str, Any], keys: Sequence[str]) -> list[str]:
    pairs = zip(keys, metadata_cells(metadata, list(keys)), strict=True)
    return [f"{shorten(key, _MAX_KEY_LENGTH)}: {shorten(str(cell))}" for key, cell in pairs if cell is not None]


def _check_keys(timeline: Timeline, chosen: Sequence[str]) -> None:
    findings, jobs = Findings(), timeline.jobs if chosen else []
    known = {key for job in jobs for key in job.metadata}
    known |= {key for job in jobs for operation in job.operations for key in operation.metadata or {}}
    for key in chosen if jobs else []:
        findings.check_known(shorten(key, MAX_QUOTED_NAME), known, ("query", "metadata"), "metadata key")
    findings.raise_faults()
