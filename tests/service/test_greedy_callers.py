"""One caller must not stall the others. Helpers are frozen or starved here, so that nothing depends on speed."""

import gzip
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from benchmarks.servers import Server, eventually, is_alive
from migsched.model.generating import generate
from tests.seeds import thorough
from tests.service.calls import bulky, finished, refusal, submit
from tests.shop.test_calendar import EVERY_OTHER_MINUTE
from tests.shops import example, job, request_for

ORDINARY = json.dumps(example("components.json")).encode() + b" " * 10_000
MB = 2**20


@contextmanager
def sending(server, body, declared=None, path="/v1/validate"):
    """A call whose answer is not read. It hangs up at the end."""
    with socket.create_connection(("127.0.0.1", server.http.base_url.port)) as connection:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {declared or len(body)}\r\n\r\n"
        connection.sendall(head.encode() + body)
        yield connection


def heavy(jobs):
    """Small to send, and large in memory."""
    orders = [job(str(number), family=str(number // 2)) for number in range(jobs)]
    return json.dumps(request_for(*orders, setups=[{"default": 5}])).encode()


def test_the_bytes_in_flight_are_capped_but_not_for_ordinary_requests(tmp_path):
    with Server(tmp_path, workers=0, max_bytes_in_flight=5 * MB) as server:

        def large():
            return server.http.post("/v1/validate", content=ORDINARY + b" " * 8 * MB)

        with sending(server, b"", declared=200 * MB):
            assert large().is_success
        with sending(server, b" " * 6 * MB, declared=7 * MB):
            answer = eventually(lambda: (answer := large()).is_error and answer)
            assert "MAX_BYTES_IN_FLIGHT" in refusal(answer, 503)["detail"] and "retry-after" in answer.headers
            assert server.http.post("/v1/validate", content=ORDINARY).is_success
        assert eventually(lambda: large().is_success)


@pytest.mark.parametrize("packing", [gzip.compress, bytes])
@thorough
def test_ordinary_work_passes_large_work_which_is_dropped_with_its_caller(tmp_path, packing):
    with Server(tmp_path, workers=0, api_helpers=1) as server, ExitStack() as callers:
        helpers = server.helpers()
        for _ in range(4):
            assert server.http.post("/v1/validate", content=ORDINARY).is_success
        eventually(lambda: {helper.status() for helper in helpers} == {psutil.STATUS_SLEEPING})
        read = [helper.io_counters().read_chars for helper in helpers]
        for _ in range(3):
            callers.enter_context(sending(server, packing(heavy(12_000) + b" " * MB)))
        busy = eventually(
            lambda: [one for one, size in zip(helpers, read, strict=True) if one.io_counters().read_chars > size]
        )
        busy[0].suspend()
        assert server.http.post("/v1/validate", content=ORDINARY).is_success
        callers.close()
        assert eventually(lambda: not is_alive(busy[0]))
        assert server.http.post("/v1/validate", content=ORDINARY + b" " * MB).is_success
        assert not [entry for entry in server.log() if entry["level"] == "error"]


def with_many_breaks(**fields):
    return request_for(job("A", **fields), calendar={"start": "2027-01-04T06:00", "shifts": EVERY_OTHER_MINUTE})


# Its Gantt data lists a million periods, which takes many seconds.
SMALL_BUT_SLOW = json.dumps({**with_many_breaks(release=10**6), "plan": {"F1": ["A"]}}).encode()


@thorough
def test_small_work_that_turns_out_large_ends_with_its_caller(server):
    helpers = eventually(lambda: len(found := server.helpers()) == 3 and found)
    with sending(server, SMALL_BUT_SLOW, path="/v1/evaluate"):
        left = eventually(lambda: len(alive := list(filter(is_alive, helpers))) == 2 and alive)
        busy = eventually(lambda: [one for one in left if one.status() == psutil.STATUS_RUNNING])[0]
        busy.suspend()
        assert server.http.post("/v1/validate", content=ORDINARY).is_success
    assert eventually(lambda: not is_alive(busy))


def test_any_work_ends_at_its_time_or_memory(tmp_path):
    with Server(tmp_path, workers=0, max_work_seconds=1.5, max_work_bytes=250 * MB) as server:
        http = server.http
        http.post("/v1/validate", json=with_many_breaks(due="2056-01-01")).raise_for_status()
        assert "MIGSCHED_MAX_WORK_SECONDS" in refusal(http.post("/v1/evaluate", content=SMALL_BUT_SLOW), 422)["detail"]
        assert "MIGSCHED_MAX_WORK_BYTES" in refusal(http.post("/v1/validate", content=heavy(12_600)), 503)["detail"]
        assert http.post("/v1/validate", content=ORDINARY).is_success


def starve(process):
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 150 * MB, psutil.RLIM_INFINITY))


@thorough
def test_running_out_of_memory_is_said(tmp_path):
    with Server(tmp_path) as server:
        starve(server.children("worker")[0])
        link = server.http.post("/v1/solves", content=heavy(10_000)).headers["location"]
        assert "ran out of memory" in finished(server.http, link)["error"]
        for _ in range(6):
            server.http.post("/v1/validate", content=ORDINARY).raise_for_status()
        for helper in server.helpers():
            starve(helper)
        assert "ran out of memory" in refusal(server.http.post("/v1/validate", content=heavy(10_000)), 503)["detail"]
        assert server.http.post("/v1/validate", content=ORDINARY).is_success


def test_a_helper_that_cannot_be_started_now_is_started_later(tmp_path):
    with Server(tmp_path, workers=0) as server, ThreadPoolExecutor() as pool:
        server.http.post("/v1/validate", content=ORDINARY).raise_for_status()
        api, helpers = server.children("api")[0], server.helpers()
        _, most = api.rlimit(psutil.RLIMIT_NOFILE)
        api.rlimit(psutil.RLIMIT_NOFILE, (3, most))
        for helper in helpers:
            helper.kill()
        waiting = pool.submit(server.http.post, "/v1/validate", content=ORDINARY)
        eventually(lambda: not all(helper.is_running() for helper in helpers))
        api.rlimit(psutil.RLIMIT_NOFILE, (most, most))
        assert waiting.result().is_success


@thorough
def test_helpers_give_memory_back(tmp_path):
    with Server(tmp_path, workers=0) as server:
        content = json.dumps(generate(1200, 4, 2), default=lambda times: (times + 0.5).tolist())
        server.http.post("/v1/validate", content=content).raise_for_status()
        assert eventually(lambda: max(helper.memory_info().rss for helper in server.helpers()) < 200 * MB)


def test_large_answers_are_gzipped_for_those_who_accept_it(http):
    request = bulky(200_000)
    link = submit(http, request, wait=60)
    for path in (f"{link}/schedule", f"{link}/request", f"{link}/schedule.csv"):
        zipped, plain = (http.get(path, headers={"Accept-Encoding": name}) for name in ("gzip", "identity"))
        assert (zipped.headers["content-encoding"], plain.headers.get("content-encoding")) == ("gzip", None)
        assert zipped.content == plain.content
    for accepted, sent in {"gzip;q=0": None, "br, gzip ; Q=0.000, *": None, "gzip;q=0.01, br;q=0": "gzip"}.items():
        assert http.get(path, headers={"Accept-Encoding": accepted}).headers.get("content-encoding") == sent
    assert http.get(f"{link}/request").json() == request
    assert "content-encoding" not in http.get(f"{link}/schedule.xlsx").headers
