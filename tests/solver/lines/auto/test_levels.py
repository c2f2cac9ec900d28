"""Tests the search, where a shop is too large to be solved exactly."""

import math
import random

import pytest

from migsched import solve
from migsched.shop.task import read_task
from migsched.solver import solve_task
from migsched.solver.lines.auto import level_search, search
from migsched.solver.lines.auto.bundling import plan_by_bundles
from tests.plain import plain_goals, plain_levels, plain_values
from tests.seeds import ALL_SEEDS
from tests.shops import job, random_request, request_for, with_goals
from tests.solver.lines.proofs.test_goals import assert_reports_its_plan


def bounded(request, **options):
    return {**request, "options": {**request["options"], "seed": 1, "time_limit_seconds": 600, **options}}


def values_of(request, solution):
    return plain_values(plain_levels(request), plain_goals(request, solution.plan))


def test_the_search_finds_what_the_exact_method_proves(monkeypatch):
    seeds = range(60 if ALL_SEEDS else 10)
    requests = [bounded(with_goals(random_request(seed, jobs=7), seed), max_iterations=200) for seed in seeds]
    optima = [values_of(request, solve(request)) for request in requests]
    monkeypatch.setattr(search, "MAX_ENUMERATED_JOBS", 0)
    missed = []
    for seed, (request, optimum) in enumerate(zip(requests, optima, strict=True)):
        solution = solve(request)
        assert_reports_its_plan(request, solution)
        assert solution.objective[0]["lower_bound"] <= float(optimum[0])
        missed += [seed] * (values_of(request, solution) != optimum)
    assert len(missed) <= math.ceil(len(seeds) / 20), missed


@pytest.mark.parametrize("seed", range(40))
def test_any_objective_gets_a_true_report(seed):
    scale = 10**9 if seed % 4 == 0 else 1
    request = with_goals(random_request(seed, jobs=[12, 30][seed % 2], scale=scale), seed, scale)
    request = bounded(request, max_iterations=60, threads=1 + seed % 3 // 2)
    solution = solve(request)
    assert_reports_its_plan(request, solution)
    assert solve(request).plan == solution.plan


@pytest.mark.parametrize("seed", range(10))
def test_a_resumed_search_loses_nothing_on_any_level(seed):
    request = with_goals(random_request(seed, jobs=30), seed)
    earlier = solve(bounded(request, max_iterations=50))
    resumed = solve_task(read_task(bounded(request, max_iterations=earlier.search["iterations"] + 3)), earlier=earlier)
    assert_reports_its_plan(request, resumed)
    assert values_of(request, resumed) <= values_of(request, earlier)


def test_the_largest_times_and_weights_claim_no_false_proof():
    big = 10**12
    jobs = [job(n, [big - n], n, weight=big - 7 * n, due=big * (n % 3 - 1), family=f"c{n % 3}") for n in range(12)]
    objective = ["late_jobs", {"tardiness": big, "makespan": 1e-6}, "setup_time", {"flow_time": big, "makespan": 1e-6}]
    request = request_for(*jobs, factories=2, setups=[{"default": big}], options={"objective": objective})
    solution = solve(bounded(request, max_iterations=200))
    assert all(level["lower_bound"] <= level["value"] for level in solution.objective)
    assert solution.objective[1]["lower_bound"] < solution.objective[1]["value"]


def test_fewest_late_jobs_is_not_least_tardiness():
    # One machine; all are due at 100. Ten short jobs fit if the long one, which weighs as three, is given up.
    jobs = [job("LONG", [100], 0, due=100, weight=3), *(job(n, [10], 0, due=100 + n) for n in range(10))]
    schedule = solve(bounded(request_for(*jobs), objective=["late_jobs", "tardiness"], max_iterations=100)).schedule()
    assert (schedule["late_jobs"], schedule["tardiness"], schedule["jobs"][-1]["id"]) == (3, 300, "LONG")


@pytest.mark.parametrize("seed", range(3))
def test_late_jobs_on_one_machine_come_near_the_knapsacks_optimum(seed):
    draw = random.Random(seed)
    jobs = [
        job(n, [draw.randint(1, 100)], 0, due=draw.randint(600, 1800), weight=draw.randint(1, 10)) for n in range(60)
    ]
    on_time = {0: 0}  # the most weight, by the time that it takes: Lawler and Moore
    for one in sorted(jobs, key=lambda one: one["due"]):
        for taken, weight in list(on_time.items()):
            if (end := taken + one["processing"][0]) <= one["due"]:
                on_time[end] = max(on_time.get(end, 0), weight + one["weight"])
    least = sum(one["weight"] for one in jobs) - max(on_time.values())
    solution = solve(bounded(request_for(*jobs), objective=["late_jobs"], max_iterations=600))
    assert solution.objective[0]["lower_bound"] <= least <= solution.value <= 1.04 * least


@pytest.mark.parametrize("seed", range(8))
def test_no_single_job_has_a_better_place_on_any_level(seed):
    request = with_goals(random_request(seed, jobs=14, machines=2), seed)
    solution, levels = solve(bounded(request, max_iterations=600)), plain_levels(request)
    frozen = {factory["id"]: factory.get("frozen", []) for factory in request["problem"]["factories"]}
    for one in (one for one in request["problem"]["jobs"] if not any(one["id"] in names for names in frozen.values())):
        rest = {factory: [name for name in line if name != one["id"]] for factory, line in solution.plan.items()}
        for factory in one.get("factories", rest):
            for at in range(len(frozen[factory]), len(rest[factory]) + 1):
                moved = {**rest, factory: [*rest[factory][:at], one["id"], *rest[factory][at:]]}
                assert plain_values(levels, plain_goals(request, moved)) >= values_of(request, solution)


def test_a_price_on_changes_keeps_most_of_the_plan():
    request = random_request(3, jobs=60, machines=3, running=False)
    plan = solve(bounded(request, objective=["flow_time"], max_iterations=5)).plan
    free, held = (
        solve(bounded(request, initial_plan=plan, objective=[level], max_iterations=300)).schedule()
        for level in ("flow_time", {"flow_time": 1, "changes": 10**6})
    )
    assert held["changes"] == 0 < free["changes"]
    assert free["flow_time"] < held["flow_time"]


@pytest.mark.parametrize("seed", range(4))
def test_bundles_keep_every_job_and_restriction(monkeypatch, seed):
    jobs = [job(f"J{n}", [10 + n % 7], 3, family="abc"[n % 3], due=6 * n, weight=n % 4) for n in range(150)]
    for one in jobs[seed::11]:
        one["factories"] = ["F1"]
    for one in jobs[seed::13]:
        one["release"] = one.pop("due")
    setups = [
        {
            "machines": ["M1"],
            "families": list("abc"),
            "initial": [0] * 3,
            "times": [[0, 90, 90], [90, 0, 90], [90, 90, 0]],
        }
    ]
    request = request_for(*jobs, factories=[{"id": "F1"}, {"id": "F2"}], machines=["M1"], setups=setups)
    plans = []
    monkeypatch.setattr(
        level_search, "plan_by_bundles", lambda *given: plans.append(plan_by_bundles(*given)) or plans[-1]
    )
    solution = solve(bounded(request, max_iterations=100))
    assert_reports_its_plan(request, solution)
    assert solution.search["iterations"] == 100
    assert any(plan and sorted(plan[0] + plan[1]) == list(range(150)) for plan in plans)
