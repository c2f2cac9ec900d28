"""Writes the past as a request says it: each job's `actual`, and the state in which other work has left the units."""

import math
from functools import partial

from migsched.model.faults import Findings
from migsched.model.request import Actual, Factory, MachineState, UnitState, Worked
from migsched.replanning.news.downtime import DowntimeMerger
from migsched.replanning.news.jobs import MergedJobs, actual_of
from migsched.replanning.news.machines import states_of, with_states, with_unit
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.bars import PastBar, units_by_key, worked
from migsched.replanning.past.reconstruction import LeftSetUp, Past
from migsched.replanning.updating import updated
from migsched.shop.reading.basics import listed_factories
from migsched.shop.reading.reports import entries_of
from migsched.shop.reading.written_routes import WrittenTime, written_route
from migsched.shop.ticks import millionths_of, time_of

_FLOAT_NOISE = 1e-3  # in millionths; added before rounding down, so that dividing by a speed does not lose one


class StateWriter:
    def __init__(self, plant: MergedPlant, jobs: MergedJobs, past: Past) -> None:
        self._plant, self._jobs, self._past = plant, jobs, past
        self._machines = plant.timeline.machines
        old = listed_factories(plant.old)
        self._old_units = units_by_key(old, self._machines)
        self._units = units_by_key(plant.factories, self._machines)
        self._old_calendars = {factory.id: factory.calendar for factory in old}
        self._calendars = {factory.id: factory.calendar for factory in plant.factories}

    def actual(self, job: str) -> Actual | None:
        """Returns the `actual` of a job that stays in the plan, with what is assumed; None if it has not begun."""
        bars = self._past.begun.get(job)
        return actual_of(bars[0].unit.factory, ((bar.entry, self._worked(bar)) for bar in bars)) if bars else None

    def reported(self, job: str) -> Actual:
        """Returns what to remember of a job that leaves the plan: its factory, and its reports with their units."""
        bars = {bar.entry: bar for bar in self._past.by_job.get(job, [])}
        actual = self._jobs.reports.get(job) or Actual(factory=self._jobs.sites.get(job))
        return actual_of(
            actual.factory, ((entry, _on_its_unit(one, bars.get(entry))) for entry, one in entries_of(actual))
        )

    def factories(self) -> list[Factory]:
        """Returns the factories with the families that their units were left set up for.

        Pauses that ended before all the work that is still in the plan are dropped.
        """
        families, factories = self._past.families(), []
        for factory in self._plant.factories:
            states = states_of(factory)
            for unit, left in families.items():
                if unit.factory == factory.id and unit in self._units:
                    state = states.get(unit.machine, MachineState())
                    change = partial(self._as_left, left, state, factory.id)
                    states[unit.machine] = with_unit(unit.machine, state, unit.id, change)
            begun = (bars[0] for bars in self._past.begun.values() if bars[0].unit.factory == factory.id)
            since = min((bar.start for bar in begun), default=self._past.now)
            downtime = DowntimeMerger(factory.id, self._plant.clock, Findings())
            factories.append(downtime.pruned(with_states(factory, states), since))
        return factories

    def _as_left(self, left: LeftSetUp, of_machine: UnitState, factory: str, state: UnitState) -> dict[str, object]:
        """Returns the fields that give a unit the family it was left in; none if its stated family is more recent."""
        since = state.family_since if state.family else of_machine.family_since
        stated = -1 if since is None else self._plant.clock.time(since, factory)
        if stated > left.since or (stated == left.since == self._past.now and self._plant.news.factories):
            return {}
        return {"family": left.family, "family_since": time_of(left.since, 1) if left.is_last else None}

    def _worked(self, bar: PastBar) -> Worked:
        """Returns the bar as an entry of `actual`, marked where its times are assumed."""
        entry = bar.report or Worked.model_construct(begins=time_of(bar.start, 1), assumed="all")
        entry = _on_its_unit(entry, bar)
        if not self._past.has_ended(bar):
            is_told = (entry.remaining, entry.quantity_done) != (None, None)
            return entry if is_told else updated(entry, remaining=self._remaining(bar))
        if bar.has_assumed_end:
            # Outside the shifts a number cannot say that the work ended after it began.
            end = entry.begins if bar.end == bar.start else time_of(bar.end, 1)
            return updated(entry, to=end, assumed=entry.assumed or "end", remaining=None)
        return entry

    def _remaining(self, bar: PastBar) -> float | None:
        """Returns the time that is left of a running bar, or None where its start and planned time still give its end.

        Work that is done stays done: a new speed or calendar holds for what is left, and a new time adds to that.
        """
        new = self._units.get(bar.unit)
        old = self._old_units.get(bar.unit, new)
        if old is None or new is None:
            return None
        earlier = dict(entries_of(self._jobs.old[bar.job].actual)).get(bar.entry) if bar.planned else None
        has_progress = earlier is not None and (earlier.remaining, earlier.quantity_done, earlier.to) != (None,) * 3
        hours = ([calendar for calendar, _ in unit.calendars] for unit in (old, new))
        has_new_hours = (
            next(hours) != next(hours)
            or self._old_calendars.get(bar.unit.factory) != self._calendars[bar.unit.factory]
            or self._plant.news.calendar is not None
        )
        if not (has_progress or bar.is_ahead or has_new_hours or new.speed != old.speed):
            return None
        left: float = bar.length - worked(self._past.old_plan.pauses(bar.unit), bar.start, self._past.now)
        if not bar.is_setup:
            was, will = self._time(bar, old.machine, is_old=True), self._time(bar, new.machine, is_old=False)
            old_speed, speed = old.speed if was.is_divided else 1, new.speed if will.is_divided else 1
            if bar.planned and not has_progress:  # an overrun has stretched it, though no more work was planned
                left -= max(bar.length - math.ceil(millionths_of(was.total) / old_speed), 0)
            if bar.planned:
                added = millionths_of(will.total) - millionths_of(was.total)
            else:  # its length is at the new speed, though the work so far was done at the old one
                added = round(bar.length * (speed - old_speed))
            if added or speed != old_speed:
                left = (left * old_speed + added) / speed
        return time_of(max(int(left + _FLOAT_NOISE), 0), 1)

    def _time(self, bar: PastBar, machine: int, is_old: bool) -> WrittenTime:
        """Returns the time that the bar's job gives for its operation on that machine, before or after the news."""
        job = self._jobs.before_news(bar.job) if is_old else self._jobs.after_news(bar.job)
        operation = written_route(job, bar.unit.factory, self._machines).get(bar.entry)
        return (operation and (operation.times.get(machine) or next(iter(operation.times.values())))) or WrittenTime(0)


def _on_its_unit(entry: Worked, bar: PastBar | None) -> Worked:
    """Returns the entry with the unit of its bar, if it has a bar."""
    return updated(entry, unit=bar.unit.id, assumed_unit=bar.has_assumed_unit or None) if bar else entry
