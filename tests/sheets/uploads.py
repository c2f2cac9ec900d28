"""Files for an import, made on the spot."""

import csv
import io
import re

import openpyxl

from migsched import solve
from migsched.model.limits import Limits
from migsched.sheets.importing import import_request, preview
from migsched.sheets.upload import File, Upload

JOBS = "id,family,paint,assembly,note\n007,red,1.5,90,Grün\nB,white,2,0,\n"
SQUARE = ",red,white\nred,0,9\nwhite,4,0\n"


def upload(jobs=JOBS, setups=None, **settings):
    texts = {"jobs": jobs, **({"setups": setups} if isinstance(setups, str) else setups or {})}
    files = [
        File(field, f"{field}.csv", text.encode() if isinstance(text, str) else text) for field, text in texts.items()
    ]
    return Upload(files, {name: value for name, value in {"factories": "2", **settings}.items() if value})


def imported(*files, **settings):
    return import_request(upload(*files, **settings), Limits())


def previewed(*files, **settings):
    return preview(upload(*files, **settings), Limits())


def times_of(request):
    """By job: on each machine, and then the assembly's."""
    machines, times = [*request["problem"]["machines"], "assembly"], {}
    for job in request["problem"]["jobs"]:
        own = times[job["id"]] = [*job.get("processing", [None] * len(machines[1:])), job.get("assembly", 0)]
        for operation in job.get("operations", []):
            at = machines.index(operation["machine"])
            own[at] = (own[at] or 0) + operation["time"]
    return times


def workbook(change=None, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(saved)
    return saved.getvalue()


def from_workbook(content, **settings):
    return import_request(Upload([File("workbook", "plan.xlsx", content)], settings), Limits())


def tabs_upload(tabs, **settings):
    """A workbook of these tabs, each given as the lines of a CSV file."""

    def cell(text):
        return float(text) if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", text) else text or None

    sheets = {name: [list(map(cell, row)) for row in csv.reader(text.splitlines())] for name, text in tabs.items()}
    settings = {name: value for name, value in {"factories": "1", **settings}.items() if value}
    return Upload([File("workbook", "plan.xlsx", workbook(**sheets))], settings)


def from_tabs(tabs, **settings):
    return import_request(tabs_upload(tabs, **settings), Limits())


def tabs_previewed(tabs, **settings):
    return preview(tabs_upload(tabs, **settings), Limits())


def doubts(request):
    return " ".join(note for note in request["notes"] if note.startswith("check:"))


def planned(request):
    """The schedule's jobs, by id."""
    return {job["id"]: job for job in solve(request | {"options": {"max_iterations": 20}}).schedule()["jobs"]}
