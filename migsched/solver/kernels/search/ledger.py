"""The books behind any objective: for each node, the state of its line and every goal so far.

A backward pass adds what the rest of the line makes of that state: its slopes, the cost of a tick's delay on each
machine and in the assembly, and the longest way to the line's end. As in lines.py, each lane is reckoned as if its
machine alone fed the assembly.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from migsched.shop.shop import Shop
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.lines import Lines
from migsched.solver.kernels.plant import Nodes, Plant, node_at
from migsched.solver.kernels.search.terms import (
    CHANGES,
    FLOW_TIME,
    TARDINESS,
    Terms,
    exact_setup,
    has_changed,
    is_known,
)
from migsched.solver.kernels.vectors import (
    LANES,
    Doubles,
    Vector,
    item,
    lane_rows,
    lanes_equal,
    largest,
    load,
    maximum,
    store,
    where_above,
    wide,
)

PRICES, CAPS = range(2)  # the rows of a tariff
TRIALS = 2  # rows after the nodes', one for each splice of a move


class Ledger(NamedTuple):
    tariff: Doubles  # [2, goal]: what each goal costs, and how many ticks of a job count toward it
    done: Doubles  # [row, lane]. An end node has the row of the node before it
    built: Doubles
    sums: Doubles  # [row, goal], but for the makespan and the setup time
    setups: Doubles  # [row, 8]: they add up to the setup time
    known: Nodes  # by row: the last job that the initial plan has, or the start node
    end: Doubles  # by row
    done_slope: Doubles  # [node, lane]
    built_slope: Doubles
    onward: Doubles  # [node, lane]: from the node's `done` to the line's end
    forced: Doubles  # [node, lane]: the end that later releases force
    assembly_left: Doubles  # by node, its own left out


class Head(NamedTuple):
    """A row of the ledger in registers. Lanes past the first eight stay in the ledger."""

    done: Vector
    built: Vector
    sums: Vector
    setups: Vector
    known: int
    end: float


def new_ledger(shop: Shop, plant: Plant) -> Ledger:
    rows = plant.jobs + 2 * plant.factories + TRIALS
    done, built, *backward = (lane_rows(rows, plant.width, np.float64) for _ in range(6))
    tariff, sums, setups = (lane_rows(count, LANES, np.float64) for count in (2, rows, rows))
    starts = slice(plant.jobs, plant.jobs + plant.factories)
    done[starts, : plant.machines] = shop.machine_ready
    built[starts] = shop.assembly_ready[:, None]
    known, end, assembly_left = np.arange(rows, dtype=np.int32), np.zeros(rows), np.zeros(rows)
    done_slope, built_slope, onward, forced = backward
    return Ledger(tariff, done, built, sums, setups, known, end, done_slope, built_slope, onward, forced, assembly_left)


@inline
def head_at(ledger: Ledger, row: int) -> Head:
    vectors = load(ledger.done, row, 0), load(ledger.built, row, 0), load(ledger.sums, row, 0)
    return Head(*vectors, load(ledger.setups, row, 0), node_at(ledger.known, row), item(ledger.end, row))


@inline
def keep(ledger: Ledger, row: int, head: Head) -> None:
    store(ledger.done, row, 0, head.done)
    store(ledger.built, row, 0, head.built)
    store(ledger.sums, row, 0, head.sums)
    store(ledger.setups, row, 0, head.setups)
    ledger.known[row], ledger.end[row] = head.known, head.end


@inline
def copy_far_lanes(plant: Plant, ledger: Ledger, source: int, target: int) -> None:
    for lane in range(LANES, plant.width, LANES):
        store(ledger.done, target, lane, load(ledger.done, source, lane))
        store(ledger.built, target, lane, load(ledger.built, source, lane))


@inline
def extended(
    plant: Plant, terms: Terms, ledger: Ledger, head: Head, row: int, factory: int, before: int, job: int
) -> Head:
    """The head after one more job. Its far lanes are in `row`, before and after."""
    setups = exact_setup(plant, terms, before, job, 0)
    done, built = _advance(terms, head.done + setups, head.built, job, 0)
    latest = built
    for lane in range(LANES, plant.width, LANES):
        setup = exact_setup(plant, terms, before, job, lane)
        far = _advance(terms, load(ledger.done, row, lane) + setup, load(ledger.built, row, lane), job, lane)
        store(ledger.done, row, lane, far[0])
        store(ledger.built, row, lane, far[1])
        setups, latest = setups + setup, maximum(latest, far[1])
    end, known, caps = largest(latest), head.known, load(ledger.tariff, CAPS, 0)
    counted = maximum(wide(end) - load(terms.origin, job, 0), wide(0))
    sums = head.sums + wide(item(terms.weight, job)) * where_above(counted, caps, caps, counted)
    if is_known(terms, job):
        sums, known = sums + wide(has_changed(terms, job, factory, known)) * load(terms.unit, CHANGES, 0), job
    return Head(done, built, sums, head.setups + setups, known, end)


@inline
def _advance(terms: Terms, ready: Vector, built: Vector, job: int, lane: int) -> tuple[Vector, Vector]:
    done = maximum(ready, wide(item(terms.release, job))) + load(terms.processing, job, lane)
    return done, maximum(built, done) + wide(item(terms.assembly, job))


@kernel
def open_books(plant: Plant, terms: Terms, lines: Lines, ledger: Ledger) -> None:
    for factory in range(plant.factories):
        update_books(plant, terms, lines, ledger, plant.jobs + factory)


@routine
def update_books(plant: Plant, terms: Terms, lines: Lines, ledger: Ledger, node: int) -> None:
    """After the links of a line changed from this node on. Of `lines`, it keeps up the places and the ends."""
    factory, position, head = node_at(lines.factory, node), lines.position[node] + 1, head_at(ledger, node)
    job = node_at(lines.after, node)
    while job < plant.jobs:
        copy_far_lanes(plant, ledger, node, job)
        head = extended(plant, terms, ledger, head, job, factory, node, job)
        keep(ledger, job, head)
        lines.factory[job], lines.position[job] = factory, position
        node, job, position = job, node_at(lines.after, job), position + 1
    copy_far_lanes(plant, ledger, node, job)
    keep(ledger, job, head)
    lines.factory[job], lines.position[job], lines.end[factory] = factory, position, head.end
    for machine in range(plant.machines if node < plant.jobs else 0):
        lines.built[node, machine] = ledger.built[node, machine]
    for lane in range(0, plant.width if node < plant.jobs else 0, LANES):
        _pass_back(plant, terms, lines, ledger, node, lane)


@inline
def _pass_back(plant: Plant, terms: Terms, lines: Lines, ledger: Ledger, job: int, lane: int) -> None:
    """Each job's rate of cost goes to the lane that it waits for, and back along whatever that lane waited for."""
    zero, prices = wide(0), ledger.tariff[PRICES]
    done_slope, built_slope, onward, forced, assembly_left = zero, zero, zero, zero, 0.0
    while job < plant.jobs:
        store(ledger.done_slope, job, lane, done_slope)
        store(ledger.built_slope, job, lane, built_slope)
        store(ledger.onward, job, lane, onward)
        store(ledger.forced, job, lane, forced)
        ledger.assembly_left[job] = assembly_left
        before, done = node_at(lines.before, job), load(ledger.done, job, lane)
        processing, release = load(terms.processing, job, lane), wide(item(terms.release, job))
        setup = exact_setup(plant, terms, before, job, lane)
        ready = load(ledger.done, before, lane) + setup

        rate = prices[FLOW_TIME] + prices[TARDINESS] * (item(ledger.end, job) > item(terms.due, job))
        arriving = built_slope + wide(rate * item(terms.weight, job)) * load(terms.unit, _last_lane(ledger, job), lane)
        built_slope = where_above(load(ledger.built, before, lane), done, arriving, zero)
        done_slope = where_above(release, ready, zero, done_slope + (arriving - built_slope))

        assembly_left += item(terms.assembly, job)
        from_start = processing + maximum(onward, wide(assembly_left))
        onward, forced = setup + from_start, maximum(forced, release + from_start)
        job = before
    store(ledger.done_slope, job, lane, done_slope)


@inline
def _last_lane(ledger: Ledger, job: int) -> int:
    for lane in range(0, ledger.built.shape[1], LANES):
        bits = lanes_equal(load(ledger.built, job, lane), wide(item(ledger.end, job)))
        if bits:
            return lane + trailing_zeros(bits)  # type: ignore[no-any-return]
    return 0
