"""Tests every goal, level and bound against plain enumeration."""

from fractions import Fraction

import pytest

from migsched import InvalidRequest, solve
from migsched.shop.lines.bounds import quick_bounds
from migsched.shop.objective import goal_units
from migsched.shop.task import read_task
from tests.plain import assert_valid, every_plans_goals, plain_goals, plain_levels, plain_values
from tests.shops import GOALS, job, random_request, request_for, with_goals, with_sites


def as_shown(amounts):
    return [int(amount) if amount == int(amount) else float(amount) for amount in amounts]


def assert_reports_its_plan(request, solution):
    schedule, goals, levels = solution.schedule(), plain_goals(request, solution.plan), plain_levels(request)
    assert_valid(request["problem"], schedule, solution.gantt())
    assert [schedule.get(goal, 0) for goal in GOALS] == as_shown(goals.values())
    assert [level["value"] for level in schedule["objective"]] == as_shown(plain_values(levels, goals))
    assert [list(level["weights"].values()) for level in schedule["objective"]] == [
        as_shown(level.values()) for level in levels
    ]
    last = schedule["search"]["history"][-1]
    assert (last["value"], last["makespan"]) == (solution.value, solution.makespan)


@pytest.mark.parametrize("seed", range(640))
def test_small_shops_are_proven_on_every_level(seed):
    scale = 10**9 if seed % 8 == 0 else 1
    sizes = {"jobs": 8, "machines": 1} if seed in (22, 32, 242, 256) else {}
    request = with_goals(random_request(seed, scale=scale, **sizes), seed, scale)
    request = with_sites(request, seed, scale) if seed >= 240 else request
    plans, levels = list(every_plans_goals(request)), plain_levels(request)
    if not plans:
        with pytest.raises(InvalidRequest, match=r"(there is no schedule without a|frozen jobs need the) forbidden"):
            solve(request)
        return
    # The limit has passed before the search begins, as it can on a busy machine.
    solution = solve({**request, "options": {**request["options"], "time_limit_seconds": 1e-9}})
    assert_reports_its_plan(request, solution)
    best = min(plain_values(levels, goals) for goals in plans)
    assert plain_values(levels, plain_goals(request, solution.plan)) == best
    assert [level["lower_bound"] for level in solution.objective] == as_shown(best)
    assert (solution.optimal, solution.gap, solution.search["stopped_by"]) == (True, 0, "optimal")
    assert solution.lower_bound == min(goals["makespan"] for goals in plans)

    shop = read_task(request).shop
    units = goal_units(shop.tick_millionths, shop.weight_millionths)
    for goal, bound in zip(GOALS, quick_bounds(shop), strict=True):
        assert bound * units[goal] <= min(goals[goal] for goals in plans), goal


def test_the_bounds_see_a_queue():
    # Shortest first on one machine: the jobs end at 1, 3, 6 and 10. Only 3 of work fits before the due date.
    shop = read_task(request_for(*(job(time, [time], 0, due=3) for time in (1, 2, 3, 4)))).shop
    bounds = quick_bounds(shop)
    assert (bounds.flow_time, bounds.late_jobs) == (20, 2)
    assert 8 <= bounds.tardiness <= 10


def test_the_largest_times_and_weights_stay_exact():
    # The two orders of A and B differ by one part in 5 x 10^12, of a sum near 10^37.
    big = 10**12
    jobs = [
        job("B", [big], 0, weight=big - 1, due=-big),
        job("A", [big], 0, weight=big, due=-big),
        job("C", [1], 0, weight=1e-6),
    ]
    solution = solve(request_for(*jobs, options={"objective": [{"tardiness": big, "makespan": 1e-6}]}))
    assert (solution.plan, solution.optimal) == ({"F1": ["A", "B", "C"]}, True)
    assert solution.schedule()["tardiness"] == big * 2 * big + (big - 1) * 3 * big
    assert solution.value == float(big * solution.schedule()["tardiness"] + Fraction(2 * big + 1, 10**6))
