"""Lists, batches, idempotency, stopping, deleting and expiry."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.servers import Server, eventually
from tests.service.calls import checked_schedule, finished, long_request, metric, refusal, submit, with_schedule
from tests.shops import EXAMPLES, example

LINES = (EXAMPLES / "batch.jsonl").read_text()
ITEMS = [json.loads(line) for line in LINES.splitlines()]


@pytest.mark.parametrize(
    "content",
    [LINES, LINES.replace("\n", ""), LINES.replace("\n", "\r\n\r\n"), json.dumps(ITEMS, indent=1)],
    ids=["lines", "curl -d", "blank lines", "array"],
)
def test_a_batch(http, content):
    answer = http.post("/v1/batches?wait=60", content=content)
    batch = answer.json()
    assert (answer.status_code, batch["done"], batch["counts"]["succeeded"]) == (200, True, 3)
    assert [solve["name"] for solve in batch["solves"]] == [item["name"] for item in ITEMS]
    assert http.get(batch["solves"][1]["links"]["request"]).json() == ITEMS[1]
    assert http.get(answer.headers["location"]).json() == batch


def test_a_batch_is_all_or_nothing(http):
    before = metric(http, "solves_accepted_total")
    fault = refusal(http.post("/v1/batches", content=LINES.replace('"factories": 3', '"factories": 0')), 422)["errors"][
        0
    ]
    assert (fault["pointer"], fault["detail"][:7]) == ("/1/problem/factories", "item 2:")
    assert refusal(http.post("/v1/batches", content=LINES[:-20]), 400)["detail"].startswith(
        "item 3: the JSON is cut off"
    )
    refusal(http.post("/v1/batches", content="[]"), 422)
    assert metric(http, "solves_accepted_total") == before


@pytest.mark.parametrize(("route", "content"), [("solves", json.dumps(ITEMS[0])), ("batches", LINES)])
def test_one_idempotency_key_gives_one_solve(http, route, content):
    def post(body):
        return http.post(f"/v1/{route}?wait=60", content=body, headers={"Idempotency-Key": f"a key: {route} *"})

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(post, [content] * 8))
    assert len({answer.json()["id"] for answer in answers}) == 1
    assert sum("idempotent-replayed" in answer.headers for answer in answers) == 7
    assert "another body" in refusal(post(content.replace("with 2", "with two")), 422)["detail"]


def test_the_queue_without_workers(tmp_path):
    with Server(tmp_path, workers=0, max_queue_length=5) as server:
        http = server.http
        assert "no worker" in refusal(http.get("/readyz"), 503)["detail"]
        links = [submit(http, {**ITEMS[0], "name": str(number)}) for number in range(4)]
        full = http.post("/v1/batches", content=LINES)
        assert "MIGSCHED_MAX_QUEUE_LENGTH" in refusal(full, 429)["detail"] and "retry-after" in full.headers
        assert "no schedule yet" in refusal(http.get(f"{links[0]}/gantt"), 409)["detail"]
        assert http.post(f"{links[1]}/stop").json()["status"] == "cancelled"
        assert http.delete(links[2]).status_code == 204
        refusal(http.delete(links[2]), 404)
        first = http.get("/v1/solves?limit=2").json()
        second = http.get("/v1/solves", params={"limit": 2, "cursor": first["next_cursor"]}).json()
        assert ([one["name"] for one in first["items"] + second["items"]], second["next_cursor"]) == (
            ["3", "1", "0"],
            None,
        )
        assert [one["name"] for one in http.get("/v1/solves?status=queued").json()["items"]] == ["3", "0"]
        assert metric(http, "queue_depth") == 2


def test_stop_and_delete_race_with_start_and_finish(server, http):
    request = long_request(seconds=0.06)

    def race(seed):
        link = submit(http, request)
        time.sleep(random.Random(seed).uniform(0, 0.15))
        if seed % 2:
            assert http.delete(link).status_code == 204
            return link, None
        http.post(f"{link}/stop").raise_for_status()
        return link, finished(http, link)

    with ThreadPoolExecutor(3) as pool:
        outcomes = list(pool.map(race, range(60)))
    eventually(lambda: not any(worker.children() for worker in server.children("worker")))
    for link, status in outcomes:
        if status is None:
            refusal(http.get(link), 404)
            refusal(http.get(f"{link}/request"), 404)
            continue
        assert http.get(link).json() == status
        assert (status["status"], status["attempts"]) in (("cancelled", 0), ("succeeded", 1))
        if status["attempts"]:
            checked_schedule(http, link, request)
    assert metric(http, "queue_depth") == metric(http, "running_solves") == 0


def test_finished_solves_expire_without_a_trace_and_unfinished_ones_stay(tmp_path, redis):
    with Server(tmp_path, redis_url=redis.url, retention_seconds=1) as server:
        http = server.http
        http.post("/v1/batches?wait=60", content=LINES, headers={"Idempotency-Key": "batch"}).raise_for_status()
        done = http.post("/v1/solves?wait=60", json=example("paper.json"), headers={"Idempotency-Key": "one"})
        running, queued = submit(http, long_request()), submit(http, long_request())
        with_schedule(http, running)
        eventually(lambda: http.get(done.headers["location"]).status_code == 404)
        time.sleep(1.5)
        assert [one["status"] for one in http.get("/v1/solves").json()["items"]] == ["queued", "running"]
        http.post(f"{queued}/stop").raise_for_status()
        http.delete(running).raise_for_status()
        assert eventually(lambda: redis.data_keys() == [], 30)
