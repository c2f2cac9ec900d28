"""The workbook that a planner fills in. It imports and solves as it is."""

from typing import Any

from migsched.exports.workbook_writing import Workbook
from migsched.sheets.upload import SETTINGS

_JOBS: list[list[Any]] = [
    ["id", "family", "paint", "press", "assembly", "release", "factories", "note", "due", "importance"],
    ["A-001", "red", 30, 20, 15, None, None, "An example: replace these rows", "2027-01-04 09:00", 3],
    ["A-002", "white", 25, 35, 20, None, None, None, "2027-01-04"],
    ["A-003", "red", 40, "-", 10, "2027-01-04 08:00", None, "Skips the press", "2027-01-05"],
    ["A-004", "black", 20, 25, 25, None, "north"],
    ["A-005", "white", 35, 30, 15],
]
_PAINT: list[list[Any]] = [
    ["from / to", "white", "red", "black"],
    ["initial", 10, 10, 10],
    ["white", 0, 15, 15],
    ["red", 35, 0, 15],
    ["black", "never", 30, 0],
]
_PRESS: list[list[Any]] = [["from", "to", "time"], ["initial", "*", 5], ["*", "*", 10]]
_SITES: list[list[Any]] = [
    ["factory", "machine", "speed", "set up for", "available from", "shifts", "timezone", "closed", "units"],
    ["north"],
    ["north", "paint", None, "white"],
    ["south", None, 1.25, None, "2027-01-04 07:00"],
]
_DOWNTIME: list[list[Any]] = [
    ["factory", "machine", "from", "to"],
    ["north", "press", "2027-01-04 07:00", "2027-01-04 07:30"],
]
_VALUES = {
    "name": "week 1",
    "factories": None,
    "machines": None,
    "columns": None,
    "route": "side by side",
    "units": None,
    "time_unit": "minutes",
    "start": "2027-01-04 06:00",
    "timezone": "Europe/Oslo",
    "shifts": "mon-fri 06:00-22:00",
    "closed": None,
}
_HELP = [
    "How to fill this in",
    "Jobs: a row for each job. Rename paint and press to your machines, and add a column for each further one.",
    "Jobs: the machines work side by side, before the assembly. If one follows the other, set route to in turn.",
    "Jobs: a dash skips a machine. family, release, factories, due and importance may stay empty.",
    "Jobs: a date alone is due at the end of that day, and a greater importance counts more.",
    "Jobs: other columns come back with the schedule.",
    "Setups: a sheet for each machine, named Setups and the machine; a sheet named just Setups serves all others.",
    "Setups: either a square (a row is the family before, a column the family after), or rows of from, to and time.",
    "Setups: * is any other family, and initial is a machine's first job. Delete the sheets if there are no setups.",
    "Setups: never forbids a changeover.",
    "Sites: a row for a factory, or for a machine of it. A speed of 1.25 is a quarter faster.",
    "Sites: units says how many there are of that machine, or of the assembly.",
    "Downtime: a row for each pause of a machine, of the assembly, or with no machine of the whole factory.",
    "Settings: to plan in plain working time, clear start, timezone and shifts, and every date.",
]


def template_workbook() -> bytes:
    workbook = Workbook()
    workbook.add_table("Jobs", _JOBS, text_columns=(0, 1))
    workbook.add_table("Setups paint", _PAINT)
    workbook.add_table("Setups press", _PRESS)
    settings = [[name, value, SETTINGS[name]] for name, value in _VALUES.items()]
    workbook.add_table("Settings", [["setting", "value", "meaning"], *settings])
    workbook.add_table("Sites", _SITES)
    workbook.add_table("Downtime", _DOWNTIME)
    workbook.add_table("Help", [[line] for line in _HELP])
    return workbook.saved()
