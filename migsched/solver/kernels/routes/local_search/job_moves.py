"""Proposes the moves that take all operations of a job to other times and factories."""

from migsched.solver.kernels.random_numbers import Random, below, coin, exponential
from migsched.solver.kernels.routes.graph import Graph
from migsched.solver.kernels.routes.indexing import inline, routine
from migsched.solver.kernels.routes.layout import Layout
from migsched.solver.kernels.routes.local_search.places import any_choice, any_neighbour, factory_of
from migsched.solver.kernels.routes.local_search.trials import Trial, want

_LATEST_REAL_DUE = 2**61  # a later date means that the job has none
# A job's move draws one of so many numbers. Most keep it near its own end, where a move is most likely to be accepted.
_DRAWS = 8
_TO_ANY_END = 0
_TO_DUE_DATE = 1
_TIGHT_DRAWS = 4  # those below this also close the gaps between the job's operations
_KEY_OFFSET = 0.1  # keeps a shifted key off those that are taken, which mostly lie on whole and half ticks
_TIGHT_GAP = 0.01  # keeps the keys of two linked operations apart even if neither takes any time


@inline
def _other_factory(layout: Layout, graph: Graph, random: Random, job: int) -> int:
    """Draws a factory that may make the job. At least half of the time, it is the job's own."""
    factory = below(random, layout.sites.shape[1])
    return factory if coin(random) and layout.sites[job, factory].is_open else graph.jobs[job].factory


@inline
def move_job(layout: Layout, graph: Graph, trial: Trial, random: Random, job: int) -> None:
    """Moves a job to near its own end, its due date or any job's end, and perhaps to another factory."""
    factory = _other_factory(layout, graph, random, job)
    end = float(graph.jobs[job].end)
    length = 1.0
    for number in range(layout.jobs[job].first, layout.jobs[job].end):
        length += graph.nodes[number].time
    due, draw = layout.sites[job, factory].due, below(random, _DRAWS)
    if draw == _TO_ANY_END:
        end = float(graph.jobs[below(random, len(graph.jobs))].end)
    elif draw == _TO_DUE_DATE and due < _LATEST_REAL_DUE:
        end = float(due)
    end += length * (exponential(random) - exponential(random)) / 2
    _send_job(layout, graph, trial, random, job, factory, end, draw < _TIGHT_DRAWS)


@inline
def trade_jobs(layout: Layout, graph: Graph, trial: Trial, random: Random, number: int) -> None:
    """Lets the operation's job and one nearby trade their times and their factories."""
    job, home = layout.operations[number].job, factory_of(layout, graph, number)
    factory = _other_factory(layout, graph, random, job)
    neighbour = any_neighbour(layout, graph, trial, random, number, factory)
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
    """Adds to the move that the job is to end at about `end` in that factory.

    Its operations keep their distances or, if it is to be tight, each ends as those that follow it begin.
    """
    is_at_home, shift = factory == graph.jobs[job].factory, end - graph.jobs[job].end + _KEY_OFFSET
    trial.job_notes[job].wanted_factory = factory
    for number in range(layout.jobs[job].end - 1, layout.jobs[job].first - 1, -1):
        node, operation = graph.nodes[number], layout.operations[number]
        choice = node.choice if is_at_home and coin(random) else any_choice(layout, random, number, factory)
        key = end if is_tight else node.key + shift
        if is_tight:
            for link in range(operation.first_later, operation.end_later):
                later = layout.later[link]
                if layout.operations[later].job == job:
                    key = min(key, trial.notes[later].wanted_key - graph.nodes[later].time / 2)
            key -= node.wait + node.time / 2 + _TIGHT_GAP
        want(trial, number, choice, key)
