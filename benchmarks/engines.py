"""The engine for lines beside the engine for routes, on shops with skipped machines, pauses and unlike sites.

The engine for lines has code of its own for those features. It earns its keep only while the engine for routes, held
to one job order for each site, plans the same shops clearly worse.
"""

import multiprocessing
from contextlib import ExitStack
from dataclasses import replace
from statistics import mean, stdev
from typing import Any
from unittest.mock import patch

from benchmarks.plants.shops import order_book, with_own_calendars
from benchmarks.running import Request, Trial, print_table, run_trials
from migsched.solver.routes import level_search, search
from migsched.solver.routes.level_search import RouteLevelSearch
from migsched.solver.routes.local_searches import JobOrderSearch

SHOPS = 4
GROUPS = {
    "Tardiness, 50 x 4 x 3": [Trial(order_book, ("plant", 50, 4, 3, 21 + n)) for n in range(SHOPS)],
    "Tardiness, 200 x 4 x 4": [Trial(order_book, ("plant", 200, 4, 4, 21 + n)) for n in range(SHOPS)],
    "Makespan, 100 x 4 x 3": [
        Trial(order_book, ("plant", 100, 4, 3, 21 + n), {"objective": ["makespan"]}) for n in range(SHOPS)
    ],
    "Makespan with calendars, 100 x 4 x 3": [Trial(with_own_calendars, (100, 4, 3, 21 + n, 12)) for n in range(SHOPS)],
}


def _by_machine(trial: Trial) -> Request:
    request = trial.make(*trial.arguments)
    request["problem"]["sequencing"] = "per_machine"
    return request


def _job_order_search(*arguments: Any, **_for_operations: Any) -> JobOrderSearch:
    return JobOrderSearch(*arguments)


def _values_by_routes(trials: list[Trial], keeps_one_order: bool) -> list[float]:
    """Runs the engine for routes without the head start that the engine for lines usually gives it."""
    with ExitStack() as patches:
        patches.enter_context(patch.object(search, "_begin_with_lines", lambda *_: False))
        if keeps_one_order:
            patches.enter_context(patch.object(level_search, "OperationSearch", _job_order_search))
            patches.enter_context(patch.object(RouteLevelSearch, "_opening", lambda *_: (JobOrderSearch, 0)))
            patches.enter_context(patch.object(RouteLevelSearch, "_is_for_tabu", lambda _: False))
        results = run_trials([replace(trial, make=_by_machine, arguments=(trial,)) for trial in trials])
    return [result.value for result in results]


def _excess(values: list[float], baselines: list[float]) -> str:
    excesses = [value / baseline - 1 for value, baseline in zip(values, baselines, strict=True)]
    return f"{mean(excesses):+.1%} ± {stdev(excesses) / len(excesses) ** 0.5:.1%}"


def main() -> None:
    multiprocessing.set_start_method("fork")  # so that the patches reach the processes that solve
    rows = []
    for name, trials in GROUPS.items():
        by_lines = [result.value for result in run_trials(trials)]
        rows.append([name, *(_excess(_values_by_routes(trials, keeps), by_lines) for keeps in (True, False))])
    header = ["Goal and shop", "One order for each site", "An order for each machine"]
    print_table(f"The engine for routes over that for lines: mean and standard error of {SHOPS} shops", header, rows)


if __name__ == "__main__":
    main()
