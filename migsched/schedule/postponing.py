"""Moves the work of a timed plan as late as its timing wants it, and never to an earlier time.

earliest       only the setups that a crew does, up to their work
just_in_time   all work, but no job's end
latest         also the ends, up to the due dates less the buffer, or to when a dated job needs what they feed it
"""

from migsched.model.request import Timing
from migsched.shop.clock.pauses import Pauses
from migsched.shop.shop import NO_DUE, Shop, transfer_batch
from migsched.shop.timing.floor import Floor, Placed
from migsched.shop.timing.operation_times import OperationTimes
from migsched.shop.timing.whole_plan import steps_in_order


def postpone(shop: Shop, floors: list[Floor], timing: Timing) -> None:
    """Postpones the operations of `floors` in place.

    From the last turn back, each operation ends when the first of all that waits for it must begin.
    """
    if timing == "earliest" and not shop.scarce:
        return
    factories = [floor.factory for floor in floors for _ in floor.planned]
    if shop.links:
        factories = [
            factory for factory, *_ in steps_in_order(shop, [[one.step for one in own.planned] for own in floors])
        ]
    deadlines = _Deadlines(shop, floors, timing)
    postponers = [_Postponer(floor, deadlines, moves_work=timing != "earliest") for floor in floors]
    for factory in reversed(factories):
        postponers[factory].step_back()


class _Deadlines:
    """Holds in `at`, by job, when it must have ended."""

    def __init__(self, shop: Shop, floors: list[Floor], timing: Timing) -> None:
        self._transport = shop.links.transport
        self._sites = {job: floor.factory for floor in floors for job in floor.turns}
        self.at = {job: floor.end_of(job) for floor in floors for job in floor.turns}
        dues = {job: shop.route(job, site).due for job, site in self._sites.items() if timing == "latest"}
        feeders = {job: set[int]() for job in dues}
        for placed in (placed for floor in floors for placed in floor.placed if dues):
            feeders[placed.job].update(placed.operation.feeders)
        needed = set[int]()  # the feeders that a job with a due date waits for, directly or through others
        for job in reversed(shop.links.feeders_first(dues)):
            if job in shop.promised:
                continue
            if dues[job] != NO_DUE:
                self.at[job] = max(self.at[job], dues[job] - shop.buffer)
            elif job in needed:
                self.at[job] = NO_DUE  # until its consumers have had their turns
            else:
                continue
            needed |= feeders[job]

    def need(self, job: int, factory: int, time: int) -> None:
        """Brings a feeder's deadline forward, so that it arrives in that factory by that time."""
        self.at[job] = min(self.at[job], time - self._transport.get((self._sites[job], factory), 0))


class _Postponer:
    """Postpones the operations of one factory, from its last turn back."""

    def __init__(self, floor: Floor, deadlines: _Deadlines, moves_work: bool) -> None:
        self._floor, self._deadlines, self._moves_work = floor, deadlines, moves_work
        self._turn = len(floor.placed)
        self._done_by = [NO_DUE] * len(floor.placed)  # by turn: when it must have ended and waited
        self._handed_over_by = self._done_by.copy()  # the same for its first transfer batch
        self._unit_needed_at = [NO_DUE] * len(floor.units)
        self._member_needed_at: dict[tuple[str, int], int] = {}

    def step_back(self) -> None:
        """Postpones the last operation that has not been looked at yet."""
        self._turn -= 1
        floor, placed = self._floor, self._floor.placed[self._turn]
        pauses, times = floor.units[placed.times.unit].pauses, placed.times
        if self._moves_work and (not floor.is_frozen(self._turn) or placed.job in floor.shop.flexible):
            times = self._with_late_work(placed, pauses)
        if times.fixed_setup and not placed.has_begun_setup:
            times = self._with_late_setup(placed, times, pauses)
        floor.placed[self._turn] = placed = placed._replace(times=times)
        self._constrain_earlier_work(placed, pauses)

    def _with_late_work(self, placed: Placed, pauses: Pauses) -> OperationTimes:
        times, operation = placed.times, placed.operation
        done_by = min(self._done_by[times.turn], self._deadlines.at[placed.job])
        end = min(done_by - times.wait, self._unit_needed_at[times.unit], self._needed_at(placed, for_setup=False))
        if (handed_over_by := self._handed_over_by[times.turn]) != NO_DUE:
            start = pauses.begin(handed_over_by - times.wait, transfer_batch(operation.transfer, placed.work))
            end = min(end, pauses.finish(start, placed.work))
        if end <= times.end:
            return times
        start = (pauses.begin if operation.is_pausable else pauses.last_stretch)(end, placed.work)
        end = pauses.finish(start, placed.work)
        return times._replace(start=start, end=end, earliest_end=times.end if end != times.end else None)

    def _with_late_setup(self, placed: Placed, times: OperationTimes, pauses: Pauses) -> OperationTimes:
        begins = pauses.begin(min(times.start, self._needed_at(placed, for_setup=True)), times.setup)
        is_later = times.fixed_setup is not None and begins > times.fixed_setup[0]
        return times._replace(fixed_setup=(begins, pauses.finish(begins, times.setup))) if is_later else times

    def _needed_at(self, placed: Placed, for_setup: bool) -> int:
        """Returns when later work first needs a member of a crew or a tool that this operation holds.

        `for_setup` chooses between those that it holds for its setup alone, and those that it holds throughout.
        """
        own = (member for member in placed.members if (member[0] in placed.times.setup_needs) == for_setup)
        return min((self._member_needed_at.get(member, NO_DUE) for member in own), default=NO_DUE)

    def _constrain_earlier_work(self, placed: Placed, pauses: Pauses) -> None:
        """Notes when this operation needs its unit, its resources, its feeders and the operations that it follows."""
        floor, times = self._floor, placed.times
        since = self._unit_needed_at[times.unit] = (times.setup_span(pauses) or (times.start,))[0]
        for member in placed.members:
            self._member_needed_at[member] = min(since, self._member_needed_at.get(member, NO_DUE))
        for feeder in placed.operation.feeders:
            self._deadlines.need(feeder, floor.factory, times.start)
        for turn in times.after:
            earlier, done_by = floor.placed[turn], times.start
            if earlier.position in placed.operation.overlaps:
                self._handed_over_by[turn] = min(self._handed_over_by[turn], times.start)
                done_by = pauses.begin(times.end, transfer_batch(earlier.operation.transfer, placed.work))
            self._done_by[turn] = min(self._done_by[turn], done_by)
