"""The state in which the begun and the frozen work leave each factory, and what is then left to plan."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from migsched.shop.objective import Goals
from migsched.shop.shop import Shop
from migsched.shop.timing.floor import Floor
from migsched.shop.timing.whole_plan import floors_after


class FrozenWork:
    """A shop's floors with the begun and the frozen work placed, and the jobs that are still open."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.floors = floors_after(shop, shop.frozen)
        self.deliveries = self.floors[0].deliveries
        self.homes = {job: floor.factory for floor in self.floors for job in floor.turns}  # of begun or frozen jobs
        whole = {
            job
            for floor in self.floors
            for job, turns in floor.turns.items()
            if all(step.operation in turns for step, _ in shop.steps(floor.factory, [job]))
        }
        # A job is open if it has an operation that has neither begun nor is frozen.
        self.open_jobs = shop.links.feeders_first(job for job in range(len(shop.jobs)) if job not in whole)
        self._whole = whole

    def factories_for(self, job: int) -> list[int]:
        """Returns the factories that may make the job. It stays where any of it has begun or is frozen."""
        return [self.homes[job]] if job in self.homes else np.flatnonzero(self.shop.eligible[job]).tolist()

    def alike_factories_for(self, job: int) -> list[list[int]]:
        """Returns the job's factories, grouped so that the job would be timed alike in all of a group."""
        alike: dict[tuple[int, ...], list[int]] = {}
        for factory in self.factories_for(job):
            route = self.shop.route(job, factory)
            has_barred_units = any(operation.barred for operation in route.operations)
            kind = self._kinds[factory], id(route), factory * has_barred_units
            alike.setdefault((*kind, *self.arrivals(job, factory)), []).append(factory)
        return list(alike.values())

    def arrivals(self, job: int, factory: int) -> list[int]:
        """Returns when each of the job's feeders reaches the factory, as far as anything is known of them."""
        return [self.deliveries.arrival(feeder, factory) for feeder in self.shop.links.feeders.get(job, ())]

    def expect(self, job: int, ends: Iterable[tuple[list[int], int]]) -> None:
        """Lets the job's consumers count on these ends, each of which it would have in a set of factories."""
        if job in self.shop.links.consumers:
            self.deliveries.ends[job] = {factory: end for factories, end in ends for factory in factories}

    @cached_property
    def _kinds(self) -> list[int]:
        """Returns a number for each factory, equal for those whose units are alike and are left in the same state."""
        numbers: dict[tuple[object, ...], int] = {}
        states = (
            (
                *(self._state(floor, unit) for unit in range(len(floor.units))),
                floor.factory if floor.lost_setups() else None,
                *((name, *sorted(pool.free)) for name, pool in floor.pools.items()),
            )
            for floor in self.floors
        )
        return [numbers.setdefault(state, len(numbers)) for state in states]

    def _state(self, floor: Floor, number: int) -> tuple[object, ...]:
        unit = floor.units[number]
        table = [setups.table[unit.slot] for setups in self.shop.setups[unit.machine : unit.machine + 1]]
        kind = unit.machine, unit.speed, unit.pauses, unit.needs
        return *kind, floor.open_from(number), unit.family, floor.family[number], *table

    @property
    def goals(self) -> Goals:
        """Returns the goals of the wholly frozen jobs, with the setups and changes of all begun and frozen work."""
        shop, goals = self.shop, Goals()
        for floor in self.floors:
            setup_time = sum(placed.times.setup for placed in floor.placed)
            setup_time += sum(map(floor.setup_time, floor.lost_setups()))
            steps = [placed.step for placed in floor.planned]
            changes = 0 if shop.places is None else shop.changes_in(floor.factory, steps).total()
            away = sum(shop.is_away(job, floor.factory) for job in self._whole.intersection(floor.turns))
            goals = goals.joined(Goals(setup_time=setup_time, changes=changes, site_changes=away))
            for job in self._whole.intersection(floor.turns):
                _, release, due = shop.route(job, floor.factory)
                goals = goals.joined(Goals.of_job(floor.end_of(job), release, due, int(shop.weight[job])))
        return goals
