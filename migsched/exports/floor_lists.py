"""Lists to print, of the orders and for each machine and resource. Their widths fill a page of A4 or Letter."""

from typing import Any

from migsched.exports.cells import deadline, family_text, has_links, links, moments, operations_in
from migsched.exports.workbook_writing import Marked, Workbook
from migsched.model.answers import Gantt, Schedule, ScheduledJob
from migsched.model.insights import Risk
from migsched.schedule.spans import duration
from migsched.schedule.timeline import Timeline

_ORDERS = {"Job": 18, "Factory": 14, "No.": 6, "Family": 20, "Start": 21, "End": 21}
_ODDS, _REASON = {"On time (%)": 8}, {"Why late": 110}  # the reason is for the screen; no page has room for it
_MACHINE = {"No.": 5, "Job": 16, "Family": 17, "Changeover": 22, "Start": 21, "End": 21}
_UNIT = {"No.": 5, "Job": 14, "Operation": 11, "Family": 12, "Changeover": 18, "Start": 21, "End": 21}
_LINKS = {"Job": 24, "Factory": 14, "Waits for": 44, "Feeds": 44}
_RESOURCE = {"No.": 5, "Job": 18, "Operation": 12, "Unit": 18, "For": 16, "Start": 21, "End": 21}


def add_orders(
    workbook: Workbook, schedule: Schedule, gantt: Gantt, reasons: dict[str, str], risk: Risk | None
) -> None:
    """The latest first, and then by their ends. `reasons` are by late job."""
    odds = {job["id"]: round(100 * job["on_time"]) for job in risk["jobs"]} if risk else {}
    columns = _ORDERS | _due_columns(schedule, gantt) | (_ODDS if odds else {}) | (_REASON if reasons else {})
    rows = [
        [
            _name(job),
            job["factory"],
            job["position"],
            family_text(gantt["families"].get(job["id"])),
            *moments(job),
            *_due(job, schedule),
            *([odds[job["id"]]] if odds and "due" in job else []),
            *([reasons[job["id"]]] if job["id"] in reasons else []),
        ]
        for job in sorted(schedule["jobs"], key=lambda job: (-job.get("tardiness", 0), job["end"]))
    ]
    workbook.add_list("Orders", [list(columns), *rows], list(columns.values()), unprinted=bool(reasons))


def add_links(workbook: Workbook, schedule: Schedule) -> None:
    """By their ends, which puts feeders first."""
    if has_links(schedule):
        jobs = sorted((job for job in schedule["jobs"] if any(links(job))), key=lambda job: job["end"])
        rows = [[_name(job), job["factory"], *links(job)] for job in jobs]
        workbook.add_list("Links", [list(_LINKS), *rows], list(_LINKS.values()))


def add_resource_lists(workbook: Workbook, gantt: Gantt) -> None:
    for factory in gantt["factories"]:
        for lane in (lane for lane in factory.get("resources", []) if lane["bars"]):
            rows = [
                [number, hold["job"], hold["operation"], hold["unit"], hold["kind"], *moments(hold)]
                for number, hold in enumerate(lane["bars"], start=1)
            ]
            workbook.add_list(f"{factory['id']} {lane['resource']}", [list(_RESOURCE), *rows], list(_RESOURCE.values()))


def add_machine_lists(workbook: Workbook, schedule: Schedule, gantt: Gantt, timeline: Timeline) -> None:
    has_routes = timeline.sequencing == "per_machine"
    columns = (_UNIT if has_routes else _MACHINE) | _due_columns(schedule, gantt)
    jobs = {job["id"]: job for job in schedule["jobs"]}
    for chart, factory in zip(gantt["factories"], timeline.factories, strict=True):
        for lane, unit, turns in zip(chart["lanes"], factory.units, factory.lanes(), strict=True):
            rows: list[list[Any]] = []
            before = ""
            for (setup, work), (times, operation) in zip(operations_in(lane), turns, strict=True):
                job, changeover = jobs[times.id], None
                family = family_text(times.family) if unit.is_assembly else unit.family_of(times, operation, "")
                if setup:
                    length = duration(timeline.time(operation.setup), gantt["time_unit"])
                    since = (setup.get("start_at") or "")[11:16] or setup["start"]
                    if (
                        operation.setup_needs
                        and (day := (setup.get("start_at") or "")[:10]) != (work.get("start_at") or "")[:10]
                    ):
                        since = f"{day} {since}"  # a crew may come days ahead of the work
                    change = f"{before} \u2192 {family}\n" if before and family not in ("", before) else ""
                    changeover = Marked(f"{change}{length}, from {since}", "changeover")
                # Where all machines share one order, a job has the same number on each list.
                what = [len(rows) + 1, _name(job), operation.id] if has_routes else [job["position"], _name(job)]
                rows.append([*what, family, changeover, *moments(work), *_due(job, schedule)])
                before = family
            if rows:
                workbook.add_list(f"{factory.id} {unit.id}", [list(columns), *rows], list(columns.values()))


def _due_columns(schedule: Schedule, gantt: Gantt) -> dict[str, int]:
    """Where numbers are time by the clock, nights are pauses of the lanes, and there is one working period."""
    has_pauses = any(lane.get("down") for factory in gantt["factories"] for lane in factory["lanes"])
    kind = "clock" if has_pauses and len(gantt.get("working_periods", [])) == 1 else "work"
    return {"Due": 21, f"Late by ({kind} time)": 12} if "tardiness" in schedule else {}


def _name(job: ScheduledJob) -> Any:
    return Marked(job["id"], "late") if job.get("tardiness") else job["id"]


def _due(job: ScheduledJob, schedule: Schedule) -> list[Any]:
    if "due" not in job:
        return []
    late_by = Marked(duration(job["tardiness"], schedule["time_unit"]), "late") if job["tardiness"] else None
    return [deadline(job), late_by]
