"""Turns each job's routing, with its quantity, its `at` and the units' speeds, into its routes in ticks."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, listing, suggestion
from migsched.model.fields import MAX_TIME
from migsched.model.limits import Limits
from migsched.model.request import Job, JobAtFactory
from migsched.model.routes import ASSEMBLY
from migsched.shop.reading.basics import ShopBasics, family_place
from migsched.shop.reading.jobs import processing_by_machine
from migsched.shop.reading.setups import Users, family_on
from migsched.shop.resources import NO_NEEDS, Needs
from migsched.shop.routes.reading_links import read_feeders
from migsched.shop.routes.routings import RoutingOperation, RoutingReader
from migsched.shop.shop import NO_DUE, MachineSetups, Mode, Operation, Route
from migsched.shop.ticks import Scale, at_speed
from migsched.shop.units import StatedUnit

TimesAt = dict[tuple[int, int], float | None]  # by an operation's position and a machine; None skips it there


class _Variant(NamedTuple):
    """A job as it is in one factory of its `at`, or in all others. Times are in the caller's unit."""

    job: int
    factory: int | None
    times_at: TimesAt
    release: float
    due: float  # NaN for none


class JobRoutes:
    """The jobs' routes in the caller's unit, until a tick has been chosen.

    Its arrays of times have a row for each variant, operation and machine, in that order.
    """

    def __init__(self, basics: ShopBasics, limits: Limits, findings: Findings) -> None:
        self._basics, self._findings = basics, findings
        jobs = basics.jobs
        sizes = (len(job.operations or job.processing or []) + (job.assembly is not None) for job in jobs)
        count = sum(size * (1 + len(job.at or {})) for size, job in zip(sizes, jobs, strict=True))
        limits.check("max_operations", count, f"the jobs have {count:,} operations", ("problem", "jobs"))
        reader = RoutingReader(basics, limits, findings)
        self.routings = [reader.read(index) for index in range(len(jobs))]
        findings.raise_faults()
        self.feeders = read_feeders(basics, self.routings, findings)
        self._warn_of_idle_transfers()
        self._variants = [variant for index, job in enumerate(jobs) for variant in self._variants_of(index, job)]
        findings.raise_faults()
        self._speeds: list[dict[float, int]] = [{} for _ in range(len(basics.machines) + 1)]
        for unit in (unit for units in basics.units for unit in units if unit.id):
            self._speeds[unit.machine].setdefault(unit.speed, len(self._speeds[unit.machine]))
        self._users: list[dict[tuple[int, int], int]] = [{} for _ in self._speeds]  # by machine, job and position
        self._operation_of_row: list[tuple[int, int]] = []  # its job and position
        self._times, self._own_setups = self._timed(limits)
        every = [(one.fields.wait or 0, one.release) for routing in self.routings for one in routing]
        self._waits_and_releases = np.array(every, np.float64)
        self._dates = np.array([(one.release, one.due) for one in self._variants], np.float64).reshape(-1, 2)

    @property
    def times(self) -> list[NDArray[np.float64]]:
        """Returns all the routes' times that a tick must divide."""
        return [self._times, self._own_setups, self._waits_and_releases, np.nan_to_num(self._dates), self._batches()]

    def speed_number(self, unit: StatedUnit) -> int:
        return self._speeds[unit.machine][unit.speed]

    def users(self, machine: int) -> Users:
        basics, name, keys = self._basics, self._basics.machines[machine], list(self._users[machine])
        has_it = [any(unit.id and unit.machine == machine for unit in units) for units in basics.units]

        def family(job: int, position: int) -> str:
            return self.routings[job][position].fields.family or family_on(
                name, basics.jobs[job].family, basics.jobs[job].id
            )

        def origin(user: int) -> tuple[str, Place]:
            job, position = keys[user]
            own = self.routings[job][position]
            return basics.jobs[job].id, (*own.place, "family") if own.fields.family else family_place(
                basics.problem, job
            )

        may_use = basics.eligible[[job for job, _ in keys]] & np.array(has_it)
        return Users([family(*key) for key in keys], may_use, origin)

    def in_ticks(self, scale: Scale, setups: list[MachineSetups]) -> tuple[list[Route], dict[int, dict[int, Route]]]:
        """Returns the routes by job, and by job and factory those that a job's `at` gives it."""
        rows = zip(scale.ticks(self._times).tolist(), scale.ticks(self._own_setups).tolist(), strict=True)
        extras = iter(scale.ticks(self._waits_and_releases).tolist())
        extras_by_job = [[next(extras) for _ in routing] for routing in self.routings]
        families = [*(table.family.tolist() for table in setups), [0] * len(self._users[-1])]
        routes, routes_at = [], dict[int, dict[int, Route]]()
        for variant, (release, due) in zip(
            self._variants, scale.ticks(np.nan_to_num(self._dates)).tolist(), strict=True
        ):
            operations: list[Operation] = []
            for position, written in enumerate(self.routings[variant.job]):
                modes = tuple(
                    Mode(machine, *next(rows), families[machine][self._users[machine][variant.job, position]])
                    for machine, *_ in self._modes(variant, position, written)
                )
                operations.append(
                    self._operation(variant.job, written, modes, operations, *extras_by_job[variant.job][position])
                )
            route = Route(operations, release, NO_DUE if math.isnan(variant.due) else due)
            if variant.factory is None:
                routes.append(route)
            else:
                routes_at.setdefault(variant.job, {})[variant.factory] = route
        return routes, routes_at

    def _operation(
        self,
        job: int,
        written: RoutingOperation,
        modes: tuple[Mode, ...],
        earlier: list[Operation],
        wait: int,
        release: int,
    ) -> Operation:
        """Returns the shop's operation for a written one. `earlier` has those before it in its route.

        What follows a skipped operation waits for all that this would have waited for, and overlaps none of it.
        """
        fields = written.fields
        after = written.after
        overlaps = [at for at in after if earlier[at].transfer < 1]
        names = [*(fields.after_jobs or []), *([] if after else self._basics.jobs[job].after or [])]
        feeders = [self._basics.job_index[name] for name in names]
        if skipped := [earlier[at] for at in after if not earlier[at].modes]:
            passed_on = {at for one in skipped for at in one.after}
            after = sorted(passed_on.union(at for at in after if earlier[at].modes))
            overlaps = [at for at in overlaps if earlier[at].modes and at not in passed_on]
            feeders += [feeder for one in skipped for feeder in one.feeders]
        return Operation(
            *(written.id, modes, after, wait, release, fields.pausable is not False),
            *(fields.family, fields.metadata or None),
            feeders=tuple(dict.fromkeys(feeders)),
            transfer=fields.transfer or 1,
            overlaps=tuple(overlaps),
            needs=Needs.of(fields.needs, fields.setup_needs) if fields.needs or fields.setup_needs else NO_NEEDS,
            uncertainty=fields.uncertainty,
        )

    def _batches(self) -> NDArray[np.float64]:
        """Returns the times of the transfer batches.

        They are the first batch of each operation that is overlapped, and the last of each that overlaps it.
        """
        if not any(operation.fields.transfer for routing in self.routings for operation in routing):
            return np.zeros(0)
        rows, shares = [], []
        for row, (job, position) in enumerate(self._operation_of_row):
            routing = self.routings[job]
            for at in (position, *routing[position].after):
                if share := routing[at].fields.transfer:
                    rows.append(row)
                    shares.append(share)
        return np.asarray(np.round(self._times[rows] * np.array(shares)[:, None], 6))

    def _warn_of_idle_transfers(self) -> None:
        idle = [
            f"{job.id} (operation {one.id})"
            for job, routing in zip(self._basics.jobs, self.routings, strict=True)
            for position, one in enumerate(routing)
            if (one.fields.transfer or 1) < 1 and not any(position in later.after for later in routing)
        ]
        if idle:
            self._findings.warn(f"transfer has no effect where no operation of the same job follows: {listing(idle)}")

    def _modes(
        self, variant: _Variant, position: int, written: RoutingOperation
    ) -> Iterator[tuple[int, float, bool, float]]:
        """Yields each machine that can do the operation, its time, whether a speed divides that, and its own setup."""
        quantity = self._basics.jobs[variant.job].quantity
        for machine, time, per_piece, setup in written.options:
            if (position, machine) in variant.times_at:
                if (time := variant.times_at[position, machine]) is not None:
                    yield machine, time, False, setup
            elif time is not None:
                yield machine, time + per_piece * (1 if quantity is None else quantity), True, setup

    def _timed(self, limits: Limits) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Returns the times of the work by [row, speed], and the operations' own setups by row.

        It also fills `_users` and `_operation_of_row`.
        """
        widest = max(1, *map(len, self._speeds))
        cells = widest * sum(len(one.options) for variant in self._variants for one in self.routings[variant.job])
        what = f"the operations' machines and the units' speeds make {cells:,} times"
        limits.check("max_factory_times", cells, what, ("problem", "jobs"))
        rows = []
        for variant in self._variants:
            for position, written in enumerate(self.routings[variant.job]):
                for mode in self._modes(variant, position, written):
                    users = self._users[mode[0]]
                    users.setdefault((variant.job, position), len(users))
                    rows.append(mode)
                    self._operation_of_row.append((variant.job, position))
        machine, time, is_divided, setup = np.array(rows, np.float64).reshape(-1, 4).T
        # A machine with fewer speeds than the widest is padded with its first speed, or with 1 if it has no unit.
        speeds = np.array([([*own] + [*own, 1][:1] * widest)[:widest] for own in self._speeds], np.float64)
        times = at_speed(np.tile(time[:, None], widest), np.where(is_divided[:, None], speeds[machine.astype(int)], 1))
        for row in np.flatnonzero((times > MAX_TIME).any(axis=1))[:1]:
            job, position = self._operation_of_row[row]
            written, name = self.routings[job][position], self._basics.jobs[job].id
            detail = (
                f"job {name}, operation {written.id}: with its quantity and the speeds, it takes more than {MAX_TIME:,}"
            )
            self._findings.fault(written.place, detail)
        self._findings.raise_faults()
        return times, setup

    def _variants_of(self, index: int, job: Job) -> Iterator[_Variant]:
        moments, place = self._basics.moments, ("problem", "jobs", index)
        release, due = moments.read(job.release, (*place, "release")), moments.read_due(job.due, (*place, "due"))
        yield _Variant(index, None, {}, release, due)
        for name, at in (job.at or {}).items():
            factory, there = self._basics.factory_index[name], (*place, "at", name)
            variant = _Variant(
                index,
                factory,
                self._times_at(job, at, self.routings[index], there),
                release if at.release is None else moments.read(at.release, (*there, "release"), factory),
                due if at.due is None else moments.read_due(at.due, (*there, "due"), factory),
            )
            self._check_skips(variant, name, there)
            yield variant

    def _check_skips(self, variant: _Variant, factory: str, place: Place) -> None:
        """Records a fault if the variant skips all its operations, or loses a link to a feeder by skipping one."""
        routing, job = self.routings[variant.job], self._basics.jobs[variant.job].id
        needed = {position for position, one in enumerate(routing) if any(self._modes(variant, position, one))}
        if not needed:
            self._findings.fault(place, f"job {job} skips all its operations at {factory}")
            return
        for position, operation in reversed(list(enumerate(routing))):
            if position in needed:
                needed.update(operation.after)
            elif operation.fields.after_jobs:
                what = f"job {job} skips operation {operation.id} at {factory}, and no other there would wait for"
                self._findings.fault(
                    place, f"{what} {listing(operation.fields.after_jobs)}; put that in the job's after"
                )

    def _times_at(self, job: Job, at: JobAtFactory, routing: list[RoutingOperation], place: Place) -> TimesAt:
        machines, within = self._basics.machines, (*place, "processing")
        times: TimesAt = {}
        if job.operations is None:
            given = processing_by_machine(job, at.processing, self._basics.processing_machines, within, self._findings)
            times = {(machine, machine): time for machine, time in given.items()}
        elif isinstance(at.processing, list):
            self._findings.fault(within, f"job {job.id} has operations, so its times at a factory go by operation id")
        else:
            for name, time in (at.processing or {}).items():
                times |= dict.fromkeys(self._named(job, name, routing, (*within, name)), time)
        if at.assembly is not None and job.assembly is None:
            self._findings.fault((*place, ASSEMBLY), f"job {job.id} has no assembly of its own that this could replace")
        elif at.assembly is not None:
            times[len(routing) - 1, len(machines)] = at.assembly
        return times

    def _named(self, job: Job, name: str, routing: list[RoutingOperation], place: Place) -> list[tuple[int, int]]:
        """Returns the positions and machines that a name stands for: an operation's id, or a machine used once."""
        names = [*self._basics.machines, ASSEMBLY]
        every = [(position, option.machine) for position, one in enumerate(routing) for option in one.options]
        if by_id := [(position, machine) for position, machine in every if routing[position].id == name]:
            return by_id
        by_machine = [(position, machine) for position, machine in every if names[machine] == name]
        if len(by_machine) > 1:
            self._findings.fault(place, f"job {job.id} has several operations on {name}; name one by its id")
        elif not by_machine:
            self._findings.fault(
                place, f"job {job.id} has no operation {name}{suggestion(name, (one.id for one in routing))}"
            )
        return by_machine
