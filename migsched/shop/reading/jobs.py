"""Reads what a job has in any shop: its product, its form, its factories, its `processing` and its metadata."""

import json
from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from string import digits
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place, counted, listing
from migsched.model.limits import Limits
from migsched.model.request import Job, Operation, Problem, Product
from migsched.model.routes import ASSEMBLY

_MAX_TYPO_CHECKS = 100  # each compares one name with all the usual ones, which is slow
_TYPO_SIMILARITY = 0.75  # by difflib; a lower one finds more typos, and warns of more names that are meant


def with_product(job: Job, product: Product | None) -> Job:
    """Returns the job with the fields that it leaves out taken from its product.

    A job's own `processing` replaces the product's operations too.
    """
    if product is None:
        return job
    taken = {name: value for name, value in product if value is not None and getattr(job, name) is None}
    if job.processing is not None:
        taken.pop("operations", None)
    return job.model_copy(update=taken)


def jobs_with_products(problem: Problem, findings: Findings) -> list[Job]:
    """Returns the jobs with their products' fields.

    It checks that each has either operations, or processing times and an assembly.
    """
    products, jobs = problem.products or {}, []
    for index, written in enumerate(problem.jobs):
        place, owner = ("problem", "jobs", index), f"job {written.id}: "
        jobs.append(job := with_product(written, products.get(written.product or "")))
        if job.product and not findings.check_known(job.product, products, (*place, "product"), "product", owner):
            continue
        if job.operations and job.processing is not None:
            findings.fault((*place, "operations"), f"{owner}operations take the place of processing; give only one")
        elif not job.operations and job.processing is None:
            findings.fault((*place, "processing"), f"{owner}processing is missing, and it has no operations either")
        elif not job.operations and job.assembly is None:
            findings.fault((*place, "assembly"), f"{owner}assembly is missing")
    findings.raise_faults()
    if idle := [job.id for job in jobs if job.quantity not in (None, 1) and not _counts_pieces(job)]:
        findings.warn(f"quantity changes no time of these jobs, which have no per_piece: {listing(idle)}")
    return jobs


def machines_of(problem: Problem, jobs: list[Job], limits: Limits, findings: Findings) -> tuple[list[str], list[str]]:
    """Returns all production machines, and those at the front of that list that `processing` has times for."""
    if problem.machines:
        machines = for_processing = list(findings.index(problem.machines, ("problem", "machines"), "machine"))
    else:
        for_processing = _named_by_processing(jobs, findings) if jobs else ["M1"]  # a line needs a machine
        uses = Counter(name for job in jobs for operation in job.operations or [] for name in machine_names(operation))
        if any(job.assembly is not None for job in jobs):
            del uses[ASSEMBLY]  # the operation is one for the assembly machine
        machines = list(dict.fromkeys([*for_processing, *uses]))
    count = len(machines)
    limits.check("max_machines", count, f"there are {count:,} machines", ("problem", "machines"))
    if not problem.machines and uses:
        _warn_of_typos(uses, findings)
    return machines, for_processing


def machine_names(operation: Operation) -> Iterator[str]:
    yield from operation.one_of or filter(None, [operation.machine])


def eligibility(jobs: list[Job], factories: dict[str, int], findings: Findings) -> NDArray[np.bool_]:
    """Returns, by [job, factory], whether the job may be made there, as far as its own fields say."""
    eligible = np.ones((len(jobs), len(factories)), np.bool_)
    for index, job in enumerate(jobs):
        place = ("problem", "jobs", index, "factories")
        if job.factories is not None:
            if not job.factories:
                detail = f"job {job.id} has no factory that may make it; leave the field out to allow all"
                findings.fault(place, detail)
            for position, name in enumerate(job.factories):
                findings.check_known(name, factories, (*place, position), "factory", f"job {job.id}: ")
            allowed = set(job.factories)
            eligible[index] = [name in allowed for name in factories]
        for name in job.at or {}:
            at = ("problem", "jobs", index, "at", name)
            is_known = findings.check_known(name, factories, at, "factory", f"job {job.id}: ")
            if is_known and not eligible[index, factories[name]]:
                findings.fault(at, f"job {job.id} has times at {name}, which is not among its factories")
        if job.held_in and findings.check_known(
            job.held_in, factories, (*place[:-1], "held_in"), "factory", f"job {job.id}: "
        ):
            if eligible[index, factories[job.held_in]]:
                eligible[index] = np.arange(len(factories)) == factories[job.held_in]
            else:  # an ERP that has changed the job's factories knows nothing of the hold
                findings.warn(f"job {job.id} is not held in {job.held_in}, which is not among its factories")
    return eligible


def own_processing(job: Job, machines: list[str], place: Place, findings: Findings) -> dict[int, float | None]:
    """Returns the job's own `processing` by machine number, and checks that it has every machine."""
    processing = processing_by_machine(job, job.processing, machines, (*place, "processing"), findings)
    if isinstance(job.processing, dict) and (missing := [name for name in machines if name not in job.processing]):
        detail = f"job {job.id} has no processing time for {listing(missing)}; write null if it skips a machine"
        findings.fault((*place, "processing"), detail)
    return processing


def processing_by_machine(
    job: Job, times: Any, machines: list[str], place: Place, findings: Findings
) -> dict[int, float | None]:
    """Returns a list or a dict of processing times by machine number, in the order of the machines."""
    if isinstance(times, dict):
        check_machines(job, times, machines, place, findings)
        return {column: times[machine] for column, machine in enumerate(machines) if machine in times}
    if times is not None and len(times) != len(machines):
        there_are = "there is 1 machine" if len(machines) == 1 else f"there are {len(machines)} machines"
        findings.fault(place, f"job {job.id} has {counted(len(times), 'processing time')}, but {there_are}")
    return dict(enumerate((times or [])[: len(machines)]))


def check_machines(job: Job, names: Any, machines: list[str], place: Place, findings: Findings) -> None:
    for name in names:
        findings.check_known(name, machines, (*place, name), "machine", f"job {job.id}: ")


def check_metadata(metadata: dict[str, Any], owner: str, place: Place, limits: Limits, findings: Findings) -> None:
    try:
        size = len(json.dumps(metadata, allow_nan=False, ensure_ascii=False).encode())
    except (TypeError, ValueError):
        findings.fault(place, f"{owner}: metadata must be plain JSON, without NaN or infinite numbers")
        return
    limits.check("max_metadata_bytes", size, f"{owner} has {size:,} bytes of metadata", place)
    depth = _depth(metadata)
    limits.check("max_nesting", depth, f"{owner} has metadata nested {depth} deep", place)


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


def _counts_pieces(job: Job) -> bool:
    """Says whether the job's `quantity` can have any effect on its times."""
    if job.actual:  # a report may say how many are done
        return True
    owners = (one for operation in job.operations or [] for one in (operation, *(operation.one_of or {}).values()))
    return any(getattr(owner, "per_piece", None) is not None for owner in owners)


def _named_by_processing(jobs: list[Job], findings: Findings) -> list[str]:
    """Returns the machines that the first job with `processing` names, or M1, M2 and so on for a list."""
    for index, job in enumerate(jobs):
        if job.processing is not None:
            if not job.processing:
                findings.fault(("problem", "jobs", index, "processing"), f"job {job.id} has no processing times")
            numbered = [f"M{number + 1}" for number in range(len(job.processing))]
            is_named = isinstance(job.processing, dict) and set(job.processing) != set(numbered)
            names = [str(name) for name in job.processing] if is_named else numbered
            if is_named and len(names) > 1 and any(isinstance(other.processing, list) for other in jobs):
                order = f"in the order of job {job.id}'s fields ({listing(names)}), which not every program keeps"
                findings.warn(f"lists of processing times were read {order}; give problem.machines")
            return names
    return []


def _warn_of_typos(uses: Counter[str], findings: Findings) -> None:
    """Warns of machine names that look misspelt.

    Without a list of the machines, a misspelt name is a new machine with nothing else to do.
    """
    findings.warn_of_lookalikes(uses, "machine")
    usual = [name for name, count in uses.items() if count > 1]
    for name in [name for name, count in uses.items() if count == 1][:_MAX_TYPO_CHECKS]:
        for near in get_close_matches(name, usual, n=1, cutoff=_TYPO_SIMILARITY):
            if near.rstrip(digits) != name.rstrip(digits):
                findings.warn(f"only one operation uses the machine {name}, which counts as another one than {near}")
