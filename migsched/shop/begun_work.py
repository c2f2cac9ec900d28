"""Warnings about work that has begun: too early by our times, or so that it now holds up other work."""

from migsched.model.faults import Findings, listing
from migsched.shop.floor import Floor, Placed
from migsched.shop.floors import floors_after
from migsched.shop.shop import Shop


def warn_of_begun_work(shop: Shop, findings: Findings) -> None:
    if shop.progress and shop.sequencing == "per_machine":
        floors = floors_after(shop, shop.frozen)
        _warn_of_early_starts(shop, floors, findings)
        _warn_of_running_work(shop, floors, findings)


def _warn_of_early_starts(shop: Shop, floors: list[Floor], findings: Findings) -> None:
    """A reported start holds, even if the job's feeder was not there by our times."""
    early = [
        f"{shop.jobs[placed.job]} before {shop.jobs[feeder]}"
        for floor in floors
        for placed in floor.placed
        for feeder in placed.operation.feeders
        if placed.times.start < floor.deliveries.arrival(feeder, floor.factory)
    ]
    if early:
        findings.warn(f"jobs are reported to have begun before their feeders arrive: {listing(dict.fromkeys(early))}")


def _warn_of_running_work(shop: Shop, floors: list[Floor], findings: Findings) -> None:
    running = [
        (floor, placed)
        for floor in floors
        for placed in floor.placed
        if placed.job in shop.progress and shop.progress[placed.job].has_begun(placed.position)
        if placed.times.end > (shop.now or 0)
    ]
    for applies, warning in _WARNINGS:
        names = [
            f"operation {one.times.id} of job {shop.jobs[one.job]}" for floor, one in running if applies(floor, one)
        ]
        if names:
            findings.warn(f"{warning}: {listing(names)}")


def _is_cut(floor: Floor, placed: Placed) -> bool:
    times, pauses = placed.times, floor.units[placed.times.unit].pauses
    is_whole = pauses.worked(times.end) - pauses.worked(times.start) == times.end - times.start
    return times.start < (floor.shop.now or 0) and not (is_whole or placed.operation.is_pausable)


def _runs_out_of_parts(floor: Floor, placed: Placed) -> bool:
    begun = floor.shop.progress[placed.job].operations.get(placed.position)
    return begun is not None and placed.times.end > begun.end(floor.units[placed.times.unit].pauses, placed.work)


def _keeps_a_resource_idle(floor: Floor, placed: Placed) -> bool:
    """Whether its unit stands still, while the other units work, for longer than the rest of the hold takes."""
    own, now = floor.units[placed.times.unit].pauses, floor.shop.now or 0
    for name, _, since, until in placed.times.holds(own):
        if name in floor.pools and since < now < until:
            worked = sorted(unit.pauses.worked(until) - unit.pauses.worked(now) for unit in floor.units)
            if worked[len(worked) // 2] > 2 * (own.worked(until) - own.worked(now)):
                return True
    return False


_WARNINGS = (
    (
        _is_cut,
        "these have pausable false and are running, but cannot end before their unit next stops;"
        " they are planned to go on after that",
    ),
    (_runs_out_of_parts, "these overlap work that is now delayed, and keep their units while they wait for its parts"),
    (
        _keeps_a_resource_idle,
        "these keep a crew or a tool while their units stand still, and other work waits for it",
    ),
)
