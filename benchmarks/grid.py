"""The paper's grid of 120 sizes, beside the reference makespans and bounds of reference.csv."""

import argparse
import csv
from pathlib import Path
from statistics import mean

from benchmarks.running import Request, Result, Trial, percent_above, print_table, run_trials
from migsched.model.generating import Suite, generate

SIZES = ("jobs", "machines", "factories")


def checked_instance(jobs: int, machines: int, factories: int, suite: Suite, checksum: int) -> Request:
    """Returns seed 1 of a size of the grid, and checks by the sum of its times that it is the reference's instance."""
    request = generate(jobs, machines, factories, 1, suite)
    total = sum(sum(job["processing"]) + job["assembly"] for job in request["problem"]["jobs"])
    total += sum(sum(table["initial"]) + int(table["times"].sum()) for table in request["problem"]["setups"])
    assert total == checksum, "the generator no longer makes the reference's instances"
    return request


def reference_cells(suite: str) -> list[dict[str, int]]:
    """Returns the numbers in the suite's rows of reference.csv, one row for each size of the grid."""
    with (Path(__file__).parent / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["suite"] == suite]
    return [{name: int(value) for name, value in row.items() if value.isdigit()} for row in rows]


def summary(label: str, pairs: list[tuple[dict[str, int], Result]]) -> list[object]:
    makespans = [result.makespan for _, result in pairs]
    return [
        label,
        float(mean(makespans)),
        percent_above(makespans, (cell["makespan"] for cell, _ in pairs)),
        percent_above(makespans, (cell["lower_bound"] for cell, _ in pairs)),
        percent_above(makespans, (result.lower_bound for _, result in pairs)),
        f"{sum(result.optimal for _, result in pairs)}/{len(pairs)}",
        f"{max(result.seconds for _, result in pairs):.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", choices=["light", "heavy"], default="light")
    parser.add_argument("--algorithm", choices=["auto", "mig"], default="auto")
    parser.add_argument("--budget", type=float, default=1, help="as a share of 0.1 s per job")
    parser.add_argument("--jobs", type=int, nargs="+", help="only these sizes")
    parser.add_argument("--quick", action="store_true", help="every third cell, at a tenth of the budget")
    given = parser.parse_args()
    cells = [cell for cell in reference_cells(given.suite) if cell["jobs"] in (given.jobs or [cell["jobs"]])]
    cells, budget = (cells[::3], given.budget / 10) if given.quick else (cells, given.budget)
    trials = [
        Trial(
            checked_instance,
            (*(cell[size] for size in SIZES), given.suite, cell["sum_of_times"]),
            {"algorithm": given.algorithm, "time_limit_seconds": 0.1 * cell["jobs"] * budget},
        )
        for cell in cells
    ]
    pairs = list(zip(cells, run_trials(trials), strict=True))
    rows = [
        summary(f"{value} {size}", [pair for pair in pairs if pair[0][size] == value])
        for size in SIZES
        for value in sorted({cell[size] for cell in cells})
    ]
    header = ["Size", "Mean", "Over reference", "Over its bound", "Over own bound", "Proven", "Longest, s"]
    print_table(f"{given.algorithm} on {given.suite}, {0.1 * budget:g} s per job", header, rows)


if __name__ == "__main__":
    main()
