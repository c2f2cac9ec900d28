"""Refuses news that contradicts the past.

Reports and breakdowns say what has happened, and overrule what the old plan assumed. Other news describes the plant and
its jobs. Where that does not fit the past, only the caller knows which of the two is wrong, so it is refused.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from migsched.model.faults import Findings, Place, listing
from migsched.model.request import Job, UnitState
from migsched.replanning.kept_work import job_of
from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.machines import states_of
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.bars import PastBar, units_by_key
from migsched.replanning.past.reconstruction import Past
from migsched.shop.links import written_feeders
from migsched.shop.reading.setups import family_on
from migsched.shop.reading.written_routes import WrittenOperation, written_route
from migsched.shop.ticks import millionths_of

_SAY_SO = "if the floor did otherwise, send the job's actual"


class Conflict(NamedTuple):
    """Why a job's news does not fit its past. `field` is the job's field at fault, or None for the whole job."""

    field: str | None
    detail: str


def check_news(plant: MergedPlant, jobs: MergedJobs, past: Past, findings: Findings) -> None:
    """Adds a fault to `findings` for each piece of news that does not fit the past.

    A new product is no fault: a job that has begun keeps its product as it was, if the new one does not fit its past.
    """
    for name in past.begun if plant.news.products else ():
        is_renewed = (
            jobs.new[name].product in (plant.news.products or {})
            and jobs.new[name].product == jobs.before_news(name).product
        )
        if is_renewed and conflict_of(name, plant, jobs, past):
            jobs.keep_old_product(name)
    if kept := jobs.with_old_products:
        findings.warn(f"these jobs have begun, and keep their products as those were: {listing(dict.fromkeys(kept))}")
    for name, position in jobs.positions.items():
        if name in jobs.new and (conflict := conflict_of(name, plant, jobs, past)):
            findings.fault(("jobs", position, *filter(None, [conflict.field])), conflict.detail)
    _check_removals(plant, jobs, past, findings)
    _check_factories(plant, jobs, past, findings)
    _check_pauses(plant, past, findings)


def conflict_of(name: str, plant: MergedPlant, jobs: MergedJobs, past: Past) -> Conflict | None:
    """Returns the first thing that the news says of a job and that its past does not allow, or None."""
    if name in past.finished and name not in jobs.new_reports:
        if dict(jobs.new[name]) == dict(jobs.old[name]) | {"actual": None}:
            return None
        ended = plant.clock.shown(past.finished[name])
        return Conflict(None, f"job {name} cannot be changed: it ended at {ended}; {_SAY_SO}")
    return next(_BegunJob(name, plant, jobs, past).conflicts(), None) if name in past.begun else None


class _BegunJob:
    """Compares a job that has begun as it is before the news and after it."""

    def __init__(self, name: str, plant: MergedPlant, jobs: MergedJobs, past: Past) -> None:
        self._past, self._clock = past, plant.clock
        self._bars = past.begun[name]
        self._site, self._machines = self._bars[0].unit.factory, plant.timeline.machines
        self._why_it_cannot_stay = jobs.why_it_cannot_stay(name, self._site)
        self._was, self._job = jobs.before_news(name), jobs.after_news(name)
        self._old_route, self._route = (
            written_route(job, self._site, self._machines) for job in (self._was, self._job)
        )
        self._route_field = (
            "processing" if not self._job.operations else "operations" if jobs.new[name].operations else "product"
        )

    def conflicts(self) -> Iterator[Conflict]:
        job, first = self._job, self._clock.shown(self._bars[0].start, is_start=True)
        if job.factories != self._was.factories and job.factories is not None and self._site not in job.factories:
            remedy = "to give its work so far up, name it in restart"
            yield Conflict("factories", f"job {job.id} cannot leave {self._site}: it began at {first}; {remedy}")
        if self._why_it_cannot_stay:
            yield Conflict(self._route_field, self._why_it_cannot_stay)
        for bar in (bar for bar in self._bars if bar.has_assumed_end):
            began = f"{bar} began at {self._clock.shown(bar.start, is_start=True)}"
            for field, demand in self._demands(bar):
                yield Conflict(field, f"{began}{demand}; {_SAY_SO}")

    def _demands(self, bar: PastBar) -> Iterator[tuple[str, str]]:
        """Yields each change that this bar rules out: the field at fault, and the clause for the message."""
        entry = next((one for one in (("processing", bar.entry[-1]), bar.entry[-1:]) if one in self._old_route), ())
        entry = entry if bar.is_setup else bar.entry
        machine = len(self._machines) if bar.unit.machine is None else self._machines.index(bar.unit.machine)
        was, will = self._old_route.get(entry), self._route.get(entry)
        if was is None or machine not in was.times:
            return
        if will is None or machine not in will.times:
            yield (
                self._route_field,
                f", so the route must keep operation {entry[-1]} on {bar.unit.machine or 'assembly'}",
            )
            return
        is_over = self._past.has_ended(bar) and not (bar.is_setup or bar.is_followed)
        if is_over and was.times[machine].total != will.times[machine].total:
            field = self._route_field if len(entry) > 1 else "assembly"
            yield (
                field if self._was.quantity == self._job.quantity else "quantity",
                " and has ended, so its time cannot change",
            )
        if bar.report:
            return
        if bar.unit.machine and _family(self._was, was, bar) != _family(self._job, will, bar):
            yield "family", ", so its family there cannot change"
        if not bar.is_setup:
            yield from self._delays(bar, was, will)

    def _delays(self, bar: PastBar, was: WrittenOperation, will: WrittenOperation) -> Iterator[tuple[str, str]]:
        """Yields, as `_demands` does, each new thing that the work would have had to wait for."""
        if self._is_later(self._release(self._was), self._release(self._job), bar):
            yield "release", ", so its release cannot be later"
        if self._is_later(was.fields.release, will.fields.release, bar):
            yield self._route_field, ", so its release cannot be later"
        ends = {one.entry[-1]: one.end for one in self._bars if not one.is_setup}
        for name in will.fields.after or []:
            earlier, before = self._route.get(("processing", name)), self._old_route.get(("processing", name))
            if earlier and name not in ends and name not in (was.fields.after or []):
                yield self._route_field, f", so it cannot wait for operation {name}; put that later in the route"
            elif earlier and before and name in ends and earlier.fields.wait != before.fields.wait:
                is_too_long = ends[name] + millionths_of(earlier.fields.wait or 0) > bar.start
                if is_too_long:
                    yield self._route_field, f", so the wait after operation {name} cannot be that long"

    def _release(self, job: Job) -> float | datetime | None:
        at = (job.at or {}).get(self._site)
        return job.release if at is None or at.release is None else at.release

    def _is_later(self, old: float | datetime | None, new: float | datetime | None, bar: PastBar) -> bool:
        """Returns whether a release has changed, to a time after the bar's start."""
        return new is not None and new != old and self._clock.time(new, self._site) > bar.start


def _family(job: Job, operation: WrittenOperation, bar: PastBar) -> str:
    return operation.fields.family or family_on(bar.unit.machine or "", job.family, job.id)


def _check_removals(plant: MergedPlant, jobs: MergedJobs, past: Past, findings: Findings) -> None:
    """Refuses to remove a job that has ended, or one that another job waits for."""
    named = {name: position for name, position in jobs.removed.items() if name not in jobs.unlisted}
    finished = named.keys() & (past.finished.keys() - jobs.new_reports.keys())
    for name in () if plant.news.snapshot else sorted(finished):
        ended = plant.clock.shown(past.finished[name])
        findings.fault(("remove", jobs.removed[name]), f"job {name} cannot be removed: it ended at {ended}; {_SAY_SO}")
    for name in (name for name in (jobs.new if named else ()) if name not in past.gone):
        for feeder in sorted(named.keys() & written_feeders(jobs.after_news(name)) - past.finished.keys()):
            remedy = "remove that too, or send it with a list of feeders that lacks this one, such as []"
            findings.fault(("remove", jobs.removed[feeder]), f"job {name} waits for job {feeder}; {remedy}")


def _check_factories(plant: MergedPlant, jobs: MergedJobs, past: Past, findings: Findings) -> None:
    """Refuses to freeze a removed or unknown job, to drop a unit with begun work, or to set a busy unit's family."""
    units = units_by_key(plant.factories, plant.timeline.machines)
    for position, change in enumerate(plant.news.factories or []):
        for at, name in enumerate(map(job_of, change.frozen or [])):
            if name in jobs.removed:
                findings.fault(("factories", position, "frozen", at), f"job {name} is both frozen and removed")
            findings.check_known(name, jobs.new, ("factories", position, "frozen", at), "job")
        told = states_of(change)
        for bar in (bar for bars in past.begun.values() for bar in bars if bar.unit.factory == change.id):
            machine, state = bar.unit.machine, told.get(bar.unit.machine)
            place: Place = "factories", position, *(("machines", machine) if machine else ())
            if bar.unit not in units:
                detail = f"{bar} has begun, so that unit must stay for now; give it a breakdown, or restart the job"
                findings.fault((*place, "units" if machine else "assembly_units"), detail)
            elif state and (bar.is_running or bar.end > past.now):
                listed = state.units if isinstance(state.units, list) else []
                own: list[UnitState] = [state, *(unit for unit in listed if unit.id == bar.unit.id)]
                if any(one.family for one in own):
                    detail = f"{bar} has begun, which decides what that machine is set up for"
                    findings.fault((*place, "family" if state.family else "units"), detail)


def _check_pauses(plant: MergedPlant, past: Past, findings: Findings) -> None:
    """Refuses a new `down` that covers work which is assumed to have been done.

    Work that is still running can take a pause that began before now; it just ends later.
    """
    old = past.old_plan
    for pause in (pause for pause in plant.new_pauses if pause.start < past.now and not pause.is_breakdown):
        for bar in old.bars.values():
            first, last = max(pause.start, bar.start), min(pause.end, bar.end, past.now)
            is_fixed = (bar.end < past.now or pause.start <= bar.start) and past.is_assumed(bar)
            if (
                is_fixed
                and first < last
                and pause.scope.covers(*bar.unit)
                and old.worked_as_planned(bar.unit, first, last)
            ):
                detail = f"the pause would undo {bar}, which is taken to have run as planned"
                findings.fault(pause.place, f"{detail}; let it begin at now, or report it in breakdowns")
                break
