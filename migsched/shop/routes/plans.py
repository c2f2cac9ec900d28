"""Turns a caller's plan, which has jobs and single operations by factory, into steps."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice

from migsched.model.faults import Findings, Place, listing
from migsched.model.request import Factory, Plan, PlannedOperation
from migsched.shop.routes.plan_repair import with_feeders_first
from migsched.shop.routes.shop import OldPlace, OperationKey, RoutedShop, Steps
from migsched.shop.shop import Step
from migsched.shop.timing.floor import Floor
from migsched.shop.timing.whole_plan import (
    Deadlock,
    floors_after,
    forbidden_changeovers,
    steps_in_order,
    stranded_operations,
)

# Each of these completes the warning "jobs of initial_plan that ...".
_GONE = "are no longer in the problem were dropped"
_BARRED = "may not be made in their factory were moved"
_NO_UNIT = "have a unit that cannot do them got another"
_OVERRULED = "are frozen in another place were put there"
_PULLED = "were listed behind a job that they feed were moved ahead"
_MAX_NAMED_MISSING = 50  # enough to mend a plan by, without an endless message


@dataclass
class _Listed:
    """A plan's entries as steps. An operation that a listed one must follow comes just before it, if it is left out."""

    steps: Steps
    places: dict[OperationKey, Place] = field(default_factory=dict)  # of those that are listed, in their order
    needed_by: dict[OperationKey, OperationKey] = field(default_factory=dict)  # for those that are left out
    lost: dict[OperationKey, tuple[int, str | None]] = field(default_factory=dict)  # factory and unit, if unusable
    outdated: dict[str, dict[str, None]] = field(default_factory=dict)  # names, by what is the matter with them


class _PlanReader:
    """A reader that collects a plan's entries in `listed`.

    A strict reader refuses entries that do not fit the problem. Any other takes them to be older than it.
    """

    def __init__(self, shop: RoutedShop, findings: Findings, is_strict: bool, verb: str = "planned") -> None:
        self._shop, self._findings, self._is_strict, self._verb = shop, findings, is_strict, verb
        self._jobs = {name: job for job, name in enumerate(shop.jobs)}
        self._sites: dict[int, int] = {}
        self.listed = _Listed([[] for _ in shop.factories])

    def read_plan(self, plan: Plan, root: Place) -> _Listed:
        for name, entries in plan.items():
            if self._findings.check_known(name, self._shop.factories, (*root, name), "factory"):
                self.read(self._shop.factories.index(name), entries, (*root, name))
        self._findings.raise_faults()
        return self.listed

    def read(self, factory: int, entries: list[str | PlannedOperation], root: Place) -> None:
        shop, floor = self._shop, Floor(self._shop, factory)
        units = {unit.id: number for number, unit in enumerate(floor.units)}
        for number, entry in enumerate(entries):
            place, name = (*root, number), entry if isinstance(entry, str) else entry.job
            if not self._is_known(name, self._jobs, place if entry is name else (*place, "job"), "job", "", name):
                continue
            job = self._jobs[name]
            if (site := self._sites.setdefault(job, factory)) != factory:
                sites = f"in {shop.factories[site]} and in {shop.factories[factory]}"
                self._findings.fault(place, f"job {name} is {self._verb} twice: {sites}")
                continue
            if not shop.eligible[job, factory]:
                self._note_mismatch(place, f"job {name} cannot be made in {shop.factories[factory]}", _BARRED, name)
            for position in self._positions(entry, job, factory, place):
                if (job, position) not in shop.begun_work:
                    self._add(floor, units, (job, position), None if isinstance(entry, str) else entry.unit, place)

    def _positions(self, entry: str | PlannedOperation, job: int, factory: int, place: Place) -> list[int]:
        operations = self._shop.route(job, factory).operations
        known = {operation.id: position for position, operation in enumerate(operations) if operation.modes}
        if isinstance(entry, str):
            return list(known.values())
        owner, label = f"job {entry.job}: ", f"{entry.job} (operation {entry.operation})"
        is_known = self._is_known(entry.operation, known, (*place, "operation"), "operation", owner, label)
        return [known[entry.operation]] if is_known else []

    def _add(self, floor: Floor, units: dict[str, int], key: OperationKey, name: str | None, place: Place) -> None:
        shop, listed, factory = self._shop, self.listed, floor.factory
        operation = shop.route(key[0], factory).operations[key[1]]
        if key in listed.places:
            self._findings.fault(place, f"{named(shop, key)} is {self._verb} twice")
            return
        if key in listed.needed_by:
            later = shop.routes[key[0]].operations[listed.needed_by[key][1]].id
            detail = f"{named(shop, key)} must end before operation {later} begins, but is listed after it"
            self._findings.fault(place, detail)
            return
        listed.places[key], unit = place, units.get(name or "")
        if not shop.eligible[key[0], factory]:
            listed.lost[key] = factory, name
            return
        if name is not None and unit not in (able := [unit for unit, _ in floor.choices(operation)]):
            others = listing(floor.units[unit].id for unit in able)
            detail = f"{shop.factories[factory]} has no unit {name} that can do {named(shop, key)}; use {others}"
            self._note_mismatch((*place, "unit"), detail, _NO_UNIT, f"{shop.jobs[key[0]]} (operation {operation.id})")
            listed.lost[key], unit = (factory, name), None
        listed.steps[factory] += [*self._left_out_before(key, factory), Step(*key, unit)]

    def _left_out_before(self, key: OperationKey, factory: int) -> list[Step]:
        """Returns the steps that the operation must follow but that are not listed, and notes them in `needed_by`."""
        job, listed = key[0], self.listed
        operations, found = self._shop.route(job, factory).operations, []
        waiting = list(operations[key[1]].after)
        while waiting:
            earlier = job, waiting.pop()
            if not (earlier in listed.places or earlier in listed.needed_by or earlier in self._shop.begun_work):
                listed.needed_by[earlier] = key
                found.append(Step(*earlier))
                waiting += operations[earlier[1]].after
        return sorted(found)

    def _is_known(self, name: str, known: dict[str, int], place: Place, what: str, owner: str, label: str) -> bool:
        if self._is_strict:
            return self._findings.check_known(name, known, place, what, owner)
        if name not in known:
            self.listed.outdated.setdefault(_GONE, {})[label] = None
        return name in known

    def _note_mismatch(self, place: Place, fault: str, matter: str, label: str) -> None:
        """Notes an entry that does not fit the problem under `matter`. A strict reader also records the fault."""
        if self._is_strict:
            self._findings.fault(place, fault)
        self.listed.outdated.setdefault(matter, {})[label] = None


def named(shop: RoutedShop, key: OperationKey) -> str:
    """Returns "operation X of job Y", for a message."""
    return f"operation {shop.routes[key[0]].operations[key[1]].id} of job {shop.jobs[key[0]]}"


def frozen_plan(shop: RoutedShop, factories: list[Factory], findings: Findings) -> Steps:
    reader = _PlanReader(shop, findings, is_strict=True, verb="frozen")
    for index, factory in enumerate(factories):
        reader.read(index, factory.frozen or [], ("problem", "factories", index, "frozen"))
    findings.raise_faults()
    for key, later in reader.listed.needed_by.items():
        detail = f"{named(shop, later)} is frozen, so {named(shop, key)}, which it follows, must be frozen before it"
        findings.fault(reader.listed.places[later], detail)
    unfrozen = _unlisted(shop, reader.listed) if shop.links else {}
    for index, steps in enumerate(reader.listed.steps if unfrozen else []):
        for step, route in shop.steps(index, steps):
            for feeder in (job for job in route.operations[step.operation].feeders if job in unfrozen):
                demand = f"all of job {shop.jobs[feeder]}, which it waits for, must be frozen too"
                place = reader.listed.places.get(step[:2], ("problem", "factories", index, "frozen"))
                findings.fault(place, f"{named(shop, step[:2])} is frozen, so {demand}")
    findings.raise_faults()
    _check_feeders_first(shop, reader.listed, findings)
    return reader.listed.steps


def complete_plan(shop: RoutedShop, plan: Plan, findings: Findings) -> Steps:
    """Reads a plan to evaluate. Everything that is wrong with it is a fault."""
    listed = _PlanReader(shop, findings, is_strict=True).read_plan(plan, ("plan",))
    for factory, (steps, frozen) in enumerate(zip(listed.steps, shop.frozen, strict=True)):
        pairs = list(zip(steps, frozen, strict=False))
        if len(steps) < len(frozen) or not all(_agree(*pair) for pair in pairs):
            first = listing(named(shop, step[:2]) for step in frozen)
            detail = f"factory {shop.factories[factory]} must start with its frozen work, in order: {first}"
            findings.fault(("plan", shop.factories[factory]), detail)
        steps[: len(pairs)] = [step if step.unit is not None else fixed for step, fixed in pairs]
    if missing := [name for names in _unlisted(shop, listed).values() for name in names]:
        findings.fault(("plan",), f"the plan lacks {listing(missing, _MAX_NAMED_MISSING)}")
    findings.raise_faults()
    _check_feeders_first(shop, listed, findings)
    for _, step, changeover in forbidden_changeovers(shop, listed.steps):
        findings.fault(listed.places[step[:2]], f"the plan needs {changeover}")
    for step, matter in stranded_operations(shop, listed.steps):
        findings.fault(listed.places[step[:2]], matter)
    findings.raise_faults()
    return listed.steps


def starting_plan(shop: RoutedShop, plan: Plan, findings: Findings) -> tuple[Steps, dict[OperationKey, OldPlace]]:
    """Returns the plan to start from, which may lack operations, and where the written plan has each operation.

    It may be older than the problem, so what does not fit gives way with a warning.
    """
    listed = _PlanReader(shop, findings, is_strict=False).read_plan(plan, ("options", "initial_plan"))
    homes = {step.job: factory for factory, steps in enumerate(shop.frozen) for step in steps}
    frozen = {step[:2]: step for steps in shop.frozen for step in steps}
    units: dict[OperationKey, tuple[int, int | str | None]] = dict(listed.lost)
    kept = [
        [*fixed, *(step for step in steps if step[:2] not in frozen and homes.get(step.job, factory) == factory)]
        for factory, (fixed, steps) in enumerate(zip(shop.frozen, listed.steps, strict=True))
    ]
    kept, pulled = with_feeders_first(shop, kept)
    if pulled:
        listed.outdated[_PULLED] = dict.fromkeys(shop.jobs[job] for job in pulled)
    if any(step.unit is None for steps in kept for step in steps):
        kept = [[placed.step for placed in floor.planned] for floor in floors_after(shop, kept)]
    for factory, steps in enumerate(listed.steps):
        timed = {step[:2]: step.unit for step in kept[factory]}
        for step in steps:
            units.setdefault(step[:2], (factory, timed.get(step[:2]) if step.unit is None else step.unit))
            if homes.get(step.job, factory) != factory or not _agree(step, frozen.get(step[:2], step)):
                listed.outdated.setdefault(_OVERRULED, {})[shop.jobs[step.job]] = None
    for matter, names in listed.outdated.items():
        findings.warn(f"jobs of initial_plan that {matter}: {listing(names)}")
    for *_, changeover in islice(forbidden_changeovers(shop, kept), 1):
        findings.warn(f"initial_plan cannot stay as it is, since it needs {changeover}")
    places, last = {}, dict[tuple[int, int | str | None], OperationKey]()
    for key in listed.places:
        factory, unit = where = units[key]
        places[key], last[where] = OldPlace(factory, unit if isinstance(unit, int) else None, last.get(where)), key
    return kept, places


def _agree(step: Step, frozen: Step) -> bool:
    """Says whether two steps are of one operation, and do not name different units."""
    return step[:2] == frozen[:2] and (None in (step.unit, frozen.unit) or step.unit == frozen.unit)


def _unlisted(shop: RoutedShop, listed: _Listed) -> dict[int, list[str]]:
    """Returns what is missing, in words, of each job that is not wholly listed."""
    sites = {step.job: factory for factory, steps in enumerate(listed.steps) for step in steps}
    sites |= {one.job: factory for factory, begun in shop.begun.items() for one in begun}
    missing = {job: [f"job {name}"] for job, name in enumerate(shop.jobs) if job not in sites}
    for job, factory in sites.items():
        if keys := [step[:2] for step, _ in shop.steps(factory, [job]) if step[:2] not in listed.places]:
            missing[job] = [named(shop, key) for key in keys]
    return dict(sorted(missing.items()))


def _check_feeders_first(shop: RoutedShop, listed: _Listed, findings: Findings) -> None:
    """Raises a fault if the factories' lists wait for each other's feeders in a cycle."""
    try:
        deque(steps_in_order(shop, listed.steps) if shop.links else (), maxlen=0)
    except Deadlock as deadlock:
        waits = deadlock.waits
        causes = [
            f"{named(shop, wait.step[:2])} waits for job {shop.jobs[wait.feeder]}, which is not complete until after "
            + ("it" if behind is wait else named(shop, behind.step[:2]))
            + f" in the list of {shop.factories[behind.factory]}"
            for wait, behind in zip(waits, [*waits[1:], waits[0]], strict=True)
        ]
        findings.fault(listed.places[waits[0].step[:2]], "; and ".join(causes))
        findings.raise_faults()
