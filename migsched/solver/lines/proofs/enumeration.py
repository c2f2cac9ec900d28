"""Solves a tiny shop for any objective: all orders of each set of jobs in each factory, then all partitions.

Of the ways to make a set, only those count that no other beats both in its end and in its sums, level by level.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.lines.shop import FIRST, NOWHERE
from migsched.shop.lines.work import Times
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.exact.layout import dense_setups

MAX_ENUMERATED_JOBS = 8
_BITS_PER_JOB = 4  # an order is packed into one integer, as job + 1, the last job lowest


class _Ways(NamedTuple):
    """A table in which each row is one way to make a set of jobs."""

    chosen: Ints  # the set, as bits
    end: Ints
    sums: NDArray[Any]  # [way, level]: the cost of every goal but the makespan
    orders: Ints  # [way, factory], packed

    def rows(self, which: NDArray[Any]) -> "_Ways":
        return _Ways(*(column[which] for column in self))


def enumeration_steps(run: LineRun) -> Iterator[None]:
    """Enumerates all plans, and yields every few milliseconds.

    At its end the run has the best plan on every level, and the proof.
    """
    shop, search = run.shop, _Enumeration(run)
    ways, used = search.nothing(factories=0), []
    by_state: dict[bytes, _Ways] = {}
    copies: Counter[bytes] = Counter()
    for factory in range(len(shop.factories)):
        alike = shop.starting_state(factory) + ((shop.places.factory == factory).tobytes() if shop.places else b"")
        if alike not in by_state:
            by_state[alike] = yield from search.ways_in(factory)
        copies[alike] += 1
        if copies[alike] <= len(shop.jobs):
            ways = search.combined(ways, by_state[alike])
            used.append(factory)
            yield
    for orders in ways.orders[ways.chosen == 2 ** len(shop.jobs) - 1].tolist():
        lines = dict(zip(used, orders, strict=True))
        run.offer([_unpacked(lines.get(factory, 0)) for factory in range(len(shop.factories))])
    run.prove_best()


def _unpacked(order: int) -> list[int]:
    sequence = []
    while order:
        order, job = divmod(order, 2**_BITS_PER_JOB)
        sequence.append(job - 1)
    return sequence[::-1]


class _Enumeration:
    def __init__(self, run: LineRun) -> None:
        self._shop, self._floor = run.shop, run.frozen_goals.makespan
        prices = [level.prices for level in run.levels]
        # Weights times ticks can pass 64 bits. Python's own integers are slower, and exact at any size.
        self._dtype = np.int64 if 2 * max(1, *map(sum, prices)) * self._largest_goal(run) < 2**63 else object
        self._prices = np.array(prices, self._dtype).T
        fixed = run.frozen_goals._replace(makespan=0)
        self._to_beat = [cost - level.cost(fixed) for level, cost in zip(run.levels, run.best.costs, strict=True)]

    def nothing(self, factories: int) -> _Ways:
        """Returns the one way to make no job in so many factories."""
        sums = np.zeros((1, len(self._to_beat)), self._dtype)
        return _Ways(np.zeros(1, np.int64), np.zeros(1, np.int64), sums, np.zeros((1, factories), np.int64))

    def ways_in(self, factory: int) -> Generator[None, None, _Ways]:
        """Returns the unbeaten ways to make each set in one factory. All orders grow together, a job at a time."""
        shop = self._shop
        jobs = np.arange(len(self._shop.jobs))
        table = dense_setups(self._shop, factory)
        own, found = shop.work.at(factory), [self.nothing(factories=1)]
        ways = found[0]._replace(end=shop.assembly_ready[factory, None])
        done = shop.machine_ready[factory, None]
        last, last_known = np.full((1, len(shop.machines)), len(jobs)), np.array([FIRST])  # `last` is by machine
        *machines, assembly = shop.pauses[factory].by_unit
        for _ in jobs:
            row, job = np.nonzero(shop.eligible[:, factory] & (ways.chosen[:, None] >> jobs & 1 == 0))
            setups = table[last[row], job[:, None], np.arange(len(machines))] * own.uses[job]
            is_allowed = (setups < (shop.never or NO_DUE)).all(axis=1)
            row = row[is_allowed]
            job = job[is_allowed]
            setups = setups[is_allowed]
            times = own.rows(job)
            ways = ways.rows(row)
            done = done[row]
            last_known = last_known[row]
            last = np.where(times.uses, job[:, None], last[row])
            parts_done = np.maximum(ways.end, times.release)
            for k, pauses in enumerate(machines):
                ready = np.maximum(pauses.finishes(done[:, k], setups[:, k]), times.release)
                made = pauses.finishes(ready, times.processing[:, k]) * times.uses[:, k]
                done[:, k], parts_done = np.maximum(done[:, k], made), np.maximum(parts_done, made)
            end = assembly.finishes(parts_done, times.assembly)
            changed = np.zeros_like(job)
            away = np.zeros_like(job)
            if places := shop.places:
                is_known = places.factory[job] != NOWHERE
                changed += is_known & ((places.factory[job] != factory) | (places.previous[job] != last_known))
                away += places.are_away(factory, job)
                last_known = np.where(is_known, job, last_known)
            sums = ways.sums + self._costs(job, times, end, setups.sum(axis=1), changed, away)
            ways = _Ways(ways.chosen | 1 << job, end, sums, ways.orders << _BITS_PER_JOB | job[:, None] + 1)
            kept = self._may_win(ways)
            ways = ways.rows(kept)
            done = done[kept]
            last = last[kept]
            last_known = last_known[kept]
            found.append(self._unbeaten(ways))
            yield
        return _Ways(*map(np.concatenate, zip(*found, strict=True)))

    def combined(self, earlier: _Ways, own: _Ways) -> _Ways:
        """Returns the unbeaten ways on the factories so far and one more."""
        partners = [np.flatnonzero(earlier.chosen & chosen == 0) for chosen in own.chosen.tolist()]
        own = own.rows(np.repeat(np.arange(len(partners)), [len(rows) for rows in partners]))
        earlier = earlier.rows(np.concatenate(partners))
        ends, orders = np.maximum(earlier.end, own.end), np.hstack([earlier.orders, own.orders])
        ways = _Ways(earlier.chosen | own.chosen, ends, earlier.sums + own.sums, orders)
        return self._unbeaten(ways.rows(self._may_win(ways)))

    def _costs(self, job: Ints, times: Times, end: Ints, setup: Ints, changed: Ints, away: Ints) -> Any:
        """Returns what each row's last job adds to each level, but for the makespan."""
        weight = self._shop.weight[job].astype(self._dtype)
        late = np.maximum(end - times.due, 0).astype(self._dtype)
        waited = (end - times.release).astype(self._dtype)
        goals = setup, weight * late, weight * np.minimum(late, 1), weight * waited, changed, away
        return np.column_stack(goals).astype(self._dtype) @ self._prices[1:]

    def _may_win(self, ways: _Ways) -> NDArray[np.bool_]:
        """Returns which ways still cost less than the best plan. No cost falls as jobs are added."""
        costs = ways.sums + np.maximum(ways.end, self._floor).astype(self._dtype)[:, None] * self._prices[0]
        wins = np.zeros(len(costs), np.bool_)
        for cost, to_beat in reversed(list(zip(costs.T, self._to_beat, strict=True))):
            wins = (cost < to_beat) | (cost == to_beat) & wins
        return wins

    def _unbeaten(self, ways: _Ways) -> _Ways:
        """Returns the ways that no other way to make the same set beats, in both its end and its sums."""
        end = np.maximum(ways.end, self._floor) * self._prices[0].any()
        order = np.lexsort([end, *ways.sums.T[::-1], ways.chosen])
        # Each set's keys lie below those of the sets before it, so one running minimum serves them all.
        keys = (np.unique(end, return_inverse=True)[1] - ways.chosen * len(end))[order]
        return ways.rows(order[keys < np.append(len(end), np.minimum.accumulate(keys)[:-1])[: len(keys)]])

    @staticmethod
    def _largest_goal(run: LineRun) -> int:
        """Returns an upper bound on any goal of any plan."""
        shop = run.shop
        overdue = -int(shop.least.due.min(initial=0))
        return (
            shop.horizon()
            + max(pauses.last for pauses in shop.pauses)
            + overdue
            + run.frozen_goals.makespan
            + len(shop.jobs)
        ) * (sum(shop.weight.tolist()) + 1)
