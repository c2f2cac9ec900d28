"""Builds first plans: in a given order, or by apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo)."""

from typing import NamedTuple

import numpy as np

from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.ledger.job_data import ASSEMBLY_TIME, JobData, fact, variant_of
from migsched.solver.kernels.ledger.ledger import Ledger, update_heads
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at
from migsched.solver.kernels.lines import Lines, end_node, link
from migsched.solver.kernels.search.guide import Guide
from migsched.solver.kernels.vectors import Doubles, item

_LOG_WEIGHT_PER_TIME, _LATEST_START, _RELEASE = range(3)  # the columns of `Queue.traits`


class LineRule(NamedTuple):
    """The scales of the rule: what a tick of slack, setup or waiting takes from the logarithm of a job's priority."""

    slack: float
    setup: float
    wait: float


class Queue(NamedTuple):
    jobs: Nodes  # the first `length` are still to be placed
    traits: Doubles  # [as jobs, 3]: the logarithm of weight over time, the latest start, the release
    length: Nodes  # [1]
    free_at: Doubles  # by factory; infinite once it may make none of them


@kernel
def append_all(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, jobs: Nodes) -> None:
    """Puts each job last in the factory where it ends earliest: O(factories x machines) for a job."""
    for factory in range(layout.factories):
        update_heads(layout, job_data, lines, ledger, layout.jobs + factory)
    for index in range(len(jobs)):
        job = node_at(jobs, index)
        best = node_at(lines.factory, layout.jobs)
        earliest = np.inf
        for factory in range(layout.factories):
            if layout.eligible[job, factory]:
                end = _append(layout, job_data, lines, ledger, job, factory)
                link(layout, lines, node_at(lines.before, job), end_node(layout, factory))
                best, earliest = (factory, end) if end < earliest else (best, earliest)
        _append(layout, job_data, lines, ledger, job, best)


@routine
def _append(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, job: int, factory: int) -> float:
    """Puts the job last in the factory, and returns its end."""
    last = node_at(lines.before, end_node(layout, factory))
    link(layout, lines, last, job)
    link(layout, lines, job, end_node(layout, factory))
    update_heads(layout, job_data, lines, ledger, last)
    return ledger.end[job]  # type: ignore[no-any-return]


@kernel
def dispatch(
    layout: LineLayout,
    job_data: JobData,
    guide: Guide,
    lines: Lines,
    ledger: Ledger,
    queue: Queue,
    rule: LineRule,
    work: int,
) -> bool:
    """Lets the factory that is free first take the job of the highest priority there, again and again.

    It pauses after computing about `work` priorities. Returns whether all jobs are placed.
    """
    while queue.length[0] and work > 0:
        factory = 0
        for other in range(layout.factories):
            factory = other if queue.free_at[other] < queue.free_at[factory] else factory
        last = node_at(lines.before, end_node(layout, factory))
        index = _most_urgent(layout, guide, queue, rule, factory, last)
        work = work - queue.length[0]
        if index < 0:
            queue.free_at[factory] = np.inf
            continue
        job, queue.length[0] = node_at(queue.jobs, index), queue.length[0] - 1
        queue.jobs[index] = queue.jobs[queue.length[0]]
        for trait in range(3):
            queue.traits[index, trait] = queue.traits[queue.length[0], trait]
        assembly = fact(job_data, variant_of(layout, job_data, job, factory), ASSEMBLY_TIME)
        queue.free_at[factory] = _append(layout, job_data, lines, ledger, job, factory) - assembly
    return queue.length[0] == 0  # type: ignore[no-any-return]


@inline
def _most_urgent(layout: LineLayout, guide: Guide, queue: Queue, rule: LineRule, factory: int, last: int) -> int:
    """Returns the index of the queued job of the highest priority after `last`, or -1 if the factory may make none."""
    now = queue.free_at[factory]
    setups = guide.cost[guide.views[factory], guide.kind[last]]
    best = -1
    highest = -np.inf
    for index in range(queue.length[0]):
        job, row = node_at(queue.jobs, index), 3 * index
        priority = item(queue.traits, row + _LOG_WEIGHT_PER_TIME) - rule.setup * item(setups, item(guide.kind, job))
        priority -= rule.slack * max(item(queue.traits, row + _LATEST_START) - now, 0.0)
        priority -= rule.wait * max(item(queue.traits, row + _RELEASE) - now, 0.0)
        if priority > highest and layout.eligible[job, factory]:
            best, highest = index, priority
    return best
