"""Small re-plans whose answers are worked out in the comments."""

import random

import pytest

from migsched import InvalidRequest, replan, solve
from tests.replanning.checks import assert_past_kept, bars_of, replanned
from tests.shops import example, job, request_for

PRICE = 12  # where jobs take 100
WEEK = {
    "start": "2027-01-04T08:00",
    "timezone": "Europe/Oslo",
    "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "08:00", "to": "16:00"}],
}


def planned(*jobs, plan=None, options=None, **problem):
    request = request_for(*jobs, options={"seed": 1, "max_iterations": 300, **(options or {})}, **problem)
    if plan:
        request["options"] |= {"initial_plan": plan, "keep_plan": True}
    return request, solve(request)


def ends(solution):
    return {one["id"]: one.get("end_at", "")[:16] or one["end"] for one in solution.schedule()["jobs"]}


def test_a_rush_orders_setup_begins_now_from_what_the_finished_job_left():
    jobs = job("A", [60], 30, family="red"), job("B", [60], 30, family="red", release="2027-01-05T08:00")
    old = planned(*jobs, setups=[{"default": 120}], calendar=WEEK)
    request, new = replanned(*old, "2027-01-04T12:00", jobs=[job("RUSH", [60], 30, family="blue")])
    setup = new.gantt()["factories"][0]["lanes"][0]["bars"][0]
    assert (setup["job"], setup["start_at"][:16], setup["end_at"][:16]) == (
        "RUSH",
        "2027-01-04T12:00",
        "2027-01-04T14:00",
    )
    assert request["problem"]["factories"] == [{"id": "F1", "machines": {"M1": {"family": "red"}}}]
    assert [one["id"] for one in request["problem"]["jobs"]] == ["B", "RUSH"]


def test_ready_jobs_do_not_wait_behind_late_material_though_the_makespan_is_the_same():
    jobs = [*(job(name, [60], 30) for name in "ABCD"), job("LATE", [60], 30, release="2027-01-08T08:00")]
    old = planned(*jobs, plan={"F1": ["A", "B", "C", "D", "LATE"]}, calendar=WEEK)
    _, new = replanned(*old, "2027-01-04T08:00", jobs=[{"id": "A", "release": "2027-01-07T08:00"}])
    assert new.plan == {"F1": ["B", "C", "D", "A", "LATE"]}
    assert ends(new)["D"] == "2027-01-04T11:30"


def test_a_breakdown_pauses_the_work_on_the_machine_and_moves_waiting_jobs_when_that_pays():
    old = planned(*(job(name, [60], 10) for name in "ABCDEF"), factories=2, plan={"F1": list("ABC"), "F2": list("DEF")})

    def broken_until(end):
        return replanned(*old, 30, factories=[{"id": "F1", "machines": {"M1": {"down": [{"from": 30, "to": end}]}}}])

    assert broken_until(35)[1].plan == old[1].plan
    request, new = broken_until(1000)
    assert bars_of(new)["A", "M1", "processing"] == ("F1", 0, 1030)
    assert new.plan["F1"] == ["A"]
    # Repaired early: the pause so far stays, and A has 30 to go.
    _, repaired = replanned(request, new, 100, factories=[{"id": "F1", "machines": {"M1": {"down": []}}}])
    assert bars_of(repaired)["A", "M1", "processing"] == ("F1", 0, 130)


def test_a_breakdown_that_is_reported_late_holds_if_the_work_was_still_running():
    old = planned(job("A", [60], 10))
    _, new = replanned(*old, 30, factories=[{"id": "F1", "down": [{"from": 20, "to": 50}]}])
    assert bars_of(new)["A", "M1", "processing"] == ("F1", 0, 90)


def test_a_job_whose_setup_has_begun_is_started_and_waits_there_for_its_material():
    old = planned(
        job("A", [10], 5, family="red"),
        job("B", [10], 5, family="blue"),
        setups=[{"default": 20}],
        plan={"F1": ["A", "B"]},
    )
    _, new = replanned(*old, 15, jobs=[{"id": "B", "release": 100}])
    assert [place[1:] for place in bars_of(new).values()] == [(10, 30), (100, 110), (110, 115)]
    assert new.warnings == ["these jobs have begun, so their factories wait for their release: B"]


@pytest.mark.parametrize(
    ("news", "order"),
    [
        ({"jobs": [job("D", [1, 1], 1)]}, "ABCD"),
        ({"jobs": [{"id": "B", "release": 500}]}, "ACB"),
        ({"remove": ["B"]}, "AC"),
        ({"factories": [{"id": "F1", "machines": {"M1": {"down": [{"from": 50, "to": 500}]}}}]}, "ACB"),
        ({"factories": [{"id": "F1", "machines": {"M1": {"down": [{"from": 400, "to": 500}]}}}]}, "ABC"),
    ],
)
def test_an_unbegun_job_keeps_its_place_before_a_begun_one_unless_the_news_hits_it(news, order):
    # C skips the first machine, so it begins at 0, and B only at 50.
    jobs = job("A", [50, None], 5), job("B", [50, None], 5), job("C", [None, 30], 5)
    old = planned(*jobs, plan={"F1": list("ABC")})
    _, new = replanned(*old, 10, **news)
    assert new.plan == {"F1": list(order)}
    assert_past_kept(old[1], new, 10)


@pytest.mark.parametrize(("speed", "end", "assembled"), [(2, 55, 75), (0.5, 70, 150)])
def test_a_new_speed_holds_for_what_is_left(speed, end, assembled):
    request, new = replanned(*planned(job("A", [10, 60], 40)), 50, factories=[{"id": "F1", "speed": speed}])
    assert [place[1:] for place in bars_of(new).values()] == [(0, 10), (0, end), (end, assembled)]
    assert bars_of(replanned(request, new, 52)[1]) == bars_of(new)


def test_new_shifts_hold_for_what_is_left_and_keep_the_sites_clock():
    def shifts(until):
        return [{"days": ["mon", "tue"], "from": "08:00", "to": until}]

    site = {"id": "F1", "calendar": {"timezone": "Europe/Helsinki", "shifts": shifts("17:00")}}
    old = planned(job("A", [14 * 60], 0), factories=[site], calendar=WEEK)  # 8 hours on Monday, from 09:00 there
    _, new = replanned(*old, "2027-01-05T08:00", factories=[{"id": "F1", "calendar": {"shifts": shifts("22:00")}}])
    assert ends(new) == {"A": "2027-01-05T14:00"}


def test_a_holiday_can_be_added_but_not_in_the_past():
    old = planned(job("A", [20 * 60], 0), calendar=WEEK)
    assert ends(replanned(*old, "2027-01-05T09:00", calendar={"closed": ["2027-01-06"]})[1]) == {
        "A": "2027-01-07T12:00"
    }
    with pytest.raises(InvalidRequest, match="would change the past"):
        replanned(*old, "2027-01-05T09:00", calendar={"closed": ["2027-01-04"]})


def test_a_machine_that_is_not_available_finishes_its_work_and_begins_no_other():
    old = planned(job("A", [60], 20), job("B", [60], 20), plan={"F1": ["A", "B"]})
    assert ends(replanned(*old, 30, factories=[{"id": "F1", "machines": {"M1": {"available_at": 500}}}])[1]) == {
        "A": 80,
        "B": 580,
    }
    assert ends(replanned(*old, 70, factories=[{"id": "F1", "assembly_available_at": 500}])[1]) == {"A": 80, "B": 520}


@pytest.mark.parametrize(
    ("fields", "news", "order"),
    [
        ({"due": 130}, {}, "ADUBC"),
        ({"due": 400}, {}, "ABCDU"),
        ({}, {"factories": [{"id": "F1", "frozen": ["U"]}]}, "ADUBC"),
    ],
)
def test_a_part_that_was_made_early_does_not_keep_an_urgent_order_behind_unbegun_jobs(fields, news, order):
    old = planned(*(job(name, [100, None], 10) for name in "ABC"), job("D", [None, 20], 10), plan={"F1": list("ABCD")})
    assert replanned(*old, 10, jobs=[job("U", [10, None], 10, **fields)], **news)[1].plan == {"F1": list(order)}


def test_an_overrun_may_be_told_as_the_work_was_to_end():
    assert ends(replanned(*planned(job("A", [60], 20)), 60, jobs=[{"id": "A", "processing": [90]}])[1]) == {"A": 110}


def test_work_that_is_running_may_take_longer():
    _, new = replanned(*planned(job("A", [10, 60], 40)), 50, jobs=[{"id": "A", "processing": [10, 80], "assembly": 5}])
    assert ends(new) == {"A": 85}


def test_the_callers_frozen_jobs_stay_frozen_and_come_after_the_started_ones():
    old = planned(*(job(name, [10], 1) for name in "ABCD"), plan={"F1": list("ABCD")})
    request, new = replanned(*old, 5, factories=[{"id": "F1", "frozen": ["D"]}])
    assert new.plan == {"F1": list("ADBC")}
    request, new = replanned(request, new, 6, jobs=[job("RUSH", [1], 1, due=0)])
    assert new.plan["F1"][:3] == ["A", "D", "RUSH"]
    assert replanned(request, new, 7, factories=[{"id": "F1", "frozen": []}])[1].plan["F1"][:2] == ["A", "RUSH"]


def test_a_matrix_by_job_order_outlives_its_finished_jobs():
    request = example("paper.json")
    old = solve(request)
    first = min(one["end"] for one in old.schedule()["jobs"])
    _, new = replanned(request, old, first)
    assert len(bars_of(new)) < len(bars_of(old))
    assert bars_of(new).items() <= bars_of(old).items()


def test_new_setup_tables_bring_in_a_new_family():
    old = planned(job("A", [10], 1, family="red"), setups=[{"families": ["red"], "times": [[0]]}])
    tables = [{"families": ["red", "blue"], "times": [[0, 7], [3, 0]]}]
    assert ends(replanned(*old, 20, jobs=[job("B", [10], 1, family="blue")], setups=tables)[1]) == {"B": 38}


def test_a_release_a_due_date_and_a_high_weight_pin_a_job():
    old = planned(*(job(name, [40], 10, due=50 + 40 * number) for number, name in enumerate("ABCDE")))
    _, new = replanned(*old, 10, jobs=[job("PIN", [20], 10, release=100, due=130, weight=1000)])
    assert bars_of(new)["PIN", "M1", "processing"] == ("F1", 100, 120)


def weights(solution):
    return [level["weights"] for level in solution.objective]


def test_the_price_comes_from_the_shops_times_and_is_made_anew_from_the_old_goals():
    def twice(scale):
        jobs = [job(name, [100 * scale], scale) for name in "ABCD"]
        request, first = replanned(*planned(*jobs, factories=2), scale)
        _, second = replanned(request, first, 2 * scale, jobs=[job("E", [100 * scale], scale, due=900 * scale)])
        return weights(first), weights(second)

    (first,), (lateness, second) = twice(1)
    assert (first["makespan"], first["changes"]) == (second["makespan"], second["changes"]) == (1, PRICE)
    assert lateness == {"tardiness": 1}
    assert twice(60)[0] == [first | {"changes": 60 * PRICE}]


def test_the_callers_goals_and_price_carry_over():
    old = planned(
        *(job(name, [100], 1) for name in "ABCD"), options={"objective": ["setup_time"], "timing": "just_in_time"}
    )
    request, new = replanned(*old, 1, name="second", options={"seed": 7})
    assert weights(new) == [{"setup_time": 1, "changes": PRICE}]
    request, new = replanned(request, new, 2, options={"objective": [{"makespan": 1, "changes": 3}]})
    request, new = replanned(request, new, 3, jobs=[job("E")])
    assert weights(new) == [{"makespan": 1, "changes": 3}]
    assert (request["name"], request["options"]["seed"], request["options"]["timing"]) == ("second", 7, "just_in_time")


@pytest.mark.parametrize("algorithm", ["mig", "milp"])
def test_the_papers_algorithms_give_way_to_auto_unless_they_are_asked_for(algorithm):
    old = planned(*(job(name, [10], 1) for name in "ABC"), options={"algorithm": algorithm})
    _, new = replanned(*old, 5, jobs=[job("D")])
    assert (new.search["algorithm"], len(new.warnings)) == ("auto", 1)
    _, new = replanned(*old, 5, jobs=[job("D")], options={"algorithm": algorithm})
    assert new.search["algorithm"] == algorithm
    assert_past_kept(old[1], new, 5)


def sixty_orders(seed):
    draw = random.Random(seed)
    times = ([draw.randint(60, 180) for _ in "ab"] for _ in range(60))
    jobs = [job(f"J{n}", own, draw.randint(40, 100), family=draw.choice("rgbwy")) for n, own in enumerate(times)]
    return planned(*jobs, factories=3, setups=[{"default": 30}])


@pytest.mark.parametrize("seed", range(3))
def test_one_new_order_moves_few_jobs_and_costs_little(seed):
    request, old = sixty_orders(seed)
    news = {"jobs": [job("NEW", [120, 120], 70, family="r")]}
    new, free = (replanned(request, old, 60, **news, options=options)[1] for options in ({}, {"objective": None}))
    assert sum(one not in new.plan[site] for site, jobs in old.plan.items() for one in jobs) <= 4
    assert new.makespan <= 1.04 * free.makespan


@pytest.mark.parametrize("seed", range(3))
def test_an_urgent_order_is_on_time_if_it_can_be(seed):
    request, old = sixty_orders(seed)
    rush = job("RUSH", [120, 120], 70, family="x", due=0)
    earliest = solve(replan(request, old, {"now": 500, "jobs": [rush]})).schedule()["jobs"]
    due = next(one["tardiness_if_next"] for one in earliest if one["id"] == "RUSH")
    assert replanned(request, old, 500, jobs=[rush | {"due": due}])[1].schedule()["tardiness"] == 0


def test_only_inserting_finds_the_place_that_keeps_everyone_on_time():
    old = planned(*(job(name, [10], 1, due=due) for name, due in zip("ABCD", (11, 21, 41, 51), strict=True)))
    _, new = replanned(*old, 1, jobs=[job("NEW", [10], 1, due=31)], options={"keep_plan": True})
    assert new.plan == {"F1": ["A", "B", "NEW", "C", "D"]}
