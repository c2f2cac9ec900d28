"""Measures time, quality and peak memory on large shops at a limit of 10 s, each in a process of its own."""

import multiprocessing
import time

import numpy as np

from benchmarks.plants.shops import with_due_dates, with_families, with_own_calendars
from benchmarks.running import Request, Trial, peak_megabytes, print_table
from migsched import solve
from migsched.model.generating import generate
from migsched.shop.lines.frozen import open_part
from migsched.shop.lines.shop import LineShop
from migsched.shop.task import read_task
from migsched.solver import compile_kernels
from migsched.solver.lines.construction import dispatched
from migsched.solver.lines.line_run import LineRun

SHOPS = {f"{jobs:,} x 8 x 6, full matrices": Trial(generate, (jobs, 8, 6)) for jobs in (500, 1000, 2000, 5000)}
SHOPS["10,000 x 8 x 20, 50 families"] = Trial(with_families, (10_000, 8, 20, 1, 50))
DATED = Trial(with_due_dates, (10_000, 8, 20, 1, 50))
SHOPS["The same, with due dates"] = DATED
SHOPS["The same, each site with its own speed and calendar"] = Trial(with_own_calendars, (10_000, 8, 20, 1, 50))


def measure(name: str) -> list[object]:
    compile_kernels()
    request = {**SHOPS[name].make(*SHOPS[name].arguments), "options": {"time_limit_seconds": 10, "seed": 1}}
    started = time.monotonic()
    solution = solve(request)
    seconds = time.monotonic() - started
    assert solution.search
    peak = peak_megabytes()
    excess = f"{100 * (solution.makespan / solution.lower_bound - 1):.2f}%"
    if SHOPS[name] is DATED:
        excess = f"tardiness {solution.value:,}; {_by_rules(request)}"
    return [name, f"{solution.search['history'][0]['seconds']:.2f}", f"{seconds:.2f}", excess, peak]


def _by_rules(request: Request) -> str:
    """Returns, as text, the tardiness of two dispatch rules: earliest due date, and ATCS with untuned scales.

    For ATCS it solves with a single iteration, which adds next to nothing to the first plan by that rule.
    """
    task = read_task(request)
    assert isinstance(task.shop, LineShop)
    run = LineRun(task, open_part(task.shop), time.monotonic(), lambda: False, lambda: None)
    by_date = run.offer(dispatched(run, np.argsort(task.shop.least.due)))[0]
    return f"earliest due date {by_date:,}; ATCS {solve({**request, 'options': {'max_iterations': 1}}).value:,}"


def main() -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(measure, SHOPS, chunksize=1)
    print_table("Scale", ["Jobs x machines x factories", "First plan, s", "Wall, s", "Over bound", "Peak, MB"], rows)


if __name__ == "__main__":
    main()
