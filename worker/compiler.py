"""Gets a worker's kernels ready: first those that a queued solve waits for, and the rest while it has no solve."""

import logging
import os
import signal
import time
from collections.abc import Collection
from dataclasses import dataclass

from app.loading import loading
from migsched.shop.task import Engine
from migsched.solver.compiling import KERNEL_GROUPS, KernelGroup
from worker.forking import fork

log = logging.getLogger("migsched")

_LONGEST_PAUSE_SECONDS = 10  # a paused child keeps its group from the other workers, so it is then ended


@dataclass
class _Child:
    """A forked process that compiles one group of kernels."""

    pid: int
    group: KernelGroup
    paused_at: float | None = None

    def set_paused(self, is_paused: bool) -> None:
        """Stops or continues the process.

        A low priority would not do: it could never be raised again, and on a busy host that child would starve.
        """
        if is_paused != (self.paused_at is not None):
            os.kill(self.pid, signal.SIGSTOP if is_paused else signal.SIGCONT)
            self.paused_at = time.monotonic() if is_paused else None


class Compiler:
    """Has children compile into the cache, which all workers of a machine share. The worker only loads from it."""

    def __init__(self) -> None:
        self.lacking: set[Engine] = {group.engine for group in KERNEL_GROUPS}  # not yet loaded
        self.is_ready = False  # the worker has loaded everything, or has taken a solve
        self._children: list[_Child] = []
        # These groups have had their child. If that could not write the cache, loading compiles them again.
        self._tried: set[str] = set()
        self._started = time.monotonic()

    def work(self, wanted: Collection[str]) -> None:
        """Loads the engines that are compiled, and keeps one child compiling what is left.

        It is to be called often between solves. `wanted` has the engines that the queue's first solve waits for.
        """
        for child in [child for child in self._children if os.waitpid(child.pid, os.WNOHANG)[0]]:
            self._children.remove(child)
            self._tried.add(child.group.name)
        left = [group for group in KERNEL_GROUPS if not (group.is_cached or group.name in self._tried)]
        self._load(self.lacking - {group.engine for group in left})
        urgent = [group for group in left if group.engine in wanted] or left
        if not any(child.group in urgent for child in self._children):
            self._start_one(urgent)
        # One child runs at a time: an urgent one, or an earlier one if other workers have all the urgent groups.
        running = min(self._children, key=lambda child: child.group not in urgent, default=None)
        for child in self._children:
            child.set_paused(child is not running and child.group in left)

    def give_way(self) -> None:
        """Pauses the children, and kills those that have been paused too long.

        It is to be called often during a solve, which needs the worker's core.
        """
        self.is_ready = True
        for child in list(self._children):
            child.set_paused(True)
            if time.monotonic() > (child.paused_at or 0) + _LONGEST_PAUSE_SECONDS:
                os.kill(child.pid, signal.SIGKILL)
                os.waitpid(child.pid, 0)
                self._children.remove(child)

    def _load(self, engines: set[Engine]) -> None:
        if not engines:
            return
        with loading():
            for group in KERNEL_GROUPS:
                if group.engine in engines:
                    group.load()
        self.lacking -= engines
        if not self.lacking:
            self.is_ready = True
            log.info("worker ready", extra={"seconds": round(time.monotonic() - self._started, 1)})

    def _start_one(self, groups: list[KernelGroup]) -> None:
        """Forks a child to compile the first of these that no other process has taken. The child inherits the lock."""
        for group in groups:
            with group.taken() as is_ours:
                if is_ours and not group.is_cached:
                    log.info("compiling a part of the solver that the cache lacks", extra={"part": group.name})
                    self._children.append(_Child(fork(loading()(group.load)), group))
                    return
