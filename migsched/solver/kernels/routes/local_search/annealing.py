"""Anneals each operation's unit and its turn there, which is the fine search for routes."""

from typing import NamedTuple

from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.random_numbers import Random, below, exponential
from migsched.solver.kernels.routes.criteria import Criteria, is_better, keeps_caps
from migsched.solver.kernels.routes.graph import Graph, Snapshot, take_snapshot
from migsched.solver.kernels.routes.layout import Layout, Numbers
from migsched.solver.kernels.routes.local_search.moves import moves_only_new, propose
from migsched.solver.kernels.routes.local_search.retiming import passes
from migsched.solver.kernels.routes.local_search.trials import Trial, close, survey

_WORK_OF_A_MOVE = 6  # in operations timed
_WORK_BETWEEN_SURVEYS = 14  # for each operation
_COPIES_FOR_EACH_MOVE = 64  # operations; so a large plan is not copied after every small gain


class MoveMix(NamedTuple):
    """Holds what the moves are drawn from."""

    kinds: Numbers  # of moves, each as often as it is to be drawn
    operations: Numbers  # those that a move may begin with
    keeps_old_plan: bool  # only what the initial plan lacks may move


@kernel
def anneal_operations(
    layout: Layout,
    criteria: Criteria,
    move_mix: MoveMix,
    graph: Graph,
    trial: Trial,
    best: Snapshot,
    random: Random,
    temperature: float,
    work: int,
) -> None:
    """Tries moves at this temperature until about `work` operations have been timed.

    `best` takes the better plans on the way. In a large shop it may miss some, since copies are spaced out.
    """
    counts = trial.counts[0]
    count = len(layout.operations)
    moves_since_copy = 0
    work += counts.work
    while counts.work < work:
        if counts.work >= counts.next_survey:
            survey(layout, criteria, graph, trial)
            counts.next_survey = counts.work + _WORK_BETWEEN_SURVEYS * count
        counts.work += _WORK_OF_A_MOVE
        moves_since_copy += 1
        kind = move_mix.kinds[below(random, len(move_mix.kinds))]
        number = move_mix.operations[below(random, len(move_mix.operations))]
        is_kept = (
            propose(layout, graph, trial, random, kind, number)
            and (not move_mix.keeps_old_plan or moves_only_new(layout, trial))
            and passes(layout, criteria, graph, trial, temperature * exponential(random))
            and keeps_caps(criteria, graph.goals, trial.old_goals)
        )
        close(layout, graph, trial, is_kept)
        may_copy = moves_since_copy * _COPIES_FOR_EACH_MOVE >= count and is_kept
        if (may_copy or counts.work >= work) and is_better(criteria, graph.goals, best.goals):
            take_snapshot(graph, best)
            moves_since_copy = 0
