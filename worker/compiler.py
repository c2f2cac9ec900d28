"""Gets a worker's kernels ready: first those that a queued solve waits for, and the rest in the background."""

import logging
import os
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from app.loading import loading
from migsched.shop.task import Engine
from migsched.solver.compiling import PARTS, Part
from worker.forking import fork

log = logging.getLogger("migsched")

_LOWEST_PRIORITY = 19


@dataclass
class _Child:
    part: Part
    gives_way: bool = False  # for good, since only root may raise a priority again


class Compiler:
    """Children compile into the cache, which all workers of a machine share. The worker only loads from it."""

    def __init__(self) -> None:
        self.lacking: set[Engine] = {part.engine for part in PARTS}  # not yet loaded
        self.is_done = False  # nothing is left to compile
        self._children: dict[int, _Child] = {}
        self._tried: set[str] = set()  # where the cache cannot be written, loading compiles these again
        self._started = time.monotonic()

    def tend(self, wanted: Collection[str], is_solving: bool) -> None:
        """To be called often. `wanted` has the engines that the first solve of the queue waits for."""
        for pid in list(self._children):
            if os.waitpid(pid, os.WNOHANG)[0]:
                self._tried.add(self._children.pop(pid).part.name)
        if not self.lacking:
            return
        left = [part for part in PARTS if not (part.is_cached or part.name in self._tried)]
        if not is_solving:  # loading would hold up the solve's lease
            self._load(self.lacking - {part.engine for part in left})
        if not self._children:
            self._start_one(sorted(left, key=lambda part: part.engine not in wanted))
        elif all(child.gives_way for child in self._children.values()):
            self._start_one([part for part in left if part.engine in wanted])
        for pid, child in self._children.items():
            if not child.gives_way and (is_solving or (wanted and child.part.engine not in wanted)):
                child.gives_way = True
                with suppress(OSError):  # it has just ended
                    os.setpriority(os.PRIO_PROCESS, pid, _LOWEST_PRIORITY)
        if not (left or self.is_done):
            self.is_done = True
            log.info("worker ready", extra={"seconds": round(time.monotonic() - self._started, 1)})

    def _load(self, engines: set[Engine]) -> None:
        if engines:
            with loading():
                for part in PARTS:
                    if part.engine in engines:
                        part.load()
            self.lacking -= engines

    def _start_one(self, parts: list[Part]) -> None:
        """The first that no other process has taken. The child inherits the lock."""
        for part in parts:
            with part.taken() as is_ours:
                if is_ours and not part.is_cached:
                    log.info("compiling a part of the solver, as only a first start must", extra={"part": part.name})
                    self._children[fork(loading()(part.load))] = _Child(part)
                    return
