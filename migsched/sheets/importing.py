"""Spreadsheets to a request: tells the sheets apart, reads each, and checks the whole as a submission would."""

import re
from pathlib import PurePath
from typing import Any

from migsched.model.collecting import uncollected
from migsched.model.decoding import unzipped
from migsched.model.faults import MAX_FAULTS, Fault, Findings, InvalidRequest, shorten
from migsched.model.limits import Limits
from migsched.sheets.context import Context
from migsched.sheets.files.csv_reading import csv_sheet
from migsched.sheets.files.workbook_reading import is_workbook, workbook_sheets
from migsched.sheets.jobs.sheet_reading import Jobs, read_jobs
from migsched.sheets.plant.site_sheets import SiteSheet
from migsched.sheets.plant.units import set_units
from migsched.sheets.reading import Preview, SheetKind
from migsched.sheets.settings.settling import calendar_of, factory_ids, settle, start_of
from migsched.sheets.setups.tables import setup_tables
from migsched.sheets.sheet import DOUBT, Row, Sheet, UnreadableFile
from migsched.sheets.sorting import sorted_sheets
from migsched.sheets.upload import File, Upload
from migsched.sheets.working_time import date_working_times
from migsched.shop.task import read_task


def import_request(upload: Upload, limits: Limits) -> dict[str, Any]:
    return _imported(upload, limits, Context())


def preview(upload: Upload, limits: Limits) -> Preview:
    context, faults = Context(), list[Fault]()
    try:
        _imported(upload, limits, context)
    except InvalidRequest as error:
        faults = error.faults
    asked = {question["detail"] for question in context.questions}
    errors = [fault for fault in faults if fault.detail not in asked]
    sheets = list(context.readings.values())
    return Preview(
        importable=not faults, sheets=sheets, questions=context.questions, errors=errors, notes=_notes(context)
    )


@uncollected()
def _imported(upload: Upload, limits: Limits, context: Context) -> dict[str, Any]:
    findings, encoding = context.findings, upload.settings.get("encoding")
    loaded = [sheet for file in upload.files for sheet in _load(file, encoding, limits, findings)]
    findings.raise_faults()
    sheets = sorted_sheets(loaded, context)
    settle(upload.settings, sheets.get("settings", []), context)
    sites, start, job_sheet = _site_sheets(sheets, findings), start_of(context), sheets["jobs"][0]
    listed = [context.factories(name) for one in sites if one.kind == "sites" for name in one.names()]
    read = read_jobs(job_sheet, start, context)
    findings.raise_faults()
    jobs_and_operations = (one for job in read.jobs for one in (job, *job.get("operations", [])))
    problem = {
        "factories": _factories(factory_ids(context, listed), sites, read, context),
        "machines": read.machines,
        "time_unit": context.unit,
        "calendar": calendar_of(context, start, [one.get("release") for one in jobs_and_operations]),
        "jobs": read.jobs,
        "setups": setup_tables(sheets.get("setups", []), read, context) or None,
    }
    findings.raise_faults()
    date_working_times(problem, context)
    findings.raise_faults()
    request = {
        "name": shorten(context.settings.get("name", PurePath(job_sheet.file).stem), 200),
        "notes": _notes(context),
        "problem": {name: value for name, value in problem.items() if value is not None},
    }
    _check(request, job_sheet, read.rows, limits)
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


def _site_sheets(sheets: dict[SheetKind, list[Sheet]], findings: Findings) -> list[SiteSheet]:
    found = []
    needs: dict[SheetKind, str] = {"sites": "a column named factory", "downtime": "the columns factory, from and to"}
    for kind, need in needs.items():
        for sheet in sheets.get(kind, []):
            if one := SiteSheet.found_in(sheet, kind):
                found.append(one)
            else:
                sheet.fault(findings, f"a table of {kind} needs {need}")
    return found


def _factories(
    ids: int | list[str], sites: list[SiteSheet], read: Jobs, context: Context
) -> int | list[dict[str, Any]]:
    if isinstance(ids, int) and not sites and "units" not in context.settings:
        return ids
    factories = {name: {"id": name} for name in (context.factories.names()[:ids] if isinstance(ids, int) else ids)}
    for sheet in sites:
        sheet.read(factories, read, context)
    set_units(list(factories.values()), read, context)
    return list(factories.values())


def _notes(context: Context) -> list[str]:
    """Where there are too many, the routine ones go."""
    notes = context.findings.warnings
    kept = set(sorted(notes, key=lambda note: not note.startswith(DOUBT))[: MAX_FAULTS - 1])
    read_as = "".join(f"; {title} was read as {units}" for title, units in context.units.items())
    return [
        shorten(note, 2000)
        for note in (*(note for note in notes if note in kept), f"the plan's times are in {context.unit}{read_as}")
    ]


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
