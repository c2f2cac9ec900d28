"""Two threads against one, at equal wall time."""

from benchmarks.running import Trial, percent_above, print_table, run_trials
from migsched.model.generating import generate

SIZES = [(machines, factories) for machines in (2, 4, 6, 8) for factories in (3, 5)]


def main() -> None:
    rows = []
    for jobs in (50, 200, 500):
        trials = [
            Trial(generate, (jobs, *size), {"threads": threads, "time_limit_seconds": 2})
            for size in SIZES
            for threads in (1, 2)
        ]
        makespans = [result.makespan for result in run_trials(trials, processes=1)]
        one, two = makespans[::2], makespans[1::2]
        wins = sum(new < old for new, old in zip(two, one, strict=True))
        losses = sum(new > old for new, old in zip(two, one, strict=True))
        rows.append([jobs, sum(one) / len(one), sum(two) / len(two), percent_above(two, one), f"{wins} / {losses}"])
    print_table("Mean makespan at 2 s", ["Jobs", "One thread", "Two", "Change", "Better / worse"], rows)


if __name__ == "__main__":
    main()
