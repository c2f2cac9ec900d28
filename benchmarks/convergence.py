"""Draws docs/pictures/convergence.png: the best makespan over time, for `auto` and `mig` on one shop."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.running import Trial, run_trials
from migsched.model.generating import generate

ALGORITHMS = ("auto", "mig")


def main() -> None:
    results = run_trials(
        [Trial(generate, (200, 6, 4, 1, "light"), {"algorithm": algorithm}) for algorithm in ALGORITHMS]
    )
    bound = results[0].lower_bound
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    for algorithm, result in zip(ALGORITHMS, results, strict=True):
        seconds, makespans = zip(*result.history, (result.seconds, result.makespan), strict=True)
        axes.step(seconds, [100 * (makespan / bound - 1) for makespan in makespans], where="post", label=algorithm)
    axes.set(xscale="log", xlabel="seconds", ylabel="% above the lower bound", ylim=(0, 12))
    axes.set_title("200 jobs, 6 machines, 4 factories (light, seed 1)")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(Path(__file__).parents[1] / "docs/pictures/convergence.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
