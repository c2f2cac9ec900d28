"""Puts the past together as a set of bars, reported or assumed. All other work is still to be planned."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from migsched.model.faults import Findings, listing
from migsched.model.limits import Limits
from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.assumed import assumed_bars
from migsched.replanning.past.bars import OldPlan, PastBar, UnitKey
from migsched.replanning.past.reported import reported_bars
from migsched.shop.reading.reports import entries_of
from migsched.shop.reading.setups import family_on
from migsched.shop.reading.written_routes import written_route
from migsched.shop.ticks import millionths_of


class LeftSetUp(NamedTuple):
    """The family that a unit was left set up for, and since when."""

    family: str
    since: int
    is_last: bool  # no bar that stays in the plan came after it and had ended by then


class Past:
    """What has happened by `now`: the bars, and the jobs that have finished or begun. Times are in millionths."""

    def __init__(self, plant: MergedPlant, jobs: MergedJobs, limits: Limits, findings: Findings) -> None:
        self._plant, self._jobs = plant, jobs
        self.now = plant.clock.now
        self.old_plan = OldPlan(plant)
        reported = reported_bars(plant, jobs, self.old_plan, limits)
        bars = [*reported, *assumed_bars(plant, jobs, self.old_plan, reported)]
        turns = {(one.work.job, one.work.entry[-1]): turn for turn, one in enumerate(self.old_plan.operations)}
        bars.sort(key=lambda bar: (bar.start, bar.is_running, bar.end, turns.get((bar.job, bar.entry[-1]), -1)))
        self.finished = dict(self._finished(bars))  # by job: its end
        self.bars = [bar for bar in bars if bar.report or bar.start < self.now or bar.job in self.finished]
        self.by_job: dict[str, list[PastBar]] = {}
        for bar in self.bars:
            self.by_job.setdefault(bar.job, []).append(bar)
        self.gone = {*self.finished, *jobs.removed}  # the jobs that leave the plan
        lost = self._lost_setups()
        self.begun: dict[str, list[PastBar]] = {}  # by job: the bars that stay in the plan
        for bar in self.bars:
            if not (bar in lost or bar.job in self.gone or bar.job in jobs.restarted):
                self.begun.setdefault(bar.job, []).append(bar)
        if told := [str(bar) for bar in lost if bar.report and bar.job in jobs.new.keys() - self.gone]:
            findings.warn(f"these reported setups are dropped, since other work has come between: {listing(told)}")

    def has_ended(self, bar: PastBar) -> bool:
        """Returns whether the bar is over. One that was only to end just at `now` is not: news may yet prolong it."""
        return not bar.is_running and (bar.end < self.now or bar.is_followed or not bar.has_assumed_end)

    def is_assumed(self, planned: PastBar) -> bool:
        """Returns whether this bar of the old plan is taken to have run, as far as nothing was in its way."""
        reported = dict(entries_of(self._jobs.reports.get(planned.job)))
        return (
            self._plant.news.as_planned and planned.job not in self._jobs.new_reports and planned.entry not in reported
        )

    def families(self) -> dict[UnitKey, LeftSetUp]:
        """Returns, by unit, how the last of its bars that leave the plan has left it set up.

        A setup that is broken off changes nothing.
        """
        kept, left = {bar for bars in self.begun.values() for bar in bars}, dict[UnitKey, LeftSetUp]()
        last: dict[UnitKey, PastBar] = {}
        for bar in (bar for bar in self.bars if bar.unit.machine is not None):
            if bar not in kept and not (bar.is_setup and (bar.is_running or bar.end > self.now)):
                last[bar.unit] = bar
                left[bar.unit] = LeftSetUp("", self.now if bar.is_running else min(bar.end, self.now), True)
            elif bar in kept and bar.unit in left and not bar.is_running and bar.end <= left[bar.unit].since:
                left[bar.unit] = left[bar.unit]._replace(is_last=False)
        return {unit: state._replace(family=self._family_of(last[unit])) for unit, state in left.items()}

    def _family_of(self, bar: PastBar) -> str:
        job = self._jobs.after_news(bar.job) if bar.report else self._jobs.before_news(bar.job)
        named = (one for at, one in enumerate(job.operations or [], start=1) if (one.id or str(at)) == bar.entry[-1])
        own = next((operation.family for operation in named), None)
        return own or family_on(bar.unit.machine or "", job.family, job.id)

    def _finished(self, bars: list[PastBar]) -> Iterator[tuple[str, int]]:
        """Yields each job that has finished by `now`, with its end.

        A job that feeds another is finished only when it can have arrived in any factory.
        """
        jobs, plant, ended = self._jobs, self._plant, defaultdict[str, list[PastBar]](list)
        feeders = jobs.feeders_of(jobs.new)
        for bar in bars:
            if not (bar.is_setup or bar.is_running or bar.end > self.now or bar.job in jobs.restarted):
                ended[bar.job].append(bar)
        for name, own in ended.items():
            site, job = (
                own[0].unit.factory,
                jobs.after_news(name) if name in jobs.new_reports else jobs.before_news(name),
            )
            route, ends = written_route(job, site, plant.timeline.machines), {bar.entry: bar.end for bar in own}
            if route.keys() <= ends.keys():
                end = max(ends[entry] + millionths_of(one.fields.wait or 0) for entry, one in route.items())
                ways = (millionths_of(way.time) for way in plant.old.transport or [] if way.source == site)
                if end + max(ways, default=0) * (name in feeders) <= self.now:
                    yield name, end

    def _lost_setups(self) -> set[PastBar]:
        """Returns the setups that their work did not follow.

        Either the unit went on to other work, or the operation began anew. A reported setup is not lost if its work has
        begun, whatever came between.
        """
        latest = {(bar.job, bar.entry[-1], bar.is_setup): bar for bar in self.bars}
        lost, following = set[PastBar](), dict[UnitKey, PastBar]()
        for bar in reversed(self.bars):
            work = latest.get((bar.job, bar.entry[-1], False))
            is_in_turn = following.get(bar.unit) is work or bool(work and bar.report)
            if bar.is_setup and not (is_in_turn and latest[bar.job, bar.entry[-1], True] is bar):
                lost.add(bar)
            following[bar.unit] = bar
        return lost
