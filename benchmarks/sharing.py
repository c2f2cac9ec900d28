"""Orders that feed orders, and crews that they share."""

import argparse
from statistics import mean

from benchmarks.baselines.dispatching import best_rule
from benchmarks.plants.routed_shops import bill_of_materials, reference_books, tiers, works, works_with
from benchmarks.running import Trial, print_table, run_trials
from migsched import solve
from migsched.solver import compile_kernels

_SHOP = 200, 3  # jobs and factories
# These crews are large enough to be seldom or never short: a site has 11 units, of which 6 have setups.
_PLENTY = ("needs", 11), ("setup_needs", 5)


def linked_books(seeds: int) -> None:
    rows = []
    for book in reference_books("tiers"):
        shop = book["jobs"], book["factories"], book["seed"]
        values = [one.value for one in run_trials([Trial(tiers, shop, {"seed": 1 + n}) for n in range(seeds)])]
        row = [f"{book['jobs']} x {book['factories']}", f"{book['prototype']:,}", f"{mean(values):,.0f}"]
        rows.append([*row, f"{min(values):,} to {max(values):,}", f"{mean(values) / book['prototype'] - 1:+.1%}"])
    print_table("Weighted tardiness of tiers", ["Jobs x sites", "Prototype", "auto", "By seed", "Over it"], rows)


def crews(shops: int) -> None:
    seeds, rows = range(11, 11 + shops), []
    alone = sum(one.value for one in run_trials([Trial(works, (*_SHOP, seed)) for seed in seeds]))
    for field, count in (*_PLENTY, ("setup_needs", 1)):
        trials = [Trial(works_with, (*_SHOP, seed, field, count)) for seed in seeds]
        value = sum(one.value for one in run_trials(trials))
        rule = sum(best_rule(trial.make(*trial.arguments))[0] for trial in trials) if count == 1 else None
        rows.append([f"{count} in {field}", f"{value / alone - 1:+.1%}", f"{value / rule - 1:+.1%}" if rule else ""])
    title = f"Weighted tardiness of {shops} works of 200 x 3, with a crew in each site"
    print_table(title, ["Crew", "Over the shops without it", "Over ATCS"], rows)


def deep_bills() -> None:
    compile_kernels()
    rows = []
    for seed in (11, 12):
        solution = solve({**bill_of_materials(2000, 5, seed, 6), "options": {"time_limit_seconds": 10, "seed": 1}})
        assert solution.search
        first = solution.search["history"][0]
        rows.append([seed, f"{first['seconds']:.2f}", f"{first['value']:,}", f"{solution.value:,}"])
    header = ["Shop", "First plan, s", "Its tardiness", "After 10 s"]
    print_table("2,000 jobs in 5 sites, as bills of materials six levels deep", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4, help="runs of each tiers, and shops with crews")
    seeds = parser.parse_args().seeds
    linked_books(seeds)
    crews(seeds)
    deep_bills()


if __name__ == "__main__":
    main()
