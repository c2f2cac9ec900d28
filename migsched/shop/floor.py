"""The one plain statement of the timing rule: when an operation runs, after those that have had their turns.

A unit is set up as soon as it is free, whether or not the part is there. The work begins once the setup is done, the
job and the operation are released, and the operations that it follows have ended and waited.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from migsched.shop.clock.pauses import Pause, Pauses
from migsched.shop.setups import family_on
from migsched.shop.shop import Entries, Mode, Operation, Progress, Route, Shop, Step

_NO_PROGRESS = Progress(is_flexible=False, setups={}, operations={})


class OperationTimes(NamedTuple):
    """Results are stored with these, so their order is part of the stored format."""

    id: str
    unit: int
    turn: int  # its place in the factory's plan
    start: int
    end: int
    setup: int  # the time worked on it
    after: Sequence[int] = ()  # the turns of the job's operations that it follows
    wait: int = 0
    family: str | None = None  # its own
    metadata: dict[str, Any] | None = None
    begun_setup: Pause | None = None

    def setup_span(self, pauses: Pauses) -> Pause | None:
        """A setup that has not begun is done just before the work."""
        if self.begun_setup or not self.setup:
            return self.begun_setup
        begins = pauses.begin(self.start, self.setup)
        return begins, pauses.finish(begins, self.setup)


class Placed(NamedTuple):
    job: int
    position: int  # in the route
    route: Route
    work: int  # its planned time on its unit
    times: OperationTimes

    @property
    def step(self) -> Step:
        return Step(self.job, self.position, self.times.unit)


class Changeover(NamedTuple):
    before: Placed | None  # None for the state in which the unit starts
    after: Placed


class Floor:
    """One factory, whose operations are placed one at a time. The frozen ones must come first."""

    def __init__(self, shop: Shop, factory: int) -> None:
        self.shop, self.factory, self.units = shop, factory, shop.units_in(factory)
        self.placed: list[Placed] = []  # by turn
        self.forbidden: list[Changeover] = []  # they are timed as if they took no time
        self.stranded: list[Placed] = []  # they may not pause, and their turns come after the last stretch for them
        self.free = [0] * len(self.units)  # when each unit's last operation ends
        self.family: list[int | None] = [None] * len(self.units)  # None while a unit is as it started
        self.turns: dict[int, dict[int, int]] = {}  # by job, and position in its route
        self._last: list[Placed | None] = [None] * len(self.units)
        self._frozen = sum(1 for _ in shop.steps(factory, shop.frozen[factory]))
        self._units_of: dict[int, list[int]] = {}
        for number, unit in enumerate(self.units):
            self._units_of.setdefault(unit.machine, []).append(number)

    @classmethod
    def after(cls, shop: Shop, factory: int, entries: Entries) -> "Floor":
        floor = cls(shop, factory)
        for step, route in shop.steps(factory, entries):
            floor.place(step, route)
        return floor

    def is_frozen(self, turn: int) -> bool:
        return turn < self._frozen

    def choices(self, operation: Operation) -> Iterator[tuple[int, Mode]]:
        """The units here that can do it."""
        for mode in operation.modes:
            for unit in self._units_of.get(mode.machine, ()):
                if not (operation.barred and (self.factory, unit) in operation.barred):
                    yield unit, mode

    def changeover(self, unit: int, mode: Mode) -> int:
        """From what the unit is set up for at this point."""
        if mode.machine == len(self.shop.setups):
            return 0
        setups, slot, family = self.shop.setups[mode.machine], self.units[unit].slot, self.family[unit]
        time = setups.first.item(slot, mode.family) if family is None else setups.at(slot).item(family, mode.family)
        return time  # type: ignore[no-any-return]

    def place(self, step: Step, route: Route) -> None:
        job, position, chosen = step
        operation, turns = route.operations[position], self.turns.setdefault(job, {})
        progress = self.shop.progress.get(job, _NO_PROGRESS)
        # Frozen work about which nothing is reported may have been done before now.
        now = 0 if self.is_frozen(len(self.placed)) and progress is _NO_PROGRESS else self.shop.now or 0
        after, ready = [turns[earlier] for earlier in operation.after], max(route.release, operation.release, now)
        for turn in after:
            ready = max(ready, self.done_at(turn))
        is_forbidden, end, unit, start, setup, begun_setup, mode = min(
            self._tried(unit, mode, operation, position, progress, now, ready)
            for unit, mode in self.choices(operation)
            if chosen is None or chosen == unit
        )
        turn = turns[position] = len(self.placed)
        labels = operation.family, operation.metadata
        times = OperationTimes(operation.id, unit, turn, start, end, setup, after, operation.wait, *labels, begun_setup)
        placed = Placed(job, position, route, mode.times[self.units[unit].speed], times)
        self.placed.append(placed)
        if not (operation.is_pausable or position in progress.operations):
            pauses = self.units[unit].pauses
            is_set_up = pauses.finish(max(self.free[unit], self.units[unit].ready, now), setup)
            self.stranded += [] if pauses.has_stretch(max(ready, is_set_up), placed.work) else [placed]
        self.free[unit], since = end, self.units[unit].family_since
        if since is not None and end <= since and position in progress.operations:
            return  # the unit's stated family is more recent than this work
        if is_forbidden:
            self.forbidden.append(Changeover(self._last[unit], placed))
        self.family[unit], self._last[unit] = mode.family, placed

    def end_if_next(self, job: int) -> int | None:
        """The job's end if the rest of it were placed now, or None if that cannot be. Nothing changes."""
        state = self.free.copy(), self.family.copy(), self._last.copy()
        count, faults, turns = (
            len(self.placed),
            (len(self.forbidden), len(self.stranded)),
            self.turns.get(job, {}).copy(),
        )
        for step, route in self.shop.steps(self.factory, [job]):
            if step.operation not in turns:
                self.place(step, route)
        end = self.end_of(job) if (len(self.forbidden), len(self.stranded)) == faults else None
        (self.free, self.family, self._last), self.turns[job] = state, turns
        del self.placed[count:], self.forbidden[faults[0] :], self.stranded[faults[1] :]
        return end

    def end_of(self, job: int) -> int:
        """When those of its operations that are placed have ended and waited."""
        return max(map(self.done_at, self.turns.get(job, {}).values()), default=0)

    def done_at(self, turn: int) -> int:
        """When that operation has ended and waited."""
        times = self.placed[turn].times
        return times.end + times.wait

    def open_from(self, unit: int) -> int:
        """When the unit can begin to be set up for work that is not frozen."""
        return max(self.free[unit], self.units[unit].ready, self.shop.now or 0)

    def described(self, changeover: Changeover) -> str:
        shop, unit = self.shop, self.units[changeover.after.times.unit]

        def named(placed: Placed) -> str:
            job = shop.jobs[placed.job]
            family = placed.times.family or family_on(shop.machine_name(unit.machine), shop.families[placed.job], job)
            return f"{family} (job {job})"

        source = named(changeover.before) if changeover.before else unit.family or "its starting state"
        where = f"on {unit.id} in {shop.factories[self.factory]}"
        return f"the forbidden changeover from {source} to {named(changeover.after)} {where}"

    def _tried(
        self, number: int, mode: Mode, operation: Operation, position: int, progress: Progress, now: int, ready: int
    ) -> tuple[bool, int, int, int, int, Pause | None, Mode]:
        """Whether its changeover is forbidden, its end, the unit, its start, and its setup; so the least is best."""
        unit, changeover = self.units[number], self.changeover(number, mode)
        is_forbidden = 0 < self.shop.never <= changeover
        pauses, work, setup = unit.pauses, mode.times[unit.speed], mode.setup + (0 if is_forbidden else changeover)
        begun, begun_setup = progress.operations.get(position), None
        if reported := progress.setups.get(position):
            begun_setup = reported.start, reported.end(pauses, setup)
            is_set_up, setup = begun_setup[1], int(pauses.worked(begun_setup[1]) - pauses.worked(reported.start))
        elif begun:
            is_set_up = setup = 0
        else:
            is_set_up = pauses.finish(max(self.free[number], unit.ready, now), setup)
        if begun:
            return is_forbidden, begun.end(pauses, work), number, begun.start, setup, begun_setup, mode
        ready = max(is_set_up, unit.ready, ready)
        end = pauses.finish(ready if operation.is_pausable else pauses.first_stretch(ready, work), work)
        return is_forbidden, end, number, pauses.begin(end, work), setup, begun_setup, mode


def forbidden_changeovers(shop: Shop, plan: Sequence[Entries]) -> Iterator[tuple[int, Step, str]]:
    """The factory and step of each, and what it is in words."""
    for factory, entries in enumerate(plan if shop.never else []):
        floor = Floor.after(shop, factory, entries)
        for changeover in floor.forbidden:
            yield factory, changeover.after.step, floor.described(changeover)


def stranded_operations(shop: Shop, plan: Sequence[Entries]) -> Iterator[tuple[Step, str]]:
    """The step of each, and what is the matter in words."""
    for factory, entries in enumerate(plan if shop.has_unpausable_work else []):
        floor = Floor.after(shop, factory, entries)
        for placed in floor.stranded:
            what = f"operation {placed.times.id} of job {shop.jobs[placed.job]} may not pause"
            unit = f"{floor.units[placed.times.unit].id} in {shop.factories[factory]}"
            yield placed.step, f"{what}, and its turn comes after the last shift of {unit} that is long enough"


def interrupted_operations(shop: Shop) -> Iterator[str]:
    """Those that may not pause, are running, and are cut by a pause all the same."""
    for factory, entries in enumerate(shop.frozen if shop.progress and shop.has_unpausable_work else []):
        floor = Floor.after(shop, factory, entries)
        for job, position, route, _, times in floor.placed:
            pauses, is_running = floor.units[times.unit].pauses, times.start < (shop.now or 0) < times.end
            is_whole = pauses.worked(times.end) - pauses.worked(times.start) == times.end - times.start
            if is_running and not (is_whole or route.operations[position].is_pausable):
                yield f"operation {times.id} of job {shop.jobs[job]}"
