"""Sequences to times."""

from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from migsched import solve
from tests.evaluating import evaluated
from tests.plain import Forbidden, every_plans_goals, plain_end, plain_job, plain_latest, plain_operations, plain_pauses
from tests.shops import job, random_request, request_for, with_goals, with_sites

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


def small_request(seed):
    """From seed 40 on, its sites differ."""
    request = with_goals(random_request(seed), seed)
    request = with_sites(request, seed) if seed >= 40 else request
    if not any(every_plans_goals(request)):
        pytest.skip("there is no schedule")
    return request


@pytest.mark.parametrize("seed", range(120))
def test_just_in_time_moves_no_assembly_and_leaves_no_slack(seed):
    problem = small_request(seed)["problem"]
    solution = solve({"problem": problem, "options": {"timing": "just_in_time"}})
    jobs = {one["id"]: one for one in problem["jobs"]}
    for factory, chart in zip(problem["factories"], solution.gantt()["factories"], strict=True):
        operations = plain_operations(problem, factory, solution.plan[factory["id"]])
        earliest = {(name, resource): times for name, resource, *times in operations}
        *machines, assembly = chart["lanes"]
        assembled_from = {bar["job"]: bar["start"] for bar in assembly["bars"]}
        assert all(start == earliest[name, "assembly"][1] for name, start in assembled_from.items())
        for lane in machines:
            following, pauses = float("inf"), plain_pauses(problem, factory, lane["resource"])
            for bar in reversed(lane["bars"]):
                setup, *span = earliest[bar["job"], lane["resource"]]
                time = plain_job(problem, factory, jobs[bar["job"]])["processing"][lane["resource"]]
                if bar["kind"] == "setup":
                    span = plain_latest(pauses, following, setup)
                elif bar["job"] not in factory.get("frozen", []):
                    span = plain_latest(pauses, min(following, assembled_from[bar["job"]]), time)
                assert [bar["start"], bar["end"]] == list(span)
                following = bar["start"]


@pytest.mark.parametrize("seed", range(120))
def test_tardiness_if_next_is_that_of_the_best_factory(seed):
    request = small_request(seed)
    problem, planned = request["problem"], {one["id"]: one for one in solve(request).schedule()["jobs"]}
    frozen = {name for factory in problem["factories"] for name in factory.get("frozen", [])}
    for one in problem["jobs"]:
        late_by = []
        for factory in problem["factories"]:
            if one["id"] not in frozen and factory["id"] in one.get("factories", [factory["id"]]):
                with suppress(Forbidden):
                    end = plain_end(problem, factory, [*factory.get("frozen", []), one["id"]])
                    late_by.append(max(0, end - plain_job(problem, factory, one).get("due", end)))
        own = planned[one["id"]].get("tardiness")
        assert planned[one["id"]].get("tardiness_if_next") == (own if own is None else min(late_by, default=own))


def test_the_answers_show_the_state_of_the_floor():
    factory = {"id": "F1", "frozen": ["A"], "available_at": 2, "assembly_available_at": 7.5}
    solution = evaluated(request_for(job("A"), job("B"), factories=[factory]), "A", "B")
    assert [one.get("frozen") for one in solution.schedule()["jobs"]] == [True, None]
    assert [lane["available_at"] for lane in solution.gantt()["factories"][0]["lanes"]] == [2, 7.5]


@pytest.mark.parametrize(
    ("due", "given"),
    [
        ("2026-12-21", "2026-12-22T00:00:00+01:00"),
        ("2027-01-09T12:00", "2027-01-09T12:00:00+01:00"),
        ("2027-01-04T12:00", None),
        ("9999-12-31", None),
        (30, None),
    ],
)
def test_a_due_date_outside_working_time_comes_back_as_it_was_given(due, given):
    shifts = [{"days": ["mon", "fri"], "from": "06:00", "to": "14:00"}]
    calendar = {"start": "2027-01-04T06:00", "timezone": "Europe/Oslo", "shifts": shifts}
    (row,) = evaluated(request_for(job("A", due=due), calendar=calendar), "A").schedule()["jobs"]
    assert row.get("given_due_at") == given
