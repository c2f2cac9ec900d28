"""The example plant, whose orders have routes, on the real server."""

import csv
import io
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.routes.shops import routed, shop_of, step
from tests.service.calls import checked_schedule, finished, long_routed_request, refusal, submit, with_schedule
from tests.shops import example


@pytest.fixture(scope="module")
def plant(server):
    request = example("plant.json") | {"options": {"seed": 1, "max_iterations": 200}}
    link = submit(server.http, request, wait=60)
    return request, link, server.http.get(f"{link}/schedule").json()


def test_the_plan_of_a_schedule_evaluates_to_the_same_times(http, plant):
    request, _, schedule = plant
    answer = http.post("/v1/evaluate", json={"problem": request["problem"], "plan": schedule["plan"]})
    assert answer.raise_for_status().json()["schedule"]["jobs"] == schedule["jobs"]


def test_every_export_has_every_operation_on_its_unit(http, plant):
    _, link, schedule = plant
    planned = sorted((job["id"], one["id"], one["unit"]) for job in schedule["jobs"] for one in job["operations"])
    rows = list(csv.DictReader(io.StringIO(http.get(f"{link}/operations.csv").content.decode("utf-8-sig"))))
    assert sorted((row["job"], row["operation"], row["unit"]) for row in rows) == planned

    book = openpyxl.load_workbook(io.BytesIO(http.get(f"{link}/schedule.xlsx").content))
    units = {(job["factory"], one["unit"]) for job in schedule["jobs"] for one in job["operations"]}
    listed = [
        (row[1], row[3], unit) for site, unit in units for row in book[f"{site} {unit}"].iter_rows(2, values_only=True)
    ]
    assert sorted(listed) == planned

    orders = csv.DictReader(io.StringIO(http.get(f"{link}/schedule.csv").content.decode("utf-8-sig")))
    assert {row["job"]: float(row["end"]) for row in orders} == {job["id"]: job["end"] for job in schedule["jobs"]}
    texts = set(ElementTree.fromstring(http.get(f"{link}/gantt.svg").content).itertext())
    assert {unit for _, unit in units} <= texts


def test_a_rush_order_joins_the_plan_and_moves_nothing_that_has_begun(http, plant):
    _, link, schedule = plant
    news = example("rush-order.json") | {"options": {"max_iterations": 100}}
    status = http.post(f"{link}/replan", json=news, params={"wait": 60}).raise_for_status().json()
    jobs = {job["id"]: job for job in http.get(status["links"]["schedule"]).json()["jobs"]}
    assert jobs["RUSH-1"]["start_at"] >= news["now"]
    begun = [
        (job["id"], one)
        for job in schedule["jobs"]
        for one in job["operations"]
        if one["start_at"] < news["now"] and job["id"] in jobs
    ]
    assert begun
    assert [(name, one) for name, one in begun if one not in jobs[name]["operations"]] == []


def test_a_cycle_gets_a_422_with_its_place(http):
    request = shop_of(routed("A", step("saw", 1, after=["2"]), step("weld", 1)))
    (error,) = refusal(http.post("/v1/solves", json=request), 422)["errors"]
    assert error["pointer"] == "/problem/jobs/0/operations/0/after"


def test_a_stopped_search_keeps_its_best_plan(http):
    request = long_routed_request()
    link = submit(http, request)
    before = with_schedule(http, link)
    http.post(f"{link}/stop").raise_for_status()
    assert finished(http, link)["value"] <= before["value"]
    assert checked_schedule(http, link, request)["search"]["stopped_by"] == "request"
