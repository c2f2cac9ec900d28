"""Compiles every kernel, or loads it from the cache, before any time limit runs."""

import sys
from functools import cache
from typing import Any

from migsched.model.generating import generate
from migsched.shop.task import read_task
from migsched.solver.kernels.jit import CACHE_DIRECTORY
from migsched.solver.solving import solve_task

# Small solves that share few kernels, and reach them all, as tests/solver/kernels holds.
_LINES = generate(9, 2, 3)["problem"]
_ROUTES = _LINES | {"factories": [{"id": "F1", "assembly_units": 2}, {"id": "F2"}]}
_TINY_ROUTES = {"factories": 1, "jobs": [{"id": "A", "operations": [{"machine": "saw", "time": 1}]}]}
_PARTS: tuple[list[tuple[dict[str, Any], dict[str, Any]]], ...] = (
    [(_LINES, {"max_iterations": 50})],
    [(_LINES, {"max_iterations": 80, "objective": ["flow_time"]})],
    [
        (_ROUTES, {"max_iterations": 30}),
        (_ROUTES, {"max_iterations": 30, "objective": ["flow_time"]}),
        (_TINY_ROUTES, {}),
    ],
    [(_LINES, {"max_iterations": 1, "algorithm": "mig"})],
)


@cache
def compile_kernels() -> None:
    """Workers start together. Each compiles the parts that no other has taken, and then loads the rest."""
    left = list(range(len(_PARTS)))
    for waits in (False, True):
        left = [part for part in left if not _compile(part, waits)]


def _compile(part: int, waits: bool) -> bool:
    with (CACHE_DIRECTORY / f"lock-{part}").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
            except BlockingIOError:
                return False
        for problem, options in _PARTS[part]:
            solve_task(read_task({"problem": problem, "options": {"seed": 1, **options}}))
    return True
