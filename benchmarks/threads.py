"""Whether two threads reach one thread's result in 60% of the default budget."""

import argparse
from dataclasses import replace
from statistics import mean

from benchmarks.running import Trial, print_table, run_trials
from benchmarks.shops import order_book
from migsched.model.generating import generate

SHARE = 0.6


def groups(jobs: int) -> dict[str, list[Trial]]:
    grid = [Trial(generate, (jobs, machines, factories)) for machines in (2, 4, 6, 8) for factories in (3, 5)]
    books = [Trial(order_book, (kind, jobs, 4, 4, seed)) for kind in ("matrix", "families") for seed in range(1, 5)]
    return {"Makespan, `heavy`": grid, "Tardiness, order books": books}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, nargs="+", default=[50, 200])
    rows = []
    for jobs in parser.parse_args().jobs:
        for name, trials in groups(jobs).items():
            values = []
            for threads, share in ((1, 1), (1, SHARE), (2, SHARE)):
                options = {"threads": threads, "time_limit_seconds": 0.1 * jobs * share}
                results = run_trials([replace(trial, options=options) for trial in trials], 2 // threads)
                values.append([result.value for result in results])
            one, two = ([own / whole - 1 for own, whole in zip(way, values[0], strict=True)] for way in values[1:])
            rows.append(
                [name, jobs, f"{mean(one):+.2%}", f"{mean(two):+.2%}", f"{sum(x <= 0 for x in two)} of {len(two)}"]
            )
    header = ["Shops", "Jobs", "One thread", "Two", "Two do as well"]
    print_table(f"In {SHARE:.0%} of the time, over one thread in all of it", header, rows)


if __name__ == "__main__":
    main()
