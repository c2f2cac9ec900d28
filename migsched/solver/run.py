"""What all algorithms share: the best plan, the bound, the clock and the reasons to stop."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migsched.model.answers import StoppedBy
from migsched.shop.shop import Sequences, Shop
from migsched.shop.task import Task

_MAX_HISTORY = 200
_REPORT_EVERY_SECONDS = 0.05


@dataclass(frozen=True)
class Best:
    sequences: Sequences
    makespan: int
    setup_time: int


def measure(shop: Shop, sequences: Sequences) -> Best:
    """In integers, and in closed form, so that it is a check on the timeline's loop too."""
    makespan = setup_time = 0
    for factory, sequence in enumerate(sequences):
        if not sequence:
            continue
        setups, processing = shop.setups_along(factory, sequence), shop.processing[sequence]
        worked = np.cumsum(setups + processing, axis=0)
        held_back = np.maximum.accumulate(shop.release[sequence, None] + processing - worked, axis=0)
        parts_done = (worked + np.maximum(held_back, shop.machine_ready[factory])).max(axis=1)
        assembly_left = np.cumsum(shop.assembly[sequence[::-1]])[::-1]
        end = (np.maximum(parts_done, shop.assembly_ready[factory]) + assembly_left).max()
        makespan, setup_time = max(makespan, int(end)), setup_time + int(setups.sum())
    return Best(sequences, makespan, setup_time)


class Run:
    """One search over a shop with no frozen jobs. Times are in ticks; no makespan counts as less than `floor`."""

    def __init__(
        self,
        task: Task,
        shop: Shop,
        floor: int,
        started: float,
        wants_stop: Callable[[], bool],
        report: Callable[[], None],
    ) -> None:
        self.task, self.shop, self.floor = task, shop, floor
        self.time_limit = task.time_limit
        self.best = Best([], 2**63, 0)
        self.bound = floor
        self.iterations = 0
        self.history: list[tuple[float, int]] = []
        self.stopped_by: StoppedBy | None = None
        self.keeps_given_plan = False
        self._started, self._wants_stop, self._report = started, wants_stop, report
        self._next_report = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def progress(self) -> float:
        by_work = self.iterations / self.task.max_iterations if self.task.max_iterations else 0
        return min(1, max(by_work, self.seconds / self.task.time_limit))

    def offer(self, sequences: Sequences, given: bool = False) -> None:
        """Less setup time breaks a tie, except against the caller's plan, which only a shorter one replaces."""
        measured = measure(self.shop, sequences)
        offered = Best(sequences, max(measured.makespan, self.floor), measured.setup_time)
        if offered.makespan < self.best.makespan:
            self.best, self.keeps_given_plan = offered, given
            self.remember(self.seconds, offered.makespan)
        elif offered.makespan == self.best.makespan and not self.keeps_given_plan:
            self.best = min(self.best, offered, key=lambda best: best.setup_time)

    def remember(self, seconds: float, makespan: int) -> None:
        if self.history and makespan >= self.history[-1][1]:
            return
        if len(self.history) >= _MAX_HISTORY:
            # Drops the point nearest to the one before it on a logarithmic time axis.
            times = np.log1p([1000 * point[0] for point in self.history])
            del self.history[1 + int(np.diff(times).argmin())]
        self.history.append((seconds, makespan))

    def prove(self, bound: int) -> None:
        self.bound = max(self.bound, bound)

    def is_over(self) -> bool:
        """Algorithms ask this every few milliseconds, which is also when progress is reported."""
        self.stopped_by = self.stopped_by or self._reason_to_stop()
        if self.history and not self.stopped_by and self.seconds >= self._next_report:
            self._report()
            self._next_report = self.seconds + _REPORT_EVERY_SECONDS
        return self.stopped_by is not None

    def _reason_to_stop(self) -> StoppedBy | None:
        if self.best.makespan <= self.bound:
            return "optimal"
        if self.history and self.best.makespan - self.bound <= self.task.target_gap * self.best.makespan:
            return "target_gap"
        if self.task.max_iterations and self.iterations >= self.task.max_iterations:
            return "max_iterations"
        if self._wants_stop():
            return "request"
        return "time_limit" if self.seconds >= self.time_limit else None
