"""How long the plain timing rule takes to time one plan, beside the copies of it with which the engines measure plans.

A search measures a plan whenever it offers one, up to every few milliseconds. So a copy is worth keeping only if the
plain rule is much slower.
"""

import time
import timeit
from collections.abc import Callable

from benchmarks.plants.routed_shops import works_in_shifts
from benchmarks.plants.shops import order_book
from benchmarks.running import Request, print_table
from migsched.shop.task import read_task
from migsched.shop.timing.whole_plan import floors_after
from migsched.solver import compile_kernels
from migsched.solver.engines import new_run, search


def _milliseconds(call: Callable[[], object]) -> float:
    return 1000 * min(timeit.repeat(call, number=1, repeat=9))


def _row(name: str, request: Request) -> list[str]:
    task = read_task({**request, "options": {"seed": 1, "max_iterations": 2}})
    run = new_run(task, time.monotonic(), lambda: False, lambda: None)
    search(run, None)
    plan = run.with_frozen(run.best.plan)
    plain = _milliseconds(lambda: floors_after(task.shop, plan))
    own = _milliseconds(lambda: run.outcome_of(run.best.plan))
    return [name, f"{plain:.2f}", f"{own:.2f}", f"{plain / own:.0f}"]


def main() -> None:
    compile_kernels()
    rows = [_row(f"Lines, {jobs} x 4 x 3", order_book("plant", jobs, 4, 3, 1)) for jobs in (50, 500)]
    rows += [_row(f"Routes, {jobs} x 3", works_in_shifts(jobs, 3, 1)) for jobs in (50, 500)]
    print_table("Timing one plan", ["Shop", "Plain rule, ms", "The engine's copy, ms", "Times as fast"], rows)


if __name__ == "__main__":
    main()
