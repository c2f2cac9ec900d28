"""The resources that the frozen work is reported to have taken. Other work waits for them, wherever it is listed."""

from collections import defaultdict
from dataclasses import replace

from migsched.model.faults import Findings, listing
from migsched.shop.floors import floors_after
from migsched.shop.shop import Hold, Shop


def begun_holds(shop: Shop, findings: Findings) -> dict[tuple[int, str], list[Hold]]:
    """By factory and scarce resource. Reports that need more of one than there is are taken, with a warning."""
    holds = defaultdict(list)
    for floor in floors_after(replace(shop, scarce={}), shop.frozen) if shop.progress and shop.scarce else []:
        for placed in floor.placed:
            if placed.job in shop.progress and shop.progress[placed.job].has_begun(placed.position):
                for name, _, since, until in placed.times.holds(floor.units[placed.times.unit].pauses):
                    if name in shop.scarce.get(floor.factory, {}):
                        holds[floor.factory, name].append(Hold(since, until, placed.job, placed.position))
    for (factory, name), own in holds.items():
        count = shop.scarce[factory][name]
        if jobs := _too_many_at_once(own, count):
            what = f"{shop.factories[factory]} has {count} of {name}, but work that has begun holds more at once"
            findings.warn(f"{what}, in these jobs: {listing(shop.jobs[job] for job in jobs)}")
    return dict(holds)


def _too_many_at_once(holds: list[Hold], count: int) -> list[int]:
    """The jobs of the first holds that overlap more than `count` deep."""
    running: list[Hold] = []
    for hold in sorted(holds):
        running = [*(other for other in running if other.until > hold.since), hold]
        if len(running) > count:
            return list(dict.fromkeys(other.job for other in running))
    return []
