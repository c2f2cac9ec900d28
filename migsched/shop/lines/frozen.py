"""Frozen jobs only decide the state in which their factory starts, so no algorithm sees them."""

from dataclasses import dataclass, replace

import numpy as np

from migsched.shop.frozen import FrozenWork
from migsched.shop.lines.shop import FIRST, NOWHERE, LineShop, Places, Sequences
from migsched.shop.objective import Goals
from migsched.shop.shop import NO_DUE


@dataclass(frozen=True)
class OpenPart:
    """What is left to decide."""

    shop: LineShop  # of the jobs that are not frozen
    fixed: Goals  # of the frozen jobs
    _originals: list[int]
    _frozen: Sequences

    def whole(self, sequences: Sequences) -> Sequences:
        pairs = zip(self._frozen, sequences, strict=True)
        return [frozen + [self._originals[job] for job in sequence] for frozen, sequence in pairs]

    def part(self, sequences: Sequences) -> Sequences:
        number = {original: job for job, original in enumerate(self._originals)}
        return [[number[job] for job in sequence if job in number] for sequence in sequences]


def open_part(shop: LineShop) -> OpenPart:
    frozen = FrozenWork(shop)
    free, rest = frozen.open_jobs, shop.with_only(frozen.open_jobs)
    setups = [replace(table, first=table.first.astype("int64")) for table in rest.setups]
    ready = np.column_stack([shop.machine_ready, shop.assembly_ready]).clip(shop.now or 0)
    for factory, floor in enumerate(frozen.floors):
        for number, unit in enumerate(floor.units if floor.placed else []):
            ready[factory, unit.machine] = floor.open_from(number)
            if unit.machine < len(setups) and floor.family[number] is not None:
                setups[unit.machine].first[factory] = setups[unit.machine].at(factory)[floor.family[number]]
    machine_ready, assembly_ready = ready[:, :-1].copy(), ready[:, -1].copy()
    places = shop.places and _open_places(shop.places, shop.frozen, free)
    rest = replace(rest, setups=setups, machine_ready=machine_ready, assembly_ready=assembly_ready, places=places)
    return OpenPart(rest, frozen.goals, free, shop.frozen)


def tardiness_if_next(shop: LineShop) -> dict[str, int]:
    """For all open jobs at once, since a large shop has too many to time one by one in each factory."""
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
    """To be first among a factory's open jobs is to follow the last of its frozen ones that the plan knows."""
    last = [[FIRST, *(job for job in line if places.factory[job] != NOWHERE)][-1] for line in frozen]
    number = {original: job for job, original in enumerate(free)}
    factories = places.factory[free]
    previous = [
        FIRST if factory != NOWHERE and before == last[factory] else number.get(before, NOWHERE)
        for factory, before in zip(factories.tolist(), places.previous[free].tolist(), strict=True)
    ]
    return Places(factories, np.array(previous, np.int64))
