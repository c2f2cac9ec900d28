"""`auto` beside `mig` on shops with structure: generated ones, and public ones with known optima."""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import mean

from benchmarks import shops
from benchmarks.public_data import Cases, public_groups
from benchmarks.running import Result, Trial, print_table, run_trials

SIZES = ((30, 2, 2), (50, 8, 4), (80, 4, 3), (120, 6, 5))
GENERATED = {
    "families": shops.with_families,
    "assembly bottleneck": shops.assembly_bound,
    "x 1,000": shops.thousandfold,
}


def _mean_excess(results: list[Result], baselines: list[float]) -> str:
    return f"{mean(result.makespan / baseline - 1 for result, baseline in zip(results, baselines, strict=True)):+.3%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with drinks_line/, atsp/ and identical_machines/")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    groups: dict[str, Cases] = {
        name: [(Trial(make, (*size, given.seed)), 0) for size in SIZES] for name, make in GENERATED.items()
    }
    groups |= public_groups(given.data) if given.data else {}
    rows = []
    for name, cases in ((name, cases) for name, cases in groups.items() if cases):
        trials = [replace(trial, options={"algorithm": way}) for trial, _ in cases[::-1] for way in ("mig", "auto")]
        results = run_trials(trials)[::-1]
        auto, mig = results[::2], results[1::2]
        baselines = [optimum or result.lower_bound for (_, optimum), result in zip(cases, auto, strict=True)]
        excess = [_mean_excess(way, baselines) for way in (auto, mig)]
        rows.append([name, len(cases), "optimum" if cases[0][1] else "bound", *excess, sum(r.optimal for r in auto)])
    print_table("Mean excess at the default budget", ["Group", "Shops", "Over", "auto", "mig", "auto proves"], rows)


if __name__ == "__main__":
    main()
