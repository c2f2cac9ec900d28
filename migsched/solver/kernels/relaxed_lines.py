"""Finds the cheapest line of a relaxed factory by dynamic programming.

That factory is one machine, which works in whole steps of time and may make a job any number of times. Each job earns
its price and pays for its lateness. Neither table falls with time, since a line could always wait.
"""

from typing import NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.vectors import SLOTS, Doubles, Vector, item, largest, load, maximum, minimum, store, wide

SHORTEST = SLOTS  # no job takes fewer steps, so the steps of one vector never depend on each other


class RelaxedLine(NamedTuple):
    """The relaxed factory and the jobs that it may make. Jobs of one kind have the same setups."""

    steps: int  # a multiple of SLOTS; no job begins later
    cap: float  # on the lateness that a job pays for
    clock: Doubles  # [1, step]: the elapsed time, in ticks
    job: Ints  # this and the next six are for the jobs that the factory can make, sorted by kind
    length: Ints  # in steps
    earliest: Ints  # its first step
    tail: Ints  # from its last step to the end of its assembly
    alone: Doubles  # its least end, in ticks
    due: Doubles
    weight: Doubles
    kind_starts: Ints  # by kind: the index of its first job; and then the number of jobs
    next_kind: Ints  # [kind, rank]: nearest first. The last rank stands for any other kind: the tables' last row
    setup: Ints  # [kind, rank]: in steps


class Tables(NamedTuple):
    """The least cost of the rest of a line, by [kind, step]. Past the line's steps it is 0."""

    before: Doubles  # set up for the kind
    after: Doubles  # just after a job of it


@kernel
def fill_tables(line: RelaxedLine, tables: Tables, prices: Doubles) -> None:
    """Fills the tables for these prices of the jobs, from the last step back to the first."""
    kinds = len(line.next_kind)
    for step in range(line.steps - SLOTS, -1, -SLOTS):
        anything = wide(0.0)
        for kind in range(kinds):
            least = wide(0.0)
            for index in range(item(line.kind_starts, kind), item(line.kind_starts, kind + 1)):
                least = minimum(least, _with_job(line, tables, prices, kind, index, step))
            store(tables.before, kind, step, least)
            anything = minimum(anything, least)
        store(tables.before, kinds, step, anything)
        for kind in range(kinds):
            least = wide(0.0)
            for arc in range(kind * line.setup.shape[1], (kind + 1) * line.setup.shape[1]):
                begins = min(step + item(line.setup, arc), line.steps)
                least = minimum(least, load(tables.before, item(line.next_kind, arc), begins))
            store(tables.after, kind, step, least)


@kernel
def count_jobs(line: RelaxedLine, tables: Tables, prices: Doubles, kind: int, step: int, counts: Doubles) -> None:
    """Adds to `counts` how often each job is made in the cheapest line that is set up for `kind` at `step`."""
    while step < line.steps and tables.before[kind, step] < 0:
        if kind == len(line.next_kind):
            kind = 0
            while tables.before[kind, step] > tables.before[-1, step]:
                kind += 1
        best, least = 0, np.inf
        for index in range(line.kind_starts[kind], line.kind_starts[kind + 1]):
            cost = _least(_with_job(line, tables, prices, kind, index, step))
            best, least = (index, cost) if cost < least else (best, least)
        counts[line.job[best]] += 1
        step = max(step, line.earliest[best]) + line.length[best]
        rank = 0
        least = np.inf
        for other in range(line.setup.shape[1]):
            cost = tables.before[line.next_kind[kind, other], min(step + line.setup[kind, other], line.steps)]
            rank, least = (other, cost) if cost < least else (rank, least)
        kind, step = line.next_kind[kind, rank], step + line.setup[kind, rank]


@inline
def _with_job(line: RelaxedLine, tables: Tables, prices: Doubles, kind: int, index: int, step: int) -> Vector:
    """Returns the least cost, after prices, of a line that makes this job next, for each step of one vector."""
    cost, earliest = _begun_at(line, tables, kind, index, step), item(line.earliest, index)
    if step < earliest:
        cost = maximum(cost, wide(_least(_begun_at(line, tables, kind, index, earliest))))
    return cost - wide(item(prices, item(line.job, index)))


@inline
def _begun_at(line: RelaxedLine, tables: Tables, kind: int, index: int, step: int) -> Vector:
    """Returns the cost of the job's lateness and of the rest of the line, if it begins at each step of one vector."""
    done = step + item(line.length, index)
    end = maximum(load(line.clock, 0, done + item(line.tail, index)), wide(item(line.alone, index)))
    late = minimum(maximum(end - wide(item(line.due, index)), wide(0.0)), wide(line.cap))
    return late * wide(item(line.weight, index)) + load(tables.after, kind, min(done, line.steps))


@inline
def _least(costs: Vector) -> float:
    return -largest(wide(0.0) - costs)
