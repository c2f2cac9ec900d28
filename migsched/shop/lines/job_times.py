"""The jobs' times, their `at` and the factories' speeds, to the variants of each job."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, counted, listing
from migsched.model.fields import MAX_TIME
from migsched.model.limits import Limits
from migsched.model.request import Factory, Job
from migsched.shop.moments import Moments
from migsched.shop.ticks import MICRO, Scale
from migsched.shop.work import NO_DUE, Times, Work

_ASSEMBLY, _RELEASE, _DUE = -3, -2, -1  # columns, after the machines'
_CELLS_BESIDE_MACHINES = 8  # what else a variant takes in the solver


@dataclass(frozen=True)
class JobTable:
    """In the caller's unit, with NaN for a skipped machine and for no due date."""

    cells: NDArray[np.float64]  # [variant, column]
    variant: NDArray[np.int32]  # as in Work

    @property
    def uses(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.cells[:, :_ASSEMBLY])

    @property
    def times(self) -> NDArray[np.float64]:
        return np.nan_to_num(self.cells)

    def in_ticks(self, scale: Scale) -> Work:
        ticks = scale.ticks(self.times)
        due = np.where(np.isnan(self.cells[:, _DUE]), NO_DUE, ticks[:, _DUE])
        return Work(Times(self.uses, ticks[:, :_ASSEMBLY], ticks[:, _ASSEMBLY], ticks[:, _RELEASE], due), self.variant)


class JobReader:
    def __init__(self, machines: list[str], factories: list[Factory], moments: Moments, findings: Findings) -> None:
        self._machines, self._moments, self._findings = machines, moments, findings
        self._factories = {factory.id: index for index, factory in enumerate(factories)}
        self._speeds = np.array([speeds_in(factory, machines) for factory in factories], np.float64)

    def read(self, jobs: list[Job], eligible: NDArray[np.bool_], limits: Limits) -> JobTable:
        own = [self._own(job, ("problem", "jobs", index)) for index, job in enumerate(jobs)]
        at = {
            (index, self._factories[name]): self._at(job, name, ("problem", "jobs", index, "at", name))
            for index, job in enumerate(jobs)
            for name in job.at or {}
            if self._may_be_at(job, name, eligible[index], ("problem", "jobs", index, "at", name))
        }
        self._findings.raise_faults()
        variant, job_of, factory_of = self._variants(list(at), eligible)
        cells = len(job_of) * (len(self._machines) + _CELLS_BESIDE_MACHINES)
        what = f"the factories' speeds and the jobs' `at` make {len(job_of):,} variants of jobs, or {cells:,} times"
        limits.check("max_factory_times", cells * (len(job_of) > len(jobs)), what, ("problem", "factories"))
        table = np.array(own, np.float64)[job_of]
        table[:, :_RELEASE] = _divided(table[:, :_RELEASE], self._speeds[factory_of])
        for (index, factory), given in at.items():
            row = variant[index, factory]
            for column, time in given.items():
                table[row, column] = np.nan if time is None else time
        for row in np.flatnonzero((table > MAX_TIME).any(axis=1))[:1]:
            detail = f"at the speed of {list(self._factories)[factory_of[row]]}, job {jobs[job_of[row]].id} takes"
            self._findings.fault(("problem", "factories", int(factory_of[row])), f"{detail} more than {MAX_TIME:,}")
        return JobTable(table, variant)

    def _variants(self, at: list[tuple[int, int]], eligible: NDArray[np.bool_]) -> tuple[NDArray[np.int32], Any, Any]:
        """Each job's variant in each factory; and each variant's job, and a factory that has it."""
        jobs, factories = eligible.shape
        _, first, speed = np.unique(self._speeds, axis=0, return_index=True, return_inverse=True)
        if len(first) == 1 and not at:
            return np.arange(jobs, dtype=np.int32)[:, None], np.arange(jobs), np.zeros(jobs, np.int64)
        kind = np.tile(first[speed.ravel()], (jobs, 1))
        for job, factory in at:
            kind[job, factory] = factories + factory
        kind = np.where(eligible, kind, kind[np.arange(jobs), eligible.argmax(axis=1), None])
        keys, variant = np.unique(np.arange(jobs)[:, None] * 2 * factories + kind, return_inverse=True)
        return variant.reshape(kind.shape).astype(np.int32), keys // (2 * factories), keys % factories

    def _own(self, job: Job, place: Place) -> list[float | None]:
        if isinstance(job.family, dict):
            self._check_machines(job, job.family, (*place, "family"))
        processing = self._processing(job, job.processing, (*place, "processing"))
        if isinstance(job.processing, dict) and (missing := [m for m in self._machines if m not in job.processing]):
            detail = f"job {job.id} has no processing time for {listing(missing)}; write null if it skips a machine"
            self._findings.fault((*place, "processing"), detail)
        release = self._moments.read(job.release, (*place, "release"))
        return [*processing.values(), job.assembly, release, self._moments.read_due(job.due, (*place, "due"))]

    def _at(self, job: Job, name: str, place: Place) -> dict[int, float | None]:
        """By column."""
        at, factory = (job.at or {})[name], self._factories[name]
        given = {} if at.processing is None else self._processing(job, at.processing, (*place, "processing"))
        if at.assembly is not None:
            given[_ASSEMBLY] = at.assembly
        if at.release is not None:
            given[_RELEASE] = self._moments.read(at.release, (*place, "release"), factory)
        if at.due is not None:
            given[_DUE] = self._moments.read_due(at.due, (*place, "due"), factory)
        return given

    def _may_be_at(self, job: Job, name: str, eligible: NDArray[np.bool_], place: Place) -> bool:
        if not self._findings.check_known(name, self._factories, place, "factory", f"job {job.id}: "):
            return False
        if not eligible[self._factories[name]]:
            self._findings.fault(place, f"job {job.id} has times at {name}, which is not among its factories")
        return True

    def _processing(self, job: Job, times: Any, place: Place) -> dict[int, float | None]:
        """By column, in order."""
        machines = self._machines
        if isinstance(times, dict):
            self._check_machines(job, times, place)
            return {column: times[machine] for column, machine in enumerate(machines) if machine in times}
        if len(times) != len(machines):
            there_are = "there is 1 machine" if len(machines) == 1 else f"there are {len(machines)} machines"
            self._findings.fault(place, f"job {job.id} has {counted(len(times), 'processing time')}, but {there_are}")
        return dict(enumerate(times))

    def _check_machines(self, job: Job, names: Any, place: Place) -> None:
        for name in names:
            self._findings.check_known(name, self._machines, (*place, name), "machine", f"job {job.id}: ")


def speeds_in(factory: Factory, machines: list[str]) -> list[float]:
    """By machine, and then the assembly machine's."""
    own = {name: state.speed for name, state in (factory.machines or {}).items()}
    return [own.get(machine) or factory.speed or 1 for machine in machines] + [factory.speed or 1]


def _divided(times: NDArray[np.float64], speeds: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rounded down to six decimals, so that three thirds of a shift never spill into the next day."""
    if (speeds == 1).all():
        return times
    millionths = times / speeds * MICRO
    nearest = np.rint(millionths)
    millionths = np.where(np.abs(millionths - nearest) <= 1e-15 * nearest, nearest, np.floor(millionths))
    return np.where(speeds == 1, times, millionths / MICRO)
