"""News of the plant: breakdowns and repairs, calendars, new factories, units and products."""

import pytest

from migsched import InvalidRequest, replan, solve
from migsched.model.limits import Limits
from tests.replanning.checks import WEEK, ends, planned, replanned
from tests.routes.shops import routed, shop_of, spans_of, step
from tests.shops import job

PRESS = {"factory": "F1", "machine": "M1"}


def with_service():
    service = {"id": "F1", "machines": {"M1": {"down": [{"from": 500, "to": 600}]}}}
    return planned(job("A", [1000], 0), factories=[service])


def test_a_breakdown_is_added_to_the_planned_pauses_and_a_repair_ends_only_itself():
    request, new = replanned(*with_service(), 10, breakdowns=[PRESS | {"to": 310}])
    assert (new.makespan, new.warnings) == (1400, [])
    for repair in PRESS, {"factory": "F1"}, {"factory": "F1", "unit": "M1"}:
        assert replanned(request, new, 60, repairs=[repair])[1].makespan == 1150
    assert replanned(request, new, 60, repairs=[PRESS], breakdowns=[PRESS | {"to": 110}])[1].makespan == 1200
    assert "no effect" in replanned(request, new, 400, repairs=[PRESS])[1].warnings[0]


def test_a_repair_with_a_start_ends_or_calls_off_just_that_pause():
    request, new = replanned(*with_service(), 10, breakdowns=[PRESS | {"to": 310}])
    assert replanned(request, new, 60, repairs=[PRESS | {"from": 500}])[1].makespan == 1300
    assert replanned(request, new, 60, repairs=[PRESS | {"from": 10}])[1].makespan == 1150
    _, unchanged = replanned(request, new, 60, repairs=[PRESS | {"from": 11}])
    assert (unchanged.makespan, "no pause of its own from 11" in unchanged.warnings[0]) == (1400, True)


def test_a_hold_lasts_until_it_is_lifted_and_gives_way_to_the_jobs_factories():
    old = planned(*(job(name, [60], 0, held_in="F1", release=10, due=70) for name in "AB"), factories=2)
    assert [(one["factory"], one["held"]) for one in old[1].schedule()["jobs"]] == [("F1", True)] * 2
    assert replanned(*old, 5, jobs=[{"id": "B", "weight": 9}])[1].makespan == 130
    for news in (
        {"jobs": [{"id": "B", "held_in": None}]},
        {"restart": ["B"]},
        {"jobs": [{"id": "B", "factories": ["F2"]}]},
    ):
        _, new = replanned(*old, 5, **news)
        assert (new.makespan, [one.get("held") for one in new.schedule()["jobs"]]) == (70, [True, None])
    assert "job B is not held in F1" in new.warnings[0]


def test_a_down_list_that_drops_a_pause_says_so():
    _, new = replanned(
        *with_service(), 10, factories=[{"id": "F1", "machines": {"M1": {"down": [{"from": 10, "to": 70}]}}}]
    )
    assert new.makespan == 1060
    assert "M1 in F1 drops the pause from 500 to 600" in new.warnings[0]


def test_a_breakdown_that_is_told_late_delays_what_was_assumed():
    old = planned(job("A", [60], 0), job("B", [60], 0), plan={"F1": ["A", "B"]})
    _, new = replanned(*old, 100, breakdowns=[PRESS | {"from": 30, "to": 90}])
    assert ends(new) == {"A": 120, "B": 180}
    assert "wholly in the past" in new.warnings[0]


@pytest.mark.parametrize("machine", ["saw", "assembly"])
def test_breakdowns_and_repairs_reach_just_their_units(machine):
    site = {"machines": {"saw": {"units": 2}}} if machine == "saw" else {"assembly_units": 2}
    request = shop_of(
        *(routed(name, step(machine, 100)) for name in "AB"), machines=["saw"], factories=[{"id": "F1", **site}]
    )
    first, whole = {"factory": "F1", "unit": f"{machine} 1"}, {"factory": "F1", "machine": machine}
    solution = solve(request)
    for now, news, expected in [
        (10, {"breakdowns": [first | {"to": 30}]}, [120, 100]),
        (40, {"breakdowns": [whole | {"to": 240}]}, [320, 300]),
        (50, {"repairs": [first]}, [130, 300]),
        (60, {"repairs": [whole]}, [130, 120]),
    ]:
        request, solution = replanned(request, solution, now, **news)
        assert ([end for *_, end in sorted(spans_of(solution).values())], solution.warnings) == (expected, [])


def saturday(day):
    return {"exceptions": [{"date": day, "shifts": [{"from": "08:00", "to": "12:00"}]}]}


def test_days_replace_the_old_ones_from_now_on():
    # Two weeks have 80 hours, and each Saturday 4.
    request, new = replanned(
        *planned(job("A", [88 * 60], 0), calendar=WEEK), "2027-01-05T09:00", calendar=saturday("2027-01-09")
    )
    for now in "2027-01-09T10:00", "2027-01-12T09:00":
        _, second = replanned(request, new, now, calendar=saturday("2027-01-16"))
        assert (ends(second), second.warnings) == ({"A": "2027-01-16T12:00"}, [])
    _, second = replanned(
        request, new, "2027-01-06T09:00", calendar=saturday("2027-01-16") | {"closed": ["2027-01-04"]}
    )
    assert ends(second) == {"A": "2027-01-18T12:00"}
    assert [warning[-10:] for warning in second.warnings] == ["2027-01-04", "2027-01-09"]


@pytest.mark.parametrize(
    ("news", "end"),
    [
        ({"factories": [{"id": "F1", "calendar": saturday("2027-01-09")}]}, "2027-01-09T11:00"),
        ({"factories": [{"id": "F1", "machines": {"M1": {"calendar": saturday("2027-01-09")}}}]}, "2027-01-11T08:00"),
        ({"calendar": {"shifts": [WEEK["shifts"][0] | {"to": "20:00"}]}}, "2027-01-07T19:00"),
        ({"calendar": {"closed": ["2027-01-05"]}}, "2027-01-12T10:00"),  # from 09:00 on
    ],
)
def test_a_plan_in_working_time_goes_over_to_the_clock_and_keeps_its_dates(news, end):
    jobs = job("A", [42 * 60], 0, due=3000), job("B", [None], 0, release=24 * 60)
    down = [{"from": 16 * 60, "to": 17 * 60}]
    old = planned(*jobs, calendar=WEEK, factories=[{"id": "F1", "down": down}])
    request, new = replanned(*old, "2027-01-05T09:00", **news)
    assert (ends(new)["A"], new.gantt()["now"]) == (end, 25 * 60)
    assert "by the clock" in new.warnings[0]
    assert [one.get("due") or one["release"] for one in request["problem"]["jobs"]] == [
        "2027-01-12T10:00:00+01:00",
        "2027-01-07T08:00:00+01:00",
    ]


def test_a_route_can_come_into_a_plan_of_the_papers_shape():
    old = planned(job("A", [600], 0), calendar=WEEK)
    _, new = replanned(*old, "2027-01-05T09:00", jobs=[routed("B", step("M1", 60, wait=24 * 60))])
    assert ends(new) == {"A": "2027-01-05T10:00", "B": "2027-01-06T11:00"}


def test_a_new_factory_takes_work_from_now_on():
    _, new = replanned(*planned(job("A", [600], 0), job("B", [600], 0)), 10, factories=[{"id": "rented", "speed": 2}])
    assert (sorted(ends(new).values()), new.warnings) == (
        [310, 600],
        ["factory rented is new, and takes work from now on"],
    )


def test_a_new_unit_has_neither_the_breakdown_nor_the_family_of_the_old_one():
    request = shop_of(
        *(routed(name, step("saw", 60), family="oak") for name in "AB"),
        setups=[{"rules": [{"from": None, "to": "*", "time": 5}], "default": 9}],
    )
    request, new = replanned(request, solve(request), 65, breakdowns=[{"factory": "F1", "machine": "saw", "to": 900}])
    _, new = replanned(request, new, 70, factories=[{"id": "F1", "machines": {"saw": {"units": [{"id": "rented"}]}}}])
    assert list(spans_of(new).values()) == [("rented", 75, 135)]


def test_products_are_merged_by_name_and_a_begun_job_keeps_a_route_that_no_longer_fits():
    products = {"desk": {"operations": [step("saw", 60), step("weld", 10)]}}
    request = shop_of(
        *({"id": name, "product": "desk"} for name in "AB"), machines=["saw", "laser", "weld"], products=products
    )
    old = solve(request)
    first, second = ends(old)
    told = {"desk": {"operations": [step("laser", 20), step("weld", 10)]}, "shelf": {"operations": [step("saw", 5)]}}
    _, new = replanned(request, old, 10, products=told, jobs=[{"id": "C", "product": "shelf"}])
    assert ends(new) == {second: 40, "C": 65, first: 70}
    assert new.warnings[0].endswith(f"as those were: {first}")


@pytest.mark.parametrize("site", [{"assembly_units": 2**62}, {"machines": {"M1": {"units": 2**62}}}])
def test_units_are_counted_before_they_are_listed(site):
    with pytest.raises(InvalidRequest, match="units in all"):
        replan(*with_service(), {"now": 1, "factories": [{"id": "F1", **site}]}, Limits())


@pytest.mark.parametrize("algorithm", ["auto", "mig", "milp"])
def test_a_plan_with_nothing_left_is_empty_whatever_the_algorithm(algorithm):
    news = {"now": 5000, "options": {"algorithm": algorithm}}
    assert solve(replan(*with_service(), news, is_live=True)).schedule()["jobs"] == []
