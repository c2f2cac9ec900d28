"""Shortens the makespan by letting the exact method share out the jobs of a few factories anew.

Short lines that all end within a tick or two leave annealing no room, since many jobs must then move at once.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from migsched.shop.lines.frozen import open_part
from migsched.shop.lines.shop import LineShop, Sequences
from migsched.solver.lines.evaluation import ends_of
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.exact.proving import exact_steps
from migsched.solver.lines.proofs.relaxation import Weights

_LONGEST_LINES = 17  # on average; longer ones gain nothing
_GROUP_JOBS = {2: 21, 3: 24, 4: 27, 5: 30, 6: 33}  # the most jobs that are shared out, by the group's factories
_LATE_FACTORIES = 5  # so many of the latest are paired with others
_PARTNERS = 60  # the most groups of one size for a late factory
_TRIAL_STEPS = 3  # before the exact method's guess at its remaining steps is believed
_MOST_STEPS = 100  # for a group


def suits_regrouping(shop: LineShop) -> bool:
    return len(shop.factories) > 2 and len(shop.jobs) <= _LONGEST_LINES * len(shop.factories)


class Regrouper:
    """Improves one plan, a group of factories at a time."""

    def __init__(self, run: LineRun, weights: Weights, plan: Sequences) -> None:
        self._run = run
        self._weights = weights
        self.plan = plan
        self._ends = np.array(_line_ends(run.shop, plan))
        self._steps = self._all_steps()
        self.is_done = False

    @property
    def makespan(self) -> int:
        return int(self._ends.max())

    def go_on(self, steps: int) -> None:
        """Takes so many steps of a few milliseconds each, and sets `is_done` if no group is left to try."""
        self.is_done = len(list(islice(self._steps, steps))) < steps

    def _all_steps(self) -> Iterator[None]:
        if not self._run.shop.allows(self.plan):
            return
        tried = set()
        while group := next((group for group in self._groups() if self._state(group) not in tried), None):
            lines = yield from self._best_lines(group)
            for factory, line in zip(group, lines, strict=True):
                self.plan[factory] = line
            tried.add(self._state(group))

    def _state(self, group: list[int]) -> frozenset[tuple[int, ...]]:
        return frozenset((factory, *self.plan[factory]) for factory in group)

    def _groups(self) -> Iterator[list[int]]:
        """Yields the groups to try, smallest first: the latest factory with the earliest ones.

        The next latest factories are paired with early ones too, which makes room for the latest.
        """
        order = np.argsort(self._ends, kind="stable").tolist()
        for size, most in islice(_GROUP_JOBS.items(), len(order) - 2):
            for rank, late in enumerate(order[::-1][: _LATE_FACTORIES if size == 2 else 1], start=1):
                for others in islice(combinations(order[:-rank], size - 1), _PARTNERS if self.plan[late] else 0):
                    if size == 2 or sum(len(self.plan[factory]) for factory in (late, *others)) <= most:
                        yield [late, *others]

    def _best_lines(self, group: list[int]) -> Generator[None, None, Sequences]:
        """Returns the best lines for a group that the exact method finds, and yields after each of its steps.

        Where the lines have too many jobs, their beginnings stay as they are.
        """
        jobs = [job for factory in group for job in self.plan[factory]]
        most = _GROUP_JOBS[len(group)]
        numbers = iter(range(len(jobs)))
        lines = [list(islice(numbers, len(self.plan[factory]))) for factory in group]
        shop = self._run.shop.with_only(jobs).in_only(group)
        frozen = [line[: -(most // len(group))] if len(jobs) > most else [] for line in lines]
        part = open_part(replace(shop, frozen=frozen))
        sub_run = self._run.sub_run(part.shop, 1, objective=[self._run.levels[self._run.level]])
        sub_run.offer(part.part(lines))
        yield
        for steps, guess in enumerate(exact_steps(sub_run, self._weights)):
            yield
            if steps > _TRIAL_STEPS and steps + guess / 2 > _MOST_STEPS:
                break
        lines = part.with_frozen(sub_run.best.plan)
        self._ends[group] = _line_ends(shop, lines)
        return [[jobs[number] for number in line] for line in lines]


def _line_ends(shop: LineShop, lines: Sequences) -> list[int]:
    ends = ends_of(shop, lines)[0]
    return [int(ends[line].max(initial=0)) for line in lines]
