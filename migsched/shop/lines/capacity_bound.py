"""A bound on the makespan where factories differ in speed or in when they work.

Give a tick of one machine a price in each factory: the faster the factory, the dearer. Every job must be paid for at
least in its cheapest factory, and no plan ends before the machine's working time in all factories is worth that much.
"""

import numpy as np

from migsched.shop.lines.shop import LineShop
from migsched.shop.ticks import Ints

_BUSIEST = 4  # stations that get a bound
_ENDS_AT_ONCE = 64  # ends that are tried at once
_ROUNDING = 1e-10  # the relative margin that keeps float errors from lifting the bound too high


def capacity_bound(shop: LineShop, least_setup: Ints, any_setup: Ints, known: int) -> int:
    """Returns the capacity bound on the makespan, or the bound `known` if that is higher.

    The setups are by job and machine. `least_setup` is the least after another job, and `any_setup` also allows for
    being the first.
    """
    loads = np.append((shop.least.processing + least_setup).sum(axis=0), shop.least.assembly.sum())
    setups, savings = (np.pad(times, ((0, 0), (0, 1))) for times in (least_setup, least_setup - any_setup))
    for station in np.argsort(-loads, kind="stable")[:_BUSIEST].tolist():
        known = _StationCapacity(shop, station, setups[:, station], int(savings[:, station].max())).earliest_end(known)
    return known


class _StationCapacity:
    """One station in all factories: the price of its time in each, and what all jobs cost there at least."""

    def __init__(self, shop: LineShop, station: int, setups: Ints, saving: int) -> None:
        variants, is_assembly = shop.work.variants, station == len(shop.machines)
        times = variants.assembly if is_assembly else variants.processing[:, station]
        work = (times[shop.work.variant] + setups[:, None]).astype(np.float64) * shop.eligible
        least = np.where(shop.eligible, work, np.inf).min(axis=1)
        self._prices = (least @ shop.eligible + 1) / (work.sum(axis=0) + 1) * shop.eligible.any(axis=0)
        # A factory's first job may have a shorter setup.
        cost = np.where(shop.eligible, work * self._prices, np.inf).min(axis=1).sum()
        self._cost = cost * (1 - _ROUNDING) - saving * self._prices.sum() * (1 + _ROUNDING)
        self._tail = 0 if is_assembly else int(shop.least.assembly.min())
        self._pauses = [factory.by_unit[station] for factory in shop.pauses]
        self._ready = shop.assembly_ready if is_assembly else shop.machine_ready[:, station]

    def earliest_end(self, known: int) -> int:
        """Returns the least makespan, from `known` on, by which the station's working time pays for all jobs."""
        short, enough = known - 1, known
        while not self._suffices(np.array([enough]))[0]:
            short, enough = enough, enough + enough // 2 + 1
        while enough - short > 1:
            ends = np.append(np.arange(short, enough, 1 + (enough - short - 1) // _ENDS_AT_ONCE), enough)
            first = 1 + int(self._suffices(ends[1:]).argmax())
            short, enough = int(ends[first - 1]), int(ends[first])
        return enough

    def _suffices(self, ends: Ints) -> Ints:
        """Says for each of these rising makespans whether the working time before it pays for all jobs."""
        worth = np.zeros(len(ends))
        for price, pauses, ready in zip(self._prices, self._pauses, self._ready, strict=True):
            if ends[-1] - self._tail > ready:
                worth += price * (pauses.worked(np.maximum(ends - self._tail, ready)) - pauses.worked(ready))
        return worth >= self._cost  # type: ignore[no-any-return]
