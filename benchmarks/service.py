"""Measures the service's speed over HTTP: starts, latency, polls, large bodies, batches and recovery. It needs wrk."""

import asyncio
import json
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil

from benchmarks.running import print_table
from benchmarks.servers import Server, eventually
from migsched.model.generating import generate
from migsched.solver import compile_kernels

Rows = Iterator[tuple[str, str]]
TINY = (Path(__file__).parents[1] / "examples" / "paper.json").read_bytes()


def body(jobs: int, machines: int, factories: int, **options: Any) -> bytes:
    return json.dumps({**generate(jobs, machines, factories), "options": options}, default=np.ndarray.tolist).encode()


def timed_post(server: Server, path: str, content: bytes) -> tuple[float, Any]:
    """Returns the seconds that a POST took, and the JSON of its answer."""
    started = time.perf_counter()
    answer = server.http.post(path, content=content).raise_for_status()
    return time.perf_counter() - started, answer.json()


def start(folder: Path) -> Rows:
    compile_kernels()
    started = time.perf_counter()
    with Server(folder, workers=2):
        yield "A start with the solver compiled", f"{time.perf_counter() - started:.1f} s"


def latency(server: Server) -> Rows:
    seconds = [timed_post(server, "/v1/solves?wait=10", TINY)[0] for _ in range(100)]
    yield "Tiny solve, POST to answer, median", f"{1000 * median(seconds):.0f} ms"
    for jobs, limit, algorithm in ((500, 1, "auto"), (500, 1, "mig"), (2000, 10, "auto")):
        content = body(jobs, 8, 6, time_limit_seconds=limit, algorithm=algorithm)
        status, peak = timed_post(server, "/v1/solves", content)[1], 0
        while not status["done"]:
            status = server.http.get(status["links"]["self"], params={"wait": 0.1}).json()
            peak = max(peak, *map(_memory, server.family()))
        took = datetime.fromisoformat(status["finished_at"]) - datetime.fromisoformat(status["started_at"])
        figures = f"{took.total_seconds():.3f} s, gap {status['gap']:.1%}, largest process {peak >> 20} MB"
        yield f"{jobs:,} x 8 x 6 with `{algorithm}` at {limit} s, start to finish", figures


def polls(server: Server) -> Rows:
    status = timed_post(server, "/v1/solves?wait=10", TINY)[1]
    for name, path in (
        ("/healthz a second, the baseline", "/healthz"),
        ("Status polls a second", status["links"]["self"]),
    ):
        yield name, _wrk_figure(_wrk(server.url + path, connections=32), r"Requests/sec:\s+(\d+)")
    dense = body(500, 8, 6, time_limit_seconds=0.01)
    load = _wrk(server.url + status["links"]["self"], connections=4)
    seconds = []
    while load.poll() is None:
        seconds.append(timed_post(server, "/v1/solves", dense)[0])
    yield f"Dense 500 x 8 request ({len(dense) >> 20} MB) accepted, median", f"{median(seconds):.2f} s"
    yield "Polls meanwhile, 99th percentile", _wrk_figure(load, r"99%\s+(\S+)")


def waiters(server: Server) -> Rows:
    status = timed_post(server, "/v1/solves", body(50, 4, 3, time_limit_seconds=4))[1]

    async def wait() -> float:
        reader, writer = await asyncio.open_connection("127.0.0.1", int(server.url.rpartition(":")[2]))
        writer.write(f"GET {status['links']['self']}?wait=60 HTTP/1.0\r\nHost: localhost\r\n\r\n".encode())
        answer = json.loads((await reader.read()).partition(b"\r\n\r\n")[2])
        writer.close()
        return time.time() - datetime.fromisoformat(answer["finished_at"]).timestamp()

    async def all_of_them() -> list[float]:
        return await asyncio.gather(*(wait() for _ in range(500)))

    yield "500 callers waiting: the last has the result after", f"{1000 * max(asyncio.run(all_of_them())):.0f} ms"


def recovery(server: Server) -> Rows:
    link = timed_post(server, "/v1/solves", body(200, 4, 3, time_limit_seconds=120))[1]["links"]["self"]

    def seconds_to_next_attempt(number: signal.Signals) -> str:
        time.sleep(4)  # for a schedule, and for a killed worker's replacement
        attempts = server.http.get(link).json()["attempts"]
        started = time.perf_counter()
        next(worker for worker in server.children("worker") if worker.children()).send_signal(number)
        eventually(lambda: server.http.get(link).json()["attempts"] > attempts)
        return f"{time.perf_counter() - started:.2f} s"

    yield "SIGKILL to a worker: its solve runs again after", seconds_to_next_attempt(signal.SIGKILL)
    yield "SIGTERM to a worker: its solve runs again after", seconds_to_next_attempt(signal.SIGTERM)
    time.sleep(1)
    yield "Stop to `succeeded`", f"{timed_post(server, f'{link}/stop?wait=10', b'')[0]:.2f} s"


def batches(folder: Path) -> Rows:
    with Server(folder / "none", workers=0) as server:
        time.sleep(5)  # its helpers are still importing
        lines = b"\n".join([json.dumps(json.loads(TINY)).encode()] * 1000)
        yield "Batch of 1,000 small requests accepted", f"{timed_post(server, '/v1/batches', lines)[0]:.2f} s"
    lines, seconds = b"\n".join([body(50, 4, 3, max_iterations=500, seed=1)] * 24), []
    for workers in (1, 2):
        with Server(folder / str(workers), workers=workers) as server:
            time.sleep(2)
            seconds.append(timed_post(server, "/v1/batches?wait=120", lines)[0])
    yield (
        "A batch of fixed work, one worker and two",
        f"{seconds[0]:.1f} s, {seconds[1]:.1f} s: {seconds[0] / seconds[1]:.2f} times",
    )


def _memory(process: Any) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _wrk(url: str, connections: int) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        ["wrk", "-t1", f"-c{connections}", "-d5s", "--latency", url], stdout=subprocess.PIPE, text=True
    )


def _wrk_figure(load: "subprocess.Popen[str]", pattern: str) -> str:
    report = load.communicate()[0]
    figure = re.search(pattern, report)
    assert figure and "Non-2xx" not in report, report
    return figure[1]


def main() -> None:
    assert shutil.which("wrk"), "install wrk"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = list(start(folder))
        with Server(folder, workers=2) as server:
            rows += [row for part in (latency, polls, waiters, recovery) for row in part(server)]
        rows += batches(folder)
    print_table("The service, with its embedded store and two workers", ["What", "Measured"], rows)


if __name__ == "__main__":
    main()
