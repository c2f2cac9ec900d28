"""A shop of the paper's shape, as tables by job and machine."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from migsched.model.request import Sequencing
from migsched.model.routes import ASSEMBLY
from migsched.shop.clock.pauses import FactoryPauses
from migsched.shop.lines.work import Times, Work
from migsched.shop.shop import NO_DUE, MachineSetups, Mode, Operation, Route, Shop, Step, Unit
from migsched.shop.ticks import Ints

Sequences = list[list[int]]  # for each factory, its jobs in order
NOWHERE = -2  # in Places: no factory, or no job to follow
FIRST = -1  # in Places: the `previous` of a factory's first job


@dataclass(frozen=True)
class Places:
    """Where an initial plan has each job. Jobs that it lacks are NOWHERE, and do not count as anyone's `previous`."""

    factory: Ints
    previous: Ints  # a job; FIRST; or NOWHERE if the job can no longer follow it

    def are_away(self, factory: int, jobs: Any) -> Any:
        return (self.factory[jobs] != NOWHERE) & (self.factory[jobs] != factory)

    def changed(self, factory: int, sequence: list[int]) -> NDArray[np.bool_]:
        """Says, for each position of the sequence, whether its job has another factory or predecessor than it had."""
        jobs = np.array(sequence, np.int64)
        changed: NDArray[np.bool_] = self.factory[jobs] != NOWHERE
        known = jobs[changed]
        changed[changed.copy()] = (self.factory[known] != factory) | (
            self.previous[known] != np.append(FIRST, known)[:-1]
        )
        return changed


@dataclass(frozen=True)
class LineShop(Shop):
    """A shop in which each job has operations side by side, and then an assembly.

    Each factory has at most one unit of a machine, and all its units take its jobs in one order. So a machine's slots
    are the factories, and a plan is a sequence for each.
    """

    sequencing: ClassVar[Sequencing] = "per_factory"

    work: Work
    machine_ready: Ints  # [factory, machine]
    assembly_ready: Ints  # by factory
    pauses: list[FactoryPauses]  # by factory
    stated_units: list[list[Unit]]  # by factory, as the request has them; the arrays above have their present state
    frozen: Sequences
    places: Places | None

    def units_in(self, factory: int) -> list[Unit]:
        ready = [*self.machine_ready[factory].tolist(), int(self.assembly_ready[factory])]
        pauses = self.pauses[factory].by_unit
        return [
            unit._replace(ready=ready[unit.machine], pauses=pauses[unit.machine], slot=factory)
            for unit in self.stated_units[factory]
        ]

    def route(self, job: int, factory: int) -> Route:
        uses, processing, assembly, release, due = (column.tolist() for column in self.work.at(factory, job))
        operations = [
            Operation(name, (Mode(machine, (time,), 0, setups.family.item(job)),) if is_used else ())
            for machine, (name, time, is_used, setups) in enumerate(
                zip(self.machines, processing, uses, self.setups, strict=True)
            )
        ]
        parts = [machine for machine, is_used in enumerate(uses) if is_used]
        return Route([*operations, Operation(ASSEMBLY, (Mode(len(uses), (assembly,), 0, 0),), parts)], release, due)

    def with_setups(self, setups: list[MachineSetups], families: dict[tuple[int, int, int], int]) -> Self:
        setups = [replace(one, family=one.family.copy()) for one in setups]
        for (job, _, machine), family in families.items():
            setups[machine].family[job] = family
        return replace(self, setups=setups)

    def with_dues(self, change: Callable[[int, int], int]) -> Self:
        old, due = self.work.variants.due, self.work.variants.due.copy()
        for job, variants in enumerate(self.work.variant.tolist()):
            for variant in set(variants):
                due[variant] = change(job, old.item(variant))
        return replace(self, work=Work(self.work.variants._replace(due=due), self.work.variant))

    def changes_in(self, factory: int, steps: Sequence[Step]) -> Counter[int]:
        assert self.places
        sequence = list(dict.fromkeys(step.job for step in steps))
        return Counter(dict(zip(sequence, map(int, self.places.changed(factory, sequence)), strict=True)))

    def old_factory(self, job: int) -> int | None:
        return None if self.places is None or self.places.factory[job] == NOWHERE else int(self.places.factory[job])

    def equivalence_key(self, job: int) -> Hashable:
        times = (column.tobytes() for column in self.work.variants.rows(self.work.variant[job]))
        return *times, *(setups.family.item(job) for setups in self.setups)

    @property
    def operation_count(self) -> int:
        return int(self.work.most.uses.sum()) + len(self.jobs)

    def typical_time(self) -> float:
        return float(np.column_stack([self.least.processing, self.least.assembly]).mean(axis=0).max())

    @property
    def least(self) -> Times:
        """Returns each job's least times over its factories."""
        return self.work.least

    @property
    def has_due_dates(self) -> bool:
        return bool((self.least.due != NO_DUE).any())

    @property
    def has_skips(self) -> bool:
        return not self.least.uses.all()

    @property
    def last_due(self) -> int:
        due = self.work.variants.due
        return int(due[due != NO_DUE].max(initial=0))

    @property
    def has_pauses(self) -> bool:
        return any(self.pauses)

    @property
    def has_setups_by_factory(self) -> bool:
        return any(len(setups.tables) > 1 for setups in self.setups)

    @property
    def is_uniform(self) -> bool:
        """Says whether, as in the paper, each job uses every machine and takes the same times anywhere and always."""
        return not (self.work.varies or self.has_setups_by_factory or self.has_pauses or self.has_skips)

    def with_only(self, jobs: list[int]) -> "LineShop":
        """Returns the shop with only these jobs, of which none is then frozen, begun or in an initial plan."""
        return replace(
            self,
            jobs=[self.jobs[job] for job in jobs],
            families=[self.families[job] for job in jobs],
            metadata=[self.metadata[job] for job in jobs],
            work=Work(self.work.variants, self.work.variant[jobs]),
            weight=self.weight[jobs],
            eligible=self.eligible[jobs],
            setups=[replace(table, family=table.family[jobs]) for table in self.setups],
            frozen=[[] for _ in self.factories],
            begun={},
            reported=frozenset(),
            flexible=frozenset(),
            promised=(),
            places=None,
        )

    def in_only(self, factories: list[int]) -> "LineShop":
        """Returns the shop with only these factories.

        It must have no frozen jobs or places, and all its jobs must be able to be made there.
        """
        return replace(
            self,
            factories=[self.factories[factory] for factory in factories],
            work=Work(self.work.variants, self.work.variant[:, factories]) if self.work.varies else self.work,
            eligible=self.eligible[:, factories],
            setups=[replace(own, table=own.table[factories], first=own.first[factories]) for own in self.setups],
            machine_ready=self.machine_ready[factories],
            assembly_ready=self.assembly_ready[factories],
            pauses=[self.pauses[factory] for factory in factories],
            stated_units=[self.stated_units[factory] for factory in factories],
            timezones=[self.timezones[factory] for factory in factories],
            frozen=[[] for _ in factories],
        )

    def horizon(self) -> int:
        most, setups = self.work.most, sum(table.longest for table in self.setups)
        work = most.processing.sum(dtype=np.float64) + most.assembly.sum(dtype=np.float64) + len(self.jobs) * setups
        all_ready = max(most.release.max(initial=0), self.machine_ready.max(), self.assembly_ready.max())
        return int(work + max(all_ready, self.end_of_begun_work()))

    def ready_time_and_work_share(self) -> tuple[int, int]:
        least = self.least
        work = int(least.processing.max(axis=1).sum() + least.assembly.sum())
        all_ready = int(max(least.release.max(initial=0), np.median(self.machine_ready), self.now or 0))
        return all_ready, work // len(self.factories)

    def setups_along(self, factory: int, sequence: list[int]) -> Ints:
        """Returns the setup before each job of a factory's sequence, by [position, machine]."""
        along, jobs = np.zeros((len(sequence), len(self.machines)), np.int64), np.array(sequence, np.int64)
        uses = self.work.variants.uses[self.work.variants_in(factory)[jobs]]
        for machine, setups in enumerate(self.setups):
            positions = slice(None) if uses[:, machine].all() else uses[:, machine]
            if len(family := setups.family[jobs[positions]]):
                times = setups.first[factory, family[:1]], setups.at(factory)[family[:-1], family[1:]]
                along[positions, machine] = np.concatenate(times)
        return along

    def allows(self, sequences: Sequences) -> bool:
        """Says whether the sequences need no forbidden changeover."""
        return not (self.never and any((self.setups_along(*line) >= self.never).any() for line in enumerate(sequences)))

    def first_setups(self, factory: int) -> Ints:
        """Returns, by [job, machine], the setup that the job has if it is the first there and uses the machine."""
        return np.array([setups.first[factory, setups.family] for setups in self.setups], np.int64).T

    def ends_alone(self, factory: int, setups: Ints) -> Ints:
        """Returns each job's end after these setups, if the factory makes nothing else."""
        times, (*machines, assembly) = self.work.at(factory), self.pauses[factory].by_unit
        parts_done = np.maximum(times.release, self.assembly_ready[factory])
        for machine, pauses in enumerate(machines):
            jobs = times.uses[:, machine] & self.eligible[:, factory]
            ready = pauses.finishes(self.machine_ready[factory, machine], setups[jobs, machine])
            done = pauses.finishes(np.maximum(ready, times.release[jobs]), times.processing[jobs, machine])
            parts_done[jobs] = np.maximum(parts_done[jobs], done)
        return assembly.finishes(parts_done, times.assembly)  # type: ignore[no-any-return]

    def least_first_setups(self) -> Ints:
        """Returns, by [job, machine], the shortest setup that the job has as the first of a factory."""
        return np.array([setups.first.min(axis=0)[setups.family] for setups in self.setups], np.int64).T

    def starting_state(self, factory: int) -> bytes:
        """Returns a key that is equal for factories that can stand in for each other."""
        ready = (
            self.machine_ready[factory],
            self.assembly_ready[factory],
            np.int64(self.pauses.index(self.pauses[factory])),
        )
        jobs = self.eligible[:, factory], self.work.variants_in(factory)
        setups = (part[factory] for setups in self.setups for part in (setups.first, setups.table))
        return b"".join(part.tobytes() for part in (*ready, *jobs, *setups))

    def grouped(self, trait: Callable[[int], bytes]) -> tuple[list[int], Ints]:
        """Groups the factories by a trait. Returns the first factory of each group, and each factory's group."""
        first: dict[bytes, int] = {}
        examples, group = np.unique(
            [first.setdefault(trait(factory), factory) for factory in range(len(self.factories))], return_inverse=True
        )
        return examples.tolist(), group

    def unlike_factories(self) -> list[int]:
        """Returns one factory of each set of factories that can stand in for each other."""
        return self.grouped(self.starting_state)[0]
