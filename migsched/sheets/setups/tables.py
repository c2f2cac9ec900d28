"""Decides which machines and factories each setup sheet serves, and builds their tables."""

import re
from typing import Any

from migsched.model.faults import listing, shorten, suggestion
from migsched.sheets import words
from migsched.sheets.context import SHOWN_ROWS, Context
from migsched.sheets.jobs.imported import ImportedJobs
from migsched.sheets.labels import label_of
from migsched.sheets.matching import Words, folded
from migsched.sheets.setups.cells import SetupTable
from migsched.sheets.setups.rules import read_rules, rule_columns
from migsched.sheets.setups.square import read_square, square_of
from migsched.sheets.sheet import TOP_ROWS, Sheet, doubt, heading, text_of
from migsched.sheets.tables.table import names_one
from migsched.shop.reading.setups import family_on

_ALL_MACHINES = rf"{words.ANY.pattern} (\w+ )?(machine|maschine|maquina|macchin)"
_OF_ANY_TABLE = words.SETUP | words.TIME | words.LINK | words.ANY | Words("matrix, table, sheet, tabelle, files")
_MOST_OWN_SETUPS = 1500  # different ones on a machine, whose table grows with the square of their number


def setup_tables(sheets: list[Sheet], imported: ImportedJobs, context: Context) -> list[SetupTable]:
    """Returns the request's `setups`, from the setup sheets and the jobs' own columns of setups.

    A table for all machines serves those that have none of their own. Machines with equal tables share one.
    """
    machines, jobs = imported.machines, imported.jobs
    for job in jobs if sheets else []:
        if not isinstance(job.get("family"), str):
            context.families(job["id"])  # such a job is found in a table by its id, however the table spells it
    needed = set(map(heading, machines))
    plant_machines = [*context.listed_machines.names(), *context.idle_machines.names()]
    idle = list({heading(name): name for name in plant_machines if heading(name) not in needed}.values())
    owners = [
        (_machine_of(sheet, machines + idle, context), _named_in(sheet.stem, context.factories.names()))
        for sheet in sheets
    ]
    by_site: dict[tuple[str, str | None], SetupTable] = {}
    for machine, times in imported.setups.items():
        if len(set(times.values())) <= _MOST_OWN_SETUPS:
            by_site[machine, None] = _own_setups(machine, times, imported)
        else:
            _add_to_times(machine, times, imported, context)
    sources: dict[tuple[str, str | None, bool], Sheet] = {}
    for sheet, (owner, site) in sorted(zip(sheets, owners, strict=True), key=lambda pair: pair[1][0] is None):
        served = (
            [owner]
            if owner
            else [machine for machine in machines if (machine, site) not in owners and machine not in imported.setups]
        )
        if owner is not None and owner not in machines:
            context.findings.warn(f"{sheet.title}: no job needs {owner}")
            continue
        if owner in imported.setups:
            detail = f"{owner} has a column of setups too; to use this table, set columns to leave that one out"
            context.ask(sheet, "columns", detail)
            continue
        own = _tables_of(sheet, served, imported, context)
        for machine in own:
            if (other := sources.setdefault((machine, site, owner is None), sheet)) is not sheet:
                hint = f"name each for its machine, such as setups.{machine}"
                sheet.fault(context.findings, f"{other.title} has setups for {machine} too; {hint}")
                break
        by_site |= {(machine, site): table for machine, table in own.items()}
        context.reading(sheet)["first_rows"] = _first_rows(own)
        where = f" in {site}" if site else ""
        context.findings.warn(f"{sheet.title}: taken as the setups of {listing(own, 20) or 'no machine'}{where}")
    with_own = {machine for machine, _, operation in imported.work() if operation.get("setup")} if sheets else set()
    if both := sorted(with_own & {machine for machine, _ in by_site}):
        hint = "if it holds the same setups, set columns to leave it out"
        doubt(context.findings, f"the jobs' column of setups comes on top of the table for {listing(both)}; {hint}")
    merged: list[SetupTable] = []
    for (machine, site), table in sorted(by_site.items(), key=lambda item: machines.index(item[0][0])):
        table = ({"factories": [site]} if site else {}) | table
        if twin := next((other for other in merged if other == {"machines": other["machines"], **table}), None):
            twin["machines"].append(machine)
        else:
            merged.append({"machines": [machine], **table})
    return merged


def _own_setups(machine: str, times: dict[str, float], imported: ImportedJobs) -> SetupTable:
    """Returns a table in which each job has its own setup whatever ran before, and changes the jobs' families to fit.

    Jobs with one time share a family, to keep the table small.
    """
    at = imported.machines.index(machine)
    users = [job for job in imported.jobs if "processing" in job and job["processing"][at] is not None]
    labels = [family_on(machine, job.get("family"), "") for job in users]
    pairs = dict.fromkeys((label, times.get(job["id"], 0)) for label, job in zip(labels, users, strict=True))
    keeps_families = all(labels) and len(pairs) == len(set(labels))
    setups = {}
    for label, job in zip(labels, users, strict=True):
        own = f"setup {times.get(job['id'], 0)}"
        told_apart = f"{shorten(label)} ({own})" if label and len(pairs) <= _MOST_OWN_SETUPS else own
        name = label if keeps_families else told_apart
        setups[name] = times.get(job["id"], 0)
        if not keeps_families:
            family = job.get("family") or {}
            by_machine = family if isinstance(family, dict) else dict.fromkeys(imported.machines, family)
            job["family"] = by_machine | {machine: name}
    return {
        "rules": [
            {"from": source, "to": name, "time": time} for name, time in setups.items() for source in (None, name, "*")
        ]
    }


def _add_to_times(machine: str, times: dict[str, float], imported: ImportedJobs, context: Context) -> None:
    at = imported.machines.index(machine)
    for job in (job for job in imported.jobs if job["id"] in times):
        job["processing"][at] = round(job["processing"][at] + times[job["id"]], 9)
    doubt(
        context.findings, f"{machine} has over {_MOST_OWN_SETUPS:,} different setups, so they were added to its times"
    )


def _tables_of(sheet: Sheet, served: list[str], imported: ImportedJobs, context: Context) -> dict[str, SetupTable]:
    """Returns a sheet's setup table for each of the `served` machines that it has one for."""
    if columns := rule_columns(sheet, context.overrides):
        rules = read_rules(sheet, columns, context)
        known = {heading(machine): machine for machine in imported.machines}
        for name in (name for name in rules if name is not None and known.get(name) not in served):
            if name not in known and context.is_of_the_plant(name):
                continue  # the plant has it, but no job needs it
            cause = (
                "has a table of its own, or is not this table's" if name in known else "is not among the jobs' columns"
            )
            sheet.fault(
                context.findings,
                f"machine {name} {cause}{'' if name in known else suggestion(name, imported.machines)}",
            )
        # In a sheet the most exact row wins, wherever it stands, since people sort their rows.
        chosen = {machine: rules.get(heading(machine), []) + rules.get(None, []) for machine in served}
        return {
            machine: {"rules": sorted(own, key=lambda rule: (rule["from"] == "*") + (rule["to"] == "*"))}
            for machine, own in chosen.items()
            if own
        }
    square = square_of(sheet)
    if square is None:
        layouts = "a square with the same families along the top and down the side, nor rows of from, to and time"
        sheet.fault(context.findings, f"this is neither {layouts}")
        return {}
    needed = {family for machine, family, _ in imported.work() if machine in served}
    table = read_square(sheet, square, needed, context)
    if needed and not table["families"]:
        sheet.fault(context.findings, f"the table has none of the jobs' families: {listing(sorted(needed))}")
    return dict.fromkeys(served if table["families"] else [], table)


def _first_rows(tables: dict[str, SetupTable]) -> list[dict[str, Any]]:
    rows = []
    for machine, table in tables.items():
        cells = (
            {"from": source, "to": target, "time": time}
            for source, row in zip(table.get("families", [])[:SHOWN_ROWS], table.get("times", []), strict=False)
            for target, time in zip(table["families"][:SHOWN_ROWS], row, strict=False)
        )
        rows += [{"machine": machine, **rule} for rule in table.get("rules", cells)]
    return rows[:SHOWN_ROWS]


def _machine_of(sheet: Sheet, machines: list[str], context: Context) -> str | None:
    """Returns the one machine that a setup sheet is for, or None if it serves all.

    That comes from `sheets`, the field `setups.paint`, a name such as "Setups paint", the table's corner, or its title.
    """
    known = {heading(machine.replace(".", " ")): machine for machine in machines}
    told = context.overrides.sheets[sheet].label.name if sheet in context.overrides.sheets else ""
    if field := heading((told or sheet.field.partition(".")[2]).replace(".", " ")):
        if field not in known:
            sheet.fault(context.findings, f"there is no machine {field}{suggestion(field, machines)}")
        return known.get(field)
    square = square_of(sheet)
    rules = rule_columns(sheet, context.overrides)
    top = sheet.rows[rules.header].number if rules else square.header.number if square else 0
    titles = [
        text_of(row.cells[row.filled()[0]])
        for row in sheet.rows[:TOP_ROWS]
        if row.number < top and len(row.filled()) == 1
    ]
    is_for_all = sheet.field == "setups" and sheet.name is None
    texts = [sheet.stem] * (not is_for_all) + ([square.corner] if square and not rules else []) + titles
    texts = [text for text in texts if not re.search(_ALL_MACHINES, folded(text))]
    owner = next(filter(None, (_named_in(text, machines) for text in texts)), None)
    rest = _OF_ANY_TABLE.cut_from(label_of(sheet.stem).name).strip("0123456789 ")
    if (
        not (
            owner
            or is_for_all
            or _named_in(sheet.stem, context.factories.names())
            or (rules and _names_machines(sheet, top))
        )
        and rest
    ):
        context.doubt(sheet, "its name is that of no single machine of the jobs, so it serves all")
    return owner


def _names_machines(sheet: Sheet, header: int) -> bool:
    return any(names_one(words.EQUIPMENT, text) for row in sheet.top if row.number == header for text in row.texts())


def _named_in(text: str, names: list[str]) -> str | None:
    """Returns the name that is all of the text but for words such as "setups", or else the only one that is in it."""
    bare = (words.SETUP | words.TIME | words.LINK).cut_from(re.sub(r"\(\d+\)", "", label_of(text).name))
    within = [
        name
        for name in names
        if len(folded(name)) > 1 and not name.isdecimal() and f" {folded(name)} " in f" {folded(text)} "
    ]
    within = [name for name in within if not any(name != other and folded(name) in folded(other) for other in within)]
    exact = [name for name in names if folded(name) in (bare, words.SETUP.cut_from(text))]
    return next(iter(exact or within * (len(within) == 1)), None)
