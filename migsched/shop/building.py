"""Checks a problem's fields against each other, and builds its shop."""

import json
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, counted, listing, suggestion
from migsched.model.limits import Limits
from migsched.model.request import Factory, Job, Problem
from migsched.shop.calendar import YEARS, CalendarError, WorkCalendar
from migsched.shop.setups import read_setups
from migsched.shop.shop import NO_DUE, MachineSetups, Sequences, Shop
from migsched.shop.ticks import Scale

_MAX_HORIZON_TICKS = 2**61  # leaves room for sums in 64 bits


def build_shop(problem: Problem, limits: Limits, findings: Findings) -> Shop:
    jobs = problem.jobs
    machines = _machines(problem, limits, findings)
    factories = _factories(problem, limits)
    factory_index = findings.index((factory.id for factory in factories), ("problem", "factories"), "factory", ("id",))
    job_index = findings.index((job.id for job in jobs), ("problem", "jobs"), "job", ("id",))
    findings.raise_faults()

    moments = _Moments(problem, findings)
    rows = [_processing(job, ("problem", "jobs", index), machines, findings) for index, job in enumerate(jobs)]
    release = [moments.read(job.release, ("problem", "jobs", index, "release")) for index, job in enumerate(jobs)]
    dates = [None if _is_never(job.due, problem, findings) else job.due for job in jobs]
    due = [moments.read(moment, ("problem", "jobs", index, "due")) for index, moment in enumerate(dates)]
    ready = [_ready(factory, index, machines, moments, findings) for index, factory in enumerate(factories)]
    eligible = _eligibility(jobs, factory_index, findings)
    frozen = _frozen(factories, job_index, eligible, findings)
    for index, job in enumerate(jobs):
        if job.metadata:
            _check_metadata(job, ("problem", "jobs", index, "metadata"), limits, findings)
    findings.raise_faults()
    setups = read_setups(problem, machines, factories, limits, findings)

    times = [np.array(values, np.float64) for values in (rows, [job.assembly for job in jobs], release, due, ready)]
    distinct = {id(table): table for table in setups}
    scale = Scale.fitting([*times, *(part for table in distinct.values() for part in (table.first, table.between))])
    weights = np.array([1 if job.weight is None else job.weight for job in jobs], np.float64)
    weight_scale = Scale.fitting([weights])
    for what, fitted in (("times", scale), ("weights", weight_scale)):
        if fitted.rounded:
            findings.warn(f"some {what} have more than six decimals, and were rounded")
    in_ticks = {key: _in_ticks(table, scale) for key, table in distinct.items()}
    processing_ticks, assembly_ticks, release_ticks, due_ticks, ready_ticks = map(scale.ticks, times)
    shop = Shop(
        jobs=list(job_index),
        machines=machines,
        factories=list(factory_index),
        processing=processing_ticks,
        assembly=assembly_ticks,
        release=release_ticks,
        due=np.where([moment is None for moment in dates], NO_DUE, due_ticks),
        weight=weight_scale.ticks(weights),
        eligible=eligible,
        setups=[in_ticks[id(table)] for table in setups],
        machine_ready=ready_ticks[:, :-1].copy(),
        assembly_ready=ready_ticks[:, -1].copy(),
        frozen=frozen,
        tick_millionths=scale.tick_millionths,
        weight_millionths=weight_scale.tick_millionths,
        time_unit=problem.time_unit,
        calendar=problem.calendar,
        families=[job.family for job in jobs],
        metadata=[job.metadata or {} for job in jobs],
    )
    _check_horizon(shop, findings)
    return shop


class _Moments:
    """Reads the fields that may be a number or a timestamp."""

    def __init__(self, problem: Problem, findings: Findings) -> None:
        self._findings = findings
        try:
            self._calendar = WorkCalendar(problem.calendar, problem.time_unit) if problem.calendar else None
        except CalendarError as error:
            findings.fault(("problem", "calendar", error.field), str(error))
            findings.raise_faults()

    def read(self, moment: float | date | None, place: Place) -> float:
        if not isinstance(moment, date):
            return moment or 0
        try:
            if self._calendar is None:
                raise CalendarError(f"{place[-1]} is a timestamp, but the problem has no calendar to place it in")
            return self._calendar.working_time(moment)
        except CalendarError as error:
            self._findings.fault(place, str(error))
            return 0


def _is_never(due: float | date | None, problem: Problem, findings: Findings) -> bool:
    """ERP systems write 2099-12-31 or 9999-12-31 where there is no date."""
    if isinstance(due, date) and problem.calendar and due.year > problem.calendar.start.year + YEARS:
        findings.warn(f"due dates more than {YEARS} years ahead were taken as none")
        return True
    return False


def _machines(problem: Problem, limits: Limits, findings: Findings) -> list[str]:
    first = problem.jobs[0]
    count = len(problem.machines or first.processing)
    limits.check("max_machines", count, f"there are {count:,} machines", ("problem", "machines"))
    if problem.machines:
        return list(findings.index(problem.machines, ("problem", "machines"), "machine"))
    if not count:
        findings.fault(("problem", "jobs", 0, "processing"), f"job {first.id} has no processing times")
    numbered = [f"M{number + 1}" for number in range(count)]
    is_named = isinstance(first.processing, dict) and set(first.processing) != set(numbered)
    return [str(name) for name in first.processing] if is_named else numbered


def _factories(problem: Problem, limits: Limits) -> list[Factory]:
    count = problem.factories if isinstance(problem.factories, int) else len(problem.factories)
    limits.check("max_factories", count, f"there are {count:,} factories", ("problem", "factories"))
    if isinstance(problem.factories, int):
        return [Factory(id=f"F{number + 1}") for number in range(count)]
    return problem.factories


def _check_machine_names(names: Any, place: Place, machines: list[str], owner: str, findings: Findings) -> None:
    for name in names:
        if name not in machines:
            findings.fault((*place, name), f"{owner}: there is no machine {name}{suggestion(name, machines)}")


def _processing(job: Job, place: Place, machines: list[str], findings: Findings) -> list[float]:
    if isinstance(job.family, dict):
        _check_machine_names(job.family, (*place, "family"), machines, f"job {job.id}", findings)
    place = (*place, "processing")
    if isinstance(job.processing, dict):
        _check_machine_names(job.processing, place, machines, f"job {job.id}", findings)
        if missing := [machine for machine in machines if machine not in job.processing]:
            findings.fault(
                place, f"job {job.id} has no processing time for {listing(missing)}; write 0 if it takes none"
            )
        return [job.processing.get(machine, 0) for machine in machines]
    if len(job.processing) != len(machines):
        there_are = "there is 1 machine" if len(machines) == 1 else f"there are {len(machines)} machines"
        findings.fault(place, f"job {job.id} has {counted(len(job.processing), 'processing time')}, but {there_are}")
    return job.processing


def _ready(factory: Factory, index: int, machines: list[str], moments: _Moments, findings: Findings) -> list[float]:
    """When each machine, and then the assembly machine, is free."""
    place, states = ("problem", "factories", index), factory.machines or {}
    _check_machine_names(states, (*place, "machines"), machines, f"factory {factory.id}", findings)
    opens = moments.read(factory.available_at, (*place, "available_at"))
    ready = [
        moments.read(states[name].available_at if name in states else None, (*place, "machines", name, "available_at"))
        for name in machines
    ]
    ready.append(moments.read(factory.assembly_available_at, (*place, "assembly_available_at")))
    return [max(opens, time) for time in ready]


def _eligibility(jobs: list[Job], factories: dict[str, int], findings: Findings) -> NDArray[np.bool_]:
    eligible = np.ones((len(jobs), len(factories)), np.bool_)
    for index, job in enumerate(jobs):
        if job.factories is None:
            continue
        place = ("problem", "jobs", index, "factories")
        if not job.factories:
            findings.fault(place, f"job {job.id} has no factory that may make it; leave the field out to allow all")
        for position, name in enumerate(job.factories):
            if name not in factories:
                detail = f"job {job.id}: there is no factory {name}{suggestion(name, factories)}"
                findings.fault((*place, position), detail)
        allowed = set(job.factories)
        eligible[index] = [name in allowed for name in factories]
    return eligible


def _frozen(
    factories: list[Factory], jobs: dict[str, int], eligible: NDArray[np.bool_], findings: Findings
) -> Sequences:
    frozen_in: dict[str, str] = {}
    for index, factory in enumerate(factories):
        for position, name in enumerate(factory.frozen or []):
            place = ("problem", "factories", index, "frozen", position)
            if name not in jobs:
                findings.fault(place, f"factory {factory.id}: there is no job {name} to freeze{suggestion(name, jobs)}")
            elif name in frozen_in:
                findings.fault(place, f"job {name} is frozen twice: in {frozen_in[name]} and in {factory.id}")
            elif not eligible[jobs[name], index]:
                findings.fault(place, f"job {name} is frozen in {factory.id}, which is not among its factories")
            frozen_in[name] = factory.id
    return [[jobs[name] for name in factory.frozen or [] if name in jobs] for factory in factories]


def _check_metadata(job: Job, place: Place, limits: Limits, findings: Findings) -> None:
    try:
        size = len(json.dumps(job.metadata, allow_nan=False, ensure_ascii=False).encode())
    except (TypeError, ValueError):
        findings.fault(place, f"job {job.id}: metadata must be plain JSON, without NaN or infinite numbers")
        return
    limits.check("max_metadata_bytes", size, f"job {job.id} has {size:,} bytes of metadata", place)
    depth = _depth(job.metadata)
    limits.check("max_nesting", depth, f"job {job.id} has metadata nested {depth} deep", place)


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


def _in_ticks(setups: MachineSetups, scale: Scale) -> MachineSetups:
    between = scale.ticks(setups.between)
    narrowest = next(kind for kind in (np.int8, np.int16, np.int32, np.int64) if between.max() <= np.iinfo(kind).max)
    return MachineSetups(setups.family, between.astype(narrowest), scale.ticks(setups.first))


def _check_horizon(shop: Shop, findings: Findings) -> None:
    if shop.horizon() > _MAX_HORIZON_TICKS:
        findings.fault(("problem",), "the times are too large to add up exactly; use fewer decimals or smaller times")
    findings.raise_faults()
