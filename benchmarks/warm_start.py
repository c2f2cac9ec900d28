"""Adds five jobs to a solved shop of 500, and compares a warm start of 1 s with a cold start of 10 s."""

from benchmarks.running import Request, Trial, percent_above, print_table, run_trials
from migsched.model.generating import generate

SIZES = [(2, 3), (4, 5), (6, 2), (8, 6)]


def before_the_additions(machines: int, factories: int) -> Request:
    request = generate(505, machines, factories)
    del request["problem"]["jobs"][500:]
    for table in request["problem"]["setups"]:
        table["initial"] = table["initial"][:500]
        table["times"] = table["times"][:500, :500]
    return request


def main() -> None:
    solved = run_trials([Trial(before_the_additions, size) for size in SIZES])
    trials = [
        Trial(generate, (505, *size), options)
        for size, earlier in zip(SIZES, solved, strict=True)
        for options in (
            {"time_limit_seconds": 10},
            {"time_limit_seconds": 1},
            {"time_limit_seconds": 1, "initial_plan": earlier.plan},
        )
    ]
    makespans = [result.makespan for result in run_trials(trials)]
    cold = makespans[::3]
    short = makespans[1::3]
    warm = makespans[2::3]
    rows: list[list[object]] = [
        [f"{size[0]} x {size[1]}", *figures, percent_above(figures[2:], figures[:1])]
        for size, *figures in zip(SIZES, cold, short, warm, strict=True)
    ]
    rows.append(["sum", sum(cold), sum(short), sum(warm), percent_above(warm, cold)])
    print_table(
        "Makespans", ["Machines x factories", "Cold, 10 s", "Cold, 1 s", "Warm, 1 s", "Warm over cold 10 s"], rows
    )


if __name__ == "__main__":
    main()
