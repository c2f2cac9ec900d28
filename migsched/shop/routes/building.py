"""Builds the shop of a problem that is sequenced per machine."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, listing
from migsched.model.limits import Limits
from migsched.shop.clock.downtime import pauses_in_ticks
from migsched.shop.links import Links
from migsched.shop.reading.basics import ShopBasics
from migsched.shop.reading.reports import JobReports
from migsched.shop.resources import Needs
from migsched.shop.routes.job_routes import JobRoutes
from migsched.shop.routes.reading_links import read_transport, warn_of_missing_ways_back
from migsched.shop.routes.reading_resources import check_size_of_resources, scarce_resources
from migsched.shop.routes.routings import RoutingOperation
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import MachineSetups, Operation, Route, Unit
from migsched.shop.ticks import Scale, time_of

Machines = tuple[tuple[int, bool], ...]  # those that can do an operation, and whether it may need a setup on each


def build_routed_shop(
    basics: ShopBasics, features: frozenset[str], limits: Limits, findings: Findings
) -> tuple[RoutedShop, list[MachineSetups], Scale]:
    """Returns the shop, its setups in the caller's unit, and the scale that turns them into ticks."""
    job_routes = JobRoutes(basics, limits, findings)
    setups = basics.setups(job_routes.users, limits, findings)
    transport = read_transport(basics.problem, basics.factory_index, findings)
    transport_times = np.array(list(transport.values()), np.float64)
    scale = basics.scale([*job_routes.times, transport_times], setups, findings)
    units = basics.units_in_ticks(scale, pauses_in_ticks(basics.standstills, scale), job_routes.speed_number)
    routes, routes_at = job_routes.in_ticks(scale, setups)
    options = (option for routing in job_routes.routings for operation in routing for option in operation.options)
    if basics.jobs and all(option.machine < len(basics.machines) for option in options):
        units = [[unit for unit in own if unit.machine < len(basics.machines)] for own in units]
        if basics.now is None and any(factory.assembly_units for factory in basics.factories):
            findings.warn("assembly_units has no effect, since no job has an assembly")
    every_route = [*routes, *(route for at in routes_at.values() for route in at.values())]
    shop = RoutedShop(
        **basics.shop_fields(scale, setups, findings),
        eligible=basics.eligible,
        units=units,
        routes=routes,
        routes_at=routes_at,
        features=features,
        links=Links(job_routes.feeders, dict(zip(transport, scale.ticks(transport_times).tolist(), strict=True))),
        resources={index: one.resources for index, one in enumerate(basics.factories) if one.resources},
        scarce=scarce_resources(basics.factories, units, every_route, findings if basics.now is None else None),
    )
    check_size_of_resources(shop, limits)
    shop = _UnitFilter(shop, job_routes.routings, basics.reports, findings).filtered_shop()
    warn_of_missing_ways_back(shop.links, shop.eligible, shop.factories, findings)
    return shop, setups, scale


class _UnitFilter:
    """Finds the units that are no use to an operation, and so the factories that cannot make a job."""

    def __init__(
        self,
        shop: RoutedShop,
        routings: list[list[RoutingOperation]],
        reports: dict[int, JobReports],
        findings: Findings,
    ) -> None:
        self._shop, self._routings, self._reports, self._findings = shop, routings, reports, findings
        self._sites_with, self._unequipped = cache(self._sites_with_any_of), cache(self._units_that_lack)
        self._with_changeovers = {
            machine for machine, setups in enumerate(shop.setups) if shop.resources and setups.longest
        }

    def filtered_shop(self) -> RoutedShop:
        """Returns the shop with its barred units and eligible factories. Raises if no factory can make some job."""
        shop, eligible = self._shop, self._shop.eligible.copy()
        routes = [self._barred(job, route) for job, route in enumerate(shop.routes)]
        routes_at = {
            job: {site: self._barred(job, route) for site, route in at.items()} for job, at in shop.routes_at.items()
        }
        shop = self._shop = replace(shop, routes=routes, routes_at=routes_at)
        for job, route in enumerate(routes):
            can_make = self._sites_for(route)
            for factory, there in routes_at.get(job, {}).items():
                can_make[factory] = self._sites_for(there)[factory]
            eligible[job] &= can_make
            if not eligible[job].any():
                self._refuse(job)
        self._findings.raise_faults()
        return replace(shop, eligible=eligible)

    def _barred(self, job: int, route: Route) -> Route:
        """Returns the route with `barred` set to the units that lack a resource or a long enough stretch.

        Work that has begun stays where it is, however long it turns out to take.
        """
        if not self._shop.resources and all(operation.is_pausable for operation in route.operations):
            return route
        operations, reports = [], self._reports[job].entries if job in self._reports else {}
        for one in route.operations:
            has_begun = ("processing", one.id) in reports or (one.id,) in reports
            barred = frozenset() if has_begun else self._unequipped(self._machines_of(one), one.needs)
            if not (one.is_pausable or has_begun):
                barred = barred.union(self._too_short_for(one, route.release))
            operations.append(one._replace(barred=barred) if barred else one)
        return route._replace(operations=operations)

    def _machines_of(self, operation: Operation) -> Machines:
        return tuple(
            (mode.machine, bool(mode.setup) or mode.machine in self._with_changeovers) for mode in operation.modes
        )

    def _units_that_lack(self, machines: Machines, needs: Needs) -> frozenset[tuple[int, int]]:
        return frozenset(
            (factory, number)
            for factory, units in enumerate(self._shop.units)
            for number, unit in enumerate(units)
            if unit.machine in dict(machines) and self._lacking(factory, unit, needs, machines)
        )

    def _lacking(self, factory: int, unit: Unit, needs: Needs, machines: Machines) -> list[str]:
        """Returns the resources that the work would need on this unit, and of which its factory has none."""
        needs, counts = needs.joined(unit.needs), self._shop.resources.get(factory, {})
        return [
            name for name in (needs.names if dict(machines)[unit.machine] else needs.throughout) if not counts.get(name)
        ]

    def _too_short_for(self, operation: Operation, release: int) -> Iterator[tuple[int, int]]:
        """Yields the factory and number of each unit that never works long enough to do the operation in one go."""
        modes = {mode.machine: mode for mode in operation.modes}
        for factory, units in enumerate(self._shop.units):
            for number, unit in enumerate(units):
                mode = modes.get(unit.machine)
                ready = max(release, operation.release, unit.ready)
                if mode and not unit.pauses.has_stretch(ready, mode.times[unit.speed]):
                    yield factory, number

    def _sites_for(self, route: Route) -> NDArray[np.bool_]:
        can_make = np.ones(len(self._shop.factories), np.bool_)
        for operation in route.operations:
            if operation.modes:
                can_make &= self._sites_that_can_do(operation)
        return can_make

    def _sites_that_can_do(self, operation: Operation) -> NDArray[np.bool_]:
        return self._sites_with(frozenset(mode.machine for mode in operation.modes), operation.barred)

    def _sites_with_any_of(self, machines: frozenset[int], barred: frozenset[tuple[int, int]]) -> NDArray[np.bool_]:
        return np.array(
            [
                any(unit.machine in machines and (factory, number) not in barred for number, unit in enumerate(units))
                for factory, units in enumerate(self._shop.units)
            ]
        )

    def _refuse(self, job: int) -> None:
        """Records the fault that no factory can make the job, with the cause in each."""
        shop, causes, places = self._shop, [], []
        for factory in np.flatnonzero(shop.eligible[job]).tolist():
            operations = shop.route(job, factory).operations
            position, operation = next(
                (at, one)
                for at, one in enumerate(operations)
                if one.modes and not self._sites_that_can_do(one)[factory]
            )
            name, place = shop.factories[factory], self._routings[job][position].place
            machines = " or ".join(shop.machine_name(mode.machine) for mode in operation.modes)
            barred = [shop.units[factory][number] for site, number in sorted(operation.barred) if site == factory]
            lacking = [self._lacking(factory, unit, operation.needs, self._machines_of(operation)) for unit in barred]
            if lacking and all(lacking):
                missing = lacking[0][0]
                causes.append(f"{name} has no {missing} for operation {operation.id}")
                field = "needs" if missing in operation.needs.throughout else "setup_needs"
                places.append((*place, field) if missing in operation.needs.names else place)
            elif barred:
                time = time_of(min(min(mode.times) for mode in operation.modes), shop.tick_millionths)
                stretch = f"never works for {time:,.12g} {shop.time_unit} at a stretch"
                causes.append(f"operation {operation.id} may not pause, and {machines} in {name} {stretch}")
                places.append((*place, "pausable"))
            else:
                causes.append(f"{name} has no {machines} for operation {operation.id}")
                places.append(place)
        place = places[0] if len(set(places)) == 1 else ("problem", "jobs", job)
        self._findings.fault(place, f"no factory can make job {shop.jobs[job]}: {listing(causes)}")
