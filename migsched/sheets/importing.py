"""Spreadsheets to a request: tells the sheets apart, reads each, and checks the whole as a submission would."""

import re
from pathlib import PurePath
from typing import Any

from migsched.model.decoding import unzipped
from migsched.model.faults import MAX_FAULTS, Findings, InvalidRequest, listing, shorten, suggestion
from migsched.model.limits import Limits
from migsched.sheets.context import Context
from migsched.sheets.csv_reading import csv_sheet
from migsched.sheets.durations import split_unit
from migsched.sheets.job_columns import has_assembly, header_of_jobs
from migsched.sheets.jobs_sheet import read_jobs
from migsched.sheets.setup_sheets import Table, read_rules, read_square, rule_columns, square_header
from migsched.sheets.sheet import Row, Sheet, UnreadableFile, heading
from migsched.sheets.sheet_settings import calendar_of, factories_of, new_context
from migsched.sheets.upload import File, Upload
from migsched.sheets.workbook_reading import is_workbook, workbook_sheets
from migsched.shop.setups import family_on
from migsched.shop.task import read_task

_SETUP_WORDS = r"(?:set ?ups?|change ?overs?)(?: (?:times?|table|matrix))?"


def import_request(upload: Upload, limits: Limits) -> dict[str, Any]:
    findings = Findings()
    encoding = upload.settings.get("encoding")
    sheets = [sheet for file in upload.files for sheet in _load(file, encoding, limits, findings)]
    findings.raise_faults()
    job_sheet, setup_sheets, settings_sheets = _sort(sheets, findings)
    context = new_context(upload.settings, settings_sheets, findings)
    machines, jobs, rows = read_jobs(job_sheet, context)
    findings.raise_faults()
    problem = {
        "factories": factories_of(context),
        "machines": machines,
        "time_unit": context.unit,
        "calendar": calendar_of(context, [job.get("release") for job in jobs]),
        "jobs": jobs,
        "setups": _setups(setup_sheets, machines, jobs, context) or None,
    }
    findings.raise_faults()
    request = {
        "name": shorten(context.settings.get("name", PurePath(job_sheet.file).stem), 200),
        "notes": [shorten(note, 2000) for note in findings.warnings[:MAX_FAULTS]],
        "problem": {name: value for name, value in problem.items() if value is not None},
    }
    _check(request, job_sheet, rows, limits)
    return request


def _load(file: File, encoding: str | None, limits: Limits, findings: Findings) -> list[Sheet]:
    content = unzipped(file.content, limits)
    try:
        if is_workbook(content):
            return workbook_sheets(file, content, limits, findings)
        return [csv_sheet(file, content, encoding, limits, findings)]
    except UnreadableFile as error:
        findings.fault((file.name,), f"{file.name}: {error}")
        return []


def _label(sheet: Sheet) -> str:
    return heading(split_unit(sheet.name or PurePath(sheet.file).stem)[0].replace(".", " "))


def _sort(sheets: list[Sheet], findings: Findings) -> tuple[Sheet, list[Sheet], list[Sheet]]:
    """By the form's field, else by name and content."""
    jobs: list[Sheet] = []
    setups: list[Sheet] = []
    settings, unread = [], []
    for sheet in sheets:
        header, is_csv = header_of_jobs(sheet), sheet.name is None
        if is_csv and sheet.field != "files" and sheet.field != "workbook":
            (jobs if sheet.field == "jobs" else setups).append(sheet)
        elif _label(sheet) == "settings":
            settings.append(sheet)
        elif (header is not None and has_assembly(sheet.rows[header])) or _label(sheet) in ("jobs", "orders"):
            jobs.append(sheet)
        elif sheet.rows and (re.search(_SETUP_WORDS, _label(sheet)) or rule_columns(sheet) or _is_square(sheet)):
            setups.append(sheet)
        elif sheet.rows or is_csv:
            unread.append(sheet)
    if not jobs and unread:  # reading it names what it lacks
        jobs.append(unread.pop(0))
    for sheet in unread:
        if sheet.name is None:
            sheet.fault(findings, "this is neither a list of jobs nor a setup table")
        elif _label(sheet) != "help":
            findings.warn(f"{sheet.title} holds neither jobs nor setups, and was not read")
    if len(jobs) != 1:
        many = f"there are jobs in more than one place: {'; '.join(sheet.title for sheet in jobs)}"
        findings.fault(("jobs",), many if jobs else "there are no jobs: send a workbook, or a CSV file as jobs")
    findings.raise_faults()
    return jobs[0], setups, settings


def _is_square(sheet: Sheet) -> bool:
    return square_header(sheet) is not None and len(sheet.rows[0].cells) > 2


def _setups(sheets: list[Sheet], machines: list[str], jobs: list[dict[str, Any]], context: Context) -> list[Table]:
    """A table for all machines serves those that have none of their own."""
    if sheets:
        _match_ids_to_labels(jobs, context)
    owners = [_machine_of(sheet, machines, context) for sheet in sheets]
    tables: dict[str, Table] = {}
    sources: dict[tuple[str, bool], Sheet] = {}
    for sheet, owner in sorted(zip(sheets, owners, strict=True), key=lambda pair: pair[1] is None):
        served = [owner] if owner else [machine for machine in machines if machine not in owners]
        read = _tables_of(sheet, served, machines, jobs, context)
        for machine in read:
            if (other := sources.setdefault((machine, owner is None), sheet)) is not sheet:
                hint = f"name each for its machine, such as setups.{machine}"
                sheet.fault(context.findings, f"{other.title} has setups for {machine} too; {hint}")
                break
        tables |= read
        context.findings.warn(f"{sheet.title}: taken as the setups of {listing(read, 20) or 'no machine'}")
    merged: list[Table] = []
    for machine in (machine for machine in machines if machine in tables):
        twin = next((table for table in merged if table == {"machines": table["machines"], **tables[machine]}), None)
        if twin:
            twin["machines"].append(machine)
        else:
            merged.append({"machines": [machine], **tables[machine]})
    return merged


def _match_ids_to_labels(jobs: list[dict[str, Any]], context: Context) -> None:
    """A job without a family is found in a table by its id, however the table spells it."""
    for job in jobs:
        if not isinstance(job.get("family"), str):
            context.families(job["id"])


def _tables_of(
    sheet: Sheet, served: list[str], machines: list[str], jobs: list[dict[str, Any]], context: Context
) -> dict[str, Table]:
    if columns := rule_columns(sheet):
        rules = read_rules(sheet, columns, context)
        known = {heading(machine): machine for machine in machines}
        for name in (name for name in rules if name is not None and known.get(name) not in served):
            cause = (
                "has a table of its own, or is not this table's" if name in known else "is not among the jobs' columns"
            )
            sheet.fault(
                context.findings, f"machine {name} {cause}{'' if name in known else suggestion(name, machines)}"
            )
        # In a sheet the most exact row wins, wherever it stands, since people sort their rows.
        chosen = {machine: rules.get(heading(machine), []) + rules.get(None, []) for machine in served}
        return {
            machine: {"rules": sorted(own, key=lambda rule: (rule["from"] == "*") + (rule["to"] == "*"))}
            for machine, own in chosen.items()
            if own
        }
    header = square_header(sheet)
    if header is None:
        layouts = "a square with the same families along the top and down the side, nor rows of from, to and time"
        sheet.fault(context.findings, f"this is neither {layouts}")
        return {}
    needed = {family_on(machine, job.get("family"), job["id"]) for job in jobs for machine in served}
    table = read_square(sheet, header, needed, context)
    if served and not table["families"]:
        sheet.fault(context.findings, f"the table has none of the jobs' families: {listing(sorted(needed))}")
    return dict.fromkeys(served, table)


def _machine_of(sheet: Sheet, machines: list[str], context: Context) -> str | None:
    """From the field `setups.paint`, or from a name such as "Setups paint" or paint.csv."""
    known = {heading(machine.replace(".", " ")): machine for machine in machines}
    field = heading(sheet.field.partition(".")[2].replace(".", " "))
    if field and field not in known:
        sheet.fault(context.findings, f"there is no machine {field}{suggestion(field, machines)}")
    if field or (sheet.field == "setups" and sheet.name is None):
        return known.get(field)
    return known.get(heading(re.sub(rf"{_SETUP_WORDS}|\b(for|on)\b|[():]", " ", _label(sheet))))


def _check(request: dict[str, Any], job_sheet: Sheet, rows: list[Row], limits: Limits) -> None:
    """A fault in a job is put in terms of its row."""
    try:
        read_task(request, limits)
    except InvalidRequest as error:
        findings = Findings()
        for fault in error.faults:
            if job := re.match(r"/problem/jobs/(\d+)", fault.pointer):
                job_sheet.fault(findings, fault.detail, rows[int(job[1])])
            else:
                findings.faults.append(fault)
        findings.raise_faults()
