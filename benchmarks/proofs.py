"""How often a small shop of the grid is proven optimal at the default budget, and how far the others are from it."""

import argparse
from dataclasses import replace
from statistics import mean

from benchmarks.running import Trial, print_table, run_trials
from migsched.model.generating import generate

SIZES = [(machines, factories) for machines in (2, 4, 6, 8) for factories in range(2, 7)]
LONGER = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, nargs="+", default=[20, 25, 30])
    parser.add_argument("--seed", type=int, default=1)
    given, rows = parser.parse_args(), []
    for jobs in given.jobs:
        trials = [Trial(generate, (jobs, *size, given.seed, suite)) for suite in ("light", "heavy") for size in SIZES]
        results = run_trials(trials)
        unproven = [number for number, result in enumerate(results) if not result.optimal]
        longer = [replace(trials[number], options={"time_limit_seconds": LONGER * 0.1 * jobs}) for number in unproven]
        best = list(results)
        for number, result in zip(unproven, run_trials(longer), strict=True):
            best[number] = result if result.makespan <= best[number].makespan else best[number]
        gap = mean(result.makespan / result.lower_bound - 1 for result in results)
        excess = mean(result.makespan / known.makespan - 1 for result, known in zip(results, best, strict=True))
        proven = [f"{sum(result.optimal for result in runs)} of {len(runs)}" for runs in (results, best)]
        rows.append([jobs, proven[0], f"{gap:+.2%}", f"{excess:+.3%}", proven[1]])
    header = ["Jobs", "Proven", "Over the bound", f"Over a run {LONGER} times as long", "Proven by that"]
    print_table("Both suites at the default budget", header, rows)


if __name__ == "__main__":
    main()
