"""MIG's destruction, construction and local search moves (Pourhejazy et al., sections 3.2.2 to 3.2.4)."""

from migsched.solver.kernels.insertion import NOWHERE, best_place_in, insert, insert_at_best, remove
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.line_layout import Nodes, Plant, node_at
from migsched.solver.kernels.lines import Lines, end_node, link, makespan, refresh
from migsched.solver.kernels.random_numbers import Random, below
from migsched.solver.kernels.vectors import LANES, load, total

JOB_SWAP, JOB_INSERTION, FACTORY_SWAP, FACTORY_INSERTION = BASIC_MOVES = range(4)  # JS, JCI, IS, ICI
HYBRID_SWAP, HYBRID_INSERTION = HYBRID_MOVES = range(2)  # HS, HCI


@kernel
def destroy(plant: Plant, lines: Lines, random: Random, removed: Nodes) -> None:
    """Fills `removed`: half from the critical factory, rounded up, and the rest from the others.

    Each half takes the job with the largest setup, then random ones.
    """
    critical = 0
    for factory in range(plant.factories):
        if lines.end[factory] > lines.end[critical]:
            critical = factory
    inside = _length(plant, lines, critical)
    from_critical = max(min((len(removed) + 1) // 2, inside), len(removed) - (plant.jobs - inside))
    for index in range(len(removed)):
        chosen, highest = NOWHERE, -1.0
        for job in range(plant.jobs):
            if lines.factory[job] != NOWHERE and (lines.factory[job] == critical) == (index < from_critical):
                by_setup = index == 0 or index == from_critical
                rank = _total_setup(plant, lines, job) if by_setup else below(random, 2**30)
                if rank > highest:
                    chosen, highest = job, rank
        remove(plant, lines, chosen)
        lines.factory[chosen], removed[index] = NOWHERE, chosen


@kernel
def construct(plant: Plant, lines: Lines, removed: Nodes) -> None:
    """Reinserts the jobs in reverse order, each followed by its two new neighbours."""
    for index in range(len(removed) - 1, -1, -1):
        job = node_at(removed, index)
        insert_at_best(plant, lines, job)
        for neighbour in (node_at(lines.before, job), node_at(lines.after, job)):
            if neighbour < plant.jobs:
                remove(plant, lines, neighbour)
                insert_at_best(plant, lines, neighbour)


@kernel
def perturb(plant: Plant, lines: Lines, random: Random, move: int) -> None:
    """One basic move, kept whatever it does to the makespan."""
    factory, other = _two_factories(plant, lines, random)
    target = factory if move in (JOB_SWAP, JOB_INSERTION) else other
    job = _job_in(plant, lines, random, factory)
    if move in (JOB_SWAP, FACTORY_SWAP):
        _swap(plant, lines, job, _partner(plant, lines, random, job, target))
        _refresh_both(plant, lines, factory, target)
    elif plant.eligible[job, target]:
        remove(plant, lines, job)
        insert(plant, lines, job, best_place_in(plant, lines, job, target)[0])


@kernel
def apply_hybrid(plant: Plant, lines: Lines, random: Random, move: int, times: int) -> None:
    """Tries a hybrid move so many times, and keeps each that improves the plan."""
    for _ in range(times):
        factory, other = _two_factories(plant, lines, random)
        if move == HYBRID_SWAP:
            _hybrid_swap(plant, lines, random, factory, other)
        else:
            _hybrid_insertion(plant, lines, random, factory, other)


@inline
def _hybrid_swap(plant: Plant, lines: Lines, random: Random, factory: int, other: int) -> None:
    """JS, then IS."""
    to_beat = makespan(lines)
    first, second = _job_in(plant, lines, random, factory), _job_in(plant, lines, random, factory)
    leaving = _job_in(plant, lines, random, factory)
    arriving = _partner(plant, lines, random, leaving, other)
    _swap(plant, lines, first, second)
    _swap(plant, lines, leaving, arriving)
    _refresh_both(plant, lines, factory, other)
    if makespan(lines) >= to_beat:
        _swap(plant, lines, leaving, arriving)
        _swap(plant, lines, first, second)
        _refresh_both(plant, lines, factory, other)


@inline
def _hybrid_insertion(plant: Plant, lines: Lines, random: Random, factory: int, other: int) -> None:
    """JCI, then ICI. When both draw the same job, it just leaves."""
    to_beat = makespan(lines)
    staying, leaving = _job_in(plant, lines, random, factory), _job_in(plant, lines, random, factory)
    leaving_from = node_at(lines.before, leaving)
    remove(plant, lines, leaving)
    staying_from = node_at(lines.before, staying)
    if staying != leaving:
        remove(plant, lines, staying)
        insert(plant, lines, staying, best_place_in(plant, lines, staying, factory)[0])
    target = other if plant.eligible[leaving, other] else factory
    insert(plant, lines, leaving, best_place_in(plant, lines, leaving, target)[0])
    if makespan(lines) >= to_beat:
        remove(plant, lines, leaving)
        if staying != leaving:
            remove(plant, lines, staying)
            insert(plant, lines, staying, staying_from)
        insert(plant, lines, leaving, leaving_from)


@inline
def _length(plant: Plant, lines: Lines, factory: int) -> int:
    return node_at(lines.position, end_node(plant, factory)) - 1


@inline
def _total_setup(plant: Plant, lines: Lines, job: int) -> float:
    time = 0.0
    for lane in range(0, plant.width, LANES):
        time += total(load(lines.entry, job, lane))
    return time


@inline
def _two_factories(plant: Plant, lines: Lines, random: Random) -> tuple[int, int]:
    """One that has jobs, and another if there is one."""
    factory = below(random, plant.factories)
    while _length(plant, lines, factory) == 0:
        factory = below(random, plant.factories)
    return factory, (factory + 1 + below(random, plant.factories - 1)) % plant.factories


@inline
def _job_in(plant: Plant, lines: Lines, random: Random, factory: int) -> int:
    job = below(random, plant.jobs)
    while lines.factory[job] != factory:
        job = below(random, plant.jobs)
    return job


@inline
def _partner(plant: Plant, lines: Lines, random: Random, job: int, factory: int) -> int:
    """A random job of the factory to trade places with; the job itself where that cannot be."""
    if _length(plant, lines, factory) == 0 or not plant.eligible[job, factory]:
        return job
    partner = _job_in(plant, lines, random, factory)
    return partner if plant.eligible[partner, lines.factory[job]] else job


@routine
def _swap(plant: Plant, lines: Lines, first: int, second: int) -> None:
    """Relinks only."""
    links = (
        (node_at(lines.before, first), first),
        (first, node_at(lines.after, first)),
        (node_at(lines.before, second), second),
        (second, node_at(lines.after, second)),
    )
    for before, after in links:
        link(plant, lines, _traded(before, first, second), _traded(after, first, second))


@inline
def _traded(node: int, first: int, second: int) -> int:
    return second if node == first else first if node == second else node


@routine
def _refresh_both(plant: Plant, lines: Lines, factory: int, other: int) -> None:
    refresh(plant, lines, plant.jobs + factory, end_node(plant, factory))
    if other != factory:
        refresh(plant, lines, plant.jobs + other, end_node(plant, other))
