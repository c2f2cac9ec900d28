"""The odds of being on time, and the margins that the search plans for them."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from benchmarks.plants.shops import order_book
from migsched import InvalidRequest, risk, solve
from migsched.shop.task import read_evaluation
from migsched.shop.timing.whole_plan import floors_after
from migsched.simulating.scatter import Scatter, simulated_ends
from tests.answers.plans import earliest_plan, plain_ends, plans_in_a_row
from tests.replanning.checks import WEEK, planned, replanned
from tests.routes.shops import evaluated, routed, shop_of, step
from tests.shops import job

SIGMA = math.sqrt(math.log(1 + 0.25**2))
LOG_OF_FACTOR = NormalDist(-(SIGMA**2) / 2, SIGMA)


class InSixteenths(Scatter):
    """The plain timing compares times for equality, so they must be exact in floats."""

    def factors(self, shop, placed):
        return np.ceil(16 * super().factors(shop, placed)) / 16


def odds(request, solution, **arguments):
    return {one["id"]: one for one in risk(request, solution, **arguments)["jobs"]}


@pytest.mark.parametrize("time", [2, 100])
def test_one_operation_has_the_odds_of_a_lognormal_time(time):
    answer = risk(*planned(job("A", [time], 0, due=time, weight=3), uncertainty=0.25))
    (one,) = answer["jobs"]
    assert one["on_time"] == pytest.approx(LOG_OF_FACTOR.cdf(0), abs=0.04)
    assert [one["end_p50"], one["end_p90"]] == pytest.approx(
        [time * math.exp(LOG_OF_FACTOR.inv_cdf(share)) for share in (0.5, 0.9)], rel=0.03
    )
    assert answer["tardiness"] == pytest.approx(3 * time * (2 * NormalDist().cdf(SIGMA / 2) - 1), rel=0.12)


def test_an_overrun_past_the_end_of_the_shift_goes_on_the_next_morning():
    request = shop_of(routed("A", step("saw", 420), due="2027-01-04"), calendar=WEEK, uncertainty=0.25)
    one = odds(request, solve(request))["A"]
    assert one["on_time"] == pytest.approx(LOG_OF_FACTOR.cdf(math.log(480 / 420)), abs=0.04)
    assert (one["end_p50_at"][:13], one["end_p90_at"][:13]) == ("2027-01-04T14", "2027-01-05T09")


def test_an_operations_own_uncertainty_holds_unless_another_is_asked_for():
    request = shop_of(routed("A", step("saw", 60, uncertainty=0)), routed("B", step("mill", 60)), uncertainty=0.5)
    solution = solve(request)
    assert [one["end_p90"] > 60 for one in odds(request, solution).values()] == [False, True]
    assert [one["end_p90"] > 60 for one in odds(request, solution, uncertainty=0.1).values()] == [True, True]
    assert odds(request, solution, seed=1) == odds(request, solution, seed=1) != odds(request, solution, seed=2)
    with pytest.raises(InvalidRequest, match="from 0 to 2"):
        risk(request, solution, uncertainty=25)


def test_only_what_is_left_of_running_work_scatters():
    request, new = replanned(*planned(job("A", [1000], 0), uncertainty=0.25), 990)
    assert odds(request, new)["A"]["end_p90"] == pytest.approx(990 + 10 * math.exp(LOG_OF_FACTOR.inv_cdf(0.9)), abs=0.5)


def test_work_that_the_timing_postpones_is_not_begun_sooner():
    request, solution = planned(job("A", [100], 0, due=1000), uncertainty=0.25, options={"timing": "latest"})
    assert odds(request, solution)["A"]["on_time"] == pytest.approx(LOG_OF_FACTOR.cdf(0), abs=0.04)


@pytest.mark.parametrize("seed", range(300))
def test_without_uncertainty_the_simulation_is_the_plan(seed):
    for request, solution in plans_in_a_row(seed):
        answer = risk(request, solution)
        assert [(one["end_p50"], one["end_p90"]) for one in answer["jobs"]] == [
            (one["end"], one["end"]) for one in solution.schedule()["jobs"]
        ]
        assert answer["tardiness"] == pytest.approx(solution.tardiness or 0)
        assert "no time is uncertain" in answer["warnings"][0]


@pytest.mark.parametrize("seed", range(150))
def test_each_sample_agrees_with_the_plain_timing(seed):
    request, solution = earliest_plan(seed)
    task, plan = read_evaluation({"problem": request["problem"], "plan": solution.plan})
    shop, scatter = task.shop, InSixteenths(4, seed, 0.4)
    placed = (one for floor in floors_after(shop, plan) for one in floor.placed)
    factors = {(shop.jobs[one.job], one.times.id): scatter.factors(shop, one) for one in placed}
    ends = {
        shop.jobs[one.job]: one.ends * shop.tick_millionths / 1e6
        for one in simulated_ends(shop, plan, "earliest", scatter)
    }
    for sample in range(scatter.samples):
        plain = plain_ends(
            request["problem"], solution.plan, lambda *own, at=sample: own[2] * factors.get(own[:2], np.ones(4))[at]
        )
        # Work that may not pause, and has missed the last stretch for it, ends weeks later in both.
        assert {name: min(own[sample], 600) for name, own in ends.items()} == pytest.approx(
            {name: min(end, 600) for name, end in plain.items()}
        )


@pytest.mark.parametrize("sequencing", ["per_factory", "per_machine"])
def test_of_two_plans_without_lateness_the_safer_is_chosen(sequencing):
    """The short job first ends both sooner on average, but the long one then ends just on its date."""
    jobs = job("short", [20], 0, due=900), job("long", [100], 0, due=120)
    orders = [
        planned(*jobs, sequencing=sequencing, uncertainty=share)[1].schedule()["factories"][0]["sequence"]
        for share in (0, 0.25)
    ]
    assert orders == [["short", "long"], ["long", "short"]]


def test_a_margin_costs_no_planned_lateness():
    """B first would be safer for B, which weighs more, but A would be late."""
    jobs = job("A", [5], 0, due=100), job("B", [100], 0, due=105, weight=50)
    assert planned(*jobs, uncertainty=0.25)[1].tardiness == 0


@pytest.mark.parametrize("seed", range(1, 9))
def test_margins_cut_the_expected_tardiness_of_a_book(seed):
    request = order_book("families", 20, 3, 2, seed) | {"options": {"seed": seed, "max_iterations": 300}}
    latest = max(one["end"] - one["due"] for one in solve(request).schedule()["jobs"])
    for one in request["problem"]["jobs"]:
        one["due"] += latest + 60
    plain, careful = solve(request), solve(request | {"problem": request["problem"] | {"uncertainty": 0.25}})
    expected = [risk(request, one, uncertainty=0.25, seed=99)["tardiness"] for one in (plain, careful)]
    # Two minutes over all 20 orders are as good as none, and the search does not chase them.
    assert (careful.tardiness <= plain.tardiness, expected[1] < max(expected[0] / 3, 2)) == (True, True)
    assert careful.search["iterations"] <= 300


@pytest.mark.parametrize("seed", range(100))
def test_any_request_with_uncertainty_gets_a_plan_that_evaluates_to_itself(seed):
    for request, _ in plans_in_a_row(seed):
        options = request["options"] | {"keep_plan": False, "max_iterations": 12}
        solution = solve(uncertain := {"problem": request["problem"] | {"uncertainty": 0.3}, "options": options})
        assert evaluated(uncertain, solution.plan).goals == solution.goals
