"""A run over a shop with routes: it measures the plans that the searches offer, in whole numbers."""

import math
from collections.abc import Callable

import numpy as np

from migsched.shop.frozen import FrozenWork
from migsched.shop.objective import Goals
from migsched.shop.routes.shop import RoutedShop, Steps
from migsched.shop.task import Task
from migsched.shop.ticks import exact_dot
from migsched.solver.kernels.routes.appending import complete, new_front
from migsched.solver.kernels.routes.graph import Graph, load, new_graph
from migsched.solver.kernels.routes.layout import FORBIDDEN, Arrangement, Numbers
from migsched.solver.routes.open_work import OpenWork
from migsched.solver.run import Run

_REACH = 3  # the kernels know the pauses up to so many times the end of the latest plan that was offered


class RouteRun(Run[Arrangement]):
    def __init__(
        self, task: Task, shop: RoutedShop, started: float, wants_stop: Callable[[], bool], report: Callable[[], None]
    ) -> None:
        self.shop, self.frozen = shop, FrozenWork(shop)
        self.work = OpenWork(shop, self.frozen)
        # Until there is a best plan, this is the one with the fewest forbidden changeovers.
        self.nearest, _ = self.work.beginning([])
        super().__init__(task, self.frozen.goals, self.nearest, started, wants_stop, report)
        self._reach = _REACH * sum(shop.load()) + 1
        self.layout = self.work.layout(self._reach)
        self._graph, self._front, self._fewest_forbidden = new_graph(self.layout), new_front(self.layout), math.inf

    @property
    def leading_plan(self) -> Arrangement:
        return self.best.plan if self.best.costs else self.nearest

    def whole(self, plan: Arrangement) -> Steps:
        return self.work.steps(plan)

    def appended(self, jobs: Numbers, start: Steps | None = None, factories: Numbers | None = None) -> Arrangement:
        """The plan that `start` begins, with the rest of these jobs appended in their order, in these factories."""
        plan, given = self.work.beginning(start or [])
        if factories is not None:
            plan.factory[:] = factories
        complete(self.layout, self._front, self._front.state.copy(), plan, given, jobs)
        return plan

    def offer(self, plan: Arrangement) -> tuple[float, ...]:
        """Keeps the plan if it is the best so far. Returns its forbidden changeovers, and then its costs."""
        graph, count = self._graph, len(self.layout.operations)
        load(self.layout, graph, plan)
        while self.shop.has_pauses and 2 * (makespan := int(graph.jobs["end"].max(initial=0))) > self._reach:
            if graph.goals[FORBIDDEN] and makespan >= self._reach:
                break  # stranded work would wait for the end of any calendar
            self._reach = _REACH * makespan
            self.layout = self.work.layout(self._reach)
            load(self.layout, graph, plan)
        if forbidden := graph.goals[FORBIDDEN]:
            if forbidden < self._fewest_forbidden:
                self._fewest_forbidden, self.nearest = forbidden, plan
            return (forbidden,)
        ends, sites = graph.jobs["end"], self.layout.sites[np.arange(len(plan.factory)), plan.factory]
        weight = self.shop.weight[self.work.jobs]
        goals = Goals(
            makespan=int(ends.max(initial=0)),
            setup_time=int(graph.nodes["setup"][:count].sum()),
            tardiness=exact_dot(weight, np.maximum(ends - sites["due"], 0)),
            late_jobs=exact_dot(weight, ends > sites["due"]),
            flow_time=exact_dot(weight, ends - sites["release"]),
            changes=int(graph.nodes["is_changed"][:count].sum()),
        )
        return 0, *self.keep_if_best(plan, goals)

    def timed(self, plan: Arrangement) -> Graph:
        """It holds until the next plan is timed or offered."""
        load(self.layout, self._graph, plan)
        return self._graph
