"""Defines what a caller hands to an import: files, and settings that the files do not hold."""

import re
from dataclasses import dataclass

from migsched.model.faults import Fault, InvalidRequest, pointer, shorten, suggestion

SETTINGS = {
    "name": "A label for the solve.",
    "factories": "How many factories there are, or their names with commas between.",
    "machines": "The columns that are machines, with commas between. Default: the columns of times.",
    "sheets": "What tabs or files hold, such as: Week 3=jobs; Routings=routings; Customers=ignore.",
    "columns": "What headers hold, such as: Auftrag=id; Montage=assembly; Lack=machine (h); Werk=ignore.",
    "rows": "Which rows are jobs, where that is asked, such as: 7=ignore; 9=job; Cancelled=ignore.",
    "assembly": "With a row for each operation, the work centers that are the assembly; or none.",
    "route": "in turn or side by side: how an order's operations, or a row's machines, are planned. Or alternatives.",
    "units": "How many there are of a machine at every site, such as: brake=2, weld=3. Default: 1.",
    "day_length": "The hours of work in a day, for times in days.",
    "time_unit": "seconds, minutes (default) or hours.",
    "start": "When the plan starts, such as 2027-01-04 06:00.",
    "timezone": "Such as Europe/Oslo. Default: UTC.",
    "shifts": "Such as: mon-fri 06:00-22:00; sat 06:00-14:00. Default: round the clock.",
    "closed": "Days on which no shift starts, such as: 2027-01-08, 2027-07-19 to 2027-07-30.",
    "elapsed": "yes: lateness and all times of the answer count by the clock, as with routes. Default: no.",
    "encoding": "The code page of CSV files that are not Unicode, such as cp1250.",
    "decimal": "point or comma, where numbers such as 1,250 leave it open.",
    "date_order": "dmy or mdy, where dates such as 01/02/2027 leave it open.",
}
FILE_FIELDS = ("workbook", "jobs", "routings", "setups", "sites", "downtime", "files")


@dataclass(frozen=True)
class File:
    field: str  # one of FILE_FIELDS, or setups.MACHINE
    name: str
    content: bytes


@dataclass(frozen=True)
class Upload:
    files: list[File]
    settings: dict[str, str]

    @classmethod
    def of(cls, parts: list[File]) -> "Upload":
        """Sorts the parts of a form into files and settings.

        Empty parts are dropped, since a browser sends one for each input that was left alone.
        """
        files: list[File] = []
        settings: dict[str, str] = {}
        for part in parts:
            if part.field in SETTINGS and part.field not in settings:
                if text := part.content.decode("utf-8-sig", "replace").strip():
                    settings[part.field] = text
            elif part.field in FILE_FIELDS or part.field.startswith("setups."):
                files += [part] if part.content or part.name != part.field else []
            else:
                hint = suggestion(part.field, [*FILE_FIELDS, *SETTINGS])
                cause = "is given twice" if part.field in settings else f"is not a field of an import{hint}"
                raise InvalidRequest([Fault(pointer((part.field,)), f"{shorten(part.field)} {cause}")])
        return cls(files, settings)


def split_names(text: str) -> list[str]:
    return [name.strip() for name in re.split(r"[,;|\r\n]", text) if name.strip()]
