"""Holds the run over a shop of the paper's shape, which `auto`, `mig` and `milp` share."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from migsched.shop.lines.bounds import quick_bounds
from migsched.shop.lines.frozen import OpenPart, open_part
from migsched.shop.lines.shop import LineShop, Sequences
from migsched.shop.shop import Entries
from migsched.shop.task import Task
from migsched.solver.date_order import Outcome, Queued, dates_for_ordering
from migsched.solver.kernels.ledger.job_data import JobData, job_data_of
from migsched.solver.kernels.line_layout import LineLayout, lay_out
from migsched.solver.lines.evaluation import dates_of, ends_of, measure, outcome_of
from migsched.solver.run import Run

_REACH = 2  # the job data get the pauses up to so many makespans, since the search passes longer plans too
_LEAST_REACH = 1.5  # they are laid out anew once they cover fewer


class LineRun(Run[Sequences]):
    def __init__(
        self, task: Task, part: OpenPart, started: float, wants_stop: Callable[[], bool], report: Callable[[], None]
    ) -> None:
        super().__init__(task, part.frozen_goals, [], started, wants_stop, report)
        self.part, self.shop = part, part.shop
        self.is_sub_run = False
        self._reach = 0
        self._job_data: JobData | None = None

    def sibling(self, task: Task, wants_stop: Callable[[], bool]) -> "LineRun":
        sibling = LineRun(task, self.part, self.started, wants_stop, lambda: None)
        if self.shop.jobs:
            sibling.layout = self.layout  # it is only read, and can take a gigabyte
        return sibling

    def with_frozen(self, plan: Sequences) -> Sequences:
        return self.part.with_frozen(plan)

    def plan_of(self, entries: Sequence[Entries]) -> Sequences:
        return self.part.part(cast(Sequences, entries))

    def outcome_of(self, plan: Sequences) -> Outcome | None:
        return outcome_of(self.shop, plan) if self.shop.allows(plan) else None

    def queued(self) -> Queued[Sequences]:
        shop, plan = self.shop, self.best.plan
        order = np.array([job for jobs in plan for job in jobs], np.int64)
        factory = np.zeros(len(shop.jobs), np.int64)
        factory[order] = np.repeat(np.arange(len(plan)), list(map(len, plan)))
        _, due = dates_of(shop, plan)
        return Queued(
            order,
            station=factory,
            pools=np.zeros((0, len(order)), np.int64),
            needed_at=dates_for_ordering(due, ends_of(shop, plan)[0]),
            due=due,
            is_only_feeding=np.zeros(len(due), np.bool_),
            waits_for=lambda _: (),
            plan_of=lambda jobs: [jobs[factory[jobs] == number].tolist() for number in range(len(plan))],
            outcome_of=self.outcome_of,
        )

    @cached_property
    def layout(self) -> LineLayout:
        return lay_out(self.shop)

    @property
    def job_data(self) -> JobData:
        """Returns the job data, with the pauses until well past the best plan's end or, without one, a guess at it."""
        if self._job_data is None or self.outgrew_job_data():
            ready, work = self.shop.ready_time_and_work_share()
            guess = statistics.median_low(pauses.common.finish(ready, work) for pauses in self.shop.pauses)
            self._reach = _REACH * (self.best.goals.makespan if self.best.costs else guess) + 1
            self._job_data = job_data_of(self.shop, self.layout, self._reach)
        return self._job_data

    def outgrew_job_data(self) -> bool:
        """Returns whether the best plan ends too near the time up to which the job data have pauses."""
        return self.shop.has_pauses and _LEAST_REACH * self.best.goals.makespan > self._reach

    def sub_run(self, shop: LineShop, seconds: float, **changes: Any) -> "LineRun":
        """Returns a run over a stand-in for the shop, with these changes to the task. A request to stop ends it too."""
        task = replace(self.task, shop=shop, tie_breaks=[], target_gap=0, initial=None, time_limit=seconds, **changes)
        sub_run = LineRun(
            task,
            open_part(shop),
            time.monotonic(),
            lambda: self.is_spent() and self.stopped_by == "request",
            lambda: None,
        )
        sub_run.is_sub_run = True
        return sub_run

    def offer(self, plan: Sequences) -> tuple[float, ...]:
        """Keeps the plan if it is the best so far. Returns its costs, which a forbidden changeover makes infinite."""
        return self.keep_if_best(plan, measure(self.shop, plan)) if self.shop.allows(plan) else (math.inf,)

    def prove_quickly(self) -> None:
        self.raise_bounds(quick_bounds(self.shop))
