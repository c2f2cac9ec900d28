"""Handles pauses for the kernels, which reckon each station in its own working time, where work simply adds up.

Factory time leaves out the pauses that all stations share: those of a calendar are many, and are found by bisection. A
station's time also leaves out its own, which are few, and are passed for a whole vector at once.

Half a tick marks a moment that has waited for a pause to end, so that work of no length can tell the pause's two ends
apart. A job with no assembly time can still be put at the wrong end, where a machine that it spends no time on becomes
free in the pause.
"""

from typing import NamedTuple

import numpy as np

from migsched.shop.clock.pauses import FactoryPauses, Pauses
from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.vectors import (
    ALL_SLOTS,
    Doubles,
    Vector,
    aligned_rows,
    equal_slots,
    floor,
    item,
    load,
    maximum,
    where_above,
    wide,
)

# The columns of `lists`: a pause's start and end, the working time before it, and all paused time up to its end.
_START, _END, _WORKED, _LOST = range(4)
# A factory's extents. The first two are in `lists`, and the others in `own`.
COMMON, ASSEMBLY, MACHINES_OWN, ASSEMBLY_OWN = range(4)
_MARK = 0.5  # of a tick


class PauseTables(NamedTuple):
    extents: Ints  # [factory, 4, 2]: its first row, and the one past its last
    lists: Doubles  # [pause, 4], in elapsed time
    own: Doubles  # [3 * pause, slot]: its start in factory time, its length, and its start in the station's time


def pause_tables_of(factories: list[FactoryPauses], width: int, reach: int) -> PauseTables:
    """Returns the tables of the pauses that begin before the time `reach`."""
    lists: list[Ints] = []
    own: list[Doubles] = []
    extents: dict[int, list[tuple[int, int]]] = {}
    listed = run = 0
    for pauses in {id(pauses): pauses for pauses in factories}.values():
        extents[id(pauses)] = []
        for listed_pauses in (pauses.common, pauses.by_unit[-1]):
            lists.append(listed_pauses.rows(reach).T)
            extents[id(pauses)].append((listed, listed := listed + len(lists[-1])))
        *machines, assembly = (_in_factory_time(pauses.common, own, reach) for own in pauses.own)
        for stations in (machines, [assembly] * width):
            own.append(_side_by_side(stations, width))
            extents[id(pauses)].append((run, run := run + len(own[-1])))
    rows = aligned_rows(run, width, np.float64)
    np.concatenate(own, out=rows)
    listing = np.ascontiguousarray(np.concatenate(lists), np.float64)
    return PauseTables(np.array([extents[id(pauses)] for pauses in factories]), listing, rows)


def marked(pauses: Pauses, time: int) -> float:
    """Converts an elapsed time to a station's working time, with the mark if it has waited for a pause."""
    worked = int(pauses.worked(time))
    return worked + _MARK * (pauses.finish(0, worked) < time)


def _in_factory_time(common: Pauses, own: Pauses, reach: int) -> Ints:
    """Returns a row for each of a station's own pauses, with the three numbers that `PauseTables.own` has."""
    spans = common.worked(np.minimum(np.array(own.before(reach), np.int64).reshape(-1, 2), reach))
    starts, ends, worked, _ = Pauses(map(tuple, spans.tolist())).rows(reach)[:, 1:]
    return np.array([starts, ends - starts, worked]).T


def _side_by_side(stations: list[Ints], width: int) -> Doubles:
    """Returns the stations' pauses with a slot for each station, padded with pauses that never begin."""
    rows = np.empty((max(map(len, stations)), 3, width))
    rows[:, ::2], rows[:, 1] = np.inf, 0
    for slot, pauses in enumerate(stations):
        rows[: len(pauses), :, slot] = pauses
    return rows.reshape(-1, width)


@inline
def _extent(pause_tables: PauseTables, factory: int, which: int) -> tuple[int, int]:
    return item(pause_tables.extents, 8 * factory + 2 * which), item(pause_tables.extents, 8 * factory + 2 * which + 1)


@inline
def _last_before(pause_tables: PauseTables, factory: int, which: int, column: int, time: float) -> int:
    """Returns the flat index of the row of the last pause whose `column` is below the time.

    There always is one, since each list opens with a pause before time 0.
    """
    row, past = _extent(pause_tables, factory, which)
    count = past - row
    while count > 1:
        half = count >> 1
        row = row + half * (item(pause_tables.lists, 4 * (row + half) + column) < time)
        count -= half
    return 4 * row


@inline
def factory_time(pause_tables: PauseTables, factory: int, time: float) -> float:
    """Converts an elapsed time to factory time."""
    row = _last_before(pause_tables, factory, COMMON, _START, time)
    return max(time, item(pause_tables.lists, row + _END) + _MARK) - item(pause_tables.lists, row + _LOST)  # type: ignore[no-any-return]


@inline
def elapsed_time(pause_tables: PauseTables, factory: int, built: float) -> float:
    """Converts the assembly's working time to elapsed time."""
    row = _last_before(pause_tables, factory, ASSEMBLY, _WORKED, built)
    return np.floor(built) + item(pause_tables.lists, row + _LOST)  # type: ignore[no-any-return]


@inline
def station_time(pause_tables: PauseTables, factory: int, which: int, slot: int, time: Vector) -> Vector:
    """Converts factory time to the stations' working time. `which` is MACHINES_OWN or ASSEMBLY_OWN."""
    (row, past), lost = _extent(pause_tables, factory, which), wide(0)
    while row < past:
        since = maximum(time - load(pause_tables.own, row, slot), wide(0))
        length = load(pause_tables.own, row + 1, slot)
        if equal_slots(since, wide(0)) == ALL_SLOTS:
            break
        since = maximum(since - wide(_MARK), wide(0))
        lost, row = lost + where_above(since, length, length, since), row + 3
    return time - lost


@inline
def from_machine_time(pause_tables: PauseTables, factory: int, slot: int, done: Vector) -> Vector:
    """Converts the machines' working times to factory time."""
    (row, past), time = _extent(pause_tables, factory, MACHINES_OWN), floor(done)
    while row < past:
        lost = where_above(done, load(pause_tables.own, row + 2, slot), load(pause_tables.own, row + 1, slot), wide(0))
        if equal_slots(lost, wide(0)) == ALL_SLOTS:
            break
        time, row = time + lost, row + 3
    return time


@inline
def unmarked(end: Vector, waited_until: Vector) -> Vector:
    """Returns the end without its mark where any work was done, since that takes a moment past its pause."""
    return where_above(end, waited_until, floor(end), end)
