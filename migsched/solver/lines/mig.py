"""Implements `mig`: the Meta-Lamarckian-based Iterated Greedy of Pourhejazy, Cheng, Ying and Nguyen."""

import math
from collections.abc import Iterator

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.solver.kernels.line_layout import Nodes
from migsched.solver.kernels.lines import new_lines, restore, sequences_of
from migsched.solver.kernels.mig_moves import BASIC_MOVES, HYBRID_MOVES, apply_hybrid, construct, destroy, perturb
from migsched.solver.kernels.random_numbers import random_state
from migsched.solver.lines.construction import SLOT_STEPS_PER_CALL, inserted
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.relaxation import Relaxation

_BOUND_SHARE = 0.02  # of the budget, for the assignment bound
# A large destruction is made in parts, each with its own critical factory. The paper's counts fit into one part.
_LEAST_DESTROYED_AT_ONCE = 16
_PASSES_PER_JOB = 3  # over the plan, in the construction: for the job and its two neighbours
_PASSES_PER_TRY = 4  # over the plan, roughly, for a hybrid move


def solve_mig(run: LineRun, given: Sequences | None) -> None:
    start = given or neh2(run)
    run.offer(start)
    if not run.is_over():
        Relaxation(run).tighten(_BOUND_SHARE)
    search, offered = _Search(run, start), math.inf
    steps = search.steps()
    while not run.is_over():
        next(steps)
        run.iterations = search.iterations
        if search.best_makespan < offered:
            offered = search.best_makespan
            run.offer(sequences_of(run.layout, search.best))


def neh2(run: LineRun) -> Sequences:
    """Returns the paper's first plan, NEH2.

    The jobs are taken in order of their end when made alone: one goes to each factory, then each to its best place.
    """
    shop = run.shop
    layout = run.layout
    times = run.shop.least
    first_setups = shop.least_first_setups()
    alone = (np.maximum(first_setups, times.release[:, None]) + times.processing).max(axis=1) + times.assembly
    order = np.argsort(alone, kind="stable")
    # Seeding every factory is only sensible where they are alike, as the paper's are.
    alike = shop.eligible.all() and not (shop.machine_ready.any() or shop.assembly_ready.any())
    seeds = order[: layout.factories if alike else 0].tolist()
    start = [seeds[factory : factory + 1] for factory in range(layout.factories)]
    return inserted(run, start, order[len(seeds) :])


class _Search:
    """The state of the paper's loop. Its steps are generators that yield every few milliseconds."""

    def __init__(self, run: LineRun, start: Sequences) -> None:
        self._layout, self._lines = run.layout, new_lines(run.shop, run.layout, start)
        self._random = random_state(run.task.seed, 0)
        self._draws = np.random.default_rng([run.task.seed, 0])
        self._removed = np.zeros(min(run.task.destruction_count, run.layout.jobs), np.int32)
        self._rewards = [0.0 for _ in HYBRID_MOVES]
        self.best, self.best_makespan = self._snapshot()
        self.iterations = 0

    def steps(self) -> Iterator[None]:
        """Runs the loop of the paper's Figure 2, without end."""
        current, makespan = self._snapshot()
        yield from self._training_phase()
        while True:
            restore(self._layout, self._lines, current)
            yield from self._destroy_and_construct()
            yield from self._working_phase()
            candidate, candidate_makespan = self._snapshot()
            if self._accepts(candidate_makespan, makespan):
                current, makespan = candidate, candidate_makespan
            self.iterations += 1
            yield

    def _destroy_and_construct(self) -> Iterator[None]:
        step = 1 + SLOT_STEPS_PER_CALL // (_PASSES_PER_JOB * self._layout.jobs * self._layout.width)
        at_once = max(step, _LEAST_DESTROYED_AT_ONCE)
        for first in range(0, len(self._removed), at_once):
            if first:
                yield
            destroy(self._layout, self._lines, self._random, self._removed[first : first + at_once])
        for end in range(len(self._removed), 0, -step):
            construct(self._layout, self._lines, self._removed[max(0, end - step) : end])
            if end > step:
                yield

    def _training_phase(self) -> Iterator[None]:
        """Applies each hybrid move to the initial plan, which gives it its first reward."""
        initial, _ = self._snapshot()
        for hybrid in HYBRID_MOVES:
            restore(self._layout, self._lines, initial)
            yield from self._apply(hybrid)

    def _working_phase(self) -> Iterator[None]:
        """Perturbs the plan by each basic move, and repairs it by a hybrid one. The best plan of the phase goes on."""
        kept, kept_makespan = self._snapshot()
        for basic in BASIC_MOVES:
            perturb(self._layout, self._lines, self._random, basic)
            yield from self._apply(self._roulette())
            if self._makespan() <= kept_makespan:
                kept, kept_makespan = self._snapshot()
            else:
                restore(self._layout, self._lines, kept)
        self._keep_if_best()

    def _apply(self, hybrid: int) -> Iterator[None]:
        """Tries a hybrid move n(n - 1) times, and rewards it by equation 13: the fall in makespan / n(n - 1)."""
        layout, before = self._layout, self._makespan()
        tries = max(1, layout.jobs * (layout.jobs - 1))
        step = 1 + SLOT_STEPS_PER_CALL // (_PASSES_PER_TRY * layout.jobs * layout.width)
        for done in range(0, tries, step):
            if done:
                yield
            apply_hybrid(layout, self._lines, self._random, hybrid, min(step, tries - done))
            self._keep_if_best()
        self._rewards[hybrid] += (before - self._makespan()) / tries

    def _roulette(self) -> int:
        """Draws a hybrid move by its share of the rewards (equation 14), or at even odds while there are none."""
        earned = sum(self._rewards)
        return HYBRID_MOVES[self._draws.random() >= (self._rewards[0] / earned if earned else 0.5)]

    def _accepts(self, makespan: float, current: float) -> bool:
        """Returns whether to go on from a plan with this makespan: random <= exp(-RPD), by equations 15 and 16.

        RPD is the relative percentage deviation from the current makespan.
        """
        return makespan <= current or self._draws.random() <= math.exp(-100 * (makespan - current) / max(current, 1))

    def _makespan(self) -> float:
        return float(max(self._lines.end.tolist()))

    def _snapshot(self) -> tuple[Nodes, float]:
        """Returns a copy of each node's successor, and the makespan."""
        return self._lines.after.copy(), self._makespan()

    def _keep_if_best(self) -> None:
        if self._makespan() < self.best_makespan:
            self.best, self.best_makespan = self._snapshot()
