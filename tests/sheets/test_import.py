"""Spreadsheets as people save them."""

import io
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from migsched import InvalidRequest, solve
from migsched.sheets.template import template_workbook
from tests.service.calls import refusal
from tests.sheets.uploads import JOBS, SQUARE, from_workbook, imported, workbook


def test_a_clean_pair_of_files():
    request = imported(setups=SQUARE)
    assert request["problem"] == {
        "factories": 2,
        "machines": ["paint"],
        "time_unit": "minutes",
        "jobs": [
            {"id": "007", "processing": [1.5], "assembly": 90, "family": "red", "metadata": {"note": "Grün"}},
            {"id": "B", "processing": [2], "assembly": 0, "family": "white"},
        ],
        "setups": [{"machines": ["paint"], "families": ["red", "white"], "times": [[0, 9], [4, 0]]}],
    }
    assert request["notes"][0] == "jobs.csv: taken as machines: paint; kept as metadata: note"


@pytest.mark.parametrize(
    "jobs",
    [
        JOBS.encode("utf-8-sig"),
        JOBS.encode("utf-16"),
        JOBS.encode("utf-16-le"),
        JOBS.encode("cp1252"),
        JOBS.replace(",", ";").replace("1.5", "1,5"),
        JOBS.replace(",", "\t"),
        JOBS.replace("1.5", '"1,5"'),
        "sep=;\r\n" + JOBS.replace(",", ";"),
        "Orders, week 2\n\n" + JOBS.replace("\n", "\n,,,,\n") + "Printed on Monday\n",
        JOBS.replace("\n", ",,\r"),
        JOBS.replace("id,family", " Order No. ,FAMILY").replace(",red,", ", red\xa0,").replace("007", '="007"'),
        JOBS.replace(",90,", ",1:30,").replace("1.5", "0:01:30"),
        JOBS.replace(",90,", ",1h 30min,").replace("1.5", "90 s"),
        JOBS.replace("assembly", "Assembly (h)").replace(",90,", ",1.5,"),
        JOBS + "Total,,3.5,90,\n",
    ],
)
def test_jobs_however_they_were_saved(jobs):
    assert imported(jobs)["problem"] == imported()["problem"]


@pytest.mark.parametrize(
    "setups",
    [
        "Changeovers\nproduct;RED; White \ncode;409;46\ngroup;a;b\n;;\nwhite;4;-\nRed;-1;9\n",
        "from/to,red,white\nred,100000000,9\nwhite,4,\n",
        ",,red,white\n,red,,0:09\n,white,4.0,x\n",
    ],
)
def test_squares_however_they_are_laid_out(setups):
    assert imported(setups=setups)["problem"] == imported(setups=SQUARE)["problem"]


def test_rules_by_machine_with_the_most_exact_row_first():
    jobs = "job,family,paint,press,assembly\nA,red,1,1,1\nB,white,1,1,1\n"
    rules = "machine,from_sku,to_sku,changeover_min\n,*,*,5\nPaint,RED,white,9\n,initial,*,2\n"
    paint, press = imported(jobs, rules)["problem"]["setups"]
    assert [tuple(rule.values()) for rule in paint["rules"]] == [("red", "white", 9), (None, "*", 2), ("*", "*", 5)]
    assert (press["machines"], len(press["rules"])) == (["press"], 2)
    own, others = imported(jobs, {"setups": rules.replace("Paint", "press"), "setups.paint": SQUARE + "initial,3,-\n"})[
        "problem"
    ]["setups"]
    assert (own["machines"], own["initial"], others["machines"]) == (["paint"], [3, 0], ["press"])


def test_families_may_be_named_as_in_a_second_header_row():
    square = "product,red,white\ncode,409,46\nred,0,9\nwhite,4,0\n"
    (table,) = imported(JOBS.replace("red", "46").replace("white", "409"), square)["problem"]["setups"]
    assert (table["families"], table["times"]) == (["409", "46"], [[0, 9], [4, 0]])


def test_what_may_be_misread_is_noted():
    assert "for red, their setup after themselves" in imported(setups=SQUARE.replace("red,0", "red,9999"))["notes"][1]
    assert 'read as cp1252, which gives "Grün"' in imported(JOBS.encode("cp1252"))["notes"][0]
    russian = imported(JOBS.replace("Grün", "Шкаф").encode("cp1251"), encoding="cp1251")
    assert russian["problem"]["jobs"][0]["metadata"] == {"note": "Шкаф"}
    content = workbook(Jobs=[["id", "saw", "assembly", "release"], ["A", 1, 1, "#N/A"], ["B", 1, 1, "=1+1"]])
    assert from_workbook(content, factories="1")["notes"][0].endswith("read as empty: D2, D3")


def test_the_machines_can_be_named():
    (only,) = imported("id,qty,zorg,saw,assembly\nA,5,2,1,1\n", machines="Saw")["problem"]["jobs"]
    assert (only["processing"], only["metadata"]) == ([1], {"qty": "5", "zorg": "2"})


@pytest.mark.parametrize(
    "written",
    [
        "2027-01-13 14:30", "2027/1/13 14:30:00", "13.1.2027 14:30", "13/01/27 14:30", "1/13/2027 2:30 PM",
        "13-Jan-2027 14:30", "Wednesday, January 13th, 2027 at 2:30pm", "13. Januar 2027 14:30", "20270113T1430",
    ],
)  # fmt: skip
def test_dates(written):
    problem = imported(f'id,saw,assembly,release\nA,1,1,"{written}"\n')["problem"]
    assert (problem["jobs"][0]["release"], problem["calendar"]) == (
        "2027-01-13T14:30:00",
        {"start": "2027-01-13T00:00:00"},
    )


def test_other_cells_or_a_setting_settle_what_is_ambiguous():
    first = imported("id;saw;assembly;release\nA;1.250;2,5;02/01/2027\nB;1;1;13/01/2027\n")["problem"]["jobs"][0]
    assert (first["processing"], first["release"]) == ([1250], "2027-01-02T00:00:00")
    first = imported("id;saw;assembly;release\nA;1.250;2;02/01/2027\n", decimal="point", date_order="mdy")["problem"][
        "jobs"
    ][0]
    assert (first["processing"], first["release"]) == ([1.25], "2027-02-01T00:00:00")


@pytest.mark.parametrize(
    ("jobs", "setups", "words"),
    [
        (
            JOBS.replace("1.5", "1.250"),
            None,
            'jobs.csv, row 2, column C: job 007\'s time on paint is "1.250", which may be',
        ),
        (JOBS.replace("1.5", ""), None, "row 2, column C: job 007's time on paint is empty"),
        (JOBS.replace("1.5", "soon"), None, "row 2, column C: job 007's time on paint must be a time"),
        (JOBS.replace("1.5", "1e400") + "C,red,3,9,\n", None, "row 2, column C: job 007's time on paint"),
        (JOBS.replace("1.5", "-2"), None, "must not be negative"),
        (JOBS.replace("1.5", "1,5"), None, "row 2, column F: this cell is in a column without a header"),
        (JOBS.replace("B,", "007,"), None, "row 3, column A: job 007 is in row 2 too"),
        (JOBS.replace("Grün", '"Grün'), None, "quotation mark that is never closed"),
        ("id,saw,paint,fitting\nA,1,2,3", None, "no column named assembly"),
        ("id,paint,Paint,assembly\nA,1,2,3", None, "two columns for Paint"),
        (
            "id,saw,assembly,release\nA,1,1,01/02/2027\n",
            None,
            'row 2, column D: job A\'s release is "01/02/2027", which may',
        ),
        ("id,saw,assembly,release\nA,1,1,46400\n", None, "may be a date that lost its format"),
        ("id,saw,assembly,factories\nA,1,1,west\n", None, "jobs.csv, row 2: job A: there is no factory west"),
        (JOBS, SQUARE.replace("9", "-1"), 'setups.csv, row 2, column C: the setup from red to white is "-1"'),
        (JOBS, SQUARE.replace("white", "blue"), "jobs.csv, row 3: job B: family white is not in the setup table"),
        (JOBS, "from,to,time\nred,white,1\nRed,white,2\n", "row 3, column C: row 2 gives another time"),
        (JOBS, "from,to,time\n", "no setup times under the header"),
        (JOBS, SQUARE + "initial,3,\n", "row 4, column C: the initial setup of white is empty"),
        (JOBS.replace("007", "Café").encode() + b"C,red,1,1,\xe9", None, "UTF-8, but line 4 has a byte that is not"),
        (JOBS, {"setups.piant": SQUARE}, "did you mean paint?"),
        (b"PK\x03\x04 cut off", None, "damaged"),
        (b"\x89PNG\0\0\0\r" + bytes(range(256)), None, "neither an xlsx workbook nor a CSV file"),
    ],
)
def test_a_fault_names_file_row_column_and_cause(jobs, setups, words):
    with pytest.raises(InvalidRequest) as raised:
        imported(jobs, setups)
    assert words in str(raised.value)


def test_a_workbooks_own_types():
    content = workbook(
        Orders=[
            ["Week 2"],
            ["Order", "Paint family", "Paint", "Assembly", "Release"],
            [4101, 12020, time(1, 30), timedelta(hours=25), datetime(2027, 1, 4, 8)],
            ["007", 12021, 0.1 + 0.2, 1, None],
        ],
        Setups_paint=[[None, 12020, "12021"], [12020, None, 5], [12021.0, 6, None]],
        Remarks=[["Call the supplier"]],
    )
    request = from_workbook(
        content,
        factories="north, south",
        start="4.1.2027 6:00",
        shifts="Mon-Wed, fri 6:00-14:00",
        closed="2027-01-05,2027-01-06",
    )
    assert request["problem"]["jobs"] == [
        {
            "id": "4101",
            "processing": [90],
            "assembly": 1500,
            "family": {"Paint": "12020"},
            "release": "2027-01-04T08:00:00",
        },
        {"id": "007", "processing": [0.3], "assembly": 1, "family": {"Paint": "12021"}},
    ]
    assert request["problem"]["setups"][0]["times"] == [[0, 5], [6, 0]]
    assert request["problem"]["calendar"]["shifts"][0]["days"] == ["mon", "tue", "wed", "fri"]
    assert request["problem"]["calendar"]["closed"] == ["2027-01-05", "2027-01-06"]
    assert "plan.xlsx, sheet Remarks holds neither jobs nor setups, and was not read" in request["notes"]


def test_one_cell_far_out_is_refused_before_it_is_loaded():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1000000"] = "id", 1
    book.save(saved)
    with pytest.raises(InvalidRequest, match="MIGSCHED_MAX_SHEET_CELLS"):
        from_workbook(saved.getvalue())


def test_the_template_solves_as_it_is():
    solution = solve(from_workbook(template_workbook()))
    last = next(job for job in solution.schedule()["jobs"] if job["id"] == "A-004")
    assert (solution.optimal, last["factory"], last["after"], solution.tardiness) == (True, "north", ["A-002"], 0)
    assert any(lane["down"] for lane in solution.gantt("north")["factories"][0]["lanes"])


def test_over_http(http):
    files = {"jobs": ("jobs.csv", JOBS.encode("utf-16")), "setups.paint": ("any.csv", SQUARE)}
    request = http.post("/v1/import", files=files, data={"factories": "2"}).json()
    assert request["problem"] == imported(setups=SQUARE)["problem"]
    assert http.post("/v1/solves?wait=60", json=request).json()["warnings"] == request["notes"]
    assert "did you mean jobs?" in refusal(http.post("/v1/import", files={"job": JOBS}), 422)["detail"]
    assert "set factories" in refusal(http.post("/v1/import", files=files), 422)["detail"]
    refusal(http.post("/v1/import", content=JOBS), 400)
    seen = http.post("/v1/import/preview", files=files, data={"columns": "note=ignore"}).json()
    assert (seen["importable"], [question["setting"] for question in seen["questions"]]) == (False, ["factories"])
    assert [column["role"] for column in seen["sheets"][0]["columns"]] == [
        "id",
        "family",
        "machine",
        "assembly",
        "ignore",
    ]
