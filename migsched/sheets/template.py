"""Builds the workbook that a planner fills in. It imports and solves as it is."""

from typing import Any

from migsched.exports.workbook_writing import Workbook
from migsched.sheets.upload import SETTINGS

_JOBS: list[list[Any]] = [
    ["id", "product", "quantity", "family", "due", "importance", "release", "factories", "after", "note"],
    ["A-001", "bracket", 20, "red", "2027-01-04 12:00", 3, None, None, None, "An example: replace these rows"],
    ["A-002", "panel", 10, "white", "2027-01-04"],
    ["A-003", "bracket", 30, "red", "2027-01-05", None, "2027-01-04 08:00"],
    ["A-004", "panel", 5, "black", None, None, None, "north", "A-002", "Begins when A-002 has ended"],
]
_ROUTINGS: list[list[Any]] = [
    ["product", "operation no.", "description", "work center", "setup (min)", "run (min/pc)", "wait (min)", "needs"],
    ["bracket", 10, "Cut", "laser | saw", 10, 1],
    ["bracket", 20, "Paint", "paint", None, 0.5, 60],
    ["panel", 10, "Press", "press", 15, 2, None, "die"],
    ["panel", 20, "Paint", "paint", None, 1, 60],
]
_WORK_CENTERS: list[list[Any]] = [
    ["work center", "machines", "shifts"],
    ["laser", 1],
    ["saw", 2],
    ["press", 1],
    ["paint", 1, "mon-fri 08:00-20:00"],
]
_TOOLS: list[list[Any]] = [["tool", "factory", "count"], ["die", "north", 1], ["die", "south", 1]]
_PROGRESS: list[list[Any]] = [["order", "operation no.", "status", "actual start", "quantity done"]]
_PAINT: list[list[Any]] = [
    ["from / to (min)", "white", "red", "black"],
    ["initial", 10, 10, 10],
    ["white", 0, 15, 15],
    ["red", 35, 0, 15],
    ["black", "never", 30, 0],
]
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
    "sheets": None,
    "columns": None,
    "time_unit": "minutes",
    "start": "2027-01-04 06:00",
    "timezone": "Europe/Oslo",
    "shifts": "mon-fri 06:00-22:00",
    "closed": None,
}
_HELP = [
    "How to fill this in",
    "Jobs: a row for each order. Only id, product and quantity are needed.",
    "Jobs: after names the orders that must have ended before this one begins.",
    "Jobs: a date alone is due at the end of that day, and a greater importance counts more.",
    "Jobs: other columns come back with the schedule.",
    "Routings: a row for each operation of a product. They run by number; equal numbers are side by side.",
    "Routings: laser | saw means that either will do. A wait, such as drying, holds no machine.",
    "Routings: needs names the tools or crews that the operation holds. The sheet Tools says how many each site has.",
    "Work centers: how many machines each has at every site, and its shifts if they are not the plant's.",
    "Setups: a sheet for each machine, named Setups and the machine; a sheet named just Setups serves all others.",
    "Setups: either a square (a row is the family before, a column the family after), or rows of from, to and time.",
    "Setups: * is any other family, and initial is a machine's first job. Delete the sheets if there are no setups.",
    "Setups: never forbids a changeover.",
    "Sites: a row for a factory, or for a machine of it. A speed of 1.25 is a quarter faster.",
    "Sites: units says how many there are of that machine there.",
    "Downtime: a row for each pause of a machine, or with no machine of the whole factory.",
    "Progress: a row for each operation that is done, or has begun. Its order then needs one site under factories.",
    "Delete any sheet after Routings that you do not need.",
]


def template_workbook() -> bytes:
    workbook = Workbook()
    workbook.add_table("Jobs", _JOBS, text_columns=(0, 1))
    workbook.add_table("Routings", _ROUTINGS, text_columns=(0,))
    workbook.add_table("Work centers", _WORK_CENTERS)
    workbook.add_table("Setups paint", _PAINT)
    settings = [[name, value, SETTINGS[name]] for name, value in _VALUES.items()]
    workbook.add_table("Settings", [["setting", "value", "meaning"], *settings])
    workbook.add_table("Sites", _SITES)
    workbook.add_table("Downtime", _DOWNTIME)
    workbook.add_table("Tools", _TOOLS)
    workbook.add_table("Progress", _PROGRESS, text_columns=(0,))
    workbook.add_table("Help", [[line] for line in _HELP])
    return workbook.saved()
