"""A shop laid out for the kernels.

Nodes are the jobs, then a start node for each factory, then an end node for each. A row of lanes has a number
for each machine, padded with idle machines to whole vectors. Times are float32: exact up to 2^24 ticks, and good to
seven digits beyond. That only steers the search; every plan that it offers is measured again in integers.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.shop import MachineSetups, Shop
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.vectors import LANES, Floats, Vector, gather, item, lane_rows, load

Nodes = NDArray[Any]  # of int32
node_at: Callable[[Nodes, int], int] = item


class Plant(NamedTuple):
    jobs: int
    factories: int
    machines: int
    width: int  # lanes in a row
    side: int  # of the setup table: families, then start nodes, then the end
    mixed: bool  # whether machines differ in how they group jobs into families
    setups: Floats  # [from * side + to, lane]
    family: Nodes  # by node; unless mixed
    row_offset: NDArray[np.int64]  # [node, lane], into the flat setups; if mixed
    column_offset: NDArray[np.int64]
    processing: Floats  # [node, lane]
    assembly: Floats  # by node
    release: Floats  # by node
    eligible: NDArray[np.bool_]  # [job, factory]


def lay_out(shop: Shop) -> Plant:
    jobs, factories, machines = len(shop.jobs), len(shop.factories), len(shop.machines)
    nodes, width = jobs + 2 * factories, -(-machines // LANES) * LANES
    families = max(len(table.between) for table in shop.setups)
    side = families + factories + 1
    family = np.full((nodes, width), side - 1, np.int64)
    family[jobs : jobs + factories] = families + np.arange(factories)[:, None]
    family[:jobs] = 0
    for machine, table in enumerate(shop.setups):
        family[:jobs, machine] = table.family
    finest = max(range(machines), key=lambda machine: len(shop.setups[machine].between))
    mixed = any(
        len(table.between) > 1 and not np.array_equal(table.family, shop.setups[finest].family) for table in shop.setups
    )

    processing = lane_rows(nodes, width)
    processing[:jobs, :machines] = shop.processing
    return Plant(
        jobs=jobs,
        factories=factories,
        machines=machines,
        width=width,
        side=side,
        mixed=mixed,
        setups=setup_rows(shop.setups, side, width, mixed),
        family=family[:, finest].astype(np.int32),
        row_offset=family * side * width,
        column_offset=family * width + np.arange(width),
        processing=processing,
        assembly=np.pad(shop.assembly, (0, 2 * factories)).astype(np.float32),
        release=np.pad(shop.release, (0, 2 * factories)).astype(np.float32),
        eligible=np.ascontiguousarray(shop.eligible),
    )


def setup_rows(tables: list[MachineSetups], side: int, width: int, mixed: bool) -> Floats:
    setups, families = lane_rows(side * side, width), max(len(table.between) for table in tables)
    cube = setups.reshape(side, side, width)
    # Unless mixed, all lanes are read at one place, so a table of a single family is spread over all.
    sizes = [len(table.between) if mixed or len(table.between) > 1 else families for table in tables]
    squares = [np.broadcast_to(table.between, (size, size)) for table, size in zip(tables, sizes, strict=True)]
    for machine, table in enumerate(tables):
        cube[families : side - 1, : sizes[machine], machine] = table.first
    step = 1 + 100_000 // (side * width)  # so many rows stay in the cache while each machine fills its lane
    for start in range(0, families, step):
        for machine, square in enumerate(squares):
            rows = square[start : start + step]
            cube[start : start + len(rows), : len(square), machine] = rows
    return setups


@inline
def setup(plant: Plant, before: int, after: int, lane: int) -> Vector:
    return looked_up(plant, plant.setups, before, after, lane)


@inline
def looked_up(plant: Plant, table: Floats, before: int, after: int, lane: int) -> Vector:
    if plant.mixed:
        return gather(plant.row_offset, before, lane, plant.column_offset, after, table)
    return load(table, item(plant.family, before) * plant.side + item(plant.family, after), lane)
