"""Turns a caller's plan, which has job ids by factory, into sequences."""

from itertools import islice

import numpy as np

from migsched.model.faults import Findings, Place, listing, suggestion
from migsched.model.request import Factory, Plan
from migsched.shop.lines.shop import FIRST, NOWHERE, LineShop, Places, Sequences
from migsched.shop.timing.whole_plan import forbidden_changeovers

_MAX_NAMED_MISSING = 50  # enough to mend a plan by, without an endless message


def complete_plan(shop: LineShop, plan: Plan, findings: Findings) -> Sequences:
    """Reads a plan to evaluate. Everything that is wrong with it is a fault."""
    jobs = {name: job for job, name in enumerate(shop.jobs)}
    sequences: Sequences = [[] for _ in shop.factories]
    entries = _entries(shop, plan, ("plan",), findings)
    for factory, name, place in entries:
        if not findings.check_known(name, jobs, place, "job"):
            continue
        if not shop.eligible[jobs[name], factory]:
            findings.fault(place, f"job {name} may not be made in {shop.factories[factory]}")
        sequences[factory].append(jobs[name])
    done = shop.wholly_begun  # where the plan has these makes no difference
    for name, sequence, frozen in zip(shop.factories, sequences, shop.frozen, strict=True):
        rest = [job for job in sequence if job not in done]
        for position in (position for position, job in enumerate(frozen) if job in done):
            rest.insert(position, frozen[position])
        sequence[:] = rest
        if sequence[: len(frozen)] != frozen:
            first = listing(shop.jobs[job] for job in frozen)
            findings.fault(("plan", name), f"factory {name} must start with its frozen jobs, in order: {first}")
    planned = {name for names in plan.values() for name in names}
    if missing := [name for job, name in enumerate(shop.jobs) if name not in planned and job not in done]:
        noun = "job" if len(missing) == 1 else "jobs"
        findings.fault(("plan",), f"the plan lacks {noun} {listing(missing, _MAX_NAMED_MISSING)}")
    findings.raise_faults()
    for factory, step, changeover in forbidden_changeovers(shop, sequences):
        position = sequences[factory].index(step.job)
        findings.fault(("plan", shop.factories[factory], position), f"the plan needs {changeover}")
    findings.raise_faults()
    return sequences


def starting_plan(shop: LineShop, plan: Plan, findings: Findings) -> Sequences:
    """Reads a plan to start from. It may be older than the problem, so what does not fit gives way with a warning."""
    jobs = {name: job for job, name in enumerate(shop.jobs)}
    frozen = {job for sequence in shop.frozen for job in sequence}
    sequences = [list(sequence) for sequence in shop.frozen]
    gone, barred, overruled = [], [], []
    positions = [0] * len(shop.factories)
    for factory, name, _ in _entries(shop, plan, ("options", "initial_plan"), findings):
        if name not in jobs:
            gone.append(name)
            continue
        job = jobs[name]
        if job in frozen:
            is_there = shop.frozen[factory][positions[factory] : positions[factory] + 1] == [job]
            if not is_there and job not in shop.reported:
                overruled.append(name)
        elif shop.eligible[job, factory]:
            sequences[factory].append(job)
        else:
            barred.append(name)
        positions[factory] += 1
    findings.raise_faults()
    for names, what in (
        (gone, "are no longer in the problem were dropped"),
        (barred, "may not be made in their factory were moved"),
        (overruled, "are frozen in another place were put there"),
    ):
        if names:
            findings.warn(f"jobs of initial_plan that {what}: {listing(names)}")
    for *_, changeover in islice(forbidden_changeovers(shop, sequences), 1):
        findings.warn(f"initial_plan cannot stay as it is, since it needs {changeover}")
    return sequences


def places_in(shop: LineShop, plan: Plan) -> Places:
    """Returns where the plan, as it was written, has each job. It must have passed `starting_plan`."""
    jobs = {name: job for job, name in enumerate(shop.jobs)}
    places = Places(*np.full((2, len(jobs)), NOWHERE))
    for factory, name in enumerate(shop.factories):
        known = [jobs[job] for job in plan.get(name, []) if isinstance(job, str) and job in jobs]
        known = [job for job in known if job not in shop.wholly_begun]
        places.factory[known], places.previous[known] = factory, [FIRST, *known][:-1]
    return places


def _entries(shop: LineShop, plan: Plan, root: Place, findings: Findings) -> list[tuple[int, str, Place]]:
    """Returns the factory, job id and place of each job's first mention in a known factory."""
    entries = []
    planned_in: dict[str, str] = {}
    for factory, names in plan.items():
        if not findings.check_known(factory, shop.factories, (*root, factory), "factory"):
            continue
        index = shop.factories.index(factory)
        for position, name in enumerate(names):
            assert isinstance(name, str)  # single operations make a shop sequence per machine
            place = (*root, factory, position)
            if name in planned_in:
                findings.fault(place, f"job {name} is planned twice: in {planned_in[name]} and in {factory}")
            else:
                planned_in[name] = factory
                entries.append((index, name, place))
    return entries


def frozen_plan(shop: LineShop, factories: list[Factory], findings: Findings) -> Sequences:
    jobs = {name: job for job, name in enumerate(shop.jobs)}
    sequences: Sequences = [[] for _ in factories]
    frozen_in: dict[str, str] = {}
    for index, factory in enumerate(factories):
        for position, name in enumerate(map(str, factory.frozen or [])):
            place = ("problem", "factories", index, "frozen", position)
            if name not in jobs:
                findings.fault(place, f"factory {factory.id}: there is no job {name} to freeze{suggestion(name, jobs)}")
            elif name in frozen_in:
                findings.fault(place, f"job {name} is frozen twice: in {frozen_in[name]} and in {factory.id}")
            elif not shop.eligible[jobs[name], index]:
                cause = "is not among its factories, or lacks a machine for it"
                findings.fault(place, f"job {name} is frozen in {factory.id}, which {cause}")
            else:
                sequences[index].append(jobs[name])
            frozen_in[name] = factory.id
    findings.raise_faults()
    return sequences
