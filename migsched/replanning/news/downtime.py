"""Merges the news into a factory's pauses: new `down` lists, breakdowns and repairs."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import NamedTuple

from migsched.model.faults import Findings, Place, listing
from migsched.model.news import Breakdown, Repair, ReplanRequest
from migsched.model.request import Downtime, Factory, MachineState, Part
from migsched.model.routes import ASSEMBLY
from migsched.replanning.news.clock import Clock
from migsched.replanning.news.machines import Machine, is_listed, states_of, with_states, with_unit
from migsched.replanning.updating import updated
from migsched.shop.ticks import time_of
from migsched.shop.units import unit_ids

Down = list[Downtime] | None


class Scope(NamedTuple):
    """What a pause stops: a factory, all units of one of its machines, or one unit."""

    factory: str
    machines: tuple[Machine, ...] = ()  # empty for a whole factory, and otherwise the one machine
    unit: str | None = None

    def covers(self, factory: str, machine: Machine, unit: str) -> bool:
        return factory == self.factory and self.machines in ((), (machine,)) and self.unit in (None, unit)

    def __str__(self) -> str:
        within = self.unit or (self.machines and (self.machines[0] or ASSEMBLY))
        return f"{within} in {self.factory}" if within else self.factory


class NewPause(NamedTuple):
    """A pause that the news brings, with its times in millionths and its place in the news."""

    scope: Scope
    start: int
    end: int
    place: Place

    @property
    def is_breakdown(self) -> bool:
        return self.place[0] == "breakdowns"


def down_in_news(news: Part | None) -> Down:
    """Returns the `down` list that the news gives, or None if it says nothing of it. A null is an empty list."""
    return (getattr(news, "down", None) or []) if news and "down" in news.model_fields_set else None


class DowntimeMerger:
    """Merges the news into the pauses of one factory, and collects those that are new in `new_pauses`."""

    def __init__(self, factory: str, clock: Clock, findings: Findings) -> None:
        self._factory, self._clock, self._findings = factory, clock, findings
        self.new_pauses: list[NewPause] = []

    def replaced(self, old: Down, told: Down, scope: Scope, place: Place) -> list[Downtime]:
        """Returns a `down` list in which `told`, if given, replaces `old` from now on. Warns of the pauses it drops."""
        known = [self._span(pause) for pause in old or []]
        for position, pause in enumerate(told or []):
            self._note(pause, scope, (*place, position), known)
        spans = [self._span(pause) for pause in told or []]
        dropped = [
            f"from {self._clock.shown(start, is_start=True)} to {self._clock.shown(end)}"
            for start, end in (known if told is not None else [])
            if self._clock.now < start < end and not any(since < end and start < until for since, until in spans)
        ]
        if dropped:
            remedy = "to add a pause to the planned ones, use breakdowns"
            self._findings.warn(f"the new down of {scope} drops the pause {listing(dropped)}; {remedy}")
        return self._merged(old, told)

    def replaced_for_unit(
        self, old: Down, told: Down, machines_old: Down, machines_told: Down, scope: Scope, place: Place
    ) -> Down:
        """Returns a unit's `down` list after its own news and its machine's, or None if it has just its machine's.

        In a request a unit's list stands in place of its machine's. But news comes event by event, so news of the one
        must not undo the other's pauses. Only an empty list, which says that the unit is repaired, also ends a pause of
        its machine that is under way.
        """
        had = (machines_old or []) if old is None else old
        shared = [pause for pause in had if pause in (machines_old or [])]
        own = self.replaced([pause for pause in had if pause not in shared], told, scope, place)
        if told == []:
            shared = [self._until_now(pause) if self._has_begun(pause) else pause for pause in shared]
        shared = self._merged(shared, machines_told)
        pauses = [*shared, *(pause for pause in own if pause not in shared)]
        return None if pauses == self._merged(machines_old, machines_told) else pauses

    def with_events(self, factory: Factory, news: ReplanRequest, news_time: int, machines: list[str]) -> Factory:
        """Returns the factory with the news's repairs and breakdowns.

        Repairs come first, so that a repair and a breakdown together give a pause another end.
        """
        for place, repair, scope in self._events(factory, "repairs", news.repairs, machines):
            start = None if repair.begins is None else self._clock.read(repair.begins, (*place, "from"), self._factory)
            factory = self._repaired(factory, scope, news_time, start)
        for place, breakdown, scope in self._events(factory, "breakdowns", news.breakdowns, machines):
            assert isinstance(breakdown, Breakdown)
            # The factory may be in another time zone than the one in which `now` is given.
            now = (isinstance(news.now, datetime) and self._clock.timestamp(news.now)) or news.now
            begins = now if breakdown.begins is None else breakdown.begins
            pause = Downtime.model_construct(begins=begins, to=breakdown.to)
            start, end = self._note(pause, scope, place, [])
            if end < start:
                began = self._clock.shown(start, is_start=True) + " (now)" * (breakdown.begins is None)
                self._findings.fault((*place, "to"), f"the breakdown of {scope} ends before it begins at {began}")
            factory = _edited(factory, scope, partial(_with_pause, pause))
        return factory

    def pruned(self, factory: Factory, since: int) -> Factory:
        """Returns the factory without the pauses that had ended by `since`."""

        def later(down: list[Downtime]) -> list[Downtime]:
            return [pause for pause in down if self._span(pause)[1] > since]

        for machines in [(), *((machine,) for machine in states_of(factory))]:
            factory = _edited(factory, Scope(factory.id, machines), later)
        return factory

    def _events(
        self, factory: Factory, field: str, events: Sequence[Repair] | None, machines: list[str]
    ) -> Iterator[tuple[Place, Repair, Scope]]:
        """Yields this factory's repairs or breakdowns, each with its place and scope. Unknown names are faults."""
        states, every = states_of(factory), [*machines, None]
        units = {name: unit_ids(name or ASSEMBLY, states.get(name, MachineState()).units) for name in every}
        for position, event in enumerate(events or []):
            place, owner, known = (field, position), f"factory {factory.id}: ", self._findings.check_known
            if event.factory != factory.id:
                continue
            if event.machine and not known(event.machine, [*machines, ASSEMBLY], (*place, "machine"), "machine", owner):
                continue
            named = [name for name in every if event.machine in (None, name or ASSEMBLY)]
            if event.unit:
                if known(event.unit, [unit for name in named for unit in units[name]], (*place, "unit"), "unit", owner):
                    machine = next(name for name in named if event.unit in units[name])
                    yield place, event, Scope(factory.id, (machine,), event.unit)
            elif event.machine and not units[named[0]]:
                self._findings.fault((*place, "machine"), f"factory {factory.id} has no {event.machine}")
            else:
                yield place, event, Scope(factory.id, (named[0],) if event.machine else ())

    def _repaired(self, factory: Factory, scope: Scope, news_time: int, start: int | None) -> Factory:
        """Ends the pause that begins at `start`, or without that those that are running.

        If a whole factory has no such pause of its own, those of its machines are meant.
        """
        ended: list[Downtime] = []

        def is_meant(pause: Downtime) -> bool:
            since, until = self._span(pause)
            return self._clock.now < until and (since <= news_time if start is None else since == start)

        def until_now(down: list[Downtime]) -> list[Downtime]:
            ended.extend(filter(is_meant, down))
            cut = [self._until_now(pause) if is_meant(pause) else pause for pause in down]
            return [pause for pause in cut if pause in down or self._has_begun(pause)]

        repaired = _edited(factory, scope, until_now)
        for machine in () if ended or scope.machines else states_of(factory):
            repaired = _edited(repaired, Scope(factory.id, (machine,)), until_now)
        if not ended:
            what = "is running now" if start is None else f"from {self._clock.shown(start, is_start=True)} is left"
            self._findings.warn(f"the repair of {scope} has no effect, since no pause of its own {what}")
        return repaired if ended else factory

    def _note(self, pause: Downtime, scope: Scope, place: Place, known: list[tuple[int, int]]) -> tuple[int, int]:
        """Returns the pause's start and end, and adds it to `new_pauses` unless those are `known`."""
        start = self._clock.read(pause.begins, (*place, "from"), self._factory)
        end = self._clock.read(pause.to, (*place, "to"), self._factory)
        if (start, end) not in known:
            self.new_pauses.append(NewPause(scope, start, end, place))
        return start, end

    def _merged(self, old: Down, told: Down) -> list[Downtime]:
        """Returns the `told` pauses, and what is past of the old ones; or all the old ones if `told` is None."""
        kept = [pause for pause in old or [] if pause not in (told or [])]
        return kept if told is None else [*told, *(self._until_now(pause) for pause in kept if self._has_begun(pause))]

    def _has_begun(self, pause: Downtime) -> bool:
        return self._span(pause)[0] < self._clock.now

    def _until_now(self, pause: Downtime) -> Downtime:
        now = self._clock.now
        return pause if self._span(pause)[1] <= now else updated(pause, to=time_of(now, 1))

    def _span(self, pause: Downtime) -> tuple[int, int]:
        return self._clock.time(pause.begins, self._factory), self._clock.time(pause.to, self._factory)


def _with_pause(pause: Downtime, down: list[Downtime]) -> list[Downtime]:
    return down if pause in down else [*down, pause]


def _edited(factory: Factory, scope: Scope, edit: Callable[[list[Downtime]], list[Downtime]]) -> Factory:
    """Returns the factory with `edit` applied to the scope's `down` list.

    An edit of a machine's list also reaches the units that have their own in its place.
    """
    if not scope.machines:
        return updated(factory, down=edit(factory.down or []) or None)
    (machine,), states = scope.machines, states_of(factory)
    state = states.get(machine, MachineState())
    shared = state.down or []
    if scope.unit and is_listed(state.units):
        state = with_unit(
            machine, state, scope.unit, lambda unit: {"down": edit(shared if unit.down is None else unit.down)}
        )
    else:
        state = updated(state, down=edit(shared) or None)
    if isinstance(state.units, list):
        units = []
        for unit in state.units:
            own = unit.down if scope.unit or unit.down is None else edit(unit.down)
            units.append(updated(unit, down=None if own == (state.down or []) else own))
        state = updated(state, units=units)
    return with_states(factory, states | {machine: state})
