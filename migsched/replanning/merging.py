"""The old problem, less what is finished, with the news and the present state of the floor."""

from collections.abc import Collection

from migsched.model.news import ReplanRequest
from migsched.model.request import Job, PlannedOperation, Problem, SetupTable
from migsched.replanning.actuals import Actuals
from migsched.replanning.factories import FactoryMerger
from migsched.replanning.links import without_feeders
from migsched.replanning.past import Past
from migsched.replanning.updating import updated
from migsched.shop.clock.moments import is_by_the_clock
from migsched.shop.jobs import with_product

Entry = str | PlannedOperation


def merged_problem(problem: Problem, past: Past, news: ReplanRequest, freed: Collection[str]) -> Problem:
    """The `freed` jobs have not begun, and lose their place before one that has."""
    gone = {*past.finished, *(news.remove or [])}
    old, told = {job.id: job for job in problem.jobs}, {job.id: job for job in news.jobs or []}
    told_factories = {factory.id: factory for factory in news.factories or []}
    jobs = {name: merged_job(old.get(name), told.get(name), actual=None) for name in old | told if name not in gone}
    factories = []
    for index, factory in enumerate(past.factories):
        change = told_factories.get(factory.id)
        firm = [
            entry for entry in factory.frozen or [] if not ((actual := old[job_of(entry)].actual) and actual.flexible)
        ]
        if change and "frozen" in change.model_fields_set:
            firm = change.frozen or []
        held = [entry for entry in past.lines[index].held if job_of(entry) not in freed]
        frozen = [entry for entry in (*held, *_beyond(firm, held, past, index)) if job_of(entry) not in gone]
        merged = FactoryMerger(index, past).merged(change)
        actuals, firm_jobs = Actuals(merged, index, past), set(map(job_of, firm))
        for name in dict.fromkeys(map(job_of, frozen)):
            was, job = (whole_job(problem, one) for one in (old.get(name, jobs[name]), jobs[name]))
            jobs[name] = updated(jobs[name], actual=actuals.of(was, job, name not in firm_jobs))
        factories.append(updated(merged, frozen=frozen or None))
    new = updated(
        problem,
        factories=factories,
        machines=past.timeline.machines or None,
        jobs=[without_feeders(job, past.finished) for job in jobs.values()],
        products=problem.products
        and {name: without_feeders(one, past.finished) for name, one in problem.products.items()},
        setups=_with_families(problem.setups or [], list(old)) or None if news.setups is None else news.setups,
        calendar=problem.calendar and updated(problem.calendar, news.calendar),
        now=news.now,
    )
    # What the old problem's last routes or calendars implied must not end with them.
    if past.timeline.sequencing == "per_machine":
        new = updated(new, sequencing="per_machine")
    if new.calendar and is_by_the_clock(problem) and not is_by_the_clock(new):
        new = updated(new, calendar=updated(new.calendar, elapsed=True))
    return new


def merged_job(old: Job | None, news: Job | None, **fields: None) -> Job:
    first = old or news
    assert first
    return updated(Job(id=first.id) if old is None else old, news, **fields)


def whole_job(problem: Problem, job: Job) -> Job:
    return with_product(job, (problem.products or {}).get(job.product or ""))


def job_of(entry: Entry) -> str:
    return entry if isinstance(entry, str) else entry.job


def _beyond(firm: list[Entry], held: list[Entry], past: Past, factory: int) -> list[Entry]:
    """What the caller has frozen, less what the floor holds already."""
    operations = {(entry.job, entry.operation) for entry in held if not isinstance(entry, str)}
    whole, in_part = {entry for entry in held if isinstance(entry, str)}, {job for job, _ in operations}
    routes = {job.id: job.operations for job in past.timeline.factories[factory].jobs}
    entries: list[Entry] = []
    for entry in firm:
        if isinstance(entry, str) and entry in in_part:
            entries += [PlannedOperation(job=entry, operation=operation.id) for operation in routes[entry]]
        elif job_of(entry) not in whole:
            entries.append(entry)
    return [entry for entry in entries if isinstance(entry, str) or (entry.job, entry.operation) not in operations]


def _with_families(tables: list[SetupTable], jobs: list[str]) -> list[SetupTable]:
    """A matrix without them goes by the order of the jobs, which is about to change."""
    return [
        updated(table, families=jobs) if table.times is not None and not table.families else table for table in tables
    ]
