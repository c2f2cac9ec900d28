"""A checked problem, with ids turned into positions and times into ticks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.request import Calendar, TimeUnit
from migsched.shop.ticks import Ints

Sequences = list[list[int]]  # for each factory, its jobs in order
NO_DUE = 2**62  # past every end
NOWHERE, FIRST = -2, -1  # see Places


@dataclass(frozen=True)
class MachineSetups:
    """One machine's setup times, over the families that jobs have. Machines of one table share `between`."""

    family: Ints  # by job
    between: NDArray[Any]  # [from family, to family], in the narrowest type that holds them
    first: NDArray[Any]  # [factory, to family]: from the state in which the machine starts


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
    processing: Ints  # [job, machine]
    assembly: Ints  # by job
    release: Ints  # by job
    due: Ints  # by job, or NO_DUE
    weight: Ints  # by job, in steps of weight_millionths
    eligible: NDArray[np.bool_]  # [job, factory]
    setups: list[MachineSetups]  # by machine
    machine_ready: Ints  # [factory, machine]
    assembly_ready: Ints  # by factory
    frozen: Sequences
    tick_millionths: int
    weight_millionths: int
    time_unit: TimeUnit
    calendar: Calendar | None
    families: list[str | dict[str, str] | None]  # by job, as given
    metadata: list[dict[str, Any]]  # by job
    places: Places | None = None

    @property
    def has_due_dates(self) -> bool:
        return bool((self.due != NO_DUE).any())

    def with_only(self, jobs: list[int]) -> "Shop":
        """None of them is frozen, or has a place in an initial plan."""
        return replace(
            self,
            jobs=[self.jobs[job] for job in jobs],
            families=[self.families[job] for job in jobs],
            metadata=[self.metadata[job] for job in jobs],
            processing=self.processing[jobs],
            assembly=self.assembly[jobs],
            release=self.release[jobs],
            due=self.due[jobs],
            weight=self.weight[jobs],
            eligible=self.eligible[jobs],
            setups=[replace(table, family=table.family[jobs]) for table in self.setups],
            frozen=[[] for _ in self.factories],
            places=None,
        )

    def horizon(self) -> int:
        """No plan ends after about this, nor has more setup time."""
        setups = sum(max(int(table.between.max()), int(table.first.max())) for table in self.setups)
        work = self.processing.sum(dtype=np.float64) + self.assembly.sum(dtype=np.float64) + len(self.jobs) * setups
        return int(work + max(self.release.max(), self.machine_ready.max(), self.assembly_ready.max()))

    def setups_along(self, factory: int, sequence: list[int]) -> Ints:
        """[position, machine]: the setup before each job of a factory's sequence."""
        along = np.zeros((len(sequence), len(self.machines)), np.int64)
        if sequence:
            jobs = np.array(sequence)
            for machine, setups in enumerate(self.setups):
                family = setups.family[jobs]
                along[0, machine] = setups.first[factory, family[0]]
                along[1:, machine] = setups.between[family[:-1], family[1:]]
        return along

    def least_first_setups(self) -> Ints:
        """[job, machine]: the shortest setup that the job has as the first of a factory."""
        return np.array([setups.first.min(axis=0)[setups.family] for setups in self.setups], np.int64).T

    def starting_state(self, factory: int) -> bytes:
        """Equal for factories that can stand in for each other."""
        parts = self.machine_ready[factory], self.assembly_ready[factory], self.eligible[:, factory]
        return b"".join(part.tobytes() for part in (*parts, *(setups.first[factory] for setups in self.setups)))
