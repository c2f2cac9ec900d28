"""Runs iterated local search: a kick, a descent from the nodes that it touched, and back if the plan got much worse.

Where setups and due dates pull against each other, a good plan is several moves from a better one, and the temperature
that annealing needs to get there also undoes the rest of the plan.
"""

from typing import NamedTuple

import numpy as np

from migsched.solver.kernels.jit import inline, kernel
from migsched.solver.kernels.ledger.job_data import JobData, as_uniform, is_uniform
from migsched.solver.kernels.ledger.ledger import Ledger, update_ledger
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at
from migsched.solver.kernels.lines import Lines, link
from migsched.solver.kernels.random_numbers import below, exponential
from migsched.solver.kernels.search.annealing import MAKING_WORK, PRICING_WORK, REPLAYED_PER_WORK, UPDATED_PER_WORK
from migsched.solver.kernels.search.descent import list_moves, listed_move, most_listed
from migsched.solver.kernels.search.guide import Guide
from migsched.solver.kernels.search.moves import further, no_move, swap
from migsched.solver.kernels.search.replaying import price_by_replay
from migsched.solver.kernels.search.smoothing import AnnealingSettings
from migsched.solver.kernels.search.splices import NONE, Move
from migsched.solver.kernels.search.timed_proposals import near
from migsched.solver.kernels.search.trajectory import Trajectory, line_lengths, make, may_make
from migsched.solver.kernels.vectors import SLOTS

_LONGEST_KICKED = 3  # jobs in a segment
_REACH = 30  # of a kick, in jobs of a line
_LEAST_GAIN = 1e-6  # of a move of the descent, so that rounding cannot make it cycle
_ANY_PRICE = 1e300  # a kick's threshold. It is finite, so that a forbidden move still fails
_LISTING_WORK = 40  # of one node's moves, in the units of annealing.py
_LONGEST_DESCENT = 60_000  # in units of work: a few milliseconds


class Scratch(NamedTuple):
    waiting: Nodes  # the nodes whose moves are still to be tried
    is_waiting: Nodes  # by node
    saved_after: Nodes  # the plan before the kick
    listed: Nodes  # [move, 4]


def new_scratch(lines: Lines, guide: Guide) -> Scratch:
    waiting, is_waiting, saved_after = np.zeros((3, len(lines.after)), np.int32)
    return Scratch(waiting, is_waiting, saved_after, np.zeros((most_listed(guide.successors.shape[2]), 4), np.int32))


@kernel
def kick(
    layout: LineLayout,
    job_data: JobData,
    guide: Guide,
    lines: Lines,
    ledger: Ledger,
    trajectory: Trajectory,
    settings: AnnealingSettings,
    scratch: Scratch,
    work: float,
) -> None:
    """Kicks the plan and descends from there, again and again, until the work is spent."""
    vectors = layout.width / SLOTS
    while work > 0:
        for node in range(len(lines.after)):
            scratch.saved_after[node], scratch.is_waiting[node] = lines.after[node], 0
        move = _kick_move(layout, lines, trajectory)
        threshold = _ANY_PRICE
        change = 0.0
        waiting = 0
        listed = 0
        tried = 0
        give_up = work - _LONGEST_DESCENT
        while True:
            step, jobs = np.inf, 0
            if move[0].head != NONE:
                step, jobs = _price(layout, job_data, lines, ledger, trajectory, settings, move, threshold)
            work -= (PRICING_WORK + jobs / REPLAYED_PER_WORK) * vectors
            if step <= threshold and may_make(layout, lines, move):
                work -= (MAKING_WORK + line_lengths(layout, lines, move) / UPDATED_PER_WORK) * vectors
                make(layout, job_data, lines, ledger, trajectory, move)
                change += step
                waiting = _enqueue_changed(scratch, waiting, move)
                listed = 0
            while waiting and not listed and work > give_up:
                index, waiting = below(trajectory.random, waiting), waiting - 1
                node, scratch.waiting[index] = node_at(scratch.waiting, index), scratch.waiting[waiting]
                scratch.is_waiting[node], work = 0, work - _LISTING_WORK
                listed = list_moves(layout, guide, lines, ledger, scratch.listed, node, settings.slack)
                tried = 0
            if not listed:
                break
            listed, tried = listed - 1, tried + 1
            move, threshold = listed_move(lines, scratch.listed, tried - 1), -_LEAST_GAIN
        if change > settings.temperature * exponential(trajectory.random):
            _go_back(layout, job_data, lines, ledger, scratch.saved_after)


@inline
def _price(
    layout: LineLayout,
    job_data: JobData,
    lines: Lines,
    ledger: Ledger,
    trajectory: Trajectory,
    settings: AnnealingSettings,
    move: Move,
    threshold: float,
) -> tuple[float, int]:
    if is_uniform(job_data):
        return price_by_replay(
            layout, as_uniform(job_data), lines, ledger, trajectory.smoothing.base, settings, move, threshold
        )
    return price_by_replay(layout, job_data, lines, ledger, trajectory.smoothing.base, settings, move, threshold)


@inline
def _kick_move(layout: LineLayout, lines: Lines, trajectory: Trajectory) -> Move:
    """Draws a move in which two short segments change places. Within a line, that is a double bridge."""
    first = below(trajectory.random, layout.jobs)
    other = near(
        trajectory.end_order, trajectory.random, first, layout.factories * (1 + below(trajectory.random, 2 * _REACH))
    )
    if other >= layout.jobs:
        return no_move()
    last = further(layout, lines, first, below(trajectory.random, _LONGEST_KICKED))
    return swap(lines, first, last, other, further(layout, lines, other, below(trajectory.random, _LONGEST_KICKED)))


@inline
def _enqueue_changed(scratch: Scratch, waiting: int, move: Move) -> int:
    """Adds the nodes to which a move gave a new successor to those waiting. Returns how many wait then."""
    for splice in move:
        for node in (splice.head, splice.last, splice.second_last, splice.third_last):
            if node != NONE and not scratch.is_waiting[node]:
                scratch.waiting[waiting], scratch.is_waiting[node] = node, 1
                waiting += 1
    return waiting


@inline
def _go_back(layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, after: Nodes) -> None:
    """Restores the plan in which each node has the successor that `after` gives, and updates the lines that changed."""
    for factory in range(layout.factories):
        node, since = layout.jobs + factory, NONE
        while node < layout.jobs + layout.factories:
            if lines.after[node] != after[node]:
                link(layout, lines, node, node_at(after, node))
                since = node if since == NONE else since
            node = node_at(after, node)
        if since != NONE:
            update_ledger(layout, job_data, lines, ledger, since)
