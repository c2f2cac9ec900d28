"""Says in plain words what an import has understood, for a planner to check at a glance."""

from collections import defaultdict
from datetime import datetime
from itertools import groupby
from typing import Any

from migsched.model.faults import counted, listing
from migsched.sheets.jobs.imported import ImportedJobs
from migsched.sheets.settings.shifts import DAYS

Json = dict[str, Any]
_DAY_NAMES = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"


def about_the_jobs(imported: ImportedJobs) -> str:
    operations = sum(len(imported.operations_of(job)) + bool(job.get("assembly")) for job in imported.jobs)
    dated = sum("due" in job for job in imported.jobs)
    return f"{counted(len(imported.jobs), 'order')} with {counted(operations, 'operation')}; {dated:,} with a due date."


def about_the_sites(factories: int | list[Json]) -> list[str]:
    """Returns sentences that name the sites and say what is special about them.

    That is their tools, the machines of which they have none or several, and the hours that are not the plant's.
    """
    if isinstance(factories, int):
        return [f"{counted(factories, 'site')}."]
    sentences = [f"{counted(len(factories), 'site')}: {listing(_quoted(one['id']) for one in factories)}."]
    alike: dict[str, list[str]] = defaultdict(list)
    for factory in factories:
        machines = factory.get("machines", {}) | {"assembly": {"units": factory.get("assembly_units", 1)}}
        units = {name: one.get("units", 1) for name, one in machines.items()}
        counts = {name: len(own) if isinstance(own, list) else own for name, own in units.items()}
        counts = {name: count for name, count in counts.items() if count != 1} | factory.get("resources", {})
        if counts:
            alike[f"there are {listing((f'{count} x {name}' for name, count in counts.items()), 20)}"].append(
                factory["id"]
            )
        for name, owner in {"the site": factory, **machines}.items():
            if shifts := owner.get("calendar", {}).get("shifts"):
                alike[f"{name} works {_week(shifts)}"].append(factory["id"])
    return sentences + [f"In {listing(sites)}, {what}." for what, sites in alike.items()]


def about_the_calendar(calendar: Json | None) -> list[str]:
    if calendar is None:
        return ["There is no start, so times count from 0 and work never pauses."]
    start = datetime.fromisoformat(calendar["start"])
    zone = calendar.get("timezone") or start.tzname() or "UTC"
    days = [day if isinstance(day, str) else f"{day['from']} to {day['to']}" for day in calendar.get("closed", [])]
    return [
        f"The plan starts on {start:%A} {start.day} {start:%B %Y} at {start:%H:%M} ({zone}).",
        f"Hours: {_week(calendar['shifts']) if 'shifts' in calendar else 'round the clock, every day'}.",
        *[f"Closed: {listing(days, 20)}."] * bool(days),
    ]


def _week(shifts: list[Json]) -> str:
    """Describes a week's hours, with days that are alike together: "Monday to Friday 06:00-14:00; Saturday ..."."""
    hours = [" and ".join(_hours(one) for one in shifts if day in one["days"]) or "closed" for day in DAYS]
    runs = ((list(days), own) for own, days in groupby(range(7), hours.__getitem__))
    return "; ".join(
        f"{_DAY_NAMES[days[0]]}{f' to {_DAY_NAMES[days[-1]]}' * (len(days) > 1)} {own}" for days, own in runs
    )


def _hours(shift: Json) -> str:
    breaks = ", ".join(map(_hours, shift.get("breaks", [])))
    return f"{shift['from']}-{shift['to']}{f' (break {breaks})' * bool(breaks)}"


def _quoted(name: str) -> str:
    """Puts a name with spaces in quotation marks, so that it does not read as several."""
    return f'"{name}"' if " " in name else name
