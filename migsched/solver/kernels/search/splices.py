"""Evaluates and applies splices, each of which rewrites part of a factory's line from pieces of the plan.

Evaluating one changes nothing.
"""

from typing import NamedTuple

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.line_layout import LineLayout, node_at, setup
from migsched.solver.kernels.lines import Lines, advance, join, link
from migsched.solver.kernels.vectors import Vector, load, maximum, splat, where_above

NONE = -1
EMPTY = NONE, NONE


class Splice(NamedTuple):
    """A new line: the old one up to `head`, then up to three segments, then the old one from `tail` on.

    A segment is given by its first and last job, and NONE leaves it out.
    """

    head: int
    first: int
    last: int
    second_first: int
    second_last: int
    third_first: int
    third_last: int
    tail: int


Move = tuple[Splice, Splice]  # of one factory and, if it spans two, of the other
Segment = tuple[int, int]


@inline
def splice_of(head: int, first: Segment, second: Segment, tail: int) -> Splice:
    return Splice(head, first[0], first[1], second[0], second[1], NONE, NONE, tail)


@inline
def segments(splice: Splice) -> tuple[Segment, Segment, Segment]:
    return (
        (splice.first, splice.last),
        (splice.second_first, splice.second_last),
        (splice.third_first, splice.third_last),
    )


@inline
def no_splice() -> Splice:
    return splice_of(NONE, EMPTY, EMPTY, NONE)


@inline
def ends_after(layout: LineLayout, lines: Lines, splice: Splice, slot: int, exact: bool) -> Vector:
    """Returns each slot's end after the splice: exact in O(segments' length), or else a lower bound in O(1)."""
    if splice.first == NONE and splice.head >= layout.jobs and splice.tail >= layout.jobs:
        return splat(0)
    node = splice.head
    done, built = load(lines.done, node, slot), load(lines.built, node, slot)
    for first, last in segments(splice):
        if first == NONE:
            break
        ready = done + setup(layout, node, first, slot)
        if exact or first == last:
            done, built = _replay(layout, lines, ready, built, first, last, slot)
        else:
            done, built = _leap(layout, lines, ready, built, first, last, slot)
        node = last
    return join(lines, done + setup(layout, node, splice.tail, slot), built, splice.tail, slot)


@inline
def _replay(layout: LineLayout, lines: Lines, ready: Vector, built: Vector, job: int, last: int, slot: int) -> Vector:
    """Returns the exact head after the segment from `job` to `last`, on machines that are set up for it at `ready`."""
    done, built = advance(layout, ready, built, job, slot)
    while job != last:
        job = node_at(lines.after, job)
        done, built = advance(layout, done + load(lines.entry, job, slot), built, job, slot)
    return done, built


@inline
def _leap(layout: LineLayout, lines: Lines, ready: Vector, built: Vector, first: int, last: int, slot: int) -> Vector:
    """Returns a lower bound on the head after a segment, from the heads that it has in its present place."""
    done, built = advance(layout, ready, built, first, slot)
    done = done + (load(lines.worked, last, slot) - load(lines.worked, first, slot))
    assembly = splat(lines.assembly_left[lines.after[first]] - lines.assembly_left[lines.after[last]])
    # Where the assembly now waits for a part inside the segment, its lag behind the machine travels with the segment.
    built_now = load(lines.built, last, slot)
    lag = built_now - load(lines.done, last, slot)
    lag = where_above(built_now, load(lines.built, first, slot) + assembly, lag, splat(layout.assembly[last]))
    return done, maximum(built + assembly, done + lag)


@inline
def segment_jobs(lines: Lines, splice: Splice) -> int:
    jobs = 0
    for first, last in segments(splice):
        if first != NONE:
            jobs += lines.position[last] - lines.position[first] + 1
    return jobs


@inline
def is_allowed(layout: LineLayout, lines: Lines, splice: Splice) -> bool:
    """Returns whether the splice's factory may make all the jobs that come to it from another."""
    factory = lines.factory[splice.head]
    for job, last in segments(splice):
        while job != NONE and lines.factory[job] != factory:
            if not layout.eligible[job, factory]:
                return False
            job = NONE if job == last else node_at(lines.after, job)
    return True


@inline
def relink(layout: LineLayout, lines: Lines, splice: Splice) -> None:
    node = splice.head
    for first, last in segments(splice):
        if first != NONE:
            link(layout, lines, node, first)
            node = last
    link(layout, lines, node, splice.tail)
