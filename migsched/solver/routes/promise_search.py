"""Runs a promise's main search, in which the other jobs make room and may be late on the way.

A search in which no job may ever become late is stuck in a full plant, since every move of the new job makes one late.
So lateness only has a price, which rises through each round until none is left. Only plans that hold are kept.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from migsched.solver.kernels.random_numbers import random_state
from migsched.solver.kernels.routes.criteria import Criteria
from migsched.solver.kernels.routes.graph import Graph
from migsched.solver.kernels.routes.layout import FLOW_TIME, LATE_JOBS, SETUP_TIME, TARDINESS, Layout
from migsched.solver.kernels.routes.local_search.annealing import MoveMix, anneal_operations
from migsched.solver.kernels.routes.local_search.trials import new_trial
from migsched.solver.routes.local_searches import iteration_work, loaded
from migsched.solver.routes.parameters import FLOW_SLOPE, SETUP_SLOPE, RouteCooling, criteria_for, move_mix_for
from migsched.solver.routes.route_run import RouteRun

_SHARE = 0.85  # of the budget that is left; the rest takes back the changes that gain nothing
_FIRST_WEIGHT = 1  # of another job's lateness over the promised one's, as a round begins
_LAST_WEIGHT = 1000  # and as it ends
# The rounds take these in turn, and a large plan has time for the first alone. Only a hot round moves a job past a
# weekend, or to a site that is full.
_COOLINGS = RouteCooling(0.03, 0.01), RouteCooling(0.3, 0.01), RouteCooling(0.1, 0.01)
_LEAST_ITERATIONS = 160  # of a round
_OPERATIONS_FOR_AN_ITERATION = 5  # so that a large shop has longer rounds
_GROWTH = 2  # of the rounds, each time that all coolings have had one
_STRIDE = 4  # iterations between two rises of the weight
_PROMISED_FOCUS = 0.2  # the moves of the promised jobs, for each of the others'


def make_room(run: RouteRun) -> None:
    """Anneals in growing rounds to end the promised jobs sooner. No other job may be late in the leading plan."""
    run.level, most = 1, run.task.max_iterations
    last_iteration = run.iterations + _SHARE * (most - run.iterations) if most else np.inf
    deadline = np.inf if most else run.deadline(_SHARE)
    iterations = max(_LEAST_ITERATIONS, len(run.layout.operations) // _OPERATIONS_FOR_AN_ITERATION)
    for number in itertools.count():
        length = min(iterations * _GROWTH ** (number // len(_COOLINGS)), last_iteration - run.iterations)
        if length < _STRIDE or run.seconds >= deadline or run.is_spent() or run.is_reached(1):
            break
        _round(run, _COOLINGS[number % len(_COOLINGS)], length, deadline - run.seconds)
    run.level = 0


def _round(run: RouteRun, cooling: RouteCooling, iterations: float, seconds: float) -> None:
    """Anneals the leading plan until either budget is spent, while the other jobs' weights rise.

    It offers the best plan that it passed.
    """
    layout = run.layout._replace(jobs=run.layout.jobs.copy())
    started = run.seconds
    begun = run.iterations
    is_promised = np.isin(np.array(run.work.jobs), run.shop.promised)
    weights = layout.jobs["weight"].copy()
    criteria = _criteria(run, float(weights[is_promised].mean()))
    move_mix = move_mix_for(layout, keeps_old_plan=False)
    (graph, best), trial = loaded(layout, run.leading_plan), new_trial(layout)
    random, progress = random_state(run.task.seed, begun), 0.0
    while progress < 1 and not run.is_spent():
        others = _FIRST_WEIGHT * (_LAST_WEIGHT / _FIRST_WEIGHT) ** progress
        layout.jobs["weight"] = np.where(is_promised, weights, others * weights)
        trial.counts[0]["next_survey"] = 0  # forces a survey, which sums the goals anew, with these weights
        focused = _focused(move_mix, layout, graph, is_promised)
        work = _STRIDE * iteration_work(run)
        anneal_operations(layout, criteria, focused, graph, trial, best, random, cooling.at(progress), work)
        run.iterations += _STRIDE
        progress = max((run.iterations - begun) / iterations, (run.seconds - started) / seconds)
    run.offer(best.route_plan())


def _criteria(run: RouteRun, weight: float) -> Criteria:
    """Returns criteria in which an operation's time on a promised job's end costs 1.

    The levels still tell which plans hold.
    """
    criteria = criteria_for(run, holds_earlier_levels=False)
    time = float(run.layout.choices["time"].mean()) or 1
    criteria.prices[[LATE_JOBS, TARDINESS]] = 0, 1 / (weight * time)
    criteria.prices[[FLOW_TIME, SETUP_TIME]] = FLOW_SLOPE / (weight * time), SETUP_SLOPE / time
    return criteria


def _focused(move_mix: MoveMix, layout: Layout, graph: Graph, is_promised: NDArray[np.bool_]) -> MoveMix:
    """Returns the mix with its moves only in factories that have a late job, and about half on those jobs themselves.

    The promised jobs always count as late.
    """
    sites, job = graph.jobs["factory"], layout.operations["job"]
    is_late = is_promised | (graph.jobs["end"] > layout.sites["due"][np.arange(len(sites)), sites])
    near = np.flatnonzero(np.isin(sites, sites[is_late])[job])
    late = np.resize(np.flatnonzero(is_late[job]), len(near))
    promised = np.resize(np.flatnonzero(is_promised[job]), int(_PROMISED_FOCUS * len(near)))
    return move_mix._replace(operations=np.concatenate([near, late, promised]))
