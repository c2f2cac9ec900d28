"""This benchmark compares `auto` with `mig` on generated shops with structure, and on public ones with known optima."""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import mean

from benchmarks.plants import shops
from benchmarks.plants.public_data import public_groups
from benchmarks.running import Result, Trial, print_table, run_trials

SIZES = ((30, 2, 2), (50, 8, 4), (80, 4, 3), (120, 6, 5))
GENERATED = {
    "families": shops.with_families,
    "assembly bottleneck": shops.assembly_bound,
    "x 1,000": shops.thousandfold,
}


def _mean_excess(results: list[Result], baselines: list[float]) -> str:
    """Formats the mean percentage by which the makespans exceed their baselines."""
    return f"{mean(result.makespan / baseline - 1 for result, baseline in zip(results, baselines, strict=True)):+.3%}"


def main() -> None:
    """Solves each group with both algorithms, and prints their excess over the optimum or else over `auto`'s bound."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with drinks_line/, atsp/ and identical_machines/")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    groups = {name: [Trial(make, (*size, given.seed)) for size in SIZES] for name, make in GENERATED.items()}
    groups |= public_groups(given.data) if given.data else {}
    everything = [trial for trials in groups.values() for trial in trials]
    results = run_trials(
        [replace(trial, options={"algorithm": way}) for trial in everything for way in ("auto", "mig")]
    )
    rows = []
    for name, trials in ((name, trials) for name, trials in groups.items() if trials):
        own, results = results[: 2 * len(trials)], results[2 * len(trials) :]
        baselines = [trial.optimum or result.lower_bound for trial, result in zip(trials, own[::2], strict=True)]
        excess = [_mean_excess(way, baselines) for way in (own[::2], own[1::2])]
        rows.append([name, len(trials), "optimum" if trials[0].optimum else "bound", *excess])
    print_table("Mean excess at the default budget", ["Group", "Shops", "Over", "auto", "mig"], rows)


if __name__ == "__main__":
    main()
