"""Writes a schedule as a workbook: a summary, each factory's jobs, and the lists for the floor."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from migsched.explaining import explain, reasons_for_lateness
from migsched.exports.cells import deadline, family_text, metadata_cells, metadata_keys, moments, operations_in
from migsched.exports.floor_lists import add_links, add_orders, add_resource_lists
from migsched.exports.phrases import lateness, level_name, quality
from migsched.exports.unit_lists import add_unit_lists
from migsched.exports.workbook_writing import Workbook
from migsched.model.answers import Gantt, Lane, Schedule, ScheduledJob
from migsched.model.faults import shorten
from migsched.model.insights import Risk
from migsched.schedule.solution import Solution
from migsched.schedule.timeline import Timeline


def schedule_xlsx(
    solution: Solution, name: str | None, made: date, risk: Risk | None = None, metadata: Sequence[str] | None = None
) -> bytes:
    """Returns the xlsx file. `metadata` are the keys to show in the units' lists."""
    schedule, gantt = solution.schedule(), solution.gantt()
    workbook = Workbook(f"{shorten(name or 'Schedule')}, made {made}")
    plan: list[list[Any]] = [["Plan", "Made"], [name, made.isoformat()]]
    workbook.add_table("Summary", [*_summary(schedule, gantt), [], *plan, [], *_outlook(solution, risk)])
    for index, factory in enumerate(schedule["factories"]):
        workbook.add_table(factory["id"], _dispatch_list(schedule, gantt, solution.timeline, index), fixed_columns=2)
    add_orders(workbook, schedule, gantt, reasons_for_lateness(solution), risk)
    add_links(workbook, schedule)
    add_unit_lists(workbook, schedule, gantt, solution.timeline, metadata)
    add_resource_lists(workbook, gantt)
    return workbook.saved()


def _summary(schedule: Schedule, gantt: Gantt) -> list[list[Any]]:
    unit, end_at = schedule["time_unit"], schedule.get("end_at")
    busy = [
        {_lane_key(lane): round(100 * lane["utilization"], 1) for lane in one["lanes"]} for one in gantt["factories"]
    ]
    lanes = list(dict.fromkeys(lane for shares in busy for lane in shares))
    has_zones = any(chart.get("timezone") != gantt.get("timezone") for chart in gantt["factories"])
    columns = [*(f"{lane} busy (%)" for lane, _ in lanes), *["Time zone"] * has_zones]
    return [
        ["Schedule", "final" if schedule["final"] else "best so far"],
        [f"Makespan ({unit})", schedule["makespan"]],
        *([[f"Ends ({gantt['timezone']})", datetime.fromisoformat(end_at)]] if end_at else []),
        [f"Lower bound ({unit})", schedule["lower_bound"]],
        ["Quality", quality(schedule)],
        [f"Setup time ({unit})", schedule["setup_time"]],
        ["Jobs", len(schedule["jobs"])],
        [],
        ["Factory", "Jobs", f"Makespan ({unit})", f"Setup time ({unit})", *columns],
        *(
            [factory["id"], len(factory["sequence"]), factory["makespan"], factory["setup_time"]]
            + [shares.get(lane) for lane in lanes]
            + [chart.get("timezone")] * has_zones
            for factory, chart, shares in zip(schedule["factories"], gantt["factories"], busy, strict=True)
        ),
        [],
        ["Goal", "Value", "Lower bound"],
        *([level_name(level), level["value"], level["lower_bound"]] for level in schedule["objective"]),
        *([["Due dates", late]] if (late := lateness(schedule)) else []),
    ]


def _outlook(solution: Solution, risk: Risk | None) -> list[list[Any]]:
    rows: list[list[Any]] = [["Outlook", ""], ["Bottleneck", explain(solution)["summary"]]]
    if risk:
        rows.append([f"Expected tardiness ({risk['time_unit']})", round(risk["tardiness"], 1)])
        rows.append(["Expected late jobs", round(sum(1 - job["on_time"] for job in risk["jobs"]), 1)])
    return rows


def _lane_key(lane: Lane) -> tuple[str, str]:
    """Returns the lane's name with its stage, since a production machine may be called assembly too."""
    return lane["resource"], lane["stage"]


def _dispatch_list(schedule: Schedule, gantt: Gantt, timeline: Timeline, index: int) -> list[list[Any]]:
    """Returns a header, and a row for each job of one factory in order: on each unit, its setup time, start and end.

    Times are on the factory's own clock. A job that comes back to a unit has a further row for that visit.
    """
    factory, keys = gantt["factories"][index], metadata_keys(schedule)
    header, unit = ["Position", "Job", "Family"], gantt["time_unit"]
    jobs = [job for job in schedule["jobs"] if job["factory"] == factory["id"]]
    visits: dict[str, list[dict[int, Any]]] = {job["id"]: [] for job in jobs}  # cells by column, for each of its rows
    for lane, turns in zip(factory["lanes"], timeline.factories[index].operations_by_unit(), strict=True):
        has_setups = any(bar["kind"] == "setup" for bar in lane["bars"])
        column = len(header)  # the first of this unit
        seen = Counter[str]()  # by job: its visits to this unit so far
        header += [f"{lane['resource']} {part}" for part in (f"setup ({unit})", "start", "end")[not has_setups :]]
        for (_, work), (job, operation) in zip(operations_in(lane), turns, strict=True):
            if seen[job.id] == len(visits[job.id]):
                visits[job.id].append({})
            cells = [timeline.time(operation.setup)] * has_setups + moments(work)
            visits[job.id][seen[job.id]].update(enumerate(cells, start=column))
            seen[job.id] += 1
    dates = ["Due", f"Late by ({unit})", f"Late if made next ({unit})"] if "tardiness" in schedule else []
    rows = [
        [job["position"], job["id"], family_text(gantt["families"].get(job["id"]))]
        + [cells.get(column) for column in range(3, len(header))]
        + (metadata_cells(job["metadata"], keys) + _due(job)) * (visit == 0)
        for job in jobs
        for visit, cells in enumerate(visits[job["id"]])
    ]
    return [header + keys + dates, *rows]


def _due(job: ScheduledJob) -> list[Any]:
    if "due" not in job:
        return []
    return [deadline(job), job["tardiness"] or None, job["tardiness_if_next"] or None]
