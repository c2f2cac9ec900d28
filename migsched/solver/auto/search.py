"""`auto`: bound, start, then rounds of annealing, with an exact method beside them on small shops."""

import itertools
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from migsched.shop.shop import Sequences
from migsched.solver.auto.annealer import Annealer
from migsched.solver.auto.cooling import HOT, WARM, cooling_for
from migsched.solver.auto.guidance import first_tour, guide_from
from migsched.solver.auto.team import Team
from migsched.solver.construction import cut_tour, dispatched
from migsched.solver.kernels.annealing import Climate
from migsched.solver.kernels.chance import random_state
from migsched.solver.kernels.plant import Plant
from migsched.solver.proofs.enumeration import MAX_ENUMERATED_JOBS, enumeration_steps
from migsched.solver.proofs.exact import exact_steps
from migsched.solver.proofs.relaxation import Relaxation
from migsched.solver.run import Run

_BOUND_SHARE = 0.05
_GRANTED_SECONDS = 1.0
_ROUND_GROWTH = 8
_MAX_POLISH_ITERATIONS = 10


def solve_auto(run: Run, plant: Plant, given: Sequences | None) -> None:
    if plant.jobs <= MAX_ENUMERATED_JOBS:
        _solve_exactly(run)
        return
    relaxation = Relaxation(run, plant)
    relaxation.tighten(_BOUND_SHARE)
    if run.stopped_by in ("time_limit", "request"):
        return
    guide = guide_from(plant, relaxation, run.task.seed)
    tour = first_tour(run.shop, guide, relaxation)
    run.offer(cut_tour(run.shop, plant, tour, relaxation.weights))
    run.offer(dispatched(run.shop, plant, tour))

    def new_annealer(thread: int) -> Annealer:
        random = random_state(run.task.seed, thread)
        return Annealer(run.shop, plant, guide, run.best.sequences, random, relaxation.weights)

    cooling = cooling_for(run.shop, relaxation.weights, guide.cost, run.bounds.makespan)
    with ThreadPoolExecutor(run.task.threads) as pool:
        team = Team(run, [new_annealer(thread) for thread in range(run.task.threads)], cooling, pool)
        for (first, iterations), (_, following) in itertools.pairwise(_rounds(plant.jobs, given == run.best.sequences)):
            if run.is_over():
                break
            team.anneal(first, iterations, following)
    if run.best.goals.setup_time:
        _polish(run, new_annealer(0))


def _solve_exactly(run: Run) -> None:
    """The first second of its own work is granted whatever the clock says, so that no load costs it the optimum."""
    granted = time.thread_time() + _GRANTED_SECONDS
    for _ in itertools.chain(exact_steps(run), enumeration_steps(run)):
        if run.is_spent() and (run.stopped_by == "request" or time.thread_time() > granted):
            return


def _rounds(jobs: int, is_warm: bool) -> Iterator[tuple[float, int]]:
    """Where each round begins, and its length. Short ones come first, since a caller may stop a run at any time.

    They grow only up to a length past which a fresh round does more than a longer one.
    """
    iterations = 1 + jobs // 5
    if is_warm:
        yield WARM, iterations
        yield WARM, 20 * iterations
    while True:
        yield HOT, iterations
        iterations = min(iterations * _ROUND_GROWTH, 1 + jobs**2 // 3)


def _polish(run: Run, annealer: Annealer) -> None:
    """Saves the setup time that the makespan does not care about."""
    ceiling = max(annealer.best_makespan, float(run.fixed.makespan))
    climate = Climate(temperature=0.0, softness=1.0, slack=0.0, learning_rate=0.0, ceiling=ceiling)
    annealer.iterate(climate, min(_MAX_POLISH_ITERATIONS, 1 + len(run.shop.jobs) // 10))
    run.offer(annealer.current())
