"""Re-plans with a price on changes, beside free ones; and on a floor that strays from its plans."""

import argparse
import itertools
import multiprocessing
import random
import time
from collections import deque
from statistics import mean, stdev
from typing import Any

from benchmarks.plants.floor import mornings
from benchmarks.plants.routed_shops import works
from benchmarks.plants.shops import order_book, with_families
from benchmarks.plants.true_floor import TrueFloor
from benchmarks.running import Request, print_table
from migsched import Solution, replan, solve
from migsched.solver import compile_kernels

POLICIES: dict[str, Request] = {
    "The default": {},
    "From nothing": {"objective": None, "initial_plan": None},
}
MONTH_SEEDS = range(1, 25)  # one other plan on one morning changes the whole month
FLOOR_SEEDS = range(1, 5)
_ITERATIONS = 120  # of a morning's search, so that a month repeats. Eight times as many gain 0.1%


def moves(old: Solution, new: Solution) -> tuple[int, int]:
    """Returns how many jobs of both plans are in another site, and how many count in the goal `changes`."""
    sites = [{job: site for site, jobs in one.plan.items() for job in jobs} for one in (old, new)]
    shared = sites[0].keys() & sites[1].keys()
    before, after = (
        {
            (site, *pair)
            for site, jobs in one.plan.items()
            for pair in itertools.pairwise(["", *(j for j in jobs if j in shared)])
        }
        for one in (old, new)
    )
    return sum(sites[0][job] != sites[1][job] for job in shared), len(after - before)


def month(policy: str, seed: int) -> list[float]:
    """Returns a month's weighted tardiness and late orders, and the daily means of the two counts of `moves`."""
    plans = [
        day.solution for day in mornings(seed, 30, {"seed": seed, "max_iterations": _ITERATIONS}, POLICIES[policy])
    ]
    # A job's last plan is the one that it was made by.
    made = {job.id: job.weight * job.tardiness * plan.timeline.time(1) for plan in plans for job in plan.timeline.jobs}
    moved, changes = zip(*itertools.starmap(moves, itertools.pairwise(plans)), strict=True)
    return [sum(made.values()), sum(map(bool, made.values())), mean(moved), mean(changes)]


def true_month(has_routes: bool, is_exact: bool, timing: str, seed: int) -> int:
    """Returns the weighted tardiness of what the floor has really done in a month."""
    floor = TrueFloor(seed, has_routes, {"seed": seed, "max_iterations": _ITERATIONS // 2, "timing": timing}, is_exact)
    deque(floor.days(30), maxlen=0)
    return floor.tardiness()


def one_new_order(has_dates: bool, seed: int) -> list[float]:
    """Returns how many jobs change site for one new order, with the default policy and from nothing.

    The third figure is the share by which the default's makespan is longer.
    """
    request = order_book("families", 60, 3, 3, seed)
    for job in request["problem"]["jobs"]:
        job["due"] = job["due"] + 400 if has_dates else None
    request["options"] = {"seed": seed}
    old = solve(request)
    news = {"now": 30, "jobs": [{"id": "new", "processing": [70, 70, 70], "assembly": 70, "family": "a"}]}
    steady, free = (solve(replan(request, old, news | {"options": POLICIES[name]})) for name in POLICIES)
    return [moves(old, steady)[0], moves(old, free)[0], steady.makespan / free.makespan - 1]


def five_hundred(kind: str) -> list[Any]:
    """Returns the table's row for a re-plan of 500 jobs.

    Its news is five new orders, and a machine that is down for ten jobs' time.
    """
    makers = {"no due dates": lambda: with_families(500, 6, 5, 1), "routes": lambda: works(500, 3, 1)}
    request = makers[kind]() if kind in makers else order_book(kind, 500, 6, 5, 1)
    request["options"] = {"seed": 1, "time_limit_seconds": 20}
    old = solve(request)
    copied = random.Random(1).sample(request["problem"]["jobs"], 5)
    news: Request = {
        "now": 200,
        "jobs": [job | {"id": f"new {job['id']}"} for job in copied],
        "breakdowns": [{"factory": old.timeline.factories[0].id, "machine": old.timeline.machines[0], "to": 700}],
    }
    started = time.monotonic()
    renewed = replan(request, old, news)
    seconds = time.monotonic() - started
    limits = {"keep_plan": True}, {"time_limit_seconds": 2 - seconds}, {"time_limit_seconds": 20}
    inserted, quick, long = (solve(renewed | {"options": renewed["options"] | limit}) for limit in limits)
    values = [f"{one.value:,.0f} ({one.goals.changes})" for one in (inserted, quick, long)]
    return [kind, f"{seconds:.2f}", *values, f"{(inserted.value - quick.value) / (inserted.value - long.value):.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", default=["month", "floor", "order", "large"])
    parts = parser.parse_args().parts
    compile_kernels()
    with multiprocessing.Pool(initializer=compile_kernels) as pool:
        if "month" in parts:
            runs = {name: pool.starmap(month, [(name, seed) for seed in MONTH_SEEDS], 1) for name in POLICIES}
            header = ["Policy", "Weighted tardiness", "Late orders", "Other site, a day", "Changes, a day"]
            print_table("A month", header, [[name, *map(_mean, zip(*own, strict=True))] for name, own in runs.items()])
            print(_excess(*([run[0] for run in own] for own in runs.values())))
        if "floor" in parts:
            table: list[list[Any]] = []
            for has_routes, is_exact in itertools.product((False, True), repeat=2):
                default, late = (
                    _mean(pool.starmap(true_month, [(has_routes, is_exact, timing, n) for n in FLOOR_SEEDS], 1))
                    for timing in ("earliest", "just_in_time")
                )
                table.append(["routes" if has_routes else "parts", "exact" if is_exact else "rough", default, late])
            print_table("A month of reports: weighted tardiness", ["Orders", "Floor", "Default", "just_in_time"], table)
        if "order" in parts:
            rows = []
            for has_dates in (False, True):
                steady, free, excess = zip(
                    *pool.starmap(one_new_order, [(has_dates, n) for n in range(10)], 1), strict=True
                )
                counts = _mean(steady), max(steady), _mean(free)
                rows.append(["yes" if has_dates else "no", *counts, f"{mean(excess):+.1%}", f"{max(excess):+.1%}"])
            header = ["Due dates", "Other site", "Most", "Other site, free", "Makespan over free", "Most"]
            print_table("One new order among 60", header, rows)
        if "large" in parts:
            header = ["Shop", "replan(), s", "Inserted", "Within 2 s", "After 20 s", "Share of the gain in 2 s"]
            print_table(
                "500 jobs: value (changes)",
                header,
                pool.map(five_hundred, ["no due dates", "families", "plant", "routes"], 1),
            )


def _excess(steady: list[float], free: list[float]) -> str:
    error = stdev(one - other for one, other in zip(steady, free, strict=True)) / len(free) ** 0.5
    return f"More tardiness: {mean(steady) / mean(free) - 1:.0%}, with a standard error of {error / mean(free):.0%}\n"


def _mean(values: Any) -> float:
    return float(mean(values))


if __name__ == "__main__":
    main()
