"""Sheets whose columns, rows or units could be taken for something else."""

import pytest

from migsched import InvalidRequest, solve
from migsched.model.limits import Limits
from migsched.sheets.importing import import_request
from migsched.sheets.upload import File, Upload
from tests.sheets.uploads import imported, previewed, times_of

ROWS = ["order,family,paint,press,assembly", "A1,red,30,20,15", "A2,white,25,35,20", "A3,red,40,15,10"]
CLEAN = {"A1": [30, 20, 15], "A2": [25, 35, 20], "A3": [40, 15, 10]}


def sheet(*rows):
    return "\n".join(rows)


def with_column(*cells):
    return sheet(*(f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True)))


@pytest.mark.parametrize(
    "jobs",
    [
        *(with_column(name, 7, 12, 9) for name in ("Qty to Manufacture", "Lot size", "Auftragsmenge", "Länge", "KW")),
        *(
            with_column(name, 7, 12, 9)
            for name in ("Coût peinture", "paint cost", "Zorg (kg)", "数量", "Lead time (h)")
        ),
        with_column("Zorg", 100234, 100871, 100234),
        with_column("Zorg", "0010", "0020", "0010"),
        with_column("Zorg", 20270115, 20270118, 20270120),
        with_column("Zorg", 65, 80, 65),
        with_column("Type", "STD", "STD", "STD"),
        with_column("Sales Order", 51, 52, 53),
        *(sheet(*ROWS, f"{label},,95,70,45") for label in ("Summe", "Total hours", "合计", "", "Yhteensä", "Total:")),
        sheet(ROWS[0], "Total,,95,70,45", *ROWS[1:]),
        sheet(*ROWS, "Total,,95,70,45", "Capacity,,480,480,480", "Target,,400,400,400", "Printed on Monday"),
        sheet(
            ROWS[0], ROWS[1], ROWS[3], "red Total,,70,35,25", ROWS[2], "white Total,,25,35,20", "Grand Total,,95,70,45"
        ),
        sheet("Week 2", "order,family,Processing time (min),,assembly", ",,paint,press,", *ROWS[1:]),
        sheet("Auftrag,Familie,Lackieren,Presse,Montage", *ROWS[1:]),
        sheet("OF,Famille,Peinture,Presse,Temps d'assemblage", *ROWS[1:]),
        sheet("N° de orden,Familia,Pintura,Prensa,Montaje", *ROWS[1:]),
        sheet("Ordine,Famiglia,Verniciatura,Pressa,Montaggio", *ROWS[1:]),
        sheet("订单号,产品族,喷漆,冲压,装配", *ROWS[1:]).encode("gbk"),
        sheet("注文番号,品種,塗装,プレス,組立", *ROWS[1:]).encode("cp932"),
        sheet("注文番号,品種,塗装,プレス,組立時間", *ROWS[1:]).encode("euc_jp"),
        sheet("Job,Assembly,paint,press,Assy time", "A1,100234,30,20,15", "A2,100871,25,35,20", "A3,100234,40,15,10"),
        sheet("order,Zorg,Blip 2,assembly", "A1,30,20,15", "A2,25,35,20", "A3,40,15,10"),
    ],
)
def test_only_times_of_jobs_are_planned(jobs):
    assert times_of(imported(jobs)) == CLEAN


@pytest.mark.parametrize(
    ("jobs", "times"),
    [
        ("order,paint,press,assembly\nA,\u2013,n/a,-", [None, None, 0]),
        ("order;paint;press;assembly\nA;1h30;1,5 Std;90分", [90, 90, 90]),
        ("order,paint,assembly\nA,\uff13\uff10,\uff11\uff0e\uff15", [30, 1.5]),
        ("order;paint (Std);press h;assembly [s]\nA;2;1,5;30", [120, 90, 0.5]),
        ("order,paint,assembly,Unit\nA,1.5,2,H", [90, 120]),
        ("order,paint,Einheit,assembly,Einheit\nA,1.5,H,2,MIN", [90, 2]),
        ("Plan for 3 days - all times in hours\norder,paint,assembly\nA,0.5,1", [30, 60]),
        ("Plan for 3 days\norder,paint,assembly\nA,0.5,1", [0.5, 1]),
        ("order,paint,assembly\nA,0.5,1\nAlle Zeiten in Stunden", [30, 60]),
        ("order,paint,assembly\n,h,min\nA,0.5,1", [30, 1]),
        (",Time (hours),\norder,paint,assembly\nA,0.5,1", [30, 60]),
        ("order,paint (min),assembly\nA,20:30,1:30", [20.5, 90]),
        ("order,qty,paint (min/pc),Montage je Stück\nA,100,0.3,0.15", [30, 15]),
        ("order,Menge,paint (h/100 pcs),assembly per order\nA,50,1,15", [30, 15]),
        ("id,oven,zorg,assembly\nA,1440,7,7\nB,1440,7,7", [1440, 7, 7]),
    ],
)
def test_times_are_converted(jobs, times):
    padded = jobs + "\nZ,1,1,1" * ("n/a" in jobs)
    assert times_of(imported(padded))["A"] == times


@pytest.mark.parametrize(
    ("jobs", "words", "answer", "times"),
    [
        (with_column("Zorg", 7, 12, 9), "is Zorg a machine?", {"columns": "Zorg=machine"}, [30, 20, 7, 15]),
        (with_column("weld", 900101, 900102, 900103), "codes of 6 digits", {"columns": "F=ignore"}, [30, 20, 15]),
        (with_column("weld (pcs/h)", 7, 12, 9), "a rate", {"columns": "weld (pcs/h)=metadata"}, [30, 20, 15]),
        (with_column("weld (days)", 1, 1, 2), "a day may be", {"day_length": "7:30"}, [30, 20, 450, 15]),
        (with_column("Setup", 7, 12, 9), "which machine", {"columns": "Setup=setup press"}, [30, 20, 15]),
        (
            "order,qty,paint (min/pc),assembly\nA1,10,3,2",
            "assembly for one piece",
            {"columns": "assembly=assembly per piece"},
            [30, 20],
        ),
        ("order,n,paint per piece,assembly per piece\nA1,10,3,2", "quantity", {"columns": "n=quantity"}, [30, 20]),
        (
            "Tilaus,Maalaus,Kokoonpano\nA1,3,2",
            "Tilaus=id",
            {"columns": "tilaus=id, Maalaus=machine (h), Kokoonpano=assembly"},
            [180, 2],
        ),
        (with_column("Mitta", "h", "h", "min"), "unit of time", {"columns": "Mitta=unit"}, [1800, 1200, 900]),
        (sheet("Machine hours, week 2", *ROWS), "in hours?", {"time_unit": "hours"}, [30, 20, 15]),
        (sheet(*ROWS, "Kaikki,,90,70,44"), "nearly the sum", {"rows": "5=ignore"}, [30, 20, 15]),
        ("order,saw,paint,Zorg\nA1,3,2,4", "assembly to none", {"assembly": "none"}, [3, 2, 4, 0]),
        ("id,saw,assembly\nA1,3,2\nA2,4,1\nRush,7,3\nA4,1,1", "Rush", {"rows": "4=job"}, [3, 2]),
    ],
)
def test_thin_evidence_gets_a_question_whose_answer_settles_it(jobs, words, answer, times):
    seen = previewed(jobs)
    assert not seen["importable"]
    assert any(words in question["detail"] for question in seen["questions"])
    with pytest.raises(InvalidRequest, match=r"(?i)set (columns|rows|day_length|time_unit)"):
        imported(jobs)
    assert times_of(imported(jobs, **answer))["A1"] == times


@pytest.mark.parametrize(
    ("jobs", "machines", "times"),
    [
        (
            "Order;Material;Activity;Work center;Operation short text;Operation Quantity;Processing time;Unit\n"
            "1;100234;0010;PAINT;Paint;100;0,5;H\n1;100234;0020;PRESS;Press;100;20;MIN\n"
            "1;100234;0030;ASSY;Fit;100;15;MIN\n"
            "2;100871;0010;PRESS;Press;10;5;MIN\n2;100871;0020;press;Press;10;6;MIN",
            ["PAINT", "PRESS"],
            {"1": [30, 20, 15], "2": [None, 11, 0]},
        ),
        (
            "Manufacturing Order,Work Order,Work Center,Expected Duration\n"
            "MO/1,Paint,Line 1,30.0\nMO/1,Assembly,Bench,15.0",
            ["Line 1"],
            {"MO/1": [30, 15]},
        ),
        (
            "ID,Qty To Manufacture,Operation (Operations),"
            "Workstation (Operations),Operation Time (Operations)\n"
            "WO-1,10,Paint,P1,30\n,,Assembly,A1,15",
            ["P1"],
            {"WO-1": [30, 15]},
        ),
        (
            "Prod. Order No.,Operation No.,Work Center No.,Description,Setup Time,Run Time\n"
            "1,10,100,Paint,10,30\n1,20,200,Assembly,2,15",
            ["100"],
            {"1": [30, 17]},
        ),
        (
            "ID,Order,Operation,Work center,Duration,assembly\n1,A,10,paint,30,0\n2,A,20,press,20,0\n,,,,50,0",
            ["paint", "press"],
            {"A": [30, 20, 0]},
        ),
        (
            "Auftrag;Vorgang;Arbeitsplatz;Menge;Stückzeit\nA;10;Lack;10;3\nA;20;Montage;10;1,5",
            ["Lack"],
            {"A": [30, 15]},
        ),
    ],
)
def test_a_row_for_each_operation(jobs, machines, times):
    request = imported(jobs)
    assert (request["problem"]["machines"], times_of(request)) == (machines, times)


def test_each_job_has_the_setup_of_its_column_whatever_ran_before():
    request = imported(
        "order,paint setup,paint run,press setup,press run,assembly\nA,10,30,5,20,15\nB,10,25,7,35,20", factories="1"
    )
    assert request["problem"]["machines"] == ["paint", "press"]
    assert solve(request).schedule()["setup_time"] == 10 + 10 + 5 + 7


def test_a_dash_pays_no_changeover():
    jobs = "order,family,paint,press,assembly\nA1,red,30,20,5\nA2,white,30,-,5\nA3,red,30,20,5"
    assert (
        solve(imported(jobs, {"setups.press": "from,to,time\nred,white,60\nwhite,red,60"}, factories="1")).makespan
        == 95
    )


@pytest.mark.parametrize(
    ("setups", "machines"),
    [
        ("to \\ from,red,white\nred,0,15\nwhite,45,0", 2),
        (",,To,\n,,red,white\nFrom,red,0,45\n,white,15,0", 2),
        (",,von,\n,,red,white\nnach,red,0,15\n,white,45,0", 2),
        ("white,red,from / to\n45,0,red\n0,15,white", 2),
        ("Changeover times (hours),,\n,red,white\nred,0,0.75\nwhite,0.25,0", 2),
        ("von;nach;Rüstzeit\nred;white;45\nwhite;red;15", 2),
        ("From,To,Time,Unit\nred,white,0.75,H\nwhite,red,15,MIN", 2),
        ("paint,red,white\nred,0,45\nwhite,15,0", 1),
        ("Work center,From,To,Time\npaint,red,white,45\npaint,white,red,15", 1),
        (
            "setup matrix,priority,from setup,to setup,duration,cost\n"
            "paint,1,red,white,00:45:00,10\npaint,3,*,*,00:15:00,50",
            1,
        ),
    ],
)
def test_red_to_white_takes_45_however_the_table_is_laid_out(setups, machines):
    for order, time in ((["A1", "A2"], 45), (["A2", "A1"], 15)):
        request = imported(sheet(*ROWS[:3]), setups, factories="1")
        kept = solve(request | {"options": {"initial_plan": {"F1": order}, "keep_plan": True}})
        assert kept.schedule()["setup_time"] == machines * time


def test_a_table_is_for_the_machine_and_site_in_its_name():
    square = ",red,white\nred,0,never\nwhite,15,0"
    from_files = imported(sheet(*ROWS), {"files": square}, factories="north, south")["problem"]["setups"]
    assert from_files == [
        {"machines": ["paint", "press"], "families": ["red", "white"], "times": [[0, "never"], [15, 0]]}
    ]
    files = [
        File("files", "jobs.csv", sheet(*ROWS).encode()),
        File("files", "setups-paint north (1).csv", square.encode()),
    ]
    (table,) = import_request(Upload(files, {"factories": "north, south"}), Limits())["problem"]["setups"]
    assert (table["machines"], table["factories"]) == (["paint"], ["north"])


START = {"start": "2027-01-04 06:00"}


@pytest.mark.parametrize(
    ("cells", "settings", "due", "note"),
    [
        (("Due date", 20270115, "2027-01-18 14:00", ""), START, "2027-01-15", "set columns to Due date=metadata"),
        (("Liefertermin", "15.01.2027", "asap", ""), START, "2027-01-15", "these rows have no due date: 3"),
        (("due", 46402, 46403, 46404), START, "2027-01-15", "is planned for"),
        (("due", "2027-01-15", "", ""), {}, None, "there is no start"),
        (("due", "01/02/2027", "", ""), START, None, "set date_order"),
        (("due", 3, 4, 5), START, None, "set columns to due=due"),
        (("due", 3, 4, 5), {"columns": "due=due (h)"}, 180, "in minutes"),
        (("due", "2027-01-15", "", ""), START | {"columns": "due=metadata"}, None, "kept as metadata: due"),
    ],
)
def test_due_dates_are_planned_for_where_they_can_be_and_stay_in_the_metadata(cells, settings, due, note):
    request = imported(with_column(*cells), **settings)
    first = request["problem"]["jobs"][0]
    assert (first.get("due"), first["metadata"]) == (due, {cells[0]: str(cells[1])})
    assert any(note in one for one in request["notes"])


@pytest.mark.parametrize(
    ("cells", "columns", "weight"),
    [
        (("weight", 3, 1, 2), "", 3),
        (("Weight (kg)", 3, 1, 2), "", None),
        (("priority", 3, 1, 2), "", None),
        (("priority", 3, 1, 2), "priority=weight", 3),
    ],
)
def test_weights(cells, columns, weight):
    assert imported(with_column(*cells), columns=columns)["problem"]["jobs"][0].get("weight") == weight


@pytest.mark.parametrize(
    ("cell", "as_date", "as_time"), [("13.01", "2027-01-13T00:00:00", 13.01), ("06:30", "2027-01-04T06:30:00", 6.5)]
)
def test_a_release_that_may_be_a_date_or_a_time_is_asked_about(cell, as_date, as_time):
    jobs = f"id,saw,assembly,release\nA,1,1,{cell}"
    assert [question["header"] for question in previewed(jobs, **START)["questions"]] == ["release"]
    for answer, release in (("date", as_date), ("min", as_time)):
        assert (
            imported(jobs, **START, columns=f"release=release ({answer})")["problem"]["jobs"][0]["release"] == release
        )
    assert imported(jobs.replace(cell, "90"), **START)["problem"]["jobs"][0]["release"] == 90


def test_a_slash_between_known_sites_parts_them():
    problem = imported(with_column("factory", "north/south", "north", "south"))["problem"]
    assert (problem["factories"], problem["jobs"][0]["factories"]) == (
        [{"id": "north"}, {"id": "south"}],
        ["north", "south"],
    )


def test_sites_and_downtime():
    sites = sheet(
        "site,machine,speed,set up for,available from,shifts",
        "north,,80%,,,mon-fri 06:00-14:00",
        "north,Paint,,RED,30,",
        "south,assembly,,,2027-01-04 09:00,",
    )
    down = "site,machine,from,to\nnorth,,2027-01-05,2027-01-05\nsouth,press,2027-01-04 10:00,2027-01-04 12:00"
    north, south = imported(sheet(*ROWS), {"sites": sites, "downtime": down}, factories=None, **START)["problem"][
        "factories"
    ]
    assert (north["speed"], north["machines"]) == (0.8, {"paint": {"family": "red", "available_at": 30}})
    assert north["calendar"]["shifts"][0]["to"] == "14:00"
    assert north["down"] == [{"from": "2027-01-05T00:00:00", "to": "2027-01-06T00:00:00"}]
    assert (south["assembly_available_at"], len(south["machines"]["press"]["down"])) == ("2027-01-04T09:00:00", 1)
    with pytest.raises(InvalidRequest, match="row 3, column B: there is no machine pres; did you mean press"):
        imported(sheet(*ROWS), {"downtime": down.replace("press", "pres")}, factories="north, south", **START)


def test_a_preview_gives_reasons_also_for_a_sheet_that_is_refused():
    seen = previewed(
        "Times in hours\n"
        + with_column("Zorg", 7, 12, 9).replace("A2,white,25", "A2,white,soon")
        + "\nSumme,,95,70,45,28"
    )
    (jobs,) = seen["sheets"]
    assert [(column["role"], column["unit"]) for column in jobs["columns"][1:3]] == [
        ("family", None),
        ("machine", "hours"),
    ]
    assert all(column["reason"] for column in jobs["columns"])
    assert [(row["row"], row["kind"]) for row in jobs["rows_left_out"]] == [(1, "title"), (6, "total")]
    assert jobs["first_rows"][0]["processing"] == [1800, 1200]
    assert [(question["setting"], question["header"]) for question in seen["questions"]] == [("columns", "Zorg")]
    assert [error.pointer for error in seen["errors"]] == ["/jobs.csv/C4"]
    assert seen["notes"][-1] == "the plan's times are in minutes; jobs.csv was read as hours"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"columns": "pain=machine"}, "does not have; did you mean paint?"),
        ({"columns": "paint=machin"}, "did you mean machine?"),
        ({"columns": "paint"}, "takes pairs such as"),
        ({"columns": "paint=machine (s); $C=machine (h)"}, "two things of paint"),
        ({"rows": "x=job"}, "a row's number"),
        ({"day_length": "30"}, "hours of work in a day"),
    ],
)
def test_a_slip_in_a_setting_is_named(settings, words):
    assert any(words in error.detail for error in previewed(sheet(*ROWS), **settings)["errors"])


MACHINE_NAMES = (
    "Paint line, Machining center, Line 2, M1, A, D, H, S, Stage 1, Batch oven, Part washer, finish, drawing,"
    "Trumpf 3030, paint time, Press H, Press (C), Pre-assembly, Sub assembly, Preparation, tool shop,"
    " Sägezeit, QC, Cutting Time (min)"
)


@pytest.mark.parametrize("name", [name.strip() for name in MACHINE_NAMES.split(",")])
def test_a_plain_table_gets_no_question_even_if_a_machine_takes_the_same_time_for_every_job(name):
    request = imported(f"id,{name},saw,assembly\nA,20,30,15\nB,20,25,20")
    assert request["problem"]["machines"] == [name.removesuffix(" (min)"), "saw"]


def test_families_may_be_named_like_the_words_for_to():
    (table,) = imported("id,family,saw,assembly\n1,A,1,1\n2,B,1,1", "from,A,B\nA,0,9\nB,4,0")["problem"]["setups"]
    assert table["times"] == [[0, 9], [4, 0]]


def test_a_job_may_be_named_like_a_total_or_be_a_sum_by_chance():
    assert list(times_of(imported("id,saw,assembly\nSUM-1,1,2\nSUM-2,1,1\nSUM-3,2,3"))) == ["SUM-1", "SUM-2", "SUM-3"]
    assert list(times_of(imported("family,id,saw,assembly\nOverall,1,1,2\nCoat,2,4,1"))) == ["1", "2"]


@pytest.mark.parametrize("header", ["weld end", "press alu", "saw mast", "paint ins"])
def test_a_word_is_not_cut_into_a_unit(header):
    problem = imported(f"id,{header},assembly\nA,30,2\nB,20,1", columns=f"{header}=machine")["problem"]
    assert (problem["machines"], problem["jobs"][0]["processing"]) == ([header], [30])
