"""Whether two threads reach one thread's result in 60% of the default budget."""

from dataclasses import replace
from statistics import mean, stdev

from benchmarks.running import Trial, print_table, run_trials
from benchmarks.shops import order_book
from migsched.model.generating import generate

SHARE = 0.6
SHOPS = {50: 24, 200: 8}  # of each group, by jobs: tardiness varies by several percent from run to run


def groups(jobs: int, shops: int) -> dict[str, list[Trial]]:
    return {
        "Makespan, `heavy`": [
            Trial(generate, (jobs, 2 + n % 4 * 2, 3 + n // 4 % 2 * 2, 1 + n // 8)) for n in range(shops)
        ],
        "Tardiness, order books": [
            Trial(order_book, (("matrix", "families")[n % 2], jobs, 4, 4, 1 + n // 2)) for n in range(shops)
        ],
    }


def values(trials: list[Trial], threads: int, seconds: float, seed: int) -> list[float]:
    options = {"threads": threads, "time_limit_seconds": seconds, "seed": seed}
    return [result.value for result in run_trials([replace(trial, options=options) for trial in trials], 2 // threads)]


def excess(shorter: list[float], whole: list[float]) -> str:
    """With its standard error."""
    ratios = [own / other - 1 for own, other in zip(shorter, whole, strict=True)]
    return f"{100 * mean(ratios):+.2f} ± {stdev(ratios) / len(ratios) ** 0.5:.2%}"


def main() -> None:
    rows = []
    for jobs, shops in SHOPS.items():
        for name, trials in groups(jobs, shops).items():
            whole = values(trials, 1, 0.1 * jobs, seed=1)
            shorter = (values(trials, threads, SHARE * 0.1 * jobs, seed=2) for threads in (1, 2))
            rows.append([name, jobs, shops, *(excess(own, whole) for own in shorter)])
    header = ["Goal", "Jobs", "Shops", "One thread", "Two"]
    print_table(f"In {SHARE:.0%} of the time, over one thread in all of it", header, rows)


if __name__ == "__main__":
    main()
