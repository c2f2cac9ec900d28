"""Keeps the record of a move on trial: where it takes which operations, what it has touched, and how to undo it."""

from typing import NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.routes.criteria import Criteria, copy_goals
from migsched.solver.kernels.routes.graph import (
    JOB_STATE,
    NODE,
    Graph,
    time_all,
)
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    GOAL_COUNT,
    MAKESPAN,
    NONE,
    Layout,
    Numbers,
    Reals,
    Records,
    job_slope,
    record,
)
from migsched.solver.kernels.routes.pools import copy_row, new_holds

_NOTE = record(
    wanted_key=np.float64,
    slope=np.float64,  # what a tick more on its end costs, through all that waits for it
    wanted_choice=np.int64,  # NONE unless the move takes it somewhere
    is_saved=np.bool_,
    is_queued=np.bool_,
    is_relinked=np.bool_,  # it has moved, or has a new neighbour before it on its unit or in a pool
)
_JOB_NOTE = record(wanted_factory=np.int64, is_saved=np.bool_)
_COUNTS = record(
    moved=np.int64,
    saved=np.int64,
    saved_jobs=np.int64,
    saved_holds=np.int64,
    queued=np.int64,
    relinked=np.int64,  # relinked operations that are still to be timed
    work=np.int64,  # operations timed so far
    next_survey=np.int64,  # at that much work
)


class Trial(NamedTuple):
    """Holds the working memory for one move at a time, and what the last `survey` found."""

    counts: Records  # one record, with the lengths of the lists here
    notes: Records  # by node
    job_notes: Records
    moved: Numbers  # the operations that the move takes somewhere
    saved: Numbers  # the nodes that it has touched
    saved_jobs: Numbers
    saved_holds: Numbers
    is_hold_saved: Numbers  # by hold
    old_nodes: Records  # by node: how the saved ones were before the move
    old_jobs: Records
    old_holds: Ints
    old_goals: Reals
    queue: Numbers  # a heap, by key, of the operations that are still to be timed
    listed: Numbers  # the operations unit by unit, as they stood at the last survey
    first_listed: Numbers  # by unit, and then the end


def new_trial(layout: Layout) -> Trial:
    nodes, jobs = len(layout.operations) + len(layout.units), len(layout.jobs)
    notes, holds = np.zeros(nodes, _NOTE), new_holds(layout, len(layout.holders))
    notes["wanted_choice"] = NONE
    return Trial(
        counts=np.zeros(1, _COUNTS),
        notes=notes,
        job_notes=np.zeros(jobs, _JOB_NOTE),
        moved=np.zeros(nodes, np.int64),
        saved=np.zeros(nodes, np.int64),
        saved_jobs=np.zeros(jobs, np.int64),
        saved_holds=np.zeros(len(holds), np.int64),
        is_hold_saved=np.zeros(len(holds), np.int64),
        old_nodes=np.zeros(nodes, NODE),
        old_jobs=np.zeros(jobs, JOB_STATE),
        old_holds=holds,
        old_goals=np.zeros(GOAL_COUNT),
        queue=np.zeros(nodes, np.int64),
        listed=np.zeros(nodes, np.int64),
        first_listed=np.zeros(len(layout.units) + 1, np.int64),
    )


@routine
def survey(layout: Layout, criteria: Criteria, graph: Graph, trial: Trial) -> None:
    """Renews the keys, the slopes and the lists of the units, all of which go stale as moves are made."""
    time_all(layout, graph)
    count = len(layout.operations)
    listed = 0
    makespan_price = criteria.prices[MAKESPAN]
    for job in range(len(layout.jobs)):
        state = graph.jobs[job]
        trial.job_notes[job].wanted_factory = state.factory
        slope = job_slope(criteria.prices, layout.jobs[job].weight, layout.sites[job, state.factory], state.end)
        if state.end == graph.goals[MAKESPAN] and state.end >= criteria.least_makespan:
            slope, makespan_price = slope + makespan_price, 0.0
        for number in range(layout.jobs[job].end - 1, layout.jobs[job].first - 1, -1):
            is_last = graph.nodes[number].end + graph.nodes[number].wait == state.end
            trial.notes[number].slope = slope * is_last
            slope *= not is_last
    for turn in range(count - 1, -1, -1):
        number = graph.order[turn]
        if 0 <= graph.nodes[number].cause < count:
            trial.notes[graph.nodes[number].cause].slope += trial.notes[number].slope
    for unit in range(len(layout.units)):
        trial.first_listed[unit], number = listed, graph.nodes[count + unit].next
        while number < count:
            trial.listed[listed], number = number, graph.nodes[number].next
            listed += 1
    trial.first_listed[-1] = listed


@inline
def last_before(layout: Layout, graph: Graph, trial: Trial, unit: int, key: float) -> int:
    """Returns the last node of the unit's ring whose key is below this one.

    A binary search in the last survey's list finds a node nearby, and the ring leads on from there.
    """
    low = trial.first_listed[unit]
    high = trial.first_listed[unit + 1]
    count = len(layout.operations)
    number = count + unit
    while low < high:
        middle = (low + high) // 2
        node = graph.nodes[trial.listed[middle]]
        if node.key < key:
            low = middle + 1
            number = trial.listed[middle] if node.unit == unit else number
        else:
            high = middle
    while graph.nodes[number].next < count and graph.nodes[graph.nodes[number].next].key < key:
        number = graph.nodes[number].next
    return number


@inline
def want(trial: Trial, number: int, choice: int, key: float) -> None:
    """Adds to the move that the operation is to have this choice and this key."""
    note, counts = trial.notes[number], trial.counts[0]
    if note.wanted_choice == NONE:
        trial.moved[counts.moved] = number
        counts.moved += 1
    note.wanted_choice, note.wanted_key = choice, key


@inline
def wanted_key(graph: Graph, trial: Trial, number: int) -> float:
    """Returns the key that the operation will have after the move."""
    note = trial.notes[number]
    return graph.nodes[number].key if note.wanted_choice == NONE else note.wanted_key


@inline
def close(layout: Layout, graph: Graph, trial: Trial, is_kept: bool) -> None:
    """Undoes the move unless it is kept, and leaves the trial ready for the next."""
    counts = trial.counts[0]
    if counts.saved and not is_kept:
        copy_goals(trial.old_goals, graph.goals)
    for number in trial.saved[: counts.saved]:
        note = trial.notes[number]
        note.is_saved = note.is_queued = note.is_relinked = False
        if not is_kept:
            graph.nodes[number] = trial.old_nodes[number]
    for job in trial.saved_jobs[: counts.saved_jobs]:
        trial.job_notes[job].is_saved = False
        if not is_kept:
            graph.jobs[job] = trial.old_jobs[job]
    for place in range(counts.saved_holds):
        trial.is_hold_saved[trial.saved_holds[place]] = False
        if not is_kept:
            copy_row(trial.old_holds, trial.saved_holds[place], graph.holds)
    for number in trial.moved[: counts.moved]:
        job = layout.operations[number].job
        trial.notes[number].wanted_choice = NONE
        trial.job_notes[job].wanted_factory = graph.jobs[job].factory
    counts.moved = counts.saved = counts.saved_jobs = counts.saved_holds = counts.queued = counts.relinked = 0


@inline
def save(graph: Graph, trial: Trial, number: int) -> None:
    """Copies the node before the move first changes it, so that `close` can restore it."""
    note, counts = trial.notes[number], trial.counts[0]
    if not note.is_saved:
        note.is_saved, trial.saved[counts.saved] = True, number
        trial.old_nodes[number] = graph.nodes[number]
        counts.saved += 1


@inline
def save_job(graph: Graph, trial: Trial, job: int) -> None:
    note, counts = trial.job_notes[job], trial.counts[0]
    if not note.is_saved:
        note.is_saved, trial.saved_jobs[counts.saved_jobs] = True, job
        trial.old_jobs[job] = graph.jobs[job]
        counts.saved_jobs += 1


@routine
def save_hold(graph: Graph, trial: Trial, hold: int) -> None:
    counts = trial.counts[0]
    if not trial.is_hold_saved[hold]:
        trial.is_hold_saved[hold], trial.saved_holds[counts.saved_holds] = True, hold
        copy_row(graph.holds, hold, trial.old_holds)
        counts.saved_holds += 1


@inline
def enqueue(graph: Graph, trial: Trial, number: int) -> None:
    """Saves the operation and queues it to be timed, at most once in a move."""
    note = trial.notes[number]
    if note.is_queued:
        return
    save(graph, trial, number)
    counts, key = trial.counts[0], graph.nodes[number].key
    note.is_queued, place = True, counts.queued
    counts.queued += 1
    while place and graph.nodes[trial.queue[(place - 1) >> 1]].key > key:
        trial.queue[place] = trial.queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    trial.queue[place] = number


@inline
def dequeue(graph: Graph, trial: Trial) -> int:
    """Takes the operation with the least key out of the queue, and returns it."""
    counts, queue = trial.counts[0], trial.queue
    counts.queued -= 1
    first = queue[0]
    last = queue[counts.queued]
    place = 0
    child = 1
    while child < counts.queued:
        child += child + 1 < counts.queued and graph.nodes[queue[child + 1]].key < graph.nodes[queue[child]].key
        if graph.nodes[queue[child]].key >= graph.nodes[last].key:
            break
        queue[place] = queue[child]
        place, child = child, 2 * child + 1
    queue[place] = last
    return first
