"""Drives the annealing of lines, and makes its Meta-Lamarckian choice among the kinds of move."""

from dataclasses import dataclass

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.shop.objective import Goals
from migsched.solver.kernels.ledger.job_data import JobData
from migsched.solver.kernels.ledger.ledger import compute_ledger, new_ledger
from migsched.solver.kernels.line_layout import LineLayout
from migsched.solver.kernels.lines import new_lines, sequences_of, set_sequences
from migsched.solver.kernels.mig_moves import construct, destroy
from migsched.solver.kernels.random_numbers import Random
from migsched.solver.kernels.search.annealing import anneal
from migsched.solver.kernels.search.guide import Guide
from migsched.solver.kernels.search.iterated_local_search import kick, new_scratch
from migsched.solver.kernels.search.proposals import REFIT
from migsched.solver.kernels.search.smoothing import AnnealingSettings, Smoothing
from migsched.solver.kernels.search.timed_proposals import DUE, HOMEWARD, MOVE_KINDS, NEAR, EndOrder
from migsched.solver.kernels.search.trajectory import Trajectory, rank_plan
from migsched.solver.kernels.vectors import Doubles, aligned_rows
from migsched.solver.lines.auto.pricing import Pricing
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.relaxation import Weights

_WORK_PER_ITERATION = 15_000  # a unit is about one proposal; a millisecond in all
_MEMORY = 0.98  # of the rewards, per iteration
_LEAST_SHARE = 0.02  # so that a kind of move without rewards can still earn some
_REFIT_SHARE = 1.2  # refits are rarely accepted, but nothing else moves jobs between full factories
_LOCAL_REFIT_SHARE = 0.5  # where factories differ, the guided moves do that too
_MOST_DESTRUCTION_WORK = 500_000  # jobs removed x jobs in the shop, so that a restart stays short
_NODES_SORTED_PER_ITERATION = 200  # on average


@dataclass(frozen=True)
class Guidance:
    """The run, the guide and the stations' weights, which the searches of all levels share."""

    run: LineRun
    guide: Guide
    weights: Weights  # of the machines and the assembly, to begin with


class Annealer:
    """The kernels' state for one level: the present plan, the best one, and each kind of move's rewards."""

    def __init__(self, guidance: Guidance, pricing: Pricing, start: Sequences, random: Random) -> None:
        shop, layout = guidance.run.shop, guidance.run.layout
        self._layout = layout
        self._job_data = guidance.run.job_data
        self._guide = guidance.guide
        self._lines, self._ledger = new_lines(shop, layout, start), new_ledger(shop, layout)
        self._run = guidance.run
        self._ledger.price_table[:] = pricing.price_table
        self._first_weights = guidance.weights[:-1] / guidance.weights[:-1].sum()
        base = aligned_rows(layout.factories, layout.width)
        base[:, layout.machines :] = np.inf
        self._lagged_at = -1
        self._trajectory = Trajectory(
            random=random,
            smoothing=Smoothing(base, np.tile(self._first_weights, (layout.factories, 1)), np.zeros(layout.factories)),
            slopes=aligned_rows(2, layout.width),
            end_order=EndOrder(*np.zeros((3, layout.jobs + layout.factories), np.int32)),
            replays=pricing.replays,
            levels=pricing.levels,
            best_after=self._lines.after.copy(),
            best_costs=np.full(len(pricing.levels), np.inf if pricing.replays else self._lines.end.max(), np.float64),
        )
        self._scratch = new_scratch(self._lines, guidance.guide)
        self._rewards = np.zeros(len(MOVE_KINDS))  # per unit of work, fading
        self._least_shares = _least_shares(layout, self._job_data, pricing)
        self._sums_over_jobs = pricing.own._replace(makespan=0) != Goals()
        self._iterations = 0

    @property
    def best_costs(self) -> list[float]:
        return self._trajectory.best_costs.tolist()  # type: ignore[no-any-return]

    def best(self) -> Sequences:
        return sequences_of(self._layout, self._trajectory.best_after)

    def present(self) -> Sequences:
        return sequences_of(self._layout, self._lines.after)

    def restart_from(self, sequences: Sequences, destruction_count: int) -> None:
        """Makes these sequences the present plan, and resets the machines' weights.

        Where only the makespan counts, MIG's destruction and construction then perturb the plan, so that rounds differ.
        """
        layout, trajectory = self._layout, self._trajectory
        set_sequences(layout, self._lines, sequences)
        trajectory.smoothing.weights[:] = self._first_weights
        if trajectory.replays:
            compute_ledger(layout, self._job_data, self._lines, self._ledger)
            rank_plan(layout, self._lines, self._ledger, trajectory)
            self._iterations = 0
        else:
            removed = np.zeros(min(destruction_count, layout.jobs, 1 + _MOST_DESTRUCTION_WORK // layout.jobs), np.int32)
            destroy(layout, self._lines, trajectory.random, removed)
            construct(layout, self._lines, removed)
            if 0 < self._job_data.never <= self._lines.end.max():
                set_sequences(layout, self._lines, sequences)

    def iterate(self, settings: AnnealingSettings) -> None:
        """Anneals or kicks for one iteration.

        Each kind of move gets work in proportion to the change in energy that it has lately brought about.
        """
        state = self._layout, self._job_data, self._guide, self._lines, self._ledger, self._trajectory
        if self._trajectory.replays:
            self._set_end_order()
        if self._job_data.pauses and settings.makespan_price:
            self._set_lags()
        if settings.kicks:
            kick(*state, settings, self._scratch, 2.0 * _WORK_PER_ITERATION)
            return
        earned = self._rewards.sum()
        shares = (self._rewards / earned if earned else 0) + self._least_shares
        if self._sums_over_jobs:  # few kinds pay then, and the others would get half of the work
            shares **= 2
        work = shares * ((1 + self._trajectory.replays) * _WORK_PER_ITERATION / shares.sum())
        rewards = work.copy()
        anneal(*state, settings, rewards)
        self._rewards = _MEMORY * self._rewards + rewards / np.maximum(work, 1)

    def _set_end_order(self) -> None:
        """Sorts the nodes by their ends, for the timed moves.

        It does so less often in a large shop, where it takes longer and a millisecond changes less.
        """
        order, rank, due_rank = self._trajectory.end_order
        if self._iterations % (1 + len(order) // _NODES_SORTED_PER_ITERATION) == 0:
            order[:] = np.argsort(self._ledger.end[: len(order)], kind="stable")
            rank[order] = np.arange(len(order))
            due_rank[: self._layout.jobs] = np.searchsorted(self._ledger.end[order[1:]], self._run.shop.least.due)
        self._iterations += 1

    def _set_lags(self) -> None:
        """Sets each factory's lag: how long its assembly pauses up to a tick before the best makespan.

        A plan is shorter than the best one if each factory has done its work by then.
        """
        goal = max(self._run.best.goals.makespan - 1, 0)
        if goal != self._lagged_at:
            self._lagged_at = goal
            self._trajectory.smoothing.lag[:] = [
                goal - pauses.by_unit[-1].worked(goal) for pauses in self._run.shop.pauses
            ]


def _least_shares(layout: LineLayout, job_data: JobData, pricing: Pricing) -> Doubles:
    """Returns the share of work that each kind of move gets whatever its reward. A kind with none is never tried."""
    shares = np.full(len(MOVE_KINDS), _LEAST_SHARE)
    shares[REFIT] += (_LOCAL_REFIT_SHARE if job_data.differs else _REFIT_SHARE) * (layout.factories > 1)
    shares[REFIT] *= pricing.own.makespan > 0
    shares[NEAR:] *= pricing.replays
    shares[DUE:HOMEWARD] *= pricing.own.tardiness + pricing.own.late_jobs > 0
    shares[HOMEWARD] *= pricing.own.has_changes
    return shares
