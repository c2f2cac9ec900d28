"""Searches among dispatch rules. This keeps each job's factory, and gives a large shop a good plan in a moment."""

import numpy as np

from migsched.shop.shop import NO_DUE
from migsched.solver.kernels.random_numbers import Random
from migsched.solver.kernels.routes.construction.dispatching import RouteRule, dispatch, find_tails, new_queues
from migsched.solver.kernels.routes.criteria import Criteria
from migsched.solver.kernels.routes.graph import load, new_graph
from migsched.solver.kernels.routes.layout import Reals, RoutePlan
from migsched.solver.routes.parameters import costs_of
from migsched.solver.routes.route_run import RouteRun
from migsched.solver.routes.urgency import feeders_first, inherited

# A rule has four scales, which the search multiplies and divides:
#   the slack and the setup that each count as much as a factor of e in worth, in mean operations;
#   how many times its remaining work a job needs until it ends;
#   what the job's work on busy units counts in an operation's worth, beside the operation's own time.
_FIRST_SCALES = np.array([4.5, 1.0, 1.2, 5.0])
_FEEDERS_LEAD = 1.5  # how many times its remaining work a job needs after its feeders have ended
_STEP = 0.5  # the deviation of a scale's logarithm
_LEAST_WEIGHT = 1e-9  # a weight of 0 has no logarithm
_BUSY_POWER = 4  # a unit with 80% of the busiest one's work counts less than half as much


class RuleSearch:
    """Fits the scales of the rule ATCS by random trials, as a LocalSearch."""

    def __init__(self, run: RouteRun, criteria: Criteria, start: RoutePlan, random: Random) -> None:
        self._layout = run.layout
        self._criteria = criteria
        self._graph = new_graph(run.layout)
        self._random, self._queues = np.random.default_rng(random), new_queues(run.layout)
        layout, graph = run.layout, run.timed(start)
        self._best, self.best_goals = start, graph.goals.copy()
        self._scales, self._costs = _FIRST_SCALES, list[float]()
        job, nodes = layout.operations["job"], graph.nodes[: len(layout.operations)]
        sites = layout.sites[np.arange(len(layout.jobs)), start.factory]
        self._tails = np.zeros(len(job))
        find_tails(layout, start.choice, self._tails)
        due, weight = inherited(layout, sites["due"], _FEEDERS_LEAD * self._tails)
        due = np.where(due == NO_DUE, graph.jobs["end"].max(), due)
        self._due = np.maximum(due, 0)
        self._jobs = feeders_first(layout, np.argsort(np.maximum(due, sites["release"]), kind="stable"))
        self._log_weight = np.log(np.maximum(weight, _LEAST_WEIGHT))[job]
        self._mean_time = max(float(nodes["time"].mean()), 1)
        self._time = (nodes["time"] + layout.choices["setup"][start.choice] + 1) / self._mean_time
        busy = np.bincount(nodes["unit"], self._time)
        usage = np.bincount(job, self._time * (busy / busy.max())[nodes["unit"]] ** _BUSY_POWER)
        self._usage = (usage / usage.mean())[job]

    def step(self, progress: float) -> None:
        """Tries scales near the best ones so far."""
        scales = self._scales * np.exp(self._random.normal(0, _STEP * bool(self._costs), len(self._scales)))
        plan = RoutePlan(np.empty_like(self._best.order), np.empty_like(self._best.choice), self._best.factory)
        dispatch(self._layout, self._rule(scales), self._queues, self._jobs, plan)
        load(self._layout, self._graph, plan)
        goals = self._graph.goals
        costs = costs_of(self._criteria, goals)
        if not self._costs or costs < self._costs:
            self._scales, self._costs = scales, costs
        if costs < costs_of(self._criteria, self.best_goals):
            self._best, self.best_goals = plan, goals.copy()

    def best(self) -> RoutePlan:
        return self._best

    def _rule(self, scales: Reals) -> RouteRule:
        slack, setup, lead, usage = scales.tolist()
        worth = self._log_weight - np.log(self._time + usage * self._usage)
        return RouteRule(
            worth, lead * self._tails, self._due, 1 / (slack * self._mean_time), 1 / (setup * self._mean_time)
        )
