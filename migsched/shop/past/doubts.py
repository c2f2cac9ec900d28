"""Warnings about work that has begun: it is taken as reported, but does not fit its route, or holds up other work."""

from collections.abc import Iterator

from migsched.model.faults import Findings, listing
from migsched.shop.past.bars import SHORTEST_LIKELY_SHARE, FactoryBars, ReportedBar, is_before
from migsched.shop.shop import ResourceUse, Shop
from migsched.shop.timing.floor import Floor
from migsched.shop.timing.whole_plan import floors_after

_BEFORE_UNBEGUN = (
    "work has begun before an operation that it must follow, which is still planned; if that is done, report it too"
)
_TOO_SOON = "work is reported to have begun sooner than its route allows, and is taken as reported"
_BEFORE_RELEASE = "work is reported to have begun before its release"
_BEFORE_FEEDER = "jobs are reported to have begun before their feeders arrive"
CUT_SHORT = "these have no end, and are taken to have ended when other work began, after less than half their time"
_INTERRUPTED = (
    "these have pausable false and are running, but cannot end before their unit next stops;"
    " they are planned to go on after that"
)
_STARVED = "these overlap work that is now delayed, and keep their units while they wait for its parts"
_KEEPS_RESOURCE = "these keep a crew or a tool while their units stand still, and other work waits for it"
_GUESSED = "these reports name no unit, and were put on one that was free"
# A bar is said to keep its resource idle if the median unit works this many times as long as its own until it ends.
_IDLE_FACTOR = 2


def warn_of_begun_work(shop: Shop, all_bars: list[FactoryBars], findings: Findings) -> None:
    floors = floors_after(shop, [[] for _ in shop.factories]) if all_bars else []
    found: dict[str, dict[str, None]] = {}
    for bars in all_bars:
        floor = floors[bars.factory]
        doubts = [(_GUESSED, f"{bar.name} on {bars.units[bar.unit].id}") for bar in bars.guessed]
        doubts += (doubt for bar in bars.work.values() for doubt in _doubts_of_order(bar, bars, floor))
        doubts += (doubt for bar in bars.bars for doubt in _doubts_of_running(bar, floor))
        for doubt, name in doubts:
            found.setdefault(doubt, {})[name] = None
    for doubt, names in found.items():
        findings.warn(f"{doubt}: {listing(names)}")
    for (factory, name), holds in shop.begun_holds.items():
        if jobs := _too_many_at_once(holds, count := shop.scarce[factory][name]):
            what = f"{shop.factories[factory]} has {count} of {name}, but work that has begun holds more at once"
            findings.warn(f"{what}, in these jobs: {listing(shop.jobs[job] for job in jobs)}")


def _doubts_of_order(bar: ReportedBar, bars: FactoryBars, floor: Floor) -> Iterator[tuple[str, str]]:
    """Yields a warning and its subject for each way in which the work began too soon or was cut short."""
    shop, operation, route = floor.shop, bar.operation, floor.shop.route(bar.job, floor.factory)
    for position in operation.after:
        earlier, name = bars.work.get((bar.job, position)), route.operations[position].id
        if earlier is None:
            yield _BEFORE_UNBEGUN, f"{bar.name}, before {name}"
        elif bar.is_reported and _is_too_soon(bar, earlier):
            yield _TOO_SOON, f"{bar.name}, which follows {name}"
    if bar.is_reported and bar.start < max(route.release, operation.release):
        yield _BEFORE_RELEASE, bar.name
    for feeder in operation.feeders if bar.is_reported else ():
        if feeder not in shop.wholly_begun or bar.start < floor.deliveries.arrival(feeder, floor.factory):
            yield _BEFORE_FEEDER, f"{shop.jobs[bar.job]} before {shop.jobs[feeder]}"
    if bar.report.end is None and not bar.is_running:
        pauses = floor.units[bar.unit].pauses
        if pauses.worked(bar.end) - pauses.worked(bar.start) + bar.head_start < SHORTEST_LIKELY_SHARE * bar.planned:
            yield CUT_SHORT, bar.name


def _is_too_soon(bar: ReportedBar, earlier: ReportedBar) -> bool:
    if earlier.position in bar.operation.overlaps:
        return is_before(bar.edge(), earlier.edge())
    return bar.start < (earlier.end or 0) + earlier.operation.wait or is_before(bar.edge(), earlier.edge(is_end=True))


def _doubts_of_running(bar: ReportedBar, floor: Floor) -> Iterator[tuple[str, str]]:
    """Yields a warning and its subject for each way in which a bar that still runs is held up or holds up others."""
    now, end, pauses = floor.shop.now or 0, bar.end or 0, floor.units[bar.unit].pauses
    if end <= now:
        return
    name = f"operation {bar.operation.id} of job {floor.shop.jobs[bar.job]}"
    left = pauses.worked(end) - pauses.worked(now)
    if not (bar.is_setup or bar.operation.is_pausable) and left < end - now:
        yield _INTERRUPTED, name
    if bar.is_starved:
        yield _STARVED, name
    needs = floor.scarce_needs(bar.operation, bar.unit)
    if needs.names if bar.is_setup else needs.throughout:
        worked = sorted(unit.pauses.worked(end) - unit.pauses.worked(now) for unit in floor.units)
        if worked[len(worked) // 2] > _IDLE_FACTOR * left:
            yield _KEEPS_RESOURCE, name


def _too_many_at_once(holds: list[ResourceUse], count: int) -> list[int]:
    """Returns the jobs of the first holds of which more than `count` overlap, or an empty list."""
    running: list[ResourceUse] = []
    for hold in sorted(holds):
        running = [*(other for other in running if other.until > hold.since), hold]
        if len(running) > count:
            return list(dict.fromkeys(other.job for other in running))
    return []
