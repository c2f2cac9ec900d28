"""Keeps the ledger, which serves any objective: for each node, the state of its line and every goal so far.

A backward pass adds what the rest of the line makes of that state: the longest way to the line's end, and the slopes,
which are the cost of a tick's delay on each machine and in the assembly. As in kernels/lines.py, each slot is reckoned
as if its machine alone fed the assembly. Each station is reckoned in its own working time.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.shop.lines.shop import LineShop
from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.ledger.job_data import (
    ASSEMBLY_TIME,
    CHANGES,
    DUE_DATE,
    FLOW_TIME,
    SITE_CHANGES,
    TARDINESS,
    WEIGHT,
    JobData,
    as_uniform,
    fact,
    has_changed,
    is_known,
    is_uniform,
    setup_after,
    setup_between,
    variant_of,
)
from migsched.solver.kernels.ledger.next_job import advance, end_of, if_used
from migsched.solver.kernels.ledger.pausing import marked
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at
from migsched.solver.kernels.lines import Lines, end_node
from migsched.solver.kernels.vectors import (
    SLOTS,
    Doubles,
    Vector,
    aligned_rows,
    equal_slots,
    item,
    largest,
    load,
    maximum,
    store,
    where_above,
    wide,
)

PRICES, CAPS = range(2)  # the rows of a price table
TRIALS = 2  # rows after the nodes', one for each splice of a move


class Ledger(NamedTuple):
    """A row for each node, and then the trial rows in which moves are priced."""

    price_table: Doubles  # [2, goal]: what each goal costs, and how many ticks of a job count toward it
    done: Doubles  # [row, slot]: when the part is made. An end node repeats the row of the node before it
    built: Doubles  # [row, slot]: when the job is assembled
    sums: Doubles  # [row, goal], but for the makespan and the setup time
    setups: Doubles  # [row, 8]: they add up to the setup time
    known: Nodes  # by row: the last job that the initial plan has, or the start node
    end: Doubles  # by row, in elapsed time
    set_for: Ints  # [row, slot]: the row offset of the machine's last job; kept only where jobs skip machines
    next_for: Ints  # [node, slot]: the column offset of its next one
    done_slope: Doubles  # [node, slot]
    built_slope: Doubles
    onward: Doubles  # [node, slot]: from the node's `done` to the line's end
    forced: Doubles  # [node, slot]: the end that later releases force
    assembly_left: Doubles  # by node: the assembly time of the jobs after it


class Head(NamedTuple):
    """A row of the ledger, held in registers. Slots past the first eight, and `set_for`, stay in the ledger."""

    done: Vector
    built: Vector
    sums: Vector
    setups: Vector
    known: int
    end: float


def new_ledger(shop: LineShop, layout: LineLayout) -> Ledger:
    rows = layout.jobs + 2 * layout.factories + TRIALS
    done, built, *backward = (aligned_rows(rows, layout.width, np.float64) for _ in range(6))
    price_table, sums, setups = (aligned_rows(count, SLOTS, np.float64) for count in (2, rows, rows))
    for factory, pauses in enumerate(shop.pauses):
        ready = [*shop.machine_ready[factory].tolist(), int(shop.assembly_ready[factory])]
        *done[layout.jobs + factory, : layout.machines], built[layout.jobs + factory] = map(
            marked, pauses.by_unit, ready
        )
    known = np.arange(rows, dtype=np.int32)
    end = np.zeros(rows)
    assembly_left = np.zeros(rows)
    set_for, next_for = (aligned_rows(rows * shop.has_skips, layout.width, np.int64) for _ in range(2))
    if shop.has_skips:
        set_for[:-TRIALS], next_for[:] = layout.row_offset, layout.column_offset[-1]
    done_slope, built_slope, onward, forced = backward
    onward[:] = -np.inf
    return Ledger(
        price_table,
        done,
        built,
        sums,
        setups,
        known,
        end,
        set_for,
        next_for,
        done_slope,
        built_slope,
        onward,
        forced,
        assembly_left,
    )


@inline
def head_at(ledger: Ledger, row: int) -> Head:
    vectors = load(ledger.done, row, 0), load(ledger.built, row, 0), load(ledger.sums, row, 0)
    return Head(*vectors, load(ledger.setups, row, 0), node_at(ledger.known, row), item(ledger.end, row))


@inline
def store_head(ledger: Ledger, row: int, head: Head) -> None:
    store(ledger.done, row, 0, head.done)
    store(ledger.built, row, 0, head.built)
    store(ledger.sums, row, 0, head.sums)
    store(ledger.setups, row, 0, head.setups)
    ledger.known[row], ledger.end[row] = head.known, head.end


@inline
def copy_beyond_head(layout: LineLayout, job_data: JobData, ledger: Ledger, source: int, target: int) -> None:
    """Copies the parts of a row that a `Head` does not hold."""
    for slot in range(SLOTS, layout.width, SLOTS):
        store(ledger.done, target, slot, load(ledger.done, source, slot))
        store(ledger.built, target, slot, load(ledger.built, source, slot))
    copy_states(layout, job_data, ledger, source, target)


@inline
def copy_states(layout: LineLayout, job_data: JobData, ledger: Ledger, source: int, target: int) -> None:
    """Copies what each machine is set up for from one row to another, if jobs skip machines."""
    for slot in range(0, layout.width * job_data.skips, SLOTS):
        store(ledger.set_for, target, slot, load(ledger.set_for, source, slot))


@inline
def extended(
    layout: LineLayout, job_data: JobData, ledger: Ledger, head: Head, row: int, factory: int, before: int, job: int
) -> Head:
    """Returns the head after one more job. The parts that a head does not hold are updated in `row`."""
    variant = variant_of(layout, job_data, job, factory)
    setups = _set_up(layout, job_data, ledger, row, factory, before, job, variant, 0)
    done, built, _, _ = advance(job_data, factory, variant, 0, head.done, setups, head.built)
    latest = built
    for slot in range(SLOTS, layout.width, SLOTS):
        setup = _set_up(layout, job_data, ledger, row, factory, before, job, variant, slot)
        far = advance(
            job_data, factory, variant, slot, load(ledger.done, row, slot), setup, load(ledger.built, row, slot)
        )
        store(ledger.done, row, slot, far[0])
        store(ledger.built, row, slot, far[1])
        setups, latest = setups + setup, maximum(latest, far[1])
    end = end_of(job_data, factory, latest)
    known, caps = head.known, load(ledger.price_table, CAPS, 0)
    counted = maximum(wide(end) - load(job_data.facts, variant, 0), wide(0))
    sums = head.sums + wide(fact(job_data, variant, WEIGHT)) * where_above(counted, caps, caps, counted)
    if is_known(job_data, job):
        sums = sums + wide(has_changed(job_data, job, factory, known)) * load(job_data.identity, CHANGES, 0)
        known = job
        sums = sums + wide(item(job_data.home, job) != factory) * load(job_data.identity, SITE_CHANGES, 0)
    return Head(done, built, sums, head.setups + setups, known, end)


@inline
def _set_up(
    layout: LineLayout,
    job_data: JobData,
    ledger: Ledger,
    row: int,
    factory: int,
    before: int,
    job: int,
    variant: int,
    slot: int,
) -> Vector:
    """Returns the job's setups. Where jobs skip machines, it also notes in `row` what each is then set up for."""
    if not job_data.skips:
        return setup_after(layout, job_data, factory, before, job, slot)
    state = load(ledger.set_for, row, slot)
    processing = load(job_data.processing, variant, slot)
    store(ledger.set_for, row, slot, if_used(processing, load(layout.row_offset, job, slot), state))
    return if_used(
        processing, setup_between(layout, job_data, factory, state, load(layout.column_offset, job, slot)), wide(0)
    )


@kernel
def compute_ledger(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger) -> None:
    for factory in range(layout.factories):
        update_ledger(layout, job_data, lines, ledger, layout.jobs + factory)


@routine
def update_ledger(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, node: int) -> None:
    """Brings a line's rows up to date, slopes included, after its links changed from this node on."""
    update_heads(layout, job_data, lines, ledger, node)
    last = node_at(lines.before, end_node(layout, lines.factory[node]))
    for machine in range(layout.machines if last < layout.jobs else 0):
        lines.built[last, machine] = ledger.built[last, machine]
    for slot in range(0, layout.width if last < layout.jobs else 0, SLOTS):
        if is_uniform(job_data):
            _pass_back(layout, as_uniform(job_data), lines, ledger, last, slot)
        else:
            _pass_back(layout, job_data, lines, ledger, last, slot)


@routine
def update_heads(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, node: int) -> None:
    """Makes the forward pass from this node on. In `lines` it updates only factories, positions and the line's end."""
    if is_uniform(job_data):
        _pass_forward(layout, as_uniform(job_data), lines, ledger, node)
    else:
        _pass_forward(layout, job_data, lines, ledger, node)


@inline
def _pass_forward(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, node: int) -> None:
    factory = node_at(lines.factory, node)
    position = lines.position[node] + 1
    head = head_at(ledger, node)
    while node < end_node(layout, 0):
        job = node_at(lines.after, node)
        copy_beyond_head(layout, job_data, ledger, node, job)
        if job < layout.jobs:
            head = extended(layout, job_data, ledger, head, job, factory, node, job)
        store_head(ledger, job, head)
        lines.factory[job], lines.position[job] = factory, position
        node, position = job, position + 1
    lines.end[factory] = head.end


@inline
def _pass_back(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, job: int, slot: int) -> None:
    """Makes the backward pass from a line's last job, for one vector of slots.

    Each job's cost for a tick of delay goes to the machine that it waits for, and back along whatever that machine
    waited for. A station's own pauses are taken to stay between the jobs where they are.
    """
    zero = wide(0)
    prices = ledger.price_table[PRICES]
    factory = node_at(lines.factory, job)
    done_slope = zero
    built_slope = zero
    onward = wide(-np.inf)
    forced = zero
    assembly_left = 0.0
    next_for = load(layout.column_offset, end_node(layout, factory), slot)
    while job < layout.jobs:
        store(ledger.done_slope, job, slot, done_slope)
        store(ledger.built_slope, job, slot, built_slope)
        store(ledger.onward, job, slot, onward)
        store(ledger.forced, job, slot, forced)
        ledger.assembly_left[job] = assembly_left
        before, variant = node_at(lines.before, job), variant_of(layout, job_data, job, factory)
        processing, free = load(job_data.processing, variant, slot), load(ledger.done, before, slot)
        if job_data.skips:
            store(ledger.next_for, job, slot, next_for)
            column = load(layout.column_offset, job, slot)
            setup = setup_between(layout, job_data, factory, load(ledger.set_for, before, slot), column)
            next_for = if_used(processing, column, next_for)
        else:
            setup = setup_after(layout, job_data, factory, before, job, slot)
        done, _, release, part = advance(job_data, factory, variant, slot, free, setup, zero)

        rate = prices[FLOW_TIME] + prices[TARDINESS] * (item(ledger.end, job) > fact(job_data, variant, DUE_DATE))
        waits_for = load(job_data.identity, _latest_slot(ledger, job), slot)
        arriving = built_slope + wide(rate * fact(job_data, variant, WEIGHT)) * waits_for
        built_slope = where_above(load(ledger.built, before, slot), part, arriving, zero)
        passed_on = where_above(release, free + setup, zero, done_slope + (arriving - built_slope))
        done_slope = if_used(processing, passed_on, done_slope)

        assembly_left += fact(job_data, variant, ASSEMBLY_TIME)
        through_part = part + wide(assembly_left)
        from_start = processing + maximum(onward, through_part - done)
        forced = maximum(forced, if_used(processing, release + from_start, through_part))
        onward = if_used(processing, setup + from_start, onward)
        job = before
    store(ledger.done_slope, job, slot, done_slope)


@inline
def _latest_slot(ledger: Ledger, job: int) -> int:
    """Returns the slot in which the job is built last: that of the machine that decides its end."""
    latest = load(ledger.built, job, 0)
    for slot in range(SLOTS, ledger.built.shape[1], SLOTS):
        latest = maximum(latest, load(ledger.built, job, slot))
    for slot in range(0, ledger.built.shape[1], SLOTS):
        bits = equal_slots(load(ledger.built, job, slot), wide(largest(latest)))
        if bits:
            return slot + trailing_zeros(bits)  # type: ignore[no-any-return]
    return 0
