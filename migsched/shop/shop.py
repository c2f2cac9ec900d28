"""A checked problem, with ids turned into positions and times into ticks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.request import Calendar, TimeUnit
from migsched.shop.ticks import Ints

Sequences = list[list[int]]  # for each factory, its jobs in order


@dataclass(frozen=True)
class MachineSetups:
    """One machine's setup times, over the families that jobs have. Machines of one table share `between`."""

    family: Ints  # by job
    between: NDArray[Any]  # [from family, to family], in the narrowest type that holds them
    first: NDArray[Any]  # [factory, to family]: from the state in which the machine starts


@dataclass(frozen=True)
class Shop:
    jobs: list[str]
    machines: list[str]
    factories: list[str]
    processing: Ints  # [job, machine]
    assembly: Ints  # by job
    release: Ints  # by job
    eligible: NDArray[np.bool_]  # [job, factory]
    setups: list[MachineSetups]  # by machine
    machine_ready: Ints  # [factory, machine]
    assembly_ready: Ints  # by factory
    frozen: Sequences
    tick_millionths: int
    time_unit: TimeUnit
    calendar: Calendar | None
    families: list[str | dict[str, str] | None]  # by job, as given
    metadata: list[dict[str, Any]]  # by job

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
