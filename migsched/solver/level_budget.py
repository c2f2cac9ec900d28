"""Shares the budget among the levels of an objective.

The first level that is not proven leads. After each of its rounds, every later level has a short one, so that the plan
is sensible whenever the search is stopped. Those rounds get long once the lead has stalled. The search ends early at
the target gap, or when the first level is proven and all the others are proven or have stalled.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from migsched.shop.objective import Goals
from migsched.solver.run import Run

# These are points of the cooling, which runs from 0 to 1. A round begins at one of them.
HOT = 0.0
WARM = 0.7  # keeps most of its plan
COLD = 1.0  # only descends

_SIZE_FOR_A_FIRST_ITERATION = 5  # the first round has an iteration for so many things to place
_SECOND_WARM_GROWTH = 20  # the second warm round is so many times as long as the first
_ROUND_GROWTH = 8  # each hot round is so many times as long as the one before
_LONGEST_ROUND_DIVISOR = 3  # of the size squared; past that length a fresh round does more than a longer one
SHORT_ROUND_SHARE = 0.04  # of the lead's round, for each later level
_LONG_ROUND_SHARE = 0.5  # the same, if the lead has stalled or is a count
_SETTLING_SHARE = 0.2  # of a round on a later level, for the descent that closes it
_REGROUPING_SHARE = 0.45  # of a round that ends with regrouping
_PATIENCE = 4  # a level has stalled after so many times the work that brought its last gain
_LEAST_GAIN = 0.001  # of a later level's cost; a smaller gain does not put off its stalling
_MOST_QUENCH_ITERATIONS = 40
_MOST_SECONDS_AFTER_A_STOP = 0.2  # no further level is begun after this

Round = tuple[float, int]  # the point of the cooling at which it begins, and its iterations


class LevelSearch(Protocol):
    """Describes an engine's search of the run's present level.

    It serves for as long as the earlier levels keep their costs.
    """

    def anneal(self, start_progress: float, iterations: int, following: int, portion: float) -> None:
        """Runs one round of so many iterations, which cools from the point `start_progress` to 1.

        `following` is the length of the next round. Where that would not fit into this portion of the budget that is
        left, this round fills the portion.
        """

    def quench(self, iterations: int) -> None:
        """Descends from the best plan, outside the budget."""


@runtime_checkable
class Regrouping(Protocol):
    """Describes a LevelSearch that can improve on a round's last plans in another way than by annealing."""

    regroups: bool  # whether a round should end so

    def regroup(self, iterations: int, seconds: float) -> None: ...


@dataclass
class _Effort:
    """Holds the work on one level since the levels before it last changed."""

    earlier_costs: tuple[int, ...]
    search: LevelSearch
    rounds: Iterator[tuple[Round, Round]]
    cost: int  # after the last gain
    useful: int  # iterations up to then
    spent: int = 0  # iterations in all

    @property
    def has_stalled(self) -> bool:
        return self.spent >= _PATIENCE * self.useful


class LevelBudget:
    def __init__(
        self,
        run: Run[Any],
        new_search: Callable[[], LevelSearch],
        prove: Callable[[int, int, bool], None],
        size: int,
        is_warm: bool,
    ) -> None:
        """Prepares the rounds. With `is_warm`, the run began from a given plan, and the first rounds keep most of it.

        `prove` is called after each round with its level, its length, and whether that level leads. `size` is about how
        many things the search has to place, and sets the lengths of the rounds.
        """
        self._run = run
        self._new_search = new_search
        self._prove = prove
        self._size = size
        self._is_warm = is_warm
        self._efforts: dict[int, _Effort] = {}

    def run_rounds(self) -> None:
        """Runs rounds on the levels until the budget is spent or the search may end early."""
        run = self._run
        while (levels := self._open_levels()) and not run.is_spent():
            if levels[0] > 0 and (run.is_good_enough() or all(map(self._has_stalled, levels))):
                break
            lead, later = levels[0], range(levels[0] + 1, len(run.levels))
            is_stuck = self._has_stalled(lead) and not all(map(self._has_stalled, levels))
            # A level that only counts things leaves many ties, so the later levels have much to decide.
            is_count = run.levels[lead].prices._replace(late_jobs=0, changes=0, site_changes=0) == Goals()
            later_share, begun = _LONG_ROUND_SHARE if is_stuck or is_count else SHORT_ROUND_SHARE, run.iterations
            (start_progress, iterations), (_, following) = next(self._effort_on(lead).rounds)
            self._round(lead, start_progress, iterations, following, 1 / (1 + later_share * len(later)))
            length = 1 + int(later_share * (run.iterations - begun))
            for level in later:
                if not (run.is_reached(lead) or run.is_reached(level) or self._has_stalled(level) or run.is_spent()):
                    self._round(level, HOT, length, 0, 1 / (len(run.levels) - level))
        if run.stopped_by == "request" or run.is_good_enough():
            self._quench_unsearched()

    def _round(self, level: int, start_progress: float, iterations: int, following: int, portion: float) -> None:
        """Runs one round on the level, closes it with regrouping or a descent where due, and notes any gain."""
        run = self._run
        effort = self._effort_on(level)
        begun = self._run.iterations
        started = self._run.seconds
        regrouping = effort.search if isinstance(effort.search, Regrouping) and effort.search.regroups else None
        closing = portion * (_REGROUPING_SHARE if regrouping else _SETTLING_SHARE if level else 0.0)
        effort.search.anneal(start_progress, iterations, following, portion - closing)
        if regrouping:
            ratio = closing / (portion - closing)
            regrouping.regroup(int(ratio * (run.iterations - begun)), ratio * (run.seconds - started))
        elif closing and not run.is_over():
            # A short round's best plan may be one that it passed while still hot, which a descent improves.
            length = 1 + int(_SETTLING_SHARE * (run.iterations - begun))
            effort.search.anneal(COLD, length, 0, closing / (1 - portion + closing))
        effort.spent += run.iterations - begun
        self._prove(level, run.iterations - begun, self._open_levels()[:1] == [level])
        if run.best.costs[level] < effort.cost * (1 - (max(_LEAST_GAIN, run.task.target_gap) if level else 0)):
            effort.cost, effort.useful = run.best.costs[level], max(effort.useful, effort.spent)

    def _quench_unsearched(self) -> None:
        """Gives a short descent to each later level that has had no round since an earlier one last gained.

        A stop or the target gap can come between a gain on one level and the rounds of the later ones.
        """
        run, deadline = self._run, self._run.seconds + _MOST_SECONDS_AFTER_A_STOP
        for level in range(1, len(run.levels)):
            if not (run.is_reached(level) or self._is_current(level) or (run.stopped_by and run.seconds > deadline)):
                self._effort_on(level).search.quench(min(self._size // 2, _MOST_QUENCH_ITERATIONS))

    def _effort_on(self, level: int) -> _Effort:
        """Makes this the run's present level and returns its effort, which is new if earlier levels have changed."""
        run, size = self._run, self._size
        run.level = level
        if not self._is_current(level):
            search, rounds = self._new_search(), itertools.pairwise(_rounds(size, self._is_warm))
            self._efforts[level] = _Effort(
                run.best.costs[:level], search, rounds, run.best.costs[level], useful=2 * size
            )
        return self._efforts[level]

    def _open_levels(self) -> list[int]:
        return [level for level in range(len(self._run.levels)) if not self._run.is_reached(level)]

    def _is_current(self, level: int) -> bool:
        return level in self._efforts and self._efforts[level].earlier_costs == self._run.best.costs[:level]

    def _has_stalled(self, level: int) -> bool:
        return self._is_current(level) and self._efforts[level].has_stalled


def _rounds(size: int, is_warm: bool) -> Iterator[Round]:
    """Yields a level's rounds without end. Short ones come first, since a caller may stop a run at any time.

    They grow only up to a length past which a fresh round does more than a longer one.
    """
    iterations = 1 + size // _SIZE_FOR_A_FIRST_ITERATION
    if is_warm:
        yield WARM, iterations
        yield WARM, _SECOND_WARM_GROWTH * iterations
    while True:
        yield HOT, iterations
        iterations = min(iterations * _ROUND_GROWTH, 1 + size**2 // _LONGEST_ROUND_DIVISOR)
