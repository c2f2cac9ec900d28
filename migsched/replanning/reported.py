"""The bars that have been reported, by this news or earlier. The shop checks them, and finds their units."""

from collections import defaultdict
from dataclasses import replace

from migsched.model.faults import Findings
from migsched.model.limits import Limits
from migsched.model.request import Finished, Options, PlannedOperation
from migsched.replanning.bars import Bar, OldPlan, UnitKey, worked
from migsched.replanning.jobs import Jobs
from migsched.replanning.plant import Plant
from migsched.replanning.pointers import places_in
from migsched.replanning.updating import updated
from migsched.shop.building import shop_and_bars
from migsched.shop.past import bars as shop_bars
from migsched.shop.reports import entries_of


def reported_bars(plant: Plant, jobs: Jobs, old_plan: OldPlan, limits: Limits) -> list[Bar]:
    """On each unit they are in order."""
    if not jobs.reports:
        return []
    # Only these jobs matter here, so all that they wait for counts as finished.
    own = [updated(jobs.new[name], actual=actual) for name, actual in jobs.reports.items()]
    problem = updated(
        plant.new,
        jobs=own,
        products=jobs.products or None,
        factories=[updated(factory, frozen=None) for factory in plant.factories],
        finished=[Finished(by=0, ids=list(jobs.feeders_of(jobs.reports)))],
        sequencing="per_machine",
    )
    planned: dict[str, list[str | PlannedOperation]] = {}
    for work in (one.work for one in old_plan.operations if one.work.job in jobs.reports):
        turn = PlannedOperation.model_construct(job=work.job, operation=work.entry[-1], unit=work.unit.id)
        planned.setdefault(work.unit.factory, []).append(turn)
    with places_in(plant.news, problem):
        shop, every = shop_and_bars(problem, limits, Findings(), Options.model_construct(initial_plan=planned))
    found = []
    for factory, read in ((own, read) for own in every for read in own.bars):
        unit, name = factory.units[read.unit], shop.jobs[read.job]
        key = UnitKey(shop.factories[factory.factory], [*shop.machines, None][unit.machine], unit.id)
        needs, tick = read.operation.needs.joined(unit.needs), shop.tick_millionths
        start, end, length = (ticks * tick for ticks in (read.start, read.end or 0, read.planned - read.head_start))
        bar = Bar(name, read.entry, key, start, end, length, needs.names if read.is_setup else needs.throughout)
        bar.report = read.report.given
        if read.report.end is None:
            _carry_on(bar, read, tick, plant, jobs, old_plan)
        found.append(bar)
    _check_against_finished_jobs([bar for bar in found if bar.job in jobs.told], plant, jobs)
    return found


def _check_against_finished_jobs(told: list[Bar], plant: Plant, jobs: Jobs) -> None:
    """Those are not in the shop, but what was reported of them holds too."""
    findings, clock, by_unit = Findings(), plant.clock, defaultdict(list)
    for bar in told:
        by_unit[bar.unit.factory, bar.unit.id].append(bar)
    for job in (job for job in jobs.memory.jobs.values() if job.id not in jobs.new and told):
        site = job.actual.factory if job.actual else None
        for entry, other in ((entry, one) for entry, one in entries_of(job.actual) if (site, one.unit) in by_unit):
            since, until = (clock.time(moment or other.begins, site) for moment in (other.begins, other.to))
            for bar in by_unit[site or "", other.unit or ""]:
                if bar.start < until and (
                    since <= bar.start if bar.has_assumed_end or bar.is_running else since < bar.end
                ):
                    span = f"from {clock.shown(since, is_start=True)} to {clock.shown(until)}"
                    detail = f"{bar} overlaps {replace(bar, job=job.id, entry=entry)}, which was reported {span}"
                    findings.fault(("jobs", jobs.positions[bar.job], "actual", *bar.entry), detail)
    findings.raise_faults()


def _carry_on(bar: Bar, read: shop_bars.Bar, tick: int, plant: Plant, jobs: Jobs, old_plan: OldPlan) -> None:
    """For a bar whose end is not reported. If no news speaks of its job, it ends as the old plan has it."""
    lost = (one for one in old_plan.lost_setups if (one.job, one.entry) == (bar.job, bar.entry))
    planned = next(lost, None) or old_plan.bars.get((bar.job, bar.entry))
    if planned and planned.unit == bar.unit:
        earlier = dict(entries_of(jobs.old[bar.job].actual)).get(bar.entry)
        has_progress = earlier is not None and (earlier.remaining, earlier.quantity_done) != (None, None)
        if has_progress or not worked(old_plan.pauses(bar.unit), planned.start, bar.start):
            bar.planned, bar.length, bar.is_ahead = planned, planned.length, planned.length < bar.length
    if bar.planned:
        bar.end = old_plan.pauses(bar.unit).finish(bar.start, bar.length)
    if read.next_start is not None:
        is_guess = bar.is_setup and not bar.planned  # the shop did not know what the unit was set up for
        bar.end = read.next_start * tick if is_guess else min(bar.end, read.next_start * tick)
        bar.is_followed = True
    else:
        bar.is_running = bar.job in jobs.told or not (plant.news.as_planned and bar.planned)
