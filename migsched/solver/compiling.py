"""Compiles every kernel, or loads it from the cache, before any time limit runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from migsched.model.generating import generate
from migsched.shop.task import read_task
from migsched.solver.kernels.jit import CACHE_DIRECTORY
from migsched.solver.solving import solve_task


@cache
def compile_kernels() -> None:
    """Three small solves reach them all; tests/solver/kernels holds that."""
    with _one_process_at_a_time():
        for options in (
            {"max_iterations": 50},
            {"objective": ["flow_time"]},
            {"algorithm": "mig", "max_iterations": 1},
        ):
            solve_task(read_task({**generate(9, 2, 2), "options": {"max_iterations": 4, "seed": 1, **options}}))


@contextmanager
def _one_process_at_a_time() -> Iterator[None]:
    """Workers start together: one compiles, and the others then load its work."""
    with (CACHE_DIRECTORY / "lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
