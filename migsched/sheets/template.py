"""The workbook that a planner fills in. It imports and solves as it is."""

from typing import Any

from migsched.exports.workbook_writing import Workbook
from migsched.sheets.upload import SETTINGS

_JOBS: list[list[Any]] = [
    ["id", "family", "paint", "press", "assembly", "release", "factories", "note"],
    ["A-001", "red", 30, 20, 15, None, None, "An example: replace these rows"],
    ["A-002", "white", 25, 35, 20],
    ["A-003", "red", 40, 15, 10, "2027-01-04 08:00"],
    ["A-004", "black", 20, 25, 25, None, "north"],
    ["A-005", "white", 35, 30, 15],
]
_PAINT: list[list[Any]] = [
    ["from / to", "white", "red", "black"],
    ["initial", 10, 10, 10],
    ["white", 0, 15, 15],
    ["red", 35, 0, 15],
    ["black", 45, 30, 0],
]
_PRESS: list[list[Any]] = [["from", "to", "time"], ["initial", "*", 5], ["*", "*", 10]]
_VALUES = {
    "name": "week 1",
    "factories": "north, south",
    "machines": None,
    "time_unit": "minutes",
    "start": "2027-01-04 06:00",
    "timezone": "Europe/Oslo",
    "shifts": "mon-fri 06:00-22:00",
    "closed": None,
}
_HELP = [
    "How to fill this in",
    "Jobs: a row for each job. Rename paint and press to your machines, and add a column for each further one.",
    "Jobs: family, release and factories may stay empty. Other text columns come back with the schedule.",
    "Setups: a sheet for each machine, named Setups and the machine; a sheet named just Setups serves all others.",
    "Setups: either a square (a row is the family before, a column the family after), or rows of from, to and time.",
    "Setups: * is any other family, and initial is a machine's first job. Delete the sheets if there are no setups.",
    "Settings: clear start, timezone and shifts to plan in plain working time.",
]


def template_workbook() -> bytes:
    workbook = Workbook()
    workbook.add_table("Jobs", _JOBS, text_columns=(0, 1))
    workbook.add_table("Setups paint", _PAINT)
    workbook.add_table("Setups press", _PRESS)
    settings = [[name, value, SETTINGS[name]] for name, value in _VALUES.items()]
    workbook.add_table("Settings", [["setting", "value", "meaning"], *settings])
    workbook.add_table("Help", [[line] for line in _HELP])
    return workbook.saved()
