"""Checks a problem's fields against each other, and builds its shop."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, suggestion
from migsched.model.limits import NO_LIMITS, Limits
from migsched.model.request import Factory, Job, Problem
from migsched.shop.downtime import Standstills, pauses_in_ticks, read_standstills
from migsched.shop.job_times import JobReader
from migsched.shop.moments import Moments
from migsched.shop.plans import forbidden_changeovers
from migsched.shop.progress import ProgressReader
from migsched.shop.setups import read_setups
from migsched.shop.shop import MachineSetups, Sequences, Shop
from migsched.shop.ticks import Scale, millionths_of, time_of

_MAX_HORIZON_TICKS = 2**61  # leaves room for sums in 64 bits


def build_shop(problem: Problem, limits: Limits, findings: Findings) -> Shop:
    jobs = problem.jobs
    machines = _machines(problem, limits, findings)
    factories = listed_factories(problem, limits)
    factory_index = findings.index((factory.id for factory in factories), ("problem", "factories"), "factory", ("id",))
    job_index = findings.index((job.id for job in jobs), ("problem", "jobs"), "job", ("id",))
    findings.raise_faults()

    moments = Moments(problem, factories, findings)
    now = None if problem.now is None else millionths_of(moments.read(problem.now, ("problem", "now")))
    ready = np.array([_ready(factory, index, machines, moments, findings) for index, factory in enumerate(factories)])
    standstills = read_standstills(factories, machines, problem.time_unit, moments, findings)
    eligible = _eligibility(jobs, factory_index, findings)
    frozen = _frozen(factories, job_index, eligible, findings)
    for index, job in enumerate(jobs):
        if job.metadata:
            _check_metadata(job, ("problem", "jobs", index, "metadata"), limits, findings)
    table = JobReader(machines, factories, moments, findings).read(jobs, eligible, limits)
    findings.raise_faults()
    uses, variant = table.uses, np.broadcast_to(table.variant, eligible.shape)
    progress = ProgressReader(jobs, machines, now, moments, findings).read(frozen, lambda j, f: uses[variant[j, f]])
    setups = read_setups(problem, machines, factories, lambda k: uses[table.variant, k] & eligible, limits, findings)

    matrices = {id(matrix): matrix for one in setups for matrix in (*one.tables, one.first)}.values()
    pause_times = (times for factory in standstills for times in factory.times if times.size)
    begun = (bar for job in progress.values() for bar in job.bars)
    past = np.array([time_of(time or 0, 1) for bar in ([now], *begun) for time in bar], np.float64)
    scale = Scale.fitting([table.times, ready, past, *pause_times, *map(_allowed, matrices)])
    weights = np.array([1 if job.weight is None else job.weight for job in jobs], np.float64)
    weight_scale = Scale.fitting([weights])
    for what, fitted in (("times", scale), ("weights", weight_scale)):
        if fitted.rounded:
            findings.warn(f"some {what} have more than six decimals, and were rounded")
    shop = Shop(
        jobs=list(job_index),
        machines=machines,
        factories=list(factory_index),
        work=table.in_ticks(scale),
        weight=weight_scale.ticks(weights),
        eligible=eligible,
        setups=_in_ticks(setups, scale, 0),
        machine_ready=scale.ticks(ready[:, :-1]),
        assembly_ready=scale.ticks(ready[:, -1]),
        pauses=pauses_in_ticks(standstills, scale),
        frozen=frozen,
        now=now and now // scale.tick_millionths,
        progress={job: done.in_ticks(scale.tick_millionths) for job, done in progress.items()},
        tick_millionths=scale.tick_millionths,
        weight_millionths=weight_scale.tick_millionths,
        time_unit=problem.time_unit,
        calendar=moments.calendar,
        timezones=[calendar.timezone for calendar in moments.factory_calendars] or [None] * len(factories),
        families=[job.family for job in jobs],
        metadata=[job.metadata or {} for job in jobs],
        due_stamps=moments.due_stamps(jobs, factory_index),
    )
    # A power of two is exact in the kernels' floats too.
    never = 2 << shop.horizon().bit_length() if any(_allowed(matrix) is not matrix for matrix in matrices) else 0
    _check_size(shop, never, standstills, limits, findings)
    if never:
        shop = replace(shop, setups=_in_ticks(setups, scale, never), never=never)
    for factory, position, changeover in forbidden_changeovers(shop, frozen):
        findings.fault(("problem", "factories", factory, "frozen", position), f"the frozen jobs need {changeover}")
    findings.raise_faults()
    return shop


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


def listed_factories(problem: Problem, limits: Limits = NO_LIMITS) -> list[Factory]:
    count = problem.factories if isinstance(problem.factories, int) else len(problem.factories)
    limits.check("max_factories", count, f"there are {count:,} factories", ("problem", "factories"))
    if isinstance(problem.factories, int):
        return [Factory(id=f"F{number + 1}") for number in range(count)]
    return problem.factories


def _ready(factory: Factory, index: int, machines: list[str], moments: Moments, findings: Findings) -> list[float]:
    """When each machine, and then the assembly machine, is free."""
    place = "problem", "factories", index
    available = {name: state.available_at for name, state in (factory.machines or {}).items()}
    for name in available:
        findings.check_known(name, machines, (*place, "machines", name), "machine", f"factory {factory.id}: ")
    opens = moments.read(factory.available_at, (*place, "available_at"), index)
    ready = [moments.read(available.get(name), (*place, "machines", name, "available_at"), index) for name in machines]
    ready.append(moments.read(factory.assembly_available_at, (*place, "assembly_available_at"), index))
    return [float(max(opens, time)) for time in ready]


def _eligibility(jobs: list[Job], factories: dict[str, int], findings: Findings) -> NDArray[np.bool_]:
    eligible = np.ones((len(jobs), len(factories)), np.bool_)
    for index, job in enumerate(jobs):
        if job.factories is None:
            continue
        place = ("problem", "jobs", index, "factories")
        if not job.factories:
            findings.fault(place, f"job {job.id} has no factory that may make it; leave the field out to allow all")
        for position, name in enumerate(job.factories):
            findings.check_known(name, factories, (*place, position), "factory", f"job {job.id}: ")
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


def _allowed(matrix: NDArray[Any]) -> NDArray[Any]:
    """With 0 for a forbidden changeover; the same array if it has none."""
    return np.where(np.isinf(matrix), 0, matrix) if matrix.max() == np.inf else matrix


def _in_ticks(setups: list[MachineSetups], scale: Scale, never: int) -> list[MachineSetups]:
    done: dict[int, NDArray[Any]] = {}

    def narrowest(matrix: NDArray[Any]) -> NDArray[Any]:
        if id(matrix) not in done:
            ticks = scale.ticks(_allowed(matrix))
            if never:
                ticks[np.isinf(matrix)] = never
            done[id(matrix)] = ticks.astype(np.min_scalar_type(-1 - int(ticks.max())))
        return done[id(matrix)]

    return [one.changed(narrowest) for one in setups]


def _check_size(shop: Shop, never: int, standstills: list[Standstills], limits: Limits, findings: Findings) -> None:
    if max(shop.horizon(), never * len(shop.jobs)) > _MAX_HORIZON_TICKS:
        findings.fault(("problem",), "the times are too large to add up exactly; use fewer decimals or smaller times")
    findings.raise_faults()
    ready, work = (time_of(ticks, shop.tick_millionths) for ticks in shop.load())
    count = sum(factory.count(ready, work) for factory in standstills)
    what = f"the factories' machines would have about {count:,} pauses in all before the plan's end"
    limits.check("max_pauses", count, what, ("problem", "factories"))
