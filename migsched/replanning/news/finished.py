"""Keeps what a request remembers of the jobs that have left the plan."""

from collections.abc import Collection
from datetime import timedelta

from migsched.model.request import Finished, Job
from migsched.replanning.news.clock import Clock
from migsched.replanning.updating import updated

_IDS_KEPT = timedelta(days=90)  # an ERP may list an order for weeks after it was made
_JOBS_KEPT = timedelta(days=7)  # a report may come days late


class Memory:
    """A problem's `finished` list, by job id."""

    def __init__(self, finished: list[Finished] | None, clock: Clock) -> None:
        self._finished, self._clock = finished or [], clock
        self.ended = {name: one for one in self._finished for name in one.ids or []}  # the record that has each
        self.removed = {name for one in self._finished for name in one.removed or []}
        self.jobs = {job.id: job for one in self._finished for job in one.jobs or []}  # the latest that ended, whole
        self.given_up = {job.id: job.actual for one in self._finished for job in one.restarted or []}

    def ended_by(self, job: str) -> str:
        """Returns, as text for a message, the `now` of the re-plan that found the job finished."""
        return self._clock.shown(self._clock.time(self.ended[job].by))

    def renewed(
        self,
        ended: list[Job],
        removed: list[str],
        restarted: list[Job],
        planned: Collection[str],
        awaited: Collection[str],
    ) -> list[Finished] | None:
        """Returns the next `finished` list: with the jobs that leave now, and without what is too old to keep.

        A job that is `planned` again is forgotten. The id of one that is `awaited` as a feeder is kept however old.
        """
        kept, moved = [], {*planned, *removed, *(job.id for job in ended)}
        for one in self._finished:
            age = self._clock.since(one.by)
            ids = [name for name in one.ids or [] if name not in moved and (age <= _IDS_KEPT or name in awaited)]
            cancelled = [name for name in one.removed or [] if name not in moved and age <= _JOBS_KEPT]
            jobs = [job for job in one.jobs or [] if job.id not in moved and age <= _JOBS_KEPT]
            given_up = one.restarted if age <= _JOBS_KEPT else None
            kept.append(updated(one, ids=ids or None, removed=cancelled or None, jobs=jobs or None, restarted=given_up))
        newest = Finished.model_construct(by=self._clock.given_now, restarted=restarted or None)
        kept.append(updated(newest, ids=[job.id for job in ended] or None, removed=removed or None, jobs=ended or None))
        return [one for one in kept if one.ids or one.removed or one.restarted] or None
