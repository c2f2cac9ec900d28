"""Real processes are killed. Each accepted solve must end exactly once, with a valid schedule."""

import signal
import subprocess
import time

import pytest

from app.store.back import AttemptReport, BackStore
from benchmarks.servers import COMMAND, Server, environment, eventually, is_alive
from tests.seeds import first_of, thorough
from tests.service.calls import (
    checked_schedule,
    finished,
    long_request,
    long_routed_request,
    metric,
    refusal,
    status_when,
    submit,
    with_schedule,
)
from tests.shops import example


def solving_child(server):
    return eventually(lambda: [child for worker in server.children("worker") for child in worker.children()])[0]


@pytest.fixture(scope="module")
def battered(tmp_path_factory):
    """One server takes blow after blow, as a real one must."""
    with Server(tmp_path_factory.mktemp("battered")) as server:
        yield server


@pytest.mark.parametrize(
    ("victims", "attempts"),
    [
        ("child", 2),
        *first_of(("store", 1), ("api", 1)),
        *first_of(("serve api store worker child", 2), ("worker", 2), ("worker child", 2), ("serve", 2)),
    ],
)
def test_sigkill(battered, victims, attempts):
    server, succeeded = battered.ready(), 'solves_finished_total{status="succeeded"}'
    request, earlier = long_request(seconds=4), metric(server.http, succeeded)
    link, waiting = submit(server.http, request), submit(server.http, example("paper.json"))
    before, family = with_schedule(server.http, link), server.family()
    processes = {role: server.children(role)[0] for role in ("api", "store", "worker")}
    processes |= {"child": solving_child(server), "serve": server.process}
    for victim in victims.split():
        if victim == "serve" or is_alive(processes[victim]):
            processes[victim].kill()
    if "serve" in victims:
        server.process.wait()
        server.start()
        assert eventually(lambda: not any(map(is_alive, family)))
    status = finished(server.http, link)
    assert (status["status"], status["attempts"]) == ("succeeded", attempts)
    assert status["makespan"] <= before["makespan"]
    search = checked_schedule(server.http, link, request)["search"]
    assert before["makespan"] in [point["makespan"] for point in search["history"]]
    assert finished(server.http, waiting)["makespan"] == 31
    assert metric(server.http, succeeded) == earlier + 2


@pytest.mark.parametrize("has_routes", [False, True])
def test_a_resumed_solve_keeps_its_goals(battered, has_routes):
    server, request = battered.ready(), long_request(seconds=4)
    for number, job in enumerate(request["problem"]["jobs"]):
        job["due"], job["weight"] = 10 * number, 1 + number % 3
    if has_routes:
        request = long_routed_request(seconds=4)
    link = submit(server.http, request)
    before = with_schedule(server.http, link)
    solving_child(server).kill()
    status, schedule = finished(server.http, link), checked_schedule(server.http, link, request)
    assert (status["status"], status["attempts"]) == ("succeeded", 2)
    assert status["value"] == schedule["tardiness"] <= before["value"]
    assert before["value"] in [point["value"] for point in schedule["search"]["history"]]


def test_three_deaths_fail_a_solve_and_its_best_schedule_stays(tmp_path):
    with Server(tmp_path) as server:
        request = long_request()
        link = submit(server.http, request)
        with_schedule(server.http, link)
        for attempt in (1, 2, 3):
            status_when(server.http, link, lambda status, attempt=attempt: status["attempts"] == attempt)
            solving_child(server).kill()
        status = finished(server.http, link)
        assert (status["status"], status["attempts"]) == ("failed", 3)
        assert "3 attempts" in status["error"] and "SIGKILL" in status["error"]
        assert not checked_schedule(server.http, link, request)["final"]


@thorough
def test_handing_back_is_no_death(tmp_path, redis):
    with Server(tmp_path, workers=0, redis_url=redis.url) as server:
        link, spent = submit(server.http, long_request()), 0
        for attempt in (1, 2, 3):
            worker = subprocess.Popen([COMMAND, "worker", "--redis-url", redis.url], env=environment())
            try:
                status_when(server.http, link, lambda status, spent=spent: status["progress"] > spent)
            finally:
                worker.terminate()
            assert worker.wait(30) == 0
            status = server.http.get(link).json()
            assert (status["status"], status["attempts"]) == ("queued", attempt)
            spent = status["progress"]
        assert not server.http.get(f"{link}/schedule").json()["final"]


def test_a_superseded_attempt_writes_nothing(tmp_path, redis):
    with Server(tmp_path, workers=0, redis_url=redis.url) as server:
        link, store = submit(server.http, example("paper.json")), BackStore(redis.url)
        old = store.claim(0.01, lacking=[])
        assert store.claim(0.01, lacking=[]) == []
        status_when(server.http, link, lambda status: status["status"] == "queued")  # its lease ran out
        new = store.claim(0.01, lacking=[])
        assert not store.report(old, AttemptReport.failure("too late")) and not store.release(old, "too late")
        assert store.should_stop(old) and not store.should_stop(new)
        assert (server.http.get(link).json()["status"], server.http.get(link).json()["error"]) == ("running", None)


@pytest.mark.parametrize("trouble", first_of("away", "full"))
def test_a_result_outlasts_an_outage_longer_than_its_lease(tmp_path, redis, trouble):
    with Server(tmp_path, redis_url=redis.url) as server:
        request = long_request(seconds=3)
        link = submit(server.http, request)
        with_schedule(server.http, link)
        redis.kill() if trouble == "away" else redis.client.config_set("maxmemory", 1)
        answer = server.http.post("/v1/solves", json=request)
        assert ("full" if trouble == "full" else "not reachable") in refusal(answer, 503)["detail"]
        assert "retry-after" in answer.headers and server.http.get("/healthz").is_success
        time.sleep(8)
        redis.start() if trouble == "away" else redis.client.config_set("maxmemory", 0)
        status = finished(server.http, link)
        assert (status["status"], status["attempts"]) == ("succeeded", 1)
        assert checked_schedule(server.http, link, request)["final"]
        assert finished(server.http, submit(server.http, example("paper.json")))["makespan"] == 31
        assert metric(server.http, "solves_accepted_total") == 2
    assert "test-password" not in (tmp_path / "serve.log").read_text()


@thorough
def test_a_dead_helper_is_replaced(tmp_path):
    with Server(tmp_path, workers=0) as server:
        content = b" " * 10_000 + b'{"problem": {}}'
        refusal(server.http.post("/v1/validate", content=content), 422)
        for helper in server.helpers():
            helper.kill()
        refusal(server.http.post("/v1/validate", content=content), 422)


def test_ctrl_c_leaves_no_process_and_loses_no_solve(tmp_path):
    with Server(tmp_path / ("a long path, with spaces " * 5)) as server:
        link = submit(server.http, long_request())
        with_schedule(server.http, link)
        second = subprocess.run(
            [COMMAND, "serve", "--port", "0"], cwd=server.folder, env=environment(), capture_output=True
        )
        assert (second.returncode, b"another migsched serve" in second.stderr) == (2, True)
        family = server.family()
        server.stop(signal.SIGINT)
        assert server.process.returncode == 0
        assert eventually(lambda: not any(map(is_alive, family)), 5)
        assert not [entry for entry in server.log() if entry["level"] == "error"]
        server.start()
        assert status_when(server.http, link, lambda status: status["attempts"] == 2)["makespan"]
