"""Makes the cells that the tables of a schedule have in common."""

import json
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from migsched.model.answers import Bar, Lane, Schedule, ScheduledJob, Span

_MAX_METADATA_COLUMNS = 50  # jobs that each have keys of their own must not make a table of any width
_EXACT_BELOW = 10**15  # a spreadsheet keeps 15 digits of a number


class Operation(NamedTuple):
    setup: Bar | None
    work: Bar


def operations_in(lane: Lane) -> list[Operation]:
    """Returns each bar of work in the lane, with its setup if that is the bar just before it."""

    def is_setup_of(last: Bar | None, bar: Bar) -> bool:
        return last is not None and (last["kind"], last["job"], last["operation"]) == (
            "setup",
            bar["job"],
            bar["operation"],
        )

    pairs = zip([None, *lane["bars"]], lane["bars"], strict=False)
    return [Operation(last if is_setup_of(last, bar) else None, bar) for last, bar in pairs if bar["kind"] != "setup"]


def family_text(family: str | dict[str, str] | None) -> str:
    return " / ".join(dict.fromkeys(family.values())) if isinstance(family, dict) else family or ""


def lot_text(job: ScheduledJob) -> str:
    """Returns the job's quantity and product as text, such as "40 x bracket"."""
    if "quantity" not in job:
        return job.get("product", "")
    return f"{job['quantity']:.12g} x {job['product']}" if "product" in job else f"{job['quantity']:.12g} pieces"


def moments(span: Span) -> list[Any]:
    """Returns the cells for a span's start and end: timestamps if it has them, and otherwise numbers."""
    return [moment(span.get("start_at"), span["start"]), moment(span.get("end_at"), span["end"])]


def moment(stamp: str | None, time: float) -> datetime | float:
    return datetime.fromisoformat(stamp) if stamp else time


def due_stamp(job: ScheduledJob) -> str | None:
    """Returns the job's `due_at`, or the given date for an order that was overdue from the start.

    In working time, the `due_at` of such an order is only the plan's start.
    """
    return (job.get("due") == 0 and job.get("given_due_at")) or job.get("due_at")


def deadline(job: ScheduledJob) -> datetime | float:
    """Returns the job's due date as it was given, but midnight as the second before it.

    A date alone means that day's end, which as midnight would read as the day after.
    """
    due = moment(job.get("given_due_at") or job["due_at"], job["due"])
    if isinstance(due, datetime) and due.time() == datetime.min.time() and due.date() > date.min:
        return due - timedelta(seconds=1)
    return due


def has_links(schedule: Schedule) -> bool:
    return any("after" in job for job in schedule["jobs"])


def links(job: ScheduledJob) -> list[str]:
    """Returns two cells: the jobs that this one waits for, and those that wait for it."""
    return [", ".join(job.get("after", [])), ", ".join(job.get("feeds", []))]


def metadata_keys(schedule: Schedule) -> list[str]:
    return keys_among(job["metadata"] for job in schedule["jobs"])


def keys_among(metadata: Iterable[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for one in metadata for key in one))[:_MAX_METADATA_COLUMNS]


def metadata_cells(metadata: dict[str, Any], keys: list[str]) -> list[Any]:
    """Returns a cell for each key. Any value but text, None or a number that a spreadsheet keeps exact becomes JSON."""

    def cell(value: Any) -> Any:
        fits = value is None or isinstance(value, str) or (type(value) in (int, float) and abs(value) < _EXACT_BELOW)
        return value if fits else json.dumps(value, ensure_ascii=False)

    return [cell(metadata.get(key)) for key in keys]
