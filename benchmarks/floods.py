"""Measures what a greedy caller costs the others: an ordinary request's time, alone and during each flood."""

import json
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from benchmarks.running import print_table
from benchmarks.servers import Server
from benchmarks.service import body, timed_post

ORDINARY = (Path(__file__).parents[1] / "examples" / "components.json").read_bytes()


def plain_orders(count: int, **problem: Any) -> bytes:
    jobs = [{"id": job, "processing": [1 + job * 7 % 90, 1 + job * 13 % 70], "assembly": 9} for job in range(count)]
    options = {"time_limit_seconds": 1}
    return json.dumps({"problem": {"factories": 4, "jobs": jobs, **problem}, "options": options}).encode()


def during(server: Server, callers: int, path: str, *options: str) -> list[object]:
    """Has `callers` call the path at once with these curl options, and returns the table's cells.

    They are the slowest ordinary request until 2 s after the flood, the API's and the helpers' memory, and the statuses
    that the flood got.
    """
    command = ["curl", "-s", "--noproxy", "*", "-o", "/dev/null", "-w", "%{http_code}", *options, server.url + path]
    calls = [subprocess.Popen(command, cwd=server.folder, stdout=subprocess.PIPE, text=True) for _ in range(callers)]
    api = server.children("api")[0]
    slowest = 0.0
    peak = 0
    end = time.monotonic() + 2
    while time.monotonic() < end:
        slowest = max(slowest, timed_post(server, "/v1/validate", ORDINARY)[0])
        peak = max(peak, api.memory_info().rss)
        if any(call.poll() is None for call in calls):
            end = time.monotonic() + 2
        time.sleep(0.05)
    helpers = 0
    for helper in server.helpers():
        with suppress(psutil.Error):
            helpers += helper.memory_info().rss
    statuses = Counter(call.communicate()[0].replace("000", "no answer") for call in calls)
    answers = ", ".join(f"{count} x {name}" for name, count in statuses.items())
    return [f"{slowest:.2f}", peak >> 20, helpers >> 20, answers]


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server:
        large = Path(name, "large").write_bytes(body(2000, 8, 6))
        Path(name, "alike").write_bytes(plain_orders(6324, setups=[{"default": 5}]))
        link = timed_post(server, "/v1/solves?wait=120", plain_orders(20_000))[1]["links"]["self"]
        rows = [
            ["None", *during(server, 0, "")],
            [f"8 uploads of {large >> 20} MB", *during(server, 8, "/v1/validate", "--data-binary", "@large")],
            ["6 workbooks of 20,000 jobs, abandoned", *during(server, 6, f"{link}/schedule.xlsx", "--max-time", "0.5")],
            ["6,324 jobs with one `default` setup", *during(server, 1, "/v1/validate", "--data-binary", "@alike")],
        ]
    header = ["Flood", "Slowest ordinary request, s", "API at most, MB", "Helpers afterwards, MB", "The flood got"]
    print_table("Floods", header, rows)


if __name__ == "__main__":
    main()
