"""Runs solves side by side, one to a core, and prints tables."""

import multiprocessing
import os
import platform
import re
import resource
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from migsched import solve
from migsched.solver import compile_kernels

Request = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    """One solve of the request `make(*arguments)`, which is made in the process that solves it."""

    make: Callable[..., Request]
    arguments: tuple[Any, ...]
    options: dict[str, Any] = field(default_factory=dict)
    optimum: float | None = None  # of the first level. If it is known, the search need not go on once it is there


@dataclass(frozen=True)
class Result:
    value: float  # of the first level
    gap: float
    makespan: float
    lower_bound: float
    optimal: bool
    seconds: float
    history: list[tuple[float, float]]  # the seconds and the makespan of each improvement
    plan: dict[str, list[str]]


def run_trial(trial: Trial) -> Result:
    request, seen = trial.make(*trial.arguments), {-1.0}
    request["options"] = {**request.get("options", {}), "seed": 1, **trial.options}
    solution = solve(request, on_progress=lambda now: seen.add(now.value), wants_stop=lambda: trial.optimum in seen)
    assert solution.search
    history = [(point["seconds"], point["makespan"]) for point in solution.search["history"]]
    figures = solution.value, solution.gap, solution.makespan, solution.lower_bound
    return Result(*figures, solution.optimal, solution.search["seconds"], history, solution.plan)


def run_trials(trials: Sequence[Trial], processes: int | None = None) -> list[Result]:
    compile_kernels()
    with multiprocessing.Pool(processes, initializer=compile_kernels) as pool:
        return pool.map(run_trial, trials, chunksize=1)


def peak_megabytes() -> int:
    """Returns the peak memory of this process.

    On Linux it reads /proc, since rusage would count the parent's peak too.
    """
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) // 2**10


def percent_above(values: Iterable[float], baselines: Iterable[float]) -> str:
    """Returns how far the mean of the values is above that of as many baselines, as text such as "+1.25%"."""
    return f"{100 * (sum(values) / sum(baselines) - 1):+.2f}%"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n{title} ({_hardware()})\n")
    for row in [header, ["---"] * len(header), *rows]:
        print(
            "|", " | ".join(f"{cell:,.1f}" if isinstance(cell, float) else str(cell) for cell in row), "|", flush=True
        )


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, Python {platform.python_version()}"
