"""The work that is not frozen, numbered and laid out for the kernels, and plans in those numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from migsched.shop.clock.pauses import Pauses
from migsched.shop.frozen import FrozenWork
from migsched.shop.routes.shop import OperationKey, RoutedShop, Steps
from migsched.shop.shop import Step
from migsched.shop.ticks import Ints
from migsched.solver.kernels.routes.layout import (
    CHOICE,
    FAR,
    JOB,
    NEW,
    NONE,
    OPERATION,
    SITE,
    UNIT,
    Arrangement,
    Layout,
    Records,
)

_BUCKETS_FOR_EACH_PAUSE = 4


class OpenWork:
    def __init__(self, shop: RoutedShop, frozen: FrozenWork) -> None:
        self._shop, self._frozen, self.jobs = shop, frozen, frozen.open_jobs
        self.keys: list[OperationKey] = [key for job in self.jobs for key in self._open_operations(job)]
        self._numbers = {key: number for number, key in enumerate(self.keys)}
        self._first_unit = np.cumsum([0, *map(len, shop.units)], dtype=np.int64)
        self._idle_units = 0  # one for each operation that a factory skips
        self._plain = self._laid_out()

    def layout(self, reach: int) -> Layout:
        """With the pauses that begin before `reach`."""
        units, runs, buckets = self._plain.units.copy(), [np.full((1, 2), FAR)], [np.zeros(1, np.int64)]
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
        return self._plain._replace(units=units, pauses=np.concatenate(runs), buckets=np.concatenate(buckets))

    def steps(self, plan: Arrangement) -> Steps:
        """With the frozen ones."""
        steps = [[placed.step for placed in floor.placed] for floor in self._frozen.floors]
        factories = plan.factory[self._plain.operations["job"][plan.order]]
        units = self._plain.choices["unit"][plan.choice[plan.order]]
        for number, factory, unit in zip(plan.order.tolist(), factories.tolist(), units.tolist(), strict=True):
            if unit < len(self._shop.units[factory]):
                job, position = self.keys[number]
                steps[factory].append(Step(job, position, unit))
        return steps

    def beginning(self, steps: Steps) -> tuple[Arrangement, int]:
        """The open operations of these steps, which all have their units, as the first of a plan; and how many."""
        layout, count = self._plain, 0
        plan = Arrangement(
            *(np.full(size, NONE, np.int64) for size in (len(self.keys), len(self.keys), len(self.jobs)))
        )
        units, firsts, jobs = (
            layout.choices["unit"].tolist(),
            layout.first_choice.tolist(),
            layout.operations["job"].tolist(),
        )
        for factory, own in enumerate(steps):
            offsets = layout.sites["offset"][:, factory].tolist()
            for step in (step for step in own if step[:2] in self._numbers):
                for number, unit in self._with_the_skipped(step, factory, plan):
                    first = firsts[offsets[jobs[number]] + number]
                    plan.choice[number] = first if unit is None else units.index(unit, first)
                    plan.order[count], plan.factory[jobs[number]] = number, factory
                    count += 1
        return plan, count

    def _with_the_skipped(self, step: Step, factory: int, plan: Arrangement) -> Iterator[tuple[int, int | None]]:
        """A step's number and unit, after the skipped operations that must come before it and have no turn yet."""
        number, route = self._numbers[step[:2]], self._shop.route(step.job, factory).operations
        found, waiting = set[int](), [number] if any(not operation.modes for operation in route) else []
        while waiting:
            operation = self._plain.operations[waiting.pop()]
            for earlier in self._plain.earlier[operation["first_earlier"] : operation["end_earlier"]].tolist():
                if plan.choice[earlier] == NONE and earlier not in found:
                    found.add(earlier)
                    waiting.append(earlier)
        yield from ((earlier, None) for earlier in sorted(found))
        yield number, step.unit

    def _routes(self, job: int) -> list[Any]:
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
        operations, earlier, later = self._operations()
        jobs = np.zeros(len(self.jobs), JOB)
        jobs["weight"] = self._shop.weight[self.jobs]
        jobs["first"] = np.searchsorted(operations["job"], np.arange(len(jobs)), "left")
        jobs["end"] = np.searchsorted(operations["job"], np.arange(len(jobs)), "right")
        homes = self._frozen.homes
        jobs["least_end"] = [self._frozen.floors[homes[job]].end_of(job) if job in homes else 0 for job in self.jobs]
        sites, choices, first_choice = self._sites_and_choices(jobs)
        units, changeovers = self._units()
        no_pauses = np.zeros((0, 2), np.int64), np.zeros(0, np.int64)
        return Layout(
            *(operations, earlier, later, choices, first_choice, jobs, sites, units, self._first_unit, changeovers),
            *no_pauses,
            has_old_plan=self._shop.places is not None,
        )

    def _operations(self) -> tuple[Records, Any, Any]:
        """Also the links to earlier ones, and to later ones. One factory's link does no harm in another."""
        job_numbers, links, is_pausable = {job: number for number, job in enumerate(self.jobs)}, [], []
        for number, (job, position) in enumerate(self.keys):
            versions = [route.operations[position] for route in self._routes(job)]
            keys = {(job, earlier) for operation in versions for earlier in operation.after}
            links += sorted((self._numbers[key], number) for key in keys if key in self._numbers)
            is_pausable.append(versions[0].is_pausable)
        operations, numbers = np.zeros(len(self.keys), OPERATION), np.arange(len(self.keys))
        sources, targets = np.array(links, np.int64).reshape(-1, 2).T
        by_source = np.argsort(sources, kind="stable")
        operations["job"], operations["is_pausable"] = [job_numbers[job] for job, _ in self.keys], is_pausable
        for name, ends in (("earlier", targets), ("later", sources[by_source])):
            operations[f"first_{name}"] = np.searchsorted(ends, numbers, "left")
            operations[f"end_{name}"] = np.searchsorted(ends, numbers, "right")
        operations["old_unit"], operations["old_previous"] = (
            np.array(list(self._old_places()), np.int64).reshape(-1, 2).T
        )
        return operations, sources.copy(), targets[by_source]

    def _old_places(self) -> Iterator[tuple[int, int]]:
        """To be first among a unit's open operations is to follow the last of its frozen ones that the plan knows."""
        places = self._shop.places or {}
        frozen_steps = ((floor.factory, placed.step) for floor in self._frozen.floors for placed in floor.placed)
        last_frozen = {(factory, step.unit): step[:2] for factory, step in frozen_steps if step[:2] in places}
        for key in self.keys:
            old = places.get(key)
            if old is None or old.unit is None or self._frozen.homes.get(key[0], old.factory) != old.factory:
                yield NEW if old is None else NONE, NONE
                continue
            unit = int(self._first_unit[old.factory]) + old.unit
            is_first = old.previous == last_frozen.get((old.factory, old.unit))
            yield unit, len(self.keys) + unit if is_first else self._numbers.get(old.previous or (NONE, NONE), NONE)

    def _sites_and_choices(self, jobs: Records) -> tuple[Records, Records, Any]:
        shop, rows, first_choice = self._shop, list[tuple[int, ...]](), [0]
        shapes: dict[tuple[tuple[int, int], ...], int] = {}
        shape = [
            shapes.setdefault(tuple((unit.machine, unit.speed) for unit in own), len(shapes)) for own in shop.units
        ]
        sites = np.zeros((len(self.jobs), len(shop.factories)), SITE)
        for number, (job, first, end) in enumerate(
            zip(self.jobs, jobs["first"].tolist(), jobs["end"].tolist(), strict=True)
        ):
            alike: dict[tuple[int, ...], list[int]] = {}
            # Where a unit is barred or an operation skipped, no two factories are taken to be alike.
            is_fussy = any(one.barred or not one.modes for route in self._routes(job) for one in route.operations)
            for factory in self._frozen.factories_for(job):
                alike.setdefault((shape[factory], id(shop.route(job, factory)), factory * is_fussy), []).append(factory)
            for factories in alike.values():
                route = shop.route(job, factories[0])
                sites[number, factories] = route.due, route.release, len(first_choice) - 1 - first, True
                for _, position in self.keys[first:end]:
                    rows += self._choices(job, position, factories[0])
                    first_choice.append(len(rows))
        return sites, np.array(rows, CHOICE), np.array(first_choice, np.int64)

    def _choices(self, job: int, position: int, factory: int) -> list[tuple[int, ...]]:
        floor, route = self._frozen.floors[factory], self._shop.route(job, factory)
        operation, frozen = route.operations[position], self._frozen_turns(job)
        if not operation.modes:
            self._idle_units += 1
            return [(0, 0, 0, 0, int(self._first_unit[-1] - self._first_unit[factory]) + self._idle_units - 1, 0)]
        release = max(
            route.release, operation.release, *(floor.done_at(frozen[at]) for at in operation.after if at in frozen)
        )
        return [
            (mode.times[floor.units[unit].speed], mode.setup, release, operation.wait, unit, mode.family)
            for unit, mode in floor.choices(operation)
        ]

    def _units(self) -> tuple[Records, Ints]:
        """Also their changeovers. The first row serves the units that have none."""
        shop, rows, size = self._shop, [np.zeros(1, np.int64)], 1
        units, tables = np.zeros(self._first_unit[-1] + self._idle_units, UNIT), dict[int, int]()
        units["first_bucket"], units["families"] = NONE, 1

        def add(times: Any) -> int:
            nonlocal size
            rows.append(np.where(times >= shop.never, NONE, times).ravel() if shop.never else times.ravel())
            size += times.size
            return int(size - times.size)

        for floor, first in zip(self._frozen.floors, self._first_unit.tolist(), strict=False):
            for number, unit in enumerate(floor.units):
                own, family = units[first + number], floor.family[number]
                own["ready"], (own["settled"], own["search"]) = floor.open_from(number), unit.pauses.patience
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
