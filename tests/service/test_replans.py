"""Re-planning, over HTTP."""

import json

from benchmarks.servers import Server
from migsched import replan, solve
from tests.service.calls import finished, long_request, refusal, submit
from tests.shops import example, job, request_for

SMALL = request_for(job("A", [10], 5), job("B", [10], 5))


def test_a_replan_is_a_solve_that_stands_alone(http):
    request, news = example("plant.json"), example("rush-order.json")
    request["options"] = {"seed": 1, "max_iterations": 100}
    parent = submit(http, request, wait=60)
    answer = http.post(f"{parent}/replan?wait=60", json=news)
    status, link = answer.json(), answer.headers["location"]
    assert (answer.status_code, status["status"], status["warnings"]) == (200, "succeeded", [])
    assert (status["parent"], status["name"]) == (http.get(parent).json()["id"], request["name"])
    assert http.get(parent).json()["parent"] is None

    assert http.delete(parent).status_code == 204
    stored, schedule = http.get(f"{link}/request").json(), http.get(f"{link}/schedule").json()
    assert stored == replan(request, solve(request), news)
    assert http.get(f"{submit(http, stored, wait=60)}/schedule").json()["jobs"] == schedule["jobs"]
    assert "changes" in schedule["objective"][-1]["weights"]
    assert all(http.get(f"{link}/{name}").is_success for name in ("schedule.csv", "schedule.xlsx", "gantt.svg"))
    assert http.post(f"{link}/replan?wait=60", json={"now": "2027-01-05T12:00"}).json()["status"] == "succeeded"


def test_a_status_has_the_comment_and_the_lateness(http):
    parent = submit(http, SMALL, wait=60)
    news = {"now": 1, "comment": "<b>Rush</b> from sales", "jobs": [job("C", [10], 5, due=5, weight=2)]}
    status = http.post(f"{parent}/replan?wait=60", json=news).json()
    assert (status["comment"], status["tardiness"], status["late_jobs"]) == (news["comment"], 40, 2)
    assert [http.get(parent).json()[field] for field in ("comment", "tardiness", "late_jobs")] == [None] * 3
    assert http.post(f"{status['links']['self']}/replan", json={"now": 2}).json()["comment"] is None


def test_a_retry_gets_the_same_replan_also_when_the_parent_is_gone(http):
    parent, other = (submit(http, SMALL, wait=60) for _ in "ab")

    def post(link, now):
        return http.post(f"{link}/replan", json={"now": now}, headers={"Idempotency-Key": f"replan {parent}"})

    first = post(parent, 1)
    assert (first.status_code, post(parent, 1).headers["idempotent-replayed"]) == (202, "true")
    assert all("another body" in refusal(answer, 422)["detail"] for answer in (post(parent, 2), post(other, 1)))
    http.delete(parent)
    assert post(parent, 1).headers["location"] == first.headers["location"]
    refusal(post(parent, 2), 404)


def test_refusals_name_their_place_in_the_body(http):
    link = f"{submit(http, SMALL, wait=60)}/replan"
    for news, pointer in [
        ({}, "/now"),
        ({"now": 1, "remove": ["Z"]}, "/remove/0"),
        ({"now": 1, "options": {"time_limit_seconds": 10**9}}, "/options/time_limit_seconds"),
    ]:
        assert refusal(http.post(link, content=json.dumps(news)), 422)["errors"][0]["pointer"] == pointer
    refusal(http.post(link, content="{"), 400)
    refusal(http.post("/v1/solves/unknown/replan", json={"now": 1}), 404)


def test_a_solve_without_a_schedule_cannot_be_replanned(tmp_path):
    with Server(tmp_path, workers=0) as server:
        link = submit(server.http, long_request())
        assert "no schedule yet" in refusal(server.http.post(f"{link}/replan", json={"now": 1}), 409)["detail"]
        server.http.post(f"{link}/stop")
        assert finished(server.http, link)["status"] == "cancelled"
        assert "ended as cancelled" in refusal(server.http.post(f"{link}/replan", json={"now": 1}), 409)["detail"]


def test_news_must_be_an_object(http):
    link = submit(http, example("paper.json"), wait=60)
    for body in (b"[null, null]", b"null", b"5", b'"now"'):
        assert "object" in refusal(http.post(f"{link}/replan", content=body), 422)["detail"]
