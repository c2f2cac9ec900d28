"""A factory with the news, and with its units in the state in which the finished jobs left them."""

from typing import Any, TypeVar

from migsched.model.request import Downtime, Factory, MachineState, Part, Unit, UnitState
from migsched.model.routes import ASSEMBLY
from migsched.replanning.past import Past
from migsched.replanning.updating import updated
from migsched.shop.ticks import time_of
from migsched.shop.units import unit_count, unit_ids

State = TypeVar("State", bound=UnitState)
Units = int | list[Unit] | None


class FactoryMerger:
    def __init__(self, index: int, past: Past) -> None:
        self._index, self._past, self._families = index, past, past.families(index)
        self._since = min((bar.start for bar in past.lines[index].bars if bar.job in past.begun), default=past.now)

    def merged(self, change: Factory | None) -> Factory:
        factory = self._past.factories[self._index]
        states, told = factory.machines or {}, (change and change.machines) or {}
        units = self._past.timeline.factories[self._index].units
        used = {unit.machine: None for unit in units if unit.id in self._families and not unit.is_assembly}
        machines = {
            name: self._machine(name, states.get(name, MachineState()), told.get(name)) for name in states | used | told
        }
        fields: dict[str, Any] = {field: self._down(factory, change, field) for field in ("down", "assembly_down")}
        assembly = change.assembly_units if change else None
        if _is_listed(factory.assembly_units, assembly):
            fields["assembly_units"] = self._units(ASSEMBLY, factory.assembly_units, assembly, None)
        return updated(factory, change, machines=machines or None, **_calendar(factory, change), **fields)

    def _machine(self, name: str, state: MachineState, news: MachineState | None) -> MachineState:
        told = news.units if news else None
        if not _is_listed(state.units, told):
            return self._state(state, news, name, state)
        units = self._units(name, state.units, told, state)
        if news and news.family:  # it is news of them all
            units = [updated(unit, family=None, family_since=None) for unit in units]
        return updated(self._state(state, news, None, state), units=units)

    def _units(self, machine: str, old: Units, news: Units, of_machine: UnitState | None) -> list[Unit]:
        """A count keeps the first units as they are. A list changes those that it names."""
        listed = old if isinstance(old, list) else [Unit()] * unit_count(old)
        units = {name: updated(unit, id=name) for name, unit in zip(unit_ids(machine, old), listed, strict=True)}
        told = told_units(machine, old, news)
        if isinstance(news, int):
            fresh = (name for name in reversed(unit_ids(machine, news)) if name not in units)
            added = [name for name, _ in zip(fresh, range(news - len(units)), strict=False)][::-1]
            units = dict(list(units.items())[:news]) | {name: Unit(id=name) for name in added}
        return [
            self._state(unit, told.get(name), name if of_machine else None, of_machine or unit)
            for name, unit in units.items()
        ]

    def _state(self, state: State, news: UnitState | None, unit: str | None, of_machine: UnitState) -> State:
        """`unit` is the one whose family this state has, if there is such a one."""
        since = state.family_since if state.family else of_machine.family_since
        left = self._families.get(unit or "")
        if left and (since is None or left.since > self._read(since)):
            state = updated(
                state, family=left.family, family_since=time_of(left.since, 1) if left.is_after_others else None
            )
        return updated(state, news, down=self._down(state, news), **_calendar(state, news))

    def _down(self, old: Part, new: Part | None, field: str = "down") -> list[Downtime] | None:
        """A new list replaces the old one from now on. Pauses that are behind all the work drop out."""
        pauses, given, now = getattr(old, field) or [], getattr(new, field, None) or [], self._past.now
        if new and field in new.model_fields_set:
            begun = [pause for pause in pauses if pause not in given and self._read(pause.begins) < now]
            pauses = [*given, *(updated(pause, to=time_of(min(self._read(pause.to), now), 1)) for pause in begun)]
        kept = [pause for pause in pauses if pause in given or self._read(pause.to) > self._since]
        # A unit's empty list says that it does not share its machine's pauses.
        return kept or ([] if isinstance(old, Unit) and getattr(updated(old, new), field) == [] else None)

    def _read(self, moment: Any) -> int:
        return self._past.read(moment, factory=self._index)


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
