"""Relaxes a factory to one machine: the weighted mean of its stations, in working time, rounded down to steps.

No job ends before that machine has made it and its assembly has followed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from migsched.shop.lines.shop import LineShop
from migsched.shop.ticks import Ints
from migsched.solver.kernels.relaxed_lines import SHORTEST, RelaxedLine, Tables, count_jobs, fill_tables
from migsched.solver.kernels.vectors import SLOTS, Doubles, aligned_rows

NEAREST = 20  # kinds that may follow one at their own setup; all others may at the next longer one


@dataclass(frozen=True)
class Lateness:
    """A goal that sums, by weight, how far each job ends after a date of its own."""

    since: str  # the field of the job's times that has this date
    cap: float  # the most ticks that count for one job


def kinds_in(shop: LineShop, factory: int) -> tuple[Ints, Ints]:
    """Returns the jobs that the factory may make, and their kinds. Those of one kind have the same setups."""
    jobs = np.flatnonzero(shop.eligible[:, factory])
    traits = np.column_stack([*(setups.family for setups in shop.setups), shop.work.at(factory).uses])
    rows = traits[jobs].astype(np.int32, order="C").view(f"V{4 * traits.shape[1]}")  # far quicker than by axis
    return jobs, np.unique(rows.ravel(), return_inverse=True)[1]


class OneMachine:
    def __init__(
        self, shop: LineShop, factory: int, weights: Doubles, goal: Lateness, per_tick: float, until: int
    ) -> None:
        """Lays the factory out with `per_tick` steps for a tick, which must be a power of two.

        A job that begins after `until` counts as if it began then.
        """
        (jobs, kind), pauses = kinds_in(shop, factory), shop.pauses[factory].common
        last = (1 + int(pauses.worked(np.array(until)) * per_tick) // SLOTS) * SLOTS

        def steps(ticks: Doubles) -> Ints:
            return np.minimum(ticks * per_tick, last).astype(np.int64)

        between, first, entering = _mean_setups(shop, factory, weights[:-1], jobs, kind)
        times, alone = shop.work.at(factory, jobs), shop.ends_alone(factory, entering)[jobs]
        assembled_from = weights[-1] * (pauses.worked(alone) - times.assembly)
        work = times.weighted(weights)
        length, tail = steps(work), steps((1 - weights[-1]) * times.assembly)
        is_kept = length >= SHORTEST
        _bridge(between, first, np.unique(kind[~is_kept]))
        rounded_off = np.full(len(first), np.inf)
        np.minimum.at(rounded_off, kind, work - length / per_tick)
        between += rounded_off[:, None]
        next_kind = np.argsort(between, axis=1, kind="stable")[:, : NEAREST + 1].copy()
        setup = steps(np.take_along_axis(between, next_kind, axis=1))
        next_kind[:, NEAREST:] = len(first)

        worked = np.ceil(np.arange(last + length.max() + tail.max() + SLOTS + 1) / per_tick).astype(np.int64)
        clock = 1.0 * pauses.ends(0 * worked, worked)
        due = getattr(times, goal.since)
        weight = shop.weight[jobs]
        earliest = steps(pauses.worked(times.release) * (times.uses @ weights[:-1]) + assembled_from)
        kept = np.flatnonzero(is_kept)[np.argsort(kind[is_kept], kind="stable")]
        self._line = RelaxedLine(
            steps=last,
            cap=goal.cap,
            clock=clock[None],
            job=jobs[kept],
            length=length[kept],
            earliest=earliest[kept],
            tail=tail[kept],
            alone=alone[kept].astype(np.float64),
            due=due[kept].astype(np.float64),
            weight=weight[kept].astype(np.float64),
            kind_starts=np.searchsorted(kind[kept], np.arange(len(first) + 1)),
            next_kind=next_kind,
            setup=setup,
        )
        self._tables = Tables(*(aligned_rows(len(first) + 1, (last + SLOTS) | SLOTS, np.float64) for _ in range(2)))
        self._first = steps(first + assembled_from.min())

        self.most_prices = np.full(len(shop.jobs), np.inf)  # by job: what it costs if no line has it
        unmade = np.maximum(alone, clock[last + length + tail] * is_kept)
        self.most_prices[jobs] = weight * np.clip(unmade - due, 0, goal.cap)

    def cheapest_line(self, prices: Doubles) -> tuple[float, Doubles]:
        """Returns the cost of the cheapest line less its jobs' prices, and how often it makes each job."""
        fill_tables(self._line, self._tables, prices)
        costs = self._tables.before[np.arange(len(self._first)), self._first]
        counts = np.zeros(len(prices))
        kind = int(costs.argmin())
        count_jobs(self._line, self._tables, prices, kind, int(self._first[kind]), counts)
        return float(costs[kind]), counts


def _mean_setups(
    shop: LineShop, factory: int, weights: Doubles, jobs: Ints, kind: Ints
) -> tuple[Doubles, Doubles, Ints]:
    """Returns the weighted setups between kinds, and the time until a first job of each kind is set up.

    The third result is the least setup into each job, as [job, machine].
    """
    _, examples, counts = np.unique(kind, return_index=True, return_counts=True)
    times, is_single = shop.work.at(factory, jobs[examples]), np.diag(counts == 1)
    between, first = np.where(is_single, np.inf, 0), np.zeros(len(counts))
    entering = np.zeros((len(shop.jobs), len(shop.machines)), np.int64)
    ready = shop.pauses[factory].common.worked(shop.machine_ready[factory])
    for machine, setups in enumerate(shop.setups):
        family, uses = setups.family[jobs[examples]], times.uses[:, machine]
        table, opening = setups.at(factory)[np.ix_(family, family)], setups.first[factory, family]
        # After a job that skips the machine, it may be set up for any other job, or not yet.
        least = np.minimum(np.where(uses[:, None] & ~is_single, table, opening).min(axis=0), opening) * uses
        between += weights[machine] * np.where(uses[:, None], table, least) * uses
        first += weights[machine] * (1.0 * opening * uses + ready[machine] * uses.all())
        entering[jobs, machine] = least[kind]
    return between, first, entering


def _bridge(between: Doubles, first: Doubles, left_out: NDArray[np.int64]) -> None:
    """Shortens, in place, the setups that a detour through the kinds in `left_out` would beat.

    Jobs that are too short for the steps are left out of the line and count alone, but a plan may still use them so.
    """
    if len(left_out):
        onward = between[left_out].min(axis=0)
        np.minimum(between, between[:, left_out].min(axis=1)[:, None] + onward, out=between)
        np.minimum(first, first[left_out].min() + onward, out=first)
