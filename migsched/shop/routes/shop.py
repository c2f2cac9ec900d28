"""A shop whose jobs have routes, and whose factories may have several units of a machine."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from migsched.model.request import Sequencing
from migsched.shop.shop import NO_DUE, MachineSetups, Mode, Operation, Route, Shop, Step, Unit

Steps = list[list[Step]]  # for each factory, its operations in their turns
OperationKey = tuple[int, int]  # a job, and a position in its route


class OldPlace(NamedTuple):
    """Where the initial plan has an operation. Operations that it lacks do not count as anyone's `previous`."""

    factory: int
    unit: int | None  # None if that unit can no longer do it
    previous: OperationKey | None


@dataclass(frozen=True)
class RoutedShop(Shop):
    sequencing: ClassVar[Sequencing] = "per_machine"

    units: list[list[Unit]]  # by factory
    routes: list[Route]  # by job
    routes_at: dict[int, dict[int, Route]]  # by job and factory, where its `at` gives it another
    features: frozenset[str]
    frozen: Steps
    places: dict[OperationKey, OldPlace] | None

    def units_in(self, factory: int) -> list[Unit]:
        return self.units[factory]

    def route(self, job: int, factory: int) -> Route:
        return self.routes_at[job].get(factory, self.routes[job]) if job in self.routes_at else self.routes[job]

    def variants(self, job: int) -> list[Route]:
        """Returns the job's usual route, and those that its `at` gives it."""
        return [self.routes[job], *self.routes_at.get(job, {}).values()]

    def with_setups(self, setups: list[MachineSetups], families: dict[tuple[int, int, int], int]) -> Self:
        def changed(job: int, position: int, mode: Mode) -> Mode:
            family = families.get((job, position, mode.machine))
            return mode if family is None else mode._replace(setup=0, family=family)

        return replace(self, setups=setups).with_operations(
            {job for job, *_ in families},
            lambda job, at, route: route[at]._replace(modes=tuple(changed(job, at, mode) for mode in route[at].modes)),
        )

    def with_operations(self, jobs: set[int], change: Callable[[int, int, list[Operation]], Operation]) -> Self:
        """Returns a copy in which `change` has replaced each operation of these jobs.

        `change` gets a job, a position, and the route's operations, of which the earlier ones are changed already.
        """

        def changed(job: int, route: Route) -> Route:
            operations = list(route.operations)
            for position in range(len(operations) if job in jobs else 0):
                operations[position] = change(job, position, operations)
            return route._replace(operations=operations) if job in jobs else route

        return self._with_routes(changed)

    def with_dues(self, change: Callable[[int, int], int]) -> Self:
        return self._with_routes(lambda job, route: route._replace(due=change(job, route.due)))

    def _with_routes(self, change: Callable[[int, Route], Route]) -> Self:
        routes_at = {job: {site: change(job, one) for site, one in at.items()} for job, at in self.routes_at.items()}
        return replace(self, routes=[change(*pair) for pair in enumerate(self.routes)], routes_at=routes_at)

    def changes_in(self, factory: int, steps: Sequence[Step]) -> Counter[int]:
        assert self.places is not None
        changes: Counter[int] = Counter()
        last: dict[int | None, OperationKey] = {}
        for job, operation, unit in steps:
            if old := self.places.get((job, operation)):
                changes[job] += old != (factory, unit, last.get(unit))
                last[unit] = job, operation
        return changes

    def old_factory(self, job: int) -> int | None:
        return self._old_factories.get(job)

    def equivalence_key(self, job: int) -> Hashable:
        routes = [(-1, self.routes[job]), *self.routes_at.get(job, {}).items()]
        return tuple(
            (site, release, due, repr([one._replace(id="", family=None, metadata=None) for one in operations]))
            for site, (operations, release, due) in routes
        )

    @cached_property
    def _old_factories(self) -> dict[int, int]:
        return {job: place.factory for (job, _), place in (self.places or {}).items()}

    @cached_property
    def has_due_dates(self) -> bool:
        return any(route.due != NO_DUE for job in range(len(self.jobs)) for route in self.variants(job))

    @property
    def last_due(self) -> int:
        dates = (route.due for job in range(len(self.jobs)) for route in self.variants(job))
        return max((due for due in dates if due != NO_DUE), default=0)

    @cached_property
    def has_overlaps(self) -> bool:
        return any(operation.overlaps for route in self.routes for operation in route.operations)

    @cached_property
    def has_unpausable_work(self) -> bool:
        return not all(operation.is_pausable for route in self.routes for operation in route.operations)

    @cached_property
    def is_uncertain(self) -> bool:
        return self.uncertainty > 0 or any(one.uncertainty for route in self.routes for one in route.operations)

    @cached_property
    def has_pauses(self) -> bool:
        return any(unit.pauses for units in self.units for unit in units)

    @cached_property
    def operation_count(self) -> int:
        return sum(len(route.operations) for route in self.routes)

    def typical_time(self) -> float:
        return max((sum(times) / len(times) for times in self._times_by_machine.values()), default=0)

    def horizon(self) -> int:
        longest, work = [*(table.longest for table in self.setups), 0], 0
        for job in range(len(self.jobs)):
            work += max(
                sum(
                    operation.wait
                    + max(mode.setup + longest[mode.machine] + max(mode.times) for mode in operation.modes)
                    for operation in route.operations
                    if operation.modes
                )
                for route in self.variants(job)
            )
        work += len(self.links.feeders) * max(self.links.transport.values(), default=0)
        return work + max(
            self._last_release, *(unit.ready for units in self.units for unit in units), self.end_of_begun_work()
        )

    def ready_time_and_work_share(self) -> tuple[int, int]:
        copies = Counter(unit.machine for units in self.units for unit in units)
        shares = (sum(times) // (copies[machine] or 1) for machine, times in self._times_by_machine.items())
        waits, transport = dict[int, int](), max(self.links.transport.values(), default=0)
        for job in self.links.feeders_first(range(len(self.jobs))):
            waits[job] = sum(operation.wait for operation in self.routes[job].operations)
            waits[job] += max((waits[feeder] + transport for feeder in self.links.feeders.get(job, ())), default=0)
        return max(self._last_release, self.now or 0) + max(waits.values(), default=0), max(shares, default=0)

    @cached_property
    def _last_release(self) -> int:
        routes = (route for job in range(len(self.jobs)) for route in self.variants(job))
        return max((max(route.release, *(one.release for one in route.operations)) for route in routes), default=0)

    @cached_property
    def _times_by_machine(self) -> dict[int, list[int]]:
        """Returns the operations' times by machine. Each counts on the first that can do it, at the best speed."""
        times = defaultdict(list)
        for route in self.routes:
            for operation in route.operations:
                for mode in operation.modes[:1]:
                    times[mode.machine].append(min(mode.times))
        return times
