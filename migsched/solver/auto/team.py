"""Annealers in lockstep, one to a thread, through the rounds of one level."""

import math
from concurrent.futures import Executor

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.solver.auto.annealer import Annealer, Ground
from migsched.solver.auto.bundling import Solver, plan_by_bundles
from migsched.solver.auto.cooling import MELTING, Cooling, Scales, cooling_for, starting_point
from migsched.solver.auto.pricing import pricing_for
from migsched.solver.auto.regrouping import Regrouper, suits_regrouping
from migsched.solver.kernels.chance import random_state
from migsched.solver.kernels.search.smoothing import Climate
from migsched.solver.line_run import LineRun
from migsched.solver.lockstep import step_together
from migsched.solver.turns import COLD, HOT

_MAX_STRIDE = 24  # iterations between two meetings of several threads; waking one can take a millisecond
_REGROUPING_STRIDE = 5
_SELECTIONS_PER_ROUND = 20
_BUNDLED_SHARE, _AFTER_BUNDLES = 0.5, 0.7


class Team:
    """It serves the run's present level, for as long as the earlier levels keep their costs."""

    def __init__(self, run: LineRun, ground: Ground, scales: Scales, pool: Executor, solver: Solver) -> None:
        self._run, self._scales, self._pool = run, scales, pool
        self._kind, self._solver = ground.guide.kind, solver  # for bundles
        self._pricing = pricing_for(run, max(scales.job, 1))
        streams = range(run.iterations * run.task.threads, (run.iterations + 1) * run.task.threads)
        self._annealers = [
            Annealer(ground, self._pricing, run.best.plan, random_state(run.task.seed, stream)) for stream in streams
        ]
        self._weights = ground.weights
        self.regroups = (
            run.levels[run.level].is_makespan and len(self._pricing.levels) == 1 and suits_regrouping(run.shop)
        )
        self._offered = [math.inf]
        self._seconds_per_iteration: float | None = None  # known after the first round

    def anneal(self, first: float, iterations: int, following: int, portion: float) -> None:
        """One round. Where the following one would not fit into this portion of what is left, this one fills it."""
        run, jobs = self._run, len(self._run.shop.jobs)
        left = int(portion * self._iterations_left())
        is_last = left < iterations + 0.6 * following
        deadline = run.seconds + portion * (run.time_limit - run.seconds)
        first, start, length = self._opening(first, max(1, left if is_last else iterations))
        started, begun = run.seconds, run.iterations
        stride = min(_MAX_STRIDE, 3 + length // 50) if len(self._annealers) > 1 else 1
        cooling, progress, offered_at, selections = self._restart(start), 0.0, begun, 0
        while progress < 1 and not run.is_over():
            # Each climate is that of its iteration's end, so that even a short round is quenched.
            reached = (min(1, progress + count / length) for count in range(1, stride + 1))
            self._step([cooling.at(first, share, 1 / length) for share in reached])
            if run.iterations - offered_at > jobs // 100:  # measuring a plan takes time in proportion to its size
                offered_at = run.iterations
                self._offer_best()
            # Melted plans part for good, and the best of several independent ones beats an early favourite.
            if first != MELTING and progress * _SELECTIONS_PER_ROUND >= selections + 1:
                selections += 1
                self._follow_leader()
            progress = (run.iterations - begun) / length
            if not run.task.max_iterations:
                by_clock = (run.seconds - started) / max(deadline - started, 1e-9)
                progress = by_clock if is_last else max(progress, by_clock)
        self._offer_best()
        self._seconds_per_iteration = (run.seconds - started) / max(1, run.iterations - begun)

    def regroup(self, iterations: int, seconds: float) -> None:
        """From the plan with which each thread ended its round. Rounds end far apart, and any of them may do best."""
        run, deadline, begun = self._run, self._run.seconds + seconds, self._run.iterations
        regroupers = [Regrouper(run, self._weights, annealer.present()) for annealer in self._annealers]
        stride = 1 if len(regroupers) == 1 else _REGROUPING_STRIDE
        while not (run.is_over() or all(regrouper.is_done for regrouper in regroupers)):
            if run.iterations - begun >= iterations if run.task.max_iterations else run.seconds >= deadline:
                break
            step_together(self._pool, lambda regrouper: regrouper.go_on(stride), regroupers)
            run.iterations = min(run.iterations + stride, run.task.max_iterations or 2**62)
            best = min(regroupers, key=lambda regrouper: regrouper.makespan)
            if max(best.makespan, run.fixed.makespan) < run.best.goals.makespan:
                run.offer(list(best.plan))

    def quench(self, iterations: int) -> None:
        """Outside the budget, on one thread."""
        cooling = self._restart(self._run.best.plan)
        self._annealers[0].pass_through([cooling.at(COLD, 0.0, 0.0)] * iterations)
        self._offer_best()

    def _opening(self, first: float, length: int) -> tuple[float, Sequences, int]:
        """Where the cooling begins, from which plan, and for how long. Bundles take the hot part where they can."""
        run, own, begun = self._run, self._pricing.own, self._run.iterations
        start, may_bundle = run.best.plan, first == HOT and run.level == 0 and not (own.makespan or own.has_changes)
        if may_bundle and self._scales.has_long_setups:
            bundled = plan_by_bundles(run, self._kind, 1 + int(_BUNDLED_SHARE * length), self._solver)
            first, start = (_AFTER_BUNDLES, bundled) if bundled else (first, start)
        length = max(1, length - (run.iterations - begun))
        return starting_point(self._pricing, first, length, len(run.shop.jobs)), start, length

    def _restart(self, start: Sequences) -> Cooling:
        for annealer in self._annealers:
            annealer.restart_from(start, self._run.task.destruction_count)
        return cooling_for(self._run, self._pricing, self._scales)

    def _iterations_left(self) -> int:
        run = self._run
        if run.task.max_iterations:
            return run.task.max_iterations - run.iterations
        return int((run.time_limit - run.seconds) / (self._seconds_per_iteration or 1e-3))

    def _step(self, climates: list[Climate]) -> None:
        if self._run.task.max_iterations:
            climates = climates[: self._iterations_left()]
        step_together(self._pool, lambda annealer: annealer.pass_through(climates), self._annealers)
        if len(self._annealers) > 1:  # smooth makespans compare only under the same weights
            weights = np.mean([annealer.weights for annealer in self._annealers], axis=0)
            for annealer in self._annealers:
                annealer.weights[:] = weights
        self._run.iterations += len(climates)

    def _offer_best(self) -> None:
        best = min(self._annealers, key=lambda annealer: annealer.best_costs)
        if best.best_costs < self._offered:
            self._offered = best.best_costs
            self._run.offer(best.best())

    def _follow_leader(self) -> None:
        """The half of the threads that is behind goes on from the leaders' plans."""
        ranked = sorted(self._annealers, key=Annealer.energy)
        for rank in range(len(ranked) // 2):
            ranked[-1 - rank].follow(ranked[rank])
