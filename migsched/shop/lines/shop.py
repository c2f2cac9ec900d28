"""A checked problem, with ids turned into positions and times into ticks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.request import Calendar, TimeUnit
from migsched.shop.pauses import FactoryPauses
from migsched.shop.progress import Progress
from migsched.shop.ticks import Ints
from migsched.shop.work import NO_DUE, Times, Work

Sequences = list[list[int]]  # for each factory, its jobs in order
NOWHERE, FIRST = -2, -1  # see Places


@dataclass(frozen=True)
class MachineSetups:
    """One machine's setup times, over the families that jobs have. Machines of one table share its matrix."""

    family: Ints  # by job
    tables: list[NDArray[Any]]  # each [from family, to family], in the narrowest type that holds it
    table: Ints  # by factory
    first: NDArray[Any]  # [factory, to family]: from the state in which the machine starts
    states: list[str | None]  # by factory: that state, as it was given

    @cached_property
    def between(self) -> NDArray[Any]:
        """The least over the factories."""
        return reduce(np.minimum, self.tables)

    @property
    def longest(self) -> int:
        return max(int(times.max()) for times in (*self.tables, self.first))

    def at(self, factory: int) -> NDArray[Any]:
        return self.tables[self.table[factory]]  # type: ignore[no-any-return]

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "MachineSetups":
        return replace(self, tables=[change(table) for table in self.tables], first=change(self.first))


@dataclass(frozen=True)
class Places:
    """Where an initial plan has each job. Jobs that it lacks are NOWHERE, and do not count as anyone's `previous`."""

    factory: Ints
    previous: Ints  # a job; FIRST; or NOWHERE if the job can no longer follow it

    def changed(self, factory: int, sequence: list[int]) -> NDArray[np.bool_]:
        """By position."""
        jobs = np.array(sequence, np.int64)
        changed: NDArray[np.bool_] = self.factory[jobs] != NOWHERE
        known = jobs[changed]
        changed[changed.copy()] = (self.factory[known] != factory) | (
            self.previous[known] != np.append(FIRST, known)[:-1]
        )
        return changed


@dataclass(frozen=True)
class Shop:
    jobs: list[str]
    machines: list[str]
    factories: list[str]
    work: Work
    weight: Ints  # by job, in steps of weight_millionths
    eligible: NDArray[np.bool_]  # [job, factory]
    setups: list[MachineSetups]  # by machine
    machine_ready: Ints  # [factory, machine]
    assembly_ready: Ints  # by factory
    pauses: list[FactoryPauses]  # by factory
    frozen: Sequences
    now: int | None
    progress: dict[int, Progress]  # for some frozen jobs
    tick_millionths: int
    weight_millionths: int
    time_unit: TimeUnit
    calendar: Calendar | None
    timezones: list[str | None]  # by factory, where they have calendars of their own
    families: list[str | dict[str, str] | None]  # by job, as given
    metadata: list[dict[str, Any]]  # by job
    due_stamps: dict[tuple[str, str | None], str | None]  # by job id, and factory id where it has its own there
    never: int = 0  # the time of a forbidden changeover, if there are any: more than all the work and setups
    places: Places | None = None

    @property
    def least(self) -> Times:
        return self.work.least

    @property
    def has_due_dates(self) -> bool:
        return bool((self.least.due != NO_DUE).any())

    @property
    def has_skips(self) -> bool:
        return not self.least.uses.all()

    @property
    def has_pauses(self) -> bool:
        return any(self.pauses)

    @property
    def has_setups_by_factory(self) -> bool:
        return any(len(setups.tables) > 1 for setups in self.setups)

    @property
    def is_uniform(self) -> bool:
        """As in the paper: a job takes the same times anywhere and at any time, and uses every machine."""
        return not (self.work.varies or self.has_setups_by_factory or self.has_pauses or self.has_skips)

    def with_only(self, jobs: list[int]) -> "Shop":
        """None of them is frozen, or has a place in an initial plan."""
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
            progress={},
            places=None,
        )

    def in_only(self, factories: list[int]) -> "Shop":
        """For a shop without frozen jobs or places, whose jobs can all be made there."""
        return replace(
            self,
            factories=[self.factories[factory] for factory in factories],
            work=Work(self.work.variants, self.work.variant[:, factories]) if self.work.varies else self.work,
            eligible=self.eligible[:, factories],
            setups=[replace(own, table=own.table[factories], first=own.first[factories]) for own in self.setups],
            machine_ready=self.machine_ready[factories],
            assembly_ready=self.assembly_ready[factories],
            pauses=[self.pauses[factory] for factory in factories],
            timezones=[self.timezones[factory] for factory in factories],
            frozen=[[] for _ in factories],
        )

    def horizon(self) -> int:
        """Without its pauses, no plan ends after about this, nor has more setup time."""
        most, setups = self.work.most, sum(table.longest for table in self.setups)
        work = most.processing.sum(dtype=np.float64) + most.assembly.sum(dtype=np.float64) + len(self.jobs) * setups
        work += sum(bar.remaining or 0 for job in self.progress.values() for bar in job.bars)
        return int(work + max(most.release.max(), self.machine_ready.max(), self.assembly_ready.max(), self.now or 0))

    def load(self) -> tuple[int, int]:
        """When everything is there; and the work that is then a factory's share, roughly."""
        least = self.least
        work = int(least.processing.max(axis=1).sum() + least.assembly.sum())
        return int(max(least.release.max(), np.median(self.machine_ready), self.now or 0)), work // len(self.factories)

    def setups_along(self, factory: int, sequence: list[int]) -> Ints:
        """[position, machine]: the setup before each job of a factory's sequence."""
        along, jobs = np.zeros((len(sequence), len(self.machines)), np.int64), np.array(sequence, np.int64)
        uses = self.work.variants.uses[self.work.variants_in(factory)[jobs]]
        for machine, setups in enumerate(self.setups):
            positions = slice(None) if uses[:, machine].all() else uses[:, machine]
            if len(family := setups.family[jobs[positions]]):
                times = setups.first[factory, family[:1]], setups.at(factory)[family[:-1], family[1:]]
                along[positions, machine] = np.concatenate(times)
        return along

    def first_setups(self, factory: int) -> Ints:
        """[job, machine]: the setup that the job has if it is the first there, and uses the machine."""
        return np.array([setups.first[factory, setups.family] for setups in self.setups], np.int64).T

    def ends_alone(self, factory: int, setups: Ints) -> Ints:
        """By job: its end after these setups, if the factory makes nothing else."""
        times, (*machines, assembly) = self.work.at(factory), self.pauses[factory].lanes
        parts_done = np.maximum(times.release, self.assembly_ready[factory])
        for machine, pauses in enumerate(machines):
            jobs = times.uses[:, machine] & self.eligible[:, factory]
            ready = pauses.finishes(self.machine_ready[factory, machine], setups[jobs, machine])
            done = pauses.finishes(np.maximum(ready, times.release[jobs]), times.processing[jobs, machine])
            parts_done[jobs] = np.maximum(parts_done[jobs], done)
        return assembly.finishes(parts_done, times.assembly)  # type: ignore[no-any-return]

    def least_first_setups(self) -> Ints:
        """[job, machine]: the shortest setup that the job has as the first of a factory."""
        return np.array([setups.first.min(axis=0)[setups.family] for setups in self.setups], np.int64).T

    def starting_state(self, factory: int) -> bytes:
        """Equal for factories that can stand in for each other."""
        ready = (
            self.machine_ready[factory],
            self.assembly_ready[factory],
            np.int64(self.pauses.index(self.pauses[factory])),
        )
        jobs = self.eligible[:, factory], self.work.variants_in(factory)
        setups = (part[factory] for setups in self.setups for part in (setups.first, setups.table))
        return b"".join(part.tobytes() for part in (*ready, *jobs, *setups))

    def grouped(self, trait: Callable[[int], bytes]) -> tuple[list[int], Ints]:
        """The first factory with each value of a trait, and for each factory the number of its value."""
        first: dict[bytes, int] = {}
        examples, group = np.unique(
            [first.setdefault(trait(factory), factory) for factory in range(len(self.factories))], return_inverse=True
        )
        return examples.tolist(), group

    def unlike_factories(self) -> list[int]:
        return self.grouped(self.starting_state)[0]
