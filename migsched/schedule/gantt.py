"""Turns a timeline into Gantt data: a lane of bars for each unit and each resource."""

from functools import cache

from migsched.model.answers import Bar, Gantt, GanttFactory, Hold, Lane, ResourceLane, Span
from migsched.schedule.load import unit_loads
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import FactoryTimes, Timeline


def gantt_of(timeline: Timeline, spans: Spans, factory: str | None) -> Gantt:
    chosen = [times for times in timeline.factories if factory in (None, times.id)]
    gantt = Gantt(
        time_unit=timeline.time_unit,
        makespan=timeline.time(timeline.makespan),
        factories=[_factory(timeline, times, spans) for times in chosen],
        families={job.id: job.family for times in chosen for job in times.jobs if job.family},
    )
    if timeline.now is not None:
        gantt["start"], gantt["now"] = timeline.time(timeline.start), timeline.time(timeline.now)
    if calendar := spans.calendar():
        gantt["timezone"] = str(calendar.zone)
        gantt["working_periods"] = [
            Span(start=_tidy(start), end=_tidy(end), start_at=start_at, end_at=end_at)
            for start, end, start_at, end_at in calendar.periods(gantt.get("start", 0), gantt["makespan"])
        ]
        if timeline.now is not None and not timeline.jobs:
            now = spans.span(timeline.now, timeline.now, None)
            gantt["working_periods"] = [now]  # or nothing would tie the plan's numbers to the calendar
    return gantt


def _factory(timeline: Timeline, factory: FactoryTimes, spans: Spans) -> GanttFactory:
    # Lanes share most of their pauses.
    pause_span = cache(lambda pause: spans.span(pause[0], pause[1], factory.timezone))
    length = factory.makespan - timeline.start
    loads = unit_loads(timeline, factory)
    lanes = []
    for number, (unit, pauses, turns) in enumerate(
        zip(factory.units, factory.pauses(), factory.operations_by_unit(), strict=True)
    ):
        bars: list[Bar] = []
        for job, operation in turns:
            for kind, start, end, stamps in unit.bars(operation, pauses):
                span = spans.span(start, end, factory.timezone, stamps)
                bars.append({"job": job.id, "operation": operation.id, "kind": kind, **span})  # type: ignore[typeddict-item]
                if operation.family:
                    bars[-1]["family"] = operation.family
        for lost in (lost for lost in factory.lost_setups if lost.unit == number):
            span = spans.span(lost.start, lost.end, factory.timezone, lost.stamps)
            bars.append({"job": lost.job, "operation": lost.operation, "kind": "setup", **span})  # type: ignore[typeddict-item]
        if timeline.now is not None:  # other work may have come between a setup and its operation
            bars.sort(key=lambda bar: (bar["start"], bar["end"]))
        starts, ends = [0, *(one.start for _, one in turns)], [0, *(one.end for _, one in turns)]
        work = int(sum(pauses.worked(ends)) - sum(pauses.worked(starts)))
        lanes.append(
            Lane(
                resource=unit.id,
                machine=unit.machine,
                stage="assembly" if unit.is_assembly else "production",
                utilization=round(work / length, 6) if length > 0 else 0,
                load=loads[number],
                bars=bars,
                down=[pause_span(pause).copy() for pause in pauses.before(timeline.makespan)],
            )
        )
        if unit.available > timeline.start:
            lanes[-1]["available_at"] = timeline.time(unit.available)
    chart = GanttFactory(id=factory.id, makespan=timeline.time(factory.makespan), lanes=lanes)
    if resources := _resources(factory, spans):
        chart["resources"] = resources
    if calendar := spans.calendar(factory.timezone):
        chart["timezone"] = str(calendar.zone)
    return chart


def _resources(factory: FactoryTimes, spans: Spans) -> list[ResourceLane]:
    """Returns a lane for each crew or tool. Each hold is in the first row of its lane that is free by then."""
    lanes = {name: ResourceLane(resource=name, count=count, bars=[]) for name, count in factory.resources.items()}
    pauses = factory.pauses()
    rows = {name: list[int]() for name in lanes}  # by resource: when each of its rows is free
    holds = (
        (since, until, name, is_for_setup, job, operation)
        for job, operation in (factory.turns() if lanes else [])
        for name, is_for_setup, since, until in operation.holds(pauses[operation.unit])
    )
    for since, until, name, is_for_setup, job, operation in sorted(holds, key=lambda hold: hold[0]):
        row = next((row for row, free in enumerate(rows[name]) if free <= since), len(rows[name]))
        rows[name][row : row + 1] = [until]  # this adds the row if it is new
        unit = factory.units[operation.unit]
        kind, span = "setup" if is_for_setup else unit.work_kind, spans.span(since, until, factory.timezone)
        lanes[name]["bars"].append(Hold(job=job.id, operation=operation.id, kind=kind, unit=unit.id, row=row, **span))
    return [lane for lane in lanes.values() if lane["count"] or lane["bars"]]


def _tidy(time: float) -> float:
    """Returns a whole time as an integer, and any other with six decimals."""
    return int(time) if time.is_integer() else round(time, 6)
