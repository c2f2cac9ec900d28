"""Holds the run over a shop with routes, which measures in whole numbers the plans that the searches offer."""

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from migsched.shop.objective import Goals
from migsched.shop.routes.shop import RoutedShop, Steps
from migsched.shop.shop import NO_DUE, Entries
from migsched.shop.task import Task
from migsched.shop.ticks import exact_dot
from migsched.shop.timing.frozen import FrozenWork
from migsched.solver.date_order import Outcome, Queued, dates_for_ordering
from migsched.solver.kernels.routes.construction.appending import complete, new_front
from migsched.solver.kernels.routes.graph import Graph, load, new_graph
from migsched.solver.kernels.routes.layout import FORBIDDEN, NONE, Numbers, RoutePlan
from migsched.solver.kernels.routes.pools import POOL
from migsched.solver.routes.open_work import OpenWork
from migsched.solver.routes.urgency import feeders_first, inherited
from migsched.solver.run import Run

_REACH = 3  # the kernels know the pauses up to so many times the end of the latest plan that was offered
_LEAST_REACH = 2  # they are given more once they know them for less than so many times that end


class RouteRun(Run[RoutePlan]):
    def __init__(
        self, task: Task, shop: RoutedShop, started: float, wants_stop: Callable[[], bool], report: Callable[[], None]
    ) -> None:
        self.shop, self.frozen = shop, FrozenWork(shop)
        self.work = OpenWork(shop, self.frozen)
        # Until there is a best plan, this is the one with the fewest forbidden changeovers.
        self.nearest = self.work.outline([], np.arange(len(self.work.jobs)))
        super().__init__(task, self.frozen.goals, self.nearest, started, wants_stop, report)
        self._reach = _REACH * sum(shop.ready_time_and_work_share()) + 1
        self.layout = self.work.layout(self._reach)
        self._graph = new_graph(self.layout)
        self._front = new_front(self.layout)
        self._fewest_forbidden = math.inf

    @property
    def leading_plan(self) -> RoutePlan:
        """Returns the best plan or, until there is one, that with the fewest forbidden changeovers."""
        return self.best.plan if self.best.costs else self.nearest

    def sibling(self, task: Task, wants_stop: Callable[[], bool]) -> "RouteRun":
        return RouteRun(task, self.shop, self.started, wants_stop, lambda: None)

    def with_frozen(self, plan: RoutePlan) -> Steps:
        return self.work.steps(plan)

    def plan_of(self, entries: Sequence[Entries]) -> RoutePlan:
        return self.appended(np.arange(len(self.work.jobs), dtype=np.int64), cast(Steps, entries))

    def appended(self, jobs: Numbers, start: Steps | None = None, factories: Numbers | None = None) -> RoutePlan:
        """Returns the plan that `start` begins, with all other work appended in this order, in these factories."""
        plan = self.work.outline(start or [], feeders_first(self.layout, jobs))
        if factories is not None:
            plan.factory[:] = factories
        if start is not None or not len(self.layout.holders):
            complete(self.layout, self._front, self._front.state.copy(), plan)
            return plan
        # A pool that served one whole job after the other would idle the shop. So the plan is built as if no work had
        # to wait for one, and each pool then serves the work in the order of those times.
        choices = self.layout.choices.copy()
        choices["end_need"] = choices["first_need"]
        unhindered = self.layout._replace(choices=choices)
        complete(unhindered, self._front, self._front.state.copy(), plan)
        load(unhindered, self._graph, plan)
        return plan._replace(order=np.argsort(self._graph.nodes["key"][: len(plan.order)]))

    def offer(self, plan: RoutePlan) -> tuple[float, ...]:
        """Keeps the plan if it is the best so far. Returns its forbidden changeovers and, if those are 0, its costs."""
        if outcome := self.outcome_of(plan):
            return 0, *self.keep_if_best(plan, outcome.goals)
        if (forbidden := self._graph.goals[FORBIDDEN]) < self._fewest_forbidden:
            self._fewest_forbidden, self.nearest = forbidden, plan
        return (forbidden,)

    def queued(self) -> Queued[RoutePlan]:
        layout = self.layout
        plan = self.best.plan
        operations = self.layout.operations
        due = layout.sites["due"][np.arange(len(plan.factory)), plan.factory]
        graph, no_leads = self.timed(plan), np.zeros(len(operations))
        is_only_feeding = (due == NO_DUE) & (inherited(layout, due, no_leads).due != NO_DUE)
        dates = np.where(is_only_feeding, NO_DUE, dates_for_ordering(due, graph.jobs["end"]))
        holds = np.arange(len(layout.holders))
        places = holds - operations["first_hold"][layout.holders]
        pools = np.full((places.max(initial=-1) + 1, len(operations)), NONE)
        pools[places, layout.holders] = graph.holds[holds, POOL]
        firsts, ends = operations["first_earlier"], operations["end_earlier"]
        return Queued(
            plan.order,
            pools=pools,
            station=graph.nodes["unit"][: len(operations)].copy(),
            needed_at=inherited(layout, dates, no_leads).due[operations["job"]],
            due=due,
            is_only_feeding=is_only_feeding,
            waits_for=lambda number: layout.earlier[firsts[number] : ends[number]].tolist(),
            plan_of=lambda order: plan._replace(order=order),
            outcome_of=self.outcome_of,
        )

    def timed(self, plan: RoutePlan) -> Graph:
        """Returns the plan's timed graph, which is only valid until the next plan is timed or offered."""
        load(self.layout, self._graph, plan)
        return self._graph

    def outcome_of(self, plan: RoutePlan) -> Outcome | None:
        """Measures the plan.

        If the plan ends too near the last pause that `layout` has, this replaces `layout` by one with more pauses.
        """
        graph, count = self.timed(plan), len(self.layout.operations)
        while self.shop.has_pauses and _LEAST_REACH * (makespan := int(graph.jobs["end"].max(initial=0))) > self._reach:
            if graph.goals[FORBIDDEN] and makespan >= self._reach:
                break  # stranded work would wait for the end of any calendar
            self._reach = _REACH * makespan
            self.layout = self.work.layout(self._reach)
            load(self.layout, graph, plan)
        if graph.goals[FORBIDDEN]:
            return None
        ends = graph.jobs["end"].copy()
        sites = self.layout.sites[np.arange(len(plan.factory)), plan.factory]
        weight = self.shop.weight[self.work.jobs]
        goals = Goals(
            makespan=int(ends.max(initial=0)),
            setup_time=int(graph.nodes["setup"][:count].sum()),
            tardiness=exact_dot(weight, np.maximum(ends - sites["due"], 0)),
            late_jobs=exact_dot(weight, ends > sites["due"]),
            flow_time=exact_dot(weight, ends - sites["release"]),
            changes=int(graph.nodes["is_changed"][:count].sum()),
            site_changes=int(sites["is_away"].sum()),
        )
        return Outcome(ends, goals)
