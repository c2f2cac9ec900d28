"""Runs the engine for a task's kind of shop, lines or routes, which `shop/building.py` has chosen."""

from collections.abc import Callable, Sequence
from typing import Any, cast

from migsched.model.collecting import uncollected
from migsched.shop.lines.frozen import open_part
from migsched.shop.lines.shop import LineShop, Sequences
from migsched.shop.routes.shop import Steps
from migsched.shop.shop import Entries
from migsched.shop.task import Task
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.search import search_lines
from migsched.solver.routes.route_run import RouteRun
from migsched.solver.routes.search import search_routes
from migsched.solver.run import Run
from migsched.solver.threads import search_side_by_side


@uncollected()
def new_run(task: Task, started: float, wants_stop: Callable[[], bool], report: Callable[[], None]) -> Run[Any]:
    shop, hooks = task.shop, (started, wants_stop, report)
    return LineRun(task, open_part(shop), *hooks) if isinstance(shop, LineShop) else RouteRun(task, shop, *hooks)


def search(run: Run[Any], start: Sequence[Entries] | None) -> None:
    """Searches from `start`, which has the frozen work and may lack other work.

    `milp` is always one search, since HiGHS has its own threads.
    """
    if run.task.threads == 1 or run.task.algorithm == "milp":
        _search_alone(run, start)
    else:
        search_side_by_side(run, lambda one: _search_alone(one, start))
    run.finish()


def _search_alone(run: Run[Any], start: Sequence[Entries] | None) -> None:
    if isinstance(run, LineRun):
        search_lines(run, cast(Sequences | None, start))
    else:
        search_routes(cast(RouteRun, run), cast(Steps | None, start))
