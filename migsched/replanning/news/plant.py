"""Puts the old problem and the news on one clock, and merges the news into the plant."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from migsched.model.faults import Findings
from migsched.model.news import ReplanRequest
from migsched.model.request import Calendar, Factory, Problem, SetupTable
from migsched.replanning.fault_pointers import places_in
from migsched.replanning.news.calendars import merged_calendar
from migsched.replanning.news.clock import Clock
from migsched.replanning.news.downtime import NewPause
from migsched.replanning.news.factories import merged_factories, with_new_calendars
from migsched.replanning.updating import updated
from migsched.schedule.timeline import Timeline
from migsched.shop.clock.moments import is_by_the_clock
from migsched.shop.reading.basics import listed_factories
from migsched.shop.ticks import time_of
from migsched.shop.units import stated_units

_USUAL_DELAY = timedelta(minutes=5)  # of news on its way to a live plan
_PAST_SAMPLES = 8  # evenly spaced moments up to `now`, at which an old and a new calendar must agree
_BY_THE_CLOCK = (
    "the news needs time by the clock, so from this plan on every number is that, and no longer working time;"
    " timestamps mean what they did"
)


@dataclass(frozen=True)
class MergedPlant:
    """The problem before and after the news of its plant, with the old plan. `MergedJobs` has the jobs' news."""

    old: Problem
    news: ReplanRequest
    new: Problem  # its jobs and products are still the old ones
    clock: Clock  # of the new problem
    new_pauses: list[NewPause]
    timeline: Timeline
    working_time: Clock | None  # the old timeline's clock, if the plan has gone over to time by the clock
    is_overtaken: bool  # the news is older than the plan

    @property
    def factories(self) -> list[Factory]:
        return listed_factories(self.new)

    @cached_property
    def machines_at(self) -> dict[str, set[int]]:
        """Returns, by factory, the numbers of the machines of which it has a unit."""
        units = (stated_units(one, index, self.timeline.machines) for index, one in enumerate(self.factories))
        return {
            one.id: {unit.machine for unit in own if unit.id} for one, own in zip(self.factories, units, strict=True)
        }

    def time(self, ticks: int, is_start: bool = False) -> int:
        """Converts a time of the old timeline from ticks to millionths on the new clock."""
        time = ticks * self.timeline.tick_millionths
        stamp = self.working_time and self.working_time.timestamp(time_of(time, 1), is_start=is_start)
        return self.clock.time(stamp) if stamp else time


def read_plant(old: Problem, timeline: Timeline, told: ReplanRequest, is_live: bool, findings: Findings) -> MergedPlant:
    """Merges the news of calendars, factories and setups into the old problem. Raises InvalidRequest for its faults."""
    news = _caught_up(old, told, findings) if is_live else told
    is_overtaken = news is not told
    before = Clock(old, news.now, findings)
    if before.now < (earlier := (timeline.now or 0) * timeline.tick_millionths):
        findings.fault(("now",), f"now is before that of the plan that is re-planned, {before.shown(earlier)}")
    if news.calendar and not old.calendar:
        findings.fault(("calendar",), "the problem has no calendar to change")
    for position, table in enumerate(news.setups or []):
        if table.times is not None and table.families is None:
            findings.fault(("setups", position), f"setup table {position + 1} needs families, since jobs come and go")
    now = before.timestamp(news.now)
    calendar = old.calendar and merged_calendar(old.calendar, news.calendar, now, ("calendar",), findings)
    findings.raise_faults()
    goes_over = bool(calendar and _needs_the_clock(old, calendar, news, before))
    if old.calendar and calendar and goes_over:
        if old.calendar.shifts is not None or old.calendar.closed or old.calendar.exceptions:
            findings.warn(_BY_THE_CLOCK)
        fields = {"start": before.timestamp(old.calendar.start), "elapsed": True}
        old, news = updated(before.stamped(old), calendar=updated(old.calendar, None, **fields)), before.stamped(news)
        calendar = updated(calendar, None, **fields)
    factories = with_new_calendars(listed_factories(old), news, before, findings)
    new = updated(
        old,
        factories=factories,
        machines=timeline.machines or None,
        setups=_with_families(old) if news.setups is None else news.setups,
        # What the old problem's last routes or calendars implied must not end with them.
        calendar=updated(calendar, elapsed=True) if calendar and is_by_the_clock(old) else calendar,
        sequencing="per_machine" if timeline.sequencing == "per_machine" else old.sequencing,
        now=news.now,
        uncertainty=news.uncertainty if "uncertainty" in news.model_fields_set else old.uncertainty,
    )
    with places_in(news, new):
        clock = Clock(new, news.now, findings)
    if new.calendar and clock.timestamp(new.calendar.start) != before.timestamp(new.calendar.start):
        findings.fault(("calendar", "timezone"), "another time zone would change the past, by moving the plan's start")
    news_time = clock.time(told.now) if is_overtaken and not goes_over else clock.now
    factories, pauses = merged_factories(factories, news, news_time, timeline.machines, clock, findings)
    return MergedPlant(
        old,
        news,
        updated(new, factories=factories),
        clock,
        pauses,
        timeline,
        before if goes_over else None,
        is_overtaken,
    )


def _needs_the_clock(old: Problem, calendar: Calendar, news: ReplanRequest, before: Clock) -> bool:
    """Returns whether the news takes a plan in working time over to time by the clock.

    Routes and the calendars of sites do. So do other working hours, since they would change what past numbers mean.
    """
    if is_by_the_clock(old):
        return False
    if is_by_the_clock(updated(old, jobs=news.jobs or [], factories=news.factories or [], products=news.products)):
        return True
    if not news.calendar or not (now := before.timestamp(news.now)):
        return False
    new = updated(old, calendar=calendar)
    with places_in(news, new):
        after = Clock(new, now, Findings())
    moments: list[float | datetime] = [
        time_of(before.now * share // _PAST_SAMPLES, 1) for share in range(1, _PAST_SAMPLES + 1)
    ]
    return after.now != before.now or any(after.timestamp(moment) != before.timestamp(moment) for moment in moments)


def _with_families(problem: Problem) -> list[SetupTable] | None:
    """Returns the setup tables, with the jobs' ids as the `families` of each matrix that has none.

    Such a matrix goes by the order of the jobs, which is about to change.
    """
    jobs = [job.id for job in problem.jobs]
    return problem.setups and [
        updated(table, families=jobs) if table.times is not None and not table.families else table
        for table in problem.setups
    ]


def _caught_up(old: Problem, news: ReplanRequest, findings: Findings) -> ReplanRequest:
    """Returns the news moved to the live plan's `now` if that is later, and otherwise the very same object.

    News from several callers can overtake each other. A breakdown still begins when its own caller said.
    """
    clock = Clock(old, news.now, Findings())
    if old.now is None or not (delay := max(-clock.since(old.now), timedelta())):
        return news
    told = (isinstance(news.now, datetime) and clock.timestamp(news.now)) or news.now
    if delay > _USUAL_DELAY or news.snapshot or news.restart:  # these two undo whatever has come in between
        what = f"now is {clock.as_given(news.now)}, but the plan is at {clock.as_given(old.now)} already"
        remedy = "if that is wrong, or newer news must hold, send that again or publish an earlier revision"
        findings.warn(f"{what}, and stays there; this news counts as the latest: {remedy}")
    breakdowns = [one if one.begins is not None else updated(one, begins=told) for one in news.breakdowns or []]
    return news.model_copy(update={"now": old.now, "breakdowns": breakdowns or None})
