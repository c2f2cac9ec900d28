"""News that cannot be: it names what does not exist, or changes what has already happened."""

from datetime import datetime
from typing import Any

from migsched.model.faults import Findings, Place, suggestion
from migsched.model.news import ReplanRequest
from migsched.model.request import Downtime, Factory, Job, Problem, UnitState
from migsched.model.routes import ASSEMBLY
from migsched.replanning.actuals import written_operations, written_time
from migsched.replanning.factories import Units, told_units
from migsched.replanning.links import written_feeders
from migsched.replanning.merging import job_of, merged_job, whole_job
from migsched.replanning.past import Past, PastBar
from migsched.replanning.updating import updated
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import JobTimes, Timeline
from migsched.shop.clock.moments import Moments, is_by_the_clock
from migsched.shop.floor import OperationTimes
from migsched.shop.setups import family_on
from migsched.shop.units import unit_ids


def check_news(problem: Problem, past: Past, news: ReplanRequest, findings: Findings) -> None:
    jobs, removed = {job.id: job for job in problem.jobs}, set(news.remove or [])
    told = findings.index((job.id for job in news.jobs or []), ("jobs",), "job", ("id",))
    for position, name in enumerate(news.remove or []):
        if findings.check_known(name, jobs, ("remove", position), "job") and (done := _what_is_done(name, past)):
            findings.fault(("remove", position), f"job {name} cannot be removed: {done}")
    for position, job in enumerate(news.jobs or []):
        if job.id in removed:
            findings.fault(("jobs", position), f"job {job.id} is in both jobs and remove")
        _check_job(job, problem, jobs, past, ("jobs", position), findings)
    _check_removed_feeders(problem, past, news, findings)
    known = [factory.id for factory in past.factories]
    findings.index((factory.id for factory in news.factories or []), ("factories",), "factory", ("id",))
    for position, factory in enumerate(news.factories or []):
        if findings.check_known(factory.id, known, ("factories", position, "id"), "factory"):
            _check_factory(problem, factory, known.index(factory.id), past, ("factories", position), findings)
        for at, name in enumerate(map(job_of, factory.frozen or [])):
            if name in removed:
                findings.fault(("factories", position, "frozen", at), f"job {name} is both frozen and removed")
            findings.check_known(name, jobs.keys() | told, ("factories", position, "frozen", at), "job")
    for position, table in enumerate(news.setups or []):
        if table.times is not None and table.families is None:
            findings.fault(("setups", position), f"setup table {position + 1} needs families, since jobs come and go")
    if not (jobs.keys() | told).difference(past.finished, removed):
        findings.fault(("now",), "nothing is left to plan: by now every job has ended or is removed, and none is new")
    findings.raise_faults()


def _check_removed_feeders(problem: Problem, past: Past, news: ReplanRequest, findings: Findings) -> None:
    removed = {name: position for position, name in enumerate(news.remove or [])}
    old, told = ({job.id: job for job in jobs or []} for jobs in (problem.jobs, news.jobs))
    for name in (name for name in (old | told if removed else ()) if name not in removed and name not in past.finished):
        for feeder in written_feeders(whole_job(problem, merged_job(old.get(name), told.get(name)))):
            if feeder in removed:
                remedy = "remove that too, or send it with a list of feeders that lacks this one, such as []"
                findings.fault(("remove", removed[feeder]), f"job {name} waits for job {feeder}; {remedy}")


def check_clock(old: Problem, new: Problem) -> None:
    """Routes and the calendars of machines make numbers time by the clock, which the old plan's were not."""
    calendar, findings = old.calendar, Findings()
    has_pauses = calendar and (calendar.shifts is not None or calendar.closed or calendar.exceptions)
    if has_pauses and is_by_the_clock(new) and not is_by_the_clock(old):
        detail = "a re-plan cannot bring operations or a machine's calendar into a plan in working time"
        findings.fault((), f"{detail}, since that changes what every time means; solve anew, with calendar.elapsed")
    findings.raise_faults()


def check_calendar(new: Problem, past: Past) -> None:
    """Numbers are working time, so another past would move all of them."""
    findings, calendar = Findings(), Spans(past.timeline).calendar()
    if calendar is None:
        findings.fault(("calendar",), "the problem has no calendar to change")
    else:
        moments = Moments(new, past.factories, findings)
        for time in {past.now, *(bar.start for bars in past.begun.values() for bar in bars)}:
            stamp = datetime.fromisoformat(past.shown(time))
            if moments.read(stamp, ("now",)) != calendar.working_time(stamp):
                findings.fault(
                    ("calendar",), "the calendar would change the past; keep its days up to now as they were"
                )
                break
    findings.raise_faults()


def check_begun_jobs(old: Problem, new: Problem, timeline: Timeline, past: Past, news: ReplanRequest) -> None:
    """What the news says of a job must fit its work so far, as that stands in the new timeline."""
    findings, tick = Findings(), timeline.tick_millionths
    before, after = ({job.id: job for job in problem.jobs} for problem in (old, new))
    times = {job.id: job for job in timeline.jobs}
    for position, name in enumerate(job.id for job in news.jobs or []):
        for bar in past.begun.get(name, []):
            job, versions = times[name], (whole_job(old, before[name]), whole_job(new, after[name]))
            was, will = (_terms(one, bar, past) for one in versions)
            # A machine may be called assembly too; the job's own assembly is then the last with that id.
            own = [one for one in job.operations if one.id == bar.operation][-1 if bar.kind == "assembly" else 0]
            began = f"{past.named(bar)} began at {past.shown(bar.start, is_start=True)}"
            if was["family"] != will["family"]:
                findings.fault(("jobs", position, "family"), f"{began}, so its family there cannot change")
            elif bar.kind != "setup" and was["time"] != will["time"] and own.end * tick <= past.now:
                cause = (
                    "has ended; for an overrun, re-plan from before that"
                    if bar.end < past.now
                    else "has run longer than that"
                )
                within = () if after[name].processing is None else (bar.kind,)
                findings.fault(("jobs", position, *within), f"{began} and {cause}")
            elif bar.kind != "setup" and was["release"] != will["release"] and job.release * tick > bar.start:
                findings.fault(("jobs", position, "release"), f"{began}, so its release cannot be later")
            elif bar.kind != "setup" and (delay := _new_delay(versions, job, own, bar, past, tick)):
                findings.fault(("jobs", position, "operations"), f"{began}, so {delay}")
    findings.raise_faults()


def _new_delay(
    versions: tuple[Job, Job], job: JobTimes, own: OperationTimes, bar: PastBar, past: Past, tick: int
) -> str | None:
    """What the news has changed in the route, if an operation that has begun would have had to wait for it."""
    was, will = map(written_operations, versions)
    for earlier in (one for one in job.operations if one.turn in own.after and one.id in was.keys() & will.keys()):
        if was[earlier.id].wait != will[earlier.id].wait and (earlier.end + earlier.wait) * tick > bar.start:
            return f"the wait after operation {earlier.id} cannot be that long"
    old_release, release = (one[own.id].release if own.id in one else None for one in (was, will))
    is_later = (
        release is not None and release != old_release and past.read(release, factory=past.site_of(bar)) > bar.start
    )
    return "its release cannot be later" if is_later else None


def _check_begun_route(old: Job, new: Job, past: Past, place: Place, findings: Findings) -> None:
    """An operation that has begun stays in the route, on its machine, and after nothing that has not begun."""
    was, will, bars = written_operations(old), written_operations(new), past.begun.get(new.id, [])
    begun = {bar.operation for bar in bars}
    for bar in (bar for bar in bars if bar.operation in was):
        own, machine = will.get(bar.operation), past.unit_of(bar).machine
        if own is None or machine not in (own.one_of or [own.machine]):
            demand = f"the route must keep operation {bar.operation} on {machine}"
        elif added := (set(own.after or []) & will.keys()) - set(was[bar.operation].after or []) - begun:
            demand = f"it cannot wait for operation {min(added)}; put that later in the route"
        else:
            continue
        findings.fault(place, f"{past.named(bar)} began at {past.shown(bar.start, is_start=True)}, so {demand}")
        return


def _terms(job: Job, bar: PastBar, past: Past) -> dict[str, Any]:
    """What a bar depends on, as it is written."""
    factory, unit = past.sites[job.id], past.unit_of(bar)
    at = (job.at or {}).get(factory)
    families = {name: one.family for name, one in written_operations(job).items()}
    return {
        "family": None
        if unit.is_assembly
        else families.get(bar.operation) or family_on(unit.machine, job.family, job.id),
        "release": (job.release, at and at.release),
        "time": written_time(job, factory, bar, past)[0],
    }


def _what_is_done(job: str, past: Past) -> str | None:
    if job in past.finished:
        return f"it ended at {past.shown(past.finished[job].end * past.timeline.tick_millionths)}"
    first = min((bar.start for bar in past.begun.get(job, [])), default=None)
    return None if first is None else f"it began at {past.shown(first, is_start=True)}"


def _check_job(job: Job, problem: Problem, jobs: dict[str, Job], past: Past, place: Place, findings: Findings) -> None:
    old = jobs.get(job.id)
    new = merged_job(old, job)
    if "actual" in job.model_fields_set and job.actual != (old and old.actual):
        findings.fault((*place, "actual"), f"job {job.id}: a re-plan takes the actual times from the old schedule")
    whole = whole_job(problem, new)
    for field in () if whole.operations or (whole.product and whole.processing is None) else ("processing", "assembly"):
        if getattr(whole, field) is None:
            needs = f"{field}, operations or a product" if field == "processing" else field
            unknown = f"there is no job {job.id} to change, and a new one needs {needs}{suggestion(job.id, jobs)}"
            findings.fault((*place, field), f"job {job.id}: {field} must not be null" if old else unknown)
            return
    if old:
        field = "operations" if new.operations else "product"
        _check_begun_route(whole_job(problem, old), whole, past, (*place, field), findings)
    site = past.sites.get(job.id) if job.id in past.begun else None
    if site and new.factories is not None and site not in new.factories:
        findings.fault((*place, "factories"), f"job {job.id} cannot leave {site}: {_what_is_done(job.id, past)}")
    if job.id in past.finished and dict(new) != dict(old or new):
        findings.fault(place, f"job {job.id} cannot be changed: {_what_is_done(job.id, past)}")


def _check_factory(problem: Problem, change: Factory, index: int, past: Past, place: Place, findings: Findings) -> None:
    factory, units, bars = past.factories[index], past.timeline.factories[index].units, past.lines[index].bars
    others = [other for other in past.factories if other is not factory]
    decides_the_clock = not is_by_the_clock(updated(problem, factories=[*others, updated(factory, calendar=None)]))
    if decides_the_clock and (updated(factory, change).calendar is None) != (factory.calendar is None):
        detail = "a re-plan cannot bring in the first factory calendar or take away the last"
        findings.fault((*place, "calendar"), f"{detail}, since that changes what every time means")

    def check_down(down: list[Downtime] | None, its_bars: list[PastBar], where: Place) -> None:
        for position, pause in enumerate(down or []):
            if bar := _first_disturbed(pause, its_bars, index, past, (*where, position)):
                detail = f"the pause would undo {past.named(bar)}, which is taken to have run as planned"
                findings.fault((*where, position), f"{detail}; let it begin at now, or re-plan from when it began")

    def check_state(state: UnitState, its_bars: list[PastBar], where: Place) -> None:
        busy = [bar for bar in its_bars if bar.job in past.begun]
        if state.family and busy and (state.family_since is None or max(bar.end for bar in busy) > past.now):
            detail = f"{past.named(busy[-1])} has begun, which decides what that machine is set up for"
            findings.fault((*where, "family"), detail)
        check_down(state.down, its_bars, (*where, "down"))

    def check_units(machine: str, old: Units, news: Units, its_bars: list[PastBar], where: Place) -> None:
        known = unit_ids(machine, old)
        for position, (name, unit) in enumerate(told_units(machine, old, news).items()):
            if findings.check_known(name, known, (*where, position, "id"), "unit", f"factory {change.id}: "):
                check_state(unit, [bar for bar in its_bars if units[bar.unit].id == name], (*where, position))
        lost = known[news:] if isinstance(news, int) else []
        for bar in [bar for bar in its_bars if bar.job in past.begun and units[bar.unit].id in lost][:1]:
            findings.fault(where, f"{past.named(bar)} has begun, so that unit must stay for now; give it a down")

    check_down(change.down, bars, (*place, "down"))
    on_assembly = [bar for bar in bars if units[bar.unit].is_assembly]
    check_down(change.assembly_down, on_assembly, (*place, "assembly_down"))
    check_units(ASSEMBLY, factory.assembly_units, change.assembly_units, on_assembly, (*place, "assembly_units"))
    for name, state in (change.machines or {}).items():
        where, old = (*place, "machines", name), (factory.machines or {}).get(name)
        if findings.check_known(name, past.timeline.machines, where, "machine", f"factory {change.id}: "):
            own = [bar for bar in bars if units[bar.unit].machine == name and not units[bar.unit].is_assembly]
            check_state(state, own, where)
            check_units(name, old.units if old else None, state.units, own, (*where, "units"))


def _first_disturbed(pause: Downtime, bars: list[PastBar], factory: int, past: Past, place: Place) -> PastBar | None:
    """Work that is still running can take a pause that began before now; it just ends later."""
    since, until = past.read(pause.begins, (*place, "from"), factory), past.read(pause.to, (*place, "to"), factory)
    for bar in bars:
        first, last = max(since, bar.start), min(until, bar.end)
        is_fixed = bar.end < past.now or since <= bar.start or bar.job in past.finished
        if first < last and is_fixed and past.work_between(factory, bar.unit, first, last):
            return bar
    return None
