"""Measures what a second thread gains in the default budget.

Threads are independent searches, of which the best wins.
"""

from dataclasses import replace
from statistics import mean, stdev

from benchmarks.plants.routed_shops import works
from benchmarks.plants.shops import order_book
from benchmarks.running import Trial, print_table, run_trials
from migsched.model.generating import generate

JOBS = 50
SHOPS = 8
GROUPS = {
    "Makespan, `heavy`": [Trial(generate, (JOBS, 2 + n % 4 * 2, 3 + n // 4 * 2, 1)) for n in range(SHOPS)],
    "Tardiness, order books": [
        Trial(order_book, (("matrix", "families")[n % 2], JOBS, 4, 4, 1 + n // 2)) for n in range(SHOPS)
    ],
    "Tardiness, routes": [Trial(works, (JOBS, 2, 1 + n)) for n in range(SHOPS)],
}


def values(trials: list[Trial], threads: int) -> list[float]:
    own = [replace(trial, options={"threads": threads}) for trial in trials]
    return [result.value for result in run_trials(own, processes=2 // threads)]


def main() -> None:
    rows = []
    for name, trials in GROUPS.items():
        changes = [two / one - 1 for one, two in zip(values(trials, 1), values(trials, 2), strict=True)]
        rows.append([name, f"{mean(changes):+.2%}", f"{stdev(changes) / SHOPS**0.5:.2%}"])
    print_table(f"{SHOPS} shops of {JOBS} jobs", ["Goal", "Two threads over one", "Standard error"], rows)


if __name__ == "__main__":
    main()
