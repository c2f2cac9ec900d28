"""Folds frozen jobs and begun work into the state in which their factory starts, so that no algorithm sees them."""

from dataclasses import dataclass, replace

import numpy as np

from migsched.shop.clock.pauses import FactoryPauses, Pauses
from migsched.shop.lines.shop import FIRST, NOWHERE, LineShop, Places, Sequences
from migsched.shop.objective import Goals
from migsched.shop.shop import NO_DUE, MachineSetups, Unit
from migsched.shop.timing.frozen import FrozenWork


@dataclass(frozen=True)
class OpenPart:
    """The part of a shop that is left to decide. Its jobs are numbered anew."""

    shop: LineShop  # of the jobs that are not frozen
    frozen_goals: Goals  # of the frozen jobs
    _originals: list[int]
    _frozen: Sequences

    def with_frozen(self, sequences: Sequences) -> Sequences:
        """Turns sequences of the open part into those of the whole shop, with the frozen jobs first."""
        pairs = zip(self._frozen, sequences, strict=True)
        return [frozen + [self._originals[job] for job in sequence] for frozen, sequence in pairs]

    def part(self, sequences: Sequences) -> Sequences:
        """Turns sequences of the whole shop into those of the open part."""
        number = {original: job for job, original in enumerate(self._originals)}
        return [[number[job] for job in sequence if job in number] for sequence in sequences]


def open_part(shop: LineShop) -> OpenPart:
    frozen = FrozenWork(shop)
    free, rest = frozen.open_jobs, shop.with_only(frozen.open_jobs)
    setups = [replace(table, first=table.first.astype("int64")) for table in rest.setups]
    ready = np.column_stack([shop.machine_ready, shop.assembly_ready]).clip(shop.now or 0)
    for factory, floor in enumerate(frozen.floors):
        for number, unit in enumerate(floor.units if floor.placed or factory in shop.begun else []):
            ready[factory, unit.machine] = floor.open_from(number)
            if unit.machine < len(setups) and floor.family[number] is not None:
                setups[unit.machine].first[factory] = setups[unit.machine].at(factory)[floor.family[number]]
    machine_ready, assembly_ready = ready[:, :-1].copy(), ready[:, -1].copy()
    places = shop.places and _open_places(shop.places, shop.frozen, free)
    rest = replace(rest, setups=setups, machine_ready=machine_ready, assembly_ready=assembly_ready, places=places)
    if begun := {number: job for number, job in enumerate(free) if job in frozen.homes}:
        rest = _without_begun_parts(rest, begun, frozen)
    return OpenPart(rest, frozen.goals, free, shop.frozen)


def _without_begun_parts(shop: LineShop, begun: dict[int, int], frozen: FrozenWork) -> LineShop:
    """Returns the shop in which each begun job skips the machines on which it has begun.

    `begun` has, by open job, its number in the whole shop. Such a job's assembly must still wait for the parts that are
    running. Where nothing else sees to that, the job gets an operation of no length on a machine of its own, which is
    free when the last of them ends.
    """
    uses, processing = shop.work.variants.uses.copy(), shop.work.variants.processing.copy()
    awaited: list[list[tuple[int, int]]] = [[] for _ in shop.factories]  # a variant, and when its parts end
    for job, original in begun.items():
        floor = frozen.floors[frozen.homes[original]]
        variant, machines = int(shop.work.variants_in(floor.factory)[job]), list(floor.turns[original])
        uses[variant, machines], processing[variant, machines] = False, 0
        others = (shop.machine_ready[floor.factory] + processing[variant]) * uses[variant]
        if (end := floor.end_of(original)) > max(others.max(), shop.assembly_ready[floor.factory]):
            awaited[floor.factory].append((variant, end))
    count = max(map(len, awaited))
    added = (0, 0), (0, count)
    uses, processing, ready = np.pad(uses, added), np.pad(processing, added), np.pad(shop.machine_ready, added)
    ready[:, len(shop.machines) :] = frozen.shop.now or 0
    for factory, own in enumerate(awaited):
        for machine, (variant, end) in enumerate(own, start=len(shop.machines)):
            uses[variant, machine], ready[factory, machine] = True, end
    work = replace(shop.work, variants=shop.work.variants._replace(uses=uses, processing=processing))
    return replace(_with_idle_machines(shop, count), work=work, machine_ready=ready)


def _with_idle_machines(shop: LineShop, count: int) -> LineShop:
    """Adds `count` machines to each factory, with no setups and no pauses of their own.

    The caller gives them their times.
    """
    first, nothing = len(shop.machines), np.zeros((len(shop.factories), 1), np.int64)
    no_setups = MachineSetups(np.zeros(len(shop.jobs), np.int64), [nothing[:1]], nothing[:, 0], nothing)
    pauses = {one: FactoryPauses(one.common, [*one.own[:-1], *[Pauses()] * count, one.own[-1]]) for one in shop.pauses}
    added = [Unit("", machine, 0, Pauses(), 0, 0, None, None) for machine in range(first, first + count)]
    return replace(
        shop,
        machines=[*shop.machines, *[""] * count],
        setups=[*shop.setups, *[no_setups] * count],
        pauses=[pauses[one] for one in shop.pauses],
        stated_units=[
            sorted(
                [*(one._replace(machine=one.machine + count * (one.machine == first)) for one in units), *added],
                key=lambda unit: unit.machine,
            )
            for units in shop.stated_units
        ],
    )


def tardiness_if_next(shop: LineShop) -> dict[str, int]:
    """Returns, by job id, how late each open job with a due date would be as the next job of its best factory.

    It times all jobs at once, since a large shop has too many to time one by one in each factory.
    """
    if not (shop := open_part(shop).shop).jobs:
        return {}
    least = np.full(len(shop.jobs), NO_DUE)
    for factory in shop.unlike_factories():
        times = shop.work.at(factory)
        setups = shop.first_setups(factory) * times.uses
        is_barred = (setups >= (shop.never or NO_DUE)).any(axis=1) | ~shop.eligible[:, factory]
        late_by = np.maximum(shop.ends_alone(factory, setups * ~is_barred[:, None]) - times.due, 0)
        np.minimum(least, late_by, out=least, where=~is_barred)
    known = (least != NO_DUE) & (shop.least.due != NO_DUE)
    return {shop.jobs[job]: int(least[job]) for job in np.flatnonzero(known)}


def _open_places(places: Places, frozen: Sequences, free: list[int]) -> Places:
    """Returns the initial plan's places for the open jobs, in their new numbers.

    To be first among a factory's open jobs is to follow the last of its frozen ones that the plan knows.
    """
    last = [[FIRST, *(job for job in line if places.factory[job] != NOWHERE)][-1] for line in frozen]
    number = {original: job for job, original in enumerate(free)}
    factories = places.factory[free]
    previous = [
        FIRST if factory != NOWHERE and before == last[factory] else number.get(before, NOWHERE)
        for factory, before in zip(factories.tolist(), places.previous[free].tolist(), strict=True)
    ]
    return Places(factories, np.array(previous, np.int64))
