"""Turns the jobs' times, their `at` and the factories' speeds into the variants of each job."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place
from migsched.model.fields import MAX_TIME
from migsched.model.limits import Limits
from migsched.model.request import Job
from migsched.shop.lines.work import Times, Work
from migsched.shop.reading.basics import ShopBasics
from migsched.shop.reading.jobs import own_processing, processing_by_machine
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Scale, at_speed

# These are the last three columns of a table, after those of the machines.
_ASSEMBLY = -3
_RELEASE = -2
_DUE = -1
_CELLS_BESIDE_MACHINES = 8  # what else a variant takes in the solver


@dataclass(frozen=True)
class JobTable:
    """The times of all variants in the caller's unit, with NaN for a skipped machine and for no due date."""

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
    def __init__(self, basics: ShopBasics, findings: Findings) -> None:
        self._machines, self._moments, self._findings = basics.machines, basics.moments, findings
        self._factories = basics.factory_index
        self._speeds = np.array([[unit.speed for unit in units] for units in basics.units], np.float64)

    def read(self, jobs: list[Job], eligible: NDArray[np.bool_], limits: Limits) -> JobTable:
        own = [self._own(job, ("problem", "jobs", index)) for index, job in enumerate(jobs)]
        at = {
            (index, self._factories[name]): self._at(job, name, ("problem", "jobs", index, "at", name))
            for index, job in enumerate(jobs)
            for name in job.at or {}
        }
        self._findings.raise_faults()
        at = {key: given for key, given in at.items() if eligible[key]}  # a job that has begun has only one factory
        variant, job_of, factory_of = self._variants(list(at), eligible)
        cells = len(job_of) * (len(self._machines) + _CELLS_BESIDE_MACHINES)
        what = f"the factories' speeds and the jobs' `at` make {len(job_of):,} variants of jobs, or {cells:,} times"
        limits.check("max_factory_times", cells * (len(job_of) > len(jobs)), what, ("problem", "factories"))
        table = np.array(own, np.float64).reshape(len(jobs), len(self._machines) - _ASSEMBLY)[job_of]
        table[:, :_RELEASE] = at_speed(table[:, :_RELEASE], self._speeds[factory_of])
        for (index, factory), given in at.items():
            row = variant[index, factory]
            for column, time in given.items():
                table[row, column] = np.nan if time is None else time
        for row in np.flatnonzero((table > MAX_TIME).any(axis=1))[:1]:
            detail = f"at the speed of {list(self._factories)[factory_of[row]]}, job {jobs[job_of[row]].id} takes"
            self._findings.fault(("problem", "factories", int(factory_of[row])), f"{detail} more than {MAX_TIME:,}")
        return JobTable(table, variant)

    def _variants(self, at: list[tuple[int, int]], eligible: NDArray[np.bool_]) -> tuple[NDArray[np.int32], Any, Any]:
        """Returns each job's variant in each factory; and for each variant its job, and a factory that has it."""
        jobs, factories = eligible.shape
        _, first, speed = np.unique(self._speeds, axis=0, return_index=True, return_inverse=True)
        if len(first) == 1 and not at:
            return np.arange(jobs, dtype=np.int32)[:, None], np.arange(jobs), np.zeros(jobs, np.int64)
        # A kind is the first factory with the same speeds, or `factories` plus the factory where `at` gives times.
        kind = np.tile(first[speed.ravel()], (jobs, 1))
        for job, factory in at:
            kind[job, factory] = factories + factory
        kind = np.where(eligible, kind, kind[np.arange(jobs), eligible.argmax(axis=1), None])
        keys, variant = np.unique(np.arange(jobs)[:, None] * 2 * factories + kind, return_inverse=True)
        return variant.reshape(kind.shape).astype(np.int32), keys // (2 * factories), keys % factories

    def _own(self, job: Job, place: Place) -> list[float | None]:
        """Returns the job's row of the table, before any speed or `at` applies."""
        processing = own_processing(job, self._machines, place, self._findings)
        release = self._moments.read(job.release, (*place, "release"))
        return [*processing.values(), job.assembly, release, self._moments.read_due(job.due, (*place, "due"))]

    def _at(self, job: Job, name: str, place: Place) -> dict[int, float | None]:
        """Returns, by column, the times that the job's `at` gives for the factory of that name."""
        at, factory = (job.at or {})[name], self._factories[name]
        given = processing_by_machine(job, at.processing, self._machines, (*place, "processing"), self._findings)
        if at.assembly is not None:
            given[_ASSEMBLY] = at.assembly
        if at.release is not None:
            given[_RELEASE] = self._moments.read(at.release, (*place, "release"), factory)
        if at.due is not None:
            given[_DUE] = self._moments.read_due(at.due, (*place, "due"), factory)
        return given
