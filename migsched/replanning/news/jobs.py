"""Merges the news into the jobs and products, and gathers all that has been reported of each job."""

from collections.abc import Callable, Iterable
from typing import Any

from migsched.model.faults import Findings, Place, listing, suggestion
from migsched.model.request import Actual, Job, Product, Worked
from migsched.model.routes import ASSEMBLY
from migsched.replanning.news.finished import Memory
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.updating import updated
from migsched.shop.links import written_feeders
from migsched.shop.reading.jobs import with_product
from migsched.shop.reading.reports import entries_of
from migsched.shop.reading.written_routes import THE_ASSEMBLY, Entry, written_route


class MergedJobs:
    """All jobs of the old plan and of the news, including those that turn out to be finished or are removed.

    `old` and `new` have them by id, before the news and after it. Those in `new` have no `actual`: `reports` has all
    that has been reported of each. `positions`, `removed` and `restarted` give a job's index in that list of the news.
    """

    def __init__(self, plant: MergedPlant, findings: Findings) -> None:
        old, news = plant.old, plant.news
        self._findings = findings
        self.memory = Memory(old.finished, plant.clock)
        self.old, self._old_products = {job.id: job for job in old.jobs}, old.products or {}
        self.sites = {job.id: factory.id for factory in plant.timeline.factories for job in factory.jobs}  # by job
        self.products = self._old_products | {
            name: updated(self._old_products.get(name, Product()), told) for name, told in (news.products or {}).items()
        }
        self.positions = findings.index((job.id for job in news.jobs or []), ("jobs",), "job", ("id",))
        self.removed = {name: position for position, name in enumerate(news.remove or [])}
        self.restarted = {name: position for position, name in enumerate(news.restart or [])}
        self.new_reports: dict[str, Actual] = {}  # by job: the report in this news
        self.new = {name: updated(job, actual=None) for name, job in self.old.items()}
        self.with_old_products: list[str] = []  # the begun jobs that their product's news does not reach
        self._plant, self._is_snapshot = plant, news.snapshot
        self.unlisted = set(self.old if news.snapshot else ())  # the jobs that a snapshot lacks
        self.unlisted.difference_update(self.positions, self.restarted, self.removed)
        self.made_before: list[str] = []  # the jobs that a snapshot lists, though they had left the plan as finished
        self.skipped: dict[str, str] = {}  # by job: why a snapshot's change to it came too late
        if news.snapshot and news.jobs is None:
            findings.fault(("jobs",), "a snapshot needs jobs: the whole list of open orders, or [] if there is none")
        for position, job in enumerate(news.jobs or []):
            self._merge(job, ("jobs", position))
        self._check_removals_and_restarts()
        findings.raise_faults()
        for name in self.restarted.keys() & self.old.keys():
            if self.new[name].held_in == self.old[name].held_in:  # it is planned anew, in any factory
                self.new[name] = updated(self.new[name], held_in=None)
        self.removed |= dict.fromkeys((name for name in self.old if name in self.unlisted), 0)
        self.reports = {name: actual for name in self.new if (actual := self._reports_of(name))}
        for name in sorted(self.reports.keys() & self.old.keys()):
            self._keep_reported_operations(name)

    def before_news(self, name: str) -> Job:
        """Returns the job as it was before the news, with its product's fields. A new job is returned as it is."""
        job = self.old.get(name)
        return self.after_news(name) if job is None else with_product(job, self._old_products.get(job.product or ""))

    def after_news(self, name: str) -> Job:
        """Returns the job as the news leaves it, with its product's fields."""
        return with_product(self.new[name], self.products.get(self.new[name].product or ""))

    def remembered(self) -> list[Job]:
        """Returns the jobs that have left the plan as finished in the last days, with their products' fields."""
        return [with_product(job, self._old_products.get(job.product or "")) for job in self.memory.jobs.values()]

    def given_up(self) -> list[Job]:
        """Returns the jobs that this news restarts and that had reports, each with only its id and those reports."""
        earlier = (self.old.get(name) or self.memory.jobs.get(name) for name in self.restarted)
        reports = ((job.id, reported_entries(job.actual)) for job in earlier if job)
        return [Job(id=name, actual=actual_of(None, entries.items())) for name, entries in reports if entries]

    def feeders_of(self, names: Iterable[str]) -> set[str]:
        """Returns the jobs that any of these jobs, or any product, waits for."""
        owners: list[Job | Product] = [*(self.new[name] for name in names), *self.products.values()]
        return {feeder for owner in owners for feeder in written_feeders(owner)}

    def keep_old_product(self, name: str) -> None:
        """Gives the job its product's fields as they were, and none of the product's from now on."""
        job = with_product(self.new[name], self._old_products.get(self.new[name].product or ""))
        product = self.products[job.product or ""]
        adds_a_field = any(value is not None and getattr(job, field) is None for field, value in product)
        self.new[name] = updated(job, product=None) if adds_a_field else job
        self.with_old_products.append(name)

    def skip_changes(self, name: str, why_not: Callable[[], str | None]) -> None:
        """Takes the changes to a job field by field, and skips each after which `why_not` returns a reason.

        A change that would leave the job without a valid route is skipped too. `skipped` gets the first reason.
        """
        wanted, self.new[name] = self.new[name], updated(self.old[name], actual=None)
        for field, value in wanted:
            if (before := self.new[name]) and value != getattr(before, field):
                self.new[name] = updated(before, None, **{field: value})
                whole = self.after_news(name)
                is_broken = _lacking_field(whole) or (whole.operations and whole.processing is not None)
                if reason := why_not() or (is_broken and "its route cannot change, since it has begun"):
                    self.new[name], self.skipped[name] = before, self.skipped.get(name) or reason

    def why_it_cannot_stay(self, name: str, site: str) -> str | None:
        """Returns a message if the news gives a job that began in `site` an operation which cannot be done there."""
        machines = self._plant.timeline.machines
        was, will = (written_route(job, site, machines) for job in (self.before_news(name), self.after_news(name)))
        for entry, operation in will.items():
            is_new = entry not in was or was[entry].times.keys() != operation.times.keys()
            if is_new and self._plant.machines_at.get(site, set()).isdisjoint(operation.times):
                return f"job {name} has begun in {site}, which cannot do operation {entry[-1]}; name it in restart"
        return None

    def _keep_reported_operations(self, name: str) -> None:
        """Takes back a new product or a snapshot's changes if the job's route would not fit its reports."""
        actual, machines = self.reports[name], self._plant.timeline.machines
        site, begun = actual.factory or "", {entry[-1] for entry, _ in entries_of(actual)}

        def why_not() -> str | None:
            was, will = (written_route(job, site, machines) for job in (self.before_news(name), self.after_news(name)))
            for entry in (entry for entry in was if entry[-1] in begun):
                if entry not in will or will[entry].times.keys().isdisjoint(was[entry].times):
                    return f"job {name}'s operation {entry[-1]} has begun, so the route must keep it"
            return self.why_it_cannot_stay(name, site)

        product = self.new[name].product or ""
        if product in (self._plant.news.products or {}) and product == self.old[name].product and why_not():
            self.keep_old_product(name)
        if self._is_snapshot and why_not():
            self.skip_changes(name, why_not)

    def _merge(self, news: Job, place: Place) -> None:
        """Merges one job of the news into `new` and `new_reports`, or adds a fault or warning that says why not."""
        name, memory = news.id, self.memory
        if news.actual and name in memory.given_up:
            news = news.model_copy(update={"actual": self._without_given_up(name, news.actual)})
        is_report = news.actual is not None and not _is_echo(news.actual, self.old.get(name))
        is_back = name not in self.old and (is_report or name in self.restarted)
        if self._is_snapshot and name in memory.ended and not (name in self.old or is_back):
            self.made_before.append(name)
            return
        old = self.old.get(name) or (memory.jobs.get(name) if is_back else None)
        if name in self.removed and not (is_report and news.model_fields_set <= {"id", "actual"}):
            self._findings.fault(place, f"job {name} is in both jobs and remove")
        job = updated(old or Job(id=name), news, actual=None)
        lack = _lacking_field(with_product(job, self.products.get(job.product or "")))
        if lack is None:
            self.new[name] = job
            if news.actual and is_report:
                self.new_reports[name] = news.actual
        elif old:
            self._findings.fault((*place, lack), f"job {name}: {lack} must not be null")
        elif is_report and (name in memory.removed or (name in memory.ended and _is_all_over(news.actual))):
            self._findings.warn(f"job {name} has left the plan, so the report on it changes nothing")
        elif name in memory.ended:
            remedy = "send all its fields" if is_back else "if it was not, send its actual, or name it in restart"
            self._findings.fault(place, f"job {name} was finished by {memory.ended_by(name)}; {remedy}")
        else:
            needs = "processing, operations or a product" if lack == "processing" else lack
            detail = f"there is no job {name} to change, and a new one needs {needs}{suggestion(name, self.old)}"
            self._findings.fault((*place, lack), detail)

    def _without_given_up(self, name: str, actual: Actual) -> Actual | None:
        """Returns `actual` without the reports of work that a restart has scrapped, or None if it has only those.

        A message that comes again must not bring that work back.
        """
        old, kept, site = self.memory.given_up[name], dict(entries_of(actual)), self.sites.get(name)
        again = [entry for entry, one in entries_of(old) if entry in kept and self._start_alike(one, kept[entry], site)]
        if not again:
            return actual
        what = listing(" ".join(entry) for entry in again)
        self._findings.warn(f"job {name} was restarted, so these reports of its earlier work are left out: {what}")
        rest = [(entry, one) for entry, one in kept.items() if entry not in again]
        return actual_of(actual.factory, rest) if rest else None

    def _start_alike(self, one: Worked, other: Worked, factory: str | None) -> bool:
        starts = [self._plant.clock.timestamp(own.begins, factory) or own.begins for own in (one, other)]
        return starts[0] == starts[1]

    def _check_removals_and_restarts(self) -> None:
        fault, memory = self._findings.fault, self.memory
        for name, position in self.restarted.items():
            if name in self.removed:
                fault(("restart", position), f"job {name} is in both restart and remove")
            elif name in memory.jobs and name not in self.new:
                self.new[name] = updated(memory.jobs[name], actual=None)
            elif name in memory.ended and name not in self.new:
                fault(("restart", position), f"job {name} was finished by {memory.ended_by(name)}; send it in jobs too")
            else:
                self._findings.check_known(name, self.new, ("restart", position), "job")
        for name, position in self.removed.items():
            if name in memory.ended and name not in self.new and not self._is_snapshot:
                fault(("remove", position), f"job {name} cannot be removed: it was finished by {memory.ended_by(name)}")
            elif name not in memory.removed and name not in memory.ended:
                self._findings.check_known(name, self.new, ("remove", position), "job")

    def _reports_of(self, name: str) -> Actual | None:
        """Returns the job's earlier reports, corrected by those of the news, or None if there is none."""
        earlier, told = self.old.get(name) or self.memory.jobs.get(name), self.new_reports.get(name)
        if not (told or name in self.old):
            return None
        actual = earlier.actual if earlier else None
        known, entries = reported_entries(actual), dict(entries_of(told))
        site = self.sites.get(name) or (actual.factory if actual else None)
        factory = (told.factory if told else None) or site
        if told and known and (not entries or factory != site):
            why = f"it has begun in {factory}" if entries else "nothing of it has begun"
            what = listing(" ".join(entry) for entry in known)
            self._findings.warn(f"job {name}'s actual says that {why}, so its earlier reports are dropped: {what}")
            known = {}
        for entry, worked in entries.items():
            known[entry] = self._corrected(f"job {name}'s {' '.join(entry)}", known.get(entry), worked, factory)
        return actual_of(factory, known.items()) if known else None

    def _corrected(self, what: str, old: Worked | None, new: Worked, factory: str | None) -> Worked:
        """Returns the report that holds when `new` follows `old` on the same setup or operation.

        Messages come twice, and out of order. So a start that is told again does not by itself undo an end.
        """
        if old is None:
            return updated(new, assumed=None)
        is_same_start, clock = self._start_alike(old, new, factory), self._plant.clock
        if is_same_start and not new.unit:
            new = updated(new, unit=old.unit, assumed_unit=old.assumed_unit or None)
        if old.to is None or new.to is not None:
            return updated(new, assumed=None)
        end, has_progress = clock.time(old.to, factory), (new.remaining, new.quantity_done) != (None, None)
        if not is_same_start and clock.time(new.begins, factory) >= end:
            remedy = "it takes its whole time, unless its report has quantity_done or remaining"
            self._findings.warn(f"{what} has begun anew, and its work until {clock.shown(end)} is dropped; {remedy}")
        elif self._plant.is_overtaken or not has_progress:
            self._findings.warn(f"{what} keeps its reported end; if it is running after all, give its remaining time")
            return updated(old, begins=new.begins)
        else:
            self._findings.warn(f"{what} was reported to have ended, and is now taken to be running")
        return updated(new, assumed=None)


def reported_entries(actual: Actual | None) -> dict[Entry, Worked]:
    """Returns the reports in `actual`, without what a re-plan has assumed.

    Their progress is left out too, since it was the progress at the old plan's `now`.
    """
    if actual and actual.flexible and not actual.factory:  # the re-plans of earlier releases wrote these
        return {}
    return {
        entry: updated(
            worked, to=None if worked.assumed else worked.to, remaining=None, quantity_done=None, assumed=None
        )
        for entry, worked in entries_of(actual)
        if worked.assumed != "all"
    }


def actual_of(factory: str | None, entries: Iterable[tuple[Entry, Worked]]) -> Actual:
    """Returns the `actual` that has these entries. It is the inverse of `entries_of`."""
    fields: dict[str, Any] = {}
    for entry, worked in entries:
        if entry == THE_ASSEMBLY:
            fields[ASSEMBLY] = worked
        else:
            fields.setdefault(entry[0], {})[entry[1]] = worked
    return updated(Actual(), factory=factory, **fields)


def _is_echo(actual: Actual, old: Job | None) -> bool:
    """Returns whether the caller has only sent back what the last re-plan wrote."""
    is_written = actual.flexible or any(worked.assumed for _, worked in entries_of(actual))
    return is_written and old is not None and actual == old.actual


def _is_all_over(actual: Actual | None) -> bool:
    """Returns whether there are reports, and each has an end."""
    ends = [worked.to for _, worked in entries_of(actual)]
    return bool(ends) and None not in ends


def _lacking_field(job: Job) -> str | None:
    """Returns a field that the job needs for its route and lacks, or None. The job must have its product's fields.

    A product that is unknown is left for the shop to name.
    """
    if job.operations or (job.product and job.processing is None):
        return None
    return next((field for field in ("processing", "assembly") if getattr(job, field) is None), None)
