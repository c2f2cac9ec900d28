"""Turns spreadsheets into a request: tells the sheets apart, reads each, and checks the whole as a submission would."""

from pathlib import PurePath
from typing import Any

from migsched.model.collecting import uncollected
from migsched.model.decoding import unzipped
from migsched.model.faults import MAX_FAULTS, Fault, Findings, InvalidRequest, pointer, shorten
from migsched.model.limits import Limits
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.files.csv_reading import csv_sheet
from migsched.sheets.files.workbook_reading import is_workbook, workbook_sheets
from migsched.sheets.jobs.imported import ImportedJobs, Json
from migsched.sheets.jobs.sheet_reading import read_jobs
from migsched.sheets.plant.columns import PlantColumns
from migsched.sheets.plant.site_sheets import SiteSheet
from migsched.sheets.plant.units import set_units
from migsched.sheets.reading import Preview
from migsched.sheets.settings.calendars import ask_for_start, calendar_of, start_of
from migsched.sheets.settings.settling import LONGEST_NAME, settle
from migsched.sheets.settings.sites import factory_ids
from migsched.sheets.setups.tables import setup_tables
from migsched.sheets.sheet import DOUBT, Sheet, UnreadableFile, doubt
from migsched.sheets.sorting.kinds import sorted_sheets
from migsched.sheets.understood import about_the_calendar, about_the_jobs, about_the_sites
from migsched.sheets.upload import File, Upload
from migsched.sheets.working_time import date_working_times
from migsched.shop.task import read_task

# The settings that questions are about, first those whose answers change most of the plan.
_SETTINGS_BY_EFFECT = (
    "sheets",
    "columns",
    "time_unit",
    "decimal",
    "day_length",
    "rows",
    "factories",
    "start",
    "date_order",
)
_LAST_NOTES = 2  # places kept for what was understood, and for the units
_LONGEST_NOTE = 2000  # in characters


def import_request(upload: Upload, limits: Limits) -> Json:
    """Returns the request that the files describe. Raises `InvalidRequest` with the questions and other faults."""
    return _request_or_questions(upload, limits, Context())


def preview(upload: Upload, limits: Limits) -> Preview:
    """Returns how the import reads the files and what it has to ask, also where it refuses them."""
    context, faults = Context(), list[Fault]()
    try:
        _request_or_questions(upload, limits, context)
    except InvalidRequest as error:
        faults = error.faults
    asked = {question["detail"] for question in context.questions}
    return Preview(
        importable=not faults,
        sheets=list(context.readings.values()),
        understood=context.understood,
        questions=context.questions,
        guesses=context.guesses,
        errors=[fault for fault in faults if fault.detail not in asked],
        notes=_notes(context),
    )


@uncollected()
def _request_or_questions(upload: Upload, limits: Limits, context: Context) -> Json:
    """Returns the request, or raises the faults with the questions first, the most decisive at the top.

    An open question about the whole layout makes errors of rows that are right, so those are kept back.
    """
    try:
        return _request(upload, limits, context)
    except InvalidRequest as error:
        context.questions.sort(key=lambda one: (one not in context.decisive, _SETTINGS_BY_EFFECT.index(one["setting"])))
        asked = [Fault(question["pointer"], question["detail"]) for question in context.questions]
        errors = [one for one in error.faults if one not in asked and not (context.decisive and _is_in_a_cell(one))]
        raise type(error)([one for one in asked if one in error.faults] + errors) from None


def _is_in_a_cell(fault: Fault) -> bool:
    return fault.pointer.count("/") > 1


def _request(upload: Upload, limits: Limits, context: Context) -> Json:
    findings = context.findings
    encoding = upload.settings.get("encoding")
    loaded = [sheet for file in upload.files for sheet in _load(file, encoding, limits, findings)]
    findings.raise_faults()
    settle(upload.settings, loaded, context)
    sheets = sorted_sheets(loaded, context)
    start = start_of(context)
    listed = _note_the_plants_names(sheets.plant, context)
    imported = read_jobs(sheets.sources, start, context)
    context.overrides.check_columns(sheets.setups + [one.sheet for one in sheets.plant])
    context.understood.append(about_the_jobs(imported))
    ids = factory_ids(context, listed)
    calendar = calendar_of(context, start, _beginnings(imported))
    context.understood += about_the_calendar(calendar) * ("start" not in context.settings or start is not None)
    findings.raise_faults()
    factories = _factories(ids, sheets.plant, imported, calendar is not None, context)
    context.understood += about_the_sites(factories)
    problem = {
        "factories": factories,
        "machines": imported.machines,
        "time_unit": context.unit,
        "calendar": calendar,
        "now": _now(imported, calendar, context),
        "products": imported.products or None,
        "jobs": imported.jobs,
        "setups": setup_tables(sheets.setups, imported, context) or None,
    }
    findings.raise_faults()
    context.overrides.check_columns([])
    context.overrides.doubt_unused_rows()
    date_working_times(problem, context)
    findings.raise_faults()
    request = {
        "name": shorten(context.settings.get("name", PurePath(sheets.sources.jobs[0].sheet.file).stem), LONGEST_NAME),
        "notes": _notes(context),
        "problem": {name: value for name, value in problem.items() if value is not None},
    }
    _check(request, imported, limits)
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


def _note_the_plants_names(plant: list[PlantColumns], context: Context) -> list[str]:
    """Notes the tools, machines and factories that the plant's sheets list, and returns the factories.

    These names help to read the jobs' cells.
    """
    for columns in plant:
        for name in columns.names("resource_id"):
            context.resources(name)
        for name in columns.names("machine") * (columns.kind == "work_centers"):
            context.listed_machines(name)
    lists = [
        one
        for one in plant
        if one.kind == "sites" or (one.kind == "work_centers" and "factories" not in context.settings)
    ]
    return [
        context.factories(name)
        for one in lists
        for name in one.names("factory")
        if name != "*" and not words.ANY.match(name)
    ]


def _beginnings(imported: ImportedJobs) -> list[Any]:
    """Returns the releases of jobs and operations (None where there is none), and the starts of running work."""
    releases = [one.get("release") for job in imported.jobs for one in (job, *job.get("operations", []))]
    return releases + _running_since(imported)


def _running_since(imported: ImportedJobs) -> list[Any]:
    return [work["from"] for job in imported.jobs if "actual" in job for work in job["actual"]["processing"].values()]


def _now(imported: ImportedJobs, calendar: Json | None, context: Context) -> str | int | None:
    """Returns the request's `now`: the plan's start, or the latest start of running work if that is later.

    Only running work needs it, so without any it is None.
    """
    if not (starts := _running_since(imported)) or calendar is None:
        return 0 if starts else None
    now: str = max([calendar["start"], *(start for start in starts if isinstance(start, str))])
    if now != calendar["start"]:
        doubt(context.findings, f"work was begun at {now}, so nothing is planned before that; set start to the present")
    return now


def _factories(
    ids: int | list[str], plant: list[PlantColumns], imported: ImportedJobs, has_calendar: bool, context: Context
) -> int | list[Json]:
    """Returns the request's `factories`, with all that the plant's sheets and `units` say of them.

    A count stays a count if there is nothing to say. A job that has begun and lacks a single site is a fault.
    """
    names = context.factories.names()[:ids] if isinstance(ids, int) else ids
    for job in (job for job in imported.jobs if len(names) > 1 and len(job.get("factories", names)) > 1):
        if job["id"] in imported.begun:
            sheet, row = imported.places[job["id"]]
            detail = f"job {job['id']} has begun, so it must stay where it is; name its site in a column named factory"
            sheet.fault(context.findings, detail, row)
    if isinstance(ids, int) and not (plant or "units" in context.settings or context.resources.names()):
        return ids
    factories = {name: {"id": name} for name in names}
    for columns in plant:
        SiteSheet(columns, factories, imported, context).read()
        if not has_calendar and any(
            columns.names(name) for name in ("shifts", "closed", "timezone") if name in columns.at
        ):
            ask_for_start(f"{columns.sheet.title} has working hours", context)
    set_units(list(factories.values()), imported, context)
    return list(factories.values())


def _notes(context: Context) -> list[str]:
    """Returns the request's notes, and last what was understood. Of too many, doubts are kept before routine ones."""
    notes = context.findings.warnings
    kept = set(sorted(notes, key=lambda note: not note.startswith(DOUBT))[: MAX_FAULTS - _LAST_NOTES])
    read_as = "".join(f"; {title} was read as {units}" for title, units in context.units.items())
    understood = [f"understood: {' '.join(context.understood)}"] * bool(context.understood)
    last = *understood, f"the plan's times are in {context.unit}{read_as}"
    return [shorten(note, _LONGEST_NOTE) for note in (*(note for note in notes if note in kept), *last)]


def _check(request: Json, imported: ImportedJobs, limits: Limits) -> None:
    """Checks the request as a submission would. A fault in a job or a product is raised in terms of its row."""
    try:
        read_task(request, limits)
    except InvalidRequest as error:
        findings = Findings()
        places = {pointer(("problem", "jobs", at)): imported.places[job["id"]] for at, job in enumerate(imported.jobs)}
        places |= {pointer(("problem", "products", name)): place for name, place in imported.product_places.items()}
        for fault in error.faults:
            if place := places.get("/".join(fault.pointer.split("/")[:4])):
                place[0].fault(findings, fault.detail, place[1])
            else:
                findings.faults.append(fault)
        findings.raise_faults()
