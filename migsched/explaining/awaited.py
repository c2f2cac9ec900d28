"""Finds what an operation of a timeline waited for: of all that must come before it, the last.

That is judged by the earliest times. A timing that postpones work moves all of it up to its followers, where the times
that are shown no longer tell what decided.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from migsched.model.insights import Cause
from migsched.schedule.timeline import FactoryTimes, JobTimes, Timeline
from migsched.shop.clock.pauses import Pauses
from migsched.shop.shop import transfer_batch
from migsched.shop.timing.floor import earliest_overlapping_start
from migsched.shop.timing.operation_times import AwaitedResource, OperationTimes


class Point(NamedTuple):
    """The place at which a chain enters an operation, on its way back in time."""

    factory: int
    turn: int
    until: int  # the chain has come back to this time
    end: int  # of the work or the setup that was awaited; what is left up to `until` is the operation's wait
    resource: str | None = None  # the crew or tool that it holds, if that is what was awaited
    is_setup: bool = False  # only its setup was awaited
    keeps_to_job: bool = False  # the chain is that of a job whose end was postponed, so it waited for no other


class Awaited(NamedTuple):
    """One thing that an operation had to wait for, such as its part, its unit or a crew. Times are in ticks."""

    ready: int  # when the work could begin, by the earliest times, if it waited for nothing else
    time: int  # when the thing was there, by the times that the schedule shows
    point: Point | None = None  # the operation that it comes from
    cause: Cause | None = None  # of the time before it, back to that operation or to the origin
    about: tuple[str | None, str | None] | None = None  # that time's job and operation, if not the waiting ones
    is_before_setup: bool = False  # the waiting operation's setup lies between this and its work
    sets_the_pace: bool = False  # it is overlapped, and holds back the last batch


class Site:
    """One factory's operations, with what is needed to find their neighbours."""

    def __init__(self, factory: FactoryTimes) -> None:
        self.factory = factory

    @cached_property
    def turns(self) -> list[tuple[JobTimes, OperationTimes]]:
        return self.factory.turns()

    @cached_property
    def pauses(self) -> list[Pauses]:
        return self.factory.pauses()

    @cached_property
    def previous(self) -> list[OperationTimes | None]:
        """Returns, by turn, the operation that comes before it on its unit."""
        last, previous = dict[int, OperationTimes](), []
        for _, operation in self.turns:
            previous.append(last.get(operation.unit))
            last[operation.unit] = operation
        return previous

    def work_of(self, operation: OperationTimes) -> int:
        """Returns the time that is worked on the operation, without its setup and its pauses."""
        pauses = self.pauses[operation.unit]
        return int(pauses.worked(operation.end) - pauses.worked(operation.start))

    def earliest_start(self, operation: OperationTimes) -> int:
        """Returns when the work would begin if the timing had not postponed it."""
        if operation.earliest_end is None:
            return operation.start
        return self.pauses[operation.unit].begin(operation.earliest_end, self.work_of(operation))


def earliest_end(operation: OperationTimes) -> int:
    return operation.end if operation.earliest_end is None else operation.earliest_end


def last_operation(job: JobTimes) -> OperationTimes:
    """Returns the operation that decides the job's earliest end."""
    last: OperationTimes = max(reversed(job.operations), key=lambda one: earliest_end(one) + one.wait)
    return last


class Waits:
    """Finds what each operation of one timeline waited for."""

    def __init__(self, timeline: Timeline) -> None:
        self._origin, self.sites = timeline.origin, [Site(factory) for factory in timeline.factories]
        self.jobs = {job.id: (number, job) for number, factory in enumerate(timeline.factories) for job in factory.jobs}
        self._transport = {(source, target): time for source, target, time in timeline.transport}

    def awaited_at(self, point: Point) -> Awaited:
        """Returns the last of the things that the operation at this point waited for.

        Times within one pause of its unit are as good as each other. Then the job's own cause is named first.
        """
        site = self.sites[point.factory]
        job, operation = site.turns[point.turn]
        worked, nothing = site.pauses[operation.unit].worked, Awaited(0, self._origin)
        if point.keeps_to_job:
            own = (one for one in self._of_route(point.factory, operation) if not one.sets_the_pace)
            return max(own, key=lambda one: (one.time, one.ready), default=nothing)
        every = [] if point.is_setup else list(self._of_part(point.factory, job, operation))
        every += self._of_unit(point.factory, operation)
        # Work that is frozen or has begun may be ahead of `now`, and of what it should have waited for.
        start = worked(site.earliest_start(operation))
        best, latest = nothing, -1
        for one in every:
            if latest < (ready := worked(one.ready)) <= start:
                best, latest = one, ready
        return best

    def _of_part(self, factory: int, job: JobTimes, operation: OperationTimes) -> Iterator[Awaited]:
        """Yields what the part waits for: earlier operations of its route, its feeders and its release."""
        yield from self._of_route(factory, operation)
        for name in operation.after_jobs:
            source, last = self.jobs[name][0], last_operation(self.jobs[name][1])
            point, way = _after(source, last, last.wait), self._transport.get((source, factory), 0)
            yield Awaited(earliest_end(last) + last.wait + way, point.until + way, point, "transport", (name, None))
        if (release := max(job.release, operation.release)) > self._origin:
            yield Awaited(release, release, cause="release")

    def _of_route(self, factory: int, operation: OperationTimes) -> Iterator[Awaited]:
        """Yields the operations that it follows. One that it overlaps comes twice: for its first and last batch."""
        site, shares = self.sites[factory], dict(operation.overlaps)
        for turn in operation.after:
            earlier = site.turns[turn][1]
            done, point = earliest_end(earlier) + earlier.wait, _after(factory, earlier, earlier.wait)
            if turn not in shares:
                yield Awaited(done, point.until, point)
                continue
            finish, batch = site.pauses[earlier.unit].finish, transfer_batch(shares[turn], site.work_of(earlier))
            earliest, shown = (finish(start, batch) for start in (site.earliest_start(earlier), earlier.start))
            yield Awaited(earliest + earlier.wait, shown + earlier.wait, point._replace(end=shown))
            ready = earliest_overlapping_start(site.pauses[operation.unit], site.work_of(operation), shares[turn], done)
            yield Awaited(max(ready, 0), point.until, point, sets_the_pace=True)

    def _of_unit(self, factory: int, operation: OperationTimes) -> Iterator[Awaited]:
        """Yields what the unit and its resources wait for. Each `ready` allows for the setup, unless that has begun."""
        site, setup = self.sites[factory], operation.fixed_setup
        has_begun = setup is not None and setup[0] <= self._origin
        if setup and has_begun:
            yield Awaited(setup[1], self._origin, is_before_setup=True)
        for one in self._before_setup(factory, operation):
            ready = one.ready if has_begun else site.pauses[operation.unit].finish(one.ready, operation.setup)
            yield Awaited(ready, one.time, one.point, one.cause, one.about, is_before_setup=not has_begun)

    def _before_setup(self, factory: int, operation: OperationTimes) -> Iterator[Awaited]:
        """Yields what the setup waits for. Here `ready` is when the setup could begin, and not the work."""
        site = self.sites[factory]
        if previous := site.previous[operation.turn]:
            yield Awaited(earliest_end(previous), previous.end, _after(factory, previous, 0))
        for lost in site.factory.lost_setups:
            if lost.unit == operation.unit and lost.end > self._origin:
                yield Awaited(lost.end, lost.end, cause="setup", about=(lost.job, lost.operation))
        if operation.awaited_resource:
            yield self._of_resource(factory, AwaitedResource(*operation.awaited_resource))
        available = site.factory.units[operation.unit].available
        yield Awaited(available, available, cause="unavailable")
        if available < self._origin:
            yield Awaited(self._origin, self._origin)

    def _of_resource(self, factory: int, resource: AwaitedResource) -> Awaited:
        if resource.holder is None:
            return Awaited(resource.free, resource.free, cause="setup", about=(None, None))
        holder = self.sites[factory].turns[resource.holder][1]
        is_setup = holder.fixed_setup is not None and resource.name in holder.setup_needs
        end = holder.fixed_setup[1] if holder.fixed_setup and is_setup else holder.end
        return Awaited(resource.free, end, Point(factory, holder.turn, end, end, resource.name, is_setup))


def _after(factory: int, operation: OperationTimes, wait: int) -> Point:
    """Returns the point at which a chain enters the operation from its end, plus this wait."""
    return Point(factory, operation.turn, operation.end + wait, operation.end)
