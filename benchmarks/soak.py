"""1,000 solves through two API processes and four workers on Debian's redis-server, with random kills."""

import json
import random
import shutil
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.running import print_table
from benchmarks.servers import ExternalRedis, Server, eventually, external_redis
from migsched.model.generating import generate

SOLVES, IN_FLIGHT, RETENTION_SECONDS = 1000, 12, 30


class Soak:
    def __init__(self, servers: list[Server], store: ExternalRedis) -> None:
        self._servers, self._store = servers, store
        self.kills: Counter[str] = Counter()
        self.outcomes: Counter[str] = Counter()
        self.is_over = threading.Event()

    def call(self, method: str, path: str, **arguments: Any) -> Any:
        """As an MES would: to either API, again and again until there is an answer."""

        def attempt() -> Any:
            answer = random.choice(self._servers).http.request(method, path, **arguments)
            return None if answer.status_code == 503 else answer.raise_for_status().json()

        return eventually(attempt)

    def run(self, numbers: range) -> None:
        pending: list[tuple[str, Any]] = []
        for number in numbers:
            request = {**generate(20, 2, 2, number), "options": {"time_limit_seconds": 0.25}}
            request["priority"] = "normal" if number % 4 else "high"
            content, key = json.dumps(request, default=np.ndarray.tolist), {"Idempotency-Key": str(number)}
            pending.append((self.call("POST", "/v1/solves", content=content, headers=key)["links"]["self"], request))
            while len(pending) >= IN_FLIGHT or (pending and number == numbers[-1]):
                self._collect(*pending.pop(0))

    def kill_at_random(self) -> None:
        draw = random.Random(1)
        while not self.is_over.wait(draw.uniform(2, 6)):
            server, victim = (
                draw.choice(self._servers),
                draw.choice(["child", "child", "worker", "worker", "api", "redis"]),
            )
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

    def _collect(self, link: str, request: Any) -> None:
        status = eventually(lambda: (status := self.call("GET", link, params={"wait": 5}))["done"] and status)
        self.outcomes[status["status"]] += 1
        self.outcomes["needed another attempt"] += status["attempts"] > 1
        schedule = self.call("GET", f"{link}/schedule")
        plan = {factory["id"]: factory["sequence"] for factory in schedule["factories"]}
        content = json.dumps({"problem": request["problem"], "plan": plan}, default=np.ndarray.tolist)
        assert self.call("POST", "/v1/evaluate", content=content)["schedule"]["makespan"] == schedule["makespan"]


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
            killer = threading.Thread(target=soak.kill_at_random)
            killer.start()
            try:
                soak.run(range(400, SOLVES))
            finally:
                soak.is_over.set()
                killer.join()
            seconds = time.monotonic() - started
            counted = [
                line for line in one.http.get("/metrics").text.splitlines() if "_total" in line and line[0] != "#"
            ]
            time.sleep(RETENTION_SECONDS + 3)
            rows: list[list[object]] = [
                ["Solves", f"{dict(soak.outcomes)} in {seconds:.0f} s"],
                ["The store's own counts", "; ".join(counted)],
                ["Kills", dict(soak.kills)],
                ["API and workers after 50 and 400 solves", f"{before >> 20} MB, {after >> 20} MB"],
                ["Keys left after expiry", store.data_keys()],
            ]
    print_table("Soak", ["What", "Measured"], rows)


if __name__ == "__main__":
    main()
