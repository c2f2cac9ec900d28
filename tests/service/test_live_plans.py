"""A live plan: publishing, history, turns, and results under its name."""

import csv
import hashlib
import io
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from benchmarks.servers import Server, eventually
from tests.service.calls import bulky, finished, long_request, refusal, submit, with_schedule
from tests.shops import example, job, request_for

SMALL = request_for(job("A", [10], 5), job("B", [1000], 5), options={"max_iterations": 5})


def id_of(link):
    return link.rpartition("/")[2]


def publish(http, plan, link, **arguments):
    return http.put(plan, json={"solve": id_of(link)}, **arguments)


def jobs_of(http, link):
    return {job["id"] for job in http.get(f"{link}/schedule").json()["jobs"]}


def order(name, now=1, **news):
    return {"now": now, "jobs": [job(name, [10], 1)], **news}


@pytest.fixture
def plan(http, request):
    """A path, whose name has what a key or a header could trip over."""
    path = "/v1/plans/" + quote(f'Werk "Süd" *:{{x}} {request.node.name}', safe="")
    publish(http, path, submit(http, SMALL, wait=60)).raise_for_status()
    yield path
    http.delete(path)


def test_only_a_descendant_is_published_unless_the_caller_knows_the_plan(http, plan):
    first = http.get(plan)
    current = f"/v1/solves/{first.json()['solve']}"
    child, sibling = (http.post(f"{current}/replan?wait=60", json=order(name)).headers["location"] for name in "CD")
    grandchild = http.post(f"{child}/replan?wait=60", json=order("E")).headers["location"]
    assert http.delete(child).status_code == 204
    second = http.put(plan, json={"solve": id_of(grandchild), "comment": "with C and E"})
    assert (second.json()["revision"], second.json()["comment"]) == (2, "with C and E")
    assert second.json() == http.get(plan).json() == publish(http, plan, grandchild).json()
    assert "does not descend" in refusal(publish(http, plan, sibling), 409)["detail"]
    for tag in first.headers["etag"], "nonsense":
        refusal(publish(http, plan, sibling, headers={"If-Match": tag}), 412)
    refusal(publish(http, plan, sibling, headers={"If-None-Match": "*"}), 412)
    refusal(publish(http, f"{plan}x", sibling, headers={"If-Match": "*"}), 412)
    refusal(publish(http, plan, "unknown"), 404)
    assert publish(http, plan, sibling, headers={"If-Match": f"W/{second.headers['etag']}"}).json()["revision"] == 3
    status = http.get(sibling).json()
    assert (status["plan"], status["revision"], status["expires_at"]) == (first.json()["name"], 3, None)
    assert "current one of a live plan" in refusal(http.delete(sibling), 409)["detail"]
    assert http.get(current).json()["expires_at"]


def test_the_history_has_each_revision_and_the_plan_as_it_was(http, plan):
    for name in "CD":
        http.post(f"{plan}/replan?wait=60", json=order(name, comment=f"order {name}"))
    page = http.get(f"{plan}/history?limit=2").json()
    rest = http.get(f"{plan}/history", params={"cursor": page["next_cursor"]}).json()
    items = page["items"] + rest["items"]
    assert [(item["revision"], item["comment"]) for item in items] == [(3, "order D"), (2, "order C"), (1, None)]
    assert rest["next_cursor"] is None
    assert all(http.get(plan, params={"at": item["published_at"]}).json() == item for item in items)
    assert http.get(f"{plan}?at=2999-01-01T00:00+01:00").json() == items[0]
    refusal(http.get(f"{plan}?at=2020-01-01"), 404)
    assert refusal(http.get(f"{plan}?at=yesterday"), 422)["errors"][0]["pointer"] == "/query/at"
    assert items[0] in http.get("/v1/plans?limit=500").json()["items"]
    assert http.get(f"{plan}/news").json() == order("D", comment="order D")
    refusal(http.get(f"/v1/solves/{items[2]['solve']}/news"), 404)
    changed = http.get(f"{plan}/diff", params={"against": items[2]["solve"]}).json()["jobs"]
    assert {job["id"] for job in changed if job["before"] is None} == {"C", "D"}
    assert http.get(f"{plan}/diff", params={"against": items[0]["solve"]}).json() == {"jobs": []}
    refusal(http.get(f"/v1/solves/{items[2]['solve']}/diff"), 422)
    assert http.delete(plan).status_code == 204
    for path in plan, f"{plan}/history", f"{plan}/schedule":
        refusal(http.get(path), 404)
    refusal(http.post(f"{plan}/replan", json={"now": 1}), 404)
    assert http.delete(f"/v1/solves/{items[0]['solve']}").status_code == 204


def test_a_difference_has_what_is_new_gone_or_moved(http):
    request = request_for(job("A", [10], 0, due=0), job("B", [10], 0, due=20), job("C", [10], 0))
    parent = submit(http, request, wait=60)
    link = http.post(f"{parent}/replan?wait=60", json=order("D", remove=["B"]) | {"jobs": [job("D", [50], 0)]}).headers[
        "location"
    ]
    at = [{"factory": "F1", "start": start, "end": end} for start, end in [(10, 20), (20, 30), (20, 70)]]
    assert http.get(f"{link}/diff").json()["jobs"] == [
        {"id": "C", "before": at[1], "after": at[0]},
        {"id": "D", "before": None, "after": at[2]},
        {"id": "B", "before": at[0], "after": None},
    ]


def test_callers_who_send_news_at_once_lose_none(http, plan):
    def send(number):
        news = order(f"N{number}", now=9 - number % 3) if number != 5 else {"now": 1, "remove": ["nothing"]}
        return http.post(f"{plan}/replan?wait=100", json=news)

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(send, range(12)))
    bad = answers.pop(5).json()
    assert "there is no job nothing" in (bad.get("error") or bad["detail"])
    assert sorted(answer.json()["revision"] for answer in answers) == list(range(2, 13))
    assert jobs_of(http, plan) == {"A", "B", *(f"N{number}" for number in range(12) if number != 5)}
    solves = [item["solve"] for item in http.get(f"{plan}/history").json()["items"]]
    assert [http.get(f"/v1/solves/{solve}").json()["parent"] for solve in solves] == [*solves[1:], None]


def test_news_waits_its_turn_builds_on_what_came_before_and_survives_another_publication(http, plan):
    def force(request):
        link = submit(http, request, wait=60)
        return publish(http, plan, link, headers={"If-Match": http.get(plan).headers["etag"]}).json()["solve"]

    def send(news):
        return http.post(f"{plan}/replan", json={"now": 0, "options": {"max_iterations": 5}} | news).headers["location"]

    request = long_request() | {"options": {"max_iterations": 5}}
    request["problem"]["setups"] = None
    force(request)
    extra = request["problem"]["jobs"][0] | {"id": "extra"}
    running = send(
        {
            "jobs": [extra],
            "options": {
                "max_iterations": None,
                "initial_plan": None,
                "time_limit_seconds": 600,
                "objective": ["flow_time"],
            },
        }
    )
    with_schedule(http, running)
    refusal(publish(http, plan, running), 409)
    refusal(http.post(f"{running}/replan", json={"now": 0}), 409)
    bad, cancelled, deleted, last = (send({"jobs": [{"id": name, "due": 5}]}) for name in ("typo", "J1", "J2", "extra"))
    refusal(http.post(f"{plan}/replan", json={"now": 0, "job": []}), 422)
    assert "waits for its turn" in refusal(http.get(f"{last}/request"), 409)["detail"]
    assert (http.post(f"{cancelled}/stop").json()["status"], http.delete(deleted).status_code) == ("cancelled", 204)
    request["problem"]["jobs"][-1]["id"] = "by hand"
    by_hand = force(request)
    assert http.get(last).json()["status"] == "queued"
    http.post(f"{running}/stop")
    assert (finished(http, running)["parent"], finished(http, last)["parent"]) == (by_hand, id_of(running))
    assert "there is no job typo" in finished(http, bad)["error"]
    assert {"extra", "by hand"} <= jobs_of(http, plan)
    assert [job["id"] for job in http.get(f"{plan}/schedule").json()["jobs"] if "due" in job] == ["extra"]


def test_a_retry_gets_the_same_solve_though_its_news_no_longer_fits(http, plan):
    def post(news):
        return http.post(f"{plan}/replan?wait=60", json=news, headers={"Idempotency-Key": plan[-200:]})

    news = {"now": 20, "jobs": [job("C", [5], 0, due=0), {"id": "A"}], "restart": []}
    first, again = post(news), post(news)
    assert (again.json()["id"], again.headers["idempotent-replayed"]) == (first.json()["id"], "true")
    assert "another body" in refusal(post({"now": 30}), 422)["detail"]
    assert http.get(plan).json()["revision"] == 2


def test_a_snapshot_tells_what_it_did_and_may_leave_the_plan_empty(http, plan):
    status = http.post(f"{plan}/replan?wait=60", json={"now": 5000, "snapshot": True, "jobs": [{"id": "A"}]}).json()
    assert status["sync"] == {"added": [], "updated": [], "removed": [], "finished": ["A", "B"], "skipped": []}
    assert (jobs_of(http, plan), http.get(f"{plan}/operations?unit=M1").json()) == (set(), {"items": [], "now": 5000})
    assert http.post(f"{plan}/replan?wait=60", json=order("C")).json()["makespan"] == 5011


def test_results_under_the_name_are_the_solves_and_have_its_tag(http, plan):
    link = submit(http, example("plant.json") | {"options": {"max_iterations": 20}}, wait=60)
    old = http.get(plan).headers["etag"]
    tag = publish(http, plan, link, headers={"If-Match": old}).headers["etag"]
    for path in "schedule", "schedule.csv", "gantt?factory=south", "gantt.svg", "operations?unit=paint", "request":
        for _ in range(2):
            answer = http.get(f"{plan}/{path}", headers={"If-None-Match": old})
            assert (answer.content, answer.headers["etag"]) == (http.get(f"{link}/{path}").content, tag)
        unchanged = http.get(f"{plan}/{path}", headers={"If-None-Match": tag})
        assert (unchanged.status_code, unchanged.content, unchanged.headers["etag"]) == (304, b"", tag)

    def items(**query):
        return http.get(f"{plan}/operations", params=query).json()["items"]

    every = items()
    rows = csv.DictReader(io.StringIO(http.get(f"{plan}/operations.csv").content.decode("utf-8-sig")))
    assert [{name: "" if cell is None else str(cell) for name, cell in item.items()} for item in every] == list(rows)
    brake = sorted(
        (item for item in every if (item["factory"], item["unit"]) == ("north", "brake 2")),
        key=lambda item: item["start"],
    )
    assert items(factory="north", unit="brake 2") == brake
    assert items(factory="north", unit="brake 2", to=brake[2]["end"], **{"from": brake[0]["end_at"]}) == brake[1:3]
    assert ([item["job"] for item in items(job="4101")], items(job="gone")) == (["4101"] * 5, [])
    for name, value in ("unit", "brake 9"), ("factory", "west"), ("from", "noon"):
        assert (
            refusal(http.get(f"{plan}/operations", params={name: value}), 422)["errors"][0]["pointer"]
            == f"/query/{name}"
        )


def test_the_plan_outlasts_the_retention_and_old_revisions_give_way_to_new_work(tmp_path, redis):
    cap = redis.client.info("memory")["used_memory"] + 4 * 2**20
    with Server(tmp_path, redis_url=redis.url, retention_seconds=2, max_store_bytes=cap) as server:
        http, plan = server.http, "/v1/plans/main"
        first = submit(http, bulky(100_000), wait=60)
        publish(http, plan, first)
        for number in range(24):  # about 6 MB in all
            status = http.post(f"{plan}/replan?wait=60", json={"now": 0, "comment": str(number)}).json()
            assert status["revision"] == number + 2, status
        items = http.get(f"{plan}/history").json()["items"]
        assert [item["revision"] for item in items] == list(range(25, 25 - len(items), -1))
        assert 2 < len(items) < 24
        refusal(http.get(first), 404)
        other = submit(http, SMALL, wait=60)
        eventually(lambda: http.get(other).status_code == 404)
        assert all(http.get(f"/v1/solves/{item['solve']}/schedule").is_success for item in items[:-1])
        refusal(http.post("/v1/solves", json=bulky(5 * 2**20)), 503)  # all of the history would not make room for it
        assert len(http.get(f"{plan}/history").json()["items"]) >= len(items) - 1
        http.delete(plan)
        eventually(lambda: redis.data_keys() == [])


def test_keys_have_names_and_rights_on_every_route_and_old_revisions_expire(tmp_path):
    reads = {"GET", "POST /v1/validate", "POST /v1/evaluate", "POST /v1/import", "POST /v1/import/preview"}
    reads.add("POST /v1/solves/{id}/evaluate")
    changes = {
        *("POST /v1/solves", "POST /v1/solves/{id}/replan", "POST /v1/solves/{id}/stop", "DELETE /v1/solves/{id}"),
        *("POST /v1/batches", "POST /v1/batches/{id}/stop", "DELETE /v1/batches/{id}"),
        *("PUT /v1/plans/{name}", "POST /v1/plans/{name}/replan", "DELETE /v1/plans/{name}"),
        *("POST /v1/solves/{id}/promise", "POST /v1/plans/{name}/promise", "POST /v1/solves/{id}/edit"),
    }
    keys = "erp:write:secret-1, saw 2:read:secret:2"
    with Server(tmp_path, keys=keys, api_keys="secret-3", history_seconds=1) as server:
        http = server.http
        erp, saw, old = ({"Authorization": f"Bearer secret{end}"} for end in ("-1", ":2", "-3"))
        for path, methods in http.get("/openapi.json").json()["paths"].items():
            for method in map(str.upper, methods if path not in ("/healthz", "/readyz") else ()):
                route = f"{method} {path}"
                assert route in changes or reads & {method, route}, f"say here whether a read key may call {route}"
                for header in None, b"Bearer secret", b"Basic secret-1", b"Bearer", b"Bearer \xe9":
                    refusal(http.request(method, path, headers={"Authorization": header} if header else {}), 401)
                codes = [http.request(method, path, headers=key).status_code for key in (saw, erp, old)]
                assert [code in (401, 403) for code in codes] == [route in changes, False, False], route
                assert codes[0] == 403 or route not in changes
        made = http.post("/v1/solves?wait=60", json=SMALL, headers=old | {"Host": "plan.example.com"}).json()
        assert (
            made["created_by"],
            publish(http, "/v1/plans/main", made["id"], headers=erp).json()["published_by"],
        ) == (
            hashlib.sha256(b"secret-3").hexdigest()[:8],
            "erp",
        )
        for path in "/v1/plans/main/operations", made["links"]["self"]:
            assert [http.get(path, headers=key).status_code for key in (saw, saw, {})] == [200, 200, 401]
        assert http.post("/v1/plans/main/replan?wait=60", json={"now": 1}, headers=erp).json()["created_by"] == "erp"
        eventually(lambda: len(http.get("/v1/plans/main/history", headers=saw).json()["items"]) == 1)
        refusal(http.get(made["links"]["self"], headers=saw), 404)
    assert "secret" not in (tmp_path / "serve.log").read_text()
