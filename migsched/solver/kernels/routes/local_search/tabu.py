"""Shortens the makespan by tabu search, after Mastrolilli and Gambardella (2000).

Only an operation on a longest path can shorten the plan. Each step takes one of them to the place, on any unit that can
do it, where the longest path through it is shortest. That length is estimated from the ends and the tails of its new
neighbours, which know nothing of pauses; the plan is then timed exactly. What has just moved stays put for some steps.
"""

from typing import Any, NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.random_numbers import Random, below
from migsched.solver.kernels.routes.criteria import Criteria, is_better
from migsched.solver.kernels.routes.graph import Graph, Snapshot, choose, link_after, take_snapshot, time_all, unlink
from migsched.solver.kernels.routes.indexing import inline
from migsched.solver.kernels.routes.layout import FAR, MAKESPAN, NONE, Layout, Numbers, Records, choices_of, record

_LEAST_TENURE = 2  # steps for which a moved operation is tabu
_TENURE_RANGE = 1.0  # up to so many more are drawn for each operation of the longest path
_PLACES_FOR_ONE_WORK = 4  # weighing so many places counts as much as timing one operation
_NEVER = 2**61  # the setup of a forbidden changeover

_SURROUNDINGS = record(
    ready=np.int64,  # by its release and its route alone
    route_tail=np.int64,  # from its end to that of the plan, through its route
    tail=np.int64,  # from its start to the end of the plan, through its route or its unit
    stays_until=np.int64,  # the last step in which it is tabu
)
_PICK = record(length=np.int64, ties=np.int64, operation=np.int64, choice=np.int64, previous=np.int64)


class Tabu(NamedTuple):
    surroundings: Records  # by node
    path: Numbers  # the operations of a longest path, from its end back
    picks: Records  # the best move that is allowed, and the best that is not
    steps: Ints  # one number: how many have been taken


def new_tabu(layout: Layout) -> Tabu:
    nodes = len(layout.operations) + len(layout.units)
    return Tabu(np.zeros(nodes, _SURROUNDINGS), np.zeros(nodes, np.int64), np.zeros(2, _PICK), np.zeros(1, np.int64))


@kernel
def search_tabu(
    layout: Layout, criteria: Criteria, graph: Graph, tabu: Tabu, best: Snapshot, random: Random, work: int
) -> None:
    """Takes steps until about `work` operations have been timed. `best` gets each plan that is better than it."""
    while work > 0:
        tabu.steps[0] += 1
        _find_tails(layout, graph, tabu)
        length = _find_longest_path(layout, graph, tabu, random)
        for pick in tabu.picks:
            pick.length = FAR
        looked_at = 0
        for number in tabu.path[:length]:
            looked_at += _weigh_moves(layout, graph, tabu, random, number, best.goals[MAKESPAN])
        work -= len(layout.operations) + looked_at // _PLACES_FOR_ONE_WORK
        pick = tabu.picks[0] if tabu.picks[0].length < _NEVER else tabu.picks[1]
        if pick.length >= _NEVER:
            continue
        _make_move(layout, graph, tabu, pick, _LEAST_TENURE + below(random, 1 + int(_TENURE_RANGE * length)))
        time_all(layout, graph)
        if is_better(criteria, graph.goals, best.goals):
            take_snapshot(graph, best)


@inline
def _make_move(layout: Layout, graph: Graph, tabu: Tabu, pick: Any, tenure: int) -> None:
    """Makes the picked move, and makes its operation tabu for `tenure` steps.

    An operation that changes places with its neighbour could be put back by moving that one, so then both are tabu.
    """
    node, until = graph.nodes[pick.operation], tabu.steps[0] + tenure
    tabu.surroundings[pick.operation].stays_until = until
    if pick.previous == node.next:
        tabu.surroundings[node.next].stays_until = until
    elif graph.nodes[pick.previous].next == node.previous:
        tabu.surroundings[node.previous].stays_until = until
    unlink(graph, pick.operation)
    choose(layout, graph, pick.operation, pick.choice)
    link_after(graph, pick.operation, pick.previous)


@inline
def _find_tails(layout: Layout, graph: Graph, tabu: Tabu) -> None:
    """Sets each operation's ready time and tails, from the end of the plan back."""
    count = len(layout.operations)
    for turn in range(count - 1, -1, -1):
        number = graph.order[turn]
        node = graph.nodes[number]
        operation = layout.operations[number]
        own = tabu.surroundings[number]
        ready, following = layout.choices[node.choice].release, 0
        for link in range(operation.first_earlier, operation.end_earlier):
            ready = max(ready, graph.nodes[layout.earlier[link]].end + graph.nodes[layout.earlier[link]].wait)
        for link in range(operation.first_later, operation.end_later):
            following = max(following, tabu.surroundings[layout.later[link]].tail)
        own.ready, own.route_tail = ready, node.wait + following
        on_unit = graph.nodes[node.next].setup + tabu.surroundings[node.next].tail if node.next < count else 0
        own.tail = node.time + max(own.route_tail, on_unit)


@inline
def _find_longest_path(layout: Layout, graph: Graph, tabu: Tabu, random: Random) -> int:
    """Writes a random one of the longest paths into `tabu.path`, from its end back. Returns its size."""
    count = len(layout.operations)
    number = NONE
    ties = 0
    length = 0
    for job in range(len(layout.jobs)):
        if graph.jobs[job].end == graph.goals[MAKESPAN]:
            for last in range(layout.jobs[job].first, layout.jobs[job].end):
                if graph.nodes[last].end + graph.nodes[last].wait == graph.jobs[job].end:
                    ties += 1
                    number = number if below(random, ties) else last
    while 0 <= number < count:
        tabu.path[length] = number
        length += 1
        node, operation = graph.nodes[number], layout.operations[number]
        number, ties = node.cause, 1
        for link in range(operation.first_earlier, operation.end_earlier):
            earlier = graph.nodes[layout.earlier[link]]
            if earlier.end + earlier.wait == node.end - node.time and layout.earlier[link] != node.cause:
                ties += 1
                number = number if below(random, ties) else layout.earlier[link]
    return length


@inline
def _setup(layout: Layout, row: int, choice: Any) -> int:
    """Returns the choice's whole setup after work with that row of changeovers, or _NEVER if that is forbidden."""
    changeover = layout.changeovers[row + choice.family]
    return _NEVER if changeover == NONE else choice.setup + changeover


@inline
def _tail_into(layout: Layout, graph: Graph, row: int, following: int, tail: int) -> int:
    """Returns the time from the end of work with that row of changeovers to the plan's end, through the next node.

    `tail` is that node's own.
    """
    if following >= len(layout.operations):
        return 0
    return min(_setup(layout, row, layout.choices[graph.nodes[following].choice]) + tail, _NEVER)


@inline
def _may_lead_to(graph: Graph, tabu: Tabu, source: int, target: int) -> bool:
    """Tells whether a path may lead from the one node to the other. Only False is sure."""
    first, second = graph.nodes[source], graph.nodes[target]
    is_later = second.end - second.time >= first.end and second.key > first.key
    return source == target or (
        is_later and tabu.surroundings[source].tail - first.time >= tabu.surroundings[target].tail
    )


@inline
def _must_follow(layout: Layout, graph: Graph, tabu: Tabu, number: int, other: int) -> bool:
    """Tells whether the other node must stay after the operation, as it may depend on what follows in its route."""
    operation = layout.operations[number]
    for link in range(operation.first_later, operation.end_later):
        if _may_lead_to(graph, tabu, layout.later[link], other):
            return True
    return False


@inline
def _must_precede(layout: Layout, graph: Graph, tabu: Tabu, number: int, other: int) -> bool:
    """Tells whether the other node must stay before the operation, as what precedes in its route may depend on it."""
    operation = layout.operations[number]
    for link in range(operation.first_earlier, operation.end_earlier):
        if _may_lead_to(graph, tabu, other, layout.earlier[link]):
            return True
    return False


@inline
def _weigh_moves(layout: Layout, graph: Graph, tabu: Tabu, random: Random, number: int, best_makespan: float) -> int:
    """Considers the places for one operation on all its units. Returns how many it looked at."""
    count = len(layout.operations)
    node = graph.nodes[number]
    own = tabu.surroundings[number]
    job, around = layout.operations[number].job, tabu.surroundings
    factory = graph.jobs[job].factory
    before = graph.nodes[node.previous]
    looked_at = 0
    # This is the longest path through the gap that the operation leaves on its unit.
    through_gap = before.end + _tail_into(layout, graph, before.row, node.next, around[node.next].tail)
    first, end = choices_of(layout, number, job, factory)
    for candidate in range(first, end):
        choice = layout.choices[candidate]
        unit = layout.first_unit[factory] + choice.unit
        if unit == node.unit:
            looked_at += _weigh_later_places(layout, graph, tabu, random, number, best_makespan)
            looked_at += _weigh_earlier_places(layout, graph, tabu, random, number, best_makespan)
            continue
        row = layout.units[unit].table + choice.family * layout.units[unit].families
        previous = count + unit
        while True:
            other = graph.nodes[previous]
            looked_at += 1
            if other.next >= count or not _must_precede(layout, graph, tabu, number, other.next):
                start = max(own.ready, other.end + _setup(layout, other.row, choice))
                tail = max(own.route_tail, _tail_into(layout, graph, row, other.next, around[other.next].tail))
                length = max(start + choice.time + tail, through_gap)
                _consider(tabu, random, number, candidate, previous, length, best_makespan)
                if tail == own.route_tail and layout.units[unit].families == 1:
                    break  # later places only begin later
            previous = other.next
            if previous >= count or _must_follow(layout, graph, tabu, number, previous):
                break
    return looked_at


@inline
def _weigh_later_places(
    layout: Layout, graph: Graph, tabu: Tabu, random: Random, number: int, best_makespan: float
) -> int:
    """Considers later places on the operation's own unit, and returns how many. What it passes ends sooner."""
    count = len(layout.operations)
    node = graph.nodes[number]
    around = tabu.surroundings
    own = around[number]
    choice = layout.choices[node.choice]
    looked_at = 0
    end = graph.nodes[node.previous].end
    row = graph.nodes[node.previous].row
    passed = node.next
    longest = 0
    while passed < count and end < _NEVER and not _must_follow(layout, graph, tabu, number, passed):
        other = graph.nodes[passed]
        end = max(around[passed].ready, end + _setup(layout, row, layout.choices[other.choice])) + other.time
        row, longest = other.row, max(longest, end + around[passed].route_tail)
        start = max(own.ready, min(end + _setup(layout, row, choice), _NEVER))
        tail = max(own.route_tail, _tail_into(layout, graph, node.row, other.next, around[other.next].tail))
        length = max(start + node.time + tail, longest)
        if length != graph.goals[MAKESPAN]:  # a move that keeps the length only reorders the middle of the path
            _consider(tabu, random, number, node.choice, passed, length, best_makespan)
        looked_at += 1
        if other.end - other.time + around[passed].tail < graph.goals[MAKESPAN] and tail == own.route_tail:
            break
        passed = other.next
    return looked_at


@inline
def _weigh_earlier_places(
    layout: Layout, graph: Graph, tabu: Tabu, random: Random, number: int, best_makespan: float
) -> int:
    """Considers earlier places on the operation's own unit, and returns how many. What it passes has shorter tails."""
    count = len(layout.operations)
    node = graph.nodes[number]
    around = tabu.surroundings
    own = around[number]
    choice = layout.choices[node.choice]
    looked_at = 0
    following = node.next
    tail = around[node.next].tail
    passed = node.previous
    longest = 0
    while passed < count and tail < _NEVER and not _must_precede(layout, graph, tabu, number, passed):
        other = graph.nodes[passed]
        tail = other.time + max(around[passed].route_tail, _tail_into(layout, graph, other.row, following, tail))
        following, longest = passed, max(longest, around[passed].ready + tail)
        before = graph.nodes[other.previous]
        start = max(own.ready, before.end + _setup(layout, before.row, choice))
        length = max(
            start + node.time + max(own.route_tail, _tail_into(layout, graph, node.row, passed, tail)), longest
        )
        if length != graph.goals[MAKESPAN]:
            _consider(tabu, random, number, node.choice, other.previous, length, best_makespan)
        looked_at += 1
        if other.end - other.time + around[passed].tail < graph.goals[MAKESPAN] and start == own.ready:
            break
        passed = other.previous
    return looked_at


@inline
def _consider(
    tabu: Tabu, random: Random, number: int, choice: int, previous: int, length: int, best_makespan: float
) -> None:
    """Picks the move if its length is the shortest so far among the allowed moves, or among the tabu ones.

    A tabu move is allowed if it promises to beat the best makespan (aspiration). Ties are broken at random.
    """
    is_allowed = tabu.surroundings[number].stays_until < tabu.steps[0] or length < best_makespan
    pick = tabu.picks[0 if is_allowed else 1]
    if length > pick.length:
        return
    pick.ties = 1 if length < pick.length else pick.ties + 1
    if not below(random, pick.ties):
        pick.length = length
        pick.operation = number
        pick.choice = choice
        pick.previous = previous
