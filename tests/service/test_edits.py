"""A planner's own plan becomes a solve that descends from the one that was edited."""

import pytest

from benchmarks.servers import Server
from tests.seeds import thorough
from tests.service.calls import long_request, refusal, submit, with_schedule
from tests.shops import example, job, request_for

CROWDED = {"F1": ["A", "B"], "F2": []}


@pytest.fixture
def link(http):
    return submit(http, {"name": "two", **request_for(job("A", [10], 0), job("B", [10], 0), factories=2)}, wait=60)


def edited(http, link, **body):
    return http.post(f"{link}/edit?wait=60", json=body).raise_for_status().json()


@thorough
def test_a_kept_plan_waits_for_no_worker_outlasts_a_restart_and_is_made_once(tmp_path):
    request = example("plant.json") | {"options": {"max_iterations": 20}}
    with Server(tmp_path) as server:
        link = submit(server.http, request, wait=60)
        schedule = server.http.get(f"{link}/schedule").json()
        with_schedule(server.http, submit(server.http, long_request()))
        body, key = {"plan": schedule["plan"], "comment": "As it was"}, {"Idempotency-Key": "keep"}
        first, again = (server.http.post(f"{link}/edit", json=body, headers=key).json() for _ in range(2))
        assert (first["status"], first["makespan"], first["progress"]) == ("succeeded", schedule["makespan"], 1)
        assert (again, first["parent"], bool(first["expires_at"])) == (first, link.rpartition("/")[2], True)
        assert server.http.get("/v1/solves?status=queued").json()["items"] == []
        server.stop()
        server.start()
        assert server.ready().http.get(first["links"]["schedule"]).json()["plan"] == schedule["plan"]


def test_holds_stay_through_a_search_and_can_be_lifted(http, link):
    held = edited(http, link, plan=CROWDED, held=["A", "B"])
    assert (held["name"], held["makespan"]) == ("two", 20)
    assert edited(http, held["links"]["self"], plan=CROWDED, improve=True)["makespan"] == 20
    assert edited(http, held["links"]["self"], plan=CROWDED, held=["A"], improve=True)["makespan"] == 10
    moved = edited(http, held["links"]["self"], plan={"F1": ["A"], "F2": ["B"]})
    assert [one["held_in"] for one in http.get(moved["links"]["request"]).json()["problem"]["jobs"]] == ["F1", "F2"]


@pytest.mark.parametrize("improve", [False, True])
@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"plan": {"F1": ["A"]}}, "/plan"),
        ({"plan": {"F1": ["A", "B", "A"]}}, "/plan/F1/2"),
        ({"plan": CROWDED, "held": ["C"]}, "/held/0"),
    ],
)
def test_a_plan_that_is_at_fault_is_refused_and_not_mended(http, link, body, pointer, improve):
    errors = refusal(http.post(f"{link}/edit", json=body | {"improve": improve}), 422)["errors"]
    assert [error["pointer"] for error in errors] == [pointer]


def test_an_edit_can_be_published_and_the_list_tells_who_came_from_whom(http, link):
    def listed(query):
        return [one["id"] for one in http.get(f"/v1/solves?{query}").json()["items"]]

    parent, kept = link.rpartition("/")[2], edited(http, link, plan=CROWDED)["id"]
    assert listed(f"parent={parent}") == listed(f"parent={parent}&in_plan=false") == [kept]
    for solve in parent, kept:
        http.put("/v1/plans/edited", json={"solve": solve}).raise_for_status()
    assert (listed(f"parent={parent}&in_plan=true"), listed(f"parent={parent}&in_plan=false")) == ([kept], [])
    http.delete("/v1/plans/edited")
    assert listed(f"parent={parent}&in_plan=false") == [kept]


def test_an_edited_promise_keeps_its_date_as_the_due_date(http, link):
    news = {"now": 0, "jobs": [job("C", [5], 0)]}
    promise = http.post(f"{link}/promise?wait=60", json=news).json()
    kept = edited(http, promise["links"]["self"], plan={"F1": ["A", "B", "C"], "F2": []})
    assert kept["tardiness"] == 25 - promise["promised"]["C"]["end"]


def test_a_plan_is_timed_for_a_solve_as_for_its_problem_and_may_move_a_held_job(http, link):
    other = submit(http, request_for(job("A", [7], 0), job("B", [7], 0), factories=2), wait=60)
    held = edited(http, link, plan={"F1": ["A"], "F2": ["B"]}, held=["B"])["links"]["self"]
    for solve in link, other, link:
        whole = {"problem": http.get(f"{solve}/request").json()["problem"], "plan": CROWDED}
        assert (
            http.post(f"{solve}/evaluate", json={"plan": CROWDED}).json()
            == http.post("/v1/evaluate", json=whole).json()
        )
    assert http.post(f"{held}/evaluate", json={"plan": CROWDED}).json()["schedule"]["makespan"] == 20
    refusal(http.post(f"{link}/evaluate", json={"plan": {"F1": ["A", {"job": "B", "operation": "M1"}]}}), 422)
