"""Lays out the work that is not frozen for the kernels, and translates plans to and from their numbers."""

from collections.abc import Container, Iterator
from typing import Any

import numpy as np

from migsched.shop.clock.pauses import Pauses
from migsched.shop.resources import Needs
from migsched.shop.routes.shop import OperationKey, RoutedShop, Steps
from migsched.shop.shop import Step
from migsched.shop.ticks import Ints
from migsched.shop.timing.frozen import FrozenWork
from migsched.shop.timing.whole_plan import steps_in_order
from migsched.solver.kernels.routes.layout import (
    CHOICE,
    FAR,
    JOB,
    NEED,
    NEW,
    NONE,
    SITE,
    UNIT,
    Layout,
    Numbers,
    Records,
    RoutePlan,
)
from migsched.solver.routes.precedences import linked_operations

_BUCKETS_FOR_EACH_PAUSE = 4  # at most; more would take memory, and fewer would lengthen the scan for a pause


class OpenWork:
    """Numbers the open work. `jobs` and `keys` have the shop's job and operation for each of the kernels' numbers."""

    def __init__(self, shop: RoutedShop, frozen: FrozenWork) -> None:
        self._shop = shop
        self._frozen = frozen
        self.jobs = frozen.open_jobs
        self.keys: list[OperationKey] = [key for job in self.jobs for key in self._open_operations(job)]
        self._numbers = {key: number for number, key in enumerate(self.keys)}
        self._first_unit = np.cumsum([0, *map(len, shop.units)], dtype=np.int64)
        self._dummy_units: list[int] = []  # the factory of each; there is one for each skipped operation
        pools = [(floor.factory, name) for floor in frozen.floors for name in floor.pools]
        self._pools = {pool: number for number, pool in enumerate(pools)}
        self._needs: list[tuple[int, int, bool]] = []
        self._runs_of_needs: dict[tuple[int, Needs], tuple[int, int]] = {}
        self._base = self._laid_out()

    def layout(self, reach: int) -> Layout:
        """Returns the layout with the pauses that begin before `reach`."""
        units = self._base.units.copy()
        runs = [np.full((1, 2), FAR)]
        buckets = [np.zeros(1, np.int64)]
        known: dict[Pauses, tuple[int, int, int]] = {}
        for number, unit in enumerate(unit for units in self._shop.units for unit in units):
            if unit.pauses and unit.pauses not in known:
                run = np.array([*unit.pauses.before(reach), (FAR, FAR)], np.int64)
                bits = (reach // (_BUCKETS_FOR_EACH_PAUSE * len(run))).bit_length()
                firsts = np.searchsorted(run[:, 1], np.arange((reach >> bits) + 1) << bits, side="right")
                known[unit.pauses] = sum(map(len, buckets)), len(firsts) - 1, bits
                buckets.append((firsts + sum(map(len, runs))).astype(np.int64))
                runs.append(run)
            if unit.pauses:
                units[["first_bucket", "last_bucket", "bucket_bits"]][number] = known[unit.pauses]
        return self._base._replace(units=units, pauses=np.concatenate(runs), buckets=np.concatenate(buckets))

    def steps(self, plan: RoutePlan) -> Steps:
        """Returns the plan as each factory's steps, with the frozen ones first."""
        steps = [[placed.step for placed in floor.planned] for floor in self._frozen.floors]
        factories = plan.factory[self._base.operations["job"][plan.order]]
        units = self._base.choices["unit"][plan.choice[plan.order]]
        for number, factory, unit in zip(plan.order.tolist(), factories.tolist(), units.tolist(), strict=True):
            if unit < len(self._shop.units[factory]):
                job, position = self.keys[number]
                steps[factory].append(Step(job, position, unit))
        return steps

    def outline(self, steps: Steps, jobs: Numbers) -> RoutePlan:
        """Returns a plan that begins with the open operations of these steps, which all have their units.

        The others follow job by job, in the order of `jobs`, and their choices and factories are NONE.
        """
        layout = self._base
        choices = np.full(len(self.keys), NONE, np.int64)
        factories = np.full(len(self.jobs), NONE, np.int64)
        given: dict[int, None] = {}
        if steps:
            units, firsts = layout.choices["unit"].tolist(), layout.first_choice.tolist()
            job_of, offsets = layout.operations["job"].tolist(), layout.sites["offset"].tolist()
            for factory, step, route in steps_in_order(self._shop, steps):
                if (number := self._numbers.get(step[:2])) is not None:
                    choices[number] = units.index(step.unit, firsts[offsets[job_of[number]][factory] + number])
                    factories[job_of[number]] = factory
                    if layout.has_links or any(not operation.modes for operation in route.operations):
                        given |= dict.fromkeys(self._unplaced_before(number, given))
                    given[number] = None
        rest = np.argsort(np.argsort(jobs)[layout.operations["job"]], kind="stable")
        order = np.concatenate([np.fromiter(given, np.int64), rest[~np.isin(rest, list(given))]])
        return RoutePlan(order, choices, factories)

    def _unplaced_before(self, number: int, given: Container[int]) -> list[int]:
        """Returns the operations that must come before this one but are not in `given`, such as skipped ones."""
        found, waiting = set[int](), [number]
        while waiting:
            operation = self._base.operations[waiting.pop()]
            for earlier in self._base.earlier[operation["first_earlier"] : operation["end_earlier"]].tolist():
                if earlier not in given and earlier not in found:
                    found.add(earlier)
                    waiting.append(earlier)
        return sorted(found)

    def _routes(self, job: int) -> list[Any]:
        """Returns the routes that the job may take: only that of its factory, if part of it is frozen."""
        home = self._frozen.homes.get(job)
        return self._shop.variants(job) if home is None else [self._shop.route(job, home)]

    def _frozen_turns(self, job: int) -> dict[int, int]:
        home = self._frozen.homes.get(job)
        return {} if home is None else self._frozen.floors[home].turns[job]

    def _open_operations(self, job: int) -> Iterator[OperationKey]:
        frozen = self._frozen_turns(job)
        for position, versions in enumerate(zip(*(route.operations for route in self._routes(job)), strict=True)):
            if position not in frozen and any(operation.modes for operation in versions):
                yield job, position

    def _laid_out(self) -> Layout:
        """Returns the layout without any pauses."""
        operations, earlier, later = linked_operations(self.keys, self._routes)
        old_places = np.array(list(self._old_places()), np.int64).reshape(-1, 2)
        operations["old_unit"], operations["old_previous"] = old_places.T
        jobs = np.zeros(len(self.jobs), JOB)
        jobs["weight"] = self._shop.weight[self.jobs]
        jobs["first"] = np.searchsorted(operations["job"], np.arange(len(jobs)), "left")
        jobs["end"] = np.searchsorted(operations["job"], np.arange(len(jobs)), "right")
        homes = self._frozen.homes
        jobs["least_end"] = [self._frozen.floors[homes[job]].end_of(job) if job in homes else 0 for job in self.jobs]
        sites, choices, first_choice = self._sites_and_choices(jobs, operations)
        units, changeovers = self._units()
        open_jobs = set(self.jobs)
        no_pauses = np.zeros((0, 2), np.int64), np.zeros(0, np.int64)
        return Layout(
            *(operations, earlier, later, choices, first_choice, jobs, sites, units, self._first_unit, changeovers),
            *no_pauses,
            needs=np.array(self._needs, NEED),
            pools=self._members(),
            holders=np.repeat(np.arange(len(operations)), operations["end_hold"] - operations["first_hold"]),
            transport=self._transport(),
            has_links=any(not open_jobs.isdisjoint(self._shop.links.feeders.get(job, ())) for job in self.jobs),
            has_overlaps=self._shop.has_overlaps,
            has_old_plan=self._shop.places is not None,
        )

    def _old_places(self) -> Iterator[tuple[int, int]]:
        """Yields each operation's `old_unit` and `old_previous`.

        One that followed the last of its unit's frozen operations that the initial plan has counts as following the
        node for the unit's start.
        """
        places = self._shop.places or {}
        frozen_steps = ((floor.factory, placed.step) for floor in self._frozen.floors for placed in floor.planned)
        last_frozen = {(factory, step.unit): step[:2] for factory, step in frozen_steps if step[:2] in places}
        for key in self.keys:
            old = places.get(key)
            if old is None or old.unit is None or self._frozen.homes.get(key[0], old.factory) != old.factory:
                yield NEW if old is None else NONE, NONE
                continue
            unit = int(self._first_unit[old.factory]) + old.unit
            is_first = old.previous == last_frozen.get((old.factory, old.unit))
            yield unit, len(self.keys) + unit if is_first else self._numbers.get(old.previous or (NONE, NONE), NONE)

    def _sites_and_choices(self, jobs: Records, operations: Records) -> tuple[Records, Records, Any]:
        """Returns the layout's `sites`, `choices` and `first_choice`. Factories that are alike share a job's choices.

        It also gives each of `operations` as many holds as any of its choices needs.
        """
        holds = [0] * len(operations)
        shop = self._shop
        rows = list[tuple[int, ...]]()
        first_choice = [0]
        shapes: dict[tuple[tuple[int, int], ...], int] = {}
        shape = [
            shapes.setdefault(tuple((unit.machine, unit.speed) for unit in own), len(shapes)) for own in shop.units
        ]
        sites = np.zeros((len(self.jobs), len(shop.factories)), SITE)
        for number, (job, first, end) in enumerate(
            zip(self.jobs, jobs["first"].tolist(), jobs["end"].tolist(), strict=True)
        ):
            alike: dict[tuple[int, ...], list[int]] = {}
            # Where a unit is barred, an operation skipped or a pool needed, no two factories are taken to be alike.
            is_site_specific = any(
                one.barred or not one.modes for route in self._routes(job) for one in route.operations
            )
            for factory in self._frozen.factories_for(job):
                kind = shape[factory], id(shop.route(job, factory)), factory * (is_site_specific or bool(self._pools))
                alike.setdefault((*kind, *self._frozen.arrivals(job, factory)), []).append(factory)
            for factories in alike.values():
                route = shop.route(job, factories[0])
                sites[number, factories] = route.due, route.release, len(first_choice) - 1 - first, True, False
                for operation in range(first, end):
                    rows += (own := self._choices(*self.keys[operation], factories[0]))
                    first_choice.append(len(rows))
                    if self._pools:
                        holds[operation] = max(holds[operation], *(past - need for *_, need, past in own))
            if shop.places:
                sites["is_away"][number] = [shop.is_away(job, factory) for factory in range(len(shop.factories))]
        operations["end_hold"] = np.cumsum(holds)
        operations["first_hold"] = operations["end_hold"] - holds
        return sites, np.array(rows, CHOICE), np.array(first_choice, np.int64)

    def _choices(self, job: int, position: int, factory: int) -> list[tuple[int, ...]]:
        """Returns the operation's CHOICE records in that factory. A skipped operation gets a new dummy unit."""
        floor, route = self._frozen.floors[factory], self._shop.route(job, factory)
        operation = route.operations[position]
        if not operation.modes:
            unit = int(self._first_unit[-1] - self._first_unit[factory]) + len(self._dummy_units)
            self._dummy_units.append(factory)
            return [tuple(unit if field == "unit" else 0 for field in CHOICE.names or ())]
        ready, rows = floor.ready_for(job, route, operation), list[tuple[int, ...]]()
        for unit, mode in floor.choices(operation):
            time = mode.times[floor.units[unit].speed]
            release = max(ready, floor.paced_start(job, operation, unit, time)) if operation.overlaps else ready
            needs = self._run_of_needs(factory, floor.scarce_needs(operation, unit)) if floor.pools else (0, 0)
            rows.append((time, mode.setup, release, operation.wait, unit, mode.family, *needs))
        return rows

    def _run_of_needs(self, factory: int, needs: Needs) -> tuple[int, int]:
        """Returns the range of Layout.needs that has these needs, and adds them if they are new."""
        if (factory, needs) not in self._runs_of_needs:
            self._runs_of_needs[factory, needs] = len(self._needs), len(self._needs) + len(needs.names)
            counts = self._shop.scarce[factory]
            self._needs += [(self._pools[factory, name], counts[name], name in needs.for_setup) for name in needs.names]
        return self._runs_of_needs[factory, needs]

    def _members(self) -> Ints:
        """Returns Layout.pools. The rows of smaller pools are filled up with FAR."""
        free = [sorted(self._frozen.floors[factory].pools[name].free) for factory, name in self._pools]
        most = max(map(len, free), default=0)
        return np.array([own + [FAR] * (most - len(own)) for own in free], np.int64).reshape(len(free), most)

    def _transport(self) -> Ints:
        transport = np.zeros((len(self._shop.factories),) * 2, np.int64)
        for way, time in self._shop.links.transport.items():
            transport[way] = time
        return transport

    def _units(self) -> tuple[Records, Ints]:
        """Returns the records of the units, and their changeovers. Their first row serves units that have none."""
        shop = self._shop
        rows = [np.zeros(1, np.int64)]
        size = 1
        factories = [*(factory for factory, own in enumerate(shop.units) for _ in own), *self._dummy_units]
        units, tables = np.zeros(len(factories), UNIT), dict[int, int]()
        units["factory"], units["is_dummy"][self._first_unit[-1] :] = factories, True
        units["first_bucket"], units["families"] = NONE, 1

        def add(times: Any) -> int:
            """Appends these times to the changeovers, and returns where they begin."""
            nonlocal size
            rows.append(np.where(times >= shop.never, NONE, times).ravel() if shop.never else times.ravel())
            size += times.size
            return int(size - times.size)

        for floor, first in zip(self._frozen.floors, self._first_unit.tolist(), strict=False):
            for number, unit in enumerate(floor.units):
                own, family = units[first + number], floor.family[number]
                own["ready"] = floor.open_from(number)
                (own["settled"], own["search"]) = unit.pauses.stretch_search_limits
                if unit.machine < len(shop.setups):
                    setups = shop.setups[unit.machine]
                    table = setups.at(unit.slot)
                    if id(table) not in tables:
                        tables[id(table)] = add(table.astype(np.int64))
                    own["table"], own["families"] = tables[id(table)], len(table)
                    own["first_row"] = add(
                        (setups.first[unit.slot] if family is None else table[family]).astype(np.int64)
                    )
        return units, np.concatenate(rows)
