"""Reading requests: what they mean, and what is wrong with them."""

import pytest

from migsched import InvalidRequest, solve
from migsched.shop.task import read_task
from tests.shops import job, request_for

A, B = job("A", family="red"), job("B", family="white")
COLOURS = {"families": ["red", "white"], "times": [[0, 1], [2, 0]]}
CALENDAR = {"start": "2027-01-04T06:00"}


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (request_for(A, job("B", [1, 2])), "jobs/1/processing", "job B has 2 processing times, but there is 1 machine"),
        (request_for(job(7), job("7")), "jobs/1/id", "job 7 is listed twice"),
        (request_for(job("A", [-1])), "jobs/0/processing/0", "must not be negative"),
        (request_for(job("A", [True])), "jobs/0/processing/0", "not true or false"),
        (request_for(job("A", assembly="3")), "jobs/0/assembly", "job A: assembly must be a number, not text"),
        (request_for(job("A", [10**400])), "jobs/0/processing/0", "must be at most"),
        (request_for(job(1.5)), "jobs/0/id", "text or a whole number"),
        (request_for({"id": "A", "procesing": [1], "assembly": 1}), "jobs/0/procesing", "did you mean processing?"),
        (request_for({**A, "processing": {"piant": 1}}, machines=["paint"]), "jobs/0/processing/piant", "mean paint?"),
        (request_for({**A, "family": {"saw": "x"}}), "jobs/0/family/saw", "no machine saw"),
        (request_for(job("A", metadata={"x": float("nan")})), "jobs/0/metadata", "NaN"),
        (request_for(), "jobs", "must not be empty"),
        (request_for(A, factories=True), "factories", "whole number"),
        (request_for(A, factories=[{"id": "x"}, {"id": "x"}]), "factories/1/id", "listed twice"),
        (request_for(A, time_unit="days"), "time_unit", "'seconds', 'minutes' or 'hours'"),
        (request_for(A, B, setups=[{**COLOURS, "times": [[0, 1], [2]]}]), "setups/0/times/1", "row 2 has 1 times"),
        (request_for(A, B, setups=[{**COLOURS, "times": [[0]]}]), "setups/0/times", "1 x 1 cells for 2 families"),
        (request_for(A, B, setups=[{**COLOURS, "times": [[0, True], [2, 0]]}]), "setups/0/times/0/1", "true or false"),
        (request_for(A, B, setups=[{**COLOURS, "times": [[0, None], [2, 0]]}]), "setups/0/times/0/1", "red to white"),
        (request_for(A, B, setups=[{**COLOURS, "times": [[0, 10**30], [2, 0]]}]), "setups/0/times/0/1", "at most"),
        (
            request_for(A, {**A, "id": "C"}, setups=[{"families": ["red"], "times": [[-1]]}]),
            "setups/0/times/0/0",
            "2 jobs",
        ),
        (request_for(A, B, setups=[{**COLOURS, "initial": [1]}]), "setups/0/initial", "1 time for 2 families"),
        (request_for(A, job("C", family="rde"), setups=[COLOURS]), "jobs/1/family", "did you mean red?"),
        (request_for(A, setups=[COLOURS, COLOURS]), "setups/1", "in setup tables 1 and 2"),
        (request_for(A, setups=[{**COLOURS, "machines": ["M2"]}]), "setups/0/machines/0", "no machine M2"),
        (request_for(A, setups=[{**COLOURS, "default": 1}]), "setups/0", "not both"),
        (request_for(A, setups=[{"default": 1, "initial": [1]}]), "setups/0/initial", "belongs to a matrix"),
        (
            request_for(A, B, setups=[{"rules": [{"from": "red", "to": "*", "time": 1}]}]),
            "setups/0/rules",
            "white to red",
        ),
        (
            request_for(A, setups=[{"rules": [{"form": "a", "to": "b", "time": 1}]}]),
            "setups/0/rules/0/form",
            "mean from?",
        ),
        (request_for(A, factories=[{"id": "x", "frozen": ["A", "A"]}]), "factories/0/frozen/1", "frozen twice"),
        (request_for(A, factories=[{"id": "x", "frozen": ["Z"]}]), "factories/0/frozen/0", "no job Z"),
        (
            request_for({**A, "factories": ["y"]}, factories=[{"id": "x", "frozen": ["A"]}, {"id": "y"}]),
            "factories/0/frozen/0",
            "not among its factories",
        ),
        (request_for({**A, "factories": []}), "jobs/0/factories", "has no factory"),
        (
            request_for(A, factories=[{"id": "x", "machines": {"M1": {"family": "blue"}}}], setups=[COLOURS]),
            "factories/0/machines/M1/family",
            "set up for blue",
        ),
        (request_for({**A, "release": "2027-01-05"}), "jobs/0/release", "no calendar"),
        (request_for({**A, "release": "2090-01-05"}, calendar=CALENDAR), "jobs/0/release", "more than 30 years"),
        (request_for(A, calendar={**CALENDAR, "shifts": []}), "calendar/shifts", "no working time"),
        (request_for(A, calendar={**CALENDAR, "timezone": "Europe/Olso"}), "calendar/timezone", "mean Europe/Oslo?"),
        (
            request_for(A, calendar={"start": "2027-10-31T02:30", "timezone": "Europe/Oslo"}),
            "calendar/start",
            "UTC offset",
        ),
    ],
)
def test_a_fault_names_its_place_and_cause(request_, pointer, words):
    with pytest.raises(InvalidRequest) as raised:
        read_task(request_)
    assert raised.value.faults[0].pointer == f"/problem/{pointer}"
    assert words in raised.value.faults[0].detail


def test_at_most_fifty_faults():
    with pytest.raises(InvalidRequest) as raised:
        read_task(request_for(*(job(number, [-1]) for number in range(80))))
    assert len(raised.value.faults) == 50


def test_sums_that_would_overflow_are_refused():
    with pytest.raises(InvalidRequest, match="too large to add up exactly"):
        read_task(request_for(*(job(number, [10**12], 0.000001) for number in range(5))))


@pytest.mark.parametrize(
    ("request_", "makespan"),
    [
        (request_for(job("A", [2], 3)), 5),
        (request_for(job("A", [2], 3), job("B", [4], 0), factories=7.0), 5),
        (request_for(job("A", [0, 0], 0), job("B", [0, 0], 0)), 0),
        (request_for(job("A", [0], 0), setups=[{"initial": [4], "times": [[None]]}]), 4),
        (request_for(job("A", [0.1], 0.2)), 0.3),
        (request_for(job("A", [0.1 + 0.2], 1.9999999)), 2.3),
        (request_for(job("A", [10**12], 10**12 - 1)), 2 * 10**12 - 1),
        (request_for(job("A", [10**11 + 0.1], 0.2)), 100_000_000_000.3),
        (request_for(job("A"), factories=[{"id": "late", "available_at": 900}, {"id": "now"}]), 2),
    ],
)
def test_ordinary_edges(request_, makespan):
    solution = solve(request_)
    assert (repr(solution.makespan), solution.optimal) == (repr(makespan), True)


@pytest.mark.parametrize(
    ("fields", "options", "pointer", "words"),
    [
        ({}, {"objective": ["tardyness"]}, "/options/objective/0", "did you mean tardiness?"),
        ({}, {"objective": ["makespan", {"cost": 1}]}, "/options/objective/1", "cost"),
        ({}, {"objective": [{"tardiness": -1}]}, "/options/objective/0", "negative"),
        ({}, {"objective": ["makespan", {}]}, "/options/objective/1", "empty"),
        ({}, {"objective": []}, "/options/objective", "empty"),
        ({}, {"objective": ["makespan"] * 5}, "/options/objective", "4"),
        ({}, {"objective": "makespan"}, "/options/objective", "list"),
        ({}, {"objective": ["makespan", "changes"]}, "/options/objective/1", "no initial_plan"),
        ({}, {"objective": ["flow_time"], "algorithm": "mig"}, "/options/objective", "use auto"),
        ({}, {"timing": "jit"}, "/options/timing", "just_in_time"),
        ({"weight": -1}, {}, "/problem/jobs/0/weight", "job A: weight must not be negative"),
        ({"weight": "high"}, {}, "/problem/jobs/0/weight", "must be a number"),
        ({"due": "2027-01-05"}, {}, "/problem/jobs/0/due", "no calendar"),
        ({"due": "2027-01-04+01:00"}, {}, "/problem/jobs/0/due", "must be a date such as"),
        ({"due": "2027-W01"}, {}, "/problem/jobs/0/due", "must be a date such as"),
        ({"due": True}, {}, "/problem/jobs/0/due", "job A: due"),
    ],
)
def test_a_fault_in_the_goals_is_named(fields, options, pointer, words):
    with pytest.raises(InvalidRequest) as raised:
        read_task(request_for(job("A", **fields), options=options))
    assert raised.value.faults[0].pointer.startswith(pointer)
    assert words in raised.value.faults[0].detail


@pytest.mark.parametrize(
    ("due", "minutes"), [("2027-01-04", 18 * 60), ("2027-01-04T07:30", 90), ("2026-12-24", 0), (-30, -30), (0.5, 0.5)]
)
def test_a_due_date_is_read_as_a_planner_means_it(due, minutes):
    planned = solve(request_for(job("A", [2000], 0, due=due), calendar=CALENDAR)).schedule()["jobs"][0]
    assert (planned["due"], planned["tardiness"]) == (minutes, 2000 - minutes)


@pytest.mark.parametrize("algorithm", ["mig", "milp"])
def test_the_papers_algorithms_take_due_dates_and_warn(algorithm):
    solution = solve(request_for(job("A", due=1, weight=3), options={"algorithm": algorithm, "max_iterations": 1}))
    assert (solution.schedule()["tardiness"], "use auto" in solution.warnings[0]) == (3, True)


def test_the_papers_algorithms_take_any_objective_that_the_makespan_leads():
    options = {"algorithm": "mig", "objective": [{"makespan": 2}, "setup_time"], "initial_plan": {"F1": ["A"]}}
    assert solve(request_for(job("A"), options=options)).value == 4


@pytest.mark.parametrize("weight", [1 / 3, 0.1234567, 1.4e-6])
def test_a_levels_weight_comes_back_as_it_was_given(weight):
    [level] = solve(request_for(job("A", [1], 0), options={"objective": [{"makespan": weight}]})).objective
    assert (level["weights"], level["value"]) == ({"makespan": weight}, weight)


@pytest.mark.parametrize("due", ["2099-12-31", "9999-12-31", "9999-12-31T23:59:59Z"])
def test_an_erps_date_for_never_is_no_due_date(due):
    solution = solve(request_for(job("A", due=due), calendar=CALENDAR))
    assert ("due" in solution.schedule()["jobs"][0], "taken as none" in solution.warnings[0]) == (False, True)


def test_a_release_date_with_an_offset_is_that_midnight():
    solution = solve(request_for(job("A", release="2027-01-05+01:00"), calendar=CALENDAR))
    assert solution.schedule()["jobs"][0]["start_at"] == "2027-01-04T23:00:00+00:00"


def test_times_that_hang_on_the_order_of_an_objects_fields_get_a_warning():
    jobs = job("A") | {"processing": {"saw": 1, "drill": 2}}, job("B", [5, 1])
    assert "in the order of job A's fields (saw" in read_task(request_for(*jobs)).warnings[0]
    assert read_task(request_for(*jobs, machines=["saw", "drill"])).warnings == []
