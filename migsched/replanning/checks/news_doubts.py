"""Warns of news that is possible, but is probably a mistake or has a consequence that is easy to miss."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

from migsched.model.faults import Findings, counted, listing, suggestion
from migsched.model.request import Job, Problem
from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.bars import UnitKey, units_by_key
from migsched.replanning.past.reconstruction import Past
from migsched.schedule.timeline import Timeline
from migsched.shop.links import written_feeders
from migsched.shop.reading.basics import listed_factories
from migsched.shop.reading.reports import entries_of
from migsched.shop.reading.written_routes import quantity_of, work_entry, written_route

# `now` may be mistyped if this share of the old plan's jobs, and at least this many, are assumed to have ended by then.
_NEARLY_ALL = 0.8
_FEWEST_FINISHED = 3
_LONG_PAUSE = timedelta(hours=8)  # a job that waits for less would gain little by beginning anew elsewhere
_END_OF_TIME = 2**63  # in millionths; later than the end of any work
_MOST_TRAPPED_NAMED = 30  # more than a warning usually lists, since the caller needs the ids for `restart`


def warn_of_news(plant: MergedPlant, jobs: MergedJobs, past: Past, findings: Findings) -> None:
    clock, assumed = plant.clock, past.finished.keys() - jobs.new_reports.keys() - jobs.unlisted
    if len(assumed) >= max(_NEARLY_ALL * len(jobs.old), _FEWEST_FINISHED):
        what = f"{len(assumed):,} of the {counted(len(jobs.old), 'job')} are taken to have ended as planned"
        findings.warn(f"by now, {clock.shown(past.now)}, {what}; if they have not, check now")
    for pause in (pause for pause in plant.new_pauses if pause.start < pause.end < past.now):
        span = f"from {clock.shown(pause.start, is_start=True)} to {clock.shown(pause.end)}"
        findings.warn(
            f"the breakdown of {pause.scope} {span} is wholly in the past, so nothing stands still from now on"
        )
    found = {
        "material now comes earlier than was said before, for": _earlier_material(plant, jobs, past),
        "these were already made, and are planned again; if they are not to be, remove them": (
            f"{name} (by {jobs.memory.ended_by(name)})"
            for name in jobs.positions
            if name in jobs.memory.ended and name not in (*jobs.new_reports, *jobs.restarted) and name in jobs.new
        ),
        "these were taken to be finished, and are planned again since their reports lack some of their work": (
            name for name in jobs.new_reports if name in jobs.memory.ended and name not in (*past.gone, *jobs.restarted)
        ),
        "no setup table and no other job has these families": _unheard_of_families(plant, jobs),
        "what the old plan assumed of these jobs has given way to the reports and breakdowns": _displaced(past),
        "these were removed, and are planned from their first operation; if they had begun, send their actual": (
            name
            for name in jobs.positions
            if name in jobs.memory.removed and name in jobs.new and name not in jobs.new_reports
        ),
        "these were taken to be finished before this breakdown was known; if it held them up, send their actual": (
            _finished_too_soon(plant, jobs)
        ),
        "these have a larger quantity now, but work on them has ended, and no more of that is planned": (
            _raised_too_late(plant, jobs, past)
        ),
        "these fed only jobs that are now removed, and are still made": _unwanted_feeders(jobs, past),
    }
    for doubt, names in found.items():
        if listed := list(dict.fromkeys(names)):
            findings.warn(f"{doubt}: {listing(listed)}")


def _finished_too_soon(plant: MergedPlant, jobs: MergedJobs) -> Iterator[str]:
    """Yields the jobs that left the plan as finished, with assumed work that a late-told breakdown may have held up."""
    machines = plant.timeline.machines
    for pause in (pause for pause in plant.new_pauses if pause.is_breakdown and pause.start < plant.clock.now):
        for name, job in ((job.id, job) for job in jobs.remembered() if job.id not in jobs.new):
            ended = {entry for entry, worked in entries_of(job.actual) if worked.to is not None}
            route, site = written_route(job, pause.scope.factory, machines), job.actual and job.actual.factory
            used = {[*machines, None][machine] for entry in route.keys() - ended for machine in route[entry].times}
            is_there = site == pause.scope.factory and used and used.issuperset(pause.scope.machines)
            if is_there and plant.clock.time(jobs.memory.ended[name].by) > pause.start:
                yield name


def _raised_too_late(plant: MergedPlant, jobs: MergedJobs, past: Past) -> Iterator[str]:
    """Yields the jobs whose quantity the news raises after some of their work has ended."""
    for job in (job for job in plant.news.jobs or [] if job.quantity is not None):
        old = jobs.old.get(job.id) or (jobs.memory.jobs.get(job.id) if job.id in jobs.made_before else None)
        has_ended = any(
            not bar.is_setup and not bar.has_assumed_end and past.has_ended(bar) for bar in past.begun.get(job.id, [])
        )
        if (
            old
            and (job.quantity or 0) > quantity_of(old)
            and (has_ended or job.id in (*past.finished, *jobs.made_before))
        ):
            yield job.id


def _earlier_material(plant: MergedPlant, jobs: MergedJobs, past: Past) -> Iterator[str]:
    """Yields the jobs whose `release` the news brings forward, each with both times."""
    for name in (name for name in jobs.positions if name in jobs.old and name not in past.gone):
        old, new = (plant.clock.time(job.release or 0) for job in (jobs.old[name], jobs.new[name]))
        if max(new, past.now) < old and jobs.new[name].release is not None:
            yield f"{name} ({plant.clock.shown(new, is_start=True)}, not {plant.clock.shown(old, is_start=True)})"


def _families(job: Job) -> set[str]:
    own = job.family.values() if isinstance(job.family, dict) else [job.family]
    return set(filter(None, [*own, *(operation.family for operation in job.operations or [])]))


def _unheard_of_families(plant: MergedPlant, jobs: MergedJobs) -> Iterator[str]:
    """Yields the families that only one job of the news has, and that the plant does not know.

    A setup matrix refuses them, but setup rules would silently give them the default changeover.
    """
    if not (tables := plant.new.setups) or not jobs.positions:
        return
    known = {name for table in tables for name in table.families or []}
    known |= {name for table in tables for rule in table.rules or [] for name in (rule.source or "", rule.to)}
    known |= {unit.value("family") or "" for unit in units_by_key(plant.factories, plant.timeline.machines).values()}
    known.update(*map(_families, [*map(jobs.before_news, jobs.old), *jobs.remembered()]))
    told = {name: _families(jobs.after_news(name)) - known for name in jobs.positions if name in jobs.new}
    counts = Counter(family for families in told.values() for family in families)
    for name, families in told.items():
        for family in (family for family in sorted(families) if counts[family] == 1):
            yield f"{family} (job {name}{suggestion(family, known)})"


def _displaced(past: Past) -> Iterator[str]:
    """Yields the jobs with work that the old plan begins before `now`, but that was assumed later or not at all."""
    starts = {bar.planned: bar.start for bar in past.bars if bar.planned}
    for planned in (one.work for one in past.old_plan.operations if one.work.start < past.now):
        if starts.get(planned) != planned.start and past.is_assumed(planned):
            yield planned.job


def _unwanted_feeders(jobs: MergedJobs, past: Past) -> Iterator[str]:
    """Yields the jobs that are still to be made, but fed only jobs that the news removes."""
    left = [name for name in jobs.new if name not in past.gone] if jobs.removed else []
    unneeded = set(left).difference(feeder for name in left for feeder in written_feeders(jobs.after_news(name)))
    for name in sorted(jobs.removed.keys() & jobs.new.keys()):
        yield from (feeder for feeder in written_feeders(jobs.after_news(name)) if feeder in unneeded)


def warn_of_trapped_jobs(
    plant: MergedPlant, jobs: MergedJobs, past: Past, problem: Problem, timeline: Timeline, findings: Findings
) -> None:
    """Warns of begun jobs that wait behind a long pause, and that `restart` would free.

    A job that has begun cannot leave its factory, nor running work its unit. `timeline` has the old order of work.
    """
    machines, tick = plant.timeline.machines, timeline.tick_millionths
    trapped: dict[str, None] = {}  # an ordered set of job ids
    units, sites = units_by_key(listed_factories(problem), machines), listed_factories(problem)
    common = {factory.id: factory.down or [] for factory in sites}

    def is_held_up(unit: UnitKey, since: int, end: int) -> bool:
        """Returns whether a long pause of the unit comes between `since` and the end of the work."""
        for pause in [*common[unit.factory], *(units[unit].value("down") or [])]:
            start, until = (plant.clock.time(edge, unit.factory) for edge in (pause.begins, pause.to))
            if start < end and until <= end and plant.clock.duration(until - max(start, since)) >= _LONG_PAUSE:
                return True
        return False

    if not any(is_held_up(unit, past.now, _END_OF_TIME) for unit in units):
        return
    for factory in timeline.factories:
        for job in (job for job in factory.jobs if job.id in past.begun and (job.due is None or job.tardiness)):
            whole = jobs.after_news(job.id)
            route, allowed = written_route(whole, factory.id, machines), whole.factories or list(common)
            for times in job.operations:
                own = factory.units[times.unit]
                key = UnitKey(factory.id, None if own.is_assembly else own.machine, own.id)
                operation = route.get(work_entry(times.id, own.is_assembly))
                if operation and is_held_up(key, past.now, times.end * tick):
                    able = (one for one, unit in units.items() if unit.machine in operation.times)
                    free = {one.factory for one in able if not is_held_up(one, past.now, times.end * tick)}
                    is_stuck = factory.id not in free or times.start * tick < past.now
                    if is_stuck and not free.isdisjoint(allowed):
                        trapped[job.id] = None
    if trapped:
        named = listing(trapped, _MOST_TRAPPED_NAMED)
        remedy = "to give their work so far up and make them elsewhere, name them in restart"
        findings.warn(f"these jobs have begun, and wait behind a long pause: {named}; {remedy}")
