"""Merges the news into the factories, their machines and their units."""

from collections.abc import Collection
from typing import Any, TypeVar

from migsched.model.faults import Findings, Place, loose, suggestion
from migsched.model.news import ReplanRequest
from migsched.model.request import Factory, FactoryCalendar, MachineState, Unit, UnitState
from migsched.model.routes import ASSEMBLY
from migsched.replanning.news.calendars import merged_calendar
from migsched.replanning.news.clock import Clock
from migsched.replanning.news.downtime import DowntimeMerger, NewPause, Scope, down_in_news
from migsched.replanning.news.machines import Machine, Units, is_listed, states_of, units_by_id, with_states
from migsched.replanning.updating import updated
from migsched.shop.ticks import time_of
from migsched.shop.units import unit_ids

State = TypeVar("State", bound=UnitState)
# News that has only these fields says what state a factory or unit is in, and so hardly means to add one.
_STATE_FIELDS = {"id", "down", "assembly_down", "family", "family_since", "frozen"}


def with_new_calendars(
    factories: list[Factory], news: ReplanRequest, clock: Clock, findings: Findings
) -> list[Factory]:
    """Returns the factories with their calendars' news, and the new factories with no more than their calendars.

    This comes first, since all other news is read on these clocks.
    """
    merged = {factory.id: factory for factory in factories}
    findings.index((factory.id for factory in news.factories or []), ("factories",), "factory", ("id",))
    for position, change in enumerate(news.factories or []):
        if change.id not in merged:
            _check_new(change, [factory.id for factory in factories], ("factories", position), "factory", findings)
        old = merged.get(change.id, Factory(id=change.id))
        merged[change.id] = updated(old, **_calendar(old, change, change.id, ("factories", position), clock, findings))
    for field, events in (("breakdowns", news.breakdowns), ("repairs", news.repairs)):
        for position, event in enumerate(events or []):
            findings.check_known(event.factory, merged, (field, position, "factory"), "factory")
    findings.raise_faults()
    return list(merged.values())


def merged_factories(
    factories: list[Factory], news: ReplanRequest, news_time: int, machines: list[str], clock: Clock, findings: Findings
) -> tuple[list[Factory], list[NewPause]]:
    """Returns the factories with the rest of their news, and the pauses that are new.

    The past is not applied yet: frozen lists still have the jobs that have ended, and units lack the families that
    those left. `news_time` is the news's own `now`, which is before the plan's if other news has overtaken it.
    """
    positions = {change.id: position for position, change in enumerate(news.factories or [])}
    merged, told = [], []
    for factory in factories:
        downtime = DowntimeMerger(factory.id, clock, findings)
        if news.factories and (position := positions.get(factory.id)) is not None:
            merger = _FactoryMerger(factory, ("factories", position), downtime, clock, findings)
            factory = merger.merged(news.factories[position], machines)
        merged.append(downtime.with_events(factory, news, news_time, machines))
        told += downtime.new_pauses
    findings.raise_faults()
    return merged, told


class _FactoryMerger:
    def __init__(self, old: Factory, place: Place, downtime: DowntimeMerger, clock: Clock, findings: Findings) -> None:
        self._old = old
        self._place = place  # of its news
        self._downtime = downtime
        self._clock = clock
        self._findings = findings

    def merged(self, change: Factory, machines: list[str]) -> Factory:
        old, states = self._old, states_of(self._old)
        for name, news in states_of(change).items():
            place, owner = (*self._place, "machines", name or ""), f"factory {old.id}: "
            if name is None or self._findings.check_known(name, machines, place, "machine", owner):
                states[name] = self._machine(name, states.get(name, MachineState()), news)
        down = self._downtime.replaced(old.down, down_in_news(change), Scope(old.id), (*self._place, "down"))
        resources = {"resources": (old.resources or {}) | change.resources} if change.resources else {}
        return with_states(updated(old, change, down=down or None, calendar=old.calendar, **resources), states)

    def _place_of(self, machine: Machine, field: str) -> Place:
        return (*self._place, "machines", machine, field) if machine else (*self._place, f"{ASSEMBLY}_{field}")

    def _machine(self, name: Machine, state: MachineState, news: MachineState) -> MachineState:
        """Returns a machine's state with its news, and with that of its units."""
        units, told = _kept_units(name, state.units, news.units), self._told_units(name, state.units, news.units)
        units |= {unit: Unit(id=unit) for unit in told if unit not in units}
        if len(units) > 1 and state.units in (None, 1):  # what was said of the machine was said of its only unit
            first, own = next(iter(units)), {"down": state.down, "family": state.family}
            units[first] = updated(units[first], None, **own, family_since=state.family_since)
            state = updated(state, down=None, family=None, family_since=None)
        scope, down = Scope(self._old.id, (name,)), (state.down, down_in_news(news))
        merged = self._merged(state, news, self._place_of(name, "")[:-1])
        merged = updated(merged, down=self._downtime.replaced(*down, scope, self._place_of(name, "down")) or None)
        if not (is_listed(state.units) or is_listed(news.units)):
            return merged
        for unit_id, unit in units.items():
            position, unit_news = told.get(unit_id, (0, None))
            place = (*self._place_of(name, "units"), position)
            own_down = self._downtime.replaced_for_unit(
                unit.down, down_in_news(unit_news), *down, scope._replace(unit=unit_id), (*place, "down")
            )
            if news.family:  # the machine's new family holds for all its units
                unit = updated(unit, family=None, family_since=None)
            units[unit_id] = updated(self._merged(unit, unit_news, place), id=unit_id, down=own_down)
        return updated(merged, units=list(units.values()))

    def _merged(self, state: State, news: State | None, place: Place) -> State:
        """Returns a machine's or a unit's state with the news. A family without a time holds from `now`."""
        fields = _calendar(state, news, self._old.id, place, self._clock, self._findings)
        if news and "family" in news.model_fields_set and news.family_since is None:
            fields["family_since"] = time_of(self._clock.now, 1) if news.family else None
        return updated(state, news, **fields)

    def _told_units(self, machine: Machine, old: Units, news: Units) -> dict[str, tuple[int, Unit]]:
        """Returns the units that the news lists, by id, each with its position in the news.

        A unit without an id stands for the old unit at its position.
        """
        known, told = unit_ids(machine or ASSEMBLY, old), {}
        for position, unit in enumerate(news if isinstance(news, list) else []):
            name = unit.id or (known[position] if position < len(known) else f"{machine or ASSEMBLY} {position + 1}")
            place = (*self._place_of(machine, "units"), position)
            if name in told:
                self._findings.fault(place, f"factory {self._old.id}: unit {name} is listed twice")
            elif name not in known:
                _check_new(updated(unit, id=name), known, place, "unit", self._findings, f" in {self._old.id}")
            told[name] = position, unit
        return told


def _check_new(
    part: Factory | Unit, known: Collection[str], place: Place, what: str, findings: Findings, where: str = ""
) -> None:
    """Warns of a new factory or unit, or refuses it if its id reads like a slip.

    A misspelt id would bring in capacity that does not exist.
    """
    name, hint = str(part.id), suggestion(str(part.id), known)
    given = part.model_fields_set | {
        field for state in (getattr(part, "machines", None) or {}).values() for field in state.model_fields_set
    }
    is_only_state = given - {"machines"} <= _STATE_FIELDS and bool(given & {"down", "assembly_down", "frozen"})
    if is_only_state or loose(name) in map(loose, known):
        remedy = hint or "; to add one, send it without down or frozen first"
        findings.fault((*place, "id"), f"there is no {what} {name}{where}{remedy}")
    else:
        findings.warn(f"{what} {name} is new{where}, and takes work from now on{hint}")


def _kept_units(machine: Machine, old: Units, news: Units) -> dict[str, Unit]:
    """Returns the units by id, without their news, but as many as the news counts.

    A lower count takes the last ones away, and a higher one adds the last free ids.
    """
    units = units_by_id(machine, old)
    if not isinstance(news, int):
        return units
    if news <= len(units):
        return dict(list(units.items())[:news])
    free_ids = [name for name in unit_ids(machine or ASSEMBLY, news) if name not in units]
    return units | {name: Unit(id=name) for name in free_ids[len(units) - news :]}


def _calendar(
    old: Factory | UnitState,
    news: Factory | UnitState | None,
    site: str,
    place: Place,
    clock: Clock,
    findings: Findings,
) -> dict[str, Any]:
    """Returns the merged `calendar` as a field for `updated`, or no field if the news says nothing of it."""
    if not (news and "calendar" in news.model_fields_set):
        return {}
    now = clock.timestamp(clock.given_now, None)
    now = now and clock.timestamp(now, site)
    own, place = old.calendar or FactoryCalendar(), (*place, "calendar")
    return {"calendar": news.calendar and merged_calendar(own, news.calendar, now, place, findings)}
