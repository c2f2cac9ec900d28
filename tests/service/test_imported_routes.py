"""An ERP's export of numbered operations, from the upload to the lists that the floor works by."""

import csv
import io
from datetime import datetime
from itertools import permutations
from pathlib import Path

import openpyxl

from tests.service.calls import submit

HEADER, *ROWS = (Path(__file__).parents[2] / "examples" / "routings.csv").read_text().splitlines()
SETTINGS = {"factories": "1", "units": "brake=2", "start": "2027-01-04 06:00", "shifts": "mon-fri 06:00-10:00"}


def assert_in_turn(spans):
    """`spans` has each operation's order, id, start and end."""
    numbered = [(order, name[:4], start, end) for order, name, start, end in spans]
    assert sorted(one[:2] for one in numbered) == sorted(tuple(row.split(",")[:2]) for row in ROWS)
    for (order, number, _, end), (other, later, start, _) in permutations(numbered, 2):
        assert order != other or number >= later or end <= start


def test_no_operation_begins_before_its_predecessor_has_ended(http):
    by_machine = "\n".join([HEADER, *sorted(ROWS, key=lambda row: row.split(",")[2])])
    answer = http.post("/v1/import", files={"jobs": ("routings.csv", by_machine)}, data=SETTINGS)
    request = answer.raise_for_status().json()
    assert not [note for note in request["notes"] if note.startswith("check:")]
    link = submit(http, request, wait=60)

    rows = list(csv.DictReader(io.StringIO(http.get(f"{link}/operations.csv").content.decode("utf-8-sig"))))
    assert_in_turn(
        (row["job"], row["operation"], datetime.fromisoformat(row["start_at"]), datetime.fromisoformat(row["end_at"]))
        for row in rows
    )

    book = openpyxl.load_workbook(io.BytesIO(http.get(f"{link}/schedule.xlsx").content))
    lists = [book[f"F1 {unit}"] for unit in {row["unit"] for row in rows}]
    assert_in_turn(
        (order, operation, start, end)
        for sheet in lists
        for _, order, _, operation, *_, start, end in sheet.iter_rows(min_row=2, values_only=True)
    )
