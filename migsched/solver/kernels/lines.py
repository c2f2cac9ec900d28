"""Keeps a plan as a linked line of nodes for each factory, with each node's head and tail on every machine.

A head is the state of the line up to a node, and a tail is the time that the line needs from that node on. Each slot is
reckoned as if its machine alone fed the assembly; a factory ends when its latest slot does. A head joined to a tail
gives a slot's end at once, which makes insertions and splices cost O(machines).
"""

from typing import NamedTuple

import numpy as np

from migsched.shop.lines.shop import LineShop, Sequences
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at, setup
from migsched.solver.kernels.vectors import SLOTS, Floats, Vector, aligned_rows, largest, load, maximum, splat, store


class Lines(NamedTuple):
    """A plan: its links and places by node, and its heads and tails by node and slot."""

    after: Nodes
    before: Nodes
    factory: Nodes
    position: Nodes  # the start node has 0
    entry: Floats  # [node, slot]: the setup before the node
    done: Floats  # head: when the node's part is made
    built: Floats  # head: when the node is assembled
    worked: Floats  # head: setups and processing up to the node's end, without waiting
    tail: Floats  # from the start of the node's processing to the factory's end
    late: Floats  # tail: the end that the releases from the node on force
    assembly_left: Floats  # by node: the assembly time from it to the line's end, its own included
    end: Floats  # by factory; 0 if it is empty


def new_lines(shop: LineShop, layout: LineLayout, sequences: Sequences) -> Lines:
    """Returns the linked and timed lines of these sequences, which may lack jobs."""
    nodes = layout.jobs + 2 * layout.factories
    after, before, factory, position = np.zeros((4, nodes), np.int32)
    entry, done, built, worked, tail, late = (aligned_rows(nodes, layout.width) for _ in range(6))
    starts = slice(layout.jobs, layout.jobs + layout.factories)
    done[starts, : layout.machines] = shop.machine_ready
    built[starts] = shop.assembly_ready[:, None]
    assembly_left, end = np.zeros(nodes, np.float32), np.zeros(layout.factories, np.float32)
    lines = Lines(after, before, factory, position, entry, done, built, worked, tail, late, assembly_left, end)
    set_sequences(layout, lines, sequences)
    return lines


def set_sequences(layout: LineLayout, lines: Lines, sequences: Sequences) -> None:
    for factory, sequence in enumerate(sequences):
        line = [layout.jobs + factory, *sequence, layout.jobs + layout.factories + factory]
        lines.after[line[:-1]] = line[1:]
    restore(layout, lines, lines.after)


def sequences_of(layout: LineLayout, after: Nodes) -> Sequences:
    """Returns each factory's jobs in order, given each node's successor."""
    following, jobs = after.tolist(), layout.jobs
    sequences: Sequences = [[] for _ in range(layout.factories)]
    for factory, sequence in enumerate(sequences):
        node = following[jobs + factory]
        while node < jobs:
            sequence.append(node)
            node = following[node]
    return sequences


@kernel
def restore(layout: LineLayout, lines: Lines, after: Nodes) -> None:
    """Links and times the lines anew, as the plan in which each node has the successor that `after` gives."""
    for factory in range(layout.factories):
        node = layout.jobs + factory
        while node < layout.jobs + layout.factories:
            link(layout, lines, node, node_at(after, node))
            node = node_at(after, node)
        lines.factory[layout.jobs + factory] = factory
        refresh(layout, lines, layout.jobs + factory, node)


@inline
def end_node(layout: LineLayout, factory: int) -> int:
    return layout.jobs + layout.factories + factory


@inline
def makespan(lines: Lines) -> float:
    latest = lines.end[0]
    for end in lines.end:
        latest = max(latest, end)
    return latest  # type: ignore[no-any-return]


@inline
def ends_now(layout: LineLayout, lines: Lines, factory: int, slot: int) -> Vector:
    """Returns the factory's end in each slot of one vector, or zeros if it has no jobs."""
    last = node_at(lines.before, end_node(layout, factory))
    return load(lines.built, last, slot) if last < layout.jobs else splat(0)


@inline
def link(layout: LineLayout, lines: Lines, before: int, after: int) -> None:
    """Makes two nodes neighbours, and notes the setups between them. Heads and tails then need a `refresh`."""
    lines.after[before] = after
    lines.before[after] = before
    for slot in range(0, layout.width, SLOTS):
        store(lines.entry, after, slot, setup(layout, before, after, slot))


@inline
def advance(layout: LineLayout, ready: Vector, built: Vector, job: int, slot: int) -> tuple[Vector, Vector]:
    """Returns the head (`done`, `built`) after one more job, on machines that are set up for it at `ready`."""
    done = maximum(ready, splat(layout.release[job])) + load(layout.processing, job, slot)
    return done, maximum(built, done) + splat(layout.assembly[job])


@inline
def join(lines: Lines, ready: Vector, built: Vector, node: int, slot: int) -> Vector:
    """Returns each slot's end when a head, set up for the node at `ready`, goes on with the node's tail."""
    through_parts = maximum(ready + load(lines.tail, node, slot), load(lines.late, node, slot))
    return maximum(through_parts, built + splat(lines.assembly_left[node]))


@routine
def refresh(layout: LineLayout, lines: Lines, before: int, after: int) -> None:
    """Brings a factory up to date after its links between these two nodes changed."""
    _refresh_heads(layout, lines, before)
    _refresh_tails(layout, lines, after)


@inline
def _refresh_heads(layout: LineLayout, lines: Lines, before: int) -> None:
    factory, ends = lines.factory[before], splat(0)
    for slot in range(0, layout.width, SLOTS):
        done, built = load(lines.done, before, slot), load(lines.built, before, slot)
        worked = load(lines.worked, before, slot)
        position = lines.position[before] + 1
        job = lines.after[before]
        while job < layout.jobs:
            entry = load(lines.entry, job, slot)
            done, built = advance(layout, done + entry, built, job, slot)
            worked = worked + (entry + load(layout.processing, job, slot))
            store(lines.done, job, slot, done)
            store(lines.built, job, slot, built)
            store(lines.worked, job, slot, worked)
            lines.factory[job], lines.position[job] = factory, position
            position, job = position + 1, lines.after[job]
        lines.factory[job], lines.position[job] = factory, position
        if position > 1:
            ends = maximum(ends, built)
    lines.end[factory] = largest(ends)


@inline
def _refresh_tails(layout: LineLayout, lines: Lines, after: int) -> None:
    for slot in range(0, layout.width, SLOTS):
        onward = load(lines.entry, after, slot) + load(lines.tail, after, slot)
        late = load(lines.late, after, slot)
        assembly_left = lines.assembly_left[after]
        job = lines.before[after]
        while job < layout.jobs:
            assembly_left += layout.assembly[job]
            tail = load(layout.processing, job, slot) + maximum(onward, splat(assembly_left))
            late = maximum(late, splat(layout.release[job]) + tail)
            store(lines.tail, job, slot, tail)
            store(lines.late, job, slot, late)
            lines.assembly_left[job] = assembly_left
            onward, job = load(lines.entry, job, slot) + tail, lines.before[job]
        lines.assembly_left[job] = assembly_left
