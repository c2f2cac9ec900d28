"""Whatever decides the makespan, the other orders get a plan that a planner would accept."""

import random

import pytest

from migsched import solve
from tests.shops import job, request_for

WEEK = {
    "start": "2027-01-04T08:00",
    "timezone": "Europe/Oslo",
    "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "08:00", "to": "16:00"}],
}


def jobs_of(request, **options):
    solution = solve({**request, "options": {"seed": 1, "max_iterations": 300, "time_limit_seconds": 600, **options}})
    return {one["id"]: one for one in solution.schedule()["jobs"]}


def orders(count):
    draw = random.Random(count)
    return [
        job(f"J{n}", [draw.randint(30, 90), draw.randint(30, 90)], draw.randint(20, 50), family=f"c{draw.randrange(8)}")
        for n in range(count)
    ]


def test_no_site_stays_empty_to_save_a_setup():
    jobs = [*(job(name, [240], 60) for name in "ABCD"), job("LATE", [60], 30, release="2027-01-15T08:00")]
    setups = [{"rules": [{"from": None, "to": "*", "time": 10}], "default": 0}]
    planned = jobs_of(request_for(*jobs, factories=2, setups=setups, calendar=WEEK))
    assert max(planned[name]["end_at"] for name in "ABCD") == "2027-01-05T09:10:00+01:00"


def test_no_ready_job_waits_days_to_save_a_setup():
    jobs = [
        job("A", [60], 30, family="red"),
        job("B", [60], 30, family="blue"),
        job("C", [60], 30, family="red", release="2027-01-07T08:00"),
        job("D", [60], 30, family="blue", release="2027-01-08T08:00"),
    ]
    planned = jobs_of(request_for(*jobs, setups=[{"default": 5}], calendar=WEEK))
    assert max(planned[name]["end_at"] for name in "AB") == "2027-01-04T10:35:00+01:00"


@pytest.mark.parametrize("others", [4, 8, 300])
def test_an_urgent_order_is_on_time(others):
    jobs = [*(job(f"N{n}", [240], 30) for n in range(others)), job("URGENT", [60], 10, due="2027-01-04T12:00")]
    urgent = jobs_of(request_for(*jobs, calendar=WEEK))["URGENT"]
    assert (urgent["tardiness"], urgent["due_at"]) == (0, "2027-01-04T12:00:00+01:00")


@pytest.mark.parametrize("count", [12, 60, 400])
@pytest.mark.parametrize("cause", ["release", "huge job", "frozen list", "restriction"])
def test_the_others_do_as_well_as_without_the_cause(cause, count):
    """The cause takes the third site for longer than all the other work takes, or comes long after it."""
    span, sites = 200 * count, [{"id": name} for name in "ABC"]
    tied = [job(f"T{n}", [span // 4, 60], 30, family="c0") for n in range(4)]
    extra, changed_sites = {
        "release": ([job("LATE", [60, 60], 30, family="c0", release=span)], sites[:2]),
        "huge job": ([job("HUGE", [span, span], 30, family="c0")], sites),
        "frozen list": (tied, [*sites[:2], {"id": "C", "frozen": [one["id"] for one in tied]}]),
        "restriction": ([{**one, "factories": ["C"]} for one in tied], sites),
    }[cause]
    setups = [{"default": 30}]
    alone = jobs_of(request_for(*orders(count), factories=sites[:2], setups=setups), objective=["flow_time"])
    beside = jobs_of(request_for(*orders(count), *extra, factories=changed_sites, setups=setups))
    ends = [[planned[name]["end"] for name in alone] for planned in (alone, beside)]
    assert sum(ends[1]) < 1.12 * sum(ends[0])  # the default also saves setups, at some cost in flow time
    assert max(ends[1]) < 1.12 * max(ends[0])


def test_a_stop_as_the_makespan_is_proven_still_leaves_a_fair_plan():
    jobs = [*orders(100), job("LATE", [60, 60], 30, family="c0", release=20_000)]
    request = request_for(*jobs, factories=3, setups=[{"default": 30}], options={"seed": 1})
    schedule = solve(request, wants_stop=lambda: True).schedule()
    assert (schedule["makespan"], schedule["search"]["stopped_by"]) == (20_090, "request")
    assert sorted(one["end"] for one in schedule["jobs"])[-2] < 3200  # the work alone is 2,000 a site


@pytest.mark.parametrize("others", [1, 20])
def test_no_order_is_late_where_the_objective_is_indifferent(others):
    jobs = [*(job(f"N{n}", [10], 0) for n in range(others)), job("URGENT", [20], 0, due=20)]
    assert jobs_of(request_for(*jobs), objective=["makespan"])["URGENT"]["tardiness"] == 0
