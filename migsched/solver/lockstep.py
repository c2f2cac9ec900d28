"""Threads that meet after every step, so that a run repeats exactly whatever their timing."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TypeVar

Searcher = TypeVar("Searcher")


def step_together(pool: Executor, step: Callable[[Searcher], object], searchers: Sequence[Searcher]) -> None:
    """The first steps on the calling thread, so a single searcher wakes no other."""
    others = [pool.submit(step, searcher) for searcher in searchers[1:]]
    step(searchers[0])
    for other in others:
        other.result()
