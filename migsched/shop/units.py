"""The units that a factory has of each machine, with what they take over from the machine and the factory."""

from dataclasses import dataclass
from typing import Any

from migsched.model.faults import Findings, Place, listing
from migsched.model.limits import Limits
from migsched.model.request import Factory, FactoryCalendar, MachineState, Unit, UnitState
from migsched.model.routes import ASSEMBLY

_NOTHING_SAID = MachineState()
_FACTORY_DEPTH = 3  # the length of a factory's place: "problem", "factories" and its index


@dataclass(frozen=True, slots=True)
class StatedUnit:
    """A unit as the request has it. Where a factory has none of a machine, one without an id keeps its slot."""

    id: str | None
    machine: int  # the assembly machine comes after the shop's machines
    factory_speed: float
    own: UnitState | None
    own_place: Place
    of_machine: UnitState
    machine_place: Place

    def value(self, field: str) -> Any:
        """Returns the unit's own value of the field, or else its machine's."""
        own = getattr(self.own, field, None)
        return getattr(self.of_machine, field) if own is None else own

    def place(self, field: str) -> Place:
        """Returns where the request gives the field's value, or would give it."""
        if getattr(self.own, field, None) is not None:
            return *self.own_place, field
        *owner, name = self.machine_place
        is_assembly = len(owner) == _FACTORY_DEPTH  # its fields are the factory's, such as `assembly_down`
        return (*owner, f"{ASSEMBLY}_{field}") if is_assembly else (*owner, name, field)

    @property
    def calendars(self) -> list[tuple[FactoryCalendar, Place]]:
        """Returns its machine's calendar and then its own, where they are given, each with its place."""
        owners = (self.of_machine, self.machine_place), (self.own, self.own_place)
        return [(owner.calendar, (*place, "calendar")) for owner, place in owners if owner and owner.calendar]

    @property
    def speed(self) -> float:
        return self.value("speed") or self.factory_speed


def unit_count(units: int | list[Unit] | None) -> int:
    return 1 if units is None else units if isinstance(units, int) else len(units)


def unit_ids(machine: str, units: int | list[Unit] | None) -> list[str]:
    count = unit_count(units)
    usual = [machine] if count == 1 else [f"{machine} {number + 1}" for number in range(count)]
    return [unit.id or name for unit, name in zip(units, usual, strict=True)] if isinstance(units, list) else usual


def stated_units(factory: Factory, index: int, machines: list[str]) -> list[StatedUnit]:
    """Returns the factory's units in the order of the machines, with those of the assembly machine last."""
    root: Place = "problem", "factories", index
    states: list[tuple[str, MachineState, Place, Place]] = [
        (name, (factory.machines or {}).get(name, _NOTHING_SAID), place := (*root, "machines", name), (*place, "units"))
        for name in machines
    ]
    assembly = MachineState.model_construct(
        available_at=factory.assembly_available_at, down=factory.assembly_down, units=factory.assembly_units
    )
    states.append((ASSEMBLY, assembly, (*root, ASSEMBLY), (*root, "assembly_units")))
    units = []
    for machine, (name, state, place, list_place) in enumerate(states):
        ids: list[str | None] = [*unit_ids(name, state.units)] or [None]
        for number, unit in enumerate(ids):
            own = state.units[number] if isinstance(state.units, list) and state.units else None
            own_place = (*list_place, number) if own else list_place
            units.append(StatedUnit(unit, machine, factory.speed or 1, own, own_place, state, place))
    return units


def check_unit_count(factories: list[Factory], machines: list[str], limits: Limits, place: Place) -> None:
    """Refuses too many units. It must be called before anything lists the units, which could be very many."""
    lists = [state.units for factory in factories for state in (factory.machines or {}).values()]
    count = len(factories) * len(machines) + sum(unit_count(units) - 1 for units in lists)
    count += sum(unit_count(factory.assembly_units) for factory in factories)
    limits.check("max_units", count, f"the factories have {count:,} units in all", place)


def read_units(
    factories: list[Factory], machines: list[str], limits: Limits, findings: Findings
) -> list[list[StatedUnit]]:
    """Checks the units, and returns them by factory."""
    check_unit_count(factories, machines, limits, ("problem", "factories"))
    every = [stated_units(factory, index, machines) for index, factory in enumerate(factories)]
    known = dict.fromkeys(machines)
    for index, (factory, units) in enumerate(zip(factories, every, strict=True)):
        for name in factory.machines or {}:
            place = "problem", "factories", index, "machines", name
            if name == ASSEMBLY and name not in known:
                fields = "assembly_units, assembly_down and assembly_available_at"
                findings.fault(place, f"factory {factory.id}: the assembly machine is described by {fields}")
            else:
                findings.check_known(name, known, place, "machine", f"factory {factory.id}: ")
        _check_units(factory, units, len(machines), findings)
    return every


def _check_units(factory: Factory, units: list[StatedUnit], assembly: int, findings: Findings) -> None:
    seen: set[str | None] = set()
    for unit in units:
        # A production machine may be called assembly too.
        if unit.id and unit.id in seen and (unit.own or unit.machine != assembly):
            findings.fault(
                unit.own_place, f"factory {factory.id} has two units called {unit.id}; each needs its own id"
            )
        seen.add(unit.id)
        if unit.machine == assembly and unit.value("family"):
            findings.fault(unit.place("family"), f"factory {factory.id}: the assembly machine has no setup table")
        if unit.value("family_since") is not None and not unit.value("family"):
            findings.fault(unit.place("family_since"), f"factory {factory.id}: family_since needs a family")
    owning = [unit for unit in units if unit.own and unit.own.down is not None]
    if both := [str(unit.id) for unit in owning if _lacks_a_pause_of_its_machine(unit)]:
        findings.warn(f"these units of {factory.id} have their own down, in place of the machine's: {listing(both)}")


def _lacks_a_pause_of_its_machine(unit: StatedUnit) -> bool:
    """Says whether the unit's own `down` leaves out a pause of its machine's.

    A pause that only ends sooner, as after a repair, is not left out.
    """
    own = [pause.begins for pause in unit.value("down")]
    return any(pause.begins not in own for pause in unit.of_machine.down or [])
