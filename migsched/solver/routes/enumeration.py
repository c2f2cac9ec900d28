"""Proves for a tiny shop with routes that no plan is better than the best, on any level, by trying them all."""

import numpy as np

from migsched.shop.features import ROUTE_PROOF_FEATURES
from migsched.shop.timing.frozen import FrozenWork
from migsched.solver.kernels.routes.construction.enumeration import enumerate_plans, new_tree
from migsched.solver.kernels.routes.graph import new_snapshot
from migsched.solver.kernels.routes.layout import FORBIDDEN, NONE, Layout
from migsched.solver.routes.parameters import criteria_for
from migsched.solver.routes.route_run import RouteRun

_MOST_OPERATIONS = 16  # that are open; the number of plans grows exponentially with them
_WORK = 100_000  # options for each step: about a millisecond
_FIRST_STEPS = 30  # of the turn before the first round of the search
_EXACT_IN_FLOATS = 2**50  # the kernels' costs are floats, which prove nothing once they may be rounded


class Enumeration:
    """Enumerates plans in turns with the search, whose best plan lets it leave more out.

    Its steps do not count as iterations. `is_complete` says that no plan is left untried.
    """

    def __init__(self, run: RouteRun) -> None:
        self._run, self._layout = run, run.layout
        suits = len(run.work.keys) <= _MOST_OPERATIONS and run.shop.features <= ROUTE_PROOF_FEATURES
        self._tree = new_tree(run.layout) if suits else None
        self._proves = suits and not (_may_set_up_out_of_turn(run.layout) or _has_frozen_holds(run.frozen))
        self.is_complete = False

    def take_turn(self, steps: int = _FIRST_STEPS) -> None:
        """Enumerates for so many steps, offers any better plan, and proves the best one if that was the end.

        The first turn is taken whatever the clock says, so that a busy computer does not cost a tiny shop its optimum.
        """
        run, is_first = self._run, self._tree is not None and self._tree.turns[0]["option"] == NONE
        if self._tree is None:
            return
        criteria, best = criteria_for(run, False), new_snapshot(self._layout)
        best.goals[:] = known = self._best_goals()
        for _ in range(steps):
            if self._tree.depth[0] == NONE or (not is_first and run.is_spent()):
                break
            enumerate_plans(self._layout, criteria, self._tree, best, _WORK)
        if (best.goals != known).any():
            run.offer(best.route_plan())
        # Pauses that the layout lacks only make plans look better than they are, so only the best needs a check.
        is_true = bool(
            (self._best_goals() == best.goals).all() and (criteria.levels @ best.goals).max() < _EXACT_IN_FLOATS
        )
        if self._tree.depth[0] == NONE:
            self.is_complete, self._tree = is_true and self._proves, None
            if self.is_complete and run.best.costs:
                run.prove_best()
            elif not is_true and self._layout is not run.layout:  # the plan that it found has brought more pauses in
                self._layout, self._tree = run.layout, new_tree(run.layout)

    def _best_goals(self) -> np.ndarray:
        """Returns the best plan's goals or, without one, goals that any plan beats if it has nothing forbidden."""
        run = self._run
        return (
            run.timed(run.best.plan).goals.copy() if run.best.costs else 0.5 * (np.arange(FORBIDDEN + 1) == FORBIDDEN)
        )


def _may_set_up_out_of_turn(layout: Layout) -> bool:
    """Tells whether a pool could serve a setup before work that its operation waits for.

    A plan lists it after that work, and a pool serves in the order of the plan, so no such schedule is tried.
    """
    operations = layout.operations
    has_setups = layout.choices["setup"].any() or (layout.changeovers > 0).any()
    waits, holds = (operations[f"first_{name}"] < operations[f"end_{name}"] for name in ("earlier", "hold"))
    return bool(has_setups and (waits & holds).any())


def _has_frozen_holds(frozen: FrozenWork) -> bool:
    """Tells whether a pool waits for frozen work that has not begun. Open work could have had it meanwhile."""
    return any(placed.members and not placed.has_begun_setup for floor in frozen.floors for placed in floor.planned)
