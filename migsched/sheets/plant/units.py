"""How many there are of a machine, from the setting `units`: `brake=2, weld=3`."""

import re
from typing import Any

from migsched.model.faults import shorten, suggestion
from migsched.sheets.context import Context
from migsched.sheets.durations import UnreadableCell
from migsched.sheets.jobs.sheet_reading import Jobs
from migsched.sheets.settings.overrides import pairs_in
from migsched.sheets.sheet import heading


def unit_count(text: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})(?:[.,]0{1,2})?", text)):
        raise UnreadableCell(f'must be a whole number of machines, not "{shorten(text)}"')
    return int(found[1])


def set_units(factories: list[dict[str, Any]], jobs: Jobs, context: Context) -> None:
    """A count that a sheet of sites has given a factory stays."""
    known, fault = {heading(machine): machine for machine in jobs.machines}, context.findings.fault
    counts: dict[str | None, int] = {}  # None is the assembly
    for name, text in pairs_in(context.settings.get("units", ""), "units", "brake=2", context.findings):
        machine = known.get(heading(name))
        try:
            if machine is None and not jobs.names_the_assembly(name):
                raise UnreadableCell(f"is no machine of the jobs{suggestion(name, jobs.machines)}")
            if counts.setdefault(machine, unit_count(text)) != unit_count(text):
                raise UnreadableCell("has two counts; take one of them back")
        except UnreadableCell as error:
            fault(("units",), f"in units, {shorten(name)} {error}")
    for factory in factories:
        for machine, count in counts.items():
            if machine is None:
                factory.setdefault("assembly_units", count)
            else:
                factory.setdefault("machines", {}).setdefault(machine, {}).setdefault("units", count)
