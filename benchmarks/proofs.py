"""What the bounds prove at the default budget: in small shops of the grid, with long changeovers, and for due dates."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from statistics import mean

from benchmarks.plants.shops import order_book, with_families, with_families_by_machine
from benchmarks.running import Request, Result, Trial, print_table, run_trials
from migsched.model.generating import generate

SIZES = [(machines, factories) for machines in (2, 4, 6, 8) for factories in range(2, 7)]
SMALL = (20, 25, 30)  # jobs
LONGER = 10  # times the default budget, for the shops that this leaves unproven
FAMILIES: dict[str, Callable[..., Request]] = {
    "12 families": with_families,
    "5 families that differ by machine": with_families_by_machine,
}
LARGER = [(60, 2, 2), (60, 4, 3), (60, 6, 5), (200, 2, 3), (200, 4, 4), (200, 8, 5)]


def small_shops(seed: int) -> None:
    rows = []
    for jobs in SMALL:
        trials = [Trial(generate, (jobs, *size, seed, suite)) for suite in ("light", "heavy") for size in SIZES]
        results = run_trials(trials)
        unproven = [number for number, result in enumerate(results) if not result.optimal]
        longer = [replace(trials[number], options={"time_limit_seconds": LONGER * 0.1 * jobs}) for number in unproven]
        best = list(results)
        for number, result in zip(unproven, run_trials(longer), strict=True):
            best[number] = result if result.makespan <= best[number].makespan else best[number]
        gap = mean(result.makespan / result.lower_bound - 1 for result in results)
        excess = mean(result.makespan / known.makespan - 1 for result, known in zip(results, best, strict=True))
        rows.append([jobs, _proven(results), f"{gap:+.2%}", f"{excess:+.3%}", _proven(best)])
    header = ["Jobs", "Proven", "Over the bound", f"Over a run {LONGER} times as long", "Proven by that"]
    print_table("Both suites at the default budget", header, rows)


def small_shops_with_families(seed: int) -> None:
    rows = []
    for name, make in FAMILIES.items():
        by_jobs = (run_trials([Trial(make, (jobs, *size, seed)) for size in SIZES]) for jobs in SMALL)
        rows.append([name, *(_proven(results) for results in by_jobs)])
    print_table("Proven optimal", ["Jobs", *map(str, SMALL)], rows)


def _proven(results: list[Result]) -> str:
    return f"{sum(result.optimal for result in results)} of {len(results)}"


def overloaded_book(jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Returns an order book of the kind `matrix` whose due dates are 30% sooner."""
    request = order_book("matrix", jobs, machines, factories, seed)
    for job in request["problem"]["jobs"]:
        job["due"] = int(0.7 * job["due"])
    return request


def larger_shops(seed: int) -> None:
    kinds = {
        **{f"Makespan, {name}": (make, "makespan") for name, make in FAMILIES.items()},
        "Flow time, `heavy`": (generate, "flow_time"),
        "Tardiness, `matrix` due 30% sooner": (overloaded_book, "tardiness"),
    }
    rows = []
    for name, (make, goal) in kinds.items():
        results = run_trials([Trial(make, (*size, seed), {"objective": [goal]}) for size in LARGER])
        gaps = [result.gap for result in results]
        rows.append([name, *(f"{gap:.1%}" for gap in (*gaps, mean(gaps)))])
    print_table("The reported gap", ["Shop", *(" x ".join(map(str, size)) for size in LARGER), "Mean"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    small_shops(seed)
    small_shops_with_families(seed)
    larger_shops(seed)


if __name__ == "__main__":
    main()
