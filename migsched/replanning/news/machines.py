"""Reads and writes a factory's machines and units in one form, whichever way the request has them."""

from collections.abc import Callable

from migsched.model.request import Factory, MachineState, Unit, UnitState
from migsched.model.routes import ASSEMBLY
from migsched.replanning.updating import updated
from migsched.shop.units import unit_count, unit_ids

Machine = str | None  # None for the assembly machine, since another may have its name
States = dict[Machine, MachineState]
Units = int | list[Unit] | None
_ASSEMBLY_FIELDS = {"assembly_down": "down", "assembly_units": "units"}


def states_of(factory: Factory | None) -> States:
    """Returns the states of the machines that the factory says anything of, including the assembly machine."""
    if factory is None:
        return {}
    given = {name: getattr(factory, own) for own, name in _ASSEMBLY_FIELDS.items() if own in factory.model_fields_set}
    states: States = {None: MachineState.model_construct(**given)} if given else {}
    states.update((factory.machines or {}).items())
    return states


def with_states(factory: Factory, states: States) -> Factory:
    """Returns the factory with these states of its machines. It is the inverse of `states_of`."""
    machines = {name: state for name, state in states.items() if name is not None and state.model_fields_set}
    assembly = {own: getattr(states.get(None), name, None) for own, name in _ASSEMBLY_FIELDS.items()}
    return updated(factory, machines=machines or None, **assembly)


def is_listed(units: Units) -> bool:
    """Returns whether the units need states of their own. A lone unit has its machine's."""
    return isinstance(units, list) or unit_count(units) > 1


def units_by_id(machine: Machine, units: Units) -> dict[str, Unit]:
    listed = units if isinstance(units, list) else [Unit()] * unit_count(units)
    ids = unit_ids(machine or ASSEMBLY, units)
    return {name: updated(unit, id=name) for name, unit in zip(ids, listed, strict=True)}


def with_unit(
    machine: Machine, state: MachineState, unit: str, change: Callable[[UnitState], dict[str, object]]
) -> MachineState:
    """Returns the machine's state with one unit changed.

    `change` gets the unit's own state, and returns the fields to replace.
    """
    if not is_listed(state.units):
        return updated(state, None, **change(state))
    units = units_by_id(machine, state.units)
    units[unit] = updated(units[unit], None, **change(units[unit]))
    return updated(state, units=list(units.values()))
