"""What a greedy caller costs the others: an ordinary request's time, alone and during each flood."""

import json
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks.running import print_table
from benchmarks.servers import Server
from benchmarks.service import body, timed_post

ORDINARY = (Path(__file__).parents[1] / "examples" / "plant.json").read_bytes()


def plain_orders(count: int, **problem: Any) -> bytes:
    jobs = [{"id": job, "processing": [1 + job * 7 % 90, 1 + job * 13 % 70], "assembly": 9} for job in range(count)]
    options = {"time_limit_seconds": 1}
    return json.dumps({"problem": {"factories": 4, "jobs": jobs, **problem}, "options": options}).encode()


def during(server: Server, callers: int, call: Callable[[], httpx.Response]) -> list[object]:
    """The slowest ordinary request, until 2 s after the flood; the memory; and what the flood got."""

    def outcome() -> str:
        with suppress(httpx.TimeoutException):
            return str(call().status_code)
        return "hung up"

    api, slowest, peak, end = server.children("api")[0], 0.0, 0, time.monotonic() + 2
    with ThreadPoolExecutor(callers or 1) as pool:
        calls = [pool.submit(outcome) for _ in range(callers)]
        while time.monotonic() < end:
            slowest = max(slowest, timed_post(server, "/v1/validate", ORDINARY)[0])
            peak, end = (
                max(peak, api.memory_info().rss),
                end if all(one.done() for one in calls) else time.monotonic() + 2,
            )
            time.sleep(0.05)
    helpers = 0
    for helper in server.helpers():
        with suppress(psutil.Error):
            helpers += helper.memory_info().rss
    answers = ", ".join(f"{count} x {name}" for name, count in Counter(one.result() for one in calls).items())
    return [f"{slowest:.2f}", peak >> 20, helpers >> 20, answers]


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server:
        large, alike = body(2000, 8, 6), plain_orders(6324, setups=[{"default": 5}])
        link = timed_post(server, "/v1/solves?wait=120", plain_orders(20_000))[1]["links"]["self"]
        floods: dict[str, tuple[int, Callable[[], httpx.Response]]] = {
            "None": (0, lambda: server.http.get("/healthz")),
            f"8 uploads of {len(large) >> 20} MB": (8, lambda: server.http.post("/v1/validate", content=large)),
            "6 workbooks of 20,000 jobs, abandoned": (6, lambda: server.http.get(f"{link}/schedule.xlsx", timeout=0.5)),
            "6,324 jobs with one `default` setup": (1, lambda: server.http.post("/v1/validate", content=alike)),
        }
        rows = [[flood, *during(server, *callers)] for flood, callers in floods.items()]
    header = ["Flood", "Slowest ordinary request, s", "API at most, MB", "Helpers afterwards, MB", "The flood got"]
    print_table("Floods", header, rows)


if __name__ == "__main__":
    main()
