"""Sequences to times."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from migsched import solve
from tests.evaluating import evaluated
from tests.plain import plain_end, plain_operations
from tests.shops import job, random_request, request_for, with_goals

A = job("A", family="red")
COLOURS = {"families": ["red", "white"], "times": [[0, 1], [2, 0]]}


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.decimals(0, 10**7, places=6), min_size=1, max_size=8))
def test_decimals_add_up_exactly(times):
    request = request_for(*(job(number, [float(time)], 0) for number, time in enumerate(times)))
    solution = evaluated(request, *range(len(times)))
    assert (Decimal(repr(solution.makespan)), solution.warnings) == (sum(times), [])


def test_a_setup_stands_just_before_a_released_job():
    request = request_for({**A, "release": 10}, setups=[{**COLOURS, "initial": [3, 3]}])
    bars = evaluated(request, "A").gantt()["factories"][0]["lanes"][0]["bars"]
    assert [(bar["kind"], bar["start"], bar["end"]) for bar in bars] == [("setup", 7, 10), ("processing", 10, 11)]


def test_just_in_time_makes_no_part_days_early():
    # The assembly is the bottleneck: it takes the jobs at 10, 250 and 490.
    request = request_for(*(job(name, [10], 240) for name in "ABC"), options={"timing": "just_in_time"})
    jobs = evaluated(request, "A", "B", "C").schedule()["jobs"]
    assert [(one["start"], one["end"]) for one in jobs] == [(0, 250), (240, 490), (480, 730)]


@pytest.mark.parametrize("seed", range(40))
def test_just_in_time_moves_no_assembly_and_leaves_no_slack(seed):
    request = random_request(seed)
    solution = solve({**request, "options": {"timing": "just_in_time"}})
    for factory, chart in zip(request["problem"]["factories"], solution.gantt()["factories"], strict=True):
        earliest = {
            (name, resource): times
            for name, resource, *times in plain_operations(request["problem"], factory, solution.plan[factory["id"]])
        }
        *machines, assembly = chart["lanes"]
        assembled_from = {bar["job"]: bar["start"] for bar in assembly["bars"]}
        assert all(start == earliest[name, "assembly"][1] for name, start in assembled_from.items())
        for lane in machines:
            following = float("inf")
            for bar in reversed(lane["bars"]):
                setup, start, end = earliest[bar["job"], lane["resource"]]
                if bar["kind"] == "setup":
                    assert (bar["start"], bar["end"]) == (following - setup, following)
                else:
                    is_frozen = bar["job"] in factory.get("frozen", [])
                    assert bar["end"] == (end if is_frozen else min(following, assembled_from[bar["job"]]))
                    assert bar["end"] - bar["start"] == end - start
                following = bar["start"]


@pytest.mark.parametrize("seed", range(40))
def test_tardiness_if_next_is_that_of_the_best_factory(seed):
    request = with_goals(random_request(seed), seed)
    problem, planned = request["problem"], {one["id"]: one for one in solve(request).schedule()["jobs"]}
    frozen = {name for factory in problem["factories"] for name in factory.get("frozen", [])}
    for one in problem["jobs"]:
        ends = [
            plain_end(problem, factory, [*factory.get("frozen", []), one["id"]])
            for factory in problem["factories"]
            if factory["id"] in one.get("factories", [factory["id"]])
        ]
        end = planned[one["id"]]["end"] if one["id"] in frozen else min(ends)
        assert planned[one["id"]].get("tardiness_if_next") == (max(0, end - one["due"]) if "due" in one else None)
