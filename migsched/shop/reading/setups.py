"""Finds the table that serves each machine in each factory, and builds its matrices over the families in use."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, counted
from migsched.model.limits import Limits
from migsched.model.request import Problem, SetupTable
from migsched.shop.reading.setup_tables import Usage, check_states, check_table, sharing_a_row, table_times
from migsched.shop.shop import MachineSetups
from migsched.shop.units import StatedUnit


class Users(NamedTuple):
    """The jobs, or the operations, that may come to one machine."""

    families: list[str]
    may_use: NDArray[np.bool_]  # [user, factory]
    origin: Callable[[int], tuple[str, Place]]  # a user's job id, and where its family is or would be given


def read_setups(
    problem: Problem,
    machines: list[str],
    factories: list[str],
    units: list[list[StatedUnit]],
    users: Callable[[int], Users],
    limits: Limits,
    findings: Findings,
) -> list[MachineSetups]:
    """Checks the setup tables, and returns the setups by machine.

    Times are still in the caller's unit, and infinite for a forbidden changeover.
    """
    tables = problem.setups or []
    table_of = _assign_tables(tables, machines, factories, findings)
    slots: list[list[tuple[int, StatedUnit]]] = [[] for _ in range(len(machines) + 1)]
    for factory, its_units in enumerate(units):
        for unit in its_units:
            slots[unit.machine].append((factory, unit))
    usages = [_usages(name, table_of[name], users(machine), slots[machine]) for machine, name in enumerate(machines)]
    compact = [sharing_a_row(of_machine, tables) for of_machine in usages]
    _check_cells(compact, len(set(zip(*table_of.values(), strict=True))), limits)
    every = [usage for of_machine in usages for usage in of_machine]
    for index, table in enumerate(tables):
        of_table = [usage for usage in every if usage.table == index]
        check_table(table, ("problem", "setups", index), of_table, problem, findings)
    findings.raise_faults()
    for usage in every:
        check_states(usage, problem, findings)
    findings.raise_faults()

    built: dict[tuple[Any, ...], MachineSetups] = {}
    result = []
    for of_machine in compact:
        alike = tuple((one.table, one.shared, *one.keys, *one.users, *one.states.items()) for one in of_machine)
        if alike not in built:
            built[alike] = _machine_setups(of_machine, problem, findings)
        result.append(built[alike])
    findings.raise_faults()
    return result


def family_on(machine: str, family: str | dict[str, str] | None, job_id: str) -> str:
    """Returns a job's key in that machine's setup table: its family there, or else its id."""
    return (family.get(machine) if isinstance(family, dict) else family) or job_id


def _assign_tables(
    tables: list[SetupTable], machines: list[str], factories: list[str], findings: Findings
) -> dict[str, list[int | None]]:
    """Returns, by machine name and factory, the index of the setup table that holds there, or None."""
    table_of: dict[tuple[str, str | None], int] = {}
    for index, table in enumerate(tables):
        for position, factory in enumerate(table.factories or []):
            findings.check_known(factory, factories, ("problem", "setups", index, "factories", position), "factory")
        for position, machine in enumerate(table.machines or machines):
            place: Place = ("problem", "setups", index, *(("machines", position) if table.machines else ()))
            if not findings.check_known(machine, machines, place, "machine"):
                continue
            for name in table.factories or [None]:  # type: ignore[list-item]
                if (other := table_of.setdefault((machine, name), index)) != index:
                    where = f" of {name}" if name else ""
                    findings.fault(place, f"machine {machine}{where} is in setup tables {other + 1} and {index + 1}")
    findings.raise_faults()
    return {
        machine: [table_of.get((machine, factory), table_of.get((machine, None))) for factory in factories]
        for machine in machines
    }


def _usages(
    machine: str, table_of: list[int | None], users: Users, slots: Sequence[tuple[int, StatedUnit]]
) -> list[Usage]:
    """Returns one usage for each table that the machine has in some factory, and one for the factories with none."""
    keys, places, usages = users.families, [unit.place("family") for _, unit in slots], []
    for table in dict.fromkeys(table_of):
        served = [factory for factory, number in enumerate(table_of) if number == table]
        using = np.flatnonzero(users.may_use[:, served].any(axis=1)).tolist()
        counts = Counter(keys[user] for user in using)
        states = {
            slot: unit.value("family") for slot, (factory, unit) in enumerate(slots) if table_of[factory] == table
        }
        usages.append(Usage(machine, table, keys, using, counts, states, users.origin, places))
    return usages


def _families(usages: list[Usage]) -> dict[str, int]:
    """Numbers the families of one machine. Those that no table is asked for need no row, and are left out."""
    keys = usages[0].keys
    users = sorted({user for usage in usages if usage.table is not None for user in usage.users})
    return {family: number for number, family in enumerate(dict.fromkeys(keys[user] for user in users))}


def _check_cells(usages: list[list[Usage]], groups: int, limits: Limits) -> None:
    families = max((len(_families(of_machine)) for of_machine in usages), default=0)
    cells = families**2 * len(usages) * groups
    what = f"{families:,} families on {counted(len(usages), 'machine')}"
    what += f" in {groups} factories with tables of their own" * (groups > 1)
    limits.check("max_table_cells", cells, f"{what} make {cells:,} setup times", ("problem", "setups"))


def _machine_setups(usages: list[Usage], problem: Problem, findings: Findings) -> MachineSetups:
    number = _families(usages)
    size = max(len(number), 1)
    tables: list[NDArray[Any]] = []
    slots = sum(len(usage.states) for usage in usages)
    table_of, first = np.zeros(slots, np.int64), np.zeros((slots, size))
    for usage in usages:
        between, starts = table_times(usage, problem, findings)
        own = [number[family] for family in usage.counts] if usage.table is not None else []
        if own and own != list(range(size)):
            # No job of the other families comes here, so they must not look cheap.
            whole = np.full((size, size), between.max(), between.dtype)
            whole[np.ix_(own, own)] = between
            wide = np.full((len(starts), size), starts.max())
            wide[:, own] = starts
            between, starts = whole, wide
        first[list(usage.states)], table_of[list(usage.states)] = starts, len(tables)
        tables.append(np.broadcast_to(between, (size, size)))
    family = np.array([number.get(key, 0) for key in usages[0].keys], np.int64)
    return MachineSetups(family, tables, table_of, first)
