"""Redis as it is really run: full, with rights withheld, behind a failover, and under RQ's own commands."""

import os
import re
import select
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from app.store.scripts import commands
from benchmarks.servers import Server, eventually, external_redis
from tests.seeds import thorough
from tests.service.calls import bulky, finished, metric, refusal, submit, submit_until_refused
from tests.shops import EXAMPLES, example

PAPER = example("paper.json")


def rq(redis, *arguments):
    command = [Path(sys.executable).with_name("rq"), *arguments, "--url", redis.url]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def user_with(redis, *rights):
    if int(redis.client.info()["redis_version"][0]) < 7:
        pytest.skip("before Redis 7, a script cannot ask for its rights")
    redis.client.execute_command("ACL", "SETUSER", "plant", "on", ">plant-password", *rights)
    return f"redis://plant:plant-password@127.0.0.1:{redis.port}/0"


@pytest.mark.parametrize("squeeze", [True, False], ids=lambda squeeze: "also by others" if squeeze else "by us")
@thorough
def test_a_full_redis_finishes_all_that_it_accepted(tmp_path, redis, squeeze):
    redis.client.config_set("maxmemory", "5mb")
    with Server(tmp_path / "api", workers=0, redis_url=redis.url) as api:
        links, why = submit_until_refused(api.http, bulky(90_000))
        assert len(links) > 10 and "maxmemory" in why
        if squeeze:
            redis.client.config_set("maxmemory", 1)
        with Server(tmp_path / "workers", redis_url=redis.url):
            assert {finished(api.http, link)["status"] for link in links} == {"succeeded"}
        assert redis.client.info()["used_memory"] < 5 * 2**20
        assert all(api.http.delete(link).status_code == 204 for link in links)
        redis.client.config_set("maxmemory", "5mb")
        assert eventually(lambda: api.http.post("/v1/solves", json=bulky(90_000)).is_success)


def test_the_rights_in_the_docs_are_enough_also_without_channels(tmp_path, redis):
    rights = re.search(
        r"ACL SETUSER \S+ on >\S+(.*?)```", (EXAMPLES.parent / "docs/reference/operating.md").read_text(), re.S
    )
    rights = [right for right in rights[1].replace("\\", "").split() if not right.startswith("&")]
    with Server(tmp_path, redis_url=user_with(redis, *rights), retention_seconds=2) as server:
        batch = server.http.post("/v1/batches?wait=60", json=[PAPER, {**PAPER, "priority": "high"}]).json()
        assert batch["counts"]["succeeded"] == 2 and "1 workers" in rq(redis, "info")
        assert server.http.delete(submit(server.http, example("components.json"))).status_code == 204
        assert eventually(lambda: redis.data_keys() == [], 30)
    assert {entry["reason"] for entry in redis.client.acl_log(100)} <= {"channel"}


def test_a_missing_right_stops_a_script_before_it_writes(tmp_path, redis):
    with Server(tmp_path, workers=0, redis_url=user_with(redis, "~*", "+@all")) as server:
        link = submit(server.http, PAPER)
        before = {key: redis.client.dump(key) for key in redis.data_keys()}
        for right in (
            *(f"-{command}" for command in commands()),
            "resetkeys ~migsched:* ~rq:queue*",
            "resetkeys ~rq:*",
        ):
            user_with(redis, "allkeys", "+@all", *right.split())
            for method, path in (("POST", "/v1/solves"), ("POST", f"{link}/stop"), ("DELETE", link)):
                refusal(server.http.request(method, path, json=PAPER), 503)
        assert "lacks a right" in server.http.delete(link).json()["detail"]
        assert {key: redis.client.dump(key) for key in redis.data_keys()} == before


class OneAddress(socketserver.ThreadingTCPServer):
    """New connections go to `target`; open ones stay where they are."""

    daemon_threads = True

    def finish_request(self, client, _):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as store:
            while data := (source := select.select([client, store], [], [])[0][0]).recv(2**16):
                (store if source is client else client).sendall(data)


# A worker's child dies at a lookup, as it may on macOS.
NO_LOOKUPS_AFTER_A_FORK = """
import os, sys
first = os.getpid()
lookups = "socket.getaddrinfo", "socket.gethostbyname"
sys.addaudithook(lambda event, _: event in lookups and os.getpid() != first and os.abort())
"""


@thorough
def test_a_failover_behind_one_name_which_no_forked_child_looks_up(tmp_path, redis, monkeypatch):
    with external_redis(redis.process.args[0], tmp_path / "new") as new, OneAddress(("127.0.0.1", 0), None) as address:
        for store in (redis, new):
            store.client.config_set("masterauth", "test-password")
            store.client.config_set("repl-diskless-sync-delay", 0)
        new.client.replicaof("127.0.0.1", redis.port)
        address.target = redis.port
        threading.Thread(target=address.serve_forever, daemon=True).start()
        url = redis.url.replace(f"127.0.0.1:{redis.port}", f"localhost:{address.server_address[1]}")
        (tmp_path / "sitecustomize.py").write_text(NO_LOOKUPS_AFTER_A_FORK)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        with Server(tmp_path, redis_url=url) as server:
            before = submit(server.http, PAPER, wait=60)
            eventually(lambda: new.client.hget(f"migsched:solve:{before[-30:]}", "status") == b"succeeded")
            new.client.replicaof("no", "one")
            address.target = new.port
            redis.client.replicaof("127.0.0.1", new.port)
            assert finished(server.http, submit(server.http, PAPER))["makespan"] == 31
            assert metric(server.http, "attempts_lost_total") == 0
            assert server.http.delete(before).status_code == 204
        address.shutdown()


@thorough
def test_the_risks_of_a_redis_that_starts_after_us_are_told(tmp_path, redis):
    redis.kill()
    with Server(tmp_path, workers=0, redis_url=redis.url) as server:
        refusal(server.http.get("/readyz"), 503)
        redis.start()
        for setting in {"appendonly": "no", "maxmemory": "1gb", "maxmemory-policy": "allkeys-lru"}.items():
            redis.client.config_set(*setting)
        assert eventually(lambda: server.has_logged("appendonly is off") and server.has_logged("not noeviction"))


@thorough
def test_rq_suspend_and_rq_empty(tmp_path, redis):
    with Server(tmp_path, redis_url=redis.url) as server:
        rq(redis, "suspend")
        assert "rq resume" in refusal(server.http.get("/readyz"), 503)["detail"]
        link, (worker,) = submit(server.http, PAPER), server.children("worker")
        worker.terminate()
        worker.wait(30)
        rq(redis, "empty", "migsched")
        assert metric(server.http, "queue_depth") == 1
        rq(redis, "resume")
        assert finished(server.http, link)["makespan"] == 31
