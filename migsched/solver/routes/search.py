"""Runs the engine for routes: first plans, bounds, and then rounds of annealing, level by level."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from migsched.model.faults import Fault, NoSchedule, listing
from migsched.shop.lines.frozen import open_part
from migsched.shop.lines.shop import LineShop
from migsched.shop.routes.bounds import route_bounds
from migsched.shop.routes.shop import Steps
from migsched.shop.shop import NO_DUE
from migsched.shop.timing.whole_plan import floors_after, forbidden_changeovers, stranded_operations
from migsched.solver.kernels.routes.layout import Layout, Numbers
from migsched.solver.level_budget import HOT, LevelBudget
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.search import search_lines
from migsched.solver.routes.enumeration import Enumeration
from migsched.solver.routes.level_search import RouteLevelSearch
from migsched.solver.routes.promise_insertion import slip_in
from migsched.solver.routes.promise_search import make_room
from migsched.solver.routes.route_run import RouteRun
from migsched.solver.routes.urgency import inherited
from migsched.solver.run import no_schedule

_LINE_SHARE = 0.3  # of the budget, for the search of lines where that can make the first plan
_FITTING_SHARE = 0.2  # of the budget, for the places of new jobs where changes have a price
_FITTING_ITERATIONS = 10  # for each new operation
_LEAST_SIZE = 8  # even a tiny shop gets rounds of some length
_FIRST_ITERATIONS_TO_ALLOW = 4  # of the first round in search of an allowed plan; each next one is half as long again
_LEAST_ITERATIONS_TO_ALLOW = 500  # whatever max_iterations says: a short search should not fail an easy plan


def search_routes(run: RouteRun, start: Steps | None) -> None:
    """Searches until the run is to stop, and leaves the best plan in it.

    `start` has the frozen operations and a unit for each step, and may lack other operations.
    """
    orders = _first_orders(run.layout)
    if run.shop.promised:
        slip_in(run)
    if start is not None or not run.work.keys:
        run.offer(run.appended(orders[0], start))
    if not run.work.keys:
        return
    keeps_plan = run.task.keeps_plan and bool(run.best.costs)
    for order in [] if keeps_plan or run.shop.promised else orders:
        run.offer(run.appended(order))
    run.is_spent()  # reports the first plan, which need not wait for the bounds
    run.raise_bounds(route_bounds(run.shop))
    if keeps_plan:
        _fit_in(run, start, orders[0], 1)
        run.stopped_by = run.stopped_by or "max_iterations"
    else:
        _improve(run, start, orders[0])


def _improve(run: RouteRun, start: Steps | None, order: Numbers) -> None:
    enumeration = Enumeration(run)
    enumeration.take_turn()
    if all(map(run.is_reached, range(len(run.levels)))):
        return
    has_lines = start is None and run.task.line_shop is not None and _begin_with_lines(run, run.task.line_shop)
    if run.shop.promised:
        make_room(run)
    if not run.best.costs:
        _find_allowed_plan(run, enumeration.is_complete)
    if not run.shop.promised and any(level.trades_changes for level in run.task.objective):
        _fit_in(run, start, order, _FITTING_SHARE)
    budget = LevelBudget(
        run,
        new_search=lambda: RouteLevelSearch(run, keeps_old_plan=False, begins_afresh=not has_lines),
        prove=lambda _level, iterations, _is_lead: enumeration.take_turn(iterations),
        size=max(len(run.work.jobs), len(run.work.keys) // 2, _LEAST_SIZE),
        is_warm=start is not None,
    )
    budget.run_rounds()


def _first_orders(layout: Layout) -> list[Numbers]:
    """Returns orders of the jobs: by due date, by when they must start, and by release with the longest first.

    Without due dates, it returns only the last of these.
    """
    sites = layout.sites[np.arange(len(layout.jobs)), layout.sites["is_open"].argmax(axis=1)]
    job = layout.operations["job"]
    times = layout.choices["time"][layout.first_choice[sites["offset"][job] + np.arange(len(job))]]
    work = np.bincount(job, times, len(layout.jobs))
    orders = [np.lexsort((-work, sites["release"]))]
    if (sites["due"] != NO_DUE).any():
        due = inherited(layout, sites["due"], work[job]).due
        by_date = np.argsort(np.maximum(due, sites["release"] + work), kind="stable")
        orders = [by_date, np.argsort(np.maximum(due - work, sites["release"]), kind="stable"), *orders]
    return orders


def _find_allowed_plan(run: RouteRun, is_hopeless: bool) -> None:
    """Anneals until a plan has nothing that is forbidden, or raises NoSchedule.

    Forbidden changeovers come before all levels, so any round drives them out. If `is_hopeless`, it is proven that
    there is no such plan, and one round only finds a near one for the message.
    """
    task = run.task
    iterations = _FIRST_ITERATIONS_TO_ALLOW
    begun = run.iterations
    if task.max_iterations:
        run.task = replace(task, max_iterations=begun + max(task.max_iterations, _LEAST_ITERATIONS_TO_ALLOW))
        run.stopped_by = None if run.stopped_by == "max_iterations" else run.stopped_by
    search = RouteLevelSearch(run, keeps_old_plan=False, begins_afresh=True)
    while not (run.best.costs or run.is_spent() or (is_hopeless and run.iterations > begun)):
        search.anneal(HOT, iterations, 0, 1)
        iterations += iterations // 2
    if not run.best.costs:
        nearest = run.with_frozen(run.nearest)
        if changeovers := [text for *_, text in forbidden_changeovers(run.shop, nearest)]:
            raise no_schedule(changeovers, is_proven=is_hopeless)
        verdict = "there is no schedule" if is_hopeless else "the search ended before it found a schedule"
        causes = listing((text for _, text in stranded_operations(run.shop, nearest)), 3)
        raise NoSchedule([Fault("", f"{verdict}; in the nearest one, {causes}")])
    if task.max_iterations:
        run.task = task
        run.iterations = begun
        run.stopped_by = run.stopped_by if run.stopped_by == "request" else None


def _fit_in(run: RouteRun, start: Steps | None, order: Numbers, share: float) -> None:
    """Searches the best places for new work while no other moves, with this share of the budget.

    It comes first because a search that moves other work to mend a bad place rarely finds its way back.
    """
    new = int((run.layout.operations["old_unit"] < 0).sum())
    if new and start is not None:
        run.level = run.leading_level
        search = RouteLevelSearch(run, keeps_old_plan=True, begins_afresh=False)
        search.anneal_from(run.appended(order, start), HOT, _FITTING_ITERATIONS * new, 0, share)


def _begin_with_lines(run: RouteRun, shop: LineShop) -> bool:
    """Runs the engine for lines and offers its best plan. Returns whether it found one.

    One order for all machines of a factory is a plan here too, and the search for those is far quicker.
    """
    iterations = run.task.max_iterations and 1 + int(_LINE_SHARE * (run.task.max_iterations - run.iterations - 1))
    seconds = run.deadline(_LINE_SHARE) - run.seconds
    task = replace(run.task, shop=shop, time_limit=seconds, max_iterations=iterations, target_gap=0, tie_breaks=[])
    lines = LineRun(task, open_part(shop), time.monotonic(), lambda: run.is_spent() or run.is_reached(0), lambda: None)
    with suppress(NoSchedule):
        search_lines(lines, None)
        plan = lines.with_frozen(lines.best.plan)
        steps = [[placed.step for placed in floor.planned] for floor in floors_after(run.shop, plan)]
        run.offer(run.plan_of(steps))
    run.iterations += lines.iterations
    return bool(lines.best.costs)
