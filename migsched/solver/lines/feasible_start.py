"""Finds a first plan without a forbidden changeover, where the quick ones have some. From there, no search takes one.

It minimises the setup time of a stand-in shop, in which only the forbidden changeovers take any.
"""

from dataclasses import replace

import numpy as np

from migsched.shop.clock.pauses import FactoryPauses, Pauses
from migsched.shop.lines.shop import LineShop, Sequences
from migsched.shop.lines.work import Times, Work
from migsched.shop.objective import Level
from migsched.shop.shop import NO_DUE
from migsched.shop.ticks import Ints
from migsched.shop.timing.whole_plan import forbidden_changeovers
from migsched.solver.lines.auto.search import solve_auto
from migsched.solver.lines.construction import dispatched, inserted
from migsched.solver.lines.line_run import LineRun
from migsched.solver.run import no_schedule

_LEAST_ITERATIONS = 2_000  # whatever max_iterations says: a short search should not fail a plan that is easy to find


def allowed_plan(run: LineRun, given: Sequences | None) -> Sequences:
    """Returns a plan without a forbidden changeover. Raises NoSchedule if there is none, or the search finds none."""
    shop = _stand_in(run.shop)
    iterations = run.task.max_iterations and max(run.task.max_iterations, _LEAST_ITERATIONS)
    objective = [Level.of({"setup_time": 1}, shop)]
    sub_run = run.sub_run(shop, run.time_limit - run.seconds, objective=objective, max_iterations=iterations)
    if given:
        sub_run.offer(given)
    order = _least_restricted_first(shop)
    sub_run.offer(dispatched(sub_run, order))
    if sub_run.best.costs[0]:
        sub_run.offer(inserted(sub_run, [[] for _ in shop.factories], order))
    sub_run.prove_quickly()
    if sub_run.best.costs[0] and not sub_run.level_bounds[0]:
        solve_auto(sub_run, None)
    if not sub_run.best.costs[0]:
        return sub_run.best.plan
    changeovers = forbidden_changeovers(run.task.shop, run.with_frozen(sub_run.best.plan))
    raise no_schedule([text for *_, text in changeovers], is_proven=sub_run.level_bounds[0] > 0)


def _stand_in(shop: LineShop) -> LineShop:
    """Returns the shop without dates or pauses, in which a forbidden changeover takes 1 and any other setup 0."""
    uses = shop.work.variants.uses
    nothing = np.zeros(len(uses), np.int64)
    times = Times(uses, uses.astype(np.int64), nothing, nothing, nothing + NO_DUE)
    return replace(
        shop,
        work=Work(times, shop.work.variant),
        setups=[setups.changed(lambda matrix: (matrix >= shop.never).astype(np.int8)) for setups in shop.setups],
        machine_ready=0 * shop.machine_ready,
        assembly_ready=0 * shop.assembly_ready,
        pauses=[FactoryPauses(Pauses(), [Pauses()] * (len(shop.machines) + 1))] * len(shop.factories),
        never=0,
        places=None,
    )


def _least_restricted_first(shop: LineShop) -> Ints:
    """Returns the jobs with those first that may precede most families and follow fewest, as from light to dark paint.

    Jobs of one family stay together.
    """
    barred = [(setups.between.sum(axis=1) - setups.between.sum(axis=0))[setups.family] for setups in shop.setups]
    return np.lexsort([*(setups.family for setups in shop.setups), np.sum(barred, axis=0)])
