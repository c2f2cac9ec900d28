"""Takes the annealer through the rounds of one level."""

import math

from migsched.shop.lines.shop import Sequences
from migsched.solver.kernels.random_numbers import random_state
from migsched.solver.level_budget import COLD, HOT
from migsched.solver.lines.auto.annealer import Annealer, Guidance
from migsched.solver.lines.auto.bundling import Solver, plan_by_bundles
from migsched.solver.lines.auto.cooling import LineCooling, Scales, cooling_for, starting_point
from migsched.solver.lines.auto.pricing import pricing_for
from migsched.solver.lines.auto.regrouping import Regrouper, suits_regrouping
from migsched.solver.lines.line_run import LineRun

_BUNDLED_SHARE = 0.5  # of a round
_AFTER_BUNDLES = 0.7  # the point of the cooling schedule at which the single jobs take over
_LEAST_OF_FOLLOWING = 0.6  # a round is the last unless this share of the following one fits too
_JOBS_MEASURED_PER_ITERATION = 100  # on average, since measuring a plan takes time in proportion to its size
_USUAL_SECONDS_PER_ITERATION = 1e-3  # until a round has been timed


class LineLevelSearch:
    """The search of the run's present level. It serves for as long as the earlier levels keep their costs."""

    def __init__(self, run: LineRun, guidance: Guidance, scales: Scales, solver: Solver) -> None:
        self._run, self._scales = run, scales
        self._kind, self._solver = guidance.guide.kind, solver  # for bundles
        self._pricing = pricing_for(run, max(scales.job, 1))
        self._annealer = Annealer(guidance, self._pricing, run.best.plan, random_state(run.task.seed, run.iterations))
        self._weights = guidance.weights
        self.regroups = (
            run.levels[run.level].is_makespan and len(self._pricing.levels) == 1 and suits_regrouping(run.shop)
        )
        self._offered = [math.inf]
        self._seconds_per_iteration: float | None = None  # known after the first round

    def anneal(self, start_progress: float, iterations: int, following: int, portion: float) -> None:
        """Anneals for one round, from the point `start_progress` of the cooling schedule.

        Where the following round would not fit into this portion of what is left, this one fills it.
        """
        run, jobs = self._run, len(self._run.shop.jobs)
        left = int(portion * self._iterations_left())
        is_last = left < iterations + _LEAST_OF_FOLLOWING * following
        deadline = run.seconds + portion * (run.time_limit - run.seconds)
        start_progress, start, length = self._opening(start_progress, max(1, left if is_last else iterations))
        started, begun = run.seconds, run.iterations
        cooling = self._restart(start)
        progress = 0.0
        offered_at = begun
        while progress < 1 and not run.is_over():
            # The settings are those of the iteration's end, so that even a short round is quenched.
            self._annealer.iterate(cooling.at(start_progress, min(1, progress + 1 / length), 1 / length))
            run.iterations += 1
            if run.iterations - offered_at > jobs // _JOBS_MEASURED_PER_ITERATION:
                offered_at = run.iterations
                self._offer_best()
            progress = (run.iterations - begun) / length
            if not run.task.max_iterations:
                by_clock = (run.seconds - started) / max(deadline - started, 1e-9)
                progress = by_clock if is_last else max(progress, by_clock)
        self._offer_best()
        self._seconds_per_iteration = (run.seconds - started) / max(1, run.iterations - begun)

    def regroup(self, iterations: int, seconds: float) -> None:
        """Regroups the factories' jobs, for so many iterations under max_iterations and otherwise for so many seconds.

        It begins from the plan with which the round ended, since rounds end far apart and any of them may do best.
        """
        run = self._run
        deadline = self._run.seconds + seconds
        begun = self._run.iterations
        regrouper = Regrouper(run, self._weights, self._annealer.present())
        while not (run.is_over() or regrouper.is_done):
            if run.iterations - begun >= iterations if run.task.max_iterations else run.seconds >= deadline:
                break
            regrouper.go_on(1)
            run.iterations += 1
            if max(regrouper.makespan, run.frozen_goals.makespan) < run.best.goals.makespan:
                run.offer(list(regrouper.plan))

    def quench(self, iterations: int) -> None:
        """Descends from the best plan, outside the budget."""
        settings = self._restart(self._run.best.plan).at(COLD, 0.0, 0.0)
        for _ in range(iterations):
            self._annealer.iterate(settings)
        self._offer_best()

    def _opening(self, start_progress: float, length: int) -> tuple[float, Sequences, int]:
        """Returns where the cooling begins, from which plan, and for how many iterations.

        Where it can, it first spends the hot part of the round on a search of bundles.
        """
        run = self._run
        own = self._pricing.own
        begun = self._run.iterations
        start = run.best.plan
        may_bundle = start_progress == HOT and run.level == 0 and not (own.makespan or own.has_changes)
        if may_bundle and self._scales.has_long_setups:
            bundled = plan_by_bundles(run, self._kind, 1 + int(_BUNDLED_SHARE * length), self._solver)
            start_progress, start = (_AFTER_BUNDLES, bundled) if bundled else (start_progress, start)
        length = max(1, length - (run.iterations - begun))
        return starting_point(self._pricing, start_progress, length, len(run.shop.jobs)), start, length

    def _restart(self, start: Sequences) -> LineCooling:
        self._annealer.restart_from(start, self._run.task.destruction_count)
        return cooling_for(self._run, self._pricing, self._scales)

    def _iterations_left(self) -> int:
        run = self._run
        if run.task.max_iterations:
            return run.task.max_iterations - run.iterations
        return int((run.time_limit - run.seconds) / (self._seconds_per_iteration or _USUAL_SECONDS_PER_ITERATION))

    def _offer_best(self) -> None:
        if self._annealer.best_costs < self._offered:
            self._offered = self._annealer.best_costs
            self._run.offer(self._annealer.best())
