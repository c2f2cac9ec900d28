"""Measures what a terminal's list of a live plan with 2,000 routed orders costs, beside a status poll."""

import itertools
import tempfile
import time
from pathlib import Path
from statistics import median

import httpx

from benchmarks.plants.routed_shops import works_in_shifts
from benchmarks.running import print_table
from benchmarks.servers import Server

PLAN = "/v1/plans/main"
JOBS = 2000
REPEATS = 1000
REVISIONS = 5


def milliseconds(http: httpx.Client, path: str, headers: dict[str, str] | None = None) -> float:
    started = time.perf_counter()
    assert http.get(path, headers=headers).status_code in (200, 304)
    return 1000 * (time.perf_counter() - started)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        http = server.http
        request = works_in_shifts(JOBS, 3, 1) | {"options": {"time_limit_seconds": 3}}
        status = http.post("/v1/solves?wait=200", json=request).json()
        http.put(PLAN, json={"solve": status["id"]}).raise_for_status()
        factory = http.get(f"{PLAN}/gantt").json()["factories"][0]
        lanes = sorted(factory["lanes"], key=lambda lane: -len(lane["bars"]))
        lists = [f"{PLAN}/operations?factory={factory['id']}&unit={lane['resource']}" for lane in lanes[:3]]
        first = list[float]()
        others = list[float]()
        turns = list[float]()
        for revision in range(1, REVISIONS + 1):
            started = time.monotonic()
            http.post(f"{PLAN}/replan?wait=200", json={"now": 60 * revision}).raise_for_status()
            turns.append(1000 * (time.monotonic() - started))
            first.append(milliseconds(http, lists[0]))
            others += (milliseconds(http, path) for path in lists[1:])
        answer = http.get(lists[0])
        calls = {
            "A status poll": (status["links"]["self"], {}),
            "An unchanged list, with its ETag": (lists[0], {"If-None-Match": answer.headers["etag"]}),
            "An unchanged list, without": (lists[0], {}),
        }
        times: dict[str, list[float]] = {name: [] for name in calls}
        for _, name in itertools.product(range(REPEATS), calls):
            times[name].append(milliseconds(http, *calls[name]))
    times |= {
        "A changed list, the first after a revision": first,
        "Another unit's": others,
        "A re-plan without news": turns,
    }
    rows = [[name, f"{median(own):,.2f}", f"{max(own):,.1f}"] for name, own in times.items()]
    print_table(
        f"The busiest unit's list has {len(answer.json()['items'])} operations", ["Call", "Median, ms", "Most"], rows
    )


if __name__ == "__main__":
    main()
