"""An ERP's whole list of open orders, night after night."""

import json

import pytest

from migsched import InvalidRequest, replan, solve
from migsched.exports.catalogue import EXPORTS, ExportOptions
from migsched.shop.task import read_task
from tests.replanning.checks import WEEK, ends, planned, replanned
from tests.routes.shops import routed, shop_of, spans_of, step
from tests.shops import example, job

A, B, C = job("A", [60], 30, due=100), job("B", [600], 30), job("C", [60], 30)


def told(request, **lists):
    return {name: ids for name, ids in request["sync"].items() if ids} == lists


def at_night(*jobs, now=200, **news):
    """By then A has ended, and B is on the machine."""
    return replanned(*planned(A, B, C, plan={"F1": list("ABC")}), now, snapshot=True, jobs=list(jobs), **news)


def test_the_list_adds_changes_and_removes():
    request, new = at_night(B | {"due": 900}, job("D", [10], 0))
    assert told(request, added=["D"], updated=["B"], removed=["C"], finished=["A"])
    assert (ends(new).keys(), new.warnings) == ({"B", "D"}, [])
    assert "sync" not in replanned(request, new, 210)[0]


@pytest.mark.parametrize("change", [{}, {"due": 500}, {"metadata": {"note": "x"}}, {"processing": [99]}])
def test_a_finished_order_is_not_made_again_whatever_the_list_says_of_it(change):
    request, new = at_night(A | change, B, C)
    assert told(request, finished=["A"])
    request, new = replanned(request, new, 300, snapshot=True, jobs=[A | change, B, C])
    assert (told(request, finished=["A"]), ends(new).keys(), new.warnings) == (True, {"B", "C"}, [])


@pytest.mark.parametrize(("job_fields", "news"), [({"actual": {}}, {}), ({}, {"restart": ["A"]})])
def test_a_report_or_a_restart_brings_a_finished_order_back(job_fields, news):
    request, new = replanned(*at_night(A, B, C), 300, snapshot=True, jobs=[A | job_fields, B, C], **news)
    assert (told(request, added=["A"]), "A" in ends(new)) == (True, True)


@pytest.mark.parametrize("change", [{"release": 400}, {"processing": [None]}, {"factories": []}, {"family": "red"}])
def test_a_change_that_comes_too_late_is_skipped_and_the_others_are_taken(change):
    request, new = at_night(B | change | {"due": 650}, C | {"weight": 2})
    assert told(request, skipped=["B"], updated=["C"], finished=["A"])
    assert (ends(new)["B"], new.tardiness) == (690, 40)
    assert new.warnings[0].startswith("a change to job B is skipped: ")


def test_a_new_route_does_not_drop_a_reported_operation():
    saw, weld = step("saw", 60, id="10"), step("weld", 60, id="20")
    report = {"id": "A", "actual": {"processing": {"10": {"from": 0, "to": 50}}}}
    request = shop_of(routed("A", saw, weld))
    request, new = replanned(
        *replanned(request, solve(request), 50, jobs=[report]), 50, snapshot=True, jobs=[routed("A", weld)]
    )
    assert (told(request, skipped=["A"]), spans_of(new)["A", "10"]) == (True, ("saw", 0, 50))


def test_a_feeder_that_the_list_lacks_has_arrived():
    pump = routed("pump", step("fit", 10), after=["part"])
    request = shop_of(routed("part", step("saw", 60)), pump)
    request, new = replanned(request, solve(request), 40, snapshot=True, jobs=[pump])
    assert (new.makespan, new.warnings[0][-13:]) == (50, "arrived: part")
    assert replanned(request, new, 45, snapshot=True, jobs=[pump])[1].makespan == 50


def test_a_list_that_is_missing_is_refused_and_one_that_lacks_most_is_warned_of():
    old = planned(*(job(name, [60], 0) for name in "ABCDE"))
    with pytest.raises(InvalidRequest, match="a snapshot needs jobs"):
        replanned(*old, 0, snapshot=True)
    assert "lacks 4 of the plan's 5 jobs" in replanned(*old, 0, snapshot=True, jobs=[{"id": "A"}])[1].warnings[0]


def test_a_year_of_nights_does_not_grow_the_request():
    """The ERP closes an order ten nights after it came in, long after it was made. Each night stands for five."""

    def order(day):
        return job(f"order {1000 + day}", [200], 10, family="ab"[day % 2])

    request, solution = planned(order(0), calendar=WEEK | {"elapsed": True}, options={"max_iterations": 1})
    sizes, added = [], []
    for day in range(1, 74):
        news = {
            "now": 5 * day * 1440,
            "snapshot": True,
            "jobs": [order(one) for one in range(max(day - 10, 0), day + 1)],
        }
        solution = solve(request := replan(request, solution, news, is_live=True))
        sizes.append(len(json.dumps(request)))
        added += request["sync"]["added"]
    assert added == [order(day)["id"] for day in range(1, 74)]
    assert max(sizes[-10:]) < 1.03 * max(sizes[20:30])


@pytest.mark.parametrize("name", ["paper.json", "components.json", "plant.json", "supply.json"])
def test_a_live_plan_may_be_empty_and_goes_on_from_there(name):
    first = example(name) | {"options": {"max_iterations": 3}}
    request = replan(first, solve(first), {"now": 10**5}, is_live=True)
    empty = solve(request)
    assert (empty.schedule()["jobs"], empty.makespan) == ([], 0)
    assert all(export.write(empty, ExportOptions(read_task=lambda: read_task(request))) for export in EXPORTS.values())
    again = replan(request, empty, {"now": 0, "restart": [first["problem"]["jobs"][0]["id"]]}, is_live=True)
    (made,) = solve(again).schedule()["jobs"]
    assert (made["start"] >= 10**5, "plan" in empty.schedule()) == (True, "operations" in made)


def test_news_that_was_overtaken_keeps_the_start_of_its_breakdown():
    request, old = replanned(*planned(job("A", [100], 0)), 50)
    news = {"now": 40, "breakdowns": [{"factory": "F1", "to": 70}]}
    assert solve(replan(request, old, news, is_live=True)).makespan == 130


@pytest.mark.parametrize("actual", [None, {"processing": {"1": {"from": 0}}}])
@pytest.mark.parametrize("product", ["cabinet", "tray"])
def test_another_product_that_a_begun_job_cannot_become_is_skipped(actual, product):
    routes = {"shelf": [step("saw", 60)], "cabinet": [step("saw", 60), step("weld", 5)], "tray": [step("paint", 5)]}
    sites = [{"id": "coast", "machines": {"weld": {"units": 0}}}, {"id": "north", "available_at": 500}]
    products = {name: {"operations": route} for name, route in routes.items()}
    request = shop_of(
        {"id": "A", "product": "shelf"}, machines=["saw", "weld", "paint"], factories=sites, products=products
    )
    old = replanned(request, solve(request), 10, jobs=[{"id": "A", "actual": actual}])
    request, new = replanned(*old, 20, snapshot=True, jobs=[{"id": "A", "product": product}])
    assert (told(request, skipped=["A"]), new.makespan) == (True, 60)


def test_news_that_is_far_older_than_the_plan_is_warned_of():
    request, old = replanned(*planned(job("A", [1000], 0)), 500)
    notes = [replan(request, old, {"now": now}, is_live=True).get("notes") for now in (498, 10)]
    assert (notes[0], "the plan is at 500 already" in notes[1][0]) == (None, True)
