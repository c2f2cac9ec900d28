"""How the operations of an order follow each other, and how many units can do them."""

import pytest

from migsched import InvalidRequest, solve
from migsched.sheets.template import template_workbook
from tests.sheets.uploads import doubts, from_workbook, imported, previewed

NUMBERED, PLAIN = "order,operation no.,work center,duration (min)", "order,work center,duration (min)"
ROUTING = f"{NUMBERED}\nW1,10,cut,40\nW1,20,bend,30\nW1,30,paint,20\nW1,40,assembly,10"
COMPONENTS = f"{PLAIN}\nA,cut,40\nA,bend,30\nA,assembly,10"
SHIFTS = {"start": "2027-01-04 06:00", "shifts": "mon-fri 06:00-14:00"}


def sheet(header, rows):
    return "\n".join([header, *rows.split()])


def jobs_of(*files, **settings):
    return imported(*files, **settings)["problem"]["jobs"]


def steps(job):
    return [(one["id"], one["machine"], *([one["after"]] if "after" in one else [])) for one in job["operations"]]


@pytest.mark.parametrize(
    ("jobs", "settings", "makespan"),
    [
        (ROUTING, {}, 100),
        (ROUTING, {"route": "Side-by-side"}, 50),
        (sheet(NUMBERED, "W1,10,cut,40 W1,20,assembly,10 W1,30,packing,5"), {}, 55),
        (sheet(NUMBERED, "A,10,cut,40 A,20,bend,30 A,30,assembly,10 A,40,pack,5"), {"route": "side by side"}, 55),
        (sheet(PLAIN, "W1,cut,40 W1,assembly,10 W1,packing,5 W2,cut,20 W2,assembly,15 W2,packing,5"), {}, 75),
        (sheet("order,cut (min),assembly (min),packing (min)", "W1,40,10,5 W2,20,15,5"), {}, 75),
        (sheet(NUMBERED, "A,10,cut,40 A,10,bend,30 A,20,paint,5"), {}, 45),
        (sheet(NUMBERED, "A,10,cut,40 A,10,bend,30 A,20,paint,5"), {"route": "in turn"}, 75),
        (sheet(PLAIN, "A,X,40 A,Y,30"), {}, 70),
        ("order,cut,bend\nA,40,30", {}, 70),
        ("order,cut,bend,assembly\nA,40,30,10", {"route": "in turn"}, 80),
        (COMPONENTS, {}, 50),
        (COMPONENTS, {"route": "in turn"}, 80),
        # One assembly machine serves the order that ends there and the one that goes on.
        (sheet(NUMBERED, "A,10,cut,1 A,20,Montage,50 B,10,saw,1 B,20,Montage,50 B,30,pack,1"), {}, 101),
        (sheet(NUMBERED, "A,10,cut,10 A,20,bend,1 B,10,cut,10 B,20,weld,1"), {"units": "Cut=2"}, 11),
        (
            "WorkOrderID,ProductID,OperationSequence,LocationID,PlannedResourceHrs,PlannedCost\n41,702,1,10,4,90\n"
            "41,702,2,20,3,67.5\n41,702,3,30,1,22.5\n41,702,6,50,2,45\n42,715,1,10,2,45\n42,715,2,20,3,67.5\n"
            "42,715,6,50,2,45",
            {},
            720,
        ),
    ],
)
def test_the_plan_keeps_the_order_of_the_work(jobs, settings, makespan):
    assert solve(imported(jobs, factories="1", **settings)).makespan == makespan


@pytest.mark.parametrize(
    "header", ["Op", "Seq", "Step", "OprNum", "Vorgangsnummer", "AVO", "N° opération", "Fase", "工序号", "工順"]
)
@pytest.mark.parametrize("numbers", ["20 100 110", "0010 0020 0100", "OP9 OP10 OP20", "10 10a 10b", "1 1.5 2"])
def test_numbers_count_and_not_the_order_of_the_rows(header, numbers):
    first, second, third = numbers.split()
    rows = f"A,{second},bend,3 B,{first},bend,1 A,{third},cut,2 A,{first},cut,4"
    job = jobs_of(sheet(f"order,{header},machine,time", rows))[0]
    assert steps(job) == [(first, "cut"), (second, "bend"), (third, "cut")]


def test_equal_numbers_are_told_apart_and_all_are_waited_for():
    (job,) = jobs_of(sheet(NUMBERED, "A,10,cut,1 A,10,saw,1 A,20,weld,1 A,30,paint,1 A,30,test,1 A,,assembly,1"))
    assert steps(job) == [
        ("10 (1)", "cut"),
        ("10 (2)", "saw", []),
        ("20", "weld", ["10 (1)", "10 (2)"]),
        ("30 (1)", "paint"),
        ("30 (2)", "test", ["20"]),
        ("last", "assembly", ["30 (1)", "30 (2)"]),
    ]


def test_each_operation_has_what_its_row_says():
    jobs = sheet(
        "order,op,machine,description,family,qty,setup time,time (min/pc),release,due date",
        "A,30,cut,Trim,thin,8,2,1,2027-01-06,2027-01-08 A,10,cut,Blank,thick,10,5,3,2027-01-05,2027-01-06 "
        "A,20,bend,Fold,thick,10,,-,,",
    )
    request = imported(jobs, "from,thick,thin\nthick,0,7\nthin,9,0", factories="1", start="2027-01-04")
    (job,) = request["problem"]["jobs"]
    assert (job["release"], job["due"], job["family"]) == ("2027-01-05T00:00:00", "2027-01-08", "thin")
    assert [[one.get(key) for key in ("time", "setup", "family", "release")] for one in job["operations"]] == [
        [30, 5, "thick", None],
        [8, 2, None, "2027-01-06T00:00:00"],
    ]
    assert job["operations"][0]["metadata"]["description"] == "Blank"
    assert ("on top of the table for cut" in doubts(request), solve(request).schedule()["setup_time"]) == (True, 14)


@pytest.mark.parametrize(
    "jobs",
    [
        COMPONENTS,
        "order,cut,bend,assembly\nA,40,30,10",
        "order,assembly,cut,bend\nA,10,40,30",
        sheet(PLAIN, "A,assembly,10 B,assembly,1 A,cut,40 B,cut,1 A,bend,30"),
    ],
)
def test_components_stay_side_by_side_with_a_doubt_that_the_setting_ends(jobs):
    request, told = imported(jobs), imported(jobs, route="side by side")
    assert request["problem"]["jobs"][0] == {"id": "A", "processing": [40, 30], "assembly": 10}
    assert ("set route" in doubts(request), doubts(told), told["problem"]) == (True, "", request["problem"])


def test_an_order_without_an_assembly_is_in_turn_and_waits_for_none():
    first, second = jobs_of(f"{COMPONENTS}\nB,bend,1\nB,cut,1")
    assert steps(first) == [("1", "cut"), ("2", "bend", []), ("3", "assembly", ["1", "2"])]
    assert (steps(second), "assembly" in second) == ([("1", "bend"), ("2", "cut")], False)


def test_two_assembly_benches_are_two_machines():
    jobs = f"{NUMBERED}\nA,10,cut,1\nA,20,Assembly 1,5\nA,30,Assembly 2,5"
    assert imported(jobs)["problem"]["machines"] == ["cut", "Assembly 1", "Assembly 2"]


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (sheet(PLAIN, "A,bend,1 B,bend,1 A,cut,1 B,cut,1"), "the rows of A, B stand apart"),
        (sheet("order,pos,machine,time", "A,1,cut,1 A,1,bend,1 A,2,cut,1"), "pos was taken for the order"),
        (sheet(NUMBERED, "A,10,cut,1 A,20,bend,1 B,,cut,1 B,,bend,1"), "have no operation no."),
        (sheet(f"{NUMBERED},queue time", "A,10,cut,1,30 A,20,bend,1,0"), "not planned for: queue time"),
        (sheet(f"{NUMBERED},factory", "A,10,cut,1,F1 A,20,bend,1,F2"), "a job is made in one factory"),
    ],
)
def test_doubts(jobs, words):
    assert words in doubts(imported(jobs))


def test_plain_cases_have_no_doubt_and_a_note_says_how_they_were_read():
    request = imported(ROUTING)
    assert doubts(request) == doubts(from_workbook(template_workbook())) == ""
    assert "jobs.csv: an order's operations are planned in turn, by rising operation no." in request["notes"]


def test_other_numbers_of_an_operation_do_not_order_it():
    (job,) = jobs_of(sheet("order,operation cost,machine,time", "A,90,cut,1 A,20,bend,1"))
    assert steps(job) == [("1", "cut"), ("2", "bend")]


@pytest.mark.parametrize(
    ("header", "rows"), [("Vaihe", "A,20,bend,1 A,10,cut,1"), ("Vaihe,op,seq", "A,20,1,2,bend,1 A,10,2,1,cut,1")]
)
def test_which_column_has_the_numbers_is_asked_where_it_matters(header, rows):
    jobs = sheet(f"order,{header},machine,time", rows)
    assert [question["setting"] for question in previewed(jobs)["questions"]] == ["columns"]
    assert steps(jobs_of(jobs, columns="Vaihe=operation")[0]) == [("10", "cut"), ("20", "bend")]


@pytest.mark.parametrize(
    ("jobs", "settings", "words"),
    [
        (sheet(NUMBERED, "A,10,cut,1 A,,bend,1 A,30,paint,1"), {}, "row 3, column B: operation no. is no number"),
        (sheet(NUMBERED, "A,1.9,cut,1 A,1.10,bend,1"), {}, "write whole numbers"),
        (sheet(NUMBERED, 'A,990,cut,1 A,"1,000",bend,1'), {}, "write whole numbers"),
        (ROUTING, {"route": "serial"}, "route must be in turn or side by side"),
        (ROUTING, {"units": "bent=2"}, "did you mean bend"),
        (ROUTING, {"units": "bend=1.5"}, "a whole number"),
        (ROUTING, {"units": "hours"}, "takes pairs such as brake=2"),
        ("order,cut,bend\nA,1,1", {"units": "assembly=2"}, "is no machine of the jobs"),
    ],
)
def test_refusals(jobs, settings, words):
    with pytest.raises(InvalidRequest, match=words):
        imported(jobs, **settings)


def test_numbers_stay_working_time_in_a_route():
    jobs = sheet(f"{NUMBERED},release (h),due (h)", "A,10,cut,60,8,16 A,20,bend,60,8,16")
    files = {"sites": "factory,available from\nF1,9 h", "downtime": "factory,machine,from,to\nF1,bend,10 h,17 h"}
    request = imported(jobs, files, factories="1", **SHIFTS)
    (job,), (site,) = request["problem"]["jobs"], request["problem"]["factories"]
    moments = job["release"], job["due"], site["available_at"], solve(request).schedule()["jobs"][0]["end_at"]
    assert [moment[8:16] for moment in moments] == ["05T06:00", "05T14:00", "05T07:00", "06T08:00"]


@pytest.mark.parametrize(("machine", "other"), [("bend", "assembly"), ("assembly", "bend")])
def test_a_listed_units_numbers_stay_working_time_too(machine, other):
    jobs = sheet(NUMBERED, "A,10,bend,60 A,20,assembly,60 A,30,bend,60")
    files = {
        "files": f"work center,machine id,available from\n{machine},old,10 h\n{machine},new,\n{other},only,",
        "downtime": "factory,machine,from,to\nF1,new,9 h,17 h",
    }
    (site,) = imported(jobs, files, factories="1", **SHIFTS)["problem"]["factories"]
    old, new = site["assembly_units"] if machine == "assembly" else site["machines"]["bend"]["units"]
    moments = old["available_at"], new["down"][0]["from"], new["down"][0]["to"]
    assert [moment[8:16] for moment in moments] == ["05T08:00", "05T07:00", "06T07:00"]


def test_a_site_may_have_other_units_than_the_setting_gives_all():
    sites = {"sites": "factory,machine,units\nnorth,bend,3\nnorth,Bench,1\nsouth,cut,0"}
    jobs = ROUTING.replace("assembly", "Bench")
    request = imported(jobs, sites, factories=None, assembly="Bench", units="bend=2, assembly=4")
    assert request["problem"]["factories"] == [
        {"id": "north", "machines": {"bend": {"units": 3}}, "assembly_units": 1},
        {"id": "south", "machines": {"cut": {"units": 0}, "bend": {"units": 2}}, "assembly_units": 4},
    ]


@pytest.mark.parametrize("slip", ["2O", "2o", "2l", "1I"])
def test_a_letter_for_a_digit_does_not_reorder_a_route(slip):
    with pytest.raises(InvalidRequest, match="is no number here"):
        imported(sheet(NUMBERED, f"A,10,saw,5 A,{slip},mill,5 A,30,paint,5"), factories="1")


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (sheet(NUMBERED, "A,10,saw,5 A,20,mill,5 A,020,mill,5"), "an operation stands in several rows of A"),
        (sheet(f"{NUMBERED},alternative group", "A,10,saw,5,1 A,20,weld,7,1"), "do not go by alternative group"),
        (sheet(NUMBERED, "A,1,saw,5 A,1,mill,6 A,2,saw,7 A,2,mill,3"), "set route to alternatives"),
    ],
)
def test_rows_that_may_mean_another_route_are_doubted(jobs, words):
    assert words in doubts(imported(jobs, factories="1"))


@pytest.mark.parametrize(
    ("header", "rows", "doubt"),
    [
        (f"{NUMBERED},item", "A,10,cut,4,x A,20,bend,3,x A,10,mill,4,y A,20,paint,3,y", "each item seems to have"),
        (
            f"{NUMBERED},item",
            "A,10,cut,4,x A,20,bend,3, A,30,pack,3, A,20,mill,4,y A,30,paint,3,",
            "each item seems to",
        ),
        (f"{NUMBERED},part", "A,10,cut,4,x A,10,bend,3,y A,20,paint,4,z", ""),
        (f"{NUMBERED},operator", "A,10,cut,4,Bob A,10,bend,3,Ann A,20,paint,4,Bob", ""),
        (NUMBERED, "A,10,Weld,4 B,10,Weld,3 C,10,Wled,4", "if Weld is meant"),
        (NUMBERED, "A,10,CNC-01,4 B,10,CNC-01,3 C,10,CNC-O1,4", "if CNC-01 is meant"),
        (NUMBERED, "A,10,Laser,4 B,10,Laser,3 C,10,Lazer,4", "if Laser is meant"),
        (NUMBERED, "A,10,Milling,4 B,10,Milling,3 C,10,Drilling,4 D,10,Casting,1 E,10,Filling,1", ""),
        (f"{NUMBERED},Capacity", "A,10,cut,4,2 A,20,bend,3,1 B,10,cut,4,2", "whatever Capacity says; set units"),
        (f"{NUMBERED},Parallel machines", "A,10,cut,4,2 A,20,bend,3,1 B,10,cut,4,2", "set units"),
        (f"{NUMBERED},Machine Name", "A,10,cut,4,saw1 A,20,bend,3,press B,10,cut,4,saw2", "Machine Name=work_center"),
        (f"{NUMBERED},item", "A,10,cut,4,x A,10,bend,3,x A,20,paint,4,x", ""),
        (f"{PLAIN},Line No.", "A,paint,4,20000 A,cut,3,10000 B,cut,4,10000 B,paint,3,20000", "Line No. would put in"),
        (f"{PLAIN},Line", "A,paint,4,2 A,cut,3,1 B,cut,4,1 B,paint,3,2", "Line would put in"),
        (f"{PLAIN},Line", "A,cut,3,1 A,paint,4,2 B,cut,4,1 B,paint,3,2", ""),
        (NUMBERED, "A,10,Lathe,4 B,10,Lathe,3 C,10,Lathe,4 D,10,Lahte,3", "if Lathe is meant"),
        (NUMBERED, "A,10,Lathe-1,4 B,10,Lathe-1,3 C,10,Lathe-1,4 D,10,Lathe-2,3 E,10,M7,2", ""),
        (f"{NUMBERED},No. of machines", "A,10,cut,4,2 A,20,bend,3,1 B,10,cut,4,2", "whatever No. of machines says"),
        (f"{NUMBERED},machine", "A,10,cut,4,saw1 A,20,bend,3,press B,10,cut,4,saw2", "whatever machine says"),
        (f"{NUMBERED},machine", "A,10,cut,4,saw A,20,bend,3,press B,10,cut,4,saw", ""),
    ],
)
def test_what_may_change_a_route_or_a_work_center_is_not_passed_over_in_silence(header, rows, doubt):
    found = doubts(imported(sheet(header, rows)))
    assert doubt in found if doubt else not found


@pytest.mark.parametrize("count", ["Anzahl Maschinen", "Machine Qty"])
def test_a_count_of_machines_is_no_quantity(count):
    header = f"Order,Op No.,Work Center,{count},Quantity,Run time (min per piece)"
    request = imported(sheet(header, "A,10,Saw,2,4,15 A,20,Weld,3,4,60"))
    assert solve(request).makespan == 300
    assert f"whatever {count} says" in doubts(request)
