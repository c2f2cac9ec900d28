"""`auto`, `mig` and CP-SAT on the same shops for the same time, with the paper's paired t-test."""

import argparse
from collections.abc import Callable
from itertools import compress
from statistics import mean

from scipy.stats import ttest_rel

from benchmarks.baselines.cpsat import solve_with_cpsat
from benchmarks.plants.shops import running_plant
from benchmarks.running import Request, Trial, percent_above, print_table, run_trials
from migsched.model.generating import generate

GRID = [*((jobs, *size) for jobs in (20, 50, 100) for size in ((2, 2), (4, 3), (6, 5), (8, 4))), (200, 4, 5)]
PLANTS = [(200, 4, 3), (200, 2, 5), (200, 6, 4)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plant", action="store_true", help="200 jobs with releases and eligibility")
    is_plant = parser.parse_args().plant
    make: Callable[..., Request] = running_plant if is_plant else generate
    sizes = PLANTS if is_plant else GRID
    results = run_trials(
        [Trial(make, (*size, 1), {"algorithm": algorithm}) for size in sizes for algorithm in ("auto", "mig")]
    )
    cpsat = [solve_with_cpsat(make(*size, 1), 0.1 * size[0]) for size in sizes]
    makespans: dict[str, list[float]] = {
        "auto": [result.makespan for result in results[::2]],
        "mig": [result.makespan for result in results[1::2]],
        "CP-SAT": [value for value, _ in cpsat],
        "Its hint": [hinted for _, hinted in cpsat],
    }
    rows = [
        [" x ".join(map(str, size)), results[2 * index].lower_bound, *(column[index] for column in makespans.values())]
        for index, size in enumerate(sizes)
    ]
    print_table("Makespans at 0.1 s per job", ["Jobs x machines x factories", "Bound", *makespans], rows)

    bounds, rows = [result.lower_bound for result in results[::2]], []
    for jobs in sorted({size[0] for size in sizes}):
        own = [size[0] == jobs for size in sizes]
        excess = (percent_above(compress(column, own), compress(bounds, own)) for column in makespans.values())
        rows.append([jobs, sum(own), *excess])
    print_table("Over the bound", ["Jobs", "Shops", *makespans], rows)

    best = [min(row) for row in zip(*makespans.values(), strict=True)]
    deviations = {
        algorithm: [100 * (own / least - 1) for own, least in zip(column, best, strict=True)]
        for algorithm, column in makespans.items()
    }
    tests = {algorithm: ttest_rel(deviations[algorithm], deviations["auto"]) for algorithm in ("mig", "CP-SAT")}
    rows = [
        [
            algorithm,
            f"{mean(deviations[algorithm]) - mean(deviations['auto']):+.2f}",
            f"{test.statistic:.2f}",
            f"{test.pvalue:.2g}",
        ]
        for algorithm, test in tests.items()
    ]
    print_table("Paired t-test on the deviation from the best", ["Against auto", "Mean, points", "t", "p"], rows)


if __name__ == "__main__":
    main()
