"""Makes a row for each operation, of a whole schedule or of what one terminal shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import Any

from migsched.exports.cells import keys_among, metadata_cells
from migsched.model.faults import Fault, Findings, InvalidRequest, shorten
from migsched.model.routes import ASSEMBLY
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import FactoryTimes, JobTimes, Timeline
from migsched.shop.clock.shifts import CalendarError
from migsched.shop.ticks import millionths_of
from migsched.shop.timing.operation_times import OperationTimes

MAX_QUOTED_NAME = 250  # of a query's name in a message; longer than any id, so a known id is never cut
_LISTS = "after_jobs", "needs", "setup_needs"  # an operation's lists, which get a column if any operation has one
_HALF_A_TICK = 0.5  # given to work of no length, so that it is in a span that begins just then


@dataclass(frozen=True)
class Selection:
    """The operations to list; each field narrows them. One is in the span if any of its setup or its work is."""

    factory: str | None = None
    unit: str | None = None
    job: str | None = None
    since: float | datetime | None = None
    until: float | datetime | None = None

    def check(self, timeline: Timeline) -> None:
        """Raises InvalidRequest for an unknown factory or unit. An unknown job is no fault, since jobs come and go."""
        findings, factories = Findings(), [factory.id for factory in timeline.factories]
        if self.factory is not None:
            findings.check_known(shorten(self.factory, MAX_QUOTED_NAME), factories, ("query", "factory"), "factory")
        units = {unit.id for one in timeline.factories if self.factory in (None, one.id) for unit in one.units}
        # A plan in which no job has an assembly lacks those units.
        if self.unit is not None and not (findings.faults or self.unit.startswith(ASSEMBLY)):
            findings.check_known(shorten(self.unit, MAX_QUOTED_NAME), units, ("query", "unit"), "unit")
        findings.raise_faults()


def operation_table(timeline: Timeline, selection: Selection, has_units: bool) -> tuple[list[str], list[list[Any]]]:
    """Returns the header and the rows. Those of one unit come in its order of work, and others by factory and job.

    The times are those worked, without the pauses that an operation spans.
    """
    spans, jobs = Spans(timeline), timeline.jobs
    rows = []
    edges = ["start", "end", *(("start_at", "end_at") if timeline.calendar else ())]
    every = [operation for job in jobs for operation in job.operations]
    keys, own_keys = keys_among(job.metadata for job in jobs), keys_among(one.metadata for one in every if one.metadata)
    lists = [name for name in _LISTS if any(map(attrgetter(name), every))]
    has_lots = any(job.product or job.quantity is not None for job in jobs)
    for factory in (factory for factory in timeline.factories if selection.factory in (None, factory.id)):
        every_pauses, zone = factory.pauses(), factory.timezone
        since = _ticks(timeline, spans, selection.since, zone, "from", -math.inf)
        until = _ticks(timeline, spans, selection.until, zone, "to", math.inf)
        for position, job, operation in _selected(factory, selection):
            unit, pauses = factory.units[operation.unit], every_pauses[operation.unit]
            setup_span = operation.setup_span(pauses)
            begins = setup_span[0] if setup_span else operation.start
            if max(operation.end, operation.start + _HALF_A_TICK) <= since or begins >= until:
                continue
            setup = dict(spans.span(*setup_span, zone, operation.setup_stamps)) if setup_span else {}
            work = spans.span(operation.start, operation.end, zone, operation.stamps)
            rows.append(
                [
                    *(job.id, factory.id, position, unit.machine, unit.work_kind),
                    "" if unit.is_assembly else unit.family_of(job, operation, ""),
                    timeline.time(operation.setup),
                    timeline.time(int(pauses.worked(operation.end) - pauses.worked(operation.start))),
                    timeline.time_unit,
                    *map(work.get, edges),
                    *map(setup.get, edges),
                    *(operation.id, unit.id, timeline.time(operation.wait)) * has_units,
                    *(", ".join(getattr(operation, name)) for name in lists),
                    *(job.product or "", _plain_number(job.quantity)) * has_lots,
                    *metadata_cells(job.metadata, keys),
                    *metadata_cells(operation.metadata or {}, own_keys),
                ]
            )
    header = ["job", "factory", "position", "machine", "kind", "family", "setup_time", "processing_time", "time_unit"]
    header += [*edges, *(f"setup_{edge}" for edge in edges), *("operation", "unit", "wait") * has_units, *lists]
    header += ["product", "quantity"] * has_lots
    header += [*(f"metadata.{key}" for key in keys), *(f"operation.metadata.{key}" for key in own_keys)]
    return header, rows


def _plain_number(number: float | None) -> float | None:
    return int(number) if number is not None and number == int(number) else number


def _selected(factory: FactoryTimes, selection: Selection) -> Iterator[tuple[int, JobTimes, OperationTimes]]:
    """Yields the operations of the selected unit and job, each after its job's position and its job."""
    units = {number for number, unit in enumerate(factory.units) if selection.unit in (None, unit.id)}
    found = (
        (position, job, operation)
        for position, job in enumerate(factory.jobs, start=1)
        if selection.job in (None, job.id)
        for operation in job.operations
        if operation.unit in units
    )
    return found if selection.unit is None else iter(sorted(found, key=lambda one: one[2].turn))


def _ticks(
    timeline: Timeline, spans: Spans, moment: float | datetime | None, zone: str | None, name: str, default: float
) -> float:
    """Returns the query's moment `name` in ticks, which need not be whole, or `default` if it is not given."""
    if moment is None:
        return default
    try:
        if isinstance(moment, datetime):
            if (calendar := spans.calendar(zone)) is None:
                raise CalendarError(f"{name} is a timestamp, but the problem has no calendar to place it in")
            moment = calendar.working_time(moment)
    except CalendarError as error:
        raise InvalidRequest([Fault(f"/query/{name}", str(error))]) from None
    return millionths_of(moment) / timeline.tick_millionths
