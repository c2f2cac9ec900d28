"""Checks random shops with every field against the plain reading."""

import json
import random
from dataclasses import replace

import pytest

from migsched import InvalidRequest, NoSchedule, solve
from migsched.shop.objective import goal_units
from migsched.shop.quick_bounds import bounds_of
from migsched.shop.task import read_task
from migsched.solver import solve_task
from tests.plain import exact, plain_levels, plain_values
from tests.routes.checks import assert_possible, assert_valid
from tests.routes.plain import every_plans_goals, is_allowed, plain_floors, plain_goals
from tests.routes.shops import evaluated, random_plan, random_routes
from tests.shops import GOALS, random_request, with_goals, with_sites


def bounded(request, iterations, **options):
    return {**request, "options": {**request["options"], "seed": 1, "max_iterations": iterations, **options}}


def solvable(seed, operations, iterations=20, **options):
    """Returns a random request that has a schedule, and its solution."""
    request = bounded(random_routes(seed, operations), iterations, **options)
    try:
        return request, solve(request)
    except NoSchedule:
        return solvable(seed + 1000, operations, iterations, **options)


def without_nevers(problem):
    return json.loads(json.dumps(problem).replace('"never"', "7"))


def has_crews(request):
    """Tells whether the shop has scarce resources.

    A crew could set a unit up out of turn, which no plan can express, so trying every plan then proves nothing.
    """
    return bool(read_task(request).shop.scarce)


def values_of(request, plan):
    return plain_values(plain_levels(request), plain_goals(request, plan))


def assert_true_report(request, solution):
    schedule, goals = solution.schedule(), plain_goals(request, solution.plan)
    assert_valid(request["problem"], schedule, solution.gantt())
    assert {goal: exact(schedule.get(goal, 0)) for goal in GOALS} == goals


@pytest.mark.parametrize("seed", range(300))
def test_any_plan_is_timed_as_the_plain_reading_says(seed):
    request = random_routes(seed, 4 + seed % 20)
    plan = random_plan(random.Random(seed), request["problem"])
    if not is_allowed(request["problem"], plan):
        with pytest.raises(InvalidRequest, match=r"the plan needs the forbidden changeover|may not pause"):
            evaluated(request, plan)
        return
    solution = evaluated(request, plan)
    assert solution.plan == plan
    assert_true_report(request, solution)

    late = evaluated({**request, "options": {**request["options"], "timing": "just_in_time"}}, plan)
    assert_possible(request["problem"], late.schedule(), late.gantt())
    assert (late.goals, late.plan) == (solution.goals, plan)
    for early, postponed in zip(solution.timeline.jobs, late.timeline.jobs, strict=True):
        assert all(one.start <= other.start for one, other in zip(early.operations, postponed.operations, strict=True))

    buffer = seed % 3 * 4
    latest = evaluated({**request, "options": {**request["options"], "timing": "latest", "buffer": buffer}}, plan)
    assert_possible(request["problem"], latest.schedule(), latest.gantt())
    assert latest.plan == plan
    moved = {job["id"]: job for job in latest.schedule()["jobs"]}
    for job in solution.schedule()["jobs"]:
        if "due" in job or "feeds" not in job:
            assert job["end"] <= moved[job["id"]]["end"] <= max(job["end"], job.get("due", 0) - buffer)


@pytest.mark.parametrize("seed", range(60))
def test_an_entry_without_a_unit_gets_the_one_that_ends_it_soonest(seed):
    request = random_routes(seed, 12)
    problem = without_nevers(request["problem"])
    for factory in problem["factories"]:
        factory.pop("frozen", None)
    plan = random_plan(random.Random(seed), problem)
    bare = {
        name: [{"job": one["job"], "operation": one["operation"]} for one in entries] for name, entries in plan.items()
    }
    chosen = evaluated({"problem": problem}, bare).plan
    whole = plain_floors(problem, chosen)
    for floor in plain_floors(problem, dict.fromkeys(plan, ())):
        for entry in chosen[floor.factory["id"]]:
            units = floor.units_for(floor.routes[entry["job"]]["operations"][entry["operation"]])
            soonest = min(floor.copy().place(entry | {"unit": unit}, whole).end for unit in units)
            assert floor.place(entry, whole).end == soonest


@pytest.mark.parametrize("seed", range(400))
def test_a_small_shop_reaches_the_enumerated_optimum_and_no_bound_exceeds_it(seed):
    request = bounded(random_routes(seed, 3 + seed % 4), 200)
    every = list(every_plans_goals(request))
    if not every:
        with pytest.raises(
            NoSchedule, match="no schedule|found a schedule" if has_crews(request) else "there is no schedule"
        ):
            solve(request)
        return
    shop = read_task(request).shop
    units = goal_units(shop.tick_millionths, shop.weight_millionths)
    for goal, bound in zip(GOALS, bounds_of(shop), strict=True):
        assert bound * units[goal] <= min(goals[goal] for goals in every), goal
    solution = solve(request)
    assert_true_report(request, solution)
    assert values_of(request, solution.plan) == min(plain_values(plain_levels(request), goals) for goals in every)
    assert solution.optimal or has_crews(request)


@pytest.mark.parametrize("seed", range(80))
def test_a_larger_shop_gets_a_true_report_that_repeats(seed):
    request, solution = solvable(seed, 20 + seed % 60, threads=1 + seed % 2)
    assert_true_report(request, solution)
    assert evaluated(request, solution.plan).gantt() == solution.gantt()
    assert solve(request).plan == solution.plan


@pytest.mark.parametrize("seed", range(80))
def test_planning_backward_makes_no_job_late_or_later(seed):
    request, early = solvable(seed, 10 + seed % 30)
    latest = solve(bounded(request, 20, timing="latest", buffer=seed % 3))
    assert_possible(request["problem"], latest.schedule(), latest.gantt())
    assert latest.goals.setup_time <= early.goals.setup_time
    tardiness = {job.id: job.tardiness for job in early.timeline.jobs}
    assert all(job.tardiness <= tardiness[job.id] for job in latest.timeline.jobs)


@pytest.mark.parametrize("seed", range(40))
def test_neither_an_initial_plan_nor_an_interrupted_search_is_lost(seed):
    request, good = solvable(seed, 40, 40)
    resumed = solve_task(
        replace(read_task(request), seed=2, max_iterations=good.search["iterations"] + 2), earlier=good
    )
    assert values_of(request, resumed.plan) <= values_of(request, good.plan)
    again = bounded(request, 1, initial_plan=good.plan)
    assert values_of(again, solve(again).plan) <= values_of(again, good.plan)


@pytest.mark.parametrize("seed", range(40))
def test_keep_plan_only_places_what_the_plan_lacks(seed):
    request, solution = solvable(seed, 30)
    request["problem"] = without_nevers(request["problem"])
    frozen = {entry["job"] for factory in request["problem"]["factories"] for entry in factory.get("frozen", [])}
    new = {job["id"] for job in request["problem"]["jobs"][::3]} - frozen
    kept = {name: [entry for entry in entries if entry["job"] not in new] for name, entries in solution.plan.items()}
    request = bounded(request, 20, initial_plan=kept, keep_plan=True)
    completed = solve(request)
    assert_true_report(request, completed)
    assert completed.schedule()["changes"] == 0


@pytest.mark.parametrize("seed", range(60))
def test_the_papers_jobs_get_the_same_times_for_the_same_plan_with_either_sequencing(seed):
    request = bounded(with_sites(with_goals(random_request(seed, jobs=3 + seed % 9), seed), seed), 10)
    request["options"] = {"seed": 1, "max_iterations": 10, "timing": ["earliest", "just_in_time"][seed % 2]}
    by_machine = {**request, "problem": {**request["problem"], "sequencing": "per_machine"}}
    try:
        lines = solve(request)
    except InvalidRequest:  # forbidden changeovers leave no schedule
        return
    routes = evaluated(by_machine, lines.plan)
    assert routes.gantt() == lines.gantt()
    for job, other in zip(routes.schedule()["jobs"], lines.schedule()["jobs"], strict=True):
        assert job.items() > other.items()
    assert solve(by_machine).schedule()["plan"].keys() == lines.plan.keys()


def test_threads_do_not_disturb_each_other():
    request, solution = solvable(7, 27, threads=2)
    assert all(solve(request).plan == solution.plan for _ in range(10))
