"""A timeline as lanes of bars."""

from functools import cache

from migsched.model.answers import Bar, Gantt, GanttFactory, Lane, Span
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import FactoryTimes, Timeline
from migsched.shop.pauses import Pauses

ASSEMBLY = "assembly"


def gantt_of(timeline: Timeline, spans: Spans, factory: str | None) -> Gantt:
    chosen = [times for times in timeline.factories if factory in (None, times.id)]
    gantt = Gantt(
        time_unit=timeline.time_unit,
        makespan=timeline.time(timeline.makespan),
        factories=[_factory(timeline, times, spans) for times in chosen],
        families={job.id: job.family for times in chosen for job in times.jobs if job.family},
    )
    if calendar := spans.calendar():
        gantt["timezone"] = str(calendar.zone)
        gantt["working_periods"] = [
            Span(start=_tidy(start), end=_tidy(end), start_at=start_at, end_at=end_at)
            for start, end, start_at, end_at in calendar.periods(gantt["makespan"])
        ]
    return gantt


def _factory(timeline: Timeline, factory: FactoryTimes, spans: Spans) -> GanttFactory:
    pause_span = cache(
        lambda pause: spans.span(pause[0], pause[1], factory.timezone)
    )  # lanes share most of their pauses
    lanes = []
    for index, resource in enumerate([*timeline.machines, ASSEMBLY]):
        is_assembly = index == len(timeline.machines)
        pauses = Pauses(factory.down).beside(factory.lanes_down[index] if factory.lanes_down else [])
        bars: list[Bar] = []
        starts, ends = [0], [0]
        for job in factory.jobs:
            start, end = (job.assembly_start, job.assembly_end) if is_assembly else (job.starts[index], job.ends[index])
            if start is None or end is None:
                continue
            if setup := 0 if is_assembly else job.setups[index]:
                begins = pauses.begin(start, setup)
                bars.append(
                    {
                        "job": job.id,
                        "kind": "setup",
                        **spans.span(begins, pauses.finish(begins, setup), factory.timezone),
                    }
                )
            span = spans.span(start, end, factory.timezone)
            bars.append({"job": job.id, "kind": "assembly" if is_assembly else "processing", **span})
            starts.append(start)
            ends.append(end)
        work = int(sum(pauses.worked(ends)) - sum(pauses.worked(starts)))
        lanes.append(
            Lane(
                resource=resource,
                stage="assembly" if is_assembly else "production",
                utilization=round(work / factory.makespan, 6) if factory.makespan else 0,
                bars=bars,
                down=[pause_span(pause).copy() for pause in pauses.before(timeline.makespan)],
            )
        )
    chart = GanttFactory(id=factory.id, makespan=timeline.time(factory.makespan), lanes=lanes)
    if calendar := spans.calendar(factory.timezone):
        chart["timezone"] = str(calendar.zone)
    return chart


def _tidy(time: float) -> float:
    return int(time) if time.is_integer() else round(time, 6)
