"""Lower bounds on every goal of a shop with routes: from each job's longest path, and from each machine's load.

They leave resources out, which only makes them lower. They support the fields of ROUTE_PROOF_FEATURES, and are those of
the frozen work alone for a problem with any other.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from migsched.shop.features import ROUTE_PROOF_FEATURES
from migsched.shop.lateness_bounds import BUSIEST, MachineGroup, RelaxedShop, late_weight_bound, tardiness_bound
from migsched.shop.load_bound import resource_bound
from migsched.shop.objective import Goals
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import Route, transfer_batch
from migsched.shop.timing.floor import Floor, earliest_overlapping_start
from migsched.shop.timing.frozen import FrozenWork

_MAX_GROUPS = 16  # sets of machines that can stand in for each other, and get a bound of their own
_FAR = 2**62  # past every time, to start a minimum from


class _RelaxedOperation(NamedTuple):
    """An open operation, at its best in any factory."""

    job: int  # among the open jobs
    machines: frozenset[int]
    head: int  # its work begins no sooner
    setup: int  # its own
    work: int
    tail: int  # its job ends no sooner than this after it


def route_bounds(shop: RoutedShop) -> Goals:
    """Returns lower bounds on the goals of the open jobs, and on the setups of the open operations.

    For a promise only the promised jobs count, which is quick, and all that its search can use.
    """
    frozen = FrozenWork(shop)  # not shared, since `expect` writes the feeders' earliest ends into it
    jobs = [job for job in frozen.open_jobs if job in shop.promised or not shop.promised]
    if not (jobs and shop.features <= ROUTE_PROOF_FEATURES):
        return Goals()
    alone, operations = [], list[_RelaxedOperation]()
    for number, job in enumerate(jobs):
        alike = frozen.alike_factories_for(job)
        ends, relaxed = zip(*(_on_its_own(number, job, frozen.floors[first]) for first, *_ in alike), strict=True)
        frozen.expect(job, zip(alike, ends, strict=True))
        alone.append(min(ends))
        operations += relaxed[0].values() if len(relaxed) == 1 else _at_their_best(relaxed)
    makespan, machine_groups = max(alone), []
    for machines, own in _by_machines(operations):
        load = _Load(frozen.floors, machines, own)
        makespan = max(makespan, load.least_end())
        machine_groups.append(load.as_group(len(alone)))
    machine_groups.sort(key=lambda group: -group.work.sum() / group.copies)
    relaxation = RelaxedShop(shop.weight[jobs], np.array(alone), machine_groups[:BUSIEST])
    variants = [shop.variants(job) for job in jobs]
    due = np.array([max(route.due for route in routes) for routes in variants])
    release = np.array([max(route.release for route in routes) for routes in variants])
    return Goals(
        makespan=makespan,
        setup_time=sum(operation.setup for operation in operations),
        tardiness=tardiness_bound(relaxation, due),
        late_jobs=late_weight_bound(relaxation, due),
        flow_time=tardiness_bound(relaxation, release),
    )


def _on_its_own(number: int, job: int, floor: Floor) -> tuple[int, dict[int, _RelaxedOperation]]:
    """Returns the job's end if each open operation had its units to itself, and those operations by position."""
    route, placed = floor.shop.route(job, floor.factory), floor.turns.get(job, {})
    done, handed_over, found = dict[int, int](), dict[int, int](), {}
    for position, operation in enumerate(route.operations):
        if not operation.modes or position in placed:
            continue
        times = ((handed_over if at in operation.overlaps else done)[at] for at in operation.after if at in done)
        ready = max(floor.ready_for(job, route, operation), max(times, default=0))
        head = end = setup = work = _FAR
        for unit, mode in floor.choices(operation):
            pauses, time = floor.units[unit].pauses, mode.times[floor.units[unit].speed]
            start = max(ready, pauses.finish(floor.open_from(unit), mode.setup))
            for earlier in (at for at in operation.overlaps if at in done):
                start = max(
                    start, earliest_overlapping_start(pauses, time, route.operations[earlier].transfer, done[earlier])
                )
            start = start if operation.is_pausable else pauses.first_stretch(start, time)
            head, end = min(head, start), min(end, pauses.finish(start, time))
            setup, work = min(setup, mode.setup), min(work, time)
        done[position] = end + operation.wait
        handed_over[position] = head + transfer_batch(operation.transfer, work) + operation.wait
        found[position] = frozenset(mode.machine for mode in operation.modes), head, setup, work
    tails = _tails(route, {position: work for position, (*_, work) in found.items()})
    end = max(floor.end_of(job), max(done.values(), default=0))
    return end, {position: _RelaxedOperation(number, *own, tails[position]) for position, own in found.items()}


def _tails(route: Route, work: dict[int, int]) -> dict[int, int]:
    """Returns, for each position in `work`, the least time from that operation's end to the job's end."""
    following, tails = defaultdict[int, int](int), {}
    for position in reversed(work):
        operation = route.operations[position]
        tails[position] = operation.wait + following[position]
        for earlier in operation.after:
            share = route.operations[earlier].transfer if earlier in operation.overlaps else 1
            following[earlier] = max(following[earlier], transfer_batch(share, work[position]) + tails[position])
    return tails


def _at_their_best(by_factory: tuple[dict[int, _RelaxedOperation], ...]) -> Iterator[_RelaxedOperation]:
    """Yields each operation that no factory skips, with its least times and all its machines over the factories."""
    for position in by_factory[0]:
        if all(position in operations for operations in by_factory):
            jobs, machines, *times = zip(*(operations[position] for operations in by_factory), strict=True)
            yield _RelaxedOperation(jobs[0], frozenset().union(*machines), *map(min, times))


def _by_machines(operations: list[_RelaxedOperation]) -> Iterator[tuple[frozenset[int], list[_RelaxedOperation]]]:
    """Yields sets of machines, each with the operations that can go to no other."""
    alike = defaultdict(list)
    for operation in operations:
        alike[operation.machines].append(operation)
    shared = Counter({machines: len(own) for machines, own in alike.items() if len(machines) > 1})
    groups = [machines for machines in alike if len(machines) == 1]
    groups += [machines for machines, _ in shared.most_common(_MAX_GROUPS)]
    for group in dict.fromkeys([*groups, frozenset().union(*shared)] if shared else groups):
        within = [group] if len(group) == 1 else [machines for machines in alike if machines <= group]
        yield group, [operation for machines in within for operation in alike[machines]]


class _Load:
    """The units of some machines in all factories, and the operations that need one of them."""

    def __init__(self, floors: list[Floor], machines: frozenset[int], operations: list[_RelaxedOperation]) -> None:
        self._units = [
            (unit.pauses, floor.open_from(number))
            for floor in floors
            for number, unit in enumerate(floor.units)
            if unit.machine in machines
        ]
        self._jobs, heads, setups, work, self._tails = np.array([(one.job, *one[2:]) for one in operations]).T
        # An operation's own setup counts as work, and may be done before the part is there.
        self._heads, self._work = np.maximum(heads - setups, min(free for _, free in self._units)), work + setups

    def least_end(self) -> int:
        """Returns a lower bound on the makespan from this load, which allows for the units' pauses."""
        bound = resource_bound(self._heads, self._work, self._tails, len(self._units))
        tail, total = int(self._tails.min()), sum(self._work.tolist())

        def has_room(end: int) -> bool:
            spans = ((pauses, free, end - tail) for pauses, free in self._units if free < end - tail)
            return bool(sum(pauses.worked(until) - pauses.worked(since) for pauses, since, until in spans) >= total)

        enough = bound
        while not has_room(enough):
            enough += enough // 2 + 1
        return bound + bisect_left(range(bound, enough), True, key=has_room)

    def as_group(self, jobs: int) -> MachineGroup:
        work, tail = np.zeros(jobs), np.full(jobs, np.inf)
        np.add.at(work, self._jobs, self._work)
        np.minimum.at(tail, self._jobs, self._tails)
        is_used = np.isfinite(tail)
        # A job that does not come here does not wait for these units.
        opens = float(self._heads.min()) * is_used.all()
        is_whole = len(self._jobs) == np.count_nonzero(is_used)
        return MachineGroup(len(self._units), opens, work, np.where(is_used, tail, 0), is_whole)
