"""Reads and checks the factories' resources, and what their machines and the operations need of them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from migsched.model.faults import Findings, Place, listing
from migsched.model.limits import Limits
from migsched.model.request import Factory, MachineState, Operation
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import Route, Unit


def resource_names(factories: list[Factory], findings: Findings) -> dict[str, None]:
    """Returns the resources that any factory lists, and checks that its machines need only those of their factory."""
    names = {name: None for factory in factories for name in factory.resources or {}}
    findings.warn_of_lookalikes(names, "resource")
    for index, factory in enumerate(factories):
        for machine, state in (factory.machines or {}).items():
            place, owner = ("problem", "factories", index, "machines", machine), f"factory {factory.id}, {machine}"
            check_needs(state, factory.resources or {}, owner, place, findings)
    return names


def check_needs(
    work: Operation | MachineState, known: Collection[str], owner: str, place: Place, findings: Findings
) -> None:
    for field, names in (("needs", work.needs or []), ("setup_needs", work.setup_needs or [])):
        for position, name in enumerate(names):
            where = *place, field, position
            if findings.check_known(name, known, where, "resource", f"{owner}: ") and name in names[:position]:
                findings.fault(where, f"{owner}: {field} has {name} twice, but work can hold only one of a resource")


def scarce_resources(
    factories: list[Factory], units: list[list[Unit]], routes: Iterable[Route], findings: Findings | None
) -> dict[int, dict[str, int]]:
    """Returns, by factory, the counts of the resources that work may have to wait for.

    A unit holds at most one of a resource, so none is scarce that has one for each unit that could need it. A running
    plant passes no `findings`, since there the jobs that need a resource come and go.
    """
    if not any(factory.resources for factory in factories):
        return {}
    needed_on = defaultdict[int, set[str]](set)  # by machine
    for operation in (operation for route in routes for operation in route.operations if operation.needs.names):
        for mode in operation.modes:
            needed_on[mode.machine].update(operation.needs.names)
    users = [Counter(name for unit in own for name in {*unit.needs.names, *needed_on[unit.machine]}) for own in units]
    listed = {name: None for factory in factories for name in factory.resources or {}}
    if findings and (idle := [name for name in listed if not any(name in counts for counts in users)]):
        findings.warn(f"no operation or machine needs these resources, so they have no effect: {listing(idle)}")
    scarce = (
        {name: count for name, count in (factory.resources or {}).items() if 0 < count < counts[name]}
        for factory, counts in zip(factories, users, strict=True)
    )
    return {factory: counts for factory, counts in enumerate(scarce) if counts}


def check_size_of_resources(shop: RoutedShop, limits: Limits) -> None:
    """Refuses a shop whose scarce resources would take too much memory.

    The search notes, after each operation, when each member of the scarce resources that it needs is free.
    """
    if shop.scarce:
        members = max(count for counts in shop.scarce.values() for count in counts.values())
        of_units = max(len(unit.needs.names) for units in shop.units for unit in units)
        needs = sum(of_units + len(one.needs.names) for route in shop.routes for one in route.operations)
        cells = needs * members + shop.operation_count * len(shop.factories)
        what = f"the operations, the factories and the counts of their resources make {cells:,} times"
        limits.check("max_factory_times", cells, what, ("problem", "factories"))
