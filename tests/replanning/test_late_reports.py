"""Reports that come late, twice, out of order, or without their unit."""

import pytest

from migsched import InvalidRequest, replan, solve
from tests.replanning.checks import WEEK, every_bar, planned, replanned
from tests.replanning.test_reports import of_route, on_machine, report, three, worked
from tests.routes.shops import shop_of, step
from tests.shops import job

ONLY_REPORTS = {"as_planned": False}


def saws(count):
    products = {"shelf": {"operations": [step("saw", 100), step("mill", 150, id="2")], "family": "oak"}}
    jobs = [{"id": name, "product": "shelf"} for name in "ABC"]
    factories = [{"id": "F1", "machines": {"saw": {"units": count}}}]
    request = shop_of(*jobs, machines=["saw", "mill"], factories=factories, products=products)
    request["options"] |= {"max_iterations": 5, "initial_plan": {"F1": list("ABC")}, "keep_plan": True}
    return request, solve(request)


def sawing(solution):
    return {bar.job: (bar.unit, bar.start, bar.end) for bar in every_bar(solution) if bar.unit.startswith("saw")}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({"A": worked(0, 100)}, {"B": worked(0, 100, unit="saw 1")}, {"A": ("saw 2", 0, 100)}),
        ({"A": worked(0)}, {"B": worked(25, unit="saw 1")}, {"A": ("saw 2", 0, 200)}),
        ({"A": worked(0, 60), "B": worked(90, 180)}, {"C": worked(30, 120)}, {}),
        ({"A": worked(0), "C": worked(90)}, {"A": worked(0, 110)}, {"C": ("saw 2", 90, 200)}),
    ],
)
def test_a_unit_that_no_report_has_named_gives_way(first, second, expected):
    state = saws(2)
    for now, reports in (190, first), (200, second):
        state = replanned(
            *state, now, jobs=[of_route(name, op1=span) for name, span in reports.items()], **ONLY_REPORTS
        )
    bars = sawing(state[1])
    assert bars.items() >= expected.items()
    assert {name: bars[name][1] for name in first | second} == {
        name: one["from"] for name, one in (first | second).items()
    }


def test_the_unit_of_a_finished_job_is_not_guessed_for_another():
    old = replanned(
        *saws(2), 300, jobs=[of_route("C", op1=worked(0, 100, unit="saw 1"), op2=worked(100, 250))], **ONLY_REPORTS
    )
    assert sawing(replanned(*old, 310, jobs=[of_route("A", op1=worked(0, 100))], **ONLY_REPORTS)[1])["A"] == (
        "saw 2",
        0,
        100,
    )


def test_work_without_an_end_had_ended_when_that_of_a_finished_job_began():
    old = replanned(*saws(1), 300, jobs=[of_route("A", op1=worked(30, 100), op2=worked(100, 250))], **ONLY_REPORTS)
    new = replanned(*old, 310, jobs=[of_route("B", op1=worked(0))], **ONLY_REPORTS)
    assert sawing(new[1])["B"] == sawing(replanned(*new, 320, **ONLY_REPORTS)[1])["B"] == ("saw", 0, 30)
    with pytest.raises(InvalidRequest, match="overlaps job A"):
        replanned(*old, 310, jobs=[of_route("B", op1=worked(0, remaining=50))])


@pytest.mark.parametrize(("start", "bar", "words"), [(0, (0, 20), "keeps its reported end"), (80, (80, 200), "anew")])
def test_another_start_drops_no_reported_end_without_a_word(start, bar, words):
    old = replanned(*three(), 30, jobs=[report("A", worked(1, 20, quantity_done=0.2))], **ONLY_REPORTS)
    _, new = replanned(*old, 85, jobs=[report("A", worked(start))], **ONLY_REPORTS)
    assert (on_machine(new)[0], words in new.warnings[0]) == (("A", *bar), True)


def test_a_report_that_comes_again_does_not_undo_a_restart():
    told = [report("A", worked(0, 100))]
    scrapped = replanned(*replanned(*three(), 100, jobs=told), 100, restart=["A"])
    request, new = replanned(*scrapped, 100, jobs=told)
    assert (on_machine(new), "was restarted" in new.warnings[0]) == (on_machine(scrapped[1]), True)
    assert on_machine(replanned(request, new, 110, jobs=[report("A", worked(100))])[1])[0] == ("A", 100, 220)


def test_what_is_remembered_of_a_finished_job_has_its_product():
    old = replanned(*saws(1), 270)
    late = replanned(*old, 275, breakdowns=[{"factory": "F1", "machine": "mill", "from": 180, "to": 420}])[1]
    assert any(warning.endswith("send their actual: A") for warning in late.warnings)
    back = replanned(*old, 275, jobs=[of_route("A", op1=worked(0, 100))])[1]
    assert any(warning.endswith("lack some of their work: A") for warning in back.warnings)


def test_a_repair_that_is_overtaken_does_not_end_a_later_breakdown():
    saw = {"factory": "F1", "machine": "M1"}
    request, old = replanned(*three(), 70, breakdowns=[saw | {"to": 900}])
    assert solve(replan(request, old, {"now": 50, "repairs": [saw]}, is_live=True)).makespan == old.makespan


def test_a_list_from_earlier_in_the_same_weekend_is_warned_of():
    request, old = replanned(*planned(job("A", [9000], 0), calendar=WEEK), "2027-01-10T23:00")
    stale = replan(request, old, {"now": "2027-01-08T23:00", "snapshot": True, "jobs": [{"id": "A"}]}, is_live=True)
    assert stale["problem"]["now"] == request["problem"]["now"]
    assert "now is 2027-01-08T23:00:00+01:00, but the plan is at 2027-01-10T23:00" in stale["notes"][0]
