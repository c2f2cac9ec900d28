"""Runs several threads as independent searches, each with a seed of its own. The best plan wins.

They share nothing on the way, so a run repeats exactly whatever their timing. Only the first reports its progress.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from threading import Event
from typing import Any

from migsched.model.faults import NoSchedule
from migsched.solver.run import Run

_SEED_STEP = 1_000_003  # so that the second thread of one seed is not the first thread of the next
_SECONDS_BETWEEN_LOOKS = 0.01  # at the caller's wish to stop, while the other threads finish their iterations


def search_side_by_side(run: Run[Any], search: Callable[[Run[Any]], None]) -> None:
    """Calls `search` with the run on this thread, and with a sibling of it on each of the others."""
    is_called_off = Event()
    task = run.task
    time_limit = run.time_limit
    iterations = run.iterations
    first_plan = run.with_frozen(run.best.plan) if run.best.costs else None

    def search_sibling(number: int) -> Run[Any]:
        sibling = run.sibling(replace(task, seed=(task.seed + number * _SEED_STEP) % 2**32), is_called_off.is_set)
        sibling.time_limit, sibling.iterations = time_limit, iterations
        if first_plan is not None:
            sibling.offer(sibling.plan_of(first_plan))
        _failure_of(search, sibling)
        return sibling

    with ThreadPoolExecutor(task.threads - 1) as pool:
        siblings = [pool.submit(search_sibling, number) for number in range(1, task.threads)]
        try:
            failure = _failure_of(search, run)
            # How far the others have come by an early end depends on their timing, so their plans do not count then.
            has_ended_early = run.stopped_by in (None, "optimal") and not failure
            while not (has_ended_early or run.wants_stop()) and wait(siblings, _SECONDS_BETWEEN_LOOKS).not_done:
                pass
        finally:
            is_called_off.set()
    for sibling in [] if has_ended_early else siblings:
        run.learn_from(sibling.result())
    if failure and not run.best.costs:
        raise failure


def _failure_of(search: Callable[[Run[Any]], None], run: Run[Any]) -> NoSchedule | None:
    """Searches, and returns the error if it finds no allowed plan, since another thread may still find one."""
    try:
        search(run)
    except NoSchedule as failure:
        return failure
    return None
