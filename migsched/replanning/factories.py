"""A factory with the news, and with its units in the state in which the finished jobs left them."""

from typing import Any, TypeVar

from migsched.model.request import Factory, MachineState, Unit, UnitState
from migsched.model.routes import ASSEMBLY
from migsched.replanning.downtime import Down, DowntimeMerger, told_down
from migsched.replanning.past import Past
from migsched.replanning.updating import updated
from migsched.shop.ticks import time_of
from migsched.shop.units import unit_count, unit_ids

State = TypeVar("State", bound=UnitState)
Units = int | list[Unit] | None


class FactoryMerger:
    def __init__(self, index: int, past: Past) -> None:
        self._index, self._past, self._families = index, past, past.families(index)
        self._downtime = DowntimeMerger(index, past)

    def merged(self, change: Factory | None) -> Factory:
        factory = self._past.factories[self._index]
        states, told = factory.machines or {}, (change and change.machines) or {}
        units = self._past.timeline.factories[self._index].units
        used = {unit.machine: None for unit in units if unit.id in self._families and not unit.is_assembly}
        machines = {
            name: self._machine(name, states.get(name, MachineState()), told.get(name)) for name in states | used | told
        }
        fields: dict[str, Any] = {
            field: self._downtime.merged(getattr(factory, field), told_down(change, field)) or None
            for field in ("down", "assembly_down")
        }
        if change and change.resources:
            fields["resources"] = (factory.resources or {}) | change.resources
        assembly = change.assembly_units if change else None
        if _is_listed(factory.assembly_units, assembly):
            down = factory.assembly_down, told_down(change, "assembly_down")
            listed = _kept_units(ASSEMBLY, factory.assembly_units, assembly)
            news = told_units(ASSEMBLY, factory.assembly_units, assembly)
            fields["assembly_units"] = [self._unit(unit, news.get(name), *down) for name, unit in listed.items()]
        return updated(factory, change, machines=machines or None, **_calendar(factory, change), **fields)

    def _machine(self, name: str, state: MachineState, news: MachineState | None) -> MachineState:
        told, down = news.units if news else None, (state.down, told_down(news))
        fields = {"down": self._downtime.merged(*down) or None, **_calendar(state, news)}
        if not _is_listed(state.units, told):
            return updated(self._as_left(state, name, state), news, **fields)
        units_news = told_units(name, state.units, told)
        units = [
            self._unit(self._as_left(unit, unit_id, state), units_news.get(unit_id), *down)
            for unit_id, unit in _kept_units(name, state.units, told).items()
        ]
        if news and news.family:  # it is news of them all
            units = [updated(unit, family=None, family_since=None) for unit in units]
        return updated(state, news, **fields, units=units)

    def _unit(self, unit: Unit, news: Unit | None, machines_old: Down, machines_told: Down) -> Unit:
        down = self._downtime.of_unit(unit.down, told_down(news), machines_old, machines_told)
        return updated(unit, news, down=down, **_calendar(unit, news))

    def _as_left(self, state: State, unit_id: str, of_machine: UnitState) -> State:
        """With the family of the unit's last finished job, unless the stated one is more recent."""
        since = state.family_since if state.family else of_machine.family_since
        left = self._families.get(unit_id)
        if not left or (since is not None and left.since <= self._past.read(since, factory=self._index)):
            return state
        if left.since > self._past.now:  # a setup that is given up is finished first, or the family would be unknown
            state = updated(state, available_at=time_of(left.since, 1))
        return updated(state, family=left.family, family_since=time_of(left.since, 1) if left.is_after_others else None)


def _kept_units(machine: str, old: Units, news: Units) -> dict[str, Unit]:
    """By id, without their news. A lower count takes the last ones away, and a higher one adds the last free ids."""
    listed = old if isinstance(old, list) else [Unit()] * unit_count(old)
    units = {name: updated(unit, id=name) for name, unit in zip(unit_ids(machine, old), listed, strict=True)}
    if not isinstance(news, int):
        return units
    if news <= len(units):
        return dict(list(units.items())[:news])
    free_ids = [name for name in unit_ids(machine, news) if name not in units]
    return units | {name: Unit(id=name) for name in free_ids[len(units) - news :]}


def told_units(machine: str, old: Units, news: Units) -> dict[str, Unit]:
    """By id. One without an id is the unit at its position."""
    ids = dict(enumerate(unit_ids(machine, old)))
    told = enumerate(news if isinstance(news, list) else [])
    return {unit.id or ids.get(position, f"number {position + 1}"): unit for position, unit in told}


def _is_listed(old: Units, news: Units) -> bool:
    """Whether its units need states of their own. A lone unit has its machine's."""
    return any(isinstance(units, list) or unit_count(units) > 1 for units in (old, news))


def _calendar(old: Factory | UnitState, new: Factory | UnitState | None) -> dict[str, Any]:
    return {"calendar": updated(old.calendar, new.calendar)} if old.calendar and new and new.calendar else {}
