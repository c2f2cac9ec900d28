"""Tests that what is wrong with a route or a plan is named with its place."""

import pytest

from migsched import InvalidRequest, solve
from migsched.model.limits import Limits
from migsched.shop.task import read_task
from tests.routes.shops import evaluated, routed, shop_of, step, turn
from tests.seeds import thorough

MORNINGS = {"start": "2027-03-01T08:00", "shifts": [{"days": ["mon", "tue"], "from": "08:00", "to": "12:00"}]}
NO_WELD = [{"id": "F1", "machines": {"weld": {"units": 0}}}]
TWO_SAWS = [{"id": "F1", "machines": {"saw": {"units": 2}}}]
FRAME = routed("A", step("saw", 10), step("weld", 20))


def fault_of(action, *arguments):
    with pytest.raises(InvalidRequest) as raised:
        action(*arguments)
    (fault,) = raised.value.faults
    return fault.pointer, fault.detail


@pytest.mark.parametrize(
    ("request_", "place", "words"),
    [
        (
            shop_of(routed("A", step("saw", 1, after=["2"]), step("weld", 1))),
            "/problem/jobs/0/operations/0/after",
            "cycle: 1 is after 2",
        ),
        (shop_of(routed("A", step("saw", 1, after=["1"]))), "/problem/jobs/0/operations/0/after", "1 is after 1"),
        (
            shop_of(routed("A", step("saw", 1, id="cut"), step("weld", 1, after=["cutt"]))),
            "/problem/jobs/0/operations/1/after/0",
            "cutt",
        ),
        (shop_of(FRAME, machines=["saw", "welder"]), "/problem/jobs/0/operations/1/machine", "welder"),
        (
            shop_of(routed("A", step("saw", 1, id="10"), step("weld", 1, id="10"))),
            "/problem/jobs/0/operations/1/id",
            "two operations with the id 10",
        ),
        (shop_of(FRAME, factories=NO_WELD), "/problem/jobs/0/operations/1", "F1 has no weld for operation 2"),
        (shop_of(FRAME | {"processing": [1, 2]}), "/problem/jobs/0/operations", "processing"),
        (
            shop_of(routed("A", step("saw", 241, pausable=False)), calendar=MORNINGS),
            "/problem/jobs/0/operations/0/pausable",
            "never works for 241 minutes at a stretch",
        ),
        (shop_of(routed("A", {"machine": "saw"})), "/problem/jobs/0/operations/0/time", "time is missing"),
        (
            shop_of(routed("A", {"machine": "saw", "one_of": {"saw": 1}})),
            "/problem/jobs/0/operations/0/machine",
            "give only one",
        ),
        (
            shop_of({"id": "A", "product": "fram"}, machines=["saw"], products={"frame": {"assembly": 1}}),
            "/problem/jobs/0/product",
            "frame",
        ),
        (
            shop_of({"id": "A", "product": "P"}, machines=["saw"], products={"P": {"operations": [step("sow", 1)]}}),
            "/problem/products/P/operations/0/machine",
            "product P, operation 1",
        ),
        (shop_of(FRAME, sequencing="per_factory"), "/problem/sequencing", "operations"),
        (shop_of(FRAME, calendar=MORNINGS | {"elapsed": False}), "/problem/calendar/elapsed", "operations"),
        (
            shop_of(FRAME, calendar=MORNINGS | {"closed": [{"from": "2027-03-09", "to": "2027-03-02"}]}),
            "/problem/calendar/closed/0",
            "2027-03-02",
        ),
        (shop_of(FRAME) | {"options": {"algorithm": "mig"}}, "/options/algorithm", "auto"),
        (shop_of(FRAME) | {"options": {"algorithm": "milp"}}, "/options/algorithm", "auto"),
    ],
)
def test_a_request(request_, place, words):
    pointer, detail = fault_of(solve, request_)
    assert pointer == place, detail
    assert words in detail


@pytest.mark.parametrize(
    ("plan", "place", "words"),
    [
        ([turn("A", 2), turn("A", 1)], "/plan/F1/1", ["operation 2", "operation 1"]),
        ([turn("A", 1), turn("A", 3)], "/plan/F1/1/operation", ["3"]),
        ([turn("A", 1, "weld"), turn("A", 2)], "/plan/F1/0/unit", ["weld"]),
        ([turn("A", 1, "saw 3"), turn("A", 2)], "/plan/F1/0/unit", ["saw 3"]),
        (["A", turn("A", 2)], "/plan/F1/1", ["twice"]),
        ([turn("A", 1)], "/plan", ["operation 2"]),
    ],
)
def test_a_plan(plan, place, words):
    pointer, detail = fault_of(evaluated, shop_of(FRAME, factories=TWO_SAWS), plan)
    assert pointer == place, detail
    assert [word for word in words if word not in detail] == []


@pytest.mark.parametrize(("limit", "place"), [("max_operations", "/problem/jobs"), ("max_units", "/problem/factories")])
def test_the_limits(limit, place):
    pointer, detail = fault_of(read_task, shop_of(FRAME, factories=TWO_SAWS), Limits(**{limit: 1}))
    assert pointer.startswith(place)
    assert limit.upper() in detail


@thorough
def test_200_000_operations_pass_the_usual_limits():
    route = [step(f"M{number % 7}", 1 + number) for number in range(20)]
    jobs = [{"id": number, "product": "P"} for number in range(10_000)]
    request = shop_of(*jobs, machines=[f"M{number}" for number in range(7)], products={"P": {"operations": route}})
    assert read_task(request, Limits()).shop.operation_count == 200_000
