"""Holds a plan as a graph: each operation is a node, linked to its neighbours on its unit and to those of its route.

Each unit's operations form a ring (a circular linked list), with one more node for the state in which the unit starts,
and so do the holds on each pool. Each node has a key, which is about the middle of its time. Keys rise along every ring
and every link, so no move can cause a deadlock.
"""

from typing import Any, NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.criteria import copy_goals
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    CHANGES,
    FORBIDDEN,
    GOAL_COUNT,
    MAKESPAN,
    NEW,
    NONE,
    SETUP_TIME,
    Layout,
    Numbers,
    Reals,
    Records,
    RoutePlan,
    add_job,
    finish,
    is_stranded,
    record,
    row_after,
)
from migsched.solver.kernels.routes.pools import NEXT, POOL, PREVIOUS, equipped_at, link_hold, new_holds, take_members
from migsched.solver.kernels.routes.supply import supplied_at

# A key lies at least this far above the one before it. The relative part keeps the gap from being rounded away.
_KEY_GAP = 1e-3  # in ticks
_RELATIVE_KEY_GAP = 1e-12

NODE = record(
    end=np.int64,
    key=np.float64,
    setup=np.int64,
    time=np.int64,  # this and the next two come from its choice
    wait=np.int64,
    row=np.int64,  # where the changeovers from its family begin in Layout.changeovers
    choice=np.int64,
    unit=np.int64,
    previous=np.int64,
    next=np.int64,
    cause=np.int64,  # the node that it waited for, or NONE for a release or a pool
    is_forbidden=np.bool_,
    is_changed=np.bool_,  # whether it counts in the goal `changes`
)
JOB_STATE = record(end=np.int64, factory=np.int64)


class Graph(NamedTuple):
    nodes: Records  # the operations, and then the start of each unit
    jobs: Records
    holds: Ints  # the rows that pools.py describes
    order: Numbers  # the operations, as they were last timed: each after all that it follows
    waiting: Numbers  # by operation: scratch for finding that order
    goals: Reals


class Snapshot(NamedTuple):
    """Holds a copy of a plan that a search has passed. Its operations' order is that of their keys."""

    key: Reals
    choice: Numbers
    factory: Numbers
    goals: Reals

    def route_plan(self) -> RoutePlan:
        return RoutePlan(np.argsort(self.key), self.choice.copy(), self.factory.copy())


def new_graph(layout: Layout) -> Graph:
    count = len(layout.operations)
    nodes, jobs = np.zeros(count + len(layout.units), NODE), np.zeros(len(layout.jobs), JOB_STATE)
    holds = new_holds(layout, len(layout.holders))
    return Graph(nodes, jobs, holds, np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(GOAL_COUNT))


def new_snapshot(layout: Layout) -> Snapshot:
    count = len(layout.operations)
    return Snapshot(
        np.zeros(count), np.zeros(count, np.int64), np.zeros(len(layout.jobs), np.int64), np.zeros(GOAL_COUNT)
    )


@kernel
def load(layout: Layout, graph: Graph, plan: RoutePlan) -> None:
    """Links the graph as the plan says, and times it."""
    count = len(layout.operations)
    for unit in range(len(layout.units)):
        start = graph.nodes[count + unit]
        start.end = layout.units[unit].ready
        start.row = layout.units[unit].first_row
        start.key = -np.inf
        start.unit = unit
        start.previous = count + unit
        start.next = count + unit
    for job in range(len(layout.jobs)):
        graph.jobs[job].factory = plan.factory[job]
    holds = len(layout.holders)
    for hold in range(len(graph.holds)):
        graph.holds[hold, PREVIOUS] = graph.holds[hold, NEXT] = hold
        graph.holds[hold, POOL] = max(hold - holds, NONE)
    for number in plan.order:
        choose(layout, graph, number, plan.choice[number])
        link_after(graph, number, graph.nodes[count + graph.nodes[number].unit].previous)
        choice = layout.choices[plan.choice[number]]
        for place in range(choice.first_need, choice.end_need):
            hold = layout.operations[number].first_hold + place - choice.first_need
            link_hold(graph.holds, hold, graph.holds[holds + layout.needs[place].pool, PREVIOUS])
    time_all(layout, graph)


@inline
def choose(layout: Layout, graph: Graph, number: int, choice: int) -> None:
    """Gives a node that is in no ring one of its choices in its job's factory."""
    node, chosen = graph.nodes[number], layout.choices[choice]
    node.choice = choice
    node.time = chosen.time
    node.wait = chosen.wait
    node.unit = layout.first_unit[graph.jobs[layout.operations[number].job].factory] + chosen.unit
    node.row = row_after(layout.units[node.unit], chosen.family)


@inline
def link_after(graph: Graph, number: int, previous: int) -> None:
    node = graph.nodes[number]
    node.previous, node.next = previous, graph.nodes[previous].next
    graph.nodes[node.next].previous = number
    graph.nodes[previous].next = number


@inline
def unlink(graph: Graph, number: int) -> None:
    node = graph.nodes[number]
    graph.nodes[node.previous].next = node.next
    graph.nodes[node.next].previous = node.previous


@inline
def time_node(layout: Layout, graph: Graph, number: int) -> None:
    """Sets the node's setup, end and cause from the nodes that it follows, and takes its members of the pools."""
    node, operation = graph.nodes[number], layout.operations[number]
    choice = layout.choices[node.choice]
    unit = layout.units[node.unit]
    previous = graph.nodes[node.previous]
    ready, cause = choice.release, NONE
    for link in range(operation.first_earlier, operation.end_plain):
        earlier = graph.nodes[layout.earlier[link]]
        if earlier.end + earlier.wait >= ready:
            ready, cause = earlier.end + earlier.wait, layout.earlier[link]
    if operation.end_plain < operation.end_earlier:
        supplied, supplier = supplied_at(layout, graph.nodes, operation, unit, node.time)
        if supplied >= ready:
            ready, cause = supplied, supplier
    changeover = layout.changeovers[previous.row + choice.family]
    node.setup, node.is_forbidden = choice.setup + max(changeover, 0), changeover == NONE
    free, has_needs = previous.end, choice.first_need < choice.end_need
    if has_needs:
        free = max(free, equipped_at(layout, graph.holds, operation.first_hold, choice, node.setup))
    is_set_up = finish(layout, unit, free, node.setup, True) if node.setup else free
    node.cause = cause if is_set_up < ready else node.previous if free == previous.end else NONE
    node.end = finish(layout, unit, max(is_set_up, ready), node.time, operation.is_pausable)
    if not operation.is_pausable:
        node.is_forbidden |= is_stranded(unit, max(is_set_up, ready), node.end - node.time)
    if has_needs:
        take_members(layout, graph.holds, operation.first_hold, choice, unit, node.setup, is_set_up, node.end)


@inline
def holder_beside(layout: Layout, graph: Graph, hold: int, side: int) -> int:
    """Returns the operation that is PREVIOUS or NEXT in the ring of a hold.

    It returns NONE if there is none, or if the hold is not in use.
    """
    other = graph.holds[hold, side]
    return layout.holders[other] if graph.holds[hold, POOL] != NONE and other < len(layout.holders) else NONE


@inline
def is_new(layout: Layout, number: int) -> bool:
    """Tells whether the node is an operation that the initial plan lacks."""
    return number < len(layout.operations) and layout.operations[number].old_unit == NEW


@inline
def is_changed(layout: Layout, graph: Graph, number: int) -> bool:
    """Tells whether the operation counts in the goal `changes`: whether it has another unit or predecessor there.

    New operations do not count, and are passed over as predecessors.
    """
    operation, node = layout.operations[number], graph.nodes[number]
    if operation.old_unit != node.unit:
        return operation.old_unit != NEW and node.unit < layout.first_unit[-1]  # a dummy unit is no change
    previous = node.previous
    while is_new(layout, previous):
        previous = graph.nodes[previous].previous
    return previous != operation.old_previous


@inline
def job_end(layout: Layout, graph: Graph, job: int) -> int:
    end = layout.jobs[job].least_end
    for number in range(layout.jobs[job].first, layout.jobs[job].end):
        end = max(end, graph.nodes[number].end + graph.nodes[number].wait)
    return end


@inline
def key_above(key: float) -> float:
    """Returns a key that is just greater than this one."""
    return key + _KEY_GAP + _RELATIVE_KEY_GAP * abs(key)


@routine
def time_all(layout: Layout, graph: Graph) -> None:
    """Computes every time, key and goal anew, in a topological order (Kahn's algorithm) that `graph.order` keeps."""
    count = len(layout.operations)
    found = 0
    goals = graph.goals
    goals[:] = 0
    for number in range(count):
        operation = layout.operations[number]
        graph.waiting[number] = operation.end_earlier - operation.first_earlier + (graph.nodes[number].previous < count)
        for hold in range(operation.first_hold, operation.end_hold):
            graph.waiting[number] += holder_beside(layout, graph, hold, PREVIOUS) != NONE
        if not graph.waiting[number]:
            graph.order[found] = number
            found += 1
    for turn in range(count):
        number = graph.order[turn]
        node, operation = graph.nodes[number], layout.operations[number]
        time_node(layout, graph, number)
        node.key = _key(layout, graph, node, operation)
        node.is_changed = is_changed(layout, graph, number)
        goals[SETUP_TIME] += node.setup
        goals[FORBIDDEN] += node.is_forbidden
        goals[CHANGES] += node.is_changed
        for link in range(operation.first_later, operation.end_later + (node.next < count)):
            follower = layout.later[link] if link < operation.end_later else node.next
            found = _stop_waiting(graph, follower, found)
        for hold in range(operation.first_hold, operation.end_hold):
            found = _stop_waiting(graph, holder_beside(layout, graph, hold, NEXT), found)
    for job in range(len(layout.jobs)):
        state = graph.jobs[job]
        state.end = job_end(layout, graph, job)
        add_job(goals, layout.jobs[job].weight, layout.sites[job, state.factory], state.end)
        goals[MAKESPAN] = max(goals[MAKESPAN], state.end)


@inline
def _stop_waiting(graph: Graph, follower: int, found: int) -> int:
    """Notes that one of the follower's predecessors is timed, and puts it into the order after the last of them.

    Returns how many operations then have their place in the order.
    """
    if follower == NONE:
        return found
    graph.waiting[follower] -= 1
    if graph.waiting[follower]:
        return found
    graph.order[found] = follower
    return found + 1


@inline
def _key(layout: Layout, graph: Graph, node: Any, operation: Any) -> float:
    """Returns the node's key: the middle of its time, or else just above the keys before it.

    An operation with holds takes the middle of its setup, since a pool does best to serve work as it begins.
    """
    least = max(graph.nodes[node.previous].key, -1.0)
    for link in range(operation.first_earlier, operation.end_earlier):
        least = max(least, graph.nodes[layout.earlier[link]].key)
    key = node.end - node.time / 2
    for hold in range(operation.first_hold, operation.end_hold):
        key = node.end - node.time - node.setup / 2
        holder = holder_beside(layout, graph, hold, PREVIOUS)
        least = least if holder == NONE else max(least, graph.nodes[holder].key)
    return max(key, key_above(least))


@routine
def take_snapshot(graph: Graph, snapshot: Snapshot) -> None:
    for number in range(len(snapshot.key)):
        snapshot.key[number] = graph.nodes[number].key
        snapshot.choice[number] = graph.nodes[number].choice
    for job in range(len(snapshot.factory)):
        snapshot.factory[job] = graph.jobs[job].factory
    copy_goals(graph.goals, snapshot.goals)
