"""A move on trial: it is made in the graph, passed on only to the nodes whose times change, and undone if it fails.

Each operation knows what a tick's delay costs the jobs that wait behind it. From the point where the move's new links
have all been timed, that gives an estimate of the rest from below, and a move that is too dear is given up.
"""

from typing import NamedTuple

import numpy as np

from migsched.solver.kernels.routes.aims import Aims, copy_goals
from migsched.solver.kernels.routes.graph import (
    JOB_STATE,
    NODE,
    Graph,
    choose,
    is_changed,
    is_new,
    job_end,
    link_after,
    time_all,
    time_node,
    unlink,
)
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    CHANGES,
    FORBIDDEN,
    GOAL_COUNT,
    MAKESPAN,
    NONE,
    SETUP_TIME,
    Layout,
    Numbers,
    Reals,
    Records,
    add_job,
    job_cost,
    job_slope,
    record,
)

_TRUST_IN_THE_ESTIMATE = 0.5  # the slopes age between two surveys

_NOTE = record(
    wanted_key=np.float64,
    slope=np.float64,  # what a tick more on its end costs, through all that waits for it
    wanted_choice=np.int64,  # NONE unless the move takes it somewhere
    is_saved=np.bool_,
    is_queued=np.bool_,
    is_relinked=np.bool_,
)
_JOB_NOTE = record(wanted_factory=np.int64, is_saved=np.bool_)
_COUNTS = record(
    moved=np.int64,
    saved=np.int64,
    saved_jobs=np.int64,
    queued=np.int64,
    relinked=np.int64,
    work=np.int64,  # operations timed so far
    next_survey=np.int64,  # at that much work
)


class Trial(NamedTuple):
    counts: Records  # one record, with the lengths of the lists here
    notes: Records  # by node
    job_notes: Records
    moved: Numbers  # the operations that the move takes somewhere
    saved: Numbers  # the nodes that it has touched
    saved_jobs: Numbers
    old_nodes: Records  # by node, for those
    old_jobs: Records
    old_goals: Reals
    queue: Numbers  # a heap, by key, of the operations that are still to be timed
    listed: Numbers  # the operations unit by unit, as they stood at the last survey
    first_listed: Numbers  # by unit, and then the end


def new_trial(layout: Layout) -> Trial:
    nodes, jobs = len(layout.operations) + len(layout.units), len(layout.jobs)
    notes = np.zeros(nodes, _NOTE)
    notes["wanted_choice"] = NONE
    return Trial(
        counts=np.zeros(1, _COUNTS),
        notes=notes,
        job_notes=np.zeros(jobs, _JOB_NOTE),
        moved=np.zeros(nodes, np.int64),
        saved=np.zeros(nodes, np.int64),
        saved_jobs=np.zeros(jobs, np.int64),
        old_nodes=np.zeros(nodes, NODE),
        old_jobs=np.zeros(jobs, JOB_STATE),
        old_goals=np.zeros(GOAL_COUNT),
        queue=np.zeros(nodes, np.int64),
        listed=np.zeros(nodes, np.int64),
        first_listed=np.zeros(len(layout.units) + 1, np.int64),
    )


@routine
def survey(layout: Layout, aims: Aims, graph: Graph, trial: Trial) -> None:
    """Renews the keys, the slopes and the lists of the units, all of which age as moves are made."""
    time_all(layout, graph)
    count, listed, makespan_price = len(layout.operations), 0, aims.prices[MAKESPAN]
    for job in range(len(layout.jobs)):
        state = graph.jobs[job]
        trial.job_notes[job].wanted_factory = state.factory
        slope = job_slope(aims.prices, layout.jobs[job].weight, layout.sites[job, state.factory], state.end)
        if state.end == graph.goals[MAKESPAN] and state.end >= aims.least_makespan:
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
    """The last node of the unit's ring whose key is below this one."""
    low, high, count = (
        trial.first_listed[unit],
        trial.first_listed[unit + 1],
        len(layout.operations),
    )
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
    """Adds to the move: the operation is to have this choice and this key."""
    note, counts = trial.notes[number], trial.counts[0]
    if note.wanted_choice == NONE:
        trial.moved[counts.moved] = number
        counts.moved += 1
    note.wanted_choice, note.wanted_key = choice, key


@inline
def wanted_key(graph: Graph, trial: Trial, number: int) -> float:
    note = trial.notes[number]
    return graph.nodes[number].key if note.wanted_choice == NONE else note.wanted_key


@routine
def passes(layout: Layout, aims: Aims, graph: Graph, trial: Trial, limit: float) -> bool:
    """Makes the move, and tells whether it raises the energy by at most the limit. `close` must follow."""
    copy_goals(graph.goals, trial.old_goals)
    if not (_relink(layout, graph, trial) and _pass_on(layout, aims, graph, trial, limit)):
        return False
    graph.goals[MAKESPAN] = _makespan(graph, trial)
    before, after = max(trial.old_goals[MAKESPAN], aims.least_makespan), max(graph.goals[MAKESPAN], aims.least_makespan)
    rise = aims.prices[MAKESPAN] * (after - before)
    for goal in range(MAKESPAN + 1, GOAL_COUNT):
        rise += aims.prices[goal] * (graph.goals[goal] - trial.old_goals[goal])
    return rise <= limit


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
    for number in trial.moved[: counts.moved]:
        job = layout.operations[number].job
        trial.notes[number].wanted_choice, trial.job_notes[job].wanted_factory = NONE, graph.jobs[job].factory
    counts.moved = counts.saved = counts.saved_jobs = counts.queued = counts.relinked = 0


@inline
def _save(graph: Graph, trial: Trial, number: int) -> None:
    note, counts = trial.notes[number], trial.counts[0]
    if not note.is_saved:
        note.is_saved, trial.saved[counts.saved] = True, number
        trial.old_nodes[number] = graph.nodes[number]
        counts.saved += 1


@inline
def _save_job(graph: Graph, trial: Trial, job: int) -> None:
    note, counts = trial.job_notes[job], trial.counts[0]
    if not note.is_saved:
        note.is_saved, trial.saved_jobs[counts.saved_jobs] = True, job
        trial.old_jobs[job] = graph.jobs[job]
        counts.saved_jobs += 1


@inline
def _save_neighbours(layout: Layout, graph: Graph, trial: Trial, previous: int, following: int) -> None:
    """Of a link that is about to change. What follows it must be timed, and counted in `changes`, again."""
    _save(graph, trial, previous)
    while True:
        _save(graph, trial, following)
        trial.notes[following].is_relinked = True
        if not (layout.has_old_plan and is_new(layout, following)):
            break
        following = graph.nodes[following].next


@inline
def _relink(layout: Layout, graph: Graph, trial: Trial) -> bool:
    """Puts each moved operation where its new key belongs. False if that key is taken."""
    counts, count = trial.counts[0], len(layout.operations)
    for number in trial.moved[: counts.moved]:
        node, note, job = graph.nodes[number], trial.notes[number], layout.operations[number].job
        _save(graph, trial, number)
        _save_neighbours(layout, graph, trial, node.previous, node.next)
        unlink(graph, number)
        if trial.job_notes[job].wanted_factory != graph.jobs[job].factory:
            _change_factory(layout, graph, trial, job)
        choose(layout, graph, number, note.wanted_choice)
        node.key, note.is_relinked = note.wanted_key, True
        previous = last_before(layout, graph, trial, node.unit, node.key)
        if graph.nodes[graph.nodes[previous].next].key == node.key:
            return False
        _save_neighbours(layout, graph, trial, previous, graph.nodes[previous].next)
        link_after(graph, number, previous)
    for number in trial.saved[: counts.saved]:
        if trial.notes[number].is_relinked and number < count:
            counts.relinked += 1
            _enqueue(graph, trial, number)
    return True


@inline
def _change_factory(layout: Layout, graph: Graph, trial: Trial, job: int) -> None:
    """Its release and its due date may differ there."""
    state, weight = graph.jobs[job], layout.jobs[job].weight
    _save_job(graph, trial, job)
    add_job(graph.goals, -weight, layout.sites[job, state.factory], state.end)
    state.factory = trial.job_notes[job].wanted_factory
    add_job(graph.goals, weight, layout.sites[job, state.factory], state.end)


@inline
def _pass_on(layout: Layout, aims: Aims, graph: Graph, trial: Trial, limit: float) -> bool:
    """Times the queued operations, and those that they affect, in the order of their keys. False if it gives up."""
    counts, count = trial.counts[0], len(layout.operations)
    estimate = 0.0
    while counts.queued:
        number = _dequeue(graph, trial)
        node, note, operation = graph.nodes[number], trial.notes[number], layout.operations[number]
        time_node(layout, graph, number)
        counts.work += 1
        if note.is_relinked or not operation.is_pausable:
            estimate += _recount(layout, aims, graph, trial, number)
        old = trial.old_nodes[number]
        if node.end != old.end or node.wait != old.wait:
            for link in range(operation.first_later, operation.end_later + (node.next < count)):
                _enqueue(graph, trial, layout.later[link] if link < operation.end_later else node.next)
            if operation.first_later == operation.end_later:
                estimate += _end_job(layout, aims, graph, trial, operation.job)
        if note.is_relinked:
            counts.relinked -= 1
            for touched in trial.saved[: counts.saved * (counts.relinked == 0)]:
                estimate += _rise_through(trial, graph, touched, count) if graph.nodes[touched].key <= node.key else 0.0
        elif not counts.relinked:
            estimate += _rise_through(trial, graph, number, count)
        if not counts.relinked and counts.queued and _TRUST_IN_THE_ESTIMATE * estimate > limit:
            return False
    return True


@inline
def _recount(layout: Layout, aims: Aims, graph: Graph, trial: Trial, number: int) -> float:
    """Brings the goals that depend on an operation's neighbour up to date, and returns their rise at their prices."""
    node, old, goals, prices = graph.nodes[number], trial.old_nodes[number], graph.goals, aims.prices
    node.is_changed = is_changed(layout, graph, number)
    setup, changes = node.setup - old.setup, int(node.is_changed) - int(old.is_changed)
    forbidden = int(node.is_forbidden) - int(old.is_forbidden)
    goals[SETUP_TIME] += setup
    goals[CHANGES] += changes
    goals[FORBIDDEN] += forbidden
    return prices[SETUP_TIME] * setup + prices[CHANGES] * changes + prices[FORBIDDEN] * forbidden


@inline
def _end_job(layout: Layout, aims: Aims, graph: Graph, trial: Trial, job: int) -> float:
    """Brings the job's end up to date. Returns the rise in its cost that its old slope did not foresee."""
    _save_job(graph, trial, job)
    state, weight = graph.jobs[job], layout.jobs[job].weight
    site, before, prices = layout.sites[job, state.factory], state.end, aims.prices
    state.end = job_end(layout, graph, job)
    add_job(graph.goals, -weight, site, before)
    add_job(graph.goals, weight, site, state.end)
    foreseen = job_slope(prices, weight, site, trial.old_jobs[job].end) * (state.end - before)
    return job_cost(prices, weight, site, state.end) - job_cost(prices, weight, site, before) - foreseen


@inline
def _rise_through(trial: Trial, graph: Graph, number: int, count: int) -> float:
    """What it costs that the operation has shifted by more than the one that it used to wait for."""
    if number >= count:
        return 0.0
    shift, cause = graph.nodes[number].end - trial.old_nodes[number].end, trial.old_nodes[number].cause
    if cause != NONE and trial.notes[cause].is_saved:
        shift -= graph.nodes[cause].end - trial.old_nodes[cause].end
    return trial.notes[number].slope * shift


@inline
def _makespan(graph: Graph, trial: Trial) -> float:
    makespan, latest, has_fallen = trial.old_goals[MAKESPAN], 0, False
    for job in trial.saved_jobs[: trial.counts[0].saved_jobs]:
        latest = max(latest, graph.jobs[job].end)
        has_fallen |= trial.old_jobs[job].end == makespan
    if latest >= makespan or not has_fallen:
        return max(latest, makespan)
    for job in range(len(graph.jobs)):
        latest = max(latest, graph.jobs[job].end)
    return latest


@inline
def _enqueue(graph: Graph, trial: Trial, number: int) -> None:
    note = trial.notes[number]
    if note.is_queued:
        return
    _save(graph, trial, number)
    counts, key = trial.counts[0], graph.nodes[number].key
    note.is_queued, place = True, counts.queued
    counts.queued += 1
    while place and graph.nodes[trial.queue[(place - 1) >> 1]].key > key:
        trial.queue[place] = trial.queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    trial.queue[place] = number


@inline
def _dequeue(graph: Graph, trial: Trial) -> int:
    counts, queue = trial.counts[0], trial.queue
    counts.queued -= 1
    first, last, place, child = queue[0], queue[counts.queued], 0, 1
    while child < counts.queued:
        child += child + 1 < counts.queued and graph.nodes[queue[child + 1]].key < graph.nodes[queue[child]].key
        if graph.nodes[queue[child]].key >= graph.nodes[last].key:
            break
        queue[place] = queue[child]
        place, child = child, 2 * child + 1
    queue[place] = last
    return first
