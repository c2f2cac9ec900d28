"""Provides `solve`, which takes a request and returns a solution."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from migsched.model.request import SolveRequest
from migsched.schedule.solution import Solution
from migsched.shop.task import read_task
from migsched.solver.compiling import compile_engines, compile_kernels
from migsched.solver.solving import Progress, solve_task

__all__ = ["Progress", "compile_kernels", "solve", "solve_task"]


def solve(
    request: Mapping[str, Any] | SolveRequest,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    wants_stop: Callable[[], bool] | None = None,
) -> Solution:
    """Solves a request as `POST /v1/solves` takes it. Raises InvalidRequest, with every fault, if it is not valid.

    Both callbacks run on the calling thread, and should be quick. Compilation does not count against the time limit.
    """
    started = time.monotonic()
    task = read_task(request if isinstance(request, SolveRequest) else dict(request))
    reading_seconds = time.monotonic() - started
    compile_engines(task.engines)
    return solve_task(task, started=time.monotonic() - reading_seconds, on_progress=on_progress, wants_stop=wants_stop)
