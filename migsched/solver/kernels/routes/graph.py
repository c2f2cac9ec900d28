"""A plan as a graph: each operation is a node, linked to its neighbours on its unit and to those of its route.

Each unit's operations form a ring, with one more node for the state in which the unit starts. Each node has a key,
which is about the middle of its time. Keys rise along every ring and every route, so no move can cause a deadlock.
"""

from typing import Any, NamedTuple

import numpy as np

from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.aims import copy_goals
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import (
    CHANGES,
    FORBIDDEN,
    GOAL_COUNT,
    MAKESPAN,
    NEW,
    NONE,
    SETUP_TIME,
    Arrangement,
    Layout,
    Numbers,
    Reals,
    Records,
    add_job,
    finish,
    is_stranded,
    record,
    row_after,
)

NODE = record(
    end=np.int64,
    key=np.float64,
    setup=np.int64,
    time=np.int64,  # this and the next two come from its choice
    wait=np.int64,
    row=np.int64,  # the changeovers from its family
    choice=np.int64,
    unit=np.int64,
    previous=np.int64,
    next=np.int64,
    cause=np.int64,  # the node that it waited for, or NONE for a release
    is_forbidden=np.bool_,
    is_changed=np.bool_,
)
JOB_STATE = record(end=np.int64, factory=np.int64)


class Graph(NamedTuple):
    nodes: Records  # the operations, and then the start of each unit
    jobs: Records
    order: Numbers  # the operations, as they were last timed: each after all that it follows
    waiting: Numbers  # by operation: scratch for finding that order
    goals: Reals


class Snapshot(NamedTuple):
    """A plan that a search has passed. Its operations' order is that of their keys."""

    key: Reals
    choice: Numbers
    factory: Numbers
    goals: Reals

    def arrangement(self) -> Arrangement:
        return Arrangement(np.argsort(self.key), self.choice.copy(), self.factory.copy())


def new_graph(layout: Layout) -> Graph:
    count = len(layout.operations)
    nodes, jobs = np.zeros(count + len(layout.units), NODE), np.zeros(len(layout.jobs), JOB_STATE)
    return Graph(nodes, jobs, np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(GOAL_COUNT))


def new_snapshot(layout: Layout) -> Snapshot:
    count = len(layout.operations)
    return Snapshot(
        np.zeros(count), np.zeros(count, np.int64), np.zeros(len(layout.jobs), np.int64), np.zeros(GOAL_COUNT)
    )


@kernel
def load(layout: Layout, graph: Graph, plan: Arrangement) -> None:
    """Links the graph as the plan says, and times it."""
    count = len(layout.operations)
    for unit in range(len(layout.units)):
        start = graph.nodes[count + unit]
        start.end, start.row, start.key = layout.units[unit].ready, layout.units[unit].first_row, -np.inf
        start.unit, start.previous, start.next = unit, count + unit, count + unit
    for job in range(len(layout.jobs)):
        graph.jobs[job].factory = plan.factory[job]
    for number in plan.order:
        choose(layout, graph, number, plan.choice[number])
        link_after(graph, number, graph.nodes[count + graph.nodes[number].unit].previous)
    time_all(layout, graph)


@inline
def choose(layout: Layout, graph: Graph, number: int, choice: int) -> None:
    """Gives a node that is in no ring one of its choices in its job's factory."""
    node, chosen = graph.nodes[number], layout.choices[choice]
    node.choice, node.time, node.wait = choice, chosen.time, chosen.wait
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
    """Its setup, its end and their cause, from the nodes that it follows."""
    node, operation = graph.nodes[number], layout.operations[number]
    choice, unit, previous = layout.choices[node.choice], layout.units[node.unit], graph.nodes[node.previous]
    ready, cause = choice.release, NONE
    for link in range(operation.first_earlier, operation.end_earlier):
        earlier = graph.nodes[layout.earlier[link]]
        if earlier.end + earlier.wait >= ready:
            ready, cause = earlier.end + earlier.wait, layout.earlier[link]
    changeover = layout.changeovers[previous.row + choice.family]
    node.setup, node.is_forbidden = choice.setup + max(changeover, 0), changeover == NONE
    is_set_up = finish(layout, unit, previous.end, node.setup, True) if node.setup else previous.end
    node.cause = node.previous if is_set_up >= ready else cause
    node.end = finish(layout, unit, max(is_set_up, ready), node.time, operation.is_pausable)
    if not operation.is_pausable:
        node.is_forbidden |= is_stranded(unit, max(is_set_up, ready), node.end - node.time)


@inline
def is_new(layout: Layout, number: int) -> bool:
    """Whether the node is an operation that the initial plan lacks."""
    return number < len(layout.operations) and layout.operations[number].old_unit == NEW


@inline
def is_changed(layout: Layout, graph: Graph, number: int) -> bool:
    """Whether the operation counts in the goal `changes`."""
    operation, node = layout.operations[number], graph.nodes[number]
    if operation.old_unit != node.unit:
        return operation.old_unit != NEW and node.unit < layout.first_unit[-1]  # a skipped operation is nowhere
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
def above(key: float) -> float:
    return key + 1e-3 + 1e-12 * abs(key)


@routine
def time_all(layout: Layout, graph: Graph) -> None:
    """Every time, key and goal, anew."""
    count, found, goals = len(layout.operations), 0, graph.goals
    goals[:] = 0
    for number in range(count):
        operation = layout.operations[number]
        graph.waiting[number] = operation.end_earlier - operation.first_earlier + (graph.nodes[number].previous < count)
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
            graph.waiting[follower] -= 1
            if not graph.waiting[follower]:
                graph.order[found] = follower
                found += 1
    for job in range(len(layout.jobs)):
        state = graph.jobs[job]
        state.end = job_end(layout, graph, job)
        add_job(goals, layout.jobs[job].weight, layout.sites[job, state.factory], state.end)
        goals[MAKESPAN] = max(goals[MAKESPAN], state.end)


@inline
def _key(layout: Layout, graph: Graph, node: Any, operation: Any) -> float:
    """The middle of its time, or just above the keys before it where work takes no time."""
    least = max(graph.nodes[node.previous].key, -1.0)
    for link in range(operation.first_earlier, operation.end_earlier):
        least = max(least, graph.nodes[layout.earlier[link]].key)
    return max(node.end - node.time / 2, above(least))


@routine
def take_snapshot(graph: Graph, snapshot: Snapshot) -> None:
    for number in range(len(snapshot.key)):
        snapshot.key[number], snapshot.choice[number] = graph.nodes[number].key, graph.nodes[number].choice
    for job in range(len(snapshot.factory)):
        snapshot.factory[job] = graph.jobs[job].factory
    copy_goals(graph.goals, snapshot.goals)
