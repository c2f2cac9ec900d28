"""Adds the lists to print of the orders, of their links, and for each resource."""

from typing import Any

from migsched.exports.cells import deadline, family_text, has_links, links, lot_text, moments
from migsched.exports.workbook_writing import Marked, Workbook
from migsched.model.answers import Gantt, Schedule, ScheduledJob
from migsched.model.insights import Risk
from migsched.schedule.spans import duration

# These give each column's header and its width in characters. A list's widths fill a page of A4 or Letter.
_ORDERS = {"Job": 18, "Factory": 14, "No.": 6, "Family": 20, "Start": 21, "End": 21}
_ODDS = {"On time (%)": 8}
_PRODUCT = {"Product": 20}  # for the screen; no page has room for it
_REASON = {"Why late": 110}  # for the screen too
_LINKS = {"Job": 24, "Factory": 14, "Waits for": 44, "Feeds": 44}
_RESOURCE = {"No.": 5, "Job": 18, "Operation": 12, "Unit": 18, "For": 16, "Start": 21, "End": 21}


def add_orders(
    workbook: Workbook, schedule: Schedule, gantt: Gantt, reasons: dict[str, str], risk: Risk | None
) -> None:
    """Adds the list of all jobs, the most tardy first and then by their ends. `reasons` are by late job."""
    odds = {job["id"]: round(100 * job["on_time"]) for job in risk["jobs"]} if risk else {}
    has_products = any("product" in job for job in schedule["jobs"])
    unprinted = (_PRODUCT if has_products else {}) | (_REASON if reasons else {})
    columns = _ORDERS | due_columns(schedule, gantt) | (_ODDS if odds else {}) | unprinted
    rows = [
        [
            marked_name(job),
            job["factory"],
            job["position"],
            family_text(gantt["families"].get(job["id"])),
            *moments(job),
            *due_cells(job, schedule),
            *([odds[job["id"]] if "due" in job else None] if odds else []),
            *[lot_text(job)] * has_products,
            *([reasons[job["id"]]] if job["id"] in reasons else []),
        ]
        for job in sorted(schedule["jobs"], key=lambda job: (-job.get("tardiness", 0), job["end"]))
    ]
    workbook.add_list("Orders", [list(columns), *rows], list(columns.values()), unprinted=len(unprinted))


def add_links(workbook: Workbook, schedule: Schedule) -> None:
    """Adds the list of the jobs that feed or are fed, if any. It goes by their ends, which puts feeders first."""
    if has_links(schedule):
        jobs = sorted((job for job in schedule["jobs"] if any(links(job))), key=lambda job: job["end"])
        rows = [[marked_name(job), job["factory"], *links(job)] for job in jobs]
        workbook.add_list("Links", [list(_LINKS), *rows], list(_LINKS.values()))


def add_resource_lists(workbook: Workbook, gantt: Gantt) -> None:
    for factory in gantt["factories"]:
        for lane in (lane for lane in factory.get("resources", []) if lane["bars"]):
            rows = [
                [number, hold["job"], hold["operation"], hold["unit"], hold["kind"], *moments(hold)]
                for number, hold in enumerate(lane["bars"], start=1)
            ]
            workbook.add_list(f"{factory['id']} {lane['resource']}", [list(_RESOURCE), *rows], list(_RESOURCE.values()))


def due_columns(schedule: Schedule, gantt: Gantt) -> dict[str, int]:
    """Returns the headers and widths of the columns for due date and lateness, or none without due dates.

    The header says in which time lateness is counted. Where numbers are time by the clock, nights are pauses of the
    lanes, and there is one working period.
    """
    has_pauses = any(lane.get("down") for factory in gantt["factories"] for lane in factory["lanes"])
    kind = "clock" if has_pauses and len(gantt.get("working_periods", [])) == 1 else "work"
    return {"Due": 21, f"Late by ({kind} time)": 12} if "tardiness" in schedule else {}


def marked_name(job: ScheduledJob) -> Any:
    """Returns the cell for the job's id, highlighted if the job is late."""
    return Marked(job["id"], "late") if job.get("tardiness") else job["id"]


def due_cells(job: ScheduledJob, schedule: Schedule) -> list[Any]:
    """Returns the job's cells for `due_columns`."""
    if "due" not in job:
        return [None, None] * ("tardiness" in schedule)
    late_by = Marked(duration(job["tardiness"], schedule["time_unit"]), "late") if job["tardiness"] else None
    return [deadline(job), late_by]
