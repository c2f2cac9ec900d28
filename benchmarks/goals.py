"""This benchmark measures the goals at the default budget, on generated order books or on public sets."""

import argparse
import csv
from pathlib import Path
from statistics import mean, median

from benchmarks.baselines.cpsat import solve_with_cpsat
from benchmarks.plants.public_data import request_set
from benchmarks.plants.shops import order_book
from benchmarks.running import Result, Trial, print_table, run_trials


def _gap(results: list[Result]) -> str:
    """Formats the median and the range of the gaps that the solves reported."""
    gaps = [result.gap for result in results]
    return f"{median(gaps):.0%} ({min(gaps):.0%} to {max(gaps):.0%})"


def order_books(kinds: list[str], seeds: int, with_cpsat: bool) -> None:
    """Prints the weighted tardiness of the order books of these kinds, beside the prototype's and perhaps CP-SAT's."""
    with (Path(__file__).parent / "order_books.csv").open() as file:
        books = [book for book in csv.DictReader(file) if book["kind"] in kinds]
    rows, excesses = [], []
    for book in books:
        kind, reference = book["kind"], int(book["tardiness"])
        jobs, machines, factories, seed = (int(book[name]) for name in ("jobs", "machines", "factories", "seed"))
        shop = kind, jobs, machines, factories, seed
        results = run_trials([Trial(order_book, shop, {"seed": 1 + n}) for n in range(seeds)])
        values = [result.value for result in results]
        excesses.append(mean(values) / reference - 1)
        cpsat = ""
        if with_cpsat and kind != "plant":
            value, hinted = solve_with_cpsat(order_book(*shop), 0.1 * jobs)
            cpsat = f"{value:,} from {hinted:,}"
        name, spread = f"{kind}, {jobs} x {machines} x {factories}", f"{min(values):,} to {max(values):,}"
        rows.append(
            [name, f"{reference:,}", f"{mean(values):,.0f}", spread, f"{excesses[-1]:+.1%}", cpsat, _gap(results)]
        )
    header = ["Jobs x machines x factories", "Prototype", "auto", "By seed", "Over the prototype", "CP-SAT", "Gap"]
    print_table("Weighted tardiness", header, [*rows, ["mean", "", "", "", f"{mean(excesses):+.1%}", "", ""]])


def public_sets(folders: list[Path]) -> None:
    """Solves each folder's requests, and prints how far the results are above the known values."""
    rows = []
    for folder in folders:
        trials, known = zip(*request_set(folder), strict=True)
        results = run_trials(trials)
        excesses = [(result.value - best) / max(best, 1) for result, best in zip(results, known, strict=True)]
        reached = sum(excess <= 0 for excess in excesses)
        rows.append(
            [
                folder.name,
                f"{mean(excesses):+.3%}",
                f"{max(excesses):+.3%}",
                f"{reached} of {len(known)}",
                _gap(results),
            ]
        )
    print_table("Over the known values", ["Set", "Mean", "Worst", "Reached", "Gap"], rows)


def main() -> None:
    """Runs the public sets on the command line, or the order books if it names none."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="*", help="folders of requests, instead of the order books")
    parser.add_argument("--kinds", nargs="+", default=["matrix", "families"], help="of order books; or plant")
    parser.add_argument("--seeds", type=int, default=4, help="runs of each order book")
    parser.add_argument("--cpsat", action="store_true", help="also give each order book to CP-SAT")
    given = parser.parse_args()
    if given.sets:
        public_sets(given.sets)
    else:
        order_books(given.kinds, given.seeds, given.cpsat)


if __name__ == "__main__":
    main()
