"""The paper's calibration of `mig`'s destruction count, on seed 2 of the grid."""

import argparse
from statistics import mean

from benchmarks.grid import SIZES, reference_cells
from benchmarks.running import Trial, print_table, run_trials
from migsched.model.generating import generate

PUBLISHED = {2: 2.686, 3: 2.445, 4: 1.634, 5: 1.853, 6: 1.676, 7: 1.690, 8: 1.784}  # Table 2, on other instances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="20 cells of 20 and 50 jobs, at a tenth of the budget")
    cells, seconds_per_job = reference_cells("light"), 0.1
    if parser.parse_args().quick:
        cells = [cell for cell in cells if cell["jobs"] in (20, 50)][::2]
        seconds_per_job = 0.01
    trials = [
        Trial(
            generate,
            (*(cell[size] for size in SIZES), 2, "light"),
            {"algorithm": "mig", "destruction_count": count, "time_limit_seconds": seconds_per_job * cell["jobs"]},
        )
        for cell in cells
        for count in PUBLISHED
    ]
    makespans = [result.makespan for result in run_trials(trials)]
    by_cell = [makespans[start : start + len(PUBLISHED)] for start in range(0, len(makespans), len(PUBLISHED))]
    rows = [
        [count, f"{mean(100 * (cell[index] / min(cell) - 1) for cell in by_cell):.3f}", f"{published:.3f}"]
        for index, (count, published) in enumerate(PUBLISHED.items())
    ]
    print_table("Mean deviation from the best, %", ["Destruction count", "Measured", "Published"], rows)


if __name__ == "__main__":
    main()
