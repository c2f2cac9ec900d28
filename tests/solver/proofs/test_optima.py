"""Algorithms and bounds against plain enumeration, on small shops that mix every field."""

import time

import numpy as np
import pytest

from migsched import solve
from migsched.schedule.frozen import open_part
from migsched.shop.bounds import quick_bounds
from migsched.shop.task import read_task
from migsched.shop.ticks import time_of
from migsched.solver.construction import dispatched
from migsched.solver.kernels.plant import lay_out
from migsched.solver.milp import search_model
from migsched.solver.proofs.exact import exact_steps
from migsched.solver.proofs.relaxation import Relaxation
from migsched.solver.run import Run
from tests.shops import assert_valid, plain_optimum, random_request


def solved(request, **options):
    solution = solve({**request, "options": {"seed": 1, **options}})
    assert_valid(request["problem"], solution.schedule(), solution.gantt())
    return solution


def started_run(request):
    """A run with a poor first plan and no bound, so that the method under test does all the work."""
    task = read_task({**request, "options": {"time_limit_seconds": 60, **request["options"]}})
    part = open_part(task.shop)
    if not part.shop.jobs:
        pytest.skip("every job is frozen")
    run, plant = Run(task, part, time.monotonic(), lambda: False, lambda: None), lay_out(part.shop)
    run.offer(dispatched(part.shop, plant, np.arange(plant.jobs)))
    return run, plant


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
    for method in (lambda run: list(exact_steps(run)), search_model):
        run, _ = started_run(request)
        if not run.is_over():
            method(run)
        assert [
            time_of(ticks, run.shop.tick_millionths) for ticks in (run.best.goals.makespan, run.bounds.makespan)
        ] == [optimum] * 2
    run, plant = started_run(request)
    Relaxation(run, plant).tighten(1)
    assert time_of(run.bounds.makespan, run.shop.tick_millionths) <= optimum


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
