"""Takes jobs out of a plan, and puts them in at their best place."""

import numpy as np

from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at, setup
from migsched.solver.kernels.lines import Lines, advance, end_node, join, link, refresh
from migsched.solver.kernels.vectors import SLOTS, largest, load, maximum, splat

NO_PLACE = -1


@routine
def remove(layout: LineLayout, lines: Lines, job: int) -> None:
    before, after = node_at(lines.before, job), node_at(lines.after, job)
    link(layout, lines, before, after)
    refresh(layout, lines, before, after)


@routine
def insert(layout: LineLayout, lines: Lines, job: int, before: int) -> None:
    """Puts a job that is in no line after the node `before`."""
    after = node_at(lines.after, before)
    link(layout, lines, before, job)
    link(layout, lines, job, after)
    refresh(layout, lines, before, after)


@inline
def end_with(layout: LineLayout, lines: Lines, job: int, before: int) -> float:
    """Returns when the factory would end with the job inserted after the node `before`, in O(machines)."""
    after, ends = node_at(lines.after, before), splat(0)
    for slot in range(0, layout.width, SLOTS):
        ready = load(lines.done, before, slot) + setup(layout, before, job, slot)
        done, built = advance(layout, ready, load(lines.built, before, slot), job, slot)
        ends = maximum(ends, join(lines, done + setup(layout, job, after, slot), built, after, slot))
    return largest(ends)


@routine
def best_place_in(layout: LineLayout, lines: Lines, job: int, factory: int) -> tuple[int, float]:
    """Returns the node after which the job lets this factory end earliest, and that end.

    They are NO_PLACE and infinity if the factory may not make the job.
    """
    best, earliest = NO_PLACE, np.inf
    node = layout.jobs + factory
    while layout.eligible[job, factory] and node != end_node(layout, factory):
        end = end_with(layout, lines, job, node)
        if end < earliest:
            best, earliest = node, end
        node = node_at(lines.after, node)
    return best, earliest


@routine
def insert_at_best(layout: LineLayout, lines: Lines, job: int) -> None:
    """Inserts the job at the place, of all in all factories, where the factory that takes it ends earliest."""
    best, earliest = NO_PLACE, np.inf
    for factory in range(layout.factories):
        node, end = best_place_in(layout, lines, job, factory)
        if end < earliest:
            best, earliest = node, end
    insert(layout, lines, job, best)


@kernel
def insert_all(layout: LineLayout, lines: Lines, jobs: Nodes) -> None:
    for index in range(len(jobs)):
        insert_at_best(layout, lines, node_at(jobs, index))
