"""Counts the machines and tools that no sheet has: by the setting `units`, such as `brake=2`, or else as one."""

import re
from typing import Any

from migsched.model.faults import listing, shorten, suggestion
from migsched.sheets.context import Context
from migsched.sheets.durations import UnreadableCell
from migsched.sheets.jobs.imported import ImportedJobs
from migsched.sheets.overrides import pairs_in
from migsched.sheets.sheet import doubt, heading


def unit_count(text: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})(?:[.,]0{1,2})?", text)):
        raise UnreadableCell(f'must be a whole number of machines, not "{shorten(text)}"')
    return int(found[1])


def set_units(factories: list[dict[str, Any]], jobs: ImportedJobs, context: Context) -> None:
    """Writes the counts in `units` to every factory, with one of each needed tool that nothing counts.

    A count that a sheet of sites has given a factory stays.
    """
    known = {heading(machine): machine for machine in jobs.machines}
    fault = context.findings.fault
    counts: dict[str | None, int] = {}  # None is the assembly
    resources: dict[str, int] = {}
    for name, text in pairs_in(context.settings.get("units", ""), "units", "brake=2", context.findings):
        machine = known.get(heading(name))
        try:
            if machine is None and name in context.resources:
                resources[context.resources(name)] = unit_count(text)
                continue
            if machine is None and not jobs.names_the_assembly(name) and context.is_of_the_plant(name):
                unit_count(text)
                continue
            if machine is None and not jobs.names_the_assembly(name):
                raise UnreadableCell(f"is no machine of the jobs{suggestion(name, jobs.machines)}")
            if counts.setdefault(machine, unit_count(text)) != unit_count(text):
                raise UnreadableCell("has two counts; take one of them back")
        except UnreadableCell as error:
            fault(("units",), f"in units, {shorten(name)} {error}")
    counted = {name for factory in factories for name in factory.get("resources", {})}
    if uncounted := [name for name in _needed(factories, jobs) if name not in counted | resources.keys()]:
        hint = suggestion(uncounted[0], counted) or f"; else set units to {uncounted[0]}=2, say"
        doubt(context.findings, f"each site is taken to have one of {listing(uncounted)}{hint}")
    for factory in factories:
        if resources or uncounted:
            factory["resources"] = dict.fromkeys(uncounted, 1) | resources | factory.get("resources", {})
        for machine, count in counts.items():
            if machine is None:
                factory.setdefault("assembly_units", count)
            else:
                factory.setdefault("machines", {}).setdefault(machine, {}).setdefault("units", count)


def _needed(factories: list[dict[str, Any]], jobs: ImportedJobs) -> list[str]:
    """Returns the tools and crews that the work or a machine needs."""
    owners = [one for *_, one in jobs.work()] + [one for site in factories for one in site.get("machines", {}).values()]
    return list(
        dict.fromkeys(name for one in owners for field in ("needs", "setup_needs") for name in one.get(field, []))
    )
