"""Frozen jobs only decide the state in which their factory starts, so no algorithm sees them."""

from dataclasses import dataclass, replace

from migsched.schedule.timeline import build_timeline
from migsched.shop.shop import MachineSetups, Sequences, Shop


@dataclass(frozen=True)
class OpenPart:
    """What is left to decide."""

    shop: Shop  # of the jobs that are not frozen
    floor: int  # when the last frozen job ends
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
    setups = [MachineSetups(table.family[free], table.between, table.first.astype("int64")) for table in shop.setups]
    for factory, times in enumerate(timeline.factories):
        if times.jobs:
            machine_ready[factory], assembly_ready[factory] = times.jobs[-1].ends, times.makespan
            for table, original in zip(setups, shop.setups, strict=True):
                table.first[factory] = original.between[original.family[shop.frozen[factory][-1]]]
    rest = replace(
        shop,
        jobs=[shop.jobs[job] for job in free],
        families=[shop.families[job] for job in free],
        metadata=[shop.metadata[job] for job in free],
        processing=shop.processing[free],
        assembly=shop.assembly[free],
        release=shop.release[free],
        eligible=shop.eligible[free],
        setups=setups,
        machine_ready=machine_ready,
        assembly_ready=assembly_ready,
        frozen=[[] for _ in shop.factories],
    )
    return OpenPart(rest, timeline.makespan, free, shop.frozen)
