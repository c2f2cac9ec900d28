"""Taking jobs out of a plan and putting them in at their best place."""

import numpy as np

from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.line_layout import Nodes, Plant, node_at, setup
from migsched.solver.kernels.lines import Lines, advance, end_node, join, link, refresh
from migsched.solver.kernels.vectors import LANES, largest, load, maximum, splat

NOWHERE = -1


@routine
def remove(plant: Plant, lines: Lines, job: int) -> None:
    before, after = node_at(lines.before, job), node_at(lines.after, job)
    link(plant, lines, before, after)
    refresh(plant, lines, before, after)


@routine
def insert(plant: Plant, lines: Lines, job: int, before: int) -> None:
    after = node_at(lines.after, before)
    link(plant, lines, before, job)
    link(plant, lines, job, after)
    refresh(plant, lines, before, after)


@inline
def end_with(plant: Plant, lines: Lines, job: int, before: int) -> float:
    """When the factory would end with the job after this node, in O(machines)."""
    after, ends = node_at(lines.after, before), splat(0)
    for lane in range(0, plant.width, LANES):
        ready = load(lines.done, before, lane) + setup(plant, before, job, lane)
        done, built = advance(plant, ready, load(lines.built, before, lane), job, lane)
        ends = maximum(ends, join(lines, done + setup(plant, job, after, lane), built, after, lane))
    return largest(ends)


@routine
def best_place_in(plant: Plant, lines: Lines, job: int, factory: int) -> tuple[int, float]:
    """The node after which the job lets this factory end earliest, and that end."""
    best, earliest = NOWHERE, np.inf
    node = plant.jobs + factory
    while plant.eligible[job, factory] and node != end_node(plant, factory):
        end = end_with(plant, lines, job, node)
        if end < earliest:
            best, earliest = node, end
        node = node_at(lines.after, node)
    return best, earliest


@routine
def insert_at_best(plant: Plant, lines: Lines, job: int) -> None:
    best, earliest = NOWHERE, np.inf
    for factory in range(plant.factories):
        node, end = best_place_in(plant, lines, job, factory)
        if end < earliest:
            best, earliest = node, end
    insert(plant, lines, job, best)


@kernel
def insert_all(plant: Plant, lines: Lines, jobs: Nodes) -> None:
    for index in range(len(jobs)):
        insert_at_best(plant, lines, node_at(jobs, index))
