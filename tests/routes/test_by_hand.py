"""Tests small plants whose right plans were worked out on paper."""

import io
from datetime import datetime

import openpyxl
import pytest

from migsched import solve
from migsched.exports.catalogue import EXPORTS, ExportOptions
from migsched.shop.features import LINE_FEATURES, ROUTE_PROOF_FEATURES
from migsched.shop.lines.shop import LineShop
from migsched.shop.task import read_task
from tests.routes.shops import evaluated, routed, shop_of, spans_of, step, turn

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
MORNINGS = {"start": "2027-03-01T08:00", "shifts": [{"days": WEEKDAYS, "from": "08:00", "to": "12:00"}]}


def job_named(solution, name):
    return next(job for job in solution.schedule()["jobs"] if job["id"] == name)


def test_two_saws_cut_side_by_side_and_neither_cuts_faster():
    jobs = [{"id": name, "processing": [60], "assembly": 20} for name in "ABCD"]
    solution = solve(shop_of(*jobs, machines=["saw"], factories=[{"id": "F1", "machines": {"saw": {"units": 2}}}]))
    assert (solution.makespan, solution.optimal) == (160, True)
    lanes = solution.gantt()["factories"][0]["lanes"]
    assert [(lane["resource"], lane["machine"], len(lane["bars"])) for lane in lanes] == [
        ("saw 1", "saw", 2),
        ("saw 2", "saw", 2),
        ("assembly", "assembly", 4),
    ]


def test_a_machine_keeps_its_own_hours():
    day = {"days": WEEKDAYS, "from": "08:00", "to": "17:00", "breaks": [{"from": "12:00", "to": "13:00"}]}
    request = shop_of(
        {"id": "A", "processing": [60, 900], "assembly": 30},
        machines=["saw", "paint"],
        factories=[{"id": "F1", "machines": {"paint": {"calendar": {"shifts": MORNINGS["shifts"]}}}}],
        calendar={"start": "2027-03-01T08:00", "timezone": "Europe/Berlin", "shifts": [day]},
    )
    assert job_named(solve(request), "A")["end_at"] == "2027-03-04T11:30:00+01:00"


def test_by_the_clock_a_shutdown_makes_an_order_later():
    calendar = {
        "start": "2027-07-16T06:00",
        "shifts": [{"days": WEEKDAYS, "from": "06:00", "to": "22:00"}],
        "closed": [{"from": "2027-07-19", "to": "2027-07-30"}],
        "elapsed": True,
    }
    early = {"id": "early", "processing": [600], "assembly": 30, "due": "2027-07-19"}
    late = {"id": "late", "processing": [340], "assembly": 30, "due": "2027-07-30"}
    solution = solve(shop_of(early, late, machines=["press"], calendar=calendar))
    assert solution.plan == {"F1": ["early", "late"]}
    assert (job_named(solution, "late")["end_at"][:16], solution.value) == ("2027-08-02T06:10", (48 + 6) * 60 + 10)


def test_branches_run_side_by_side_and_are_joined():
    frame = routed(
        "A",
        step("laser", 30, id="10"),
        step("brake", 45, id="20", setup=15),
        step("brake", 20, id="30", after=[]),
        step("weld", 60, id="40", after=["20", "30"]),
        step("paint", 25, id="50", wait=240),
    )
    solution = solve(shop_of(frame))
    assert spans_of(solution) == {
        ("A", "10"): ("laser", 0, 30),
        ("A", "30"): ("brake", 0, 20),
        ("A", "20"): ("brake", 35, 80),
        ("A", "40"): ("weld", 80, 140),
        ("A", "50"): ("paint", 140, 165),
    }
    assert (solution.makespan, solution.optimal) == (405, True)


def test_a_wait_passes_in_the_night_and_work_that_may_not_pause_waits_for_the_morning():
    job = routed("A", step("paint", 200, wait=600), step("oven", 30), step("paint", 230, pausable=False))
    spans = spans_of(solve(shop_of(job, calendar=MORNINGS)))
    assert [spans["A", number][1:] for number in "123"] == [(0, 200), (1440, 1470), (2880, 3110)]


def test_a_product_takes_its_times_by_quantity_on_the_better_machine():
    ways = {"laser": {"time": 5, "per_piece": 2}, "punch": {"per_piece": 1, "setup": 20}}
    jobs = [{"id": name, "product": "plate", "quantity": count} for name, count in (("few", 4), ("many", 100))]
    request = shop_of(*jobs, machines=["laser", "punch"], products={"plate": {"operations": [{"one_of": ways}]}})
    assert spans_of(solve(request)) == {("few", "1"): ("laser", 0, 13), ("many", "1"): ("punch", 20, 120)}


def test_a_job_goes_where_all_its_machines_are():
    sites = [{"id": "fast", "speed": 10, "machines": {"weld": {"units": 0}}}, {"id": "slow"}]
    solution = solve(shop_of(routed("A", step("saw", 10), step("weld", 10)), factories=sites))
    assert job_named(solution, "A")["factory"] == "slow"


def test_each_machine_has_its_own_order_only_if_asked():
    """On the saw only A before B is cheap, and on the press only B before A."""
    jobs = [{"id": name, "processing": [10, 10], "assembly": 1} for name in "AB"]
    setups = [
        {"machines": ["saw"], "times": [[0, 1], [50, 0]]},
        {"machines": ["press"], "times": [[0, 50], [1, 0]]},
    ]
    fields = {"machines": ["saw", "press"], "setups": setups}
    assert solve(shop_of(*jobs, **fields)).makespan == 71
    assert solve(shop_of(*jobs, **fields, sequencing="per_machine")).makespan == 23


def test_a_plan_may_mix_jobs_and_single_operations():
    request = shop_of(*(routed(name, step("saw", 10), step("weld", 20)) for name in "AB"))
    assert spans_of(evaluated(request, [turn("B", 1), "A", turn("B", 2)])) == {
        ("B", "1"): ("saw", 0, 10),
        ("A", "1"): ("saw", 10, 20),
        ("A", "2"): ("weld", 20, 40),
        ("B", "2"): ("weld", 40, 60),
    }


def test_a_lone_unit_and_a_product_without_a_route_stay_with_the_search_of_lines():
    job = {"id": "A", "product": "P", "processing": [5]}
    sites = [{"id": "F1", "machines": {"saw": {"units": 1}}}]
    request = shop_of(job, machines=["saw"], factories=sites, products={"P": {"assembly": 2}})
    assert isinstance(read_task(request).shop, LineShop)
    assert solve(request).plan == {"F1": ["A"]}


@pytest.mark.parametrize("feature", ["Operation.wait", "Job.weight"])
def test_a_field_that_the_proofs_do_not_name_switches_them_off(monkeypatch, feature):
    request = shop_of(routed("A", step("saw", 10, wait=5), weight=2), routed("B", step("saw", 10)))
    request["options"] = {"max_iterations": 5}
    assert solve(request).optimal
    for module in ("migsched.shop.routes.bounds", "migsched.solver.routes.enumeration"):
        monkeypatch.setattr(f"{module}.ROUTE_PROOF_FEATURES", ROUTE_PROOF_FEATURES - {feature})
    unproven = solve(request)
    assert (unproven.makespan, unproven.optimal, unproven.lower_bound) == (20, False, 0)


def test_the_search_of_lines_claims_nothing_of_routes():
    assert not [name for name in LINE_FEATURES if name.startswith("Operation.") or name == "Job.operations"]


WEDNESDAYS = {"shifts": [{"days": ["wed"], "from": "06:00", "to": "22:00"}]}
NOT_THE_SIXTH = {"closed": ["2027-01-06"]}


@pytest.mark.parametrize(
    "site",
    [
        {"machines": {"saw": {"calendar": WEDNESDAYS, "units": [{"calendar": NOT_THE_SIXTH}]}}},
        {"machines": {"saw": {"calendar": NOT_THE_SIXTH, "units": [{"calendar": WEDNESDAYS}]}}},
        {"calendar": WEDNESDAYS, "machines": {"saw": {"calendar": NOT_THE_SIXTH}}},
        {"calendar": WEDNESDAYS, "machines": {"saw": {"units": [{"calendar": NOT_THE_SIXTH}]}}},
    ],
)
def test_closing_a_day_keeps_the_shifts_that_a_unit_had(site):
    request = shop_of(
        routed("A", step("saw", 60)), factories=[{"id": "F1", **site}], calendar={"start": "2027-01-04T06:00"}
    )
    assert solve(request).schedule()["end_at"] == "2027-01-13T07:00:00+00:00"


def test_the_workbook_shows_a_due_date_as_the_day_that_was_given():
    solution = solve(shop_of(routed("A", step("oven", 200, pausable=False), due="2027-03-02"), calendar=MORNINGS))
    book = openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(solution, ExportOptions())))
    dues = {
        cell.value
        for sheet in book
        for header, *cells in sheet.columns
        if str(header.value).startswith("Due")
        for cell in cells
    }
    assert dues == {datetime(2027, 3, 2, 23, 59, 59)}


@pytest.mark.parametrize("sequencing", [None, "per_machine"])
def test_a_plan_with_nothing_left_needs_no_list_of_machines(sequencing):
    solution = solve({"problem": {"factories": 1, "jobs": [], "finished": [], "sequencing": sequencing}})
    assert (solution.makespan, solution.schedule()["jobs"]) == (0, [])


def test_a_plant_may_have_no_machine_but_its_assembly():
    jobs = [{"id": "A", "operations": [{"machine": "assembly", "time": 7}], "assembly": 5}]
    assert solve({"problem": {"factories": 1, "jobs": jobs}}).makespan == 12
