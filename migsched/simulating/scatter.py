"""Applies the timing rule of shop/timing/floor.py to many samples at once, each with its own processing times.

The floor keeps the plan's units and its order of work, and begins each operation as soon as it can. Times are in ticks,
which here need not be whole; each is a number where all samples agree, and otherwise an array by sample.
"""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.model.request import Timing
from migsched.schedule.postponing import postpone
from migsched.shop.shop import Entries, Shop, transfer_batch
from migsched.shop.timing.floor import Floor, Placed
from migsched.shop.timing.whole_plan import floors_after, steps_in_order

Samples = NDArray[np.float64]


class Scatter(NamedTuple):
    """Says how many samples to draw, and from which seed."""

    samples: int
    seed: int
    uncertainty: float | None = None  # of all operations, in place of the shop's and their own

    def factors(self, shop: Shop, placed: Placed) -> Samples:
        """Returns each sample's factor on the operation's time, which is lognormal with a mean of 1.

        The draws go by the ids, so that two plans for the same jobs meet the same luck.
        """
        given = (self.uncertainty, placed.operation.uncertainty, shop.uncertainty)
        if not (uncertainty := next(one for one in given if one is not None)):
            return np.ones(self.samples)
        key = hashlib.blake2b(repr((self.seed, shop.jobs[placed.job], placed.times.id)).encode(), digest_size=16)
        variance = math.log1p(uncertainty**2)
        random = np.random.default_rng(int.from_bytes(key.digest()))
        return random.lognormal(-variance / 2, math.sqrt(variance), self.samples)


class JobEnds(NamedTuple):
    floor: Floor  # as it was planned
    job: int
    ends: Samples

    @property
    def late_by(self) -> Samples:
        first_turn = next(iter(self.floor.turns[self.job].values()))
        return np.maximum(self.ends - self.floor.placed[first_turn].route.due, 0)


def simulated_ends(shop: Shop, plan: Sequence[Entries], timing: Timing, scatter: Scatter) -> Iterator[JobEnds]:
    """Yields the sampled ends job by job, so that only the work in progress takes memory."""
    floors = floors_after(shop, plan)
    postpone(shop, floors, timing)
    feeders: dict[int, JobEnds] = {}
    sites = [_SampledFloor(floor, scatter, feeders) for floor in floors]
    factories = [floor.factory for floor in floors for _ in range(floor.begun)]
    if shop.links:
        factories += (
            factory for factory, *_ in steps_in_order(shop, [[one.step for one in own.planned] for own in floors])
        )
    else:
        factories += (floor.factory for floor in floors for _ in floor.planned)
    for factory in factories:
        if ends := sites[factory].take_turn():
            if ends.job in shop.links.consumers:
                feeders[ends.job] = ends
            yield ends


class _Passed(NamedTuple):
    """Holds the times of an operation that has had its turn. Both include its wait."""

    done: Samples
    handed_over: Samples  # its first transfer batch


class _SampledFloor:
    def __init__(self, floor: Floor, scatter: Scatter, feeders: dict[int, JobEnds]) -> None:
        self._floor = floor
        self._scatter = scatter
        self._feeders = feeders
        self._now = floor.shop.now or 0
        self._turn, self._passed = 0, dict[int, _Passed]()
        self._left = Counter({job: len(turns) for job, turns in floor.turns.items()})
        self._free: list[Any] = [0] * len(floor.units)
        for begun in floor.shop.begun.get(floor.factory, []):
            self._free[begun.unit] = max(self._free[begun.unit], begun.setup.end if begun.setup else 0)
        self._begun_pools = Floor(floor.shop, floor.factory).pools if floor.pools else {}
        self._pools = {  # [member, sample]: when each is free
            name: np.tile(np.array(pool.free, np.float64)[:, None], scatter.samples)
            for name, pool in self._begun_pools.items()
        }

    def take_turn(self) -> JobEnds | None:
        """Times the next operation. Returns its job's ends, if it is the last of that."""
        floor, placed = self._floor, self._floor.placed[self._turn]
        times, factors = placed.times, self._scatter.factors(floor.shop, placed)
        has_begun = times.turn < floor.begun or times.start < self._now
        end, handed_over = (
            self._time_begun_work(placed, factors) if has_begun else self._time_open_work(placed, factors)
        )
        self._free[times.unit] = np.maximum(self._free[times.unit], end)
        self._passed[times.turn] = _Passed(end + times.wait, handed_over + times.wait)
        self._turn, self._left[placed.job] = self._turn + 1, self._left[placed.job] - 1
        if self._left[placed.job]:
            return None
        ends = (self._passed.pop(turn).done for turn in floor.turns[placed.job].values())
        return JobEnds(floor, placed.job, reduce(np.maximum, ends))

    def _time_begun_work(self, placed: Placed, factors: Samples) -> tuple[Samples, Samples]:
        """Returns the ends of the work and of its first transfer batch. Only what is left at `now` scatters."""
        times, pauses = placed.times, self._floor.units[placed.times.unit].pauses

        def scattered(time: int) -> Any:
            left = pauses.worked(time) - pauses.worked(self._now)
            is_ahead = time > self._now and pauses.finish(self._now, left) == time
            return pauses.finishes(self._now, left * factors) if is_ahead else np.full_like(factors, time)

        end = scattered(times.end)
        self._hold(placed, times.setup_span(pauses) or (times.start, times.start), end)
        return end, scattered(self._floor.handed_over_at(times.turn) - times.wait)

    def _time_open_work(self, placed: Placed, factors: Samples) -> tuple[Samples, Samples]:
        """Returns the ends of the work and of its first transfer batch, if it begins as soon as it can."""
        floor = self._floor
        times = placed.times
        operation = placed.operation
        pauses, setup = floor.units[times.unit].pauses, 0 if placed.has_begun_setup else times.setup
        now = 0 if floor.is_frozen(times.turn) and placed.job not in floor.shop.reported else self._now
        free = np.maximum(self._free[times.unit], max(floor.units[times.unit].ready, now))
        needs = floor.scarce_needs(operation, times.unit)
        for name in needs.held(setup, placed.work):
            free = np.maximum(free, self._pools[name].min(axis=0))
        is_set_up = pauses.finishes(free, setup) if setup else free
        ready = reduce(np.maximum, self._ready_times(placed, factors), is_set_up)
        if not operation.is_pausable:  # nobody knows the true time before the work is done
            ready = pauses.first_stretches(ready + np.zeros_like(factors), placed.work)
        end = pauses.finishes(ready, placed.work * factors)
        if needs.names:
            setup_end = is_set_up if needs.for_setup and setup else pauses.begins(end, placed.work * factors)
            self._hold(placed, (pauses.begins(setup_end, setup), setup_end), end)
        if operation.transfer == 1:
            return end, end
        return end, pauses.finishes(ready, transfer_batch(operation.transfer, placed.work) * factors)

    def _ready_times(self, placed: Placed, factors: Samples) -> Iterator[Any]:
        """Yields all times that the work must wait for, apart from its unit and its resources.

        What the timing has postponed is not begun sooner.
        """
        floor = self._floor
        times = placed.times
        shares = dict(placed.times.overlaps)
        yield max(self._now, placed.route.release, times.release, 0 if times.earliest_end is None else times.start)
        for turn in times.after:
            yield self._passed[turn].handed_over if turn in shares else self._passed[turn].done
        for turn, share in shares.items():
            ahead, done = placed.work - transfer_batch(share, placed.work), self._passed[turn].done
            yield floor.units[times.unit].pauses.begins(done, ahead * factors) if ahead else done
        for feeder in (self._feeders[job] for job in placed.operation.feeders):
            yield feeder.ends + floor.shop.links.transport.get((feeder.floor.factory, floor.factory), 0)

    def _hold(self, placed: Placed, setup: tuple[Any, Any], end: Samples) -> None:
        """Takes the resources that the plan gives it, as a Pool does. Begun work keeps the members that it has."""
        times, every = placed.times, np.arange(self._scatter.samples)
        if times.turn < self._floor.begun or placed.has_begun_setup:
            for name in self._pools.keys() & times.needs:
                if (member := self._begun_pools[name].members.get(placed.step[:2])) is not None:
                    self._pools[name][member] = end
            return
        for name, _ in placed.members:
            free = self._pools[name]
            is_free = free <= np.maximum(setup[0], free.min(axis=0))
            free[np.where(is_free, free, -1).argmax(axis=0), every] = setup[1] if name in times.setup_needs else end
