"""Writes moments that a sheet gives in working time as dates, where the request would misread the numbers.

A sheet's numbers are working time, but in a request with operations or `elapsed` they would be time by the clock.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from migsched.model.request import Calendar
from migsched.sheets.context import Context
from migsched.shop.clock.calendar import WorkCalendar
from migsched.shop.clock.shifts import CalendarError

Json = dict[str, Any]
_BEGINNINGS = "release", "available_at", "assembly_available_at"


def date_working_times(problem: Json, context: Context) -> None:
    """Replaces the problem's moments that are numbers by timestamps, if it counts by the clock and work pauses.

    Where a site or a machine has its own shifts, the numbers are by the clock in any sheet, and stay.
    """
    calendar = problem["calendar"] or {}
    factories = problem["factories"] if isinstance(problem["factories"], list) else []
    is_by_the_clock = "elapsed" in calendar or any("processing" not in job for job in problem["jobs"])
    if not (is_by_the_clock and calendar.keys() & {"shifts", "closed"}) or any(
        "calendar" in one for one in _owners([], factories)
    ):
        return
    numbers = [
        (owner, name)
        for owner in _owners(problem["jobs"], factories)
        for name in (*_BEGINNINGS, "due", "from", "to")
        if isinstance(owner.get(name), int | float)
    ]
    if not numbers:
        return
    try:
        clock = WorkCalendar(Calendar.model_validate(calendar | {"elapsed": None}), context.unit)
    except (ValidationError, CalendarError):
        return  # the check of the whole request says what is wrong with the calendar
    for owner, name in numbers:
        time = owner[name]
        # At a break, what begins does so after it, and what ends does so before it.
        stamp = clock.span(time, time + 1)[0] if name in _BEGINNINGS else clock.span(time, time)[1]
        if stamp is None:
            context.findings.fault(("start",), f"a {name} of {time:g} {context.unit} is beyond the calendar's reach")
        owner[name] = stamp
    context.findings.warn("moments that are given as numbers were counted in working time, and written as dates")


def _owners(jobs: list[Json], factories: list[Json]) -> Iterator[Json]:
    """Yields each part of the problem that may have a moment: jobs, operations, factories, machines, units, pauses."""
    for job in jobs:
        yield from (job, *job.get("operations", []))
    for factory in factories:
        machines = factory.get("machines", {}).values()
        unit_lists = [factory.get("assembly_units"), *(machine.get("units") for machine in machines)]
        units = [unit for units in unit_lists if isinstance(units, list) for unit in units]
        for owner in (factory, *machines, *units):
            yield from (owner, *owner.get("down", []), *owner.get("assembly_down", []))
