"""The moves of the fine search. Each only says where a few operations are to go, as new choices and keys."""

import numpy as np

from migsched.solver.kernels.chance import Random, below, coin, exponential
from migsched.solver.kernels.routes.graph import Graph, above
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import NONE, Layout, choices_of
from migsched.solver.kernels.routes.trials import Trial, last_before, want, wanted_key

SHIFT, SWAP, JOIN_FAMILY, SHIFT_RUN, MOVE_JOB, TRADE_JOBS, GO_HOME, PASS_JOB = MOVE_KINDS = range(8)
_FAMILY_REACH = 12  # operations that are looked through for one of the same family
_PASSING_REACH = 2  # how much further apart two jobs may be on their other units
_LONGEST_RUN = 8
_LONGEST_DUE = 2**61


@routine
def propose(layout: Layout, graph: Graph, trial: Trial, random: Random, kind: int, number: int) -> bool:
    """A move of that kind for that operation. False if there is none, or if it would break a route."""
    if kind in (MOVE_JOB, TRADE_JOBS):
        if kind == MOVE_JOB:
            _move_job(layout, graph, trial, random, layout.operations[number].job)
        else:
            _trade_jobs(layout, graph, trial, random, number)
    else:
        if kind == SWAP:
            _swap(layout, graph, trial, random, number)
        elif kind == PASS_JOB:
            _pass_job(layout, graph, trial, random, number)
        elif kind == SHIFT_RUN:
            _shift_run(layout, graph, trial, random, number)
        else:
            _shift(layout, graph, trial, random, kind, number)
        for moved in range(trial.counts[0].moved):
            _drag(layout, graph, trial, trial.moved[moved])
    return trial.counts[0].moved > 0 and _keeps_routes(layout, graph, trial)


@inline
def _any_choice(layout: Layout, random: Random, number: int, factory: int) -> int:
    first, end = choices_of(layout, number, layout.operations[number].job, factory)
    return first + below(random, end - first)


@inline
def _choice_on(layout: Layout, number: int, factory: int, unit: int) -> int:
    """NONE if the operation cannot be done on that unit."""
    first, end = choices_of(layout, number, layout.operations[number].job, factory)
    for choice in range(first, end):
        if layout.first_unit[factory] + layout.choices[choice].unit == unit:
            return choice
    return NONE


@inline
def _factory_of(layout: Layout, graph: Graph, number: int) -> int:
    return graph.jobs[layout.operations[number].job].factory


@inline
def _steps(random: Random) -> int:
    """Mostly 1 or 2, and now and then many."""
    return 1 + int(exponential(random) * (1.0 if below(random, 4) else 5.0))


@inline
def _along(layout: Layout, graph: Graph, number: int, steps: int) -> int:
    """So many nodes further on in the ring, or back; but not past its last operation, or before its start."""
    count = len(layout.operations)
    for _ in range(abs(steps)):
        if (graph.nodes[number].next if steps > 0 else number) >= count:
            break
        number = graph.nodes[number].next if steps > 0 else graph.nodes[number].previous
    return number


@inline
def _gap_after(layout: Layout, graph: Graph, previous: int, length: float) -> tuple[float, float]:
    """The keys between a node and the next. At either end of the ring, the gap has this length."""
    count, following = len(layout.operations), graph.nodes[previous].next
    high = graph.nodes[following].key
    low = (
        graph.nodes[previous].key
        if previous < count
        else (high if following < count else graph.nodes[previous].end) - length
    )
    return low, high if following < count else low + 2 * length


@inline
def _key_after(layout: Layout, graph: Graph, number: int, previous: int) -> float:
    """A key that puts the operation after that node, and drags as little of its route along as can be."""
    count, operation = len(layout.operations), layout.operations[number]
    least, most, length = -np.inf, np.inf, graph.nodes[number].time + 1.0
    for link in range(operation.first_earlier, operation.end_earlier):
        least = max(least, graph.nodes[layout.earlier[link]].key)
    for link in range(operation.first_later, operation.end_later):
        most = min(most, graph.nodes[layout.later[link]].key)
    low, high = _gap_after(layout, graph, previous, length)
    if previous >= count:
        low = min(low, graph.nodes[number].key - length)
    if graph.nodes[previous].next >= count:
        high = max(high, graph.nodes[number].key + length)
    if max(low, least) < min(high, most):
        return (max(low, least) + min(high, most)) / 2
    return 0.9 * low + 0.1 * high if low >= most else 0.1 * low + 0.9 * high


@inline
def _shift(layout: Layout, graph: Graph, trial: Trial, random: Random, kind: int, number: int) -> None:
    """One operation goes to a place nearby, next to one of its family, or to where the initial plan had it."""
    node, operation, factory = graph.nodes[number], layout.operations[number], _factory_of(layout, graph, number)
    if kind == GO_HOME:
        choice, previous = _choice_on(layout, number, factory, operation.old_unit), operation.old_previous
        if choice == NONE or previous == NONE or graph.nodes[previous].unit != operation.old_unit:
            return
    else:
        choice = _any_choice(layout, random, number, factory)
        unit = layout.first_unit[factory] + layout.choices[choice].unit
        previous = last_before(layout, graph, trial, unit, node.key)
        if kind == JOIN_FAMILY:
            previous = _beside_family(layout, graph, random, number, layout.choices[choice].family, previous)
        elif unit == node.unit:
            previous = (
                _along(layout, graph, number, _steps(random))
                if coin(random)
                else _along(layout, graph, previous, -_steps(random))
            )
        elif coin(random):
            previous = _along(layout, graph, previous, _steps(random) * (1 if coin(random) else -1))
    if previous not in (NONE, number) and previous != node.previous:
        want(trial, number, choice, _key_after(layout, graph, number, previous))


@inline
def _beside_family(layout: Layout, graph: Graph, random: Random, number: int, family: int, start: int) -> int:
    """The node to follow so as to be next to the nearest run of the family, other than its own; or NONE."""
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
def _neighbour(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int, factory: int) -> int:
    """A node near the operation's time, on a unit of that factory that could do it."""
    unit = layout.first_unit[factory] + layout.choices[_any_choice(layout, random, number, factory)].unit
    if unit == graph.nodes[number].unit:
        return _along(layout, graph, number, _steps(random) * (1 if coin(random) else -1))
    previous = last_before(layout, graph, trial, unit, graph.nodes[number].key)
    return _along(layout, graph, previous, _steps(random) if coin(random) else 1 - _steps(random))


@inline
def _swap(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """Two operations trade their units and keys."""
    factory = _factory_of(layout, graph, number)
    other = _neighbour(layout, graph, trial, random, number, factory)
    if other == number or other >= len(layout.operations):
        return
    node, partner = graph.nodes[number], graph.nodes[other]
    choice, its_choice = (
        _choice_on(layout, number, factory, partner.unit),
        _choice_on(layout, other, factory, node.unit),
    )
    if its_choice != NONE:
        want(trial, number, choice, above(partner.key))
        want(trial, other, its_choice, above(node.key))


@inline
def _pass_job(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """A job falls behind another from this operation on, or gets ahead of it up to here, on each unit where they meet.

    Where many jobs take the same way, a change on one unit alone only makes the next unit wait.
    """
    count, job, steps = len(layout.operations), layout.jobs[layout.operations[number].job], _steps(random)
    direction = 1 if coin(random) else -1
    neighbour = _along(layout, graph, number, direction * steps)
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
                want(trial, own, graph.nodes[own].choice, key + direction * (above(key) - key) / 2)
                break


@inline
def _run_around(layout: Layout, graph: Graph, number: int, most: int) -> tuple[int, int, int]:
    """The first and the last of the operation's neighbours of its family, and their count; or else it and the next."""
    count, nodes, row = len(layout.operations), graph.nodes, graph.nodes[number].row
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
    """A run of operations goes to another place or unit: those of one family, or else two or three."""
    factory = _factory_of(layout, graph, number)
    most = _LONGEST_RUN if layout.units[graph.nodes[number].unit].families > 1 else 2 + below(random, 2)
    first, last, size = _run_around(layout, graph, number, most)
    unit = layout.first_unit[factory] + layout.choices[_any_choice(layout, random, number, factory)].unit
    if unit != graph.nodes[number].unit:
        previous = last_before(layout, graph, trial, unit, graph.nodes[number].key)
    elif coin(random):
        previous = _along(layout, graph, last, _steps(random))
    else:
        previous = _along(layout, graph, graph.nodes[first].previous, -_steps(random))
    if previous == last or previous == graph.nodes[first].previous:
        return
    low, high = _gap_after(layout, graph, previous, graph.nodes[number].time + 1.0)
    for place in range(size):
        choice = _choice_on(layout, first, factory, unit)
        if choice != NONE:
            want(trial, first, choice, low + (high - low) * (place + 1) / (size + 1))
        first = graph.nodes[first].next


@inline
def _other_factory(layout: Layout, graph: Graph, random: Random, job: int) -> int:
    """Half of the time, the job's own."""
    factory = below(random, layout.sites.shape[1])
    return factory if coin(random) and layout.sites[job, factory].is_open else graph.jobs[job].factory


@inline
def _move_job(layout: Layout, graph: Graph, trial: Trial, random: Random, job: int) -> None:
    """A whole job goes to another time, near its own or its due date or anywhere, and perhaps to another factory."""
    factory, end, length = _other_factory(layout, graph, random, job), float(graph.jobs[job].end), 1.0
    for number in range(layout.jobs[job].first, layout.jobs[job].end):
        length += graph.nodes[number].time
    due, way = layout.sites[job, factory].due, below(random, 8)
    if way == 0:
        end = float(graph.jobs[below(random, len(graph.jobs))].end)
    elif way == 1 and due < _LONGEST_DUE:
        end = float(due)
    end += length * (exponential(random) - exponential(random)) / 2
    _send_job(layout, graph, trial, random, job, factory, end, way < 4)


@inline
def _trade_jobs(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """Two jobs trade their times, and their factories."""
    job, home = layout.operations[number].job, _factory_of(layout, graph, number)
    factory = _other_factory(layout, graph, random, job)
    neighbour = _neighbour(layout, graph, trial, random, number, factory)
    if neighbour >= len(layout.operations):
        return
    other = layout.operations[neighbour].job
    if other != job and layout.sites[other, home].is_open:
        shift = graph.nodes[neighbour].key - graph.nodes[number].key
        _send_job(layout, graph, trial, random, job, factory, graph.jobs[job].end + shift, False)
        _send_job(layout, graph, trial, random, other, home, graph.jobs[other].end - shift, False)


@routine
def _send_job(
    layout: Layout, graph: Graph, trial: Trial, random: Random, job: int, factory: int, end: float, is_tight: bool
) -> None:
    """Its operations keep their distances or, if it is to be tight, each ends as those that follow it begin."""
    is_at_home, shift = factory == graph.jobs[job].factory, end - graph.jobs[job].end + 0.1
    trial.job_notes[job].wanted_factory = factory
    for number in range(layout.jobs[job].end - 1, layout.jobs[job].first - 1, -1):
        node, operation = graph.nodes[number], layout.operations[number]
        choice = node.choice if is_at_home and coin(random) else _any_choice(layout, random, number, factory)
        key = end if is_tight else node.key + shift
        if is_tight:
            for link in range(operation.first_later, operation.end_later):
                key = min(key, trial.notes[layout.later[link]].wanted_key - graph.nodes[layout.later[link]].time / 2)
            key -= node.wait + node.time / 2 + 0.01
        want(trial, number, choice, key)


@inline
def _drag(layout: Layout, graph: Graph, trial: Trial, moved: int) -> None:
    """Takes along those operations of its route that a moved one has passed."""
    job = layout.jobs[layout.operations[moved].job]
    is_forward = trial.notes[moved].wanted_key > graph.nodes[moved].key
    direction = 1 if is_forward else -1
    for number in range(moved + direction, job.end if is_forward else job.first - 1, direction):
        node, operation, key = graph.nodes[number], layout.operations[number], wanted_key(graph, trial, number)
        first = operation.first_earlier if is_forward else operation.first_later
        for link in range(first, operation.end_earlier if is_forward else operation.end_later):
            other = layout.earlier[link] if is_forward else layout.later[link]
            if direction * (key - wanted_key(graph, trial, other)) <= 0:
                distance = (node.time + graph.nodes[other].time) / 4 + 0.01
                key = wanted_key(graph, trial, other) + direction * distance
                choice = trial.notes[number].wanted_choice
                want(trial, number, node.choice if choice == NONE else choice, key)


@inline
def _keeps_routes(layout: Layout, graph: Graph, trial: Trial) -> bool:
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
    """Whether the move leaves all that the initial plan has where it is."""
    for number in trial.moved[: trial.counts[0].moved]:  # noqa: SIM110 (kernels have no generators)
        if layout.operations[number].old_unit >= 0:
            return False
    return True
