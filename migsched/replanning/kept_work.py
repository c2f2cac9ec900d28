"""Finds what a re-plan keeps of the old plan: the plan to start from, and the work that is frozen or held."""

from collections.abc import Collection, Sequence

from migsched.model.faults import Findings, listing
from migsched.model.request import Factory, Plan, PlannedOperation
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.bars import OldPlan
from migsched.shop.building import AnyShop
from migsched.shop.shop import Operation, Shop, Step

PlanEntry = str | PlannedOperation


def job_of(entry: PlanEntry) -> str:
    return entry if isinstance(entry, str) else entry.job


def old_plan_in(shop: AnyShop, plant: MergedPlant, begun: Collection[str], restarted: Collection[str]) -> Plan:
    """Returns what is left of the old plan in the new shop, which is the plan to start from.

    Where the news has changed a route, the operations that no longer fit are left out.
    """
    numbers, plan = {name: job for job, name in enumerate(shop.jobs)}, Plan()
    for index, factory in enumerate(plant.timeline.factories):
        names = (job.id for job in factory.jobs if job.id in numbers and job.id not in restarted)
        jobs = {name: numbers[name] for name in names if name not in begun or shop.eligible[numbers[name], index]}
        plan[factory.id] = list(jobs) if shop.sequencing == "per_factory" else []
        overtaken: dict[str, set[int]] = {}  # by job: the positions that would come too late from here on
        for job, operation in factory.turns() if shop.sequencing == "per_machine" else []:
            route = shop.route(jobs[job.id], index).operations if job.id in jobs else []
            unit, passed = factory.units[operation.unit], overtaken.setdefault(job.id, set())
            fitting = (
                at
                for at, one in enumerate(route)
                if one.id == operation.id and any(shop.machine_name(mode.machine) == unit.machine for mode in one.modes)
            )
            position = next(fitting, None)
            if position is not None and position not in passed:
                if (jobs[job.id], position) not in shop.begun_work:
                    _add_predecessors(route, position, passed)
                plan[factory.id].append(PlannedOperation(job=job.id, operation=operation.id, unit=unit.id))
    return plan


def _add_predecessors(route: Sequence[Operation], position: int, found: set[int]) -> None:
    """Adds to `found` the positions of all operations that this one must follow, directly or through others."""
    waiting = list(route[position].after)
    while waiting:
        if (earlier := waiting.pop()) not in found:
            found.add(earlier)
            waiting += route[earlier].after


def still_frozen(factory: Factory, plant: MergedPlant, free: Collection[str]) -> list[PlanEntry]:
    """Returns what the caller has frozen in the factory, less the jobs that are `free` or were only held.

    If the news gives the factory a `frozen` list, that is returned whole.
    """
    for change in plant.news.factories or []:
        if change.id == factory.id and "frozen" in change.model_fields_set:
            return change.frozen or []
    flexible = {job.id for job in plant.old.jobs if job.actual and job.actual.flexible}
    firm = (factory.frozen or [])[: -factory.held if factory.held else None]
    return [entry for entry in firm if job_of(entry) not in flexible and job_of(entry) not in free]


def held_work(shop: AnyShop, frozen: Plan, plan: Plan, old_plan: OldPlan, until: int, findings: Findings) -> Plan:
    """Returns the entries of `plan` that the old plan begins before `until`, and that are not frozen already.

    Work that cannot begin by then after the news is not held, since all that is held behind it would wait too.
    """
    holder = _Holder(shop, frozen, old_plan, until)
    if shop.sequencing == "per_factory":
        held = {site: holder.jobs(shop.factories.index(site), entries) for site, entries in plan.items()}
    else:
        held = holder.operations(plan)
    if delayed := holder.delayed:
        findings.warn(f"hold_until does not hold these jobs, whose work cannot be done as planned: {listing(delayed)}")
    return held


class _Holder:
    """Chooses the work that `hold_until` holds. `delayed` collects the jobs whose early work cannot be held."""

    def __init__(self, shop: Shop, frozen: Plan, old_plan: OldPlan, until: int) -> None:
        self._shop, self._until = shop, until
        self.delayed: dict[str, None] = {}  # an ordered set of job ids
        self._numbers = {name: job for job, name in enumerate(shop.jobs)}
        self._starts = {(one.work.job, one.work.entry[-1]): one.work.start for one in old_plan.operations}
        self._fixed: set[tuple[int, int]] = set()  # the job and position of each operation that is frozen or held
        self._homes: dict[int, int] = {}  # by job: the factory in which it has such an operation
        for factory, entry in ((shop.factories.index(site), one) for site, own in frozen.items() for one in own):
            steps = self._open_steps(factory, job_of(entry), None if isinstance(entry, str) else entry.operation)
            self._fixed.update(step[:2] for step in steps)
            self._homes[self._numbers[job_of(entry)]] = factory

    def jobs(self, factory: int, entries: list[PlanEntry]) -> list[PlanEntry]:
        """Returns the jobs to hold in one factory that is planned `per_factory`.

        All machines take the jobs in one order, so a job that is held holds all that are ahead of it.
        """
        held, count = list[PlanEntry](), 0
        for name in map(job_of, entries):
            steps = self._open_steps(factory, name)
            if steps and self._hold(factory, steps):
                held.append(name)
                count = len(held) if self._is_early(factory, steps) else count
        return held[:count]

    def operations(self, plan: Plan) -> Plan:
        """Returns the operations to hold in a plan that is `per_machine`.

        They are tried in the order of their old starts, so that feeders in other factories have had their turns.
        """
        turns = [(site, one) for site, entries in plan.items() for one in entries if not isinstance(one, str)]
        chosen = set()
        for site, turn in sorted(turns, key=lambda pair: self._starts[pair[1].job, pair[1].operation]):
            factory = self._shop.factories.index(site)
            steps = self._open_steps(factory, turn.job, turn.operation)
            if self._is_early(factory, steps) and self._hold(factory, steps):
                chosen.add(id(turn))
        return {site: [one for one in entries if id(one) in chosen] for site, entries in plan.items()}

    def _open_steps(self, factory: int, job: str, operation: str | None = None) -> list[Step]:
        """Returns the job's operations, or the named one, as far as they have not begun and are not frozen or held."""
        return [
            step
            for step, route in self._shop.steps(factory, [self._numbers[job]])
            if operation in (None, route.operations[step.operation].id) and step[:2] not in self._fixed
        ]

    def _is_early(self, factory: int, steps: list[Step]) -> bool:
        """Returns whether the old plan begins any of these steps before `until`."""
        named = self._shop.steps(factory, steps)
        keys = ((self._shop.jobs[step.job], route.operations[step.operation].id) for step, route in named)
        return any(self._starts.get(key, self._until) < self._until for key in keys)

    def _hold(self, factory: int, steps: list[Step]) -> bool:
        """Holds these steps of one job, if it can, and returns whether it did.

        The job must be released before `until` and allowed in the factory, and all that it waits for must be fixed.
        """
        shop, (job, position, _) = self._shop, steps[0]
        route = shop.route(job, factory)
        first = route.operations[position]
        awaited = {(job, earlier) for earlier in first.after} - shop.begun_work
        for feeder in first.feeders:
            awaited.update(step[:2] for step, _ in shop.steps(self._homes.get(feeder, factory), [feeder]))
        is_there = max(route.release, first.release) * shop.tick_millionths < self._until and awaited <= self._fixed
        if not (is_there and shop.eligible[job, factory] and self._homes.get(job, factory) == factory):
            self.delayed |= dict.fromkeys([shop.jobs[job]] * self._is_early(factory, steps))
            return False
        self._fixed.update(step[:2] for step in steps)
        self._homes[job] = factory
        return True
