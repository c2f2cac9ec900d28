"""Makes bars of the reports, from this news or earlier. A shop is built to check them and to find their units."""

from dataclasses import replace

from migsched.model.faults import Findings
from migsched.model.limits import Limits
from migsched.model.request import Finished, Options, PlannedOperation
from migsched.replanning.fault_pointers import places_in
from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.bars import OldPlan, PastBar, UnitKey, worked
from migsched.replanning.updating import updated
from migsched.shop.building import shop_and_bars
from migsched.shop.past import bars as shop_bars
from migsched.shop.past.finished_work import FinishedBar
from migsched.shop.reading.reports import entries_of


def reported_bars(plant: MergedPlant, jobs: MergedJobs, old_plan: OldPlan, limits: Limits) -> list[PastBar]:
    """Returns the bars of all reports. Those of one unit are in order."""
    if not jobs.reports:
        return []
    # Only these jobs matter here, so all that they wait for counts as finished.
    own = [updated(jobs.new[name], actual=actual) for name, actual in jobs.reports.items()]
    gone = [job for job in jobs.memory.jobs.values() if job.id not in jobs.new]
    problem = updated(
        plant.new,
        jobs=own,
        products=jobs.products or None,
        factories=[updated(factory, frozen=None) for factory in plant.factories],
        finished=[Finished(by=0, ids=list(jobs.feeders_of(jobs.reports)), jobs=gone)],
        sequencing="per_machine",
    )
    planned: dict[str, list[str | PlannedOperation]] = {}
    for work in (one.work for one in old_plan.operations if one.work.job in jobs.reports):
        turn = PlannedOperation.model_construct(job=work.job, operation=work.entry[-1], unit=work.unit.id)
        planned.setdefault(work.unit.factory, []).append(turn)
    with places_in(plant.news, problem):
        shop, every = shop_and_bars(problem, limits, Findings(), Options.model_construct(initial_plan=planned))
    found, findings = [], Findings()
    for factory, read in ((own, read) for own in every for read in own.bars):
        unit, name = factory.units[read.unit], shop.jobs[read.job]
        key = UnitKey(shop.factories[factory.factory], [*shop.machines, None][unit.machine], unit.id)
        needs, tick = read.operation.needs.joined(unit.needs), shop.tick_millionths
        start, end, length = (ticks * tick for ticks in (read.start, read.end or 0, read.planned - read.head_start))
        bar = PastBar(name, read.entry, key, start, end, length, needs.names if read.is_setup else needs.throughout)
        bar.report, bar.has_assumed_unit = read.report.given, read.has_assumed_unit
        for other in factory.finished_work_after(read, read.unit):
            _check_against_finished(bar, read, other, tick, plant, jobs, findings)
        if read.report.end is None:
            _estimate_end(bar, read, tick, plant, jobs, old_plan)
        found.append(bar)
    findings.raise_faults()
    return found


def _check_against_finished(
    bar: PastBar,
    read: shop_bars.ReportedBar,
    other: FinishedBar,
    tick: int,
    plant: MergedPlant,
    jobs: MergedJobs,
    findings: Findings,
) -> None:
    """Settles a clash between the bar and `other`, the reported work of a finished job on the same unit.

    A bar without an end had ended when that work began. Any other bar of this news is a fault, unless the unit of
    either is only assumed.
    """
    if other.has_assumed_unit:
        return
    if read.report.end is None and bar.start < other.start and not any(read.report.remaining.values()):
        read.next_start = min(other.start // tick, read.next_start or other.start // tick)
        bar.end = min(bar.end, other.start)
    elif bar.job in jobs.new_reports and not bar.has_assumed_unit:
        span = f"from {plant.clock.shown(other.start, is_start=True)} to {plant.clock.shown(other.end)}"
        detail = f"{bar} overlaps {replace(bar, job=other.job, entry=other.entry)}, which was reported {span}"
        findings.fault(("jobs", jobs.positions[bar.job], "actual", *bar.entry), detail)


def _estimate_end(
    bar: PastBar, read: shop_bars.ReportedBar, tick: int, plant: MergedPlant, jobs: MergedJobs, old_plan: OldPlan
) -> None:
    """Sets the end of a bar whose end is not reported, and whether it is still running.

    If the news has no report on its job, it ends as the old plan has it.
    """
    lost = (one for one in old_plan.lost_setups if (one.job, one.entry) == (bar.job, bar.entry))
    planned = next(lost, None) or old_plan.bars.get((bar.job, bar.entry))
    if planned and planned.unit == bar.unit:
        earlier = dict(entries_of(jobs.old[bar.job].actual)).get(bar.entry)
        has_progress = earlier and earlier.to is None and (earlier.remaining, earlier.quantity_done) != (None, None)
        if has_progress or not worked(old_plan.pauses(bar.unit), planned.start, bar.start):
            bar.planned, bar.length, bar.is_ahead = planned, planned.length, planned.length < bar.length
    if bar.planned:
        bar.end = old_plan.pauses(bar.unit).finish(bar.start, bar.length)
    if read.next_start is not None:
        is_guess = bar.is_setup and not bar.planned  # the shop did not know what the unit was set up for
        bar.end = read.next_start * tick if is_guess else min(bar.end, read.next_start * tick)
        bar.is_followed = True
    else:
        bar.is_running = bar.job in jobs.new_reports or not (plant.news.as_planned and bar.planned)
