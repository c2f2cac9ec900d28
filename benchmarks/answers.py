"""A planner's questions: how soon they are answered, how early a promise is, and what margins gain."""

import argparse
import itertools
import multiprocessing
import random
import tempfile
from pathlib import Path
from statistics import mean, median
from typing import Any

from benchmarks.plants.routed_shops import works, works_in_shifts
from benchmarks.plants.shops import order_book
from benchmarks.running import Request, print_table
from benchmarks.servers import Server
from migsched import Solution, promise, risk, solve
from migsched.solver import compile_kernels

SEEDS = range(1, 5)  # the searches were tuned on those from 101 on
UNCERTAINTY = 0.25
_FRESH_SEED = 12345  # so that a plan is judged on other samples than the search has seen
_REPEATS = 5  # of each timed call
_NOW = 600  # the minute at which the new order comes


def answer_times() -> list[list[Any]]:
    """Returns rows with the seconds that each question takes through the server, for plants that work in shifts."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        for jobs in (2000, 500):
            request = works_in_shifts(jobs, 3, 1) | {"options": {"time_limit_seconds": 5}}
            link = server.http.post("/v1/solves?wait=200", json=request).json()["links"]["self"]
            last = max(server.http.get(f"{link}/schedule").json()["jobs"], key=lambda job: job["end"])["id"]
            paths = {"The last order's explanation": f"explanation?job={last}", "The bottleneck": "explanation"}
            for name, path in (paths if jobs == 2000 else {"The risk": f"risk?uncertainty={UNCERTAINTY}"}).items():
                rows.append([name, jobs, _seconds(server, "GET", f"{link}/{path}")])
        news = {"now": _NOW, "jobs": [_enquiry(request, 1)]}
        seconds = _seconds(server, "POST", f"{link}/promise?wait=60", news)
    return [*rows, ["A promise, with its default limit of 1 s", 500, seconds]]


def _seconds(server: Server, method: str, path: str, body: Request | None = None) -> str:
    answers = (server.http.request(method, path, json=body).raise_for_status() for _ in range(_REPEATS))
    return f"{median(answer.elapsed.total_seconds() for answer in answers):.2f}"


def promised_dates(slack: float, seed: int) -> list[float]:
    """Returns the minutes until a new order ends if it only slips in, and after searches of 1 s and 20 s.

    The `changes` of those two searches follow. `slack` multiplies the old orders' due dates.
    """
    request: Request = works(500, 3, seed) | {"options": {"seed": seed, "time_limit_seconds": 10}}
    for job in request["problem"]["jobs"]:
        job["due"] = int(slack * job["due"])
    old, found = solve(request), list[Solution]()
    for seconds in (0.001, 1, 20):
        news = {"now": _NOW, "jobs": [_enquiry(request, seed)], "options": {"time_limit_seconds": seconds}}
        found.append(solve(promise(request, old, news)))
    ends = [job["end"] for one in found for job in one.schedule()["jobs"] if job["id"] == "new"]
    return [*(end - _NOW for end in ends), *(one.goals.changes for one in found[1:])]


def _enquiry(request: Request, seed: int) -> Request:
    """Returns a new order with the route of a random old one."""
    return {"id": "new", "operations": random.Random(seed).choice(request["problem"]["jobs"])["operations"]}


def just_kept(kind: str, seed: int) -> Request:
    """Returns 60 orders with all dates moved by the least multiple of 25 minutes that lets a search keep them."""

    def moved(steps: int) -> Request:
        request = works(60, 2, seed) if kind == "routes" else order_book(kind, 60, 3, 3, seed)
        for job in request["problem"]["jobs"]:
            job["due"] += 25 * steps
        return request

    too_few, enough = -1, 63
    while enough - too_few > 1:
        options = {"seed": seed, "max_iterations": 1000, "objective": ["tardiness"]}
        is_kept = not solve(moved(steps := (too_few + enough) // 2) | {"options": options}).tardiness
        too_few, enough = (too_few, steps) if is_kept else (steps, enough)
    return moved(enough)


def margins(request: Request, room: int) -> list[float]:
    """Returns the planned tardiness, expected tardiness and makespan without `uncertainty`, and then those with it.

    The due dates are first moved `room` minutes later.
    """
    jobs = [job | {"due": job["due"] + room} for job in request["problem"]["jobs"]]
    figures = []
    request = {"problem": request["problem"] | {"jobs": jobs}, "options": {"seed": 0}}
    for uncertainty in (None, UNCERTAINTY):
        solution = solve(request | {"problem": request["problem"] | {"uncertainty": uncertainty}})
        expected = risk(request, solution, uncertainty=UNCERTAINTY, seed=_FRESH_SEED)["tardiness"]
        figures += [float(solution.tardiness or 0), expected, float(solution.makespan)]
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", default=["times", "promises", "margins"])
    parts = parser.parse_args().parts
    compile_kernels()
    if "times" in parts:
        print_table("Through the server", ["Question", "Routed orders", "Median, s"], answer_times())
    with multiprocessing.Pool(initializer=compile_kernels) as pool:
        if "promises" in parts:
            cases = list(itertools.product((1, 1.15, 1.4), SEEDS))
            rows = [
                [f"{case[0]:g}", case[1], *found, f"{found[1] / found[2] - 1:+.1%}"]
                for case, found in zip(cases, pool.starmap(promised_dates, cases, 1), strict=True)
            ]
            header = ["Dates x", "Seed", "Slipped in", "1 s", "20 s", "Changes, 1 s", "Changes, 20 s", "1 s over 20 s"]
            print_table("A promise among 500 routed orders: minutes from now", header, rows)
        if "margins" in parts:
            rows = []
            for kind in ("matrix", "families", "plant", "routes"):
                requests = pool.starmap(just_kept, [(kind, seed) for seed in SEEDS], 1)
                for room in (0, 60, 150):
                    books = pool.starmap(margins, [(request, room) for request in requests], 1)
                    means = list(map(mean, zip(*books, strict=True)))
                    shares = [book[4] / book[1] for book in books]
                    rows.append([kind, room, *means, f"{means[4] / means[1]:.0%}", f"{max(shares):.0%}"])
            header = ["Books", "Room", *["Planned", "Expected", "Makespan"] * 2, "Expected, as a share", "At worst"]
            print_table("Tardiness without and with uncertainty", header, rows)


if __name__ == "__main__":
    main()
