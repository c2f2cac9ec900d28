"""The main job, over HTTP."""

import gzip
import json
import re

import pytest

from tests.plain import plain_goals
from tests.service.calls import checked_schedule, finished, long_request, metric, refusal, submit, with_schedule
from tests.shops import EXAMPLES, example, job, random_request, request_for, with_goals

PAPER = (EXAMPLES / "paper.json").read_text()


def test_the_papers_example(http):
    answer = http.post("/v1/solves?wait=60", content=PAPER)
    status = answer.json()
    assert (answer.status_code, answer.headers["location"]) == (200, status["links"]["self"])
    assert (status["status"], status["gap"], status["attempts"], status["progress"]) == ("succeeded", 0, 1, 1)
    assert status["created_at"] <= status["started_at"] <= status["finished_at"] < status["expires_at"]
    schedule = http.get(status["links"]["schedule"])
    assert '"makespan":31,"lower_bound":31' in schedule.text
    assert schedule.text.endswith('"makespan":31,"value":31}]}}')
    assert schedule.json()["final"] and schedule.json()["optimal"]
    assert http.get(status["links"]["request"]).json() == json.loads(PAPER)
    gantt = http.get(status["links"]["gantt"], params={"factory": "F2"}).json()
    assert [[lane["resource"] for lane in factory["lanes"]] for factory in gantt["factories"]] == [
        ["PM1", "PM2", "assembly"]
    ]
    assert "no factory F3" in refusal(http.get(status["links"]["gantt"], params={"factory": "F3"}), 422)["detail"]


def test_evaluate_gives_the_papers_39_and_28(http):
    plan = {"F1": ["J5", "J2", "J3"], "F2": ["J1", "J4"]}
    answer = http.post("/v1/evaluate", json={"problem": example("paper.json")["problem"], "plan": plan}).json()
    assert [factory["makespan"] for factory in answer["schedule"]["factories"]] == [39, 28]
    assert (answer["gantt"]["makespan"], answer["schedule"]["optimal"]) == (39, False)


@pytest.mark.parametrize("seed", range(9))
def test_every_field_survives_the_store(http, seed):
    request = {**random_request(seed), "options": {"algorithm": ["auto", "mig", "milp"][seed % 3]}}
    checked_schedule(http, submit(http, request, wait=60), request)


def test_goals_agree_in_a_batch_its_statuses_and_evaluate(http):
    requests = [with_goals(random_request(seed, jobs=[5, 14][seed % 2]), seed) for seed in range(10)]
    sent = [{**request, "options": {**request["options"], "max_iterations": 20}} for request in requests]
    statuses = http.post("/v1/batches?wait=120", json=sent).json()["solves"]
    for request, status in zip(requests, statuses, strict=True):
        schedule = checked_schedule(http, status["links"]["self"], request)
        plan = {factory["id"]: factory["sequence"] for factory in schedule["factories"]}
        goals = plain_goals(request, plan)
        assert {goal: schedule.get(goal, 0) for goal in goals} == goals
        assert (status["value"], status["gap"]) == (schedule["objective"][0]["value"], schedule["gap"])
        evaluated = http.post("/v1/evaluate", json={**request, "plan": plan}).json()["schedule"]
        assert evaluated["jobs"] == schedule["jobs"]
        assert [level["value"] for level in evaluated["objective"]] == [
            level["value"] for level in schedule["objective"]
        ]


@pytest.mark.parametrize(
    ("content", "headers"),
    [
        (PAPER.encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
        (PAPER.encode("utf-8-sig"), {}),
        (PAPER.encode("utf-16"), {}),
        (PAPER.encode("utf-16-be"), {}),
        (gzip.compress(PAPER.encode()), {"Content-Encoding": "gzip"}),
        (gzip.compress(PAPER.encode("utf-16")), {}),
    ],
    ids=["curl's default", "byte-order mark", "UTF-16", "UTF-16 unmarked", "gzip", "gzip undeclared"],
)
def test_json_however_it_is_sent(http, content, headers):
    assert http.post("/v1/solves?wait=60", content=content, headers=headers).json()["makespan"] == 31


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (PAPER[:300], 400, "cut off"),
        ("", 400, "empty"),
        ('{"name": "\\ud800"}', 400, "not valid JSON"),
        ('{"name": "a", "name": "b"}', 400, "duplicate key"),
        ("[" * 5000, 400, "MIGSCHED_MAX_NESTING"),
        (gzip.compress(PAPER.encode())[:-9], 400, "gzip"),
        ('{"name": "Gr\xfcn"}'.encode("cp1252"), 400, "line 1 is not valid utf-8"),
        (PAPER.replace("[6, 6]", "[6, NaN]"), 422, "job J1: item 2 of processing must be a number"),
        (PAPER.replace("[6, 6]", "[6, 1e999]"), 422, "at most 1,000,000,000,000"),
        ("[]", 422, "the request must be an object"),
    ],
)
def test_bad_bodies_queue_nothing(http, content, status, words):
    before = http.get("/v1/solves?limit=1").json()["items"]
    for route in ("solves", "validate"):
        assert words in refusal(http.post(f"/v1/{route}", content=content), status)["detail"]
    assert http.get("/v1/solves?limit=1").json()["items"][:1] == before


def test_bad_parameters_and_paths(http):
    assert "did you mean wait?" in refusal(http.post("/v1/solves?wiat=5", content=PAPER), 422)["detail"]
    for query in ("wait=301", "wait=nan", "wait=soon"):
        assert refusal(http.get(f"/v1/solves/x?{query}"), 422)["errors"][0]["pointer"] == "/query/wait"
    for path in ("solves/x", "solves/x/schedule", "solves/x/request", "batches/x", "nothing"):
        refusal(http.get(f"/v1/{path}"), 404)
    refusal(http.post("/v1/solves", content=PAPER, headers={"Content-Encoding": "br"}), 415)


def test_validate_gives_sizes_and_warnings(http):
    answer = http.post("/v1/validate", json=request_for(job("A", [1 / 3, 2]), factories=3)).json()
    assert (answer["jobs"], answer["machines"], answer["factories"], answer["time_limit_seconds"]) == (1, 2, 3, 1)
    assert "rounded" in answer["warnings"][0]


def test_users_text_comes_back_untouched(http):
    text, metadata = 'Grün "<b>" \\ \n \0 😀', {"big": 10**30, "nested": [{"a": None}], "float": 0.1}
    link = submit(http, {"name": text, **request_for(job(text, metadata=metadata))}, wait=60)
    assert http.get(link).json()["name"] == text
    assert [(one["id"], one["metadata"]) for one in http.get(f"{link}/schedule").json()["jobs"]] == [(text, metadata)]


def test_a_running_solve_shows_its_best_and_can_be_stopped(http):
    request = long_request()
    link = submit(http, request)
    seen = with_schedule(http, link)
    assert "retry-after" in http.get(link, params={"wait": 0.05}).headers
    assert not http.get(f"{link}/schedule").json()["final"]
    status = http.post(f"{link}/stop?wait=60").json()
    assert (status["status"], status["makespan"] <= seen["makespan"]) == ("succeeded", True)
    assert checked_schedule(http, link, request)["search"]["stopped_by"] == "request"
    assert http.post(f"{link}/stop").json() == status


def test_the_echoed_seed_repeats_the_solve(http):
    request = {**long_request(), "options": {"max_iterations": 30}}
    first = http.get(f"{submit(http, request, wait=60)}/schedule").json()
    request["options"]["seed"] = first["search"]["seed"]
    assert http.get(f"{submit(http, request, wait=60)}/schedule").json()["jobs"] == first["jobs"]


def test_metrics_and_logs_follow_a_solve(server, http):
    before = metric(http, 'solves_finished_total{status="succeeded"}')
    status = finished(http, submit(http, example("paper.json")))
    assert metric(http, 'solves_finished_total{status="succeeded"}') == before + 1
    assert metric(http, "workers") == 2
    assert metric(http, 'wait_seconds_bucket{le="+Inf"}') == metric(http, "wait_seconds_count") > 0
    messages = {entry["message"] for entry in server.log() if entry.get("solve_id") == status["id"]}
    assert {"solve accepted", "solve started"} <= messages


def test_the_reference_needs_no_other_host(http):
    page = http.get("/docs").text
    assert not re.search(r"https?://", page)
    assert all(http.get(f"/{path}").is_success for path in re.findall(r'(?:src|href)="([^"]+)"', page))


def test_a_solve_without_an_allowed_order_fails_and_names_the_families(server):
    request = request_for(job("A", family="nuts"), job("B", family="plain"), setups=[{"default": "never"}])
    status = finished(server.http, submit(server.http, request))
    assert (status["status"], status["attempts"]) == ("failed", 1)
    assert all(words in status["error"] for words in ("there is no schedule", "nuts", "plain"))
