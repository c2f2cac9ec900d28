"""Tests algorithms and bounds against plain enumeration, on small shops that mix every field."""

import time

import numpy as np
import pytest

from migsched import InvalidRequest, solve
from migsched.shop.lines.bounds import quick_bounds
from migsched.shop.lines.frozen import open_part
from migsched.shop.task import read_task
from migsched.shop.ticks import time_of
from migsched.solver.lines.auto.guidance import busy_weights
from migsched.solver.lines.construction import dispatched
from migsched.solver.lines.feasible_start import allowed_plan
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.milp import search_model
from migsched.solver.lines.proofs.exact.proving import exact_steps
from migsched.solver.lines.proofs.relaxation import Relaxation
from tests.plain import assert_valid, every_plans_goals, plain_optimum
from tests.shops import random_request, with_goals, with_sites


def solved(request, **options):
    solution = solve({**request, "options": {"seed": 1, **options}})
    assert_valid(request["problem"], solution.schedule(), solution.gantt())
    return solution


def started_run(request):
    """Returns a run with a poor first plan and no bound, so that the method under test does all the work."""
    task = read_task({**request, "options": {"time_limit_seconds": 60, **request["options"]}})
    part = open_part(task.shop)
    if not part.shop.jobs:
        pytest.skip("every job is frozen")
    run = LineRun(task, part, time.monotonic(), lambda: False, lambda: None)
    run.offer(dispatched(run, np.arange(len(part.shop.jobs))))
    if not run.best.costs:
        run.offer(allowed_plan(run, None))
    return run


def solve_exactly(run):
    for _ in exact_steps(run, busy_weights(run.shop)):
        pass


@pytest.mark.parametrize("seed", range(200))
def test_auto_proves_the_optimum_and_no_bound_exceeds_it(seed):
    request = random_request(seed, scale=10**9 if seed % 10 == 0 else 1)
    optimum = plain_optimum(request["problem"])
    solution = solved(request, max_iterations=10_000)
    assert (solution.makespan, solution.optimal, solution.search["stopped_by"]) == (optimum, True, "optimal")
    by_mig = solved(request, algorithm="mig", max_iterations=5)
    assert by_mig.lower_bound <= optimum <= by_mig.makespan
    shop = read_task(request).shop
    assert time_of(quick_bounds(shop).makespan, shop.tick_millionths) <= optimum


@pytest.mark.parametrize("seed", range(1000, 1100))
def test_each_proof_alone_agrees_with_enumeration(seed):
    request = random_request(seed, jobs=2 + seed % 4)
    optimum = plain_optimum(request["problem"])
    for method in (solve_exactly, search_model):
        run = started_run(request)
        if not run.is_over():
            method(run)
        assert [
            time_of(ticks, run.shop.tick_millionths) for ticks in (run.best.goals.makespan, run.bounds.makespan)
        ] == [optimum] * 2
    run = started_run(request)
    Relaxation(run).tighten(1)
    assert time_of(run.bounds.makespan, run.shop.tick_millionths) <= optimum


@pytest.mark.parametrize("seed", range(150))
def test_each_proof_holds_where_sites_differ(seed):
    request = with_sites(random_request(seed, jobs=3 + seed % 3, machines=1 + seed % 2), seed)
    if not (plans := list(every_plans_goals(request))):
        pytest.skip("there is no schedule")
    optimum = min(goals["makespan"] for goals in plans)
    run = started_run({**request, "options": {"objective": ["makespan"]}})
    Relaxation(run).tighten(1)
    assert time_of(run.bounds.makespan, run.shop.tick_millionths) <= optimum
    solve_exactly(run)
    assert {time_of(ticks, run.shop.tick_millionths) for ticks in (run.best.goals.makespan, run.bounds.makespan)} == {
        optimum
    }


@pytest.mark.parametrize("algorithm", ["mig", "milp"])
@pytest.mark.parametrize("seed", range(20))
def test_the_papers_algorithms_report_the_true_shop_where_jobs_skip_machines(seed, algorithm):
    request = random_request(seed, jobs=4, machines=3)
    for number, one in enumerate(request["problem"]["jobs"]):
        one["processing"][(seed + number) % 3] = None
    solution = solved(request, algorithm=algorithm, max_iterations=50)
    assert solution.lower_bound <= plain_optimum(request["problem"]) <= solution.makespan
    assert any("skipped" in warning and "auto" in warning for warning in solution.warnings)
    assert solution.schedule()["final"]


@pytest.mark.parametrize("seed", range(30))
def test_larger_shops_break_no_constraint_where_sites_differ(seed):
    request = random_request(seed, jobs=40, machines=[1, 4, 11][seed % 3])
    for factory in request["problem"]["factories"] if seed % 2 else []:
        factory.pop("frozen", None)
    request = with_goals(with_sites(request, seed), seed)
    try:
        solution = solved(request, **request["options"], max_iterations=40, threads=1 + seed % 2)
    except InvalidRequest as error:
        assert "the frozen jobs need" in str(error)
        return
    assert solution.search["history"][-1]["makespan"] == solution.makespan


@pytest.mark.parametrize("seed", range(20))
def test_milp_claims_no_more_than_it_can_tell_apart(seed):
    request = random_request(seed, jobs=4, scale=10**7)
    optimum, solution = plain_optimum(request["problem"]), solved(request, algorithm="milp", time_limit_seconds=60)
    assert solution.lower_bound <= optimum <= solution.makespan <= optimum * 1.0001


@pytest.mark.parametrize("algorithm", ["auto", "mig"])
@pytest.mark.parametrize("seed", range(12))
def test_larger_shops_break_no_constraint(seed, algorithm):
    request = random_request(seed, jobs=40, machines=[1, 8, 17][seed % 3])
    solution = solved(
        request, algorithm=algorithm, max_iterations=40 if algorithm == "auto" else 1, threads=1 + seed % 2
    )
    assert solution.search["history"][-1]["makespan"] == solution.makespan
