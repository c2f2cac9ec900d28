"""Waits, links, alternatives, tools and progress, as columns and tabs."""

import pytest

from migsched import InvalidRequest
from tests.sheets.test_tabs import BOOK, ORDERS, START, ends
from tests.sheets.uploads import doubts, from_tabs, imported, planned

STEPS = "order,op,machine,time"


def sheet(header, rows):
    return "\n".join([header, *rows.split()]).replace("_", " ")


def last_end(jobs, **settings):
    return max(ends(imported(jobs, **{"factories": "1"} | settings)).values())


@pytest.mark.parametrize(
    ("jobs", "settings", "makespan"),
    [
        # Three orders are painted in turn, and the last then dries for four hours and is assembled.
        (sheet("order,paint (min),drying time (min),assembly (min)", "A,30,240,20 B,30,240,20 C,30,240,20"), {}, 350),
        (sheet("Auftrag,Trockenzeit Lack (h),Lack,Montage", "A,4,30,20 B,4,30,20 C,4,30,20"), {}, 350),
        (sheet("order,paint,Zorg,assembly", "A,30,4,20 B,30,4,20 C,30,4,20"), {"columns": "Zorg=wait (h)"}, 350),
        (sheet("order,paint,drying oven,assembly", "A,30,240,20 B,30,240,20 C,30,240,20"), {}, 740),
        (sheet(f"{STEPS},wait (days),move time", "A,1,paint,30,1,5 A,2,pack,5,,"), {}, 1480),
        (sheet(STEPS, "A,2,dry,240 A,1,paint,30 A,3,pack,5 B,1,paint,30 B,2,dry,240"), {"columns": "dry=wait"}, 300),
        # It has been confirmed with an end, but 60 of its 100 pieces are still to be sawn.
        (sheet(f"{STEPS},qty,qty done,actual end", "A,1,saw,100,100,40,2027-01-03"), {}, 60),
        # The bike waits for its frame, however that is written.
        (sheet("order,predecessor,saw,assembly", "FRAME,,120,30 BIKE,FRAME,30,30"), {}, 210),
        (sheet("order,parent order,saw,assembly", "FRAME,BIKE,120,30 BIKE,BIKE,30,30"), {}, 210),
        (sheet("order,depends on,saw,assembly", 'F_1,,60,0 F_2,-,60,30 BIKE,"f_1,_F_2",30,30'), {}, 180),
        (sheet(f"{STEPS},predecessor", "F,1,saw,100, B,1,bend,30, B,2,fit,10,F"), {}, 110),
        # Two branches meet at the last operation.
        (sheet(f"{STEPS},Predecessors", "A,10,saw,5, A,20,mill,6, A,30,weld,7,10+20"), {}, 13),
        (sheet(f"{STEPS},Predecessors", "A,1,saw,5, A,2,mill,6,1 A,3,cut,9, A,4,weld,7,2;3"), {}, 18),
        (sheet(f"{STEPS},Successor", "A,1,saw,5,3 A,2,mill,6,3 A,3,weld,7,"), {}, 13),
        (sheet("order,task,machine,time,depends on", "A,cut,saw,5, A,face,mill,6, A,join,weld,7,cut;face"), {}, 13),
        # Either of two machines will do.
        (sheet(STEPS, "A,1,saw|laser,10 B,1,saw_or_laser,10"), {}, 10),
        (sheet(STEPS, "A,1,saw/laser,10 B,1,saw,10 C,1,laser,1"), {}, 11),
        (sheet(STEPS, "A,1,paint/coat,10 B,1,paint/coat,10"), {}, 20),
        (sheet(f"{STEPS},Alt. work center", "A,1,saw,10,laser B,1,saw,10,"), {}, 10),
        (sheet(f"{STEPS},alternative", "A,10,saw,50,1 A,10,laser,6,2 A,20,weld,7,1"), {}, 13),
        (sheet(STEPS, "A,1,saw,5 A,1,mill,6 A,2,saw,7 A,2,mill,3"), {"route": "alternatives"}, 8),
        (sheet(f"{STEPS},Ausweichmaschine", "A,1,saw,10,laser B,1,saw,10,keine C,1,saw,10,keine"), {}, 20),
        # One die serves two presses.
        (sheet(f"{STEPS},needs", "A,1,press1,10,die B,1,press2,10,die"), {}, 20),
        (
            sheet(f"{STEPS},Tool", "A,1,press1,10,die B,1,press2,10,die"),
            {"columns": "Tool=needs", "units": "die=2"},
            10,
        ),
    ],
)
def test_the_plan_honours_what_the_columns_say(jobs, settings, makespan):
    assert last_end(jobs, **settings) == makespan


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (sheet("order,paint,drying,assembly", "A,30,240,20"), "drying was taken as a wait after paint"),
        (sheet(STEPS, "A,1,paint,30 A,2,Drying,240"), "set columns to Drying=wait"),
        (sheet(f"{STEPS},Tool", "A,1,press,10,die"), "set columns to Tool=needs"),
        (sheet(f"{STEPS},needs", "A,1,press,10,die"), "each site is taken to have one of die"),
        (sheet("order,predecessor,saw", "A,old,1 B,,1"), "names none of the orders"),
        (sheet(STEPS, "A,1,M1/M2,10"), "M1/M2 was taken as one machine"),
        (
            sheet(f"{STEPS},alternative", "A,1,saw,5,1 A,2,weld,7,1 A,1,laser,6,2 A,3,glue,7,2"),
            "only the first alternative",
        ),
        (sheet(f"{STEPS},status", "A,1,saw,5,open A,2,weld,7,done"), "finished work after work that is not"),
        (sheet(f"{STEPS},status", "A,1,saw,5,done B,1,weld,7,done"), "so they were all planned anew"),
    ],
)
def test_doubts(jobs, words):
    assert words in doubts(imported(jobs, factories="1"))


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (
            sheet("order,after,saw", "FRAME,,1 BIKE,FRAME,1 CART,FRAEM,1"),
            "row 4, column B: job CART waits for FRAEM, which is no order; did",
        ),
        (sheet("order,after,saw", "A,B,1 B,A,1"), "jobs.csv, row"),
        (sheet(f"{STEPS},after", "A,1,saw,5, A,2,saw,5,1 A,3,saw,5,2 A,4,saw,5,9"), "names 9, which is no op of A"),
        (sheet(f"{STEPS},status", "A,1,saw,5,done A,2,weld,7,"), "job A has begun, so it must stay where it is"),
    ],
)
def test_refusals(jobs, words):
    with pytest.raises(InvalidRequest) as raised:
        imported(jobs)
    assert words in str(raised.value)


def test_tools_and_crews_come_from_their_own_tab():
    routings = "Item,Op,Machine,Setup,Time per piece,Mould\nbracket,1,saw,10,1,M-1\nhousing,1,mill,20,6,M-1"
    tabs = {"Orders": ORDERS, "Routings": routings, "Sheet3": "Mould,Count\nM-1,1\nM-2,4"}
    assert max(ends(from_tabs(tabs)).values()) == 50 + 80
    crews = {"Crews": "Name,Headcount\nsetter,1", "Machines": "Machine,Setup crew\nsaw,setter\nmill,setter"}
    assert ends(from_tabs(tabs | crews | {"Sheet3": "Mould,Count\nM-1,2"})) == {"SO-2": 80, "SO-1": 70}


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"Orders": "Order,Item,Qty,Status\nSO-1,bracket,40,Released\nSO-2,gone,10,Cancelled"}, {"SO-1": 70}),
        (
            {"Orders": "Order,Item,Qty,Payment status\nSO-1,bracket,40,Completed\nSO-2,housing,10,"},
            {"SO-1": 70, "SO-2": 100},
        ),
        ({"Orders": "Order,Item,Qty,Qty produced\nSO-1,bracket,40,20\nSO-2,housing,10,10"}, {"SO-1": 40}),
        ({"Orders": "Order,Item,Qty,Current op\nSO-1,bracket,40,20"}, {"SO-1": 25}),
        ({"Floor": "Order,Step,Status\nSO-1,10,done\nSO-2,10,done\nSO-2,20,done"}, {"SO-1": 25}),
        ({"Floor": "Order,Work center,Good qty\nSO-1,saw,10\nSO-1,saw,20\nSO-2,mill,10\nSO-2,drill,10"}, {"SO-1": 40}),
        # The saw is running, so it needs no setup, and a quarter of its work is left.
        ({"Floor": "Order,Step,Actual start,Qty done\nSO-1,10,2027-01-04 05:00,30"}, {"SO-1": 30, "SO-2": 100}),
        ({"Floor": "Order,Step,Status,Remaining (h)\nSO-1,10,in progress,0.5"}, {"SO-1": 50, "SO-2": 100}),
        ({"Orders": "Order,Item,Qty,% complete\nSO-1,bracket,40,50%\nSO-2,housing,10,100%"}, {"SO-1": 40}),
        ({"Floor": "Order,Step,System status\nSO-1,10,CNF REL\nSO-2,,TECO"}, {"SO-1": 25}),
        ({"Links": "Order,Predecessor\nSO-1,SO-2"}, {"SO-2": 100, "SO-1": 160}),
    ],
)
def test_only_what_is_left_is_planned(more, expected):
    assert ends(from_tabs(BOOK | more, **START)) == expected


def test_progress_in_the_rows_of_the_operations():
    jobs = sheet(
        f"{STEPS},wait,qty,qty done,actual start,actual finish,factory",
        "A,1,paint,30,120,10,10,2027-01-04_04:30,2027-01-04_05:00,north A,2,pack,20,,10,,,, "
        "B,1,paint,40,,8,6,2027-01-04_05:30,,south C,1,paint,50,,5,5,,,south",
    )
    request = imported(jobs, factories="north, south", **START)
    jobs = planned(request)
    assert {name: (job["factory"], job["end"]) for name, job in jobs.items()} == {
        "A": ("north", 80),
        "B": ("south", 10),
    }
    assert "have ended or are cancelled: C" in doubts(request)


def test_a_plain_list_of_jobs_is_planned_whole_unless_its_status_is_named():
    jobs = "id,saw,assembly,Status\nA,1,1,open\nB,1,1,Cancelled"
    assert (last_end(jobs), last_end(jobs, columns="Status=status"), last_end(jobs, rows="cancelled=ignore")) == (
        3,
        2,
        2,
    )
