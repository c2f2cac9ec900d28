"""Takes the searches for routes through the rounds of one level.

A round begins with the order of the jobs, which settles factories and batches, and then refines its best plan operation
by operation. Where such an order does not suit the shop, or the round is too short for it, one round begins with
dispatch rules. Where the makespan is all that counts, a tabu search of the longest path does the refining.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from migsched.solver.kernels.random_numbers import Random, random_state
from migsched.solver.kernels.routes.criteria import Criteria
from migsched.solver.kernels.routes.layout import RoutePlan
from migsched.solver.level_budget import COLD, HOT
from migsched.solver.routes.local_searches import JobOrderSearch, LocalSearch, OperationSearch, PathSearch
from migsched.solver.routes.parameters import RESHUFFLING_COOLING, UNAIDED_COOLING, costs_of, criteria_for, move_mix_for
from migsched.solver.routes.route_run import RouteRun
from migsched.solver.routes.rules import RuleSearch

# These are the shares of a round for each kind of opening search.
_JOB_ORDER_SHARE = 0.6
_RULE_SHARE = 0.15
_RESHUFFLING_SHARE = 0.3  # for job orders, which ignore changes; it takes the rest to undo the needless ones
_SHARE_BEFORE_TABU = 0.25  # for annealing
_LEAST_FOLLOWING_SHARE = 0.6  # if less of the following round would fit into the budget, this round takes that too
_FIRST_SECONDS_PER_ITERATION = 1e-3  # what local_searches.py aims at; it serves until a round has been timed
_MOST_STATES = 10_000_000  # jobs x units of a factory, for which the search of job orders keeps two states each
_MOST_DELAY_BY_JOB_ORDER = 1.6  # times the mean end. Where routes cross, as in a job shop, it is 2 or more
# Measuring a plan takes time, so a better one is offered only after so many iterations, or after more in a large shop.
_LEAST_WAIT_TO_OFFER = 20
_WAIT_FOR_EACH_OPERATION = 0.005

NewLocalSearch = Callable[[RouteRun, Criteria, RoutePlan, Random], LocalSearch]


class RouteLevelSearch:
    """Runs the rounds of one level, as the LevelSearch of the engine for routes.

    With `keeps_old_plan`, only work that the initial plan lacks may move. With `begins_afresh`, a round may open with a
    search that keeps little of the best plan.
    """

    def __init__(self, run: RouteRun, keeps_old_plan: bool, begins_afresh: bool) -> None:
        self._run = run
        self._keeps_old_plan = keeps_old_plan
        self._begins_afresh = begins_afresh
        self._random = random_state(run.task.seed, run.iterations)
        self._annealing = partial(OperationSearch, move_mix=move_mix_for(run.layout, keeps_old_plan))
        self._seconds_per_iteration, self._has_tried_rules = _FIRST_SECONDS_PER_ITERATION, False

    def anneal(self, start_progress: float, iterations: int, following: int, portion: float) -> None:
        self.anneal_from(self._run.leading_plan, start_progress, iterations, following, portion)

    def anneal_from(
        self, plan: RoutePlan, start_progress: float, iterations: int, following: int, portion: float
    ) -> None:
        """Runs one round from this plan. The other arguments are those of `LevelSearch.anneal`."""
        run = self._run
        started = self._run.seconds
        begun = self._run.iterations
        most = self._run.task.max_iterations
        seconds = portion * (run.time_limit - run.seconds)
        left = portion * (most - begun) if most else seconds / self._seconds_per_iteration
        is_last = left < iterations + _LEAST_FOLLOWING_SHARE * following
        length = iterations if not is_last else max(1, left) if most else math.inf
        seconds = math.inf if most else seconds
        is_short = (left if is_last else iterations) < len(plan.order)
        opening, share = self._opening(start_progress, is_short)
        if share:
            opened = self._search(
                opening, plan, start_progress, share * length, share * seconds, opening is self._annealing
            )
            # A long round refines its opening even if that is worse than the best plan, since it has time to catch up.
            plan = run.leading_plan if is_short else opened
        refining = self._refining(start_progress, is_short)
        self._search(refining, plan, start_progress, (1 - share) * length, (1 - share) * seconds, True)
        self._seconds_per_iteration = max(run.seconds - started, 1e-6) / max(1, run.iterations - begun)

    def quench(self, iterations: int) -> None:
        run = self._run
        search = self._annealing(run, criteria_for(run, True), run.leading_plan, self._random)
        for _ in range(iterations):
            search.step(COLD)
        run.offer(search.best())

    def _are_changes_free(self) -> bool:
        """Tells whether the plan may differ from the initial one at no cost."""
        levels = self._run.levels[: self._run.level + 1]
        return not (self._keeps_old_plan or any(level.prices.has_changes for level in levels))

    def _is_for_tabu(self) -> bool:
        run = self._run
        is_makespan = run.level == 0 and run.levels[0].is_makespan and bool(run.best.costs)
        # The tabu search tells from the times that a move causes no deadlock, which pools and overlaps would hide.
        return self._are_changes_free() and is_makespan and not (len(run.layout.holders) or run.shop.has_overlaps)

    def _opening(self, start_progress: float, is_short: bool) -> tuple[NewLocalSearch, float]:
        """Returns the search that opens a round, and its share of the round, which may be 0."""
        run, prices = self._run, self._run.levels[self._run.level].prices
        if self._may_reshuffle(start_progress, is_short) and self._suits_job_orders():
            return JobOrderSearch, _RESHUFFLING_SHARE
        if (
            self._begins_afresh
            and start_progress == HOT
            and self._are_changes_free()
            and all(map(run.is_reached, range(run.level)))
        ):
            suits_rules = run.best.costs and (prices.tardiness or prices.late_jobs or prices.flow_time)
            if not (suits_rules and is_short) and self._suits_job_orders():
                return JobOrderSearch, _JOB_ORDER_SHARE
            if suits_rules and not self._has_tried_rules:
                self._has_tried_rules = True
                return RuleSearch, _RULE_SHARE
        # The tabu search moves no job to another factory, and its estimates know no pauses.
        return self._annealing, _SHARE_BEFORE_TABU * self._is_for_tabu()

    def _refining(self, start_progress: float, is_short: bool) -> NewLocalSearch:
        """Returns the search that takes the rest of a round."""
        run = self._run
        if self._is_for_tabu():
            return PathSearch
        if self._may_reshuffle(start_progress, is_short):
            return partial(self._annealing, cooling=RESHUFFLING_COOLING)
        if run.layout.has_links and run.level == 0 and self._are_changes_free() and not is_short:
            return partial(self._annealing, cooling=UNAIDED_COOLING)
        return self._annealing

    def _may_reshuffle(self, start_progress: float, is_short: bool) -> bool:
        """Tells whether this round is to look far from the initial plan, although changes have a price.

        After a long breakdown, moving several jobs together may save far more than it costs, while no single move
        pays. The short rounds have mended the old plan by then, and that stays unless this round beats it.
        """
        run = self._run
        is_priced = run.level == 0 and run.levels[0].trades_changes
        return is_priced and start_progress == HOT and not (is_short or self._keeps_old_plan)

    def _suits_job_orders(self) -> bool:
        """Tells whether the leading plan stays about as good if all its units take the jobs in the order of their ends.

        It says no for linked jobs, and for a shop whose states would take too much memory.
        """
        run, plan = self._run, self._run.leading_plan
        if run.layout.has_links or len(run.layout.jobs) * np.diff(run.layout.first_unit).max() > _MOST_STATES:
            return False
        ends = run.timed(plan).jobs["end"].astype(float)
        in_order = run.timed(run.appended(np.argsort(ends, kind="stable"), factories=plan.factory)).jobs["end"]
        return bool(in_order.mean() <= _MOST_DELAY_BY_JOB_ORDER * ends.mean())

    def _search(
        self,
        new_search: NewLocalSearch,
        start: RoutePlan,
        start_progress: float,
        iterations: float,
        seconds: float,
        holds_earlier_levels: bool,
    ) -> RoutePlan:
        """Cools from `start_progress` until either budget is spent, and offers and returns its best plan.

        With `holds_earlier_levels`, those may get no worse on the way.
        """
        run = self._run
        started = self._run.seconds
        begun = self._run.iterations
        if run.is_over():
            return start
        criteria = criteria_for(run, holds_earlier_levels)
        search, progress = new_search(run, criteria, start, self._random), 0.0
        wait = max(_LEAST_WAIT_TO_OFFER, _WAIT_FOR_EACH_OPERATION * len(start.order))
        offered, offered_at = costs_of(criteria, search.best_goals), begun
        while progress < 1 and not run.is_over():
            search.step(start_progress + (1 - start_progress) * min(1, progress + 1 / max(iterations, 1)))
            run.iterations += 1
            progress = max((run.iterations - begun) / iterations, (run.seconds - started) / max(seconds, 1e-9))
            if run.iterations - offered_at >= wait and costs_of(criteria, search.best_goals) < offered:
                offered, offered_at = costs_of(criteria, search.best_goals), run.iterations
                run.offer(search.best())
        plan = search.best()
        run.offer(plan)
        return plan
