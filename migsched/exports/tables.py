"""A schedule as CSV, and as a workbook of dispatch lists."""

import csv
import io
import json
from datetime import datetime
from typing import Any

from migsched.exports.phrases import lateness, level_name, quality
from migsched.exports.workbook_writing import Workbook
from migsched.model.answers import Gantt, Schedule, ScheduledJob, Span
from migsched.schedule.solution import Solution
from migsched.schedule.timeline import Timeline

_MAX_METADATA_COLUMNS = 50


def schedule_csv(solution: Solution) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    schedule = solution.schedule()
    families = {job.id: job.family for factory in solution.timeline.factories for job in factory.jobs}
    times = ["start", "end", *(("start_at", "end_at") if "end_at" in schedule else ())]
    keys = _metadata_keys(schedule)
    dates = ["due", *(["due_at"] if "end_at" in schedule else []), "tardiness", "tardiness_if_next"]
    last = [*(dates if "tardiness" in schedule else []), *(["changed"] if "changes" in schedule else [])]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["factory", "position", "job", "family", *times, *(f"metadata.{key}" for key in keys), *last])
    for job in schedule["jobs"]:
        row = [job["factory"], job["position"], job["id"], _family_text(families[job["id"]]), *map(job.get, times)]
        writer.writerow(map(_defused, [*row, *_metadata(job, keys), *map(job.get, last)]))
    return text.getvalue().encode("utf-8-sig")


def schedule_xlsx(solution: Solution) -> bytes:
    schedule, gantt, workbook = solution.schedule(), solution.gantt(), Workbook()
    workbook.add_table("Summary", _summary(schedule, gantt))
    for index, factory in enumerate(schedule["factories"]):
        workbook.add_table(factory["id"], _dispatch_list(schedule, gantt, solution.timeline, index))
    return workbook.saved()


def _family_text(family: str | dict[str, str] | None) -> str:
    return " / ".join(dict.fromkeys(family.values())) if isinstance(family, dict) else family or ""


def _summary(schedule: Schedule, gantt: Gantt) -> list[list[Any]]:
    unit, end_at = schedule["time_unit"], schedule.get("end_at")
    lanes = [lane["resource"] for lane in gantt["factories"][0]["lanes"]]
    has_zones = any(chart.get("timezone") != gantt.get("timezone") for chart in gantt["factories"])
    columns = [*(f"{lane} busy (%)" for lane in lanes), *["Time zone"] * has_zones]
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
            + [round(100 * lane["utilization"], 1) for lane in chart["lanes"]]
            + [chart.get("timezone")] * has_zones
            for factory, chart in zip(schedule["factories"], gantt["factories"], strict=True)
        ),
        [],
        ["Goal", "Value", "Lower bound"],
        *([level_name(level), level["value"], level["lower_bound"]] for level in schedule["objective"]),
        *([["Due dates", late]] if (late := lateness(schedule)) else []),
    ]


def _dispatch_list(schedule: Schedule, gantt: Gantt, timeline: Timeline, index: int) -> list[list[Any]]:
    """A row for each job in order: on each machine, its setup time, start and end, on the factory's own clock."""
    factory, keys = gantt["factories"][index], _metadata_keys(schedule)
    header, unit = ["Position", "Job", "Family"], gantt["time_unit"]
    jobs = [job for job in schedule["jobs"] if job["factory"] == factory["id"]]
    rows = {job["id"]: [job["position"], job["id"], _family_text(gantt["families"].get(job["id"]))] for job in jobs}
    for machine, lane in enumerate(factory["lanes"]):
        has_setups = any(bar["kind"] == "setup" for bar in lane["bars"])
        header += [f"{lane['resource']} {part}" for part in (f"setup ({unit})", "start", "end")[not has_setups :]]
        bars = {bar["job"]: bar for bar in lane["bars"] if bar["kind"] != "setup"}
        for job in timeline.factories[index].jobs:
            setup = [timeline.time(job.setups[machine])] if has_setups else []
            rows[job.id] += [*setup, *_moments(bars[job.id])] if job.id in bars else [None] * (2 + has_setups)
    dates = ["Due", f"Late by ({unit})", f"Late if made next ({unit})"] if "tardiness" in schedule else []
    return [header + keys + dates, *(rows[job["id"]] + _metadata(job, keys) + _due(job) for job in jobs)]


def _due(job: ScheduledJob) -> list[Any]:
    if "due" not in job:
        return []
    return [_moment(job["due_at"], job["due"]), job["tardiness"] or None, job["tardiness_if_next"] or None]


def _moments(span: Span) -> list[Any]:
    return [_moment(span.get("start_at"), span["start"]), _moment(span.get("end_at"), span["end"])]


def _moment(stamp: str | None, time: float) -> datetime | float:
    return datetime.fromisoformat(stamp) if stamp else time


def _metadata_keys(schedule: Schedule) -> list[str]:
    return list(dict.fromkeys(key for job in schedule["jobs"] for key in job["metadata"]))[:_MAX_METADATA_COLUMNS]


def _metadata(job: ScheduledJob, keys: list[str]) -> list[Any]:
    def cell(value: Any) -> Any:
        fits = value is None or isinstance(value, str) or (type(value) in (int, float) and abs(value) < 10**15)
        return value if fits else json.dumps(value, ensure_ascii=False)

    return [cell(job["metadata"].get(key)) for key in keys]


def _defused(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
