"""Plans a smaller shop, in which jobs of one kind that end at about the same time are one job, a bundle.

Where families run in long batches, which batch runs where and when decides most of the cost. Single jobs must move by
the dozen to change that, so it freezes early and by chance. In the smaller shop it takes a few moves.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from migsched.shop.lines.shop import LineShop, Sequences
from migsched.shop.lines.work import Times, Work
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints
from migsched.solver.kernels.line_layout import Nodes
from migsched.solver.lines.construction import dispatched
from migsched.solver.lines.evaluation import ends_of
from migsched.solver.lines.line_run import LineRun

_BUNDLES_PER_BATCH = 3.0  # so that the search can still split a batch
_LEAST_SIZE = 1.6  # jobs in a bundle, on average; with fewer, the shop would hardly shrink
_LEAST_BUNDLES = 20  # with fewer, the plan would be too coarse
_MOST_TIME_SHARE = 0.8  # of the seconds left, where the iterations turn out slower than thought

Solver = Callable[[LineRun, None], None]


def plan_by_bundles(run: LineRun, kind: Nodes, iterations: int, solver: Solver) -> Sequences | None:
    """Returns a plan for the run's first level from a search of bundles, or None if the batches are too short."""
    shop, lines = run.shop, [line for line in run.best.plan if line]
    batches = sum(1 + np.count_nonzero(np.diff(kind[line])) for line in lines)
    size = min(len(shop.jobs) / batches / _BUNDLES_PER_BATCH, len(shop.jobs) / _LEAST_BUNDLES)
    if size < _LEAST_SIZE or shop.never:  # bundles would hide changeovers
        return None
    ends = ends_of(shop, run.best.plan)[0]
    bundles = _bundles(shop, kind[: len(shop.jobs)], ends, size)
    small, seconds = _bundled(shop, bundles), _MOST_TIME_SHARE * (run.time_limit - run.seconds)
    seed = (run.task.seed + run.iterations) % 2**32
    sub_run = run.sub_run(small, seconds, objective=run.levels[:1], max_iterations=iterations, seed=seed)
    sub_run.offer(dispatched(sub_run, np.arange(len(bundles))))
    solver(sub_run, None)
    run.iterations += sub_run.iterations
    return [[job for bundle in line for job in bundles[bundle].tolist()] for line in sub_run.best.plan]


def _bundles(shop: LineShop, kind: Nodes, ends: Ints, size: float) -> list[Ints]:
    """Returns bundles of about `size` jobs, which follow each other by their ends.

    The jobs of a bundle have one kind and the same factories, and either all have a due date or none has.
    """
    traits = np.column_stack([kind, shop.least.due == NO_DUE, np.packbits(shop.eligible, axis=1)])
    group = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    groups = np.split(np.lexsort([ends, group]), np.cumsum(np.bincount(group))[:-1])
    return [bundle for jobs in groups for bundle in np.array_split(jobs, max(1, round(len(jobs) / size)))]


def _bundled(shop: LineShop, bundles: list[Ints]) -> LineShop:
    """Returns the shop that has one job for each bundle, with its jobs' summed times and weights and mean dates."""
    jobs, sizes = np.concatenate(bundles), np.array([len(bundle) for bundle in bundles])
    starts = np.cumsum(sizes) - sizes

    def summed(column: np.ndarray) -> np.ndarray:
        return np.add.reduceat(column[jobs], starts)

    def bundled_in(factory: int) -> Times:
        times = shop.work.at(factory)
        processing, assembly = summed(times.processing), summed(times.assembly)
        # A bundle is assembled after all its parts are made, so it ends this much later than its mean job would.
        lag = (processing.max(axis=1) / 2 + assembly) * (1 - 1 / sizes)
        due = np.where(summed(times.due == NO_DUE), NO_DUE, summed(weight * times.due) / summed(weight) + lag)
        release = summed(times.release // 1.0).astype(np.int64) // sizes
        return Times(summed(times.uses) > 0, processing, assembly, release, np.minimum(due, NO_DUE).astype(np.int64))

    weight, columns = shop.weight + 1e-9, shop.work.variant.shape[1]
    examples, alike = shop.grouped(lambda factory: shop.work.variants_in(factory).tobytes())
    variants = Times(*map(np.concatenate, zip(*map(bundled_in, examples), strict=True)))
    variant = (np.arange(len(bundles))[:, None] + len(bundles) * alike[:columns]).astype(np.int32)
    firsts = shop.with_only(jobs[starts].tolist())
    return replace(firsts, work=Work(variants, variant), weight=np.minimum(summed(weight), 2**62).astype(np.int64))
