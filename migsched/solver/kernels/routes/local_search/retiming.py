"""Makes a move in the graph, and times again only the nodes whose times change.

Each operation has a slope: what a tick's delay costs the jobs that wait behind it. From the point where the move's new
links have all been timed, the slopes give an estimate of the rest, and a move that is too dear is given up.
"""

from migsched.solver.kernels.routes.criteria import Criteria, copy_goals
from migsched.solver.kernels.routes.graph import (
    Graph,
    choose,
    holder_beside,
    is_changed,
    is_new,
    job_end,
    link_after,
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
    add_job,
    job_cost,
    job_slope,
)
from migsched.solver.kernels.routes.local_search.pool_order import relink_holds
from migsched.solver.kernels.routes.local_search.trials import (
    Trial,
    dequeue,
    enqueue,
    last_before,
    save,
    save_hold,
    save_job,
)
from migsched.solver.kernels.routes.pools import FIRST_MEMBER, NEXT

_TRUST_IN_THE_ESTIMATE = 0.5  # only this share of it counts, since the slopes go stale between two surveys


@routine
def passes(layout: Layout, criteria: Criteria, graph: Graph, trial: Trial, limit: float) -> bool:
    """Makes the move, and tells whether it raises the energy by at most the limit. `close` must follow."""
    copy_goals(graph.goals, trial.old_goals)
    if not (_relink(layout, graph, trial) and _propagate(layout, criteria, graph, trial, limit)):
        return False
    graph.goals[MAKESPAN] = _makespan(graph, trial)
    before = max(trial.old_goals[MAKESPAN], criteria.least_makespan)
    after = max(graph.goals[MAKESPAN], criteria.least_makespan)
    rise = criteria.prices[MAKESPAN] * (after - before)
    for goal in range(MAKESPAN + 1, GOAL_COUNT):
        rise += criteria.prices[goal] * (graph.goals[goal] - trial.old_goals[goal])
    return rise <= limit


@inline
def _save_neighbours(layout: Layout, graph: Graph, trial: Trial, previous: int, following: int) -> None:
    """Saves both ends of a link that is about to change, and marks the second to be timed and counted again.

    The goal `changes` passes over new operations, so this goes on to the first node that is not new.
    """
    save(graph, trial, previous)
    while True:
        save(graph, trial, following)
        trial.notes[following].is_relinked = True
        if not (layout.has_old_plan and is_new(layout, following)):
            break
        following = graph.nodes[following].next


@inline
def _relink(layout: Layout, graph: Graph, trial: Trial) -> bool:
    """Puts each moved operation where its new key belongs, and queues the nodes that have new neighbours.

    Returns False if such a key is taken.
    """
    counts, count = trial.counts[0], len(layout.operations)
    for number in trial.moved[: counts.moved]:
        node = graph.nodes[number]
        note = trial.notes[number]
        job = layout.operations[number].job
        save(graph, trial, number)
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
        if len(layout.holders) and not relink_holds(layout, graph, trial, number):
            return False
    for number in trial.saved[: counts.saved]:
        if trial.notes[number].is_relinked and number < count:
            counts.relinked += 1
            enqueue(graph, trial, number)
    return True


@inline
def _change_factory(layout: Layout, graph: Graph, trial: Trial, job: int) -> None:
    """Moves the job to its wanted factory and updates the goals, since its release and due date may differ there."""
    state, weight = graph.jobs[job], layout.jobs[job].weight
    save_job(graph, trial, job)
    add_job(graph.goals, -weight, layout.sites[job, state.factory], state.end)
    state.factory = trial.job_notes[job].wanted_factory
    add_job(graph.goals, weight, layout.sites[job, state.factory], state.end)


@inline
def _propagate(layout: Layout, criteria: Criteria, graph: Graph, trial: Trial, limit: float) -> bool:
    """Times the queued operations, and those that they affect, in the order of their keys.

    Returns False if it gives up, which it does once the estimated rise is too far above the limit.
    """
    counts, count = trial.counts[0], len(layout.operations)
    estimate = 0.0
    while counts.queued:
        number = dequeue(graph, trial)
        node = graph.nodes[number]
        note = trial.notes[number]
        operation = layout.operations[number]
        for hold in range(operation.first_hold, operation.end_hold):
            save_hold(graph, trial, hold)
        time_node(layout, graph, number)
        counts.work += 1
        if note.is_relinked or not operation.is_pausable:
            estimate += _recount(layout, criteria, graph, trial, number)
        old = trial.old_nodes[number]
        if operation.first_hold < operation.end_hold:
            _propagate_in_pools(layout, graph, trial, number)
        is_elsewhere = operation.is_supplier and (node.unit != old.unit or node.time != old.time)
        if node.end != old.end or node.wait != old.wait or is_elsewhere:
            for link in range(operation.first_later, operation.end_later + (node.next < count)):
                enqueue(graph, trial, layout.later[link] if link < operation.end_later else node.next)
            if operation.is_last:
                estimate += _end_job(layout, criteria, graph, trial, operation.job)
        if note.is_relinked:
            counts.relinked -= 1
            for touched in trial.saved[: counts.saved * (counts.relinked == 0)]:
                estimate += _rise_through(trial, graph, touched, count) if graph.nodes[touched].key <= node.key else 0.0
        elif not counts.relinked:
            estimate += _rise_through(trial, graph, number, count)
        if not counts.relinked and counts.queued and _TRUST_IN_THE_ESTIMATE * estimate > limit:
            return False
    return True


@routine
def _propagate_in_pools(layout: Layout, graph: Graph, trial: Trial, number: int) -> None:
    """Queues the next holder of each pool that the operation leaves in another state than before."""
    for hold in range(layout.operations[number].first_hold, layout.operations[number].end_hold):
        holder, has_changed = holder_beside(layout, graph, hold, NEXT), False
        for column in range(FIRST_MEMBER, graph.holds.shape[1]):
            has_changed |= graph.holds[hold, column] != trial.old_holds[hold, column]
        if has_changed and holder != NONE:
            enqueue(graph, trial, holder)


@inline
def _recount(layout: Layout, criteria: Criteria, graph: Graph, trial: Trial, number: int) -> float:
    """Brings the goals that depend on an operation's neighbour up to date, and returns their rise at their prices."""
    node = graph.nodes[number]
    old = trial.old_nodes[number]
    goals = graph.goals
    prices = criteria.prices
    node.is_changed = is_changed(layout, graph, number)
    setup, changes = node.setup - old.setup, int(node.is_changed) - int(old.is_changed)
    forbidden = int(node.is_forbidden) - int(old.is_forbidden)
    goals[SETUP_TIME] += setup
    goals[CHANGES] += changes
    goals[FORBIDDEN] += forbidden
    return prices[SETUP_TIME] * setup + prices[CHANGES] * changes + prices[FORBIDDEN] * forbidden


@inline
def _end_job(layout: Layout, criteria: Criteria, graph: Graph, trial: Trial, job: int) -> float:
    """Brings the job's end up to date. Returns the rise in its cost that its old slope did not foresee."""
    save_job(graph, trial, job)
    state, weight = graph.jobs[job], layout.jobs[job].weight
    site = layout.sites[job, state.factory]
    before = state.end
    prices = criteria.prices
    state.end = job_end(layout, graph, job)
    add_job(graph.goals, -weight, site, before)
    add_job(graph.goals, weight, site, state.end)
    foreseen = job_slope(prices, weight, site, trial.old_jobs[job].end) * (state.end - before)
    return job_cost(prices, weight, site, state.end) - job_cost(prices, weight, site, before) - foreseen


@inline
def _rise_through(trial: Trial, graph: Graph, number: int, count: int) -> float:
    """Returns what it costs that the operation has shifted by more than the one that it used to wait for."""
    if number >= count:
        return 0.0
    shift, cause = graph.nodes[number].end - trial.old_nodes[number].end, trial.old_nodes[number].cause
    if cause != NONE and trial.notes[cause].is_saved:
        shift -= graph.nodes[cause].end - trial.old_nodes[cause].end
    return trial.notes[number].slope * shift


@inline
def _makespan(graph: Graph, trial: Trial) -> float:
    """Returns the makespan after the move. It looks at all jobs only if one that used to end last ends sooner."""
    makespan = trial.old_goals[MAKESPAN]
    latest = 0
    has_fallen = False
    for job in trial.saved_jobs[: trial.counts[0].saved_jobs]:
        latest = max(latest, graph.jobs[job].end)
        has_fallen |= trial.old_jobs[job].end == makespan
    if latest >= makespan or not has_fallen:
        return max(latest, makespan)
    for job in range(len(graph.jobs)):
        latest = max(latest, graph.jobs[job].end)
    return latest
