"""Searches in lockstep, one to a thread, through the rounds of one level.

A round begins with the order of the jobs, which settles factories and batches, and then refines its best plan operation
by operation. Where the makespan is all that counts, a tabu search of the longest path does the refining.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from migsched.solver.kernels.chance import Random, random_state
from migsched.solver.kernels.routes import moves
from migsched.solver.kernels.routes.aims import Aims
from migsched.solver.kernels.routes.annealing import Repertoire
from migsched.solver.kernels.routes.layout import MAKESPAN, Arrangement, Reals
from migsched.solver.lockstep import step_together
from migsched.solver.routes.route_run import RouteRun
from migsched.solver.routes.searches import JobOrderSearch, OperationSearch, PathSearch, Search
from migsched.solver.routes.steering import aims_for, knob
from migsched.solver.turns import COLD, HOT

_JOB_ORDER_SHARE = knob("CS", 0.4)  # of a round
_MOST_STATES = 10_000_000  # jobs x units of a factory, for which the search of job orders keeps two states each
_STRIDE = 8  # iterations between two meetings of several threads; waking one can take a millisecond
_OFFER_EVERY = 20  # iterations, since measuring a plan takes a part of one
_MOVES = {
    moves.SHIFT: int(knob("M0", 8)),
    moves.SWAP: int(knob("M1", 4)),
    moves.JOIN_FAMILY: int(knob("M2", 3)),
    moves.SHIFT_RUN: int(knob("M3", 2)),
    moves.MOVE_JOB: int(knob("M4", 1)),
    moves.TRADE_JOBS: int(knob("M5", 1)),
    moves.GO_HOME: 3,
}

NewSearch = Callable[[RouteRun, Aims, Arrangement, Random], Search]


class RouteTeam:
    regroups = False

    def __init__(self, run: RouteRun, pool: Executor, keeps_old_plan: bool, orders_jobs: bool) -> None:
        self._run, self._pool, self._keeps_old_plan, self._orders_jobs = run, pool, keeps_old_plan, orders_jobs
        streams = range(run.iterations * run.task.threads, (run.iterations + 1) * run.task.threads)
        self._randoms = [random_state(run.task.seed, stream) for stream in streams]
        self._refining: NewSearch = partial(OperationSearch, repertoire=repertoire_for(run, keeps_old_plan))
        self._seconds_per_iteration = 1e-3

    def anneal(self, first: float, iterations: int, following: int, portion: float) -> None:
        self.anneal_from(self._run.leading_plan, first, iterations, following, portion)

    def anneal_from(self, plan: Arrangement, first: float, iterations: int, following: int, portion: float) -> None:
        run, started, begun = self._run, self._run.seconds, self._run.iterations
        seconds = portion * (run.time_limit - run.seconds)
        left = (
            portion * (run.task.max_iterations - begun)
            if run.task.max_iterations
            else seconds / self._seconds_per_iteration
        )
        is_last = left < iterations + 0.6 * following
        length = max(1, left) if is_last and run.task.max_iterations else math.inf if is_last else iterations
        for new_search, holds, share in self._stages(first):
            budget = share * length, math.inf if run.task.max_iterations else share * seconds
            plan = self._search(new_search, aims_for(run, holds), plan, first, *budget)
            if os.environ.get("TRACE"):
                print(
                    run.level,
                    new_search.__class__.__name__,
                    getattr(new_search, "__name__", ""),
                    round(run.seconds, 2),
                    run.iterations,
                    run.offer(plan),
                    run.best.costs,
                )
        self._seconds_per_iteration = max(run.seconds - started, 1e-6) / max(1, run.iterations - begun)

    def regroup(self, iterations: int, seconds: float) -> None:
        raise NotImplementedError("this team does not regroup")

    def quench(self, iterations: int) -> None:
        run = self._run
        search = self._refining(run, aims_for(run, True), run.leading_plan, self._randoms[0])
        for _ in range(iterations):
            search.step(COLD)
        run.offer(search.best())

    def _stages(self, first: float) -> list[tuple[NewSearch, bool, float]]:
        """Each with whether it holds the earlier levels, and its share of the round."""
        run, levels = self._run, self._run.levels[: self._run.level + 1]
        states = len(run.layout.jobs) * np.diff(run.layout.first_unit).max()
        is_free = not (self._keeps_old_plan or any(level.prices.changes for level in levels))
        leads = all(map(run.is_reached, range(run.level)))
        share = _JOB_ORDER_SHARE * (self._orders_jobs and first == HOT and is_free and leads and states <= _MOST_STATES)
        is_path = is_free and run.level == 0 and levels[0].is_makespan and bool(run.best.costs) and knob("TS", 1)
        stages: list[tuple[NewSearch, bool, float]] = [(JobOrderSearch, False, share)] if share else []
        return [*stages, (PathSearch if is_path else self._refining, True, 1 - share)]

    def _search(
        self, new_search: NewSearch, aims: Aims, start: Arrangement, first: float, iterations: float, seconds: float
    ) -> Arrangement:
        """Cools from `first` until either budget is spent, and returns the best plan that it passed."""
        run, started, begun = self._run, self._run.seconds, self._run.iterations
        if run.is_over():
            return start
        searches = [new_search(run, aims, start, random) for random in self._randoms]
        offered, offered_at, progress = _costs(aims, searches[0].best_goals), begun, 0.0
        while progress < 1 and not run.is_over():
            stride = 1 if len(searches) == 1 else _STRIDE
            stride = min(stride, run.task.max_iterations - run.iterations) if run.task.max_iterations else stride
            reached = first + (1 - first) * min(1, progress + stride / max(iterations, 1))
            step_together(self._pool, partial(_steps, stride, reached), searches)
            run.iterations += stride
            progress = max((run.iterations - begun) / iterations, (run.seconds - started) / max(seconds, 1e-9))
            leader = min(searches, key=lambda search: _costs(aims, search.best_goals))
            if run.iterations - offered_at >= _OFFER_EVERY and _costs(aims, leader.best_goals) < offered:
                offered, offered_at = _costs(aims, leader.best_goals), run.iterations
                run.offer(leader.best())
        plan = min(searches, key=lambda search: _costs(aims, search.best_goals)).best()
        run.offer(plan)
        return plan


def repertoire_for(run: RouteRun, keeps_old_plan: bool) -> Repertoire:
    layout, shares = run.layout, dict(_MOVES)
    shares[moves.JOIN_FAMILY] *= bool(layout.units["families"].max() > 1)
    shares[moves.GO_HOME] *= layout.has_old_plan and not keeps_old_plan
    shares[moves.MOVE_JOB] *= 8 if keeps_old_plan else 1
    operations = np.flatnonzero((layout.operations["old_unit"] < 0) | (not keeps_old_plan))
    return Repertoire(np.repeat(list(shares), list(shares.values())), operations, keeps_old_plan)


def _steps(count: int, progress: float, search: Search) -> None:
    for _ in range(count):
        search.step(progress)


def _costs(aims: Aims, goals: Reals) -> list[float]:
    whole = goals.copy()
    whole[MAKESPAN] = max(goals[MAKESPAN], aims.least_makespan)
    return list(aims.levels @ whole)
