"""Makes a promise's first plan: each new operation slips into the earliest place where it makes no other job late.

In a full plant such places are few and far apart, so random moves seldom find them.
"""

import time
from collections.abc import Callable

import numpy as np

from migsched.solver.kernels.routes.layout import FAR, FORBIDDEN, LATE_JOBS, RoutePlan
from migsched.solver.routes.route_run import RouteRun

_GRANTED_SECONDS = 0.6  # of its own work, whatever the clock says: no load should cost a customer weeks
_SHARE = 0.25  # of the budget, beyond that


def slip_in(run: RouteRun) -> None:
    """Offers a plan for each promised job and each factory that may make it, with the job as early as it fits there.

    The leading plan must have the promised jobs last, where they may need forbidden changeovers.
    """
    granted, deadline = time.thread_time() + _GRANTED_SECONDS, run.deadline(_SHARE)

    def may_go_on() -> bool:
        return not (run.is_spent() and run.stopped_by == "request") and (
            time.thread_time() < granted or run.seconds < deadline
        )

    for job in (number for number, job in enumerate(run.work.jobs) if job in run.shop.promised):
        start = run.leading_plan
        for factory in np.flatnonzero(run.layout.sites["is_open"][job]).tolist():
            to_beat = int(run.timed(run.best.plan).jobs["end"][job]) if run.best.costs else FAR
            run.offer(_Slipper(run, start, may_go_on).slipped(job, factory, to_beat))


class _Slipper:
    """Inserts a promised job into its own copy of a plan."""

    def __init__(self, run: RouteRun, plan: RoutePlan, may_go_on: Callable[[], bool]) -> None:
        self._run = run
        self._layout = run.layout
        self._may_go_on = may_go_on
        self._plan = RoutePlan(*(part.copy() for part in plan))
        is_promised = np.isin(np.array(run.work.jobs), run.shop.promised)
        self._is_promised = is_promised[run.layout.operations["job"]]

    def slipped(self, job: int, factory: int, to_beat: int) -> RoutePlan:
        """Returns the plan with each of the job's operations in turn at its earliest place in that factory.

        It stops at one that cannot end before `to_beat`. Those without a place stay last, where they hold nothing up.
        """
        layout, plan = self._layout, self._plan
        own = np.arange(layout.jobs["first"][job], layout.jobs["end"][job])
        places = layout.sites["offset"][job, factory] + own
        plan.factory[job], plan.choice[own] = factory, layout.first_choice[places]
        for number, place in zip(own.tolist(), places.tolist(), strict=True):
            self._sort_all_before(number)
            choices = range(layout.first_choice[place], layout.first_choice[place + 1])
            end, plan.choice[number], position = min(self._earliest(number, one, factory, to_beat) for one in choices)
            if end == FAR:
                break
            plan.order[:] = np.insert(plan.order[plan.order != number], position, number)
        return plan

    def _sort_all_before(self, number: int) -> None:
        """Sorts the plan's operations by their times, so that a place in the order is a time too.

        This operation and the later promised ones go last.
        """
        is_left = self._is_promised & (np.arange(len(self._is_promised)) >= number)
        keys = self._run.timed(self._plan).nodes["key"][: len(is_left)]
        self._plan.order[:] = np.argsort(np.where(is_left, np.inf, keys), kind="stable")

    def _earliest(self, number: int, choice: int, factory: int, to_beat: int) -> tuple[int, int, int]:
        """Returns the operation's end, this choice, and its position, at the first place that does no harm.

        The end is FAR if no such place ends before `to_beat`.
        """
        layout = self._layout
        plan = self._plan
        operation = self._layout.operations[number]
        plan.choice[number] = choice
        graph, others = self._run.timed(plan), plan.order[plan.order != number]
        allowed = graph.goals[[FORBIDDEN, LATE_JOBS]]
        last = int(np.flatnonzero(plan.order == number)[0])
        allowed[0] -= graph.nodes["is_forbidden"][number]
        awaited = np.isin(others, layout.earlier[operation["first_earlier"] : operation["end_earlier"]])
        first = int(np.flatnonzero(awaited).max(initial=-1)) + 1
        unit = layout.first_unit[factory] + layout.choices["unit"][choice]
        on_unit = first + np.flatnonzero(graph.nodes["unit"][others[first:last]] == unit)
        # Right behind each operation of the unit, where a crew is free the soonest.
        for position in [first, *(on_unit + 1).tolist()]:
            order = np.concatenate([others[:position], [number], others[position:]])
            graph = self._run.timed(plan._replace(order=order))
            if (end := graph.nodes["end"].item(number)) >= to_beat or not self._may_go_on():
                break
            if graph.goals[FORBIDDEN] <= allowed[0] and graph.goals[LATE_JOBS] <= allowed[1]:
                return end, choice, position
        return FAR, choice, last
