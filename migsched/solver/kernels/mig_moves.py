"""Holds MIG's destruction, construction and local search moves (Pourhejazy et al., sections 3.2.2 to 3.2.4)."""

from migsched.solver.kernels.insertion import NO_PLACE, best_place_in, insert, insert_at_best, remove
from migsched.solver.kernels.jit import inline, kernel, routine
from migsched.solver.kernels.line_layout import LineLayout, Nodes, node_at
from migsched.solver.kernels.lines import Lines, end_node, link, makespan, refresh
from migsched.solver.kernels.random_numbers import Random, below
from migsched.solver.kernels.vectors import SLOTS, load, total

BASIC_MOVES = range(4)
JOB_SWAP = 0  # the paper's JS, within a factory
JOB_INSERTION = 1  # JCI, within a factory
FACTORY_SWAP = 2  # IS, between factories
FACTORY_INSERTION = 3  # ICI, between factories

HYBRID_MOVES = range(2)
HYBRID_SWAP = 0  # HS
HYBRID_INSERTION = 1  # HCI

_RANDOM_RANKS = 2**30  # so many that two jobs hardly ever draw the same


@kernel
def destroy(layout: LineLayout, lines: Lines, random: Random, removed: Nodes) -> None:
    """Takes jobs out of the plan until `removed` is full.

    Half of them, rounded up, come from the factory that ends last, and the rest from the others. Each half takes the
    job with the largest setup, then random ones.
    """
    critical = 0
    for factory in range(layout.factories):
        if lines.end[factory] > lines.end[critical]:
            critical = factory
    inside = _length(layout, lines, critical)
    from_critical = max(min((len(removed) + 1) // 2, inside), len(removed) - (layout.jobs - inside))
    for index in range(len(removed)):
        chosen, highest = NO_PLACE, -1.0
        for job in range(layout.jobs):
            if lines.factory[job] != NO_PLACE and (lines.factory[job] == critical) == (index < from_critical):
                by_setup = index == 0 or index == from_critical
                rank = _total_setup(layout, lines, job) if by_setup else below(random, _RANDOM_RANKS)
                if rank > highest:
                    chosen, highest = job, rank
        remove(layout, lines, chosen)
        lines.factory[chosen], removed[index] = NO_PLACE, chosen


@kernel
def construct(layout: LineLayout, lines: Lines, removed: Nodes) -> None:
    """Reinserts the jobs at their best places in reverse order, and after each one its two new neighbours too."""
    for index in range(len(removed) - 1, -1, -1):
        job = node_at(removed, index)
        insert_at_best(layout, lines, job)
        for neighbour in (node_at(lines.before, job), node_at(lines.after, job)):
            if neighbour < layout.jobs:
                remove(layout, lines, neighbour)
                insert_at_best(layout, lines, neighbour)


@kernel
def perturb(layout: LineLayout, lines: Lines, random: Random, move: int) -> None:
    """Makes one basic move, and keeps it whatever it does to the makespan."""
    factory, other = _two_factories(layout, lines, random)
    target = factory if move in (JOB_SWAP, JOB_INSERTION) else other
    job = _job_in(layout, lines, random, factory)
    if move in (JOB_SWAP, FACTORY_SWAP):
        _swap(layout, lines, job, _partner(layout, lines, random, job, target))
        _refresh_both(layout, lines, factory, target)
    elif layout.eligible[job, target]:
        remove(layout, lines, job)
        insert(layout, lines, job, best_place_in(layout, lines, job, target)[0])


@kernel
def apply_hybrid(layout: LineLayout, lines: Lines, random: Random, move: int, times: int) -> None:
    """Tries a hybrid move so many times, and keeps each that improves the plan."""
    for _ in range(times):
        factory, other = _two_factories(layout, lines, random)
        if move == HYBRID_SWAP:
            _hybrid_swap(layout, lines, random, factory, other)
        else:
            _hybrid_insertion(layout, lines, random, factory, other)


@inline
def _hybrid_swap(layout: LineLayout, lines: Lines, random: Random, factory: int, other: int) -> None:
    """Swaps two jobs within a factory (JS), then two between factories (IS). Undoes both unless the makespan falls."""
    to_beat = makespan(lines)
    first = _job_in(layout, lines, random, factory)
    second = _job_in(layout, lines, random, factory)
    leaving = _job_in(layout, lines, random, factory)
    arriving = _partner(layout, lines, random, leaving, other)
    _swap(layout, lines, first, second)
    _swap(layout, lines, leaving, arriving)
    _refresh_both(layout, lines, factory, other)
    if makespan(lines) >= to_beat:
        _swap(layout, lines, leaving, arriving)
        _swap(layout, lines, first, second)
        _refresh_both(layout, lines, factory, other)


@inline
def _hybrid_insertion(layout: LineLayout, lines: Lines, random: Random, factory: int, other: int) -> None:
    """Reinserts a job in its factory (JCI), then one in the other (ICI). Undoes both unless the makespan falls.

    When both steps draw the same job, only the second is made.
    """
    to_beat = makespan(lines)
    staying = _job_in(layout, lines, random, factory)
    leaving = _job_in(layout, lines, random, factory)
    leaving_from = node_at(lines.before, leaving)
    remove(layout, lines, leaving)
    staying_from = node_at(lines.before, staying)
    if staying != leaving:
        remove(layout, lines, staying)
        insert(layout, lines, staying, best_place_in(layout, lines, staying, factory)[0])
    target = other if layout.eligible[leaving, other] else factory
    insert(layout, lines, leaving, best_place_in(layout, lines, leaving, target)[0])
    if makespan(lines) >= to_beat:
        remove(layout, lines, leaving)
        if staying != leaving:
            remove(layout, lines, staying)
            insert(layout, lines, staying, staying_from)
        insert(layout, lines, leaving, leaving_from)


@inline
def _length(layout: LineLayout, lines: Lines, factory: int) -> int:
    return node_at(lines.position, end_node(layout, factory)) - 1


@inline
def _total_setup(layout: LineLayout, lines: Lines, job: int) -> float:
    time = 0.0
    for slot in range(0, layout.width, SLOTS):
        time += total(load(lines.entry, job, slot))
    return time


@inline
def _two_factories(layout: LineLayout, lines: Lines, random: Random) -> tuple[int, int]:
    """Draws a factory that has jobs, and another factory. If there is no other, it returns the first twice."""
    factory = below(random, layout.factories)
    while _length(layout, lines, factory) == 0:
        factory = below(random, layout.factories)
    return factory, (factory + 1 + below(random, layout.factories - 1)) % layout.factories


@inline
def _job_in(layout: LineLayout, lines: Lines, random: Random, factory: int) -> int:
    job = below(random, layout.jobs)
    while lines.factory[job] != factory:
        job = below(random, layout.jobs)
    return job


@inline
def _partner(layout: LineLayout, lines: Lines, random: Random, job: int, factory: int) -> int:
    """Draws a job of the factory to trade places with `job`. Returns `job` itself where the trade cannot be made."""
    if _length(layout, lines, factory) == 0 or not layout.eligible[job, factory]:
        return job
    partner = _job_in(layout, lines, random, factory)
    return partner if layout.eligible[partner, lines.factory[job]] else job


@routine
def _swap(layout: LineLayout, lines: Lines, first: int, second: int) -> None:
    """Swaps two jobs in the links. It leaves their factories, heads and tails for the caller to refresh."""
    links = (
        (node_at(lines.before, first), first),
        (first, node_at(lines.after, first)),
        (node_at(lines.before, second), second),
        (second, node_at(lines.after, second)),
    )
    for before, after in links:
        link(layout, lines, _traded(before, first, second), _traded(after, first, second))


@inline
def _traded(node: int, first: int, second: int) -> int:
    return second if node == first else first if node == second else node


@routine
def _refresh_both(layout: LineLayout, lines: Lines, factory: int, other: int) -> None:
    refresh(layout, lines, layout.jobs + factory, end_node(layout, factory))
    if other != factory:
        refresh(layout, lines, layout.jobs + other, end_node(layout, other))
