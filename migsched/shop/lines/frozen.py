"""Frozen jobs only decide the state in which their factory starts, so no algorithm sees them."""

from dataclasses import dataclass, replace

import numpy as np

from migsched.schedule.goals import goals_of
from migsched.schedule.timeline import build_timeline
from migsched.shop.objective import Goals
from migsched.shop.shop import FIRST, NOWHERE, Places, Sequences, Shop
from migsched.shop.work import NO_DUE


@dataclass(frozen=True)
class OpenPart:
    """What is left to decide."""

    shop: Shop  # of the jobs that are not frozen
    fixed: Goals  # of the frozen jobs
    _originals: list[int]
    _frozen: Sequences

    def whole(self, sequences: Sequences) -> Sequences:
        pairs = zip(self._frozen, sequences, strict=True)
        return [frozen + [self._originals[job] for job in sequence] for frozen, sequence in pairs]

    def part(self, sequences: Sequences) -> Sequences:
        number = {original: job for job, original in enumerate(self._originals)}
        return [[number[job] for job in sequence if job in number] for sequence in sequences]


def open_part(shop: Shop) -> OpenPart:
    frozen = {job for sequence in shop.frozen for job in sequence}
    free = [job for job in range(len(shop.jobs)) if job not in frozen]
    timeline = build_timeline(shop, shop.frozen)
    machine_ready, assembly_ready = np.zeros_like(shop.machine_ready), np.zeros_like(shop.assembly_ready)
    rest = shop.with_only(free)
    setups = [replace(table, first=table.first.astype("int64")) for table in rest.setups]
    for factory, times in enumerate(timeline.factories):
        for job, done in zip(shop.frozen[factory], times.jobs, strict=True):
            assembly_ready[factory] = done.assembly_end
            for machine, end in enumerate(done.ends):
                if end is not None:
                    original, machine_ready[factory, machine] = shop.setups[machine], end
                    setups[machine].first[factory] = original.at(factory)[original.family[job]]
    machine_ready = np.maximum(machine_ready, shop.machine_ready).clip(shop.now or 0)
    assembly_ready = np.maximum(assembly_ready, shop.assembly_ready).clip(shop.now or 0)
    places = shop.places and _open_places(shop.places, shop.frozen, free)
    rest = replace(rest, setups=setups, machine_ready=machine_ready, assembly_ready=assembly_ready, places=places)
    return OpenPart(rest, goals_of(timeline), free, shop.frozen)


def tardiness_if_next(shop: Shop) -> dict[str, int]:
    """For the open jobs that have a due date: as the next job of the best factory that can take it next."""
    if not shop.has_due_dates or not (shop := open_part(shop).shop).jobs:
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
