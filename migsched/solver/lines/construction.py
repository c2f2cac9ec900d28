"""Builds first plans."""

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.solver.kernels.insertion import insert_all
from migsched.solver.kernels.ledger.ledger import new_ledger
from migsched.solver.kernels.line_layout import Nodes
from migsched.solver.kernels.lines import new_lines, sequences_of
from migsched.solver.kernels.search.dispatching import append_all
from migsched.solver.lines.line_run import LineRun

SLOT_STEPS_PER_CALL = 4_000_000  # a step is one node on one machine; so many take a few milliseconds


def dispatched(run: LineRun, order: Nodes, start: Sequences | None = None) -> Sequences:
    """Returns the plan in which each job, after those of `start`, goes last in the factory where it ends earliest.

    The jobs are taken by their release, and otherwise in this order.
    """
    shop, layout = run.shop, run.layout
    lines = new_lines(shop, layout, start or [[] for _ in shop.factories])
    order = order[np.argsort(shop.least.release[order], kind="stable")].astype(np.int32)
    append_all(layout, run.job_data, lines, new_ledger(shop, layout), order)
    return sequences_of(layout, lines.after)


def inserted(run: LineRun, start: Sequences, order: Nodes) -> Sequences:
    """Returns `start` with each job of `order` inserted at its best place in the shop's outline.

    If the run ends before that is done, the remaining jobs are dispatched.
    """
    layout = run.layout
    lines, order = new_lines(run.shop, layout, start), order.astype(np.int32)
    step = 1 + SLOT_STEPS_PER_CALL // (layout.jobs * layout.width)
    for done in range(0, len(order), step):
        if done and run.is_over():
            return dispatched(run, order[done:], sequences_of(layout, lines.after))
        insert_all(layout, lines, order[done : done + step])
    return sequences_of(layout, lines.after)


def missing_from(sequences: Sequences, jobs: int) -> Nodes:
    return np.setdiff1d(np.arange(jobs), [job for sequence in sequences for job in sequence])


def cut_tour(run: LineRun, tour: Nodes, weights: np.ndarray) -> Sequences:
    """Returns a plan made by cutting one tour of all jobs where the weighted loads are even.

    Jobs that land in a factory that may not make them are dispatched to another.
    """
    shop, least = run.shop, run.shop.least.rows(tour)
    times = np.column_stack([least.processing + shop.setups_along(0, tour.tolist()), least.assembly]) @ weights
    ready = np.column_stack([shop.machine_ready, shop.assembly_ready]) @ weights
    level = ((times.sum() + np.cumsum(np.sort(ready))) / np.arange(1, len(ready) + 1)).min()
    cuts = np.searchsorted(np.cumsum(times) - times / 2, np.cumsum(np.maximum(level - ready, 0))[:-1])
    kept = [part[shop.eligible[part, factory]].tolist() for factory, part in enumerate(np.split(tour, cuts))]
    return dispatched(run, tour[np.isin(tour, missing_from(kept, len(tour)))], kept)
