"""Clients and proxies as they come."""

import json
import re
import shutil
import socket
import subprocess
import urllib.error
import urllib.request
from http.client import HTTPConnection

import httpx
import pytest

from benchmarks.servers import eventually, free_port
from migsched.model.version import VERSION
from tests.service.calls import refusal, submit
from tests.shops import EXAMPLES, example

PAPER = example("paper.json")
BODY = json.dumps(PAPER).encode()
MB = 2**20
JAVAS_OFFER = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAEAAEAA"}


@pytest.mark.parametrize(
    "offer",
    [
        JAVAS_OFFER,
        {"Connection": "close, upgrade", "Upgrade": "TLS/1.2"},
        {"Connection": "upgrade", "Upgrade": "websocket"},
    ],
)
def test_an_offer_to_switch_protocols_is_ignored(server, offer):
    connection = HTTPConnection("127.0.0.1", server.http.base_url.port, timeout=60)
    for method, path, body in [
        ("POST", "/v1/validate", BODY),
        ("GET", "/healthz", None),
        ("POST", "/v1/validate", iter([BODY[:10], BODY[10:]])),
        ("POST", "/v1/validate", BODY + b" " * MB),
    ]:
        connection.request(method, path, body, offer)
        answer = connection.getresponse()
        assert answer.status == 200 and json.load(answer)


def test_an_offer_and_its_body_and_the_next_request_may_come_in_one_piece(server):
    head = f"POST /v1/validate HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(BODY)}\r\nUpgrade: h2c\r\n"
    first, last = (f"{head}Connection: {words}\r\n\r\n".encode() + BODY for words in ("upgrade", "upgrade, close"))
    with socket.create_connection(("127.0.0.1", server.http.base_url.port), timeout=60) as connection:
        connection.sendall(first + last)
        assert connection.makefile("rb").read().count(b'"valid":true') == 2


def test_curl_may_ask_for_http_2(server):
    answer = subprocess.check_output(
        ["curl", "-s", "--noproxy", "*", "--http2", f"{server.url}/v1/validate", "-d", BODY]
    )
    assert json.loads(answer)["valid"]


@pytest.mark.parametrize(
    ("path", "headers", "megabytes", "status"),
    [
        ("/v1/solves", {}, 257, 413),
        ("/v1/solves", {"Content-Encoding": "br"}, 30, 415),
        ("/v1/solves?wiat=1", {}, 30, 422),
        ("/v1/solves", {"Origin": "https://example.com"}, 30, 403),
        ("/v1/solves/0/replan", {}, 30, 404),
    ],
)
def test_a_client_that_reads_only_after_sending_hears_its_refusal(server, path, headers, megabytes, status):
    headers = headers | {"Content-Length": str(megabytes * MB)}
    request = urllib.request.Request(server.url + path, (b" " * MB for _ in range(megabytes)), headers)
    with pytest.raises(urllib.error.HTTPError) as refused:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
    assert json.load(refused.value)["status"] == status


def test_a_client_that_asks_first_need_not_send_its_body(server):
    head = f"POST /v1/solves HTTP/1.1\r\nHost: localhost\r\nContent-Length: {300 * MB}\r\nExpect: 100-continue\r\n\r\n"
    with socket.create_connection(("127.0.0.1", server.http.base_url.port), timeout=60) as connection:
        connection.sendall(head.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def respelt(value):
    """With its keys in the opposite order, and its whole numbers as another serialiser writes them."""
    if isinstance(value, dict):
        return {name: respelt(value[name]) for name in reversed(value)}
    return list(map(respelt, value)) if isinstance(value, list) else float(value) if type(value) is int else value


def test_a_retry_is_the_same_request_however_its_json_is_written(http):
    parent, news = submit(http, PAPER, wait=60), {"now": 1, "name": "S\u00fcd"}
    for path, body, other in [
        ("/v1/solves", PAPER, {**PAPER, "name": "other"}),
        ("/v1/batches", [PAPER, PAPER], [PAPER]),
        (f"{parent}/replan", news, {**news, "now": 1.5}),
    ]:
        key = {"Idempotency-Key": f"respelt {path}"}
        first = http.post(f"{path}?wait=60", json=body, headers=key).json()["id"]
        assert "another body" in refusal(http.post(path, json=other, headers=key), 422)["detail"]
        if "replan" in path:
            http.delete(parent).raise_for_status()
        items = respelt(body if isinstance(body, list) else [body])
        again = http.post(path, content="\n".join(json.dumps(item, indent=1) for item in items), headers=key)
        assert (again.json()["id"], again.headers["idempotent-replayed"]) == (first, "true")


def test_answers_say_which_release_gave_them(http):
    link, plan = submit(http, PAPER, wait=60), {"F1": ["J5", "J2", "J3"], "F2": ["J1", "J4"]}
    evaluated = http.post("/v1/evaluate", json={"problem": PAPER["problem"], "plan": plan}).json()["schedule"]
    answers = [http.get(path).json() for path in ("/healthz", "/readyz", f"{link}/schedule")]
    assert {answer["version"] for answer in (*answers, evaluated)} == {VERSION}


def test_a_proxy_may_name_the_host_that_was_called(http):
    own = {"Origin": "http://planner:8080"}
    assert "a proxy must pass Host on" in refusal(http.post("/v1/validate", json=PAPER, headers=own), 403)["detail"]
    assert http.post("/v1/validate", json=PAPER, headers=own | {"X-Forwarded-Host": "planner:8080"}).is_success
    rebound = {"Origin": "http://example.com", "X-Forwarded-Host": "example.com"}
    refusal(http.post("/v1/validate", json=PAPER, headers=rebound), 403)


@pytest.fixture
def proxied(server, tmp_path):
    """A client of nginx with the docs' block. It waits only a second for an answer, unless the block says more."""
    if not (nginx := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        pytest.skip("needs nginx")
    block = re.search(r"```nginx\n(.*?)```", (EXAMPLES.parent / "docs/reference/operating.md").read_text(), re.DOTALL)[
        1
    ]
    port, block = free_port(), block.replace("http://127.0.0.1:8000", server.url)
    folders = "".join(f"{name}_temp_path {name}; " for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {} "
        f"http {{ access_log off; {folders} proxy_read_timeout 1s; server {{ listen 127.0.0.1:{port};\n{block} }} }}"
    )
    with (
        subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf"]) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client,
    ):
        try:
            eventually(lambda: client.get("/healthz").is_success)
            yield client
        finally:
            process.terminate()


def test_the_docs_proxy_block_lets_long_waits_large_bodies_and_our_page_through(proxied):
    request = example("plant.json") | {"options": {"time_limit_seconds": 2}}
    answer = proxied.post("/v1/solves?wait=120", json=request, headers={"Origin": str(proxied.base_url).rstrip("/")})
    assert answer.json()["status"] == "succeeded"
    assert proxied.post("/v1/validate", content=BODY + b" " * 3 * MB).json()["valid"]
    refusal(proxied.post("/v1/validate", content=BODY, headers={"Origin": "http://127.0.0.1:1"}), 403)
