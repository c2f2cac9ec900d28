"""Compiles every kernel, or loads it from the cache, before any time limit runs."""

import sys
from functools import cache
from typing import Any

from migsched.model.generating import generate
from migsched.model.request import Sequencing
from migsched.shop.task import read_task
from migsched.solver.kernels.jit import CACHE_DIRECTORY
from migsched.solver.solving import solve_task

# Small solves that share few kernels, and reach them all, as tests/solver/kernels holds.
_PARTS: tuple[tuple[Sequencing, dict[str, Any]], ...] = (
    ("per_factory", {"max_iterations": 50}),
    ("per_factory", {"max_iterations": 80, "objective": ["flow_time"]}),
    ("per_machine", {"max_iterations": 30}),
    ("per_factory", {"max_iterations": 1, "algorithm": "mig"}),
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
        (sequencing, options), problem = _PARTS[part], generate(9, 2, 3)["problem"]
        # With a second unit, the search for routes does not begin from that for lines.
        factories = (
            [{"id": "F1", "assembly_units": 2}, {"id": "F2"}] if sequencing == "per_machine" else problem["factories"]
        )
        solve_task(read_task({"problem": {**problem, "factories": factories}, "options": {"seed": 1, **options}}))
    return True
