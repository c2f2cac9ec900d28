"""Files for an import, made on the spot."""

import io

import openpyxl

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
