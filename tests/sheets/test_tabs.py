"""Workbooks with orders on one tab, routings on another, and tabs that do not matter."""

import pytest

from migsched import InvalidRequest
from migsched.model.limits import Limits
from migsched.sheets.importing import import_request
from migsched.sheets.upload import File, Upload
from tests.sheets.uploads import doubts, from_tabs, from_workbook, imported, planned, tabs_previewed, workbook

INVENTORY = "Item,On hand,Minimum\nbracket,120,50\nhousing,8,10"
ORDERS = "Order,Item,Quantity\nSO-1,bracket,40\nSO-2,housing,10"
STEPS = "bracket,10,saw,10,1\nbracket,20,drill,5,0.5\nhousing,10,mill,20,6\nhousing,20,drill,5,2"
ROUTINGS = f"Item,Step,Work center,Setup (min),Run (min/pc)\n{STEPS}"
CENTERS = "Work center,Machines\nsaw,1\nmill,2\ndrill,1\nlathe,3"
BOOK = {"Inventory": INVENTORY, "Orders": ORDERS, "Routings": ROUTINGS, "Work centers": CENTERS}
ENDS = {"SO-1": 70, "SO-2": 100}  # 10 + 40 + 20, and 20 + 60 + 20; the drill is set up while it waits
WEEKS = {"Week 2": "order,saw,drill,assembly\nA,10,20,5", "Week 3": "order,Drill,mill,assembly\nC,15,25,5"}
START = {"start": "2027-01-04 06:00"}


def ends(request):
    return {name: job["end"] for name, job in planned(request).items()}


def kinds(seen):
    return [sheet["kind"] for sheet in seen["sheets"]]


def test_orders_join_their_routings_by_item_and_the_inventory_is_left_out():
    request = from_tabs(BOOK)
    assert request["problem"]["jobs"][0] == {"id": "SO-1", "product": "bracket", "quantity": 40}
    assert (ends(request), doubts(request)) == (ENDS, "")
    assert request["problem"]["factories"][0]["machines"]["mill"] == {"units": 2}
    assert kinds(tabs_previewed(BOOK)) == ["unread", "jobs", "routings", "work_centers"]


@pytest.mark.parametrize(
    "tabs",
    [
        {"Sheet1": CENTERS, "Sheet2": ROUTINGS, "Sheet3": INVENTORY, "Sheet4": ORDERS},
        BOOK | {"Purchase orders": "Order,Item,Quantity,Supplier\nPO-1,bracket,5,C-1"},
        BOOK | {"Routings": f"{ROUTINGS}\nold part,10,forge,#REF!,soon"},
        BOOK | {"Orders": f"Open orders\n{ORDERS}\nTotal,,50"},
        BOOK | {"Routings": ROUTINGS.replace("\nbracket,20", "\n,20").replace("housing", "HOUSING ")},
        *(
            {"Orders": ORDERS.replace("bracket", name), "Routings": ROUTINGS.replace("bracket", name)}
            for name in ("Desk 120", "Set 12", "Monitor 24", "Satin black", "1200-45-678")
        ),
        {"A": ORDERS.replace("Item", "Zorg"), "B": ROUTINGS.replace("Item", "Blip")},
        {
            "A": ORDERS.replace("bracket", "7").replace("housing", "8"),
            "B": ROUTINGS.replace("bracket", "007").replace("housing", "008"),
        },
        {"Orders": ORDERS, "Routings": ROUTINGS.replace("Step", "Order")},
        {"Sales orders": ORDERS.replace("SO", "X"), "Work orders": ORDERS, "Routings": ROUTINGS},
        {
            "Orders": ORDERS,
            "Steel": ROUTINGS.partition("\nhousing")[0],
            "Cast": "Item,Step,Machine,Setup,Time per piece\nhousing,1,mill,20,6\nhousing,2,drill,5,2",
        },
        {
            "Orders": ORDERS,
            "Times": "Item,saw setup,saw (min/pc),mill setup,mill (min/pc),drill (min/pc)\n"
            "bracket,10,1,-,-,0.5\nhousing,-,-,20,6,2",
        },
        {
            "Orders": ORDERS,
            "Lines": ROUTINGS.replace("Item", "Order").replace("bracket", "SO-1").replace("housing", "SO-2"),
        },
        {
            "Orders": ORDERS,
            "Items": "Item,Routing no.\nbracket,R1\nhousing,R2",
            "Lines": ROUTINGS.replace("Item", "Routing no.").replace("bracket", "R1").replace("housing", "R2"),
        },
        {
            "Orders": ORDERS,
            "Routings": "Item,Seq,Operation\nbracket,1,cut\nbracket,2,hole\nhousing,1,face\nhousing,2,bore",
            "Operations": "Operation,Machine,Setup,Time per piece\n"
            "cut,saw,10,1\nhole,drill,5,0.5\nface,mill,20,6\nbore,drill,5,2",
        },
    ],
)
def test_the_same_plan_however_the_tables_are_laid_out(tabs):
    assert ends(from_tabs(tabs)) == ENDS


@pytest.mark.parametrize("fields", [("files", "files"), ("jobs", "files"), ("jobs", "routings")])
def test_the_tables_may_be_files(fields):
    files = [
        File(field, f"{n}.csv", text.encode()) for n, field, text in zip("ab", fields, (ORDERS, ROUTINGS), strict=True)
    ]
    assert ends(import_request(Upload(files, {"factories": "1"}), Limits())) == ENDS


def test_tabs_in_an_unknown_language_are_read_as_the_settings_say():
    tabs = {
        "Tilaukset": ORDERS.replace("Order,Item,Quantity", "Tilaus,Nimike,Kpl"),
        "Reitit": f"Nimike,Vaihe,Kone,Asetus,Aika\n{STEPS}",
    }
    assert [question["setting"] for question in tabs_previewed(tabs)["questions"]] == ["sheets"]
    columns = "Tilaus=id, Kpl=quantity, Vaihe=operation, Kone=work center, Asetus=setup, Reitit!$E=time per piece"
    assert ends(from_tabs(tabs, sheets="Tilaukset=jobs, Reitit=routings", columns=columns)) == ENDS


def test_which_tab_holds_the_orders_is_asked_and_two_can_be_merged():
    (question,) = tabs_previewed(WEEKS)["questions"]
    assert (question["setting"], "Week 2=jobs, Week 3=jobs" in question["detail"]) == ("sheets", True)
    assert (
        list(ends(from_tabs(WEEKS, sheets="week 3=orders")))
        == list(ends(from_tabs(WEEKS, sheets="Week 2=ignore")))
        == ["C"]
    )
    both = from_tabs(WEEKS, sheets="Week 2=jobs, Week 3=jobs")["problem"]
    assert both["machines"] == ["saw", "drill", "mill"]
    assert [job["processing"] for job in both["jobs"]] == [[10, 20, None], [None, 15, 25]]


def test_two_tabs_of_orders_share_the_routings():
    tabs = {"May": ORDERS.rpartition("\n")[0], "June": "Item,Order,Qty\nhousing,SO-2,10", "Routings": ROUTINGS}
    assert "which of May, June has the orders?" in tabs_previewed(tabs)["questions"][0]["detail"]
    assert ends(from_tabs(tabs, sheets="May=jobs; June=jobs")) == ENDS


def test_a_hidden_tab_is_read_only_if_it_is_named():
    rows = {
        name: [line.split(",") for line in text.splitlines()] for name, text in {"R": ROUTINGS, "O": ORDERS}.items()
    }
    content = workbook(
        lambda sheet: (setattr(sheet.parent, "active", 1), setattr(sheet, "sheet_state", "hidden")), **rows
    )
    with pytest.raises(InvalidRequest, match="send the products' routings too"):
        from_workbook(content, factories="1")
    assert ends(from_workbook(content, factories="1", sheets="R=routings")) == ENDS


def test_an_order_without_a_routing_is_never_dropped_unasked():
    tabs = BOOK | {"Orders": f"{ORDERS}\nSO-3,braket,1\nSO-4,bolt,1"}
    (question,) = tabs_previewed(tabs)["questions"]
    assert question["pointer"] == "/plan.xlsx/Orders/B4"
    assert "no routing for braket, bolt; for braket, did you mean bracket?" in question["detail"]
    request = from_tabs(tabs, rows="without routing=ignore")
    assert (ends(request), "no routing: SO-3, SO-4" in doubts(request)) == (ENDS, True)
    assert ends(from_tabs(tabs, rows="4=ignore, bolt=ignore")) == ENDS


def test_it_is_asked_once_whether_a_routings_times_are_for_a_piece():
    tabs = BOOK | {"Routings": ROUTINGS.replace("Run (min/pc)", "Duration")}
    (question,) = tabs_previewed(tabs)["questions"]
    assert "Duration=time per piece or Duration=time per order" in question["detail"]
    assert ends(from_tabs(tabs, columns="Duration=time per piece")) == ENDS


def test_each_row_may_have_its_own_base_quantity():
    tabs = {
        "Orders": ORDERS,
        "Routings": "Item,Op,Machine,Time per piece,Base qty\nbracket,1,saw,50,100\nhousing,1,mill,6,2",
    }
    assert "Base qty=base_quantity" in tabs_previewed(tabs)["questions"][0]["detail"]
    assert ends(from_tabs(tabs, columns="Base qty=base_quantity")) == {"SO-1": 20, "SO-2": 30}


@pytest.mark.parametrize(
    ("orders", "ids"),
    [
        ("Order,Line,Item,Qty\nS,10,bracket,4\nS,20,bracket,1", ["S/10", "S/20"]),
        ("Order,Item,Qty\nS,bracket,4\nS,housing,1", ["S/bracket", "S/housing"]),
        ("Item,Qty\nbracket,4\nhousing,1", ["bracket", "housing"]),
        ("Item,Qty\nbracket,4\nbracket,1", ["bracket/2", "bracket/3"]),
    ],
)
def test_each_line_of_an_order_is_a_job(orders, ids):
    assert [job["id"] for job in from_tabs({"Orders": orders, "Routings": ROUTINGS})["problem"]["jobs"]] == ids


@pytest.mark.parametrize(
    ("more", "settings"),
    [
        ({"X": "from,to,time\nbracket,housing,45\nhousing,bracket,45"}, {}),
        ({"X": ",bracket,housing\nbracket,0,0.75\nhousing,0.75,0"}, {"sheets": "X=setups drill (h)"}),
        (
            {"X": "Vanha,Uusi,Aika,Hinta\nbracket,housing,0.75,9\nhousing,bracket,0.75,9"},
            {"columns": "Vanha=from, Uusi=to, Aika=time (h)"},
        ),
        ({"X": "from,to,time\nred,blue,45\nblue,red,45", "Items": "Item,Family\nbracket,red\nhousing,blue"}, {}),
        (
            {
                "X": "from,to,time\nred,blue,45\nblue,red,45",
                "Orders": "Order,Item,Qty,RAL\nSO-1,bracket,40,red\nSO-2,housing,10,blue",
            },
            {},
        ),
    ],
)
def test_changeovers_go_by_product_by_its_family_or_by_any_column_that_has_their_labels(more, settings):
    assert ends(from_tabs(BOOK | more, **settings)) == {"SO-1": 70, "SO-2": 140}  # 70 + 45 + 5 + 20


def test_work_centers_have_units_hours_speeds_and_sites():
    centers = "Plant,Work center,No. of machines,Efficiency,Shifts,Cost per hour,Hours per day\n"
    centers += (
        "north,saw,2,80,,70,8\nnorth,drill,1,,mon-fri 08:00-16:00,70,8\nsouth,mill,1,,,70,8\nsouth,drill,1,,,70,8"
    )
    request = from_tabs(BOOK | {"Work centers": centers}, factories=None, **START)
    north, south = (factory["machines"] for factory in request["problem"]["factories"])
    assert (north["saw"], north["mill"], south["saw"]) == ({"units": 2, "speed": 0.8}, {"units": 0}, {"units": 0})
    assert planned(request)["SO-1"]["end_at"] == "2027-01-04T08:25:00+00:00"
    assert "not read: Hours per day;" in doubts(request)


def test_a_work_center_with_several_rows_has_named_units_with_their_own_pauses():
    machines = "Machine,Work center\nM1,saw\nM2,mill\nM3,mill\nM4,drill\nM5,lathe"
    down = "Machine,From,To\nM2,2027-01-04 06:00,2027-01-05 06:00\nlathe,2027-01-04 06:00,2027-01-05 06:00"
    request = from_tabs({"Orders": ORDERS, "Routings": ROUTINGS, "Machines": machines, "Sheet4": down}, **START)
    assert ([one["unit"] for one in planned(request)["SO-2"]["operations"]], ends(request)) == (["M3", "M4"], ENDS)
    assert doubts(request) == ""


def test_a_site_overrules_the_list_of_work_centers():
    request = from_tabs(BOOK | {"Sites": "factory,machine,units\nnorth,mill,3\nsouth,,"}, factories=None)
    assert [site["machines"]["mill"]["units"] for site in request["problem"]["factories"]] == [3, 2]


@pytest.mark.parametrize(
    ("tab", "words"),
    [
        ({"Shifts": "Shift,From,To\nEarly,06:00,14:00"}, "set shifts and closed"),
        ({"Work centers": "Machine,OEE\nsaw,60%\nmill,70%\ndrill,80%"}, "not read: OEE"),
        ({"Work orders": ORDERS}, "this lists orders too"),
        ({"Routings": f"{ROUTINGS}\nbracket,10,laser,5,1"}, "set route to alternatives"),
        ({"Orders": "Order,Item,Qty,Status\nSO-1,bracket,4,On hold"}, "set rows to Orders!Status: On hold=ignore"),
        ({"Orders": "Order,Item,Qty,Done\nSO-1,bracket,4,x"}, "set columns to Done=status"),
        ({"Orders": "Order,Item,Qty,Due week\nSO-1,bracket,4,2"}, "a due date must be a date"),
        ({"BOM": "Parent,Component,Qty\nhousing,bracket,2"}, "a bill of materials links no orders"),
        (
            {"Work centers": CENTERS.replace("mill", "mil")},
            "mill is not listed, so each site has one; did you mean mil?",
        ),
        ({"Work centers": CENTERS.replace("Machines", "Capacity")}, "Capacity was taken as how many there are"),
        ({"Work centers": "Work center,Capacity\nsaw,8\nmill,16\ndrill,8"}, "not read: Capacity"),
    ],
)
def test_what_may_bear_on_the_plan_is_not_passed_over_in_silence(tab, words):
    assert words in doubts(from_tabs(BOOK | tab))


@pytest.mark.parametrize(
    ("tabs", "settings", "words"),
    [
        (BOOK, {"sheets": "Ordres=jobs"}, "did you mean Orders?"),
        (BOOK, {"sheets": "Orders=jobs and more"}, "only setups takes a machine and a unit"),
        (BOOK, {"sheets": "Inventory=sites"}, "needs a column named factory"),
        (BOOK, {"columns": "Routings!Runn=time"}, "sheet Routings does not have"),
        (BOOK, {"columns": "Minimum=quantity"}, "which its tab is not read for"),
        (
            BOOK | {"Routings": ROUTINGS.replace("0.5", "soon")},
            {},
            "sheet Routings, row 3, column E: product bracket's time on drill",
        ),
        (
            BOOK | {"Orders": ORDERS.replace("40", "")},
            {},
            "sheet Orders, row 2, column C: job SO-1's quantity is empty",
        ),
        (
            WEEKS | {"Week 3": WEEKS["Week 2"]},
            {"sheets": "Week 2=jobs, Week 3=jobs"},
            "job A is also in plan.xlsx, sheet Week 2, row 2",
        ),
    ],
)
def test_refusals(tabs, settings, words):
    with pytest.raises(InvalidRequest) as raised:
        from_tabs(tabs, **settings)
    assert words in str(raised.value)


def test_times_before_and_after_are_no_setup_table():
    text = "作业单,工序号,工作中心,前置时间,加工时间,后置时间\nWO1,10,车床,10,60,5\nWO1,20,磨床,15,30,0"
    request = import_request(Upload([File("files", "plan.csv", text.encode())], {"factories": "1"}), Limits())
    assert request["problem"]["jobs"] == imported(text)["problem"]["jobs"]
    assert request["problem"]["jobs"][0]["operations"][0] == {
        "id": "10",
        "machine": "车床",
        "time": 60,
        "setup": 10,
        "wait": 5,
    }


def test_an_erps_own_headers_are_found_by_what_they_join():
    """As Business Central has them: the orders' ids and the work centers are both called "No."."""
    tabs = {
        "Prod Orders": "No.,Source No.,Routing No.,Quantity\n1001,7,R1,40\n1002,8,R2,10",
        "Lines": "Routing No.,Operation No.,Previous Operation No.,Next Operation No.,Type,No.,Setup Time,Run Time\n"
        "R1,10,,20,Work Center,100,10,1\nR1,20,10,,Work Center,300,5,0.5\n"
        "R2,10,,20,Work Center,200,20,6\nR2,20,10,,Work Center,300,5,2",
        "Work Centers": "No.,Name,Capacity\n100,Saws,1\n200,Mills,2\n300,Drills,1",
    }
    assert [question["header"] for question in tabs_previewed(tabs)["questions"]] == ["Run Time"]
    request = from_tabs(tabs, columns="Run Time=time per piece")
    assert (ends(request), request["problem"]["factories"][0]["machines"]["200"]) == (
        {"1001": 70, "1002": 100},
        {"units": 2},
    )


def test_lines_within_an_order_may_have_a_prefix():
    header = "Reference,Work Orders/Work Order,Work Orders/Work Center,Work Orders/Expected Duration"
    assert ends(imported(f"{header}\nMO1,Cut,Saw,60\n,Bore,Drill,90", factories="1")) == {"MO1": 150}


@pytest.mark.parametrize(
    ("routings", "words", "answer", "end"),
    [
        (
            "Item,Op,Machine,Minutes per batch,Batch size\nbracket,1,oven,20,5",
            "Batch size=base_quantity",
            "columns",
            160,
        ),
        ("Item,Op,Machine,Cycle time,Cavities\nbracket,1,press,2,4", "Cavities=base_quantity", "columns", 20),
        (
            "Item,Version,Status,Op,Machine,min/pc\nbracket,1,Closed,1,a,5\nbracket,1,Closed,2,b,5\n"
            "bracket,2,,1,a,1\nbracket,2,,2,b,1",
            "R!Version: 1=ignore",
            "rows",
            80,
        ),
    ],
)
def test_what_would_multiply_a_routings_work_is_asked_about(routings, words, answer, end):
    tabs = {"Orders": ORDERS.rpartition("\n")[0], "R": routings}
    (question,) = tabs_previewed(tabs)["questions"]
    assert (words in question["detail"], ends(from_tabs(tabs, **{answer: words}))) == (True, {"SO-1": end})


@pytest.mark.parametrize(("header", "cell"), [("Units per hour", 20), ("Hours per 1000", 50), ("Output (pcs/h)", 20)])
def test_three_minutes_a_piece(header, cell):
    tabs = {"Orders": ORDERS.rpartition("\n")[0], "R": f"Item,Op,Machine,{header}\nbracket,1,saw,{cell}"}
    assert ends(from_tabs(tabs)) == {"SO-1": 120}


def test_saved_settings_hold_on_a_day_when_no_order_needs_their_machines():
    routings = f"{ROUTINGS}\nframe,10,weld,0,1\nframe,20,drying,0,1\nframe,30,bench,0,1"
    tabs = {"Orders": ORDERS, "Routings": routings, "Setups weld": "from,to,time\n*,*,500"}
    request = from_tabs(tabs, units="weld=2", columns="drying=wait", assembly="bench")
    assert (ends(request), doubts(request)) == (ENDS, "")


def test_a_machines_hours_without_days_are_for_the_plants_working_days():
    request = from_tabs(
        BOOK | {"Work centers": "Machine,Shifts\nsaw,06:00-14:00\nmill,\ndrill,"}, shifts="mon-tue 6-22", **START
    )
    (shift,) = request["problem"]["factories"][0]["machines"]["saw"]["calendar"]["shifts"]
    assert (shift["days"], doubts(request)) == (["mon", "tue"], "")
