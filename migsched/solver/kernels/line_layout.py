"""Lays a shop out as arrays for the kernels.

Nodes are the jobs, then a start node for each factory, then an end node for each. A row has a slot for each machine,
and is padded with idle machines to whole vectors. Times are float32: exact up to 2^24 ticks, and good to seven digits
beyond. That only steers the search; every plan that it offers is measured again in integers.

Where the shop is not uniform, this is only its outline: each job's least times, and no machine skipped.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.shop.lines.shop import LineShop
from migsched.shop.shop import MachineSetups
from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.vectors import SLOTS, Floats, Vector, aligned_rows, gather, item, load

Nodes = NDArray[Any]  # of int32
node_at: Callable[[Nodes, int], int] = item
_CACHED_CELLS = 100_000  # of a setup table: about so many stay in the processor's cache


class LineLayout(NamedTuple):
    jobs: int
    factories: int
    machines: int
    width: int  # slots in a row
    side: int  # columns of a setup table: the families, then the end. Its rows are the families, then the start nodes
    mixed: bool  # whether machines differ in how they group jobs into families
    setups: Floats  # [table + from * side + to, slot]. Table 0 is the least over the factories
    table: Nodes  # by factory: the row of `setups` at which its table begins
    family: Nodes  # by node; not read if mixed
    row_offset: NDArray[np.int64]  # [node, slot]: where the setups from the node begin in the flat table
    column_offset: NDArray[np.int64]  # [node, slot]: added to a row offset, it gives the setup into the node
    processing: Floats  # [node, slot]
    assembly: Floats  # by node
    release: Floats  # by node
    eligible: NDArray[np.bool_]  # [job, factory]


def lay_out(shop: LineShop) -> LineLayout:
    jobs = len(shop.jobs)
    factories = len(shop.factories)
    machines = len(shop.machines)
    nodes, width = jobs + 2 * factories, -(-machines // SLOTS) * SLOTS
    families = max(len(table.between) for table in shop.setups)
    side = families + 1
    family = np.full((nodes, width), families, np.int64)
    family[jobs : jobs + factories] = families + np.arange(factories)[:, None]
    family[:jobs] = 0
    for machine, table in enumerate(shop.setups):
        family[:jobs, machine] = table.family
    finest = max(range(machines), key=lambda machine: len(shop.setups[machine].between))
    mixed = any(
        len(table.between) > 1 and not np.array_equal(table.family, shop.setups[finest].family) for table in shop.setups
    )

    setups, tables = setup_rows(shop.setups, width, mixed)
    processing = aligned_rows(nodes, width)
    processing[:jobs, :machines] = shop.least.processing
    return LineLayout(
        jobs=jobs,
        factories=factories,
        machines=machines,
        width=width,
        side=side,
        mixed=mixed,
        setups=setups,
        table=tables,
        family=family[:, finest].astype(np.int32),
        row_offset=family * side * width,
        column_offset=family * width + np.arange(width),
        processing=processing,
        assembly=np.pad(shop.least.assembly, (0, 2 * factories)).astype(np.float32),
        release=np.pad(shop.least.release, (0, 2 * factories)).astype(np.float32),
        eligible=np.ascontiguousarray(shop.eligible),
    )


def setup_rows(machines: list[MachineSetups], width: int, mixed: bool) -> tuple[Floats, Nodes]:
    """Returns the setup tables as rows of slots, and for each factory the row at which its table begins."""
    factories = len(machines[0].first)
    families = max(len(setups.between) for setups in machines)
    by_factory = np.array([setups.table for setups in machines]).T
    _, examples, table = np.unique(by_factory, axis=0, return_index=True, return_inverse=True)
    own = [[setups.at(factory) for setups in machines] for factory in examples] if len(examples) > 1 else []
    size = (families + factories) * (families + 1)
    rows = aligned_rows((1 + len(own)) * size, width)
    cubes = rows.reshape(1 + len(own), families + factories, families + 1, width)
    # Unless mixed, all slots are read at one place, so a table of a single family is spread over all.
    sizes = [len(setups.between) if mixed or len(setups.between) > 1 else families for setups in machines]
    for machine, setups in enumerate(machines):
        cubes[:, families:, : sizes[machine], machine] = setups.first
    # The tables are filled in bands of rows, which stay in the cache while each machine writes its slot.
    step = 1 + _CACHED_CELLS // (families * width)
    for cube, matrices in zip(cubes, [[setups.between for setups in machines], *own], strict=True):
        squares = [np.broadcast_to(matrix, (size, size)) for matrix, size in zip(matrices, sizes, strict=True)]
        for start in range(0, families, step):
            for machine, square in enumerate(squares):
                part = square[start : start + step]
                cube[start : start + len(part), : len(square), machine] = part
    return rows, ((table.ravel() + bool(own)) * size).astype(np.int32)


@inline
def setup(layout: LineLayout, before: int, after: int, slot: int) -> Vector:
    """Returns the setups between two nodes on the machines from `slot` on, each the least over the factories."""
    return look_up_setup(layout, layout.setups, 0, before, after, slot)


@inline
def setup_in(layout: LineLayout, factory: int, before: int, after: int, slot: int) -> Vector:
    """Returns the setups between two nodes in one factory, on the machines from `slot` on."""
    return look_up_setup(layout, layout.setups, item(layout.table, factory), before, after, slot)


@inline
def look_up_setup(layout: LineLayout, rows: Floats, table: int, before: int, after: int, slot: int) -> Vector:
    """Returns a vector of setups between two nodes, from the table that begins at row `table` of `rows`."""
    if layout.mixed:
        return gather(
            rows, table * layout.width, load(layout.row_offset, before, slot), load(layout.column_offset, after, slot)
        )
    return load(rows, table + item(layout.family, before) * layout.side + item(layout.family, after), slot)
