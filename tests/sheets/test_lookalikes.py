"""Words, marks and cells that look like a unit, a total or a date, and those that do not look it."""

from datetime import datetime

import pytest

from migsched import InvalidRequest
from tests.sheets.uploads import doubts, from_workbook, imported, previewed, times_of, workbook

PLAIN = "id,paint,press,assembly\nA1,10,20,5\nA2,30,15,8\nA3,12,25,6"
START = {"start": "2027-01-04 06:00"}


def headed(*names):
    return PLAIN.replace("paint,press", ",".join(names))


def asked(*files, **settings):
    return " ".join(question["detail"] for question in previewed(*files, **settings)["questions"])


@pytest.mark.parametrize(
    "names",
    [
        ("M2", "M3"),
        ("Press M1", "Press M2"),
        ("Press (T2)", "Saw (500 mm)"),
        ("Oven 200°C", "PC"),
        ("Torsion bar", "Gear box"),
        ("Front end", "Job shop"),
        ("Part A", "Part B"),
        ("Machine No 1", "Machine No 2"),
        ("Rustproofing", "Paint"),
        ("Surface preparation", "Material prep"),
        ("paint total", "press"),
    ],
)
def test_odd_names_of_machines(names):
    assert imported(headed(*names))["problem"]["machines"] == list(names)


@pytest.mark.parametrize("name", ["Power", "Colour", "Buffer (min)"])
def test_numbers_like_times_beside_the_machines_are_not_dropped_without_a_word(name):
    assert f"{name} was taken for no machine" in doubts(imported(headed(name, "press")))


@pytest.mark.parametrize("name", ["Drehzahl", "Press tonnage", "paint start", "Area m2", "Zorg (EUR/pc)"])
def test_numbers_that_are_no_times(name):
    assert imported(headed(name, "press"))["problem"]["machines"] == ["press"]


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Shift length (hours),8", 1),
        ("Lead time in days", 1),
        ("Second shift", 1),
        (",,Customer orders,", 1),
        (",,Customer,Acme", 1),
        ("Plan (h)", 60),
        ("Week 12 (all figures hrs)", 60),
        ("All times are seconds", 1 / 60),
        ("Halle (H)", None),
        ("Machine hrs", None),
    ],
)
def test_a_title_gives_the_unit_only_if_it_speaks_of_the_times(title, factor):
    jobs = f"{title}\n{PLAIN}"
    assert ("Set time_unit" in asked(jobs)) == (factor is None)
    times = times_of(imported(jobs, time_unit="minutes"))["A1"]
    assert times == pytest.approx([time * (factor or 1) for time in (10, 20, 5)])


@pytest.mark.parametrize("name", ["Horas de pintura", "PaintHours", "paint-hrs", "Lackierstunden", "paint (est. h)"])
def test_hours_in_a_header(name):
    assert times_of(imported(headed(name, "press")))["A1"] == [600, 20, 5]


@pytest.mark.parametrize(
    "title", ["Minutes per piece", "Stückzeiten in Minuten", "单件工时(分钟)", "Cycle times (min)"]
)
def test_a_title_may_say_per_piece(title):
    assert times_of(imported(f"{title}\nid,qty,paint,assembly\nA,10,1,2")) == {"A": [10, 20]}


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (headed("Ore verniciatura", "press"), "are in hours?"),
        (headed("paint", "paint coats"), "is paint coats a machine?"),
        (PLAIN.replace("A3", "KW1,40,35,13\nA3"), "the sum of 2 rows"),
        ("Order,Machine,Qty,Base quantity,Time per piece\nA,saw,9,100,1\nA,assembly,9,100,1", "per 100 pieces"),
    ],
)
def test_questions(jobs, words):
    assert words in asked(jobs)


@pytest.mark.parametrize(
    ("jobs", "columns", "times"),
    [
        ("Job,Op,Machine,Minutes\nA,1,saw,1\nA,2,assembly,5\nA,3,pack,9", "pack=assembly", [1, 14]),
        ("Job,Op,Machine,Minutes\nA,1,saw,1\nA,2,Fit; a=b,5", '"Fit; a=b"=assembly', [1, 5]),
        ("id,saw,saw,C,assembly\nA,1,2,3,5", "$C=ignore, C=machine", [1, 3, 5]),
        ('id,"12"" saw",assembly\nA,1,5', '12" saw=machine (h)', [60, 5]),
        ("Job,Op,Machine,Minutes\nA,1,B,1\nA,2,C,5", "C=assembly", [1, 5]),
        ("工单号,工作中心,标准工时(分钟)\nA,喷漆,1\nA,装配,5", "", [1, 5]),
        ("Order,Machine,Duration,Setup time,Setup unit\nA,saw,120,0,H\nA,assembly,5,0.5,H", "", [120, 35]),
        ("id,saw,assembly,lead time,lead time unit\nA,1,5,24,h", "", [1, 5]),
        ("id,process,Frame,Seat,assembly,duration\nA,std,1,2,5,8\nB,rush,2,2,5,9", "", [1, 2, 5]),
        ("id,saw,assembly,Aufwand (h)\nA,30,5,0.58\nB,20,4,0.4", "", [30, 5]),
        ("id,saw,assembly\n,-,[-]\nA,1,5", "", [1, 5]),
        ("id,saw,assembly,Freigabe\nA,1,5,Meier", "", [1, 5]),
    ],
)
def test_times(jobs, columns, times):
    assert times_of(imported(jobs, columns=columns))["A"] == times


@pytest.mark.parametrize("label", ["Ø", "Cap/day", "in hours"])
def test_rows_of_figures_are_no_jobs(label):
    assert list(times_of(imported(f"{PLAIN}\n{label},17,20,6"))) == ["A1", "A2", "A3"]


@pytest.mark.parametrize("error", ["#N/A", "#N/D", "#REF!"])
def test_a_failed_lookup_is_no_skipped_machine(error):
    with pytest.raises(InvalidRequest, match="row 2, column C"):
        imported(f"id,paint,press,assembly\nA,10,{error},5")


def test_a_gauge_is_no_total():
    assert len(times_of(imported(PLAIN.replace("A1", "温度計").replace("A2", "時計")))) == 3


def test_orders_that_have_ended_are_named():
    assert "Status, also 3" in doubts(imported("id,saw,assembly,Status\nA,1,1,open\nB,1,1,Cancelled"))


@pytest.mark.parametrize(
    ("header", "cell", "due"),
    [
        ("納期", "27/01/08", "2027-01-08"),
        ("納期", "2027/01/08(金)", "2027-01-08"),
        ("Delivery", "45012", None),
        ("Delivery (h)", "3", None),
        ("due", "2027-03-28 02:30", None),
    ],
)
def test_due_dates(header, cell, due):
    request = imported(f"id,saw,assembly,{header}\nA,1,1,{cell}", timezone="Europe/Oslo", **START)
    assert (request["problem"]["jobs"][0].get("due"), "not planned for" in doubts(request)) == (due, not due)


@pytest.mark.parametrize(
    "down",
    [
        "factory,machine,date,from,to\nF1,paint,2027-01-05,22:00,00:00",
        "Plant,Ding,Start date,Start time,End date,End time\nF1,paint,2027-01-05,22:00,2027-01-06,00:00",
        [["factory", "machine", "from", "to"], ["F1", "paint", datetime(2027, 1, 5, 22), datetime(2027, 1, 6)]],
    ],
)
def test_a_pause_of_two_hours(down):
    if isinstance(down, str):
        request = imported(PLAIN, {"downtime": down}, **START)
    else:
        jobs = [line.split(",") for line in PLAIN.splitlines()]
        request = from_workbook(workbook(Jobs=jobs, Downtime=down), factories="1", **START)
    pause = {"from": "2027-01-05T22:00:00", "to": "2027-01-06T00:00:00"}
    assert request["problem"]["factories"][0] == {"id": "F1", "machines": {"paint": {"down": [pause]}}}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"downtime": "Werk;von;bis\nF1;05.01;06.01"}, "write the whole date"),
        ({"sites": "factory,available from\nF1,10:00"}, "write the whole date"),
        ({"sites": "Werk;Leistungsgrad\nF1;80"}, "write 80%"),
        ({"sites": "factory,speed\nF1,1e999"}, "too large"),
    ],
)
def test_sites_that_could_mean_two_things(files, words):
    with pytest.raises(InvalidRequest, match=words):
        imported(PLAIN, files, **START)


@pytest.mark.parametrize("top", ["from → / to ↓", "new \\ old", ",Previous colour,\nNext colour", "Columns = from\n"])
def test_a_turned_square(top):
    jobs = "id,family,saw,assembly\nA,red,1,1\nB,white,1,1"
    (table,) = imported(jobs, f"{top},red,white\nred,0,10\nwhite,45,0")["problem"]["setups"]
    assert table["times"] == [[0, 45], [10, 0]]


def test_a_column_of_setups_keeps_the_families_in_sight_and_the_table_small():
    header = "id,family,saw setup,saw,assembly\n"
    jobs = imported(header + "A,red,5,1,1\nB,red,7,1,1")["problem"]["jobs"]
    assert [job["family"] for job in jobs] == [{"saw": "red (setup 5)"}, {"saw": "red (setup 7)"}]
    request = imported(header + "\n".join(f"A{number},red,{number / 100},1,1" for number in range(2000)))
    assert (times_of(request)["A150"], "added to its times" in doubts(request)) == ([2.5, 1], True)


def test_money_and_percentages_are_no_machines():
    def show(sheet):
        sheet["C2"].number_format, sheet["D2"].number_format = "0%", "#,##0.00 [$€-407]"

    content = workbook(show, Jobs=[["id", "saw", "Done", "Marge", "assembly"], ["A", 1, 0.5, 2, 3]])
    assert from_workbook(content, factories="1")["problem"]["jobs"][0]["metadata"] == {"Done": "0.5", "Marge": "2"}
