"""News that cannot be."""

import pytest

from migsched import InvalidRequest, replan, solve
from tests.shops import job, request_for

# At 45, A has ended (at 25). B has its cut done (10 to 20) and its setup (20 to 30), and is being painted until 50.
REQUEST = request_for(
    job("A", [10, 20], 5, family="red"),
    job("B", [10, 20], 5, family="blue"),
    job("C", [None, 20], 5, family="blue"),
    machines=["cut", "paint"],
    setups=[{"machines": ["paint"], "families": ["red", "blue"], "times": [[0, 10], [10, 0]]}],
    options={"initial_plan": {"F1": ["A", "B", "C"]}, "keep_plan": True},
)


def report(**actual):
    return {"jobs": [{"id": "B", "actual": actual}]}


def in_f1(**fields):
    return {"factories": [{"id": "F1", **fields}]}


@pytest.mark.parametrize(
    ("news", "pointer", "cause"),
    [
        ({"now": None}, "/now", "must be a number"),
        ({"now": "2027-01-04T08:00"}, "/now", "no calendar"),
        ({"now": 75}, "/now", "nothing is left to plan"),
        ({"now": 0, "remove": ["A", "B", "C"]}, "/now", "nothing is left to plan"),
        ({"remove": ["c"]}, "/remove/0", "there is no job c; did you mean C?"),
        ({"remove": ["A"]}, "/remove/0", "job A cannot be removed: it ended at 25"),
        ({"restart": ["c"]}, "/restart/0", "there is no job c; did you mean C?"),
        ({"restart": ["B"], "remove": ["B"]}, "/restart/0", "in both restart and remove"),
        ({"breakdowns": [{"factory": "f1", "to": 60}]}, "/breakdowns/0/factory", "did you mean F1?"),
        ({"breakdowns": [{"factory": "F1", "machine": "pain", "to": 60}]}, "/breakdowns/0/machine", "mean paint?"),
        ({"repairs": [{"factory": "F1", "machine": "cut", "unit": "paint"}]}, "/repairs/0/unit", "no unit paint"),
        ({"breakdowns": [{"factory": "F1", "to": 40}]}, "/breakdowns/0/to", "ends before it begins at 45 (now)"),
        ({"breakdowns": [{"factory": "F1", "to": "2027-01-04T08:00"}]}, "/breakdowns/0/to", "no calendar"),
        ({"hold_until": "2027-01-04T08:00"}, "/hold_until", "no calendar"),
        ({"remove": ["C"], "jobs": [{"id": "C"}]}, "/jobs/0", "in both jobs and remove"),
        ({"jobs": [{"id": "C"}, {"id": "C"}]}, "/jobs/1/id", "listed twice"),
        ({"jobs": [{"id": "D", "due": 5}]}, "/jobs/0/processing", "there is no job D to change"),
        ({"jobs": [{"id": "C", "assembly": None}]}, "/jobs/0/assembly", "must not be null"),
        ({"jobs": [{"id": "C", "assembly": -1}]}, "/jobs/0/assembly", "job C: assembly must not be negative"),
        ({"jobs": [{"id": "C", "relase": 1}]}, "/jobs/0/relase", "did you mean release?"),
        ({"jobs": [{"id": "A", "due": 5}]}, "/jobs/0", "job A cannot be changed: it ended at 25"),
        ({"jobs": [{"id": "B", "processing": [11, 20]}]}, "/jobs/0/processing", "on cut began at 10 and has ended"),
        ({"jobs": [{"id": "B", "at": {"F1": {"processing": {"cut": 3}}}}]}, "/jobs/0/processing", "has ended"),
        ({"jobs": [{"id": "B", "processing": [None, 20]}]}, "/jobs/0/processing", "must keep operation cut"),
        ({"jobs": [{"id": "B", "family": "red"}]}, "/jobs/0/family", "its family there cannot change"),
        ({"jobs": [{"id": "B", "release": 60}]}, "/jobs/0/release", "its release cannot be later"),
        ({"jobs": [{"id": "B", "factories": []}]}, "/jobs/0/factories", "job B cannot leave F1: it began at 10"),
        ({"calendar": {}}, "/calendar", "no calendar to change"),
        (report(processing={"cutt": {"from": 0}}), "/jobs/0/actual/processing/cutt", "did you mean cut?"),
        (report(processing={"cut": {"from": 46}}), "/jobs/0/actual/processing/cut/from", "after now"),
        (report(processing={"cut": {"from": 0, "unit": "x"}}), "/jobs/0/actual/processing/cut/unit", "use cut"),
        (report(factory="F9", assembly={"from": 0}), "/jobs/0/actual/factory", "there is no factory F9"),
        ({"jobs": [job("D", [1], 1, family="red")]}, "/jobs/0/processing", "there are 2 machines"),
        ({"jobs": [job("D", [1, 1], 1, family="green")]}, "/jobs/0/family", "green is not in the setup table"),
        ({"factories": [{"id": "F2", "down": []}]}, "/factories/0/id", "there is no factory F2"),
        ({"factories": [{"id": "f1", "speed": 2}]}, "/factories/0/id", "did you mean F1?"),
        (
            in_f1(machines={"cut": {"units": [{"id": "cur", "down": []}]}}),
            "/factories/0/machines/cut/units/0/id",
            "cut?",
        ),
        (in_f1(machines={"paint": {"units": 0}}), "/factories/0/machines/paint/units", "must stay for now"),
        (in_f1(machines={"weld": {}}), "/factories/0/machines/weld", "there is no machine weld"),
        (in_f1(machines={"paint": {"family": "red"}}), "/factories/0/machines/paint/family", "has begun"),
        (in_f1(down=[{"from": 15, "to": 60}]), "/factories/0/down/0", "would undo job A's processing on paint"),
        (in_f1(down=[{"from": 70, "to": 60}]), "/factories/0/down/0", "before it begins"),
        (in_f1(frozen=["Z"]), "/factories/0/frozen/0", "there is no job Z"),
        (in_f1(calendar={}), "/factories/0/calendar", "needs the problem's for its start"),
        ({"setups": [{"times": [[0]]}]}, "/setups/0", "needs families"),
    ],
)
def test_the_fault_names_its_place_in_the_news_and_its_cause(news, pointer, cause):
    with pytest.raises(InvalidRequest) as caught:
        replan(REQUEST, solve(REQUEST), {"now": 45, **news})
    assert caught.value.faults[0].pointer == pointer
    assert cause in caught.value.faults[0].detail


def test_time_does_not_run_backwards():
    request = replan(REQUEST, solve(REQUEST), {"now": 45})
    with pytest.raises(InvalidRequest, match="now is before that of the plan that is re-planned, 45"):
        replan(request, solve(request), {"now": 44.5})


def test_orders_that_are_sent_again_unchanged_are_no_objection():
    request = replan(REQUEST, solve(REQUEST), {"now": 45, "jobs": REQUEST["problem"]["jobs"]})
    assert solve(request).plan == {"F1": ["B", "C"]}


def test_the_solution_must_be_the_requests():
    with pytest.raises(ValueError, match="not one of this request"):
        replan(request_for(job("Z")), solve(REQUEST), {"now": 0})
