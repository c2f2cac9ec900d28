"""The old problem, less what is finished, with the news and the present state of the floor."""

from collections.abc import Collection
from typing import Any, TypeVar, cast

from migsched.model.news import ReplanRequest
from migsched.model.request import Downtime, Factory, Job, MachineState, Part, Problem, SetupTable
from migsched.replanning.actuals import actual_of
from migsched.replanning.past import Past
from migsched.shop.ticks import time_of

Changed = TypeVar("Changed", bound=Part)


def updated(part: Changed, news: Part | None = None, **fields: Any) -> Changed:
    """With the fields that the news gives, and then these. A field that is None is left out."""
    merged = {
        name: value for one in (part, news) if one for name, value in one if name in one.model_fields_set
    } | fields
    return cast(Changed, part.model_construct(**{name: value for name, value in merged.items() if value is not None}))


def merged_problem(problem: Problem, past: Past, news: ReplanRequest, freed: Collection[str]) -> Problem:
    """The `freed` jobs have not begun, and lose their place before one that has."""
    gone = {*past.finished, *(news.remove or [])}
    old, told = {job.id: job for job in problem.jobs}, {job.id: job for job in news.jobs or []}
    told_factories = {factory.id: factory for factory in news.factories or []}
    jobs = {
        name: updated(old.get(name) or Job(id=name, processing=[], assembly=0), told.get(name), actual=None)
        for name in old | told
        if name not in gone
    }
    factories = []
    for index, factory in enumerate(past.factories):
        change = told_factories.get(factory.id)
        firm = [job for job in factory.frozen or [] if not ((actual := old[job].actual) and actual.flexible)]
        if change and "frozen" in change.model_fields_set:
            firm = change.frozen or []
        reached = [job.id for job in past.lines[index].reached if job.id not in freed]
        frozen = [job for job in (*reached, *(job for job in firm if job not in reached)) if job not in gone]
        factories.append(_factory(factory, change, frozen, past, index))
        for name in frozen:
            actual = actual_of(old.get(name, jobs[name]), jobs[name], index, factories[-1], past, name not in firm)
            jobs[name] = updated(jobs[name], actual=actual)
    return updated(
        problem,
        factories=factories,
        machines=past.timeline.machines,
        jobs=list(jobs.values()),
        setups=_with_families(problem.setups or [], list(old)) or None if news.setups is None else news.setups,
        calendar=problem.calendar and updated(problem.calendar, news.calendar),
        now=news.now,
    )


def _factory(factory: Factory, change: Factory | None, frozen: list[str], past: Past, index: int) -> Factory:
    line = past.lines[index]
    since = min((bar.start for bar in line.bars if bar.job in past.begun), default=past.now)

    def down(old: Part, new: Part | None, field: str = "down") -> list[Downtime] | None:
        """A new list replaces the old one from now on. Pauses that are behind all the work drop out."""
        pauses, given = getattr(old, field) or [], getattr(new, field, None) or []
        if new and field in new.model_fields_set:
            begun = [pause for pause in pauses if pause not in given and read(pause.begins) < past.now]
            pauses = [*given, *(updated(pause, to=time_of(min(read(pause.to), past.now), 1)) for pause in begun)]
        return [pause for pause in pauses if pause in given or read(pause.to) > since] or None

    def read(moment: Any) -> int:
        return past.read(moment, factory=index)

    states, told, families = factory.machines or {}, (change and change.machines) or {}, past.families(index)
    machines = {}
    for name in states | families | told:
        state, new = states.get(name, MachineState()), told.get(name)
        machines[name] = updated(updated(state, family=families.get(name, state.family)), new, down=down(state, new))
    pauses = {field: down(factory, change, field) for field in ("down", "assembly_down")}
    if factory.calendar and change and change.calendar:
        change = updated(change, calendar=updated(factory.calendar, change.calendar))
    return updated(factory, change, machines=machines or None, frozen=frozen or None, **pauses)


def _with_families(tables: list[SetupTable], jobs: list[str]) -> list[SetupTable]:
    """A matrix without them goes by the order of the jobs, which is about to change."""
    return [
        updated(table, families=jobs) if table.times is not None and not table.families else table for table in tables
    ]
