"""News that cannot be: it names what does not exist, or changes what has already happened."""

from datetime import datetime
from typing import Any

from migsched.model.faults import Findings, Place, suggestion
from migsched.model.news import ReplanRequest
from migsched.model.request import Downtime, Factory, Job, Problem
from migsched.replanning.actuals import written_time
from migsched.replanning.merging import updated
from migsched.replanning.past import Past, PastBar
from migsched.schedule.spans import Spans
from migsched.schedule.timeline import Timeline
from migsched.shop.moments import Moments
from migsched.shop.setups import family_on


def check_news(problem: Problem, past: Past, news: ReplanRequest, findings: Findings) -> None:
    jobs, removed = {job.id: job for job in problem.jobs}, set(news.remove or [])
    told = findings.index((job.id for job in news.jobs or []), ("jobs",), "job", ("id",))
    for position, name in enumerate(news.remove or []):
        if findings.check_known(name, jobs, ("remove", position), "job") and (done := _what_is_done(name, past)):
            findings.fault(("remove", position), f"job {name} cannot be removed: {done}")
    for position, job in enumerate(news.jobs or []):
        if job.id in removed:
            findings.fault(("jobs", position), f"job {job.id} is in both jobs and remove")
        _check_job(job, jobs, past, ("jobs", position), findings)
    known = [factory.id for factory in past.factories]
    findings.index((factory.id for factory in news.factories or []), ("factories",), "factory", ("id",))
    for position, factory in enumerate(news.factories or []):
        if findings.check_known(factory.id, known, ("factories", position, "id"), "factory"):
            _check_factory(factory, known.index(factory.id), past, ("factories", position), findings)
        for at, name in enumerate(factory.frozen or []):
            if name in removed:
                findings.fault(("factories", position, "frozen", at), f"job {name} is both frozen and removed")
            findings.check_known(name, jobs.keys() | told, ("factories", position, "frozen", at), "job")
    for position, table in enumerate(news.setups or []):
        if table.times is not None and table.families is None:
            findings.fault(("setups", position), f"setup table {position + 1} needs families, since jobs come and go")
    if not (jobs.keys() | told).difference(past.finished, removed):
        findings.fault(("now",), "nothing is left to plan: by now every job has ended or is removed, and none is new")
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
    times = {job.id: (factory.id, job) for factory in timeline.factories for job in factory.jobs}
    for position, name in enumerate(job.id for job in news.jobs or []):
        for bar in past.begun.get(name, []):
            factory, job = times[name]
            was, will = (_terms(jobs[name], factory, bar, timeline.machines) for jobs in (before, after))
            end = job.assembly_end if bar.kind == "assembly" else job.ends[bar.lane] or 0
            began = f"{past.named(bar)} began at {past.shown(bar.start, is_start=True)}"
            if was["family"] != will["family"]:
                findings.fault(("jobs", position, "family"), f"{began}, so its family there cannot change")
            elif bar.kind != "setup" and was["time"] != will["time"] and end * tick <= past.now:
                cause = (
                    "has ended; for an overrun, re-plan from before that"
                    if bar.end < past.now
                    else "has run longer than that"
                )
                findings.fault(("jobs", position, bar.kind), f"{began} and {cause}")
            elif bar.kind != "setup" and was["release"] != will["release"] and job.release * tick > bar.start:
                findings.fault(("jobs", position, "release"), f"{began}, so its release cannot be later")
    findings.raise_faults()


def _terms(job: Job, factory: str, bar: PastBar, machines: list[str]) -> dict[str, Any]:
    """What a bar depends on, as it is written."""
    at = (job.at or {}).get(factory)
    return {
        "family": None if bar.kind == "assembly" else family_on(machines[bar.lane], job.family, job.id),
        "release": (job.release, at and at.release),
        "time": written_time(job, factory, bar, machines)[0],
    }


def _what_is_done(job: str, past: Past) -> str | None:
    if job in past.finished:
        return f"it ended at {past.shown(past.finished[job].assembly_end * past.timeline.tick_millionths)}"
    first = min((bar.start for bar in past.begun.get(job, [])), default=None)
    return None if first is None else f"it began at {past.shown(first, is_start=True)}"


def _check_job(job: Job, jobs: dict[str, Job], past: Past, place: Place, findings: Findings) -> None:
    old = jobs.get(job.id)
    new = updated(old, job) if old else job
    if "actual" in job.model_fields_set and job.actual != (old and old.actual):
        findings.fault((*place, "actual"), f"job {job.id}: a re-plan takes the actual times from the old schedule")
    for field in ("processing", "assembly"):
        if getattr(new, field, None) is None:
            unknown = f"there is no job {job.id} to change, and a new one needs {field}{suggestion(job.id, jobs)}"
            findings.fault((*place, field), f"job {job.id}: {field} must not be null" if old else unknown)
            return
    site = past.sites.get(job.id) if job.id in past.begun else None
    if site and new.factories is not None and site not in new.factories:
        findings.fault((*place, "factories"), f"job {job.id} cannot leave {site}: {_what_is_done(job.id, past)}")
    if job.id in past.finished and dict(new) != dict(old or new):
        findings.fault(place, f"job {job.id} cannot be changed: {_what_is_done(job.id, past)}")


def _check_factory(change: Factory, index: int, past: Past, place: Place, findings: Findings) -> None:
    machines, line = past.timeline.machines, past.lines[index]
    calendars = [factory.calendar for factory in past.factories]
    others = any(calendars[:index] + calendars[index + 1 :])
    if not others and (updated(past.factories[index], change).calendar is None) != (calendars[index] is None):
        detail = "a re-plan cannot bring in the first factory calendar or take away the last"
        findings.fault((*place, "calendar"), f"{detail}, since that changes what every time means")
    lists = [((*place, "down"), change.down, None), ((*place, "assembly_down"), change.assembly_down, len(machines))]
    for name, state in (change.machines or {}).items():
        if findings.check_known(name, machines, (*place, "machines", name), "machine", f"factory {change.id}: "):
            lane = machines.index(name)
            lists.append(((*place, "machines", name, "down"), state.down, lane))
            busy = [bar for bar in line.bars if bar.lane == lane and bar.job in past.begun]
            if state.family and busy:
                detail = f"{past.named(busy[-1])} has begun, which decides what that machine is set up for"
                findings.fault((*place, "machines", name, "family"), detail)
    for where, down, only in lists:
        for position, pause in enumerate(down or []):
            bars = [bar for bar in line.bars if only in (None, bar.lane)]
            if bar := _first_disturbed(pause, bars, index, past, (*where, position)):
                detail = f"the pause would undo {past.named(bar)}, which is taken to have run as planned"
                findings.fault((*where, position), f"{detail}; let it begin at now, or re-plan from when it began")


def _first_disturbed(pause: Downtime, bars: list[PastBar], factory: int, past: Past, place: Place) -> PastBar | None:
    """Work that is still running can take a pause that began before now; it just ends later."""
    since, until = past.read(pause.begins, (*place, "from"), factory), past.read(pause.to, (*place, "to"), factory)
    for bar in bars:
        first, last = max(since, bar.start), min(until, bar.end)
        is_fixed = bar.end < past.now or since <= bar.start or bar.job in past.finished
        if first < last and is_fixed and past.work_between(factory, bar.lane, first, last):
            return bar
    return None
