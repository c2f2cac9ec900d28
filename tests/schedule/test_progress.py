"""`problem.now`, and the actual times that a floor reports."""

import pytest

from migsched import InvalidRequest, solve
from tests.evaluating import evaluated
from tests.replanning.checks import bars_of
from tests.shops import job, request_for


def floor(first, second=None, now=50, frozen=("A", "B"), options=None):
    jobs = job("A", [20, 30], 10, actual=first), job("B", [20, None], 10, actual=second), job("C", [5, 5], 5)
    factories = [{"id": "F1", "frozen": list(frozen)}]
    return request_for(*jobs, factories=factories, setups=[{"default": 8}], now=now, options=options)


def spans(request, name):
    return {bar[1:]: place[1:] for bar, place in bars_of(solve(request)).items() if bar[0] == name}


@pytest.mark.parametrize("algorithm", ["auto", "mig", "milp"])
def test_only_frozen_jobs_have_work_before_now(algorithm):
    request = floor(None, now=100, options={"algorithm": algorithm, "max_iterations": 5})
    assert spans(request, "B")["M1", "processing"] == (28, 48)
    assert spans(request, "C")["M1", "setup"] == (100, 108)
    assert solve(request).makespan == solve(request).lower_bound == 118


def test_a_job_that_skips_every_machine_is_not_assembled_before_now():
    assert solve(request_for(job("A", [None], 5), now=7.5)).makespan == 12.5


def test_actual_times_hold_and_the_rest_begins_now():
    # A's first part was quicker than planned, as B's setup shows; its second has not been reported done.
    first = {"processing": {"M1": {"from": 5}, "M2": {"from": 10}}}
    request = floor(first, {"setup": {"M1": {"from": 22, "to": 40}}})
    assert list(spans(request, "A").values()) == [(5, 22), (10, 50), (50, 60)]
    assert list(spans(request, "B").values()) == [(22, 40), (50, 70), (70, 80)]
    assert solve(request).schedule()["setup_time"] == 18 + 8 + 8


def test_the_bound_of_an_evaluation_knows_that_work_went_faster_than_planned():
    done = {"processing": {"M1": {"from": 0, "to": 2}}}
    request = request_for(job("A", [100], 5, actual=done), factories=[{"id": "F1", "frozen": ["A"]}], now=3)
    schedule = evaluated(request, "A").schedule()
    assert schedule["makespan"] == schedule["lower_bound"] == 8


@pytest.mark.parametrize(("flexible", "start"), [(False, 5), (True, 10)])
def test_only_a_flexible_frozen_jobs_other_parts_are_just_in_time(flexible, start):
    actual = {"processing": {"M2": {"from": 0}}, "flexible": flexible}
    request = floor(actual, now=5, frozen="A", options={"timing": "just_in_time"})
    del request["problem"]["jobs"][1:]
    assert spans(request, "A")["M1", "processing"][0] == start


def test_the_chart_begins_with_the_work_that_is_on_the_floor():
    request = floor({"processing": {"M1": {"from": 1000}}}, now=1010, frozen="A")
    request["problem"]["factories"][0]["down"] = [{"from": 1, "to": 2}]
    gantt = solve(request).gantt()
    lane = gantt["factories"][0]["lanes"][0]
    assert (gantt["start"], gantt["now"], lane["down"]) == (1000, 1010, [])
    assert lane["utilization"] == round(45 / (gantt["makespan"] - 1000), 6)


M1 = "/problem/jobs/0/actual/processing/M1"


@pytest.mark.parametrize(
    ("request_", "pointer", "cause"),
    [
        (floor({}, now=None), "/problem/jobs/0/actual", "problem.now is missing"),
        (floor({"factory": "F2"}), "/problem/jobs/0/actual/factory", "there is no factory F2"),
        (
            request_for(job("A", actual={"assembly": {"from": 0}}), factories=2, now=5),
            "/problem/jobs/0/actual/factory",
            "must say in which factory",
        ),
        (floor({"processing": {"M1": {"from": 51}}}), f"{M1}/from", "after now"),
        (floor({"processing": {"M1": {"from": 5, "to": 4}}}), M1, "ends before it begins"),
        (floor({"processing": {"M3": {"from": 5}}}), "/problem/jobs/0/actual/processing/M3", "no machine M3"),
        (floor(None, {"setup": {"M2": {"from": 5}}}), "/problem/jobs/1/actual/setup/M2", "which it skips"),
        (floor({"setup": {"M1": {"from": 0, "to": 9}}, "processing": {"M1": {"from": 5}}}), M1, "is done"),
        (request_for(job("A"), options={"keep_plan": True}), "/options/keep_plan", "needs an initial_plan"),
    ],
)
def test_contradictions_are_named(request_, pointer, cause):
    with pytest.raises(InvalidRequest) as caught:
        solve(request_)
    assert caught.value.faults[0].pointer == pointer
    assert cause in caught.value.faults[0].detail
