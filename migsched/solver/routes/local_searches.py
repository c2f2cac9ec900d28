"""Gives one interface to the kernels of three searches: of job orders, of operations, and of the longest path."""

from typing import Protocol

import numpy as np

from migsched.solver.kernels.random_numbers import Random
from migsched.solver.kernels.routes.construction.job_annealing import anneal_job_orders
from migsched.solver.kernels.routes.construction.job_orders import new_job_orders, time_job_orders
from migsched.solver.kernels.routes.criteria import Criteria
from migsched.solver.kernels.routes.graph import Graph, Snapshot, load, new_graph, new_snapshot
from migsched.solver.kernels.routes.layout import Layout, Reals, RoutePlan
from migsched.solver.kernels.routes.local_search.annealing import MoveMix, anneal_operations
from migsched.solver.kernels.routes.local_search.tabu import new_tabu, search_tabu
from migsched.solver.kernels.routes.local_search.trials import new_trial
from migsched.solver.routes.parameters import OPERATION_COOLING, RouteCooling, job_order_cooling
from migsched.solver.routes.route_run import RouteRun

# An iteration times so many operations, which takes about a millisecond in each search.
_JOB_ORDER_WORK = 30_000
_OPERATION_WORK = 9_000
_TABU_WORK = 20_000
_MOST_WORK_FOR_EACH_OPERATION = 1_000  # a tiny shop needs no millisecond


class LocalSearch(Protocol):
    best_goals: Reals

    def step(self, progress: float) -> None:
        """Runs one iteration, at this point of the cooling from 0 to 1."""

    def best(self) -> RoutePlan: ...


class JobOrderSearch:
    """Anneals each factory's order of jobs, beginning with the order in which they end in the given plan."""

    def __init__(self, run: RouteRun, criteria: Criteria, start: RoutePlan, random: Random) -> None:
        self._run = run
        self._layout = run.layout
        self._criteria = criteria
        self._random = random
        self._orders = orders = new_job_orders(run.layout)
        self._cooling = job_order_cooling(run.layout)
        by_end = np.argsort(run.timed(start).jobs["end"], kind="stable")
        for factory in range(len(orders.length)):
            jobs = by_end[start.factory[by_end] == factory]
            orders.order[factory, : len(jobs)], orders.length[factory] = jobs, len(jobs)
        time_job_orders(run.layout, criteria, orders)
        self.best_goals, self._work = orders.best_goals, iteration_work(run, _JOB_ORDER_WORK)

    def step(self, progress: float) -> None:
        anneal_job_orders(
            self._layout, self._criteria, self._orders, self._random, self._cooling.at(progress), self._work
        )

    def best(self) -> RoutePlan:
        orders = self._orders
        jobs = np.concatenate(
            [order[:length] for order, length in zip(orders.best_order, orders.best_length, strict=True)]
        )
        factories = np.zeros_like(jobs)
        factories[jobs] = np.repeat(np.arange(len(orders.best_length)), orders.best_length)
        return self._run.appended(jobs, factories=factories)


class _GraphSearch:
    def __init__(self, run: RouteRun, criteria: Criteria, start: RoutePlan, random: Random) -> None:
        self._layout = run.layout
        self._criteria = criteria
        self._random = random
        self._graph, self._best = loaded(run.layout, start)
        self.best_goals = self._best.goals

    def best(self) -> RoutePlan:
        return self._best.route_plan()


class OperationSearch(_GraphSearch):
    """Anneals each operation's unit and turn."""

    def __init__(
        self,
        run: RouteRun,
        criteria: Criteria,
        start: RoutePlan,
        random: Random,
        move_mix: MoveMix,
        cooling: RouteCooling = OPERATION_COOLING,
    ) -> None:
        super().__init__(run, criteria, start, random)
        self._cooling = cooling
        self._move_mix = move_mix
        self._trial = new_trial(run.layout)
        self._work = iteration_work(run)

    def step(self, progress: float) -> None:
        state = self._graph, self._trial, self._best, self._random
        anneal_operations(self._layout, self._criteria, self._move_mix, *state, self._cooling.at(progress), self._work)


class PathSearch(_GraphSearch):
    """Shortens the longest path by tabu search, which has no cooling."""

    def __init__(self, run: RouteRun, criteria: Criteria, start: RoutePlan, random: Random) -> None:
        super().__init__(run, criteria, start, random)
        self._tabu, self._work = new_tabu(run.layout), iteration_work(run, _TABU_WORK)

    def step(self, progress: float) -> None:
        search_tabu(self._layout, self._criteria, self._graph, self._tabu, self._best, self._random, self._work)


def loaded(layout: Layout, start: RoutePlan) -> tuple[Graph, Snapshot]:
    """Returns the plan's graph, and a snapshot of it to serve as the best so far."""
    graph, best = new_graph(layout), new_snapshot(layout)
    load(layout, graph, start)
    best.key[start.order], best.goals[:] = np.arange(len(start.order)), graph.goals
    best.choice[:], best.factory[:] = start.choice, start.factory
    return graph, best


def iteration_work(run: RouteRun, usual: int = _OPERATION_WORK) -> int:
    """Returns how many operations one iteration is to time."""
    return min(usual, _MOST_WORK_FOR_EACH_OPERATION * len(run.layout.operations))
