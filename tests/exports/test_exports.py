"""CSV, xlsx and SVG."""

import csv
import io
import zipfile
from datetime import date, datetime
from xml.etree import ElementTree

import openpyxl
import pytest

from migsched import InvalidRequest, solve
from migsched.exports.catalogue import EXPORTS, ExportOptions
from migsched.model.limits import Limits
from migsched.sheets.importing import import_request
from migsched.sheets.upload import File, Upload
from migsched.shop.task import read_task
from tests.shops import job, request_for

AWKWARD = ["=1+1", "<b>", "@x", "-1", "007", 'a,"b"\n', "http://example.com", "bell\x07", "<r>x</r>"]


@pytest.fixture(scope="module")
def solution():
    """Each job takes 5 to set up, 10 to make and 5 to assemble, in the order given."""
    jobs = [job(name, [10], 5, family=name, metadata={"=key": name, "count": 2}) for name in AWKWARD]
    factories = [{"id": "a/b:[c]", "frozen": AWKWARD}, {"id": "summary"}, {"id": "A_B__C_"}]
    calendar = {"start": "2027-01-04T06:00", "timezone": "Europe/Oslo"}
    setups = [{"rules": [{"from": None, "to": "*", "time": 5}], "default": 5}]
    return solve(request_for(*jobs, factories=factories, machines=["<saw>"], setups=setups, calendar=calendar))


def test_csv(solution):
    rows = list(
        csv.DictReader(
            io.StringIO(EXPORTS["schedule.csv"].write(solution, ExportOptions()).decode("utf-8-sig"), newline="")
        )
    )
    assert [row["job"] for row in rows] == ["'=1+1", "<b>", "'@x", "'-1", *AWKWARD[4:]]
    assert [rows[1][name] for name in ("position", "start", "end", "end_at")] == [
        "2",
        "20",
        "35",
        "2027-01-04T06:35:00+01:00",
    ]
    assert rows[0]["metadata.=key"] == "'=1+1"


def test_xlsx(solution):
    book = openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(solution, ExportOptions())))
    assert book.sheetnames[:4] == ["Summary", "a_b__c_", "summary (2)", "A_B__C_ (2)"]
    assert book["Summary"]["B2"].value == 140
    header, first, *_ = rows = list(book["a_b__c_"].values)
    assert header[:6] == ("Position", "Job", "Family", "<saw> setup (minutes)", "<saw> start", "<saw> end")
    assert first[:6] == (1, "=1+1", "=1+1", 5, datetime(2027, 1, 4, 6, 5), datetime(2027, 1, 4, 6, 15))
    assert [row[1].strip() for row in rows[1:6] + rows[-1:]] == AWKWARD[:5] + AWKWARD[-1:]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]


def test_svg(solution):
    picture = ElementTree.fromstring(EXPORTS["gantt.svg"].write(solution, ExportOptions()))
    assert {element.tag.partition("}")[2] for element in picture.iter()} == {
        "svg",
        "style",
        "rect",
        "text",
        "title",
        "path",
    }
    titles = [element.text for element in picture.iter() if element.tag.endswith("title")]
    assert len(titles) == 3 * len(AWKWARD)
    assert "<b>: processing, 2027-01-04T06:20:00+01:00 to 2027-01-04T06:30:00+01:00" in titles


@pytest.mark.parametrize("name", EXPORTS)
def test_a_schedule_of_no_length(name):
    request = request_for(job("A", [0], 0), factories=2, calendar={"start": "2027-01-04"})
    assert EXPORTS[name].write(solve(request), ExportOptions(read_task=lambda: read_task(request)))


def test_late_orders_show_in_every_export():
    # A ends at 06:15 as it is due; B ends at 06:25, 5 minutes late; C has no date.
    jobs = [job("A", [10], 5, due=15), job("B", [10], 5, due="2027-01-04T06:20", weight=2), job("C", [10], 5)]
    factories = [{"id": "north", "frozen": ["A", "B", "C"]}]
    late = solve(request_for(*jobs, factories=factories, calendar={"start": "2027-01-04T06:00"}))
    rows = csv.DictReader(io.StringIO(EXPORTS["schedule.csv"].write(late, ExportOptions()).decode("utf-8-sig")))
    assert [(row["due"], row["tardiness"]) for row in rows] == [("15", "0"), ("20", "5"), ("", "")]
    book = openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(late, ExportOptions())))
    assert list(book["north"].values)[2][-3:] == (datetime(2027, 1, 4, 6, 20), 5, 5)
    assert ("tardiness", 10, 10) in [row[:3] for row in book["Summary"].values]
    picture = EXPORTS["gantt.svg"].write(late, ExportOptions()).decode()
    assert ("1 of 2 due dates missed, by up to 5 minutes" in picture, picture.count('class="late"')) == (True, 1)


def test_skips_pauses_and_zones():
    # In Tokyo the setup of 5 spans the pause, and the kit skips the saw.
    factory = {
        "id": "tokyo",
        "frozen": ["A", "kit"],
        "calendar": {"timezone": "Asia/Tokyo"},
        "down": [{"from": 2, "to": 1500}],
    }
    setups = [{"rules": [{"from": None, "to": "*", "time": 5}]}]
    jobs = job("A", [10], 5), job("kit", [None], 5)
    solution = solve(
        request_for(*jobs, factories=[factory], machines=["saw"], setups=setups, calendar={"start": "2027-01-04T00:00"})
    )
    book = openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(solution, ExportOptions())))
    at = [datetime(2027, 1, 5, 10, minute) for minute in (3, 13, 18, 23)]
    assert [row[3:] for row in book["tokyo"].values][1:] == [
        (5, at[0], at[1], at[1], at[2]),
        (None, None, None, *at[2:]),
    ]
    assert any(row[0] == "tokyo" and row[-1] == "Asia/Tokyo" for row in book["Summary"].values)
    assert (
        "2027-01-05T10:18:00+09:00,2027-01-05T10:23:00+09:00"
        in EXPORTS["schedule.csv"].write(solution, ExportOptions()).decode()
    )
    picture = ElementTree.fromstring(EXPORTS["gantt.svg"].write(solution, ExportOptions()))
    assert len(picture.findall("*[@class='down']")) == 2
    assert {"Tue 05 Jan 2027 00:00", "tokyo (Asia/Tokyo): ends at 1523", "down"} <= set(picture.itertext())


@pytest.fixture(scope="module")
def week():
    """B follows a changeover from 06:10 to 06:40, is painted over a pause, and ends 25 late. The kit skips paint."""
    jobs = [job("A", [10], 5, family="red"), job("B", [10], 5, family="white", due=35), job("kit", [None], 5)]
    factories = [{"id": "north", "frozen": ["A", "B", "kit"], "down": [{"from": 45, "to": 50}]}]
    calendar = {"start": "2027-01-04T06:00"}
    return solve(
        request_for(*jobs, factories=factories, machines=["paint"], setups=[{"default": 30}], calendar=calendar)
    )


def test_the_lists_for_the_floor(week):
    occasion = ExportOptions(name="R&D week", made=date(2027, 1, 1))
    book = openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(week, occasion)))
    assert book.sheetnames == ["Summary", "north", "Orders", "north paint", "north assembly"]
    assert [row[0] for row in book["Orders"].values] == ["Job", "B", "A", "kit"]
    paint = book["north paint"]
    start, end, due = (datetime(2027, 1, 4, 6, minute) for minute in (40, 55, 35))
    assert list(paint.values)[2:] == [
        (2, "B", "white", "red \u2192 white\n30 min, from 06:10", start, end, due, "25 min")
    ]
    assert [cell.font.b for cell in paint[3]] == [False, True, False, True, False, False, False, True]
    assert [paint.row_dimensions[row].height for row in (2, 3)] == pytest.approx([17, 30], abs=0.5)
    for sheet in book:
        assert sheet.oddHeader.left.text.endswith("R&&D week, made 2027-01-01")
        assert sheet.print_title_rows == "$1:$1"
    # A character of the default font is 5.25 points wide, and Letter leaves 734 between the margins.
    for sheet in book.worksheets[2:]:
        width = sum((one.max - one.min + 1) * one.width for one in sheet.column_dimensions.values() if one.width < 100)
        assert sheet.print_area == ("'Orders'!$A$1:$H$4" if sheet.title == "Orders" else "")  # not the wide reason
        assert sheet["A2"].font.sz * min(1, 734 / (5.25 * width)) >= 9.5


def test_operations_can_be_read_back(week):
    content = EXPORTS["operations.csv"].write(week, ExportOptions())
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert [(row["job"], row["machine"]) for row in rows][2:] == [
        ("B", "paint"),
        ("B", "assembly"),
        ("kit", "assembly"),
    ]
    times = [rows[2][name] for name in ("setup_time", "processing_time", "setup_start", "start", "end_at")]
    assert times == ["30", "10", "10", "40", "2027-01-04T06:55:00+00:00"]
    problem = import_request(Upload([File("jobs", "operations.csv", content)], {}), Limits())["problem"]
    assert [(one["processing"], one["assembly"]) for one in problem["jobs"]] == [([10], 5), ([10], 5), ([None], 5)]


@pytest.mark.parametrize(
    ("is_elapsed", "header", "late_by"), [(True, "clock", "16 h 20 min"), (False, "work", "20 min")]
)
def test_the_lists_say_which_time_lateness_is_in(is_elapsed, header, late_by):
    shifts = [{"days": ["mon", "tue"], "from": "06:00", "to": "14:00"}]
    calendar = {"start": "2027-01-04T06:00", "shifts": shifts, "elapsed": is_elapsed}
    solution = solve(request_for(job("A", [490], 10, due="2027-01-04T14:00"), calendar=calendar))
    book = openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(solution, ExportOptions())))
    assert [row[-2] for row in book["Orders"].values] == [f"Late by ({header} time)", late_by]


def book_of(solution, **occasion):
    return openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(solution, ExportOptions(**occasion))))


def test_a_units_list_names_the_operation_the_product_and_what_comes_before_and_after():
    steps = [
        {"id": "10", "machine": "saw", "per_piece": 1},
        {"id": "20", "machine": "paint", "time": 5, "wait": 60, "metadata": {"text": "Prime", "drawing": "D-7"}},
        {"id": "30", "machine": "pack", "time": 5},
    ]
    metadata = {"ordered": "2027-01-01", "customer": "4711-200-50"}
    jobs = [{"id": "A", "product": "bracket", "quantity": 40, "due": 500, "metadata": metadata}]
    solution = solve({"problem": {"factories": 1, "products": {"bracket": {"operations": steps}}, "jobs": jobs}})
    paint = book_of(solution)["F1 paint"]
    assert [cell.value for cell in paint[2]][:6] == [
        1,
        "A",
        "40 x bracket\ncustomer: 4711-200-50",
        "20\nPrime",
        "saw",
        "wait 1 h, then pack",
    ]
    assert (
        10 * 734 / (5.25 * sum((one.max - one.min + 1) * int(one.width) for one in paint.column_dimensions.values()))
        >= 9.5
    )
    chosen = book_of(solution, metadata="drawing, ordered")["F1 paint"]
    assert (chosen["C2"].value, chosen["D2"].value) == ("40 x bracket\nordered: 2027-01-01", "20\ndrawing: D-7")
    with pytest.raises(InvalidRequest, match="did you mean customer"):
        book_of(solution, metadata="custmer")


@pytest.mark.parametrize("name", ["P&G week", "&[Picture]", "\U0001f600" * 200, "&" * 200])
def test_no_name_costs_a_sheet_its_printed_header(name):
    solution = solve(request_for(job("A", [10], 5), factories=[{"id": name}]))
    content = EXPORTS["schedule.xlsx"].write(solution, ExportOptions(name=name, made=date(2027, 1, 1)))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = [
            ElementTree.fromstring(archive.read(part)) for part in archive.namelist() if "worksheets/sheet" in part
        ]
    for header in (sheet.findtext(".//{*}oddHeader") for sheet in sheets):
        assert name[:10].replace("&", "&&") in header and header.endswith("made 2027-01-01&RPage &P of &N")
        assert len(header.encode("utf-16-le")) <= 2 * 255
