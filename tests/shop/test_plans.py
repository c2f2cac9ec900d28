"""A caller's plan, to evaluate or to start from."""

import pytest

from migsched import InvalidRequest, solve
from migsched.shop.task import read_evaluation
from tests.shops import job, request_for

A, B = job("A", family="red"), job("B", family="white")


def test_evaluate_lists_everything_that_is_wrong_with_a_plan():
    factories = [{"id": "x", "frozen": ["B"]}, {"id": "y"}]
    problem = request_for({**A, "factories": ["y"]}, B, job("C"), factories=factories)["problem"]
    with pytest.raises(InvalidRequest) as raised:
        read_evaluation({"problem": problem, "plan": {"x": ["A", "B", "Z"], "y": ["B"], "z": []}})
    assert {fault.pointer: fault.detail for fault in raised.value.faults} == {
        "/plan/x/0": "job A may not be made in x",
        "/plan/x/2": "there is no job Z",
        "/plan/y/0": "job B is planned twice: in x and in y",
        "/plan/z": "there is no factory z",
        "/plan/x": "factory x must start with its frozen jobs, in order: B",
        "/plan": "the plan lacks job C",
    }


def test_an_old_plan_gives_way_to_the_problem():
    factories = [{"id": "x", "frozen": ["B"]}, {"id": "y"}]
    request = request_for(
        {**A, "factories": ["y"]}, B, factories=factories, options={"initial_plan": {"x": ["A"], "y": ["B"]}}
    )
    solution = solve(request)
    assert (solution.plan, len(solution.warnings)) == ({"x": ["B"], "y": ["A"]}, 2)
