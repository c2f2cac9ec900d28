"""Runs the engine for shops of the paper's shape: a first plan, and then the algorithm that was asked for."""

import numpy as np

from migsched.shop.lines.shop import Sequences
from migsched.solver.lines.auto.search import solve_auto
from migsched.solver.lines.construction import dispatched
from migsched.solver.lines.feasible_start import allowed_plan
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.mig import solve_mig
from migsched.solver.lines.milp import solve_milp
from migsched.solver.lines.warm_start import completed

_ALGORITHMS = {"auto": solve_auto, "mig": solve_mig, "milp": solve_milp}


def search_lines(run: LineRun, start: Sequences | None) -> None:
    """Searches until the run is over, and leaves the best plan in it. `start` may have frozen jobs, and lack others."""
    if not run.shop.jobs:
        run.offer([[] for _ in run.shop.factories])
        return
    every_job = np.arange(len(run.shop.jobs))
    run.prove_quickly()
    given = None if start is None else completed(run, run.part.part(start))
    if run.task.keeps_plan and run.best.costs:
        run.stopped_by = run.stopped_by or "max_iterations"
        return
    run.offer(dispatched(run, every_job))
    if not run.best.costs:
        run.offer(allowed_plan(run, given))
    if run.outgrew_job_data():
        run.offer(dispatched(run, every_job))
    _ALGORITHMS[run.task.algorithm](run, given)
