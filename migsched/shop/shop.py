"""A checked problem: jobs as routes of operations, and factories as units. Ids are positions, and times are ticks."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from migsched.model.request import Calendar, Sequencing, TimeUnit
from migsched.model.routes import ASSEMBLY
from migsched.shop.clock.moments import GivenDue
from migsched.shop.clock.pauses import Pauses
from migsched.shop.links import Links
from migsched.shop.resources import NO_NEEDS, Needs
from migsched.shop.ticks import Ints

NO_DUE = 2**62  # past every end


@dataclass(frozen=True)
class MachineSetups:
    """One machine's setup times, over the families that its operations have. Machines of one table share its matrix.

    A slot is a place where the machine can stand: one for each of its units, and one in a factory that has none.
    """

    family: Ints  # by user of the machine: a job with `per_factory`, and otherwise an operation
    tables: list[NDArray[Any]]  # each [from family, to family], in the narrowest type that holds it
    table: Ints  # by slot: its index in `tables`
    first: NDArray[Any]  # [slot, to family]: from the state in which the unit starts

    @cached_property
    def between(self) -> NDArray[Any]:
        """Returns the least changeover time over all slots, by [from family, to family]."""
        return reduce(np.minimum, self.tables)

    @property
    def longest(self) -> int:
        return max(int(times.max()) for times in (*self.tables, self.first))

    def at(self, slot: int) -> NDArray[Any]:
        """Returns the table of changeover times that holds at that slot."""
        return self.tables[self.table[slot]]  # type: ignore[no-any-return]

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "MachineSetups":
        """Returns a copy in which `change` has been applied to each table and to `first`."""
        return replace(self, tables=[change(table) for table in self.tables], first=change(self.first))


class Unit(NamedTuple):
    """One physical machine of a factory."""

    id: str
    machine: int  # the assembly machine comes after the shop's machines
    ready: int  # when it is first available
    pauses: Pauses
    slot: int  # in its machine's setups
    speed: int  # which of a mode's times holds on it
    family: str | None  # what it is set up for, as that was given
    family_since: int | None
    needs: Needs = NO_NEEDS  # of all work on it


class Mode(NamedTuple):
    """One way to do an operation: on any unit of this machine."""

    machine: int
    times: Sequence[int]  # by the units' speed
    setup: int  # its own, on top of the changeover
    family: int  # in the machine's setups


class Operation(NamedTuple):
    """One operation of a job's route, with its times in ticks."""

    id: str
    modes: Sequence[Mode]  # none where the job skips the operation
    after: Sequence[int] = ()  # earlier positions in the route, of which none is skipped
    wait: int = 0  # after its end, before what follows may begin
    release: int = 0
    is_pausable: bool = True
    family: str | None = None  # its own, as that was given
    metadata: dict[str, Any] | None = None
    feeders: Sequence[int] = ()  # the jobs that must have ended and arrived
    transfer: float = 1  # the share of its work after which those that overlap it may begin
    overlaps: Sequence[int] = ()  # those of `after` that it may begin during
    needs: Needs = NO_NEEDS
    barred: frozenset[tuple[int, int]] = frozenset()  # factories and units that lack a resource or a stretch for it
    uncertainty: float | None = None  # its own


def transfer_batch(share: float, work: int) -> int:
    """Returns the ticks that this share of the work takes: at least one, unless there is no work.

    A tick divides that time, so rounding only takes out the noise of floats.
    """
    return min(work, max(1, int(share * work + 0.5)))


class Route(NamedTuple):
    """A job as it is in one factory. Its operations have the same positions in all of them."""

    operations: Sequence[Operation]
    release: int
    due: int  # or NO_DUE


class Step(NamedTuple):
    """An operation's turn in a factory's plan."""

    job: int
    operation: int
    unit: int | None = None  # None for the one that ends it soonest


Entries = Sequence[int | Step]  # one factory's plan, in which a job stands for all its operations in their order


Stamps = tuple[str | None, str | None]  # a start and an end as they were reported, where those were timestamps


class BegunBar(NamedTuple):
    """A setup or an operation's work that has begun. It may end after `now`."""

    start: int
    end: int
    stamps: Stamps | None


class Begun(NamedTuple):
    """What has begun of an operation on one unit."""

    job: int
    position: int  # in the job's route
    unit: int
    setup: BegunBar | None
    work: BegunBar | None
    is_waiting: bool = False  # only its setup has begun, and the unit is still set up for it

    @property
    def bars(self) -> list[BegunBar]:
        return [bar for bar in (self.setup, self.work) if bar]


class ResourceUse(NamedTuple):
    """The time for which an operation holds one member of a resource."""

    since: int
    until: int
    job: int
    position: int  # in the job's route


@dataclass(frozen=True)
class Shop(ABC):
    """A checked problem, with all that is needed to time a plan.

    Each way of sequencing has a subclass, which holds the routes in the form that its search needs.
    """

    sequencing: ClassVar[Sequencing]

    jobs: list[str]
    machines: list[str]
    factories: list[str]
    weight: Ints  # by job, in steps of weight_millionths
    eligible: NDArray[np.bool_]  # [job, factory]
    setups: list[MachineSetups]  # by machine
    frozen: Sequence[Entries]  # by factory
    now: int | None
    tick_millionths: int
    weight_millionths: int
    time_unit: TimeUnit
    calendar: Calendar | None
    timezones: list[str | None]  # by factory, where numbers are time by the clock
    families: list[str | dict[str, str] | None]  # by job, as given
    metadata: list[dict[str, Any]]  # by job
    lots: dict[str, tuple[str | None, float | None]]  # product and quantity by job id, for the jobs that have either
    held_in: dict[str, str]  # a factory's id by job id, for the jobs that a planner holds
    given_dues: dict[tuple[str, str | None], GivenDue]  # by job id, and factory id where it has its own there
    never: int  # the time of a forbidden changeover, or 0 if there are none: more than all the work and setups
    places: Any  # where the initial plan has things, or None without one
    buffer: int  # with the timing `latest`: how long before its due date a job should end
    links: Links = field(default_factory=Links, kw_only=True)
    resources: dict[int, dict[str, int]] = field(default_factory=dict, kw_only=True)  # counts, by factory and name
    scarce: dict[int, dict[str, int]] = field(default_factory=dict, kw_only=True)  # those that work may wait for
    begun: dict[int, list[Begun]] = field(default_factory=dict, kw_only=True)  # by factory, in the order of its work
    reported: frozenset[int] = field(default=frozenset(), kw_only=True)  # the jobs that have an `actual`
    flexible: frozenset[int] = field(default=frozenset(), kw_only=True)  # those that follow `timing` though frozen
    promised: Sequence[int] = field(default=(), kw_only=True)  # the jobs that are to end as early as they can
    uncertainty: float = field(default=0, kw_only=True)  # of the operations that have none of their own

    @abstractmethod
    def units_in(self, factory: int) -> Sequence[Unit]:
        """Returns the factory's units, in the order of their machines."""

    @abstractmethod
    def route(self, job: int, factory: int) -> Route: ...

    @abstractmethod
    def with_setups(self, setups: list[MachineSetups], families: dict[tuple[int, int, int], int]) -> Self:
        """Returns a copy with these setups, and with new `families` by job, position and machine.

        The tables must include the own setups of those operations.
        """

    @abstractmethod
    def with_dues(self, change: Callable[[int, int], int]) -> Self:
        """Returns a copy with other due dates.

        `change` gets a job and its due date in some factory, or NO_DUE, and returns the new one.
        """

    @abstractmethod
    def changes_in(self, factory: int, steps: Sequence[Step]) -> Counter[int]:
        """Returns, by job, what these steps add to the goal `changes`. Every step must have its unit."""

    @abstractmethod
    def old_factory(self, job: int) -> int | None:
        """Returns the factory in which the initial plan has the job, or None."""

    @abstractmethod
    def equivalence_key(self, job: int) -> Hashable:
        """Returns a key that is equal for jobs with the same work and dates.

        Such jobs have the same times in each other's places.
        """

    @property
    @abstractmethod
    def has_due_dates(self) -> bool: ...

    @property
    @abstractmethod
    def last_due(self) -> int:
        """Returns the latest due date of any job in any factory, or 0."""

    @property
    @abstractmethod
    def has_pauses(self) -> bool: ...

    @property
    def has_unpausable_work(self) -> bool:
        return False

    @property
    def is_uncertain(self) -> bool:
        return self.uncertainty > 0

    @property
    @abstractmethod
    def operation_count(self) -> int: ...

    @abstractmethod
    def typical_time(self) -> float:
        """Returns the mean time of an operation on the machine where that is longest."""

    @abstractmethod
    def horizon(self) -> int:
        """Returns a rough upper bound on any plan's end, not counting pauses, and on its total setup time."""

    @abstractmethod
    def ready_time_and_work_share(self) -> tuple[int, int]:
        """Returns rough estimates of when all jobs and machines are ready, and of one factory's share of the work."""

    def is_away(self, job: int, factory: int) -> bool:
        """Says whether the initial plan has the job in another factory than this."""
        return self.old_factory(job) not in (None, factory)

    def machine_name(self, machine: int) -> str:
        return self.machines[machine] if machine < len(self.machines) else ASSEMBLY

    def changeover(self, unit: Unit, family: int | None, mode: Mode) -> int:
        """Returns the changeover time to the mode's family, from `family` or, if None, the unit's starting state."""
        if mode.machine == len(self.setups):
            return 0
        setups = self.setups[mode.machine]
        times, row = (setups.first, unit.slot) if family is None else (setups.at(unit.slot), family)
        return times.item(row, mode.family)  # type: ignore[no-any-return]

    @cached_property
    def begun_work(self) -> frozenset[tuple[int, int]]:
        """Returns the job and position of each operation whose work has begun. No plan can move these."""
        return frozenset(one[:2] for begun in self.begun.values() for one in begun if one.work)

    @cached_property
    def wholly_begun(self) -> frozenset[int]:
        """Returns the jobs in which the work of every operation has begun."""
        homes = {one.job: factory for factory, begun in self.begun.items() for one in begun}
        return frozenset(job for job, factory in homes.items() if not any(self.steps(factory, [job])))

    @cached_property
    def begun_holds(self) -> dict[tuple[int, str], list[ResourceUse]]:
        """Returns when begun operations hold scarce resources, by factory and resource."""
        holds = defaultdict(list)
        for factory, scarce in self.scarce.items():
            for one in self.begun.get(factory, ()):
                operation = self.route(one.job, factory).operations[one.position]
                needs = operation.needs.joined(self.units_in(factory)[one.unit].needs).among(scarce)
                spans = [(name, one.bars[0].start, one.bars[-1].end) for name in needs.throughout]
                spans += [(name, one.setup.start, one.setup.end) for name in needs.for_setup if one.setup]
                for name, since, until in (span for span in spans if span[1] < span[2]):
                    holds[factory, name].append(ResourceUse(since, until, one.job, one.position))
        return dict(holds)

    def steps(self, factory: int, entries: Entries) -> Iterator[tuple[Step, Route]]:
        """Yields each operation that the entries stand for, with its job's route, unless its work has begun."""
        begun = self.begun_work
        for entry in entries:
            if isinstance(entry, Step):
                if not (begun and entry[:2] in begun):
                    yield entry, self.route(entry.job, factory)
                continue
            route = self.route(entry, factory)
            for position, operation in enumerate(route.operations):
                if operation.modes and not (begun and (entry, position) in begun):
                    yield Step(entry, position), route

    def end_of_begun_work(self) -> int:
        """Returns when the last begun setup or work ends, or `now` if that is later."""
        ends = (one.bars[-1].end for begun in self.begun.values() for one in begun)
        return max(self.now or 0, max(ends, default=0))
