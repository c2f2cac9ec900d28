"""Compares shops of the grid that use one field a little with the plain ones. No field should slow the search much."""

from statistics import mean

from benchmarks.plants.shops import with_one_field
from benchmarks.running import Trial, print_table, run_trials

FIELDS = ("nothing", "one skipped machine", "a minute's downtime", "far due dates")
SHOPS = ((200, 2, 3), (200, 4, 5), (200, 6, 2), (200, 8, 6))


def main() -> None:
    makespans = [
        [
            result.makespan
            for result in run_trials([Trial(with_one_field, (field, *shop, 1), {"seed": 1}) for shop in SHOPS])
        ]
        for field in FIELDS
    ]
    rows = []
    for field, own in zip(FIELDS, makespans, strict=True):
        excess = [makespan / plain - 1 for makespan, plain in zip(own, makespans[0], strict=True)]
        rows.append([field, *own, f"{mean(excess):+.2%}", f"{max(excess):+.2%}"])
    print_table("Makespan", ["With", *(" x ".join(map(str, shop)) for shop in SHOPS), "Mean", "Worst"], rows)


if __name__ == "__main__":
    main()
