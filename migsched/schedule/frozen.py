"""Frozen jobs only decide the state in which their factory starts, so no algorithm sees them."""

from dataclasses import dataclass, replace

import numpy as np

from migsched.schedule.goals import goals_of
from migsched.schedule.timeline import build_timeline
from migsched.shop.objective import Goals
from migsched.shop.shop import FIRST, NOWHERE, Places, Sequences, Shop
from migsched.shop.ticks import Ints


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
    machine_ready, assembly_ready = shop.machine_ready.copy(), shop.assembly_ready.copy()
    rest = shop.with_only(free)
    setups = [replace(table, first=table.first.astype("int64")) for table in rest.setups]
    for factory, times in enumerate(timeline.factories):
        if times.jobs:
            machine_ready[factory], assembly_ready[factory] = times.jobs[-1].ends, times.makespan
            for table, original in zip(setups, shop.setups, strict=True):
                table.first[factory] = original.between[original.family[shop.frozen[factory][-1]]]
    places = shop.places and _open_places(shop.places, shop.frozen, free)
    rest = replace(rest, setups=setups, machine_ready=machine_ready, assembly_ready=assembly_ready, places=places)
    return OpenPart(rest, goals_of(timeline), free, shop.frozen)


def ends_if_next(shop: Shop) -> Ints:
    """In a shop without frozen jobs: each job's end as the first of its best factory."""
    ends = np.full(len(shop.jobs), np.iinfo(np.int64).max)
    for factory in {shop.starting_state(factory): factory for factory in range(len(shop.factories))}.values():
        setups = np.column_stack([table.first[factory, table.family] for table in shop.setups])
        done = np.maximum(shop.machine_ready[factory] + setups, shop.release[:, None]) + shop.processing
        built = np.maximum(done.max(axis=1), shop.assembly_ready[factory]) + shop.assembly
        np.minimum(ends, built, out=ends, where=shop.eligible[:, factory])
    return ends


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
