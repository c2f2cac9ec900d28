"""Priority, places in the queue, whole batches, and names."""

import subprocess

from benchmarks.servers import COMMAND, Server, environment
from tests.service.calls import finished, long_request, metric, refusal, submit, with_schedule
from tests.shops import example

PAPER = example("paper.json")


def test_high_starts_before_all_normal_ones_and_each_in_turn(tmp_path, redis):
    with Server(tmp_path, workers=0, redis_url=redis.url) as server:
        http = server.http
        links = [submit(http, {**PAPER, "priority": one}) for one in (None, "high", "normal", "high", "high", None)]
        assert [http.get(link).json()["queue_position"] for link in links] == [4, 1, 5, 2, 3, 6]
        assert http.post(f"{links.pop(3)}/stop").json()["queue_position"] is None
        assert [one["queue_position"] for one in http.get("/v1/solves?status=queued").json()["items"]] == [
            5,
            2,
            4,
            1,
            3,
        ]
        worker = subprocess.Popen([COMMAND, "worker", "--redis-url", redis.url], env=environment())
        try:
            starts = [finished(http, link)["started_at"] for link in links]
        finally:
            worker.terminate()
            worker.wait()
        assert sorted(starts) == [starts[at] for at in (1, 3, 0, 2, 4)]
        for priority in ("high", None):
            answer = http.post(f"{links[1]}/replan", json={"now": 1, "priority": priority})
            assert answer.json()["priority"] == (priority or "normal")


def test_a_batch_is_stopped_and_deleted_as_each_of_its_solves(tmp_path, redis):
    with Server(tmp_path, redis_url=redis.url) as server:
        http, items, key = server.http, [long_request()] * 3, {"Idempotency-Key": "batch"}
        first = http.post("/v1/batches", json=items, headers=key)
        batch, running = first.headers["location"], first.json()["solves"][0]["links"]["self"]
        with_schedule(http, running)
        stopped = http.post(f"{batch}/stop?wait=60").json()
        assert [solve["status"] for solve in stopped["solves"]] == ["succeeded", "cancelled", "cancelled"]
        assert http.delete(batch).status_code == 204
        for answer in (http.get(batch), http.delete(batch), http.post(f"{batch}/stop"), http.get(running)):
            refusal(answer, 404)
        again = http.post("/v1/batches", json=items, headers=key).headers["location"]
        assert again != batch and http.delete(again).status_code == 204
        assert metric(http, "queue_depth") == metric(http, "running_solves") == 0
        assert set(redis.data_keys()) <= {"migsched:metrics", "migsched:swept"}


def test_solves_are_found_by_a_part_of_their_name(tmp_path):
    with Server(tmp_path, workers=0) as server:
        names = ["Süd 1", *["north"] * 1100, None, "SÜD 2", "100% (.*)", "Werk süd"]
        server.http.post("/v1/batches", json=[{**PAPER, "name": name} for name in names]).raise_for_status()

        def found(**parameters):
            page = server.http.get("/v1/solves", params=parameters).json()
            return [item["name"] for item in page["items"]], page["next_cursor"]

        first, cursor = found(name="süd", limit=2)
        assert (first, found(name="süd", limit=2, cursor=cursor)) == (["Werk süd", "SÜD 2"], (["Süd 1"], None))
        assert (found(name=".*"), found(name="süd", status="running")) == ((["100% (.*)"], None), ([], None))
