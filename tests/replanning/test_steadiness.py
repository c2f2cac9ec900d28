"""What a change costs, and what that does to a plan."""

import random

import pytest

from migsched import replan, solve
from tests.replanning.checks import assert_past_kept, planned, replanned
from tests.shops import job

PRICE, SITE_PRICE = 5, 20  # where jobs take 100


def weights(solution):
    return [level["weights"] for level in solution.objective]


def test_the_price_comes_from_the_shops_times_and_is_made_anew_from_the_old_goals():
    def twice(scale):
        jobs = [job(name, [100 * scale], scale) for name in "ABCD"]
        request, first = replanned(*planned(*jobs, factories=2), scale)
        _, second = replanned(request, first, 2 * scale, jobs=[job("E", [100 * scale], scale, due=900 * scale)])
        return weights(first), weights(second)

    (first,), (second,) = twice(1)
    assert (first["makespan"], first["changes"], first["site_changes"]) == (1, PRICE, SITE_PRICE)
    assert (second["tardiness"], second["changes"], second["late_jobs"]) == (1, PRICE, 10 * PRICE)
    assert twice(100)[0] == [first | {"changes": 100 * PRICE, "site_changes": 100 * SITE_PRICE}]


def test_the_callers_goals_and_price_carry_over():
    old = planned(
        *(job(name, [100], 1) for name in "ABCD"), options={"objective": ["setup_time"], "timing": "just_in_time"}
    )
    request, new = replanned(*old, 1, name="second", options={"seed": 7})
    assert weights(new) == [{"setup_time": 1, "changes": PRICE, "site_changes": SITE_PRICE}]
    request, new = replanned(request, new, 2, options={"objective": [{"makespan": 1, "changes": 3}]})
    request, new = replanned(request, new, 3, jobs=[job("E")])
    assert weights(new) == [{"makespan": 1, "changes": 3}]
    assert (request["name"], request["options"]["seed"], request["options"]["timing"]) == ("second", 7, "just_in_time")


@pytest.mark.parametrize("algorithm", ["mig", "milp"])
def test_the_papers_algorithms_give_way_to_auto_unless_they_are_asked_for(algorithm):
    old = planned(*(job(name, [10], 1) for name in "ABC"), options={"algorithm": algorithm})
    _, new = replanned(*old, 5, jobs=[job("D")])
    assert (new.search["algorithm"], len(new.warnings)) == ("auto", 1)
    _, new = replanned(*old, 5, jobs=[job("D")], options={"algorithm": algorithm})
    assert new.search["algorithm"] == algorithm
    assert_past_kept(old[1], new, 5)


def sixty_orders(seed):
    draw = random.Random(seed)
    times = ([draw.randint(60, 180) for _ in "ab"] for _ in range(60))
    jobs = [job(f"J{n}", own, draw.randint(40, 100), family=draw.choice("rgbwy")) for n, own in enumerate(times)]
    return planned(*jobs, factories=3, setups=[{"default": 30}])


@pytest.mark.parametrize("seed", range(3))
def test_one_new_order_moves_few_jobs_and_costs_little(seed):
    request, old = sixty_orders(seed)
    news = {"jobs": [job("NEW", [120, 120], 70, family="r")]}
    new, free = (replanned(request, old, 60, **news, options=options)[1] for options in ({}, {"objective": None}))
    assert sum(one not in new.plan[site] for site, jobs in old.plan.items() for one in jobs) <= 4
    assert new.makespan <= 1.04 * free.makespan


@pytest.mark.parametrize("seed", range(3))
def test_an_urgent_order_is_on_time_if_it_can_be(seed):
    request, old = sixty_orders(seed)
    rush = job("RUSH", [120, 120], 70, family="x", due=0)
    earliest = solve(replan(request, old, {"now": 500, "jobs": [rush]})).schedule()["jobs"]
    due = next(one["tardiness_if_next"] for one in earliest if one["id"] == "RUSH")
    assert replanned(request, old, 500, jobs=[rush | {"due": due}])[1].schedule()["tardiness"] == 0


def test_only_inserting_finds_the_place_that_keeps_everyone_on_time():
    old = planned(*(job(name, [10], 1, due=due) for name, due in zip("ABCD", (11, 21, 41, 51), strict=True)))
    _, new = replanned(*old, 1, jobs=[job("NEW", [10], 1, due=31)], options={"keep_plan": True})
    assert new.plan == {"F1": ["A", "B", "NEW", "C", "D"]}
