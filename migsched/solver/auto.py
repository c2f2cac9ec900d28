"""`auto`: bound, start, then rounds of annealing, with an exact method beside them on small shops."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from migsched.model.shop import Sequences
from migsched.solver.annealer import WORK_PER_ITERATION, Annealer
from migsched.solver.construction import cut_tour, dispatched
from migsched.solver.exact import exact_steps
from migsched.solver.guidance import Cooling, P, guidance
from migsched.solver.kernels.annealing import Climate
from migsched.solver.kernels.chance import random_state
from migsched.solver.kernels.plant import Plant
from migsched.solver.kernels.proposals import Guide
from migsched.solver.relaxation import Relaxation, Weights
from migsched.solver.run import Run

_WARM_PROGRESS = 0.7  # where a round begins that is to keep most of its plan
_POLISH_ITERATIONS = 10


def solve_auto(run: Run, plant: Plant, given: Sequences | None) -> None:
    relaxation = Relaxation(run, plant)
    relaxation.tighten(P["share"])
    if run.stopped_by in ("time_limit", "request"):
        return
    guide, tour, cooling = guidance(run, plant, relaxation)
    before = run.best
    run.offer(cut_tour(run.shop, plant, tour, relaxation.weights))
    run.offer(dispatched(run.shop, plant, tour))
    is_warm = given is not None and run.best.makespan == before.makespan
    with ThreadPoolExecutor(max(1, run.task.threads - 1)) as pool:
        team = _Team(run, plant, guide, relaxation.weights, pool)
        exact = exact_steps(run)
        for first, iterations in _rounds(plant.jobs, is_warm):
            if run.is_over():
                break
            team.anneal(cooling, first, iterations, exact)
    _polish(run, plant, guide, relaxation.weights)


def _rounds(jobs: int, is_warm: bool) -> Iterator[tuple[float, int]]:
    """Each round's first progress and length. Short ones come first, since a caller may stop a long run at any time."""
    iterations = max(1, round(P["first"] * jobs))
    longest = max(iterations, round(P["rmax"] * jobs**2 / WORK_PER_ITERATION))
    if is_warm:
        yield _WARM_PROGRESS, iterations
        yield _WARM_PROGRESS, 20 * iterations
    while True:
        yield 0, iterations
        iterations = min(round(iterations * P["grow"]), longest)


class _Team:
    """Annealers in lockstep, so that a run repeats exactly whatever the threads' timing."""

    def __init__(self, run: Run, plant: Plant, guide: Guide, weights: Weights, pool: ThreadPoolExecutor) -> None:
        self._run, self._pool = run, pool
        self._annealers = [
            Annealer(run.shop, plant, guide, run.best.sequences, random_state(run.task.seed, thread), weights)
            for thread in range(run.task.threads)
        ]
        self._offered = math.inf
        self._stride = 1 if len(self._annealers) == 1 else 4  # iterations between two meetings
        self._offer_every = 1 + plant.jobs // 100
        self._seconds_per_iteration = 5e-4

    def anneal(self, cooling: Cooling, first: float, iterations: int, exact: Iterator[None]) -> None:
        """One round. Where no longer one would fit after it, it stretches or shrinks to the end of the budget."""
        run = self._run
        started, begun = run.seconds, run.iterations
        if run.task.max_iterations:
            left, by_clock = run.task.max_iterations - begun, False
        else:
            left, by_clock = int((run.time_limit - started) / self._seconds_per_iteration), True
        is_last = left < (2 if first or not begun else 2 + P["grow"] / 2) * iterations
        for annealer in self._annealers:
            annealer.restart_from(run.best.sequences, run.task.destruction_count)
        progress, steps = 0.0, 0
        while progress < 1 and not run.is_over():
            self._step(cooling.at(first + (1 - first) * progress, self._stride / max(1, left if is_last else iterations)))
            steps += 1
            if steps % self._offer_every == 0:
                self._offer_best()
            if steps % P["sync"] == 0:
                self._follow_leader()
            if begun:
                next(exact, None)
            if is_last and by_clock:
                progress = (run.seconds - started) / max(run.time_limit - started, 1e-9)
            else:
                progress = (run.iterations - begun) / (left if is_last else iterations)
        self._offer_best()
        self._seconds_per_iteration = (run.seconds - started) / max(1, run.iterations - begun)

    def _step(self, climate: Climate) -> None:
        run = self._run
        stride = min(self._stride, (run.task.max_iterations or 2**62) - run.iterations)
        others = [self._pool.submit(annealer.iterate, climate, stride) for annealer in self._annealers[1:]]
        self._annealers[0].iterate(climate, stride)
        for other in others:
            other.result()
        run.iterations += stride

    def _offer_best(self) -> None:
        best = min(self._annealers, key=lambda annealer: annealer.best_makespan)
        if best.best_makespan < self._offered:
            self._offered = best.best_makespan
            self._run.offer(best.best())

    def _follow_leader(self) -> None:
        """The thread that is furthest behind goes on from the leader's plan."""
        ranked = sorted(self._annealers, key=lambda annealer: annealer.smooth_makespan)
        if len(ranked) > 1:
            ranked[-1].follow(ranked[0])


def _polish(run: Run, plant: Plant, guide: Guide, weights: Weights) -> None:
    """Saves the setup time that the makespan does not care about."""
    if run.keeps_given_plan or not run.best.setup_time:
        return
    annealer = Annealer(run.shop, plant, guide, run.best.sequences, random_state(run.task.seed, 0), weights)
    ceiling = max(annealer.best_makespan, float(run.floor))
    annealer.iterate(Climate(0.0, 1.0, 0.0, 0.0, 0.0, ceiling), min(_POLISH_ITERATIONS, 1 + plant.jobs // 10))
    run.offer(annealer.current())
