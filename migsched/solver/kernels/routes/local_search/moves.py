"""Proposes the moves for annealing operations. Each only says where a few of them are to go, as choices and keys."""

from migsched.solver.kernels.random_numbers import Random, below, coin
from migsched.solver.kernels.routes.graph import Graph, key_above
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import NONE, Layout
from migsched.solver.kernels.routes.local_search.job_moves import move_job, trade_jobs
from migsched.solver.kernels.routes.local_search.places import (
    along,
    any_choice,
    any_neighbour,
    any_steps,
    choice_on,
    factory_of,
    gap_after,
    key_after,
)
from migsched.solver.kernels.routes.local_search.trials import Trial, last_before, want, wanted_key
from migsched.solver.kernels.routes.pools import NEXT, PREVIOUS

SHIFT, SWAP, JOIN_FAMILY, SHIFT_RUN, MOVE_JOB, TRADE_JOBS, RESTORE_PLACE, PASS_JOB, SHIFT_HOLD = MOVE_KINDS = range(9)
_FAMILY_REACH = 12  # operations that are looked through for one of the same family
_PASSING_REACH = 2  # how much further apart two jobs may be on their other units
_LONGEST_RUN = 8  # operations of one family that move together
_HOLD_REACH = 40  # holds that are looked through for work that really takes a member
_MOST_DRAGGED = 256  # moved operations whose links are followed, which limits the work of one move
_DRAG_GAP = 0.01  # keeps the keys of two linked operations apart even if neither takes any time


@routine
def propose(layout: Layout, graph: Graph, trial: Trial, random: Random, kind: int, number: int) -> bool:
    """Notes in the trial a move of that kind for that operation, and leaves the graph as it is.

    Returns False if there is no such move, or if it would break a route.
    """
    if kind == MOVE_JOB:
        move_job(layout, graph, trial, random, layout.operations[number].job)
    elif kind == TRADE_JOBS:
        trade_jobs(layout, graph, trial, random, number)
    elif kind == SWAP:
        _swap(layout, graph, trial, random, number)
    elif kind == PASS_JOB:
        _pass_job(layout, graph, trial, random, number)
    elif kind == SHIFT_RUN:
        _shift_run(layout, graph, trial, random, number)
    elif kind == SHIFT_HOLD:
        _shift_hold(layout, graph, trial, random, number)
    else:
        _shift(layout, graph, trial, random, kind, number)
    _drag(layout, graph, trial)
    return trial.counts[0].moved > 0 and _keeps_routes(layout, graph, trial)


@inline
def _shift(layout: Layout, graph: Graph, trial: Trial, random: Random, kind: int, number: int) -> None:
    """Moves one operation to a place nearby, next to one of its family, or to where the initial plan had it."""
    node = graph.nodes[number]
    operation = layout.operations[number]
    factory = factory_of(layout, graph, number)
    if kind == RESTORE_PLACE:
        choice = choice_on(layout, number, factory, operation.old_unit)
        previous = operation.old_previous
        if choice == NONE or previous == NONE or graph.nodes[previous].unit != operation.old_unit:
            return
    else:
        choice = any_choice(layout, random, number, factory)
        unit = layout.first_unit[factory] + layout.choices[choice].unit
        previous = last_before(layout, graph, trial, unit, node.key)
        if kind == JOIN_FAMILY:
            previous = _beside_family(layout, graph, random, number, layout.choices[choice].family, previous)
        elif unit == node.unit:
            previous = (
                along(layout, graph, number, any_steps(random))
                if coin(random)
                else along(layout, graph, previous, -any_steps(random))
            )
        elif coin(random):
            previous = along(layout, graph, previous, any_steps(random) * (1 if coin(random) else -1))
    if previous not in (NONE, number) and previous != node.previous:
        want(trial, number, choice, key_after(layout, graph, number, previous))


@inline
def _beside_family(layout: Layout, graph: Graph, random: Random, number: int, family: int, start: int) -> int:
    """Returns the node to follow so as to be next to the family's nearest run in a random direction, or NONE.

    The operation's own run does not count.
    """
    is_forward, has_left_its_run = coin(random), graph.nodes[start].unit != graph.nodes[number].unit
    other = graph.nodes[start].next if is_forward else start
    for _ in range(_FAMILY_REACH):
        if other >= len(layout.operations):
            break
        node = graph.nodes[other]
        if layout.choices[node.choice].family != family:
            has_left_its_run = True
        elif has_left_its_run:
            return node.previous if is_forward else other
        other = node.next if is_forward else node.previous
    return NONE


@inline
def _swap(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """Lets the operation and one nearby trade their units and keys."""
    factory = factory_of(layout, graph, number)
    other = any_neighbour(layout, graph, trial, random, number, factory)
    if other == number or other >= len(layout.operations):
        return
    node, partner = graph.nodes[number], graph.nodes[other]
    choice = choice_on(layout, number, factory, partner.unit)
    its_choice = choice_on(layout, other, factory, node.unit)
    if its_choice != NONE:
        want(trial, number, choice, key_above(partner.key))
        want(trial, other, its_choice, key_above(node.key))


@inline
def _pass_job(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """Lets a job pass another on each unit where they meet.

    It falls behind the other from this operation on, or gets ahead of it up to here. Where many jobs take the same way,
    a change on one unit alone only makes the next unit wait.
    """
    count = len(layout.operations)
    job = layout.jobs[layout.operations[number].job]
    steps = any_steps(random)
    direction = 1 if coin(random) else -1
    neighbour = along(layout, graph, number, direction * steps)
    if neighbour >= count or layout.operations[neighbour].job == layout.operations[number].job:
        return
    for own in range(number, job.end if direction > 0 else job.first - 1, direction):
        other = own
        for _ in range(steps + _PASSING_REACH):
            other = graph.nodes[other].next if direction > 0 else graph.nodes[other].previous
            if other >= count:
                break
            if layout.operations[other].job == layout.operations[neighbour].job:
                key = graph.nodes[other].key
                want(trial, own, graph.nodes[own].choice, key + direction * (key_above(key) - key) / 2)
                break


@inline
def _run_around(layout: Layout, graph: Graph, number: int, most: int) -> tuple[int, int, int]:
    """Returns the first node, the last node and the size of the run of the operation's family around it.

    The run has up to `most` operations. If the operation stands alone, it takes in the next one, whatever its family.
    """
    count = len(layout.operations)
    nodes = graph.nodes
    row = graph.nodes[number].row
    first = last = number
    size = 1
    for _ in range(most - 1):
        before, after = nodes[first].previous, nodes[last].next
        if before < count and nodes[before].row == row:
            first = before
        elif after < count and (size == 1 or nodes[after].row == row):
            last = after
        else:
            break
        size += 1
    return first, last, size


@inline
def _shift_run(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """Moves a run of operations to another place or unit: those of one family, or else two or three."""
    factory = factory_of(layout, graph, number)
    most = _LONGEST_RUN if layout.units[graph.nodes[number].unit].families > 1 else 2 + below(random, 2)
    first, last, size = _run_around(layout, graph, number, most)
    unit = layout.first_unit[factory] + layout.choices[any_choice(layout, random, number, factory)].unit
    if unit != graph.nodes[number].unit:
        previous = last_before(layout, graph, trial, unit, graph.nodes[number].key)
    elif coin(random):
        previous = along(layout, graph, last, any_steps(random))
    else:
        previous = along(layout, graph, graph.nodes[first].previous, -any_steps(random))
    if previous == last or previous == graph.nodes[first].previous:
        return
    low, high = gap_after(layout, graph, previous, graph.nodes[number].time + 1.0)
    for place in range(size):
        choice = choice_on(layout, first, factory, unit)
        if choice != NONE:
            want(trial, first, choice, low + (high - low) * (place + 1) / (size + 1))
        first = graph.nodes[first].next


@inline
def _shift_hold(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """Lets one of the operation's pools serve it just before some earlier work, or just after some later work."""
    node, choice = graph.nodes[number], layout.choices[graph.nodes[number].choice]
    if choice.first_need == choice.end_need:
        return
    place = below(random, choice.end_need - choice.first_need)
    steps = any_steps(random)
    is_forward = coin(random)
    hold, passed = layout.operations[number].first_hold + place, node
    for _ in range(_HOLD_REACH):
        hold = graph.holds[hold, NEXT if is_forward else PREVIOUS]
        if hold >= len(layout.holders) or not steps:
            break
        passed = graph.nodes[layout.holders[hold]]
        steps -= passed.setup > 0 or not layout.needs[choice.first_need + place].is_for_setup
    if passed.key != node.key:
        nudge = (key_above(passed.key) - passed.key) / 2
        want(trial, number, node.choice, passed.key + (nudge if is_forward else -nudge))


@inline
def _drag(layout: Layout, graph: Graph, trial: Trial) -> None:
    """Takes along the operations that a moved one has passed and is linked to, and so on from those."""
    turn = 0
    while turn < min(trial.counts[0].moved, _MOST_DRAGGED):
        number = trial.moved[turn]
        node = graph.nodes[number]
        operation = layout.operations[number]
        key = trial.notes[number].wanted_key
        is_forward = key > node.key
        direction, first = (1, operation.first_later) if is_forward else (-1, operation.first_earlier)
        for link in range(first, operation.end_later if is_forward else operation.end_earlier):
            other = layout.later[link] if is_forward else layout.earlier[link]
            if direction * (wanted_key(graph, trial, other) - key) <= 0:
                choice = trial.notes[other].wanted_choice
                distance = (node.time + graph.nodes[other].time) / 4 + _DRAG_GAP
                want(trial, other, graph.nodes[other].choice if choice == NONE else choice, key + direction * distance)
        turn += 1


@inline
def _keeps_routes(layout: Layout, graph: Graph, trial: Trial) -> bool:
    """Tells whether the keys still rise along every link of the moved operations."""
    for number in trial.moved[: trial.counts[0].moved]:
        operation, key = layout.operations[number], trial.notes[number].wanted_key
        for link in range(operation.first_earlier, operation.end_earlier):
            if wanted_key(graph, trial, layout.earlier[link]) >= key:
                return False
        for link in range(operation.first_later, operation.end_later):
            if wanted_key(graph, trial, layout.later[link]) <= key:
                return False
    return True


@inline
def moves_only_new(layout: Layout, trial: Trial) -> bool:
    """Tells whether the move takes only operations that have no unit from the initial plan to stay on."""
    for number in trial.moved[: trial.counts[0].moved]:  # noqa: SIM110 (kernels have no generators)
        if layout.operations[number].old_unit >= 0:
            return False
    return True
