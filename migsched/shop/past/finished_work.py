"""What was reported of the jobs that have left the plan. They are not in the shop, but their units were taken."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from migsched.model.request import Problem
from migsched.shop.clock.moments import Moments
from migsched.shop.reading.reports import entries_of
from migsched.shop.reading.written_routes import Entry
from migsched.shop.ticks import millionths_of


class FinishedBar(NamedTuple):
    """A reported setup or piece of work of a finished job. Times are in millionths."""

    job: str
    entry: Entry
    start: int
    end: int
    has_assumed_unit: bool


class FinishedWork:
    """The bars of the finished jobs in one factory, by unit id."""

    def __init__(self, problem: Problem, moments: Moments, factory: int, name: str) -> None:
        self._problem, self._moments, self._factory, self._name = problem, moments, factory, name

    def on(self, unit: str) -> list[FinishedBar]:
        return self._by_unit.get(unit, [])

    @cached_property
    def _by_unit(self) -> dict[str | None, list[FinishedBar]]:
        by_unit, planned = defaultdict(list), {job.id for job in self._problem.jobs}
        for job in (job for one in self._problem.finished or [] for job in one.jobs or [] if job.id not in planned):
            for entry, worked in entries_of(job.actual if job.actual and job.actual.factory == self._name else None):
                moments = worked.begins, worked.to or worked.begins
                start, end = (millionths_of(self._moments.read(one, (), self._factory)) for one in moments)
                by_unit[worked.unit].append(FinishedBar(job.id, entry, start, end, worked.assumed_unit))
        return by_unit
