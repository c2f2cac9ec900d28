"""Keys, origins and limits."""

import gzip
import json
import logging
import stat
import subprocess
import sys

import pytest

from app.logs import JsonLines
from app.settings import SetupError, load_settings
from benchmarks.servers import COMMAND, Server, environment
from tests.service.calls import refusal
from tests.shops import example, job, request_for


@pytest.mark.parametrize("keys", ["erp:secret", "erp:admin:secret", ":read:secret", "a:read:secret,b:write:secret"])
def test_a_slip_in_the_keys_stops_the_start_and_shows_no_secret(keys):
    with pytest.raises(SetupError, match=r"MIGSCHED_KEYS: .*entry") as caught:
        load_settings(keys=keys)
    assert "secret" not in str(caught.value)


def test_logs_mask_secrets():
    record = logging.makeLogRecord({"msg": "redis://:%s@host", "args": ('pass"word',), "cause": 'pass"word'})
    entry = json.loads(JsonLines("api", ['pass"word']).format(record))
    assert (entry["message"], entry["cause"]) == ("redis://:***@host", "***")


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://example.com"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "example.com", "Origin": "http://example.com", "Sec-Fetch-Site": "same-origin"},
    ],
)
def test_without_keys_other_sites_are_refused(http, headers):
    refusal(http.post("/v1/solves", json=example("paper.json"), headers=headers), 403)
    refusal(http.post("/v1/solves/x/stop", headers=headers), 403)


def test_our_own_page_is_let_in(server):
    assert server.http.post("/v1/validate", json=example("paper.json"), headers={"Origin": server.url}).is_success


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["serve", "--host", "0.0.0.0"], "MIGSCHED_API_KEYS"),
        (["serve", "--redis-url", "user:secret@host"], "must start with redis://"),
        (["serve", "--redis-url", "redis://:secret/x@127.0.0.1:1"], "%2F"),
        (["worker", "--redis-url", "redis://:secret/x@127.0.0.1:1"], "%2F"),
        (["serve", "--workers", "-1"], "MIGSCHED_WORKERS"),
        (["worker"], "--redis-url"),
    ],
)
def test_a_bad_start_is_refused_in_a_line(tmp_path, arguments, words):
    ran = subprocess.run(
        [COMMAND, *arguments], cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=60
    )
    assert (ran.returncode, words in ran.stderr, ran.stderr.count("\n"), "secret" in ran.stderr) == (2, True, 1, False)


def test_the_embedded_store_is_its_owners_alone(server):
    assert stat.S_IMODE((server.folder / "migsched-data" / "store").stat().st_mode) == 0o700
    assert server.children("store")[0].net_connections("inet") == []


def test_the_api_never_imports_numba():
    script = "import sys, app.api.application; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_each_limit_is_named(tmp_path):
    limits = {"body_bytes": 5000, "containers": 200, "jobs": 6, "machines": 2, "factories": 2, "table_cells": 30}
    limits |= {"batch_size": 1, "time_limit_seconds": 9, "nesting": 2, "metadata_bytes": 30, "threads": 1}
    one, six = request_for(job("A")), [job(name) for name in "ABCDEF"]
    over = {
        "body_bytes": b" " * 5001,
        "containers": [[]] * 200,
        "jobs": request_for(*six, job("G")),
        "machines": request_for(job("A", [1, 1, 1])),
        "factories": request_for(job("A"), factories=10**15),
        "table_cells": request_for(*six, setups=[{"times": [[1] * 6] * 6}]),
        "time_limit_seconds": {**one, "options": {"time_limit_seconds": 10}},
        "nesting": request_for(job("A", metadata={"a": [[1]]})),
        "metadata_bytes": request_for(job("A", metadata={"a": "x" * 30})),
    }
    with Server(tmp_path, workers=0, **{f"max_{name}": limit for name, limit in limits.items()}) as server:
        post = server.http.post
        for name, body in over.items():
            answer = post("/v1/solves", content=body if isinstance(body, bytes) else json.dumps(body))
            assert f"MIGSCHED_MAX_{name.upper()}" in refusal(answer, 413 if name == "body_bytes" else 422)["detail"]
        refusal(post("/v1/solves", content=gzip.compress(b" " * 10**6)), 413)
        refusal(post("/v1/solves", content=iter([b" " * 3000] * 2)), 413)
        assert "MAX_BATCH_SIZE" in refusal(post("/v1/batches", json=[one, one]), 422)["detail"]
        lifted = post("/v1/validate", json={**one, "options": {"threads": 8, "max_iterations": 5}}).json()
        assert (lifted["time_limit_seconds"], "MAX_THREADS" in lifted["warnings"][0]) == (9, True)
        assert server.http.get("/v1/solves").json()["items"] == []
