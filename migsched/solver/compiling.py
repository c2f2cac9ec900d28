"""Compiles an engine's kernels, or loads them from the cache, before any time limit runs.

numba compiles a kernel at its first call, so this is done by small solves. They come in groups that share few kernels,
which several processes can compile side by side.
"""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from migsched.model.generating import generate
from migsched.shop.task import Engine, read_task
from migsched.solver.kernels.cache import is_complete, locked, mark_complete
from migsched.solver.solving import solve_task


@dataclass(eq=False)
class KernelGroup:
    """Holds the small solves that make numba compile one group of an engine's kernels."""

    name: str
    engine: Engine
    solves: list[tuple[dict[str, Any], dict[str, Any]]]  # each a problem and its options
    is_loaded: bool = False  # in this process
    _was_cached: bool = False

    @property
    def is_cached(self) -> bool:
        """Tells whether loading the group would compile nothing."""
        self._was_cached = self._was_cached or self.is_loaded or is_complete(self.name)
        return self._was_cached

    def taken(self) -> AbstractContextManager[bool]:
        """Tries the group's lock without waiting, and yields whether this process is to compile the group."""
        return locked(self.name, waits=False)

    def load(self) -> None:
        """Loads the group's kernels into this process, and compiles those that the cache lacks."""
        if self.is_loaded:
            return
        for problem, options in self.solves:
            solve_task(read_task({"problem": problem, "options": {"seed": 1, **options}}))
        self.is_loaded = True
        mark_complete(self.name)


_LINES, _TINY_LINES = generate(9, 2, 3)["problem"], generate(4, 2, 2)["problem"]
_ROUTES = _LINES | {"factories": [{"id": "F1", "assembly_units": 2}, {"id": "F2"}]}
_TINY_ROUTES = {"factories": 1, "jobs": [{"id": "A", "operations": [{"machine": "saw", "time": 1}]}]}
_SHORT: dict[str, Any] = {"max_iterations": 10}
_INSERTING = {"initial_plan": {"F1": [_LINES["jobs"][0]["id"]]}, "keep_plan": True, "max_iterations": 1}

# An engine's groups reach all its kernels, which tests/solver/test_compiling.py checks.
# Routes come first, since most plants have them.
KERNEL_GROUPS = (
    KernelGroup("operations", "routes", [(_ROUTES, _INSERTING), (_TINY_ROUTES, {})]),
    KernelGroup("job-orders", "routes", [(_ROUTES, _SHORT), (_ROUTES, _SHORT | {"objective": ["flow_time"]})]),
    KernelGroup("makespan", "lines", [(_LINES, {"max_iterations": 50})]),
    KernelGroup(
        "other-goals", "lines", [(_TINY_LINES, {}), (_LINES, {"max_iterations": 80, "objective": ["flow_time"]})]
    ),
    KernelGroup("mig", "lines", [(_LINES, {"max_iterations": 1, "algorithm": "mig"})]),
)


def compile_kernels() -> None:
    """Compiles the kernels of every engine, or loads them from the cache."""
    compile_engines(group.engine for group in KERNEL_GROUPS)


def compile_engines(engines: Iterable[Engine]) -> None:
    """Compiles the kernels of these engines, or loads them from the cache.

    Processes that start together each compile the groups that no other has taken, and then load the rest.
    """
    wanted = set(engines)
    groups = [group for group in KERNEL_GROUPS if group.engine in wanted]
    for group in groups:
        if not group.is_cached:
            with group.taken() as is_ours:
                if is_ours:
                    group.load()
    for group in groups:
        group.load()
