"""Assumes that the old plan has happened where nothing is reported, as far as the reports leave room for it.

An operation that a report or a breakdown is in the way of moves behind that, and takes along what follows it. Nothing
moves to an earlier time. What then begins after `now` has not begun.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.bars import OldOperation, OldPlan, PastBar, UnitKey, worked
from migsched.shop.reading.written_routes import Entry, written_route
from migsched.shop.ticks import millionths_of

# Work that had got this far when a report has other work begin on its unit is taken to have been quicker than planned.
_NEARLY_DONE = 0.75


class _Use(NamedTuple):
    """A span in which an operation has a unit or a resource. `until` is infinite if its end is open."""

    since: int
    until: float
    job: str
    operation: str


def assumed_bars(plant: MergedPlant, jobs: MergedJobs, old_plan: OldPlan, reported: list[PastBar]) -> list[PastBar]:
    """Returns the bars that are assumed to have begun, some just at `now`. Those of one unit are in order."""
    return _Replay(plant, jobs, old_plan, reported).bars() if plant.news.as_planned else []


class _Replay:
    """Runs the old plan up to `now`, one operation after another, around the reported bars."""

    def __init__(self, plant: MergedPlant, jobs: MergedJobs, old_plan: OldPlan, reported: list[PastBar]) -> None:
        self._plant, self._jobs, self._old = plant, jobs, old_plan
        self._now = plant.clock.now
        self._known: dict[tuple[str, Entry], PastBar] = {(bar.job, bar.entry): bar for bar in reported}
        self._free: dict[UnitKey, int] = {}  # when the last operation of the old order ends there
        self._reported_on: dict[UnitKey, list[_Use]] = defaultdict(list)
        self._holds: dict[tuple[str, str], list[_Use]] = defaultdict(list)  # by factory and resource
        self._disturbed: set[tuple[str, str]] = set()  # the resources whose holds are not all as planned
        self._counts = {factory.id: factory.resources for factory in plant.timeline.factories}
        self._transport = {(way.source, way.to): millionths_of(way.time) for way in plant.old.transport or []}
        last = {bar.unit: bar for bar in reported}
        for bar in reported:
            # A unit that is said to be set up for an operation, and not to have begun it, is still waiting for it.
            is_waiting = bar.is_setup and bar.job in jobs.new_reports and last[bar.unit] is bar
            use = _Use(bar.start, math.inf if bar.is_running or is_waiting else bar.end, bar.job, bar.entry[-1])
            self._reported_on[bar.unit].append(use)
            self._hold(bar, math.inf if bar.is_running else bar.end, is_as_planned=False)

    def bars(self) -> list[PastBar]:
        found = [replace(bar, planned=bar) for bar in self._old.lost_setups if self._may_be_assumed(bar)]
        begun = (one for one in self._old.operations if (one.setup or one.work).start <= self._now)
        for operation in sorted(begun, key=lambda one: (one.work.start, one.work.end)):
            if self._may_be_assumed(operation.work):
                found += (bars := self._replayed(operation))
                for bar in bars:
                    self._known[bar.job, bar.entry], self._free[bar.unit] = bar, bar.end
                    self._hold(bar, bar.end, bar.planned is not None and bar.end == bar.planned.end)
        return found

    def _may_be_assumed(self, bar: PastBar) -> bool:
        """Returns whether the news has no report on the bar's job, and the bar is not reported or replayed yet."""
        return bar.job not in self._jobs.new_reports and (bar.job, bar.entry) not in self._known

    def _hold(self, bar: PastBar, until: float, is_as_planned: bool) -> None:
        """Notes that the bar holds its resources until then."""
        for pool in ((bar.unit.factory, name) for name in bar.resources):
            self._holds[pool].append(_Use(bar.start, until, bar.job, bar.entry[-1]))
            if not is_as_planned:
                self._disturbed.add(pool)

    def _replayed(self, operation: OldOperation) -> list[PastBar]:
        """Returns the operation's setup and work at their first free times, as far as they begin by `now`."""
        setup, work, ready = operation.setup, operation.work, self._ready(operation)
        earliest: float = self._free.get(work.unit, 0)
        if setup and (reported := self._known.get((setup.job, setup.entry))) and reported.is_same_as(setup):
            setup, earliest = None, max(earliest, reported.end)
        while earliest <= self._now:
            bars = [self._moved(setup, int(earliest))] if setup else []
            if (start := max(ready, bars[0].end if bars else earliest)) <= self._now:
                bars.append(self._moved(work, int(start)))
            bars = [bar for bar in bars if bar.start <= self._now]
            if not bars or (free := self._clash(bars)) is None:
                return bars
            earliest = free
        return []

    def _ready(self, operation: OldOperation) -> float:
        """Returns when the operation's parts are there, or infinity if work that it waits for is running or not begun.

        This moves the operation only where they come later than they did in the old plan.
        """
        work, ready = operation.work, 0.0
        feeding = (one for name in operation.feeders for one in self._old.by_job[name])
        for earlier in (one for one in (*operation.after, *feeding) if one.work.start <= work.start):
            bar = self._known.get((earlier.work.job, earlier.work.entry))
            if bar is None or bar.is_running:
                return math.inf
            due = (
                earlier.work.end + earlier.wait + self._transport.get((earlier.work.unit.factory, work.unit.factory), 0)
            )
            arrival = bar.end + earlier.wait + self._transport.get((bar.unit.factory, work.unit.factory), 0)
            ready = max(ready, arrival - max(due - work.start, 0))  # work that overlaps it keeps its lead
        return ready

    def _moved(self, bar: PastBar, earliest: int) -> PastBar:
        """Returns a copy of an old bar that begins no sooner than `earliest`, timed with the pauses of the news."""
        pauses, start = self._old.pauses(bar.unit), max(bar.start, earliest)
        if start == bar.start and not self._old.has_new_pauses(bar.unit):
            return replace(bar, planned=bar)
        if start > bar.start and not (bar.is_setup or self._may_pause(bar)):
            start = pauses.first_stretch(start, bar.length, self._now)
        end = pauses.finish(start, bar.length)
        return replace(bar, start=pauses.begin(end, bar.length), end=end, planned=bar)

    def _may_pause(self, bar: PastBar) -> bool:
        route = written_route(self._jobs.before_news(bar.job), bar.unit.factory, self._plant.timeline.machines)
        return bar.entry not in route or route[bar.entry].fields.pausable is not False

    def _clash(self, bars: list[PastBar]) -> float | None:
        """Returns when to try again if a report or a resource is in the way of one operation's bars, or else None.

        Work that was nearly done when reported work began on its unit is cut short instead.
        """
        first, last = bars[0], bars[-1]
        own = first.job, first.entry[-1]
        for use in self._reported_on.get(first.unit, ()):
            if (use.job, use.operation) != own and use.since < last.end and first.start < use.until:
                done = worked(self._old.pauses(last.unit), last.start, use.since)
                if last.is_setup or use.since <= last.start or done < _NEARLY_DONE * last.length:
                    return use.until
                last.end, last.is_followed = use.since, True
        is_moved = any(bar.planned and bar.end != bar.planned.end for bar in bars)
        for bar in bars:
            for pool in ((bar.unit.factory, name) for name in bar.resources if bar.start < bar.end):
                others = self._holds[pool] if is_moved or pool in self._disturbed else []
                others = [
                    use
                    for use in others
                    if (use.job, use.operation) != own and use.since < bar.end and bar.start < use.until
                ]
                for moment in sorted(max(use.since, bar.start) for use in others):
                    ends = [use.until for use in others if use.since <= moment < use.until]
                    if len(ends) >= max(self._counts[pool[0]].get(pool[1], 1), 1):
                        return min(ends)
        return None
