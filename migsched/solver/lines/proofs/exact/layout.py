"""Lays a small shop out for the exact search, with the loads that prune it."""

import math
from itertools import accumulate, pairwise

import numpy as np

from migsched.shop.clock.pauses import Pauses
from migsched.shop.lines.shop import LineShop
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints
from migsched.solver.kernels.exact.loads import FULL, MOST_JOBS, SmallShop
from migsched.solver.kernels.vectors import SLOTS, Doubles, aligned_rows

_ROUNDING = 1e-12  # arcs are made smaller and rooms larger by this share, so that rounding rules out no plan

# These limit the time that laying out takes.
_MOST_CELLS = 1_500_000
_MOST_PAUSES = 30_000
_CELLS_PER_STATION = 400  # what the calls for a station of a site take, whatever its size


def dense_setups(shop: LineShop, factory: int) -> Ints:
    """Returns a factory's setups as [from job, to job, machine], with the factory's start as the last row."""
    by_machine = [
        np.vstack([table.at(factory)[np.ix_(table.family, table.family)], table.first[factory, table.family]])
        for table in shop.setups
    ]
    return np.ascontiguousarray(np.stack(by_machine, axis=2), np.int64)


def is_small(shop: LineShop, cap: int) -> bool:
    """Returns whether the shop can be laid out in a tenth of a second, as it must be for each cap."""
    if len(shop.jobs) > MOST_JOBS:
        return False
    sites = shop.unlike_factories()
    if len(sites) * (len(shop.machines) + SLOTS) * (len(shop.jobs) ** 2 + _CELLS_PER_STATION) > _MOST_CELLS:
        return False
    pauses = accumulate(len(station.before(cap + 1)) for station in _distinct_pauses(shop, sites))
    return all(count <= _MOST_PAUSES for count in pauses)


def small_shop(shop: LineShop, examples: list[int], site: Ints, weights: Doubles, cap: int) -> SmallShop:
    """Returns the shop laid out for this cap.

    `examples` has a factory of each site, and `weights` are the best known for the machines and the assembly.
    """
    setups = np.array([dense_setups(shop, factory) for factory in examples])
    setups[setups >= (shop.never or NO_DUE)] = cap + 1
    times = [shop.work.at(factory) for factory in examples]
    ready = np.column_stack([shop.machine_ready, shop.assembly_ready])[examples]
    arcs, rooms = zip(
        *(_station_loads(shop, *own, cap) for own in zip(examples, setups, ready, strict=True)), strict=True
    )

    mix = _mix(shop, weights) * 2.0 ** math.floor(math.log2((FULL - 2) / max(cap, 1)))
    loads = np.minimum(np.floor(np.array(arcs) @ mix * (1 - _ROUNDING)), FULL)
    nodes = np.arange(len(shop.jobs) + 1)
    loads[:, nodes, nodes] = FULL
    loads.transpose(0, 2, 1, 3)[:, :-1][~shop.eligible[:, examples].T] = FULL
    tables = np.concatenate([loads, np.minimum.accumulate(loads[::-1])[::-1]])
    pauses, pauses_of = _pauses(shop, examples, cap)
    return SmallShop(
        jobs=len(shop.jobs),
        cap=cap,
        site=site,
        setups=setups,
        uses=np.array([own.uses for own in times]),
        work=np.array([np.column_stack([own.processing, own.assembly]) for own in times]),
        release=np.array([own.release for own in times]),
        eligible=np.ascontiguousarray(shop.eligible[:, examples].T),
        family=_family_sets(shop, weights),
        ready=np.ascontiguousarray(ready),
        pauses=pauses,
        pauses_of=pauses_of,
        arcs=_in_rows(tables),
        room=_in_rows(np.ceil(np.array(rooms) @ mix * (1 + _ROUNDING))),
    )


def _station_loads(shop: LineShop, factory: int, setups: Ints, ready: Ints, cap: int) -> tuple[Doubles, Doubles]:
    """Returns what each arc takes at least, as [from, to, station], and each station's room up to the cap.

    Both are in the station's working time.
    """
    times = shop.work.at(factory)
    stations = shop.pauses[factory].by_unit
    jobs = len(shop.jobs)
    nodes = jobs + 1
    # After a job that skips a machine, that may be set up for any other job, or not yet.
    others = np.vstack([times.uses, [True] * len(shop.machines)])[:, None] & ~np.eye(nodes, jobs, dtype=bool)[..., None]
    between = np.where(times.uses[:, None], setups[:-1], np.where(others, setups, NO_DUE).min(axis=0))
    arcs = np.zeros((nodes, nodes, len(stations)), np.int64)
    arcs[:-1, :-1, :-1] = (between + times.processing) * times.uses
    arcs[:-1, :-1, -1] = times.assembly

    before = np.array([pauses.worked(np.array(time)) for pauses, time in zip(stations, ready, strict=True)])
    until = np.array([pauses.worked(np.array(cap)) for pauses in stations])
    room = np.maximum(until - before, 0)
    last_start = np.array([max(stations[-1].begin(cap, time), 0) for time in times.assembly.tolist()])
    for station, pauses in enumerate(stations[:-1]):
        waited = np.maximum(setups[-1, :, station], pauses.worked(times.release) - before[station])
        arcs[-1, :-1, station] = (waited + times.processing[:, station]) * times.uses[:, station]
        # A machine that is ready late may not be needed at all.
        arcs[:-1, -1, station] = np.minimum(until[station] - pauses.worked(last_start), room[station])
    arcs[-1, :-1, -1] = stations[-1].worked(shop.ends_alone(factory, setups[-1])) - before[-1]
    return arcs.astype(np.float64), room.astype(np.float64)


def _family_sets(shop: LineShop, weights: Doubles) -> Ints:
    """Returns for each job the set of its family, on the machine whose setups weigh most.

    All sets are empty if there is one family, or one for each job, since counting changeovers would then only cost
    time.
    """
    typical = [table.between[np.ix_(table.family, table.family)].mean() for table in shop.setups]
    family = shop.setups[np.argmax(weights[:-1] * typical)].family
    sets: Ints = (family == family[:, None]) @ (1 << np.arange(len(family)))
    return sets * (1 < len(set(sets)) < len(sets))


def _mix(shop: LineShop, weights: Doubles) -> Doubles:
    """Returns each station's share in each load, as [station, load].

    The loads are the weighted mean, the machines' mean, and the busiest stations alone.
    """
    busiest = np.argsort(-np.append(shop.least.processing.sum(axis=0), shop.least.assembly.sum()), kind="stable")
    machines = np.append(np.ones(len(shop.machines)), 0)
    mix = np.column_stack([weights, machines, np.eye(len(weights))[:, np.resize(busiest, SLOTS - 2)]])
    return mix / mix.sum(axis=0)  # type: ignore[no-any-return]


def _in_rows(loads: Doubles) -> np.ndarray:
    rows = aligned_rows(loads.size // SLOTS, SLOTS)
    rows[:] = loads.reshape(rows.shape)
    return rows


def _pauses(shop: LineShop, factories: list[int], cap: int) -> tuple[Ints, Ints]:
    """Returns the `pauses` and the `pauses_of` of a `SmallShop`."""
    stations = _distinct_pauses(shop, factories)
    own = [np.array(station.before(cap + 1), np.int64).reshape(-1, 2) for station in stations]
    spans = dict(zip(stations, pairwise(np.cumsum([0, *map(len, own)])), strict=True))
    return np.concatenate(own), np.array(
        [[spans[station] for station in shop.pauses[factory].by_unit] for factory in factories]
    )


def _distinct_pauses(shop: LineShop, factories: list[int]) -> list[Pauses]:
    return list(dict.fromkeys(station for factory in factories for station in shop.pauses[factory].by_unit))
