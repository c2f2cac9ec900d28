"""Accounts for units that have been set up for an operation whose work has not begun.

Such an operation is as open as any other. If it comes next on that unit it needs no setup, and anywhere else a whole
new one. The setup tables can say just that, so no search needs to know of it: the operation gets a family of its own,
whose changeovers include its own setup, and which is free from the state in which that unit starts.
"""

from dataclasses import replace

import numpy as np

from migsched.shop.past.building import OneShop
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import Begun, MachineSetups, Mode, Shop, Step, Unit
from migsched.shop.timing.floor import Floor
from migsched.shop.timing.whole_plan import floors_after


def with_waiting_setups(shop: OneShop) -> OneShop:
    if isinstance(shop, RoutedShop) and shop.scarce:
        shop = _with_tools_kept_or_freed(shop)
    waiting: dict[int, list[tuple[Begun, Unit, Mode]]] = {}  # by machine
    for factory, one in ((factory, one) for factory, begun in shop.begun.items() for one in begun if one.is_waiting):
        unit, operation = shop.units_in(factory)[one.unit], shop.route(one.job, factory).operations[one.position]
        mode = next(mode for mode in operation.modes if mode.machine == unit.machine)
        waiting.setdefault(unit.machine, []).append((one, unit, mode))
    if not waiting:
        return shop
    setups = [*shop.setups, *[_no_changeovers(shop)] * (len(shop.machines) in waiting)]
    families: dict[tuple[int, int, int], int] = {}
    for machine, own in waiting.items():
        setups[machine], numbers = _with_own_families(setups[machine], [one[1:] for one in own])
        families |= {(one.job, one.position, machine): number for (one, *_), number in zip(own, numbers, strict=True)}
    return shop.with_setups(setups, families)


def _no_changeovers(shop: Shop) -> MachineSetups:
    """Returns setups of zero for the assembly machine, which otherwise has no table.

    They have rows to spare: no factory has more slots than its number of units plus one.
    """
    slots = sum(len(shop.units_in(factory)) + 1 for factory in range(len(shop.factories)))
    nothing = np.zeros((slots, 1), np.int64)
    return MachineSetups(np.zeros(0, np.int64), [nothing[:1]], nothing[:, 0], nothing)


def _with_own_families(setups: MachineSetups, waiting: list[tuple[Unit, Mode]]) -> tuple[MachineSetups, list[int]]:
    """Returns the setups with a family of its own for each waiting operation, and the numbers of those families.

    A large table is only copied where it has to be.
    """
    users, families = np.bincount(setups.family, minlength=1), list(range(len(setups.tables[0])))
    numbers, own_setups = [], [0] * len(families)
    for _, mode in waiting:
        if mode.setup or users[mode.family] > 1:
            families.append(mode.family)
            own_setups.append(mode.setup)
        numbers.append(len(families) - 1 if mode.setup or users[mode.family] > 1 else mode.family)
    tables, added = setups.tables, np.array(own_setups, np.int64)
    if len(families) > len(tables[0]):
        tables = [table[np.ix_(families, families)] + added for table in tables]
    first = setups.first[:, families] + added
    for (unit, _), number in zip(waiting, numbers, strict=True):
        first[unit.slot] = tables[setups.table[unit.slot]][number]
        first[unit.slot, number] = 0
    return replace(setups, tables=tables, first=first), numbers


def _with_tools_kept_or_freed(shop: RoutedShop) -> RoutedShop:
    """Settles each waiting setup that has taken a scarce tool.

    Such a setup holds only if no other work takes the tool in between, which no table can say. So its operation is
    frozen if the part is sure to come soon. Otherwise the tool is free, and the setup is lost.
    """
    floors = floors_after(shop, [[] for _ in shop.factories])
    frozen = list(shop.frozen)
    begun = dict(shop.begun)
    for factory, own in shop.begun.items():
        floor, begun[factory] = floors[factory], list(own)
        for index, one in enumerate(own):
            operation = shop.route(one.job, factory).operations[one.position]
            if one.is_waiting and floor.scarce_needs(operation, one.unit).throughout:
                keys = [*(step[:2] for step in frozen[factory]), one[:2]]
                ahead = frozen[factory][: keys.index(one[:2])]
                listed = frozen[factory][len(ahead) : len(ahead) + 1]
                is_elsewhere = any(step.unit not in (None, one.unit) for step in listed)
                is_behind = bool(listed) and any(step.unit == one.unit for step in ahead)
                if not (is_elsewhere or is_behind) and (_part_comes_soon(floor, one) or (listed and not ahead)):
                    frozen[factory] = [Step(*one[:3]), *ahead, *frozen[factory][len(ahead) + 1 :]]
                else:
                    begun[factory][index] = one._replace(is_waiting=False)
    return replace(shop, frozen=frozen, begun=begun)


def _part_comes_soon(floor: Floor, begun: Begun) -> bool:
    """Says whether begun work brings the part before the unit has waited for as long as the setup took."""
    route, pauses = floor.shop.route(begun.job, floor.factory), floor.units[begun.unit].pauses
    operation, (start, end, _) = route.operations[begun.position], begun.bars[0]
    is_on_its_way = all(position in floor.turns.get(begun.job, {}) for position in operation.after)
    if not (is_on_its_way and floor.shop.wholly_begun.issuperset(operation.feeders)):
        return False
    if all(unit != begun.unit for unit, _ in floor.choices(operation)):
        return False
    waited = pauses.worked(floor.ready_for(begun.job, route, operation)) - pauses.worked(max(end, floor.shop.now or 0))
    return bool(waited <= pauses.worked(end) - pauses.worked(start))
