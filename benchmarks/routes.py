"""This benchmark measures orders with routes, in generated works and large plants or on public sets."""

import argparse
import multiprocessing
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.baselines.dispatching import Plan, best_rule
from benchmarks.baselines.jobshop_baseline import solve_with_pyjobshop
from benchmarks.plants.public_data import request_set
from benchmarks.plants.routed_shops import reference_books, works, works_in_shifts
from benchmarks.plants.shops import with_due_dates_by_machine
from benchmarks.running import Request, Trial, peak_megabytes, print_table, run_trials
from migsched import solve
from migsched.solver import compile_kernels

_CPSAT_TIMES = 1, 10  # of our time
_MOST_JOBS_FOR_CPSAT = 200  # the model has a constraint for each pair of operations on a unit


def _by_cpsat(request: Request, hint: Plan, seconds: float) -> list[float | None]:
    """Returns the value that CP-SAT reaches from the hint in each multiple of our time, or None for no plan."""
    return [solve_with_pyjobshop(request, hint, times * seconds) for times in _CPSAT_TIMES]


def _cpsat_columns(with_cpsat: bool) -> list[str]:
    """Returns the headings of CP-SAT's columns, or none if it does not run."""
    return [f"CP-SAT, {times} x the time" for times in _CPSAT_TIMES] * with_cpsat


def routed_books(seeds: int, with_cpsat: bool) -> None:
    """Prints the weighted tardiness of generated works, beside the best rule, the prototype and perhaps CP-SAT."""
    rows = []
    for book in reference_books("works"):
        shop = book["jobs"], book["factories"], book["seed"]
        values = [one.value for one in run_trials([Trial(works, shop, {"seed": 1 + n}) for n in range(seeds)])]
        rule, hint = best_rule(works(*shop))
        row = [f"{book['jobs']} x {book['factories']}", f"{rule:,}", f"{book['prototype']:,}", f"{mean(values):,.0f}"]
        row += [f"{min(values):,} to {max(values):,}", f"{mean(values) / book['prototype'] - 1:+.1%}"]
        if with_cpsat and book["jobs"] <= _MOST_JOBS_FOR_CPSAT:
            row += [f"{value:,}" if value else "none" for value in _by_cpsat(works(*shop), hint, 0.1 * book["jobs"])]
        rows.append(row)
    header = ["Jobs x sites", "ATCS", "Prototype", "auto", "By seed", "Over the prototype"]
    print_table("Weighted tardiness of works", header + _cpsat_columns(with_cpsat), rows)


def own_orders(shops: int) -> None:
    """Prints how the weighted tardiness changes when each machine may have its own order of jobs."""
    ways = "per_factory", "per_machine"
    trials = [Trial(with_due_dates_by_machine, (200, 4, 4, 11 + n, way)) for n in range(shops) for way in ways]
    values = [result.value for result in run_trials(trials)]
    pairs = zip(values[::2], values[1::2], strict=True)
    rows = [[number, f"{one:,}", f"{own:,}", f"{own / one - 1:+.1%}"] for number, (one, own) in enumerate(pairs, 1)]
    print_table("Weighted tardiness of 200 x 4 x 4, with families by machine", ["Shop", *ways, "Change"], rows)


def _large_plant(seed: int) -> list[Any]:
    """Solves a plant of 2,000 jobs for 10 s, and returns its row of the table."""
    compile_kernels()
    request = works_in_shifts(2000, 5, seed)
    solution = solve({**request, "options": {"time_limit_seconds": 10, "seed": 1}})
    assert solution.search
    peak, (rule, _) = peak_megabytes(), best_rule(works(2000, 5, seed), judged_in=request)
    first = f"{solution.search['history'][0]['seconds']:.2f}"
    return [seed, first, peak, f"{rule:,}", f"{solution.value:,}", f"{solution.value / rule - 1:+.1%}"]


def large_plants() -> None:
    """Prints the figures of three large plants. Each has a process of its own, so that the peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(_large_plant, (1, 11, 12), chunksize=1)
    header = ["Shop", "First plan, s", "Peak, MB", "ATCS", "auto", "Over ATCS"]
    print_table("2,000 jobs of works in 5 sites with shifts, in 10 s", header, rows)


def public_sets(folders: list[Path], first: int | None, with_cpsat: bool) -> None:
    """Solves each folder's requests, or only the first few, and prints how far they are above the known values."""
    rows = []
    for folder in folders:
        trials, known = zip(*list(request_set(folder))[:first], strict=True)
        excesses = [result.value / best - 1 for result, best in zip(run_trials(trials), known, strict=True)]
        row = [folder.name, f"{mean(excesses):+.2%}", ", ".join(f"{excess:+.1%}" for excess in excesses)]
        if with_cpsat:
            by_shop = [_from_a_short_search(trial.make(*trial.arguments)) for trial in trials]
            for values in zip(*by_shop, strict=True):
                found = [value / best - 1 for value, best in zip(values, known, strict=True) if value]
                row.append(f"{mean(found):+.1%} on {len(found)} of {len(known)}" if found else "none")
        rows.append(row)
    print_table("Over the best known values", ["Set", "Mean", "By shop", *_cpsat_columns(with_cpsat)], rows)


def _from_a_short_search(request: Request) -> list[float | None]:
    """Returns CP-SAT's values when its hint is the plan that our search has after two iterations."""
    hint: Any = solve({**request, "options": {**request["options"], "seed": 1, "max_iterations": 2}}).plan
    return _by_cpsat(request, hint, request["options"]["time_limit_seconds"])


def main() -> None:
    """Runs the public sets on the command line, or the generated shops if it names none."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="*", help="folders of requests, instead of the generated shops")
    parser.add_argument("--seeds", type=int, default=4, help="runs of each works, and shops in their own orders")
    parser.add_argument("--cpsat", action="store_true", help="also run CP-SAT, with our time and with ten times that")
    parser.add_argument("--first", type=int, help="only so many shops of each set")
    given = parser.parse_args()
    if given.sets:
        public_sets(given.sets, given.first, given.cpsat)
    else:
        routed_books(given.seeds, given.cpsat)
        own_orders(given.seeds)
        large_plants()


if __name__ == "__main__":
    main()
