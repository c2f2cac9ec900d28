"""What every shop is built on, however it is sequenced: its ids, units, calendars and reports, read and checked."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings
from migsched.model.limits import NO_LIMITS, Limits
from migsched.model.request import Factory, Job, Problem
from migsched.shop.clock.downtime import Standstills, read_standstills
from migsched.shop.clock.moments import Moments
from migsched.shop.clock.pauses import FactoryPauses
from migsched.shop.links import without_met_links
from migsched.shop.reading.jobs import check_machines, check_metadata, eligibility, jobs_with_products, machines_of
from migsched.shop.reading.reports import JobReports, ReportReader, on_reported_machines, reported_factories
from migsched.shop.reading.setups import Users, read_setups
from migsched.shop.resources import Needs
from migsched.shop.shop import MachineSetups, Unit
from migsched.shop.ticks import Scale, millionths_of, time_of
from migsched.shop.units import StatedUnit, read_units


@dataclass(frozen=True)
class ShopBasics:
    """The checked parts of a problem that every kind of shop is built from.

    Times are in the caller's unit, until the jobs' own have been read and a tick can be chosen.
    """

    problem: Problem
    jobs: list[Job]  # with their products' fields
    job_index: dict[str, int]
    machines: list[str]
    processing_machines: list[str]  # the first of the machines: those that `processing` has times for
    factories: list[Factory]
    factory_index: dict[str, int]
    eligible: NDArray[np.bool_]  # [job, factory], as far as the jobs say so themselves
    units: list[list[StatedUnit]]  # by factory
    unit_times: list[NDArray[np.float64]]  # by factory, [unit, 2]: when it is ready, and its `family_since` or 0
    standstills: list[Standstills]
    moments: Moments
    now: int | None  # in millionths
    reports: dict[int, JobReports]  # by job, for those of which any work has begun
    buffer: float

    def setups(self, users: Callable[[int], Users], limits: Limits, findings: Findings) -> list[MachineSetups]:
        return read_setups(self.problem, self.machines, list(self.factory_index), self.units, users, limits, findings)

    def scale(self, times: Iterable[NDArray[Any]], setups: list[MachineSetups], findings: Findings) -> Scale:
        """Returns a scale whose tick divides the jobs' `times`, the setups, and all other times of the problem."""
        matrices = {id(matrix): matrix for one in setups for matrix in (*one.tables, one.first)}.values()
        pause_times = (times for factory in self.standstills for times in factory.times if times.size)
        reported = (time for own in self.reports.values() for one in own.entries.values() for time in one.times)
        past = np.array([time_of(time or 0, 1) for time in (self.now, *reported)], np.float64)
        buffer = np.array([self.buffer], np.float64)
        scale = Scale.fitting([*times, *self.unit_times, past, buffer, *pause_times, *map(allowed_times, matrices)])
        if scale.rounded:
            findings.warn("some times have more than six decimals, and were rounded")
        return scale

    def units_in_ticks(
        self, scale: Scale, pauses: list[FactoryPauses], speed_number: Callable[[StatedUnit], int]
    ) -> list[list[Unit]]:
        """Returns the units by factory, without the placeholders for machines that a factory lacks."""
        every, slots = [], [0] * (len(self.machines) + 1)
        for stated, times, its_pauses in zip(self.units, self.unit_times, pauses, strict=True):
            units = []
            for unit, (ready, since), unit_pauses in zip(
                stated, scale.ticks(times).tolist(), its_pauses.by_unit, strict=True
            ):
                if unit.id is not None:
                    state = unit.value("family"), None if unit.value("family_since") is None else since
                    needs = Needs.of(unit.value("needs"), unit.value("setup_needs"))
                    units.append(
                        Unit(
                            unit.id,
                            unit.machine,
                            ready,
                            unit_pauses,
                            slots[unit.machine],
                            speed_number(unit),
                            *state,
                            needs,
                        )
                    )
                slots[unit.machine] += 1
            every.append(units)
        return every

    def shop_fields(self, scale: Scale, setups: list[MachineSetups], findings: Findings) -> dict[str, Any]:
        """Returns the fields that every shop has, except `eligible`, before anything is frozen or forbidden."""
        jobs, factories, calendars = self.jobs, list(self.factory_index), self.moments.factory_calendars
        weights = np.array([1 if job.weight is None else job.weight for job in jobs], np.float64)
        weight_scale = Scale.fitting([weights])
        if weight_scale.rounded:
            findings.warn("some weights have more than six decimals, and were rounded")
        return {
            "jobs": [job.id for job in jobs],
            "machines": self.machines,
            "factories": factories,
            "weight": weight_scale.ticks(weights),
            "setups": setups_in_ticks(setups, scale, 0),
            "frozen": [[] for _ in factories],
            "now": self.now and self.now // scale.tick_millionths,
            "tick_millionths": scale.tick_millionths,
            "weight_millionths": weight_scale.tick_millionths,
            "time_unit": self.problem.time_unit,
            "calendar": self.moments.calendar,
            "timezones": [calendar.timezone for calendar in calendars] or [None] * len(factories),
            "families": [job.family for job in jobs],
            "metadata": [job.metadata or {} for job in jobs],
            "lots": {job.id: (job.product, job.quantity) for job in jobs if job.product or job.quantity is not None},
            "held_in": {job.id: job.held_in for job in jobs if job.held_in},
            "given_dues": self.moments.given_dues(jobs, self.factory_index),
            "never": 0,
            "uncertainty": self.problem.uncertainty or 0,
            "places": None,
            "buffer": int(scale.ticks(np.array([self.buffer], np.float64))[0]),
        }


def read_basics(problem: Problem, buffer: float, limits: Limits, findings: Findings) -> ShopBasics:
    if not problem.jobs and problem.finished is None:
        findings.fault(("problem", "jobs"), "jobs must not be empty")
        findings.raise_faults()
    problem = without_met_links(problem)
    jobs = jobs_with_products(problem, findings)
    machines, processing_machines = machines_of(problem, jobs, limits, findings)
    factories = listed_factories(problem, limits)
    factory_index = findings.index((factory.id for factory in factories), ("problem", "factories"), "factory", ("id",))
    job_index = findings.index((job.id for job in jobs), ("problem", "jobs"), "job", ("id",))
    findings.raise_faults()

    moments = Moments(problem, factories, findings)
    now = None if problem.now is None else millionths_of(moments.read(problem.now, ("problem", "now")))
    units = read_units(factories, machines, limits, findings)
    unit_times = [_unit_times(factory, index, units[index], moments) for index, factory in enumerate(factories)]
    standstills = read_standstills(factories, units, problem.time_unit, moments, findings)
    eligible = eligibility(jobs, factory_index, findings)
    for index, job in enumerate(jobs):
        if job.metadata:
            check_metadata(job.metadata, f"job {job.id}", ("problem", "jobs", index, "metadata"), limits, findings)
        if isinstance(job.family, dict):
            check_machines(job, job.family, machines, family_place(problem, index), findings)
    findings.raise_faults()
    homes, reports = reported_factories(jobs, factories, eligible, now is not None, findings), {}
    for index, home in homes.items():
        name = factories[home].id
        jobs[index] = on_reported_machines(jobs[index], name, units[home], machines, findings)
        reader = ReportReader(home, name, machines, units[home], standstills[home], moments, problem.now or 0)
        reports[index] = reader.read(index, jobs[index])
    findings.raise_faults()
    return ShopBasics(
        problem=problem,
        jobs=jobs,
        job_index=job_index,
        machines=machines,
        processing_machines=processing_machines,
        factories=factories,
        factory_index=factory_index,
        eligible=eligible,
        units=units,
        unit_times=unit_times,
        standstills=standstills,
        moments=moments,
        now=now,
        reports=reports,
        buffer=buffer,
    )


def listed_factories(problem: Problem, limits: Limits = NO_LIMITS) -> list[Factory]:
    count = problem.factories if isinstance(problem.factories, int) else len(problem.factories)
    limits.check("max_factories", count, f"there are {count:,} factories", ("problem", "factories"))
    if isinstance(problem.factories, int):
        return [Factory(id=f"F{number + 1}") for number in range(count)]
    return problem.factories


def family_place(problem: Problem, index: int) -> tuple[str | int, ...]:
    """Returns where a job's family is given, or would be."""
    job = problem.jobs[index]
    product = (problem.products or {}).get(job.product or "")
    if job.family is None and product and product.family is not None:
        return "problem", "products", job.product or "", "family"
    return "problem", "jobs", index, "family"


def allowed_times(matrix: NDArray[Any]) -> NDArray[Any]:
    """Returns the matrix with 0 for each forbidden changeover. It is the same array if there is none."""
    return np.where(np.isinf(matrix), 0, matrix) if matrix.max() == np.inf else matrix


def setups_in_ticks(setups: list[MachineSetups], scale: Scale, never: int) -> list[MachineSetups]:
    """Returns the setups in ticks, in the narrowest integer type, with `never` for each forbidden changeover."""
    done: dict[int, NDArray[Any]] = {}

    def narrowest(matrix: NDArray[Any]) -> NDArray[Any]:
        if id(matrix) not in done:
            ticks = scale.ticks(allowed_times(matrix))
            if never:
                ticks[np.isinf(matrix)] = never
            done[id(matrix)] = ticks.astype(np.min_scalar_type(-1 - int(ticks.max())))
        return done[id(matrix)]

    return [one.changed(narrowest) for one in setups]


def _unit_times(factory: Factory, index: int, units: list[StatedUnit], moments: Moments) -> NDArray[np.float64]:
    """Returns, by unit, when it is ready and its `family_since` or 0."""

    def read(unit: StatedUnit, field: str) -> float:
        return moments.read(unit.value(field), unit.place(field), index)

    opens = moments.read(factory.available_at, ("problem", "factories", index, "available_at"), index)
    return np.array(
        [[max(opens, read(unit, "available_at")), read(unit, "family_since")] for unit in units], np.float64
    )
