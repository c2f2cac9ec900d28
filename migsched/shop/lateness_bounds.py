"""Lower bounds on the goals that add up over jobs. Flow time is tardiness against the releases.

Each job ends no sooner than it would alone. The jobs that are due first also share each machine, which does best
with the shortest and heaviest first. Sums over single jobs are exact; the others allow for their rounding.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints, exact_dot

BUSIEST = 4  # machines that get a bound of their own
_DUE_FIRST_SETS = 12  # evenly spaced sets that get a bound; more can tighten it, and take longer
_WIDEST_GAPS = 2  # between due dates, before each of which one more set ends
_ROUNDING = 1e-10  # the relative margin that keeps float errors from lifting a bound too high

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class MachineGroup:
    """The units of a machine in all factories, or of several machines that stand in for each other."""

    copies: int  # how many units
    opens: float  # no work begins there sooner
    work: Reals  # by job
    tail: Reals  # by job: what must follow
    is_whole: bool = True  # whether each job does its work there in one piece, and not on several units at once


@dataclass(frozen=True)
class RelaxedShop:
    """A shop reduced to what these bounds need: each job on its own, and the work of the busiest machines."""

    weight: Ints
    alone: Ints  # by job: its earliest end
    machine_groups: list[MachineGroup]


def tardiness_bound(relaxed: RelaxedShop, due: Ints) -> int:
    """Returns a lower bound on the weighted tardiness against these dates.

    The jobs that are due first get Eastman, Even and Isaacs's bound on their weighted ends. The others count alone.
    """
    alone, queueing = np.maximum(relaxed.alone - due, 0), 0.0
    for jobs in _due_first(relaxed, due):
        weight = relaxed.weight[jobs].astype(np.float64)
        counted = due[jobs].astype(np.float64) + alone[jobs]
        for group in relaxed.machine_groups:
            work, copies = group.work[jobs], group.copies
            order = np.argsort(work / weight)
            ends = weight[order] @ np.cumsum(work[order]) / copies
            own_share = group.is_whole * (copies - 1) / (2 * copies)
            ends += weight @ (group.opens + work * own_share + group.tail[jobs])
            noise = _ROUNDING * (ends + weight @ (np.abs(due[jobs]) + alone[jobs].astype(np.float64)))
            queueing = max(queueing, ends - weight @ counted - noise)
    return exact_dot(relaxed.weight, alone) + math.ceil(queueing)


def late_weight_bound(relaxed: RelaxedShop, due: Ints) -> int:
    """Returns a lower bound on the total weight of the late jobs.

    The work that does not fit before a due date is late. At best, it is the work with the least weight for its length.
    """
    hopeless, crowded_out = relaxed.alone > due, 0.0
    for jobs in _due_first(relaxed, np.where(hopeless, NO_DUE, due)):
        weight, last = relaxed.weight[jobs].astype(np.float64), float(due[jobs].max())
        for group in relaxed.machine_groups:
            work = group.work[jobs]
            order = np.argsort(-work / weight)[: np.count_nonzero(work)]
            room = group.copies * (last * (1 + _ROUNDING) - group.opens - group.tail[jobs].min())
            excess = work.sum() * (1 - _ROUNDING) - room
            dropped = np.interp(excess, np.append(0, np.cumsum(work[order])), np.append(0, np.cumsum(weight[order])))
            crowded_out = max(crowded_out, float(dropped) * (1 - _ROUNDING))
    return exact_dot(relaxed.weight, hopeless) + math.ceil(crowded_out)


def _due_first(relaxed: RelaxedShop, due: Ints) -> Iterator[Ints]:
    """Yields growing sets of the jobs that are due first, among those with a date and a weight.

    Some sets end just before the widest gaps between dates, since one job that is due far later weakens a bound.
    """
    jobs = np.flatnonzero((due != NO_DUE) & (relaxed.weight > 0))
    jobs = jobs[np.argsort(due[jobs], kind="stable")]
    even = np.linspace(0, len(jobs), _DUE_FIRST_SETS + 1).astype(np.int64)
    for count in np.union1d(even, 1 + np.argsort(-np.diff(due[jobs]))[:_WIDEST_GAPS]):
        if count > min((group.copies for group in relaxed.machine_groups), default=count):
            yield jobs[:count]
