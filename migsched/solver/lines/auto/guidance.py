"""Derives candidate arcs and a first tour for the annealer from the relaxation."""

from collections.abc import Callable

import numpy as np

from migsched.shop.lines.shop import LineShop
from migsched.solver.kernels.line_layout import Nodes
from migsched.solver.kernels.search.guide import CANDIDATES, Guide
from migsched.solver.kernels.tours import cheapest_columns, follow_assignment
from migsched.solver.kernels.vectors import Floats
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.relaxation import Relaxation, Weights

_KINDS_AT_LEAST = 4  # among a job's candidates
_MOST_CELLS = 10_000_000  # of all views; past this, the factories share one
_BUSY_POWER = 4  # the higher it is, the more the busiest stations outweigh the others
_LINEAR_WEIGHT = 0.05  # so that lightly loaded stations still count
_NO_ARC = 1e30  # the cost from a kind to itself, if it has only one job


def makespan_guide(run: LineRun, relaxation: Relaxation) -> Guide:
    """Returns a guide whose arcs cost their reduced costs in the assignment."""
    return _guide(run, relaxation, relaxation.reduced_costs, relaxation.weights, CANDIDATES)


def busy_weights(shop: LineShop) -> Weights:
    """Returns weights of the machines and the assembly for goals other than the makespan.

    All of them count, and the busier ones more.
    """
    loads = np.append(shop.least.processing.sum(axis=0), shop.least.assembly.sum()) + 1.0
    weights: Weights = (loads / loads.max()) ** _BUSY_POWER + _LINEAR_WEIGHT * loads / loads.max()
    return weights / weights.sum()  # type: ignore[no-any-return]


def goal_guide(run: LineRun, relaxation: Relaxation, weights: Weights) -> Guide:
    """Returns a guide for goals other than the makespan, whose arcs cost their plain weighted setup times."""

    def costs_in(factory: int | None) -> Floats:
        cost = relaxation.weighted_setups(np.append(weights[:-1] / weights[:-1].sum(), 0), factory)
        cost[:, -1] = 0
        return cost

    return _guide(run, relaxation, costs_in, weights, 2 * CANDIDATES)


def _guide(
    run: LineRun, relaxation: Relaxation, costs_in: Callable[[int | None], Floats], weights: Weights, candidates: int
) -> Guide:
    """Builds a guide from `costs_in`, which returns the arcs' costs in a factory, or for None the least over all."""
    layout = run.layout
    kinds = len(relaxation.counts)
    alone = np.flatnonzero(relaxation.counts == 1)
    examples, views = run.shop.grouped(
        lambda factory: layout.table[factory].tobytes() + run.shop.work.variants_in(factory).tobytes()
    )
    if len(examples) == 1 or len(examples) * (kinds**2 + 8 * candidates * layout.jobs) > _MOST_CELLS:
        cost, views = costs_in(None)[None], 0 * views
    else:
        cost = np.array([costs_in(factory) for factory in examples])
        for view, lost in enumerate(_time_lost(run.shop, examples, weights)):
            cost[view, :, :-1] += np.bincount(relaxation.kind, lost) / relaxation.counts
    cost[:, alone, alone] = _NO_ARC
    kind = np.append(relaxation.kind, [kinds] * 2 * layout.factories).astype(np.int32)
    sources = kind[: layout.jobs + layout.factories]
    random = np.random.default_rng(run.task.seed)
    successors = np.zeros((len(cost), len(sources), candidates), np.int32)
    for view, costs in enumerate(cost):
        nearest = np.zeros((kinds + 1, min(candidates, kinds)), np.int32)
        cheapest_columns(costs, nearest)
        successors[view] = _candidate_jobs(relaxation, nearest[sources], candidates, random)
    successor_cost = np.ascontiguousarray(cost[np.arange(len(cost))[:, None, None], sources[:, None], kind[successors]])
    return Guide(kind, cost, successors, successor_cost, views.astype(np.int32))


def _time_lost(shop: LineShop, factories: list[int], weights: Weights) -> Weights:
    """Returns how much longer each job takes than in its best factory, as [factory, job].

    A factory that is slow at everything loses nothing by that.
    """
    by_variant = shop.work.variants.weighted(weights)
    times = np.array([by_variant[shop.work.variants_in(factory)] for factory in factories])
    speeds = 1 / (times.mean(axis=1, keepdims=True) + 1)
    times *= speeds / speeds.mean()
    return times - times.min(axis=0)  # type: ignore[no-any-return]


def first_tour(shop: LineShop, guide: Guide, relaxation: Relaxation) -> Nodes:
    """Returns all jobs in the order of the assignment's cycles, with the jobs of a kind together."""
    kinds = np.zeros(len(relaxation.counts), np.int32)
    follow_assignment(guide.cost[0], relaxation.assigned, np.zeros(len(kinds), np.bool_), kinds)
    # A kind can hold several families of a machine that the relaxation left out.
    return np.lexsort([*(setups.family for setups in shop.setups), np.argsort(kinds)[relaxation.kind]])


def _candidate_jobs(relaxation: Relaxation, nearest: Nodes, candidates: int, random: np.random.Generator) -> Nodes:
    """Draws each node's candidate successors: a few random jobs of each of its nearest kinds."""
    counts = relaxation.counts
    taken = np.cumsum(np.minimum(counts[nearest], candidates // _KINDS_AT_LEAST), axis=1)
    places = np.arange(candidates) * np.minimum(taken[:, -1:], candidates) // candidates
    kinds = np.take_along_axis(nearest, (taken[:, None, :] <= places[:, :, None]).sum(axis=2), axis=1)
    members = (random.integers(2**30, size=(len(nearest), 1)) + places) % counts[kinds]
    jobs: Nodes = np.argsort(relaxation.kind, kind="stable")[(np.cumsum(counts) - counts)[kinds] + members]
    return jobs.astype(np.int32)
