"""Holds what all algorithms share: the best plan, the bounds, the clock and the reasons to stop."""

import itertools
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Generic, TypeVar

import numpy as np

from migsched.model.answers import Improvement, StoppedBy
from migsched.model.faults import Fault, NoSchedule, listing
from migsched.shop.objective import Goals
from migsched.shop.shop import Entries
from migsched.shop.task import Task
from migsched.shop.ticks import time_of
from migsched.solver.date_order import Outcome, Queued, in_date_order

_MAX_HISTORY = 200  # points
_REPORT_EVERY_SECONDS = 0.05
_STEP_SHARE_UNDER_ITERATIONS = 0.5  # of the time left; see Run.deadline
_LEAST_TRIALS = 3  # of plans in date order, whatever the clock says
_TRIALS_FOR_EACH_ITERATION = 200  # their limit under max_iterations


Plan = TypeVar("Plan")  # of the open work, in an engine's own form


@dataclass(frozen=True)
class Best(Generic[Plan]):
    """Holds a plan of the open work, with goals and costs that count the frozen work too."""

    plan: Plan
    goals: Goals
    costs: tuple[int, ...]  # by level; none until there is a plan


class Run(ABC, Generic[Plan]):
    """Holds one search over the open work of a shop. Its goals, costs and bounds count the frozen work too."""

    def __init__(
        self,
        task: Task,
        frozen_goals: Goals,
        no_plan: Plan,
        started: float,
        wants_stop: Callable[[], bool],
        report: Callable[[], None],
    ) -> None:
        self.task, self.frozen_goals = task, frozen_goals
        self.levels = [*task.objective, *task.tie_breaks]
        self.level = 0  # the one that is being searched
        self.time_limit = task.time_limit
        self.best = Best(no_plan, Goals(), ())
        self.iterations = 0
        self.revision = 0  # grows with each better plan or bound
        self.history: list[Improvement] = []
        self.bounds = frozen_goals  # on each goal, whatever the others are
        self.level_bounds = [level.cost(frozen_goals) for level in self.levels]
        self.stopped_by: StoppedBy | None = None
        self._ends_with_first_level = False
        self.started = started
        self.wants_stop = wants_stop
        self._report = report
        self._target_gap = Fraction(str(task.target_gap)).as_integer_ratio()
        self._next_report = 0.0

    @abstractmethod
    def sibling(self, task: Task, wants_stop: Callable[[], bool]) -> "Run[Plan]":
        """Returns another run over this shop, for another thread. It begins at the same time, and reports nothing."""

    @abstractmethod
    def with_frozen(self, plan: Plan) -> Sequence[Entries]:
        """Returns the plan with the frozen work, in the form that the timeline takes."""

    @abstractmethod
    def plan_of(self, entries: Sequence[Entries]) -> Plan:
        """Returns the plan of the open work in these entries, which is the reverse of `with_frozen`."""

    @abstractmethod
    def outcome_of(self, plan: Plan) -> Outcome | None:
        """Returns the ends and the goals of the open work, or None if the plan has anything that is forbidden."""

    @abstractmethod
    def offer(self, plan: Plan) -> tuple[float, ...]:
        """Keeps the plan if it is allowed and the best so far. Returns a key that is less for a better plan."""

    @abstractmethod
    def queued(self) -> Queued[Plan]:
        """Returns the best plan in the form that `in_date_order` takes."""

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def progress(self) -> float:
        """Returns the share of the budget that is spent, by the clock or by iterations, whichever is more."""
        by_work = self.iterations / self.task.max_iterations if self.task.max_iterations else 0
        return min(1, max(by_work, self.seconds / self.task.time_limit))

    @property
    def share_spent(self) -> float:
        """Returns `progress`, but under max_iterations by work alone, so that runs repeat."""
        return self.iterations / self.task.max_iterations if self.task.max_iterations else self.progress

    def deadline(self, share: float) -> float:
        """Returns the value of `seconds` at which a step must end that may take this share of what is left.

        Under max_iterations, work decides, so that runs repeat; the clock only saves half the time for the search.
        """
        share = _STEP_SHARE_UNDER_ITERATIONS if self.task.max_iterations else share
        return self.seconds + share * (self.time_limit - self.seconds)

    @contextmanager
    def reserving(self, share: float) -> Iterator[None]:
        """Keeps this share of the budget back from the search in the block, for another that follows.

        The search in the block also ends as soon as the first level is reached.
        """
        task = self.task
        time_limit = self.time_limit
        most = self.task.max_iterations
        self.task = replace(task, max_iterations=most and max(int((1 - share) * most), 1))
        self.time_limit, self._ends_with_first_level = (1 - share) * time_limit, True
        yield
        self.task = task
        self.time_limit = time_limit
        self._ends_with_first_level = False
        self.stopped_by = "request" if self.wants_stop() else None

    def keep_if_best(self, plan: Plan, open_goals: Goals) -> tuple[int, ...]:
        """Keeps the plan if it is the best so far, and returns its costs in any case."""
        offered = self.measured(plan, open_goals)
        if not self.best.costs or offered.costs < self.best.costs:
            self.best, self.revision = offered, self.revision + 1
            self._remember(offered)
        return offered.costs

    def put_in_date_order(self, until: float) -> None:
        """Reorders the best plan by due dates, until `seconds` reaches `until`.

        The result is the best plan from then on, whatever the later levels say.
        """
        if not len((queued := self.queued()).order):
            return
        trials = itertools.count()
        most = _TRIALS_FOR_EACH_ITERATION * self.task.max_iterations if self.task.max_iterations else math.inf

        def may_go_on() -> bool:
            count = next(trials)
            return count < _LEAST_TRIALS or (count < most and self.seconds < until and not self.wants_stop())

        self.settle_on(self.measured(*in_date_order(queued, self.task.shop.buffer, may_go_on)))

    def measured(self, plan: Plan, open_goals: Goals) -> Best[Plan]:
        goals = open_goals.joined(self.frozen_goals)
        return Best(plan, goals, tuple(level.cost(goals) for level in self.levels))

    def settle_on(self, chosen: Best[Plan]) -> None:
        """Takes a plan as the best for a reason that the levels do not know.

        A later level's bound counts on the costs of the earlier ones, so it falls back once one of those has risen.
        """
        is_raised = False
        for number, level in enumerate(self.levels):
            self.level_bounds[number] = level.cost(self.bounds) if is_raised else self.level_bounds[number]
            is_raised |= chosen.costs[number] > self.best.costs[number]
        self.best, self.revision = chosen, self.revision + 1
        self._remember(chosen)

    def raise_bounds(self, bounds: Goals) -> None:
        """Raises the run's bounds to these lower bounds on the goals of the open jobs, where those are higher."""
        known_bounds = self.bounds
        self.bounds = Goals(*map(max, self.bounds, bounds.joined(self.frozen_goals)))
        self.revision += self.bounds != known_bounds
        pairs = zip(self.levels, self.level_bounds, strict=True)
        self.level_bounds = [max(level.cost(self.bounds), known) for level, known in pairs]

    def prove_makespan(self, bound: int) -> None:
        self.raise_bounds(Goals(makespan=bound))

    def prove_best(self) -> None:
        """Records that the best plan is optimal on every level."""
        self.level_bounds = list(self.best.costs)
        if self.levels[0].is_makespan:
            self.prove_makespan(self.best.goals.makespan)
        self.revision += 1

    def learn_from(self, other: "Run[Plan]") -> None:
        """Takes the best plan and the bounds of another search of the same task, where they are better."""
        if other.best.costs:
            self.offer(self.plan_of(other.with_frozen(other.best.plan)))
        self.iterations = max(self.iterations, other.iterations)
        self.bounds = Goals(*map(max, self.bounds, other.bounds))
        self.level_bounds[0] = max(self.level_bounds[0], other.level_bounds[0])  # later bounds depend on its own plan
        self.raise_bounds(Goals())

    def is_reached(self, level: int) -> bool:
        """Tells whether the best plan is proven on this level or, on the first, within the target gap."""
        if not self.best.costs:
            return False
        cost, (allowed, per) = self.best.costs[level], self._target_gap if level == 0 else (0, 1)
        return (cost - self.level_bounds[level]) * per <= allowed * cost

    @property
    def leading_level(self) -> int:
        """Returns the first level that is not proven, or 0 if there is none."""
        return next((level for level, cost in enumerate(self.best.costs) if cost > self.level_bounds[level]), 0)

    def is_good_enough(self) -> bool:
        """Tells whether the first level is within the target gap, but not proven."""
        return self.is_reached(0) and self.best.costs[0] > self.level_bounds[0]

    def is_over(self) -> bool:
        """Tells whether the level that is being searched is reached, or the run is to stop."""
        return self.is_reached(self.level) or self.is_spent()

    def is_spent(self) -> bool:
        """Tells whether the run is to stop, and notes why in `stopped_by`.

        Algorithms ask this every few milliseconds, so it also reports the progress.
        """
        self.stopped_by = self.stopped_by or self._reason_to_stop()
        if self.best.costs and not self.stopped_by and self.seconds >= self._next_report:
            self._report()
            self._next_report = self.seconds + _REPORT_EVERY_SECONDS
        return self.stopped_by is not None

    def finish(self) -> None:
        """Sets `stopped_by` to its final value.

        A stop that cut later levels short must show, or a solve that was only interrupted would pass for done.
        """
        searched = range(len(self.levels) if self.task.algorithm == "auto" else 1)
        if self.stopped_by == "request" and not all(map(self.is_reached, searched)):
            return
        if self.is_reached(0):
            self.stopped_by = "target_gap" if self.is_good_enough() else "optimal"
        else:
            self.is_spent()

    def _remember(self, best: Best[Plan]) -> None:
        """Adds the plan to the history. If it is no gain on the first level, it takes the last point's place."""
        makespan = time_of(best.goals.makespan, self.task.shop.tick_millionths)
        value = self.levels[0].value(best.costs[0])
        seconds = round(self.seconds, 4)
        if self.history and value >= self.history[-1]["value"]:
            seconds = self.history.pop()["seconds"]
        elif len(self.history) >= _MAX_HISTORY:
            # Drops the point nearest to the one before it on a logarithmic time axis.
            times = np.log1p([1000 * point["seconds"] for point in self.history])
            del self.history[1 + int(np.diff(times).argmin())]
        self.history.append(Improvement(seconds=seconds, makespan=makespan, value=value))

    def _reason_to_stop(self) -> StoppedBy | None:
        if self.task.max_iterations and self.iterations >= self.task.max_iterations:
            return "max_iterations"
        if self.wants_stop():
            return "request"
        if self._ends_with_first_level and self.is_reached(0):
            return "optimal"
        return "time_limit" if self.seconds >= self.time_limit else None


def no_schedule(changeovers: list[str], is_proven: bool) -> NoSchedule:
    """Returns the error for a search without an allowed plan.

    `changeovers` are the forbidden ones of the plan that has the fewest.
    """
    verdict = "there is no schedule" if is_proven else "the search ended before it found a schedule"
    nearest = f"the nearest one needs {listing(changeovers, 3)}"
    return NoSchedule([Fault("", f"{verdict} without a forbidden changeover; {nearest}")])
