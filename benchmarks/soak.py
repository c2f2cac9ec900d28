"""Runs 1,000 solves through two API processes and four workers on Debian's redis-server, with random kills.

Meanwhile several callers send news to one live plan.
"""

import json
import random
import shutil
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil

from benchmarks.running import print_table
from benchmarks.servers import ExternalRedis, Server, eventually, external_redis
from migsched.model.generating import generate

SOLVES = 1000
IN_FLIGHT = 12
RETENTION_SECONDS = 30
PLAN = "/v1/plans/soak"
CALLERS = 4


class Soak:
    def __init__(self, servers: list[Server], store: ExternalRedis) -> None:
        self._servers = servers
        self._store = store
        self.kills: Counter[str] = Counter()
        self.outcomes: Counter[str] = Counter()
        self.is_over = threading.Event()

    def call(self, method: str, path: str, **arguments: Any) -> Any:
        """Calls either API again and again until there is an answer, as an MES would. Returns the answer's JSON."""

        def attempt() -> Any:
            answer = random.choice(self._servers).http.request(method, path, **arguments)
            return None if answer.status_code == 503 else answer.raise_for_status().json()

        return eventually(attempt)

    def run(self, numbers: range) -> None:
        pending: list[tuple[str, Any]] = []
        for number in numbers:
            request = {**generate(20, 2, 2, number), "options": {"time_limit_seconds": 0.25}}
            request["priority"] = "normal" if number % 4 else "high"
            content = json.dumps(request, default=np.ndarray.tolist)
            key = {"Idempotency-Key": str(number)}
            pending.append((self.call("POST", "/v1/solves", content=content, headers=key)["links"]["self"], request))
            while len(pending) >= IN_FLIGHT or (pending and number == numbers[-1]):
                self._collect(*pending.pop(0))

    def publish(self) -> None:
        first = {"problem": {"factories": 2, "jobs": [_order("first")]}, "options": {"time_limit_seconds": 0.25}}
        link = self.call("POST", "/v1/solves", json=first)["links"]["self"]
        self.call("PUT", PLAN, json={"solve": self._ended(link)["id"]})

    def send_news(self, caller: int) -> list[tuple[str, str]]:
        """Sends news to the live plan until the soak is over, and returns each order's name with how its news ended.

        Each piece adds an order, and every seventh cannot be taken.
        """
        sent: list[tuple[str, str]] = []
        while not self.is_over.wait(random.uniform(0, 2)):
            name = f"{caller}-{len(sent)}"
            news = {"now": 0, "jobs": [_order(name)], "remove": ["nothing"] * (len(sent) % 7 == 6)}
            try:
                status = self.call("POST", f"{PLAN}/replan", json=news, headers={"Idempotency-Key": f"news {name}"})
                sent.append((name, self._ended(status["links"]["self"])["status"]))
            except httpx.HTTPStatusError as error:
                assert (error.response.status_code, bool(news["remove"])) == (422, True)
                sent.append((name, "refused"))
        return sent

    def check_plan(self, sent: list[tuple[str, str]]) -> Counter[str]:
        """Checks that an order is in the plan if and only if its news succeeded, and that each of those made one
        revision.

        Then it deletes the plan, and returns the count of each outcome.
        """
        taken = ["first", *(name for name, outcome in sent if outcome == "succeeded")]
        assert sorted(job["id"] for job in self.call("GET", f"{PLAN}/schedule")["jobs"]) == sorted(taken)
        assert self.call("GET", PLAN)["revision"] == len(taken)
        self._servers[0].http.delete(PLAN)
        return Counter(outcome for _, outcome in sent)

    def kill_at_random(self) -> None:
        draw = random.Random(1)
        while not self.is_over.wait(draw.uniform(2, 6)):
            server = draw.choice(self._servers)
            victim = draw.choice(["child", "child", "worker", "worker", "api", "redis"])
            with suppress(psutil.Error, IndexError):
                if victim == "redis":
                    self._store.kill()
                    time.sleep(draw.uniform(0, 3))
                    self._store.start()
                else:
                    process = draw.choice(server.children("api" if victim == "api" else "worker"))
                    (process.children()[0] if victim == "child" else process).kill()
                self.kills[victim] += 1

    def memory(self) -> int:
        return sum(
            child.memory_info().rss
            for one in self._servers
            for role in ("api", "worker")
            for child in one.children(role)
        )

    def _ended(self, link: str) -> Any:
        status = eventually(lambda: (status := self.call("GET", link, params={"wait": 5}))["done"] and status)
        assert status["status"] == "succeeded" or status["error"]
        return status

    def _collect(self, link: str, request: Any) -> None:
        """Waits for a solve, counts its outcome, and checks its makespan against an evaluation of its plan."""
        status = self._ended(link)
        self.outcomes[status["status"]] += 1
        self.outcomes["needed another attempt"] += status["attempts"] > 1
        schedule = self.call("GET", f"{link}/schedule")
        plan = {factory["id"]: factory["sequence"] for factory in schedule["factories"]}
        content = json.dumps({"problem": request["problem"], "plan": plan}, default=np.ndarray.tolist)
        assert self.call("POST", "/v1/evaluate", content=content)["schedule"]["makespan"] == schedule["makespan"]


def _order(name: str) -> Any:
    return {"id": name, "processing": [10, 20], "assembly": 5}


def main() -> None:
    binary = shutil.which("redis-server")
    assert binary, "install redis-server"
    with tempfile.TemporaryDirectory() as name, external_redis(binary, Path(name, "redis")) as store:
        settings: dict[str, Any] = {"workers": 2, "redis_url": store.url, "retention_seconds": RETENTION_SECONDS}
        with Server(Path(name, "one"), **settings) as one, Server(Path(name, "two"), **settings) as two:
            soak, started = Soak([one, two], store), time.monotonic()
            # Kills renew processes and would hide a leak, so memory is watched over a stretch without them.
            soak.run(range(50))
            before = soak.memory()
            soak.run(range(50, 400))
            after = soak.memory()
            soak.publish()
            with ThreadPoolExecutor(1 + CALLERS) as pool:
                killer = pool.submit(soak.kill_at_random)
                sent = pool.map(soak.send_news, range(CALLERS))
                try:
                    soak.run(range(400, SOLVES))
                finally:
                    soak.is_over.set()
                killer.result()
                news = soak.check_plan([one for own in sent for one in own])
            seconds = time.monotonic() - started
            counted = [
                line for line in one.http.get("/metrics").text.splitlines() if "_total" in line and line[0] != "#"
            ]
            time.sleep(RETENTION_SECONDS + 3)
            rows: list[list[object]] = [
                ["Solves", f"{dict(soak.outcomes)} in {seconds:.0f} s"],
                ["The store's own counts", "; ".join(counted)],
                ["News for one live plan", dict(news)],
                ["Kills", dict(soak.kills)],
                ["API and workers after 50 and 400 solves", f"{before >> 20} MB, {after >> 20} MB"],
                ["Keys left after expiry", store.data_keys()],
            ]
    print_table("Soak", ["What", "Measured"], rows)


if __name__ == "__main__":
    main()
