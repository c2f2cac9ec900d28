"""The one plain statement of the timing rule: when an operation runs, after those that have had their turns.

A unit is set up as soon as it is free and has the resources for that, whether or not the part is there. The work begins
once the setup is done, the job and the operation are released, the jobs that feed it have arrived, and the operations
that it follows have ended and waited, or have got far enough for it to overlap them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from migsched.shop.clock.pauses import Pause, Pauses
from migsched.shop.links import Deliveries
from migsched.shop.reading.setups import family_on
from migsched.shop.resources import NO_NEEDS, Needs, Pool
from migsched.shop.shop import Begun, Mode, Operation, Route, Shop, Step, transfer_batch
from migsched.shop.timing.operation_times import AwaitedResource, OperationTimes


class Placed(NamedTuple):
    """An operation that has had its turn on a floor, with its times."""

    job: int
    position: int  # in the route
    route: Route
    work: int  # its planned time on its unit
    times: OperationTimes
    members: Sequence[tuple[str, int]] = ()  # of scarce resources: which one of each it has taken
    has_begun_setup: bool = False  # though its work has not begun

    @property
    def step(self) -> Step:
        return Step(self.job, self.position, self.times.unit)

    @property
    def operation(self) -> Operation:
        return self.route.operations[self.position]


class _Trial(NamedTuple):
    """An operation as it would be on one unit. The least is the best."""

    is_forbidden: bool
    end: int
    unit: int
    start: int
    ready: int  # for the work, pauses apart
    setup: int
    fixed_setup: Pause | None
    mode: Mode


class Changeover(NamedTuple):
    before: Placed | None  # None for the state in which the unit starts
    after: Placed


class Floor:
    """One factory, whose operations are placed one at a time.

    It starts with those that have begun, and the frozen ones must come next.
    """

    def __init__(self, shop: Shop, factory: int, deliveries: Deliveries | None = None) -> None:
        """Places the factory's begun work. The factories of one plan must share their `deliveries`."""
        self.shop, self.factory, self.units = shop, factory, shop.units_in(factory)
        self.deliveries = deliveries or Deliveries(shop.links)
        self.pools = {
            name: Pool(count, ((hold.until, hold[2:]) for hold in shop.begun_holds.get((factory, name), ())))
            for name, count in shop.scarce.get(factory, {}).items()
        }
        self.placed: list[Placed] = []  # by turn
        self.forbidden: list[Changeover] = []  # they are timed as if they took no time
        self.stranded: list[Placed] = []  # they may not pause, and their turns come after the last stretch for them
        self.free = [0] * len(self.units)  # when each unit's last operation ends
        self.family: list[int | None] = [None] * len(self.units)  # None while a unit is as it started
        self.turns: dict[int, dict[int, int]] = {}  # by job, and position in its route
        self._last: list[Placed | None] = [None] * len(self.units)
        self._waiting: dict[int, Begun] = {}  # by unit
        self._place_begun_work(shop.begun.get(factory, []))
        self.begun = len(self.placed)  # how many turns are of work that has begun
        self._frozen = self.begun + sum(1 for _ in shop.steps(factory, shop.frozen[factory]))
        self._units_of: dict[int, list[int]] = {}
        for number, unit in enumerate(self.units):
            self._units_of.setdefault(unit.machine, []).append(number)

    def is_frozen(self, turn: int) -> bool:
        return turn < self._frozen

    def choices(self, operation: Operation) -> Iterator[tuple[int, Mode]]:
        """Yields each unit here that can do the operation, with the mode that it would use."""
        for mode in operation.modes:
            for unit in self._units_of.get(mode.machine, ()):
                if not (operation.barred and (self.factory, unit) in operation.barred):
                    yield unit, mode

    def scarce_needs(self, operation: Operation, unit: int) -> Needs:
        return operation.needs.joined(self.units[unit].needs).among(self.pools) if self.pools else NO_NEEDS

    @property
    def planned(self) -> list[Placed]:
        """Returns the placed operations whose work has not begun."""
        return self.placed[self.begun :]

    def lost_setups(self) -> list[Begun]:
        """Returns the setups that have begun, and that no operation placed so far has made use of."""

        def is_used(one: Begun) -> bool:
            turn = self.turns.get(one.job, {}).get(one.position)
            return turn is not None and self.placed[turn].has_begun_setup

        begun = self.shop.begun.get(self.factory, [])
        return [one for one in begun if not one.work and not (one.is_waiting and is_used(one))]

    def place(self, step: Step, route: Route) -> None:
        """Gives the step the next turn, and times it on its unit.

        A step without a unit takes the one that ends it soonest, and avoids a forbidden changeover if it can.
        """
        job, position, chosen = step
        operation = route.operations[position]
        # Frozen work about which nothing is reported may have been done before now.
        now = 0 if self.is_frozen(len(self.placed)) and job not in self.shop.reported else self.shop.now or 0
        ready = max(self.ready_for(job, route, operation), now)
        best = min(
            self._trial_on(job, operation, unit, mode, now, ready)
            for unit, mode in self.choices(operation)
            if chosen is None or chosen == unit
        )
        unit, waiting = self.units[best.unit], self._waiting.get(best.unit)
        times = self._times(job, position, operation, best.unit, best.start, best.end, best.setup, best.fixed_setup)
        is_set_up = waiting is not None and waiting[:2] == step[:2] and self.family[best.unit] is None
        if waiting and is_set_up:
            times = self._with_begun_setup(times, waiting)
        members: Sequence[tuple[str, int]] = ()
        if self.pools:
            times = times._replace(awaited_resource=self._awaited_resource(operation, best, now))
            members = self._take_resources(step, times, is_set_up)
        placed = Placed(job, position, route, best.mode.times[unit.speed], times, members, is_set_up)
        self.placed.append(placed)
        if not (operation.is_pausable or unit.pauses.has_stretch(best.ready, placed.work)):
            self.stranded.append(placed)
        if best.is_forbidden:
            self.forbidden.append(Changeover(self._last[best.unit], placed))
        self.free[best.unit] = best.end
        self.family[best.unit] = best.mode.family
        self._last[best.unit] = placed

    def ready_for(self, job: int, route: Route, operation: Operation) -> int:
        """Returns when the releases, the feeders and the job's placed operations let it begin, on any unit."""
        ready, turns = max(route.release, operation.release), self.turns.get(job, {})
        for earlier in operation.after:
            if earlier in turns:
                is_overlapped = earlier in operation.overlaps
                ready = max(ready, (self.handed_over_at if is_overlapped else self.done_at)(turns[earlier]))
        for feeder in operation.feeders:
            ready = max(ready, self.deliveries.arrival(feeder, self.factory))
        return ready

    def paced_start(self, job: int, operation: Operation, unit: int, work: int) -> int:
        """Returns the earliest start on that unit at which it never runs out of parts from work that it overlaps."""
        turns, pauses = self.turns.get(job, {}), self.units[unit].pauses
        earlier = (turns[position] for position in operation.overlaps if position in turns)
        starts = (
            earliest_overlapping_start(pauses, work, self.placed[turn].operation.transfer, self.done_at(turn))
            for turn in earlier
        )
        return max(starts, default=0)

    def end_if_next(self, job: int) -> int | None:
        """Returns the job's end if the rest of it were placed next, and leaves the floor as it was.

        It returns None if that needs a forbidden changeover, or leaves work that may not pause without a stretch.
        """
        state = self.free.copy(), self.family.copy(), self._last.copy()
        pools = {name: pool.copy() for name, pool in self.pools.items()}
        placed_count = len(self.placed)
        forbidden_count = len(self.forbidden)
        stranded_count = len(self.stranded)
        turns = self.turns.get(job, {}).copy()
        for step, route in self.shop.steps(self.factory, [job]):
            if step.operation not in turns:
                self.place(step, route)
        is_allowed = len(self.forbidden) == forbidden_count and len(self.stranded) == stranded_count
        end = self.end_of(job) if is_allowed else None
        self.free, self.family, self._last = state
        self.turns[job] = turns
        self.pools = pools
        if not turns:
            del self.turns[job]
        del self.placed[placed_count:]
        del self.forbidden[forbidden_count:]
        del self.stranded[stranded_count:]
        return end

    def end_of(self, job: int) -> int:
        """Returns when the job's placed operations have all ended and waited."""
        return max(map(self.done_at, self.turns.get(job, {}).values()), default=0)

    def done_at(self, turn: int) -> int:
        """Returns when the operation of that turn has ended and waited."""
        times = self.placed[turn].times
        return times.end + times.wait

    def open_from(self, unit: int) -> int:
        """Returns when the unit can begin to be set up for work that is not frozen."""
        return max(self.free[unit], self.units[unit].ready, self.shop.now or 0)

    def described(self, changeover: Changeover) -> str:
        """Returns a forbidden changeover in words, for a message."""
        shop, unit = self.shop, self.units[changeover.after.times.unit]

        def named(placed: Placed) -> str:
            job = shop.jobs[placed.job]
            family = placed.times.family or family_on(shop.machine_name(unit.machine), shop.families[placed.job], job)
            return f"{family} (job {job})"

        source = named(changeover.before) if changeover.before else unit.family or "its starting state"
        where = f"on {unit.id} in {shop.factories[self.factory]}"
        return f"the forbidden changeover from {source} to {named(changeover.after)} {where}"

    def handed_over_at(self, turn: int) -> int:
        """Returns when the first transfer batch of that turn's operation is done and has waited."""
        times, share = self.placed[turn].times, self.placed[turn].operation.transfer
        pauses = self.units[times.unit].pauses
        batch = transfer_batch(share, int(pauses.worked(times.end) - pauses.worked(times.start)))
        return min(pauses.finish(times.start, batch), times.end) + times.wait

    def _place_begun_work(self, begun: list[Begun]) -> None:
        """Places the begun work at its own times, and leaves each unit in the state that this and its setups give."""
        routes = {job: self.shop.route(job, self.factory) for job in {one.job for one in begun}}
        for turn, one in enumerate(one for one in begun if one.work):  # one may have begun before what it follows
            self.turns.setdefault(one.job, {})[one.position] = turn
            for pool in (pool for pool in self.pools.values() if one[:2] in pool.members):
                pool.holders[pool.members[one[:2]]] = turn
        for one in begun:
            unit, operation, placed = self.units[one.unit], routes[one.job].operations[one.position], None
            mode = next(mode for mode in operation.modes if mode.machine == unit.machine)
            if one.work:
                times = self._times(*one[:2], operation, one.unit, one.work.start, one.work.end, 0, None)
                times = self._with_begun_setup(times, one)._replace(stamps=one.work.stamps)
                self.placed.append(placed := Placed(*one[:2], routes[one.job], mode.times[unit.speed], times))
            self.free[one.unit] = end = max(self.free[one.unit], one.bars[-1].end)
            if one.is_waiting:  # the row of the state in which the unit starts says what it is set up for
                self._waiting[one.unit] = one
                self.family[one.unit] = None
                self._last[one.unit] = None
            elif unit.family_since is None or end > unit.family_since:
                self.family[one.unit], self._last[one.unit] = mode.family, placed

    def _times(
        self,
        job: int,
        position: int,
        operation: Operation,
        unit: int,
        start: int,
        end: int,
        setup: int,
        fixed_setup: Pause | None,
    ) -> OperationTimes:
        """Records the next turn as the operation's, and returns its times."""
        turns = self.turns.setdefault(job, {})
        turns[position], after = len(self.placed), [turns[earlier] for earlier in operation.after if earlier in turns]
        overlaps = (
            [
                (turns[earlier], self.placed[turns[earlier]].operation.transfer)
                for earlier in operation.overlaps
                if turns.get(earlier, len(self.placed)) < len(self.placed)
            ]
            if operation.overlaps
            else ()
        )
        return OperationTimes(
            *(operation.id, unit, len(self.placed), start, end, setup, after, operation.wait),
            *(operation.family, operation.metadata, fixed_setup),
            [self.shop.jobs[feeder] for feeder in operation.feeders] if operation.feeders else (),
            *operation.needs.joined(self.units[unit].needs),
            release=operation.release,
            overlaps=overlaps,
        )

    def _with_begun_setup(self, times: OperationTimes, begun: Begun) -> OperationTimes:
        if begun.setup is None:
            return times
        return times._replace(
            setup=self.setup_time(begun), fixed_setup=begun.setup[:2], setup_stamps=begun.setup.stamps
        )

    def setup_time(self, begun: Begun) -> int:
        """Returns the working time of a begun setup, or 0 if there is none."""
        pauses = self.units[begun.unit].pauses
        return int(pauses.worked(begun.setup.end) - pauses.worked(begun.setup.start)) if begun.setup else 0

    def _trial_on(self, job: int, operation: Operation, number: int, mode: Mode, now: int, ready: int) -> _Trial:
        """Returns the times that the operation would have next on the unit `number`, without placing it."""
        unit = self.units[number]
        changeover = self.shop.changeover(unit, self.family[number], mode)
        is_forbidden = 0 < self.shop.never <= changeover
        pauses = unit.pauses
        work = mode.times[unit.speed]
        setup = mode.setup + (0 if is_forbidden else changeover)
        needs = self.scarce_needs(operation, number)
        free = max(self.free[number], unit.ready, now)
        for name in needs.held(setup, work):
            free = max(free, self.pools[name].free_from)
        setup_end = pauses.finish(free, setup)
        fixed_setup = (pauses.begin(setup_end, setup), setup_end) if setup and needs.for_setup else None
        ready = max(setup_end, ready, self.paced_start(job, operation, number, work) if operation.overlaps else 0)
        end = pauses.finish(ready if operation.is_pausable else pauses.first_stretch(ready, work), work)
        return _Trial(is_forbidden, end, number, pauses.begin(end, work), ready, setup, fixed_setup, mode)

    def _awaited_resource(self, operation: Operation, trial: _Trial, now: int) -> AwaitedResource | None:
        """Returns the needed resource that comes free last, if that is later than the unit does."""
        unit = self.units[trial.unit]
        names = self.scarce_needs(operation, trial.unit).held(trial.setup, trial.mode.times[unit.speed])
        free, name = max(((self.pools[name].free_from, name) for name in names), default=(0, ""))
        if free <= max(self.free[trial.unit], unit.ready, now):
            return None
        return AwaitedResource(name, free, self.pools[name].holders[self.pools[name].free.index(free)])

    def _take_resources(self, step: Step, times: OperationTimes, is_set_up: bool) -> list[tuple[str, int]]:
        """Takes one of each scarce resource that the operation holds, and returns which.

        A setup that has begun has taken its own already.
        """
        members = []
        for name, is_for_setup, since, until in times.holds(self.units[times.unit].pauses):
            if (pool := self.pools.get(name)) and not (is_set_up and is_for_setup):
                member = pool.keep(step[:2], until, times.turn) if is_set_up else pool.take(since, until, times.turn)
                members.append((name, member))
        return members


def earliest_overlapping_start(pauses: Pauses, work: int, share: float, done: int) -> int:
    """Returns the earliest start of work whose last transfer batch may not begin before `done`."""
    ahead = work - transfer_batch(share, work)
    return pauses.begin(done, ahead) if ahead else done
