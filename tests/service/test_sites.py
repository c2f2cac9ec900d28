"""Behind a proxy, in a container, and on a terminal."""

import hashlib
import os
import platform
import pty
import re
import socket
import subprocess
import sys

import pytest

from app import machine
from app.prerequisites import obstacle
from app.settings import SetupError, load_settings
from app.store.address import check_url
from benchmarks.servers import COMMAND, Server, environment
from tests.seeds import thorough
from tests.service.calls import refusal, submit
from tests.shops import example

PAPER = example("paper.json")


def test_a_path_prefix_whether_or_not_the_proxy_strips_it(tmp_path):
    with Server(tmp_path, workers=0, root_path="tools/planning/") as server:
        for sent in ("", "/tools/planning"):
            answer = server.http.post(f"{sent}/v1/solves", json=PAPER)
            link = f"/tools/planning/v1/solves/{answer.json()['id']}"
            assert answer.headers["location"] == server.http.get(link).json()["links"]["self"] == link
            batch = server.http.post(f"{sent}/v1/batches", json=[PAPER])
            assert (
                server.http.get(batch.headers["location"]).json()["solves"][0]["links"]["gantt"].startswith("/tools/")
            )
            assert server.http.get(f"{sent}/v1/solves/").headers["location"] == "/tools/planning/v1/solves"
            assert server.http.get(f"{sent}/openapi.json").json()["servers"] == [{"url": "/tools/planning"}]
            assert "POST" in server.http.put(f"{sent}/v1/solves").headers["allow"]
            files = "/", "/docs", "/static/main.js", "/static/examples/paper.json", "/swagger/swagger-ui.css"
            assert [server.http.get(sent + path).status_code for path in files] == [200] * len(files)
        assert server.http.get("/tools/planning").headers["location"] == "/tools/planning/"


def test_head_is_get_without_the_body(http):
    link = submit(http, PAPER, wait=60)
    for path in ("/healthz", "/readyz", "/", link, f"{link}/schedule.csv", "/v1/solves/none"):
        head, get = http.head(path), http.get(path)
        assert (head.status_code, head.headers["content-length"]) == (get.status_code, get.headers["content-length"])


@thorough
def test_keep_alive_is_a_setting(tmp_path):
    assert load_settings().keep_alive_seconds > 600
    with (
        Server(tmp_path, workers=0, keep_alive_seconds=7) as server,
        socket.create_connection(("127.0.0.1", server.http.base_url.port), timeout=60) as connection,
    ):
        connection.sendall(b"HEAD /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert connection.recv(1000).startswith(b"HTTP/1.1 200")
        connection.settimeout(5.5)
        with pytest.raises(TimeoutError):
            connection.recv(1)
        connection.settimeout(60)
        assert connection.recv(1) == b""


def test_a_kubernetes_service_of_our_name(monkeypatch):
    monkeypatch.setenv("MIGSCHED_PORT", "tcp://10.0.0.7:80")
    monkeypatch.setenv("MIGSCHED_SERVICE_HOST", "10.0.0.7")
    assert (load_settings().port, load_settings(port=9000).port) == (8000, 9000)


def test_the_health_check_takes_no_proxy_and_no_large_library(server):
    settings = environment(host="0.0.0.0", port=server.http.base_url.port) | {"http_proxy": "http://127.0.0.1:1"}
    ran = subprocess.run(
        [sys.executable, "-P", "-X", "importtime", "-m", "app.probe"], env=settings, capture_output=True
    )
    assert (ran.returncode, re.findall(rb"numpy|pydantic", ran.stderr)) == (0, [])


@pytest.mark.parametrize(
    ("system", "words"),
    [
        (((3, 10), "Linux", "x86_64", "glibc"), "3.11 to 3.14, not 3.10"),
        (((3, 15), "Linux", "x86_64", "glibc"), "3.11 to 3.14, not 3.15"),
        (((3, 12), "Darwin", "x86_64", ""), "Intel"),
        (((3, 12), "Linux", "x86_64", "musl"), "musl"),
        (((3, 12), "Windows", "AMD64", ""), "WSL"),
        (((3, 14), "Darwin", "arm64", ""), "nothing"),
        (((3, 11), "Linux", "aarch64", "glibc"), "nothing"),
    ],
)
def test_a_system_that_cannot_run_us_is_told_why(system, words):
    assert words in (obstacle(*system) or "nothing")


@pytest.mark.parametrize(
    ("setting", "flags", "target"),
    [("true", "avx2 bmi1 bmi2 f16c fma", "x86-64-v3"), ("true", "f16c", None), ("", "avx2 bmi1 bmi2 f16c fma", None)],
)
def test_the_common_cpu_is_chosen_only_where_it_runs(tmp_path, monkeypatch, setting, flags, target):
    (tmp_path / "cpuinfo").write_text(f"flags\t\t: sse2 avx abm movbe xsave {flags}\n")
    monkeypatch.setattr(machine, "_CPU_INFO", tmp_path / "cpuinfo")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setenv("MIGSCHED_COMMON_CPU", setting)
    assert machine.common_cpu_environment().get("NUMBA_CPU_NAME") == target


@pytest.mark.parametrize(
    ("own", "files", "cores", "memory"),
    [
        ("0::/", {"cpu.max": "250000 100000", "memory.max": "1000"}, 2, 1000),
        ("0::/pod/app", {"pod/app/cpu.max": "max 100000", "pod/cpu.max": "50000 100000", "memory.max": "max"}, 1, None),
        ("4:cpu,cpuacct:/docker/x", {"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3, None),
        ("4:cpu:/\n2:memory:/", {"cpu/cpu.cfs_quota_us": "-1", "memory/memory.limit_in_bytes": "2000"}, 64, 2000),
    ],
)
def test_a_containers_quota_counts(tmp_path, monkeypatch, own, files, cores, memory):
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    assert load_settings().workers == cores
    assert machine.memory() == memory if memory else machine.memory() > 10**8


@pytest.mark.parametrize("password", ["secret/x", "123/secret", "secret?x", "123#secret", "[secret]", "123?secret"])
def test_a_password_that_breaks_its_url_is_refused_unseen(password):
    with pytest.raises(SetupError, match="%2F") as refused:
        check_url(f"redis://:{password}@host:6379/0")
    assert "secret" not in str(refused.value)


@pytest.mark.parametrize("url", ["redis://", "rediss://u:a@b%2F@[::1]:1/2", "redis://h?password=a@b", "unix:///a@b/s"])
def test_urls_that_work_stay_valid(url):
    assert check_url(url) is None


def test_a_terminal_gets_short_lines_and_the_address(tmp_path):
    ours, theirs = pty.openpty()
    command = [COMMAND, "serve", "--port", "0", "--workers", "0"]
    with (
        subprocess.Popen(command, cwd=tmp_path, env=environment(), stderr=theirs) as serve,
        os.fdopen(ours) as terminal,
    ):
        line = terminal.readline()
        serve.terminate()
    os.close(theirs)
    assert re.fullmatch(r"\d\d:\d\d:\d\d serving at http://127.0.0.1:\d+/  workers=0\n", line)


def test_the_log_says_which_key_stopped_or_deleted(tmp_path):
    with Server(tmp_path, workers=0, api_keys="first-key,second-key") as server:
        server.http.headers["Authorization"] = "Bearer first-key"
        link = submit(server.http, PAPER)
        server.http.post(f"{link}/stop").raise_for_status()
        server.http.delete(link, headers={"Authorization": "Bearer second-key"}).raise_for_status()
        refusal(server.http.get(link), 404)
    ids = [hashlib.sha256(key).hexdigest()[:8] for key in (b"first-key", b"second-key")]
    assert [entry["key_id"] for entry in server.log() if "key_id" in entry] == ids
