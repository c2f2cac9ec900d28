"""A planner's questions, put to a solve and to a live plan."""

import io

import openpyxl
import pytest

from tests.service.calls import refusal, submit
from tests.service.test_live_plans import jobs_of, publish
from tests.shops import job, request_for

JOBS = job("A", [100], 0, due=100), job("=B ü/?", [100], 0, due=150, release=100), job("C", [100], 0, due=340)
REQUEST = request_for(*JOBS, uncertainty=0.25, options={"max_iterations": 20, "seed": 1})


@pytest.fixture
def plan(http, request):
    path = f"/v1/plans/{request.node.name}"
    publish(http, path, submit(http, REQUEST, wait=60)).raise_for_status()
    yield path
    http.delete(path)


def test_explanations_and_odds_are_the_same_in_the_api_and_the_workbook(http, plan):
    solve, late = f"/v1/solves/{http.get(plan).json()['solve']}", JOBS[1]["id"]
    explanation, risk = http.get(f"{solve}/explanation", params={"job": late}).json(), http.get(f"{solve}/risk").json()
    assert [(step["cause"], step["end"]) for step in explanation["steps"]] == [("release", 100), ("work", 200)]
    assert (http.get(f"{plan}/risk").json(), risk["samples"]) == (risk, 1000)
    assert http.get(f"{plan}/risk?uncertainty=0").json()["tardiness"] == 50 < risk["tardiness"]
    assert http.get(f"{plan}/risk?seed=1").json()["tardiness"] != risk["tardiness"]

    book = openpyxl.load_workbook(io.BytesIO(http.get(f"{plan}/schedule.xlsx").content))
    header, *rows = book["Orders"].values
    orders = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    assert {name: row["On time (%)"] for name, row in orders.items()} == {
        one["id"]: round(100 * one["on_time"]) for one in risk["jobs"]
    }
    assert (orders[late]["Why late"][1:] in explanation["summary"], orders["A"]["Why late"]) == (True, None)
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert summary["Bottleneck"] == http.get(f"{plan}/explanation").json()["summary"]

    assert "no job D" in refusal(http.get(f"{plan}/explanation?job=D"), 404)["detail"]
    for query in "uncertainty=-0.1", "uncertainty=2.5", "uncertainty=nan", "seed=x":
        refusal(http.get(f"{solve}/risk?{query}"), 422)
    refusal(http.post("/v1/validate", json=request_for(*JOBS, uncertainty=25)), 422)


def test_a_promise_changes_the_live_plan_only_once_it_is_published(http, plan):
    news, key = {"now": 10, "jobs": [job("N", [50], 0)]}, {"Idempotency-Key": "quote 7"}
    status = http.post(f"{plan}/promise?wait=60", json=news, headers=key).json()
    assert (status["promised"], status["tardiness"]) == ({"N": {"end": 350, "end_at": None}}, 50)
    assert ("N can only go last" in status["warnings"][0], "N" in jobs_of(http, plan)) == (True, False)
    sooner = http.post(f"/v1/solves/{status['parent']}/promise?wait=60", json=news | {"jobs": [job("N", [40], 0)]})
    assert sooner.json()["promised"]["N"]["end"] == 240
    refusal(http.post(f"{plan}/replan", json=news, headers=key), 422)  # the key was that of a promise

    assert (publish(http, plan, status["id"]).json()["revision"], "N" in jobs_of(http, plan)) == (2, True)
    refusal(publish(http, plan, sooner.json()["id"]), 409)  # it was quoted for the plan as it was before
    assert http.post(f"{plan}/promise", json=news, headers=key).json()["id"] == status["id"]
    refusal(http.post(f"{plan}/promise", json=news), 422)
    assert http.post(f"{plan}/replan?wait=60", json={"now": 20}).json()["promised"] is None
