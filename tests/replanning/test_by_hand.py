"""Small re-plans whose answers are worked out in the comments."""

import pytest

from migsched import solve
from tests.replanning.checks import WEEK, bars_of, ends, every_bar, planned, replanned
from tests.shops import example, job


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
    assert request["problem"]["factories"] == [{"id": "F1", "machines": {"M1": {"family": "red", "family_since": 60}}}]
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


@pytest.mark.parametrize("sequencing", ["per_factory", "per_machine"])
@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([], [("B", 10, 30), ("B", 100, 110)]),  # the setup holds, however long the machine waits
        ([job("C", [10], 5, family="blue", due=0)], [("B", 10, 30), ("C", 30, 40), ("B", 100, 110)]),
        (
            [job("C", [10], 5, family="red", due=0)],
            [("B", 10, 30), ("C", 30, 50), ("C", 50, 60), ("B", 80, 100), ("B", 100, 110)],
        ),
    ],
)
def test_a_machine_that_is_set_up_for_late_material_is_free_for_other_work(sequencing, others, expected):
    jobs = job("A", [10], 5, family="red"), job("B", [10], 5, family="blue")
    old = planned(*jobs, setups=[{"default": 20}], plan={"F1": ["A", "B"]}, sequencing=sequencing)
    request, new = replanned(*old, 15, jobs=[{"id": "B", "release": 100}, *others])
    assert [(bar.job, bar.start, bar.end) for bar in every_bar(new) if bar.unit == "M1"] == expected
    assert new.schedule()["setup_time"] == (60 if len(expected) == 5 else 20)
    assert set(every_bar(replanned(request, new, 20)[1])) == set(every_bar(new))


def test_a_machine_with_little_to_do_freezes_nothing_by_running_ahead():
    jobs = [job(f"J{number}", [240, 20], 30, due="2027-01-29") for number in range(12)]
    rush = job("RUSH", [60, 10], 30, due="2027-01-04", weight=100)
    for now, end in [("12:00", "2027-01-04T13:30"), ("11:50", "2027-01-04T13:30"), ("09:10", "2027-01-04T13:30")]:
        old = planned(*jobs, calendar=WEEK)
        assert ends(replanned(*old, f"2027-01-04T{now}", jobs=[rush | {"due": "2027-01-04T13:30"}])[1])["RUSH"] == end


@pytest.mark.parametrize("algorithm", ["auto", "mig", "milp"])
def test_an_assembly_waits_for_its_running_part_and_others_go_first(algorithm):
    # A's second part runs until 100, and B needs only the first machine.
    old = planned(job("A", [10, 100], 5), options={"timing": "just_in_time"})
    _, new = replanned(*old, 20, jobs=[job("B", [10, None], 50)], options={"algorithm": algorithm})
    assert ends(new) == {"B": 80, "A": 105} or (algorithm != "auto" and ends(new)["A"] == 105)


def test_the_rest_of_a_begun_job_stays_in_its_factory_until_it_is_restarted():
    def saw_breaks(**news):
        old = planned(
            *(job(name, [100, 10], 5) for name in "ABCD"), factories=2, plan={"F1": list("AB"), "F2": list("CD")}
        )
        return replanned(*old, 50, breakdowns=[{"factory": "F1", "machine": "M1", "to": 5000}], **news)[1]

    trapped = saw_breaks()
    assert ends(trapped) == {"A": 5055, "B": 5155, "C": 105, "D": 205}
    assert "wait behind a long pause: A, B; " in trapped.warnings[0]
    assert "restart" in trapped.warnings[0]
    assert sorted(ends(saw_breaks(restart=["B"])).values()) == [105, 205, 305, 5055]
    assert (saw_breaks(restart=["A", "B"]).makespan, saw_breaks(restart=["A", "B"]).warnings) == (405, [])


def test_a_cancelled_job_stops_now_and_leaves_its_machine_set_up():
    jobs = job("A", [120], 30, family="red"), job("B", [120], 30, family="blue")
    old = planned(*jobs, setups=[{"default": 20}], plan={"F1": ["A", "B"]})
    assert ends(replanned(*old, 30, remove=["A"])[1]) == {"B": 200}


def test_a_job_can_be_reported_on_and_cancelled_at_once():
    # By the plan A had ended, and B had the machine.
    old = planned(job("A", [60], 10), job("B", [60], 10), plan={"F1": ["A", "B"]})
    report = {"id": "A", "actual": {"processing": {"M1": {"from": 0}}}}
    request, new = replanned(*old, 80, jobs=[report], remove=["A"])
    assert ends(new) == {"B": 150}
    assert "changes nothing" in replanned(request, new, 90, jobs=[report])[1].warnings[0]


@pytest.mark.parametrize("sequencing", ["per_factory", "per_machine"])
def test_held_work_keeps_its_place_for_one_plan(sequencing):
    jobs = [job(name, [60], 0) for name in "ABCD"]
    old = planned(*jobs, plan={"F1": list("ABCD")}, sequencing=sequencing)
    request, new = replanned(*old, 10, jobs=[job("RUSH", [60], 0, due=0)], hold_until=121)
    assert list(ends(new)) == ["A", "B", "C", "RUSH", "D"]
    assert list(ends(replanned(request, new, 11, options={"keep_plan": False})[1]))[:2] == ["A", "RUSH"]
    _, late = replanned(*old, 10, jobs=[{"id": "B", "release": 900}], hold_until=121)
    assert (list(ends(late)), late.warnings[0][-3:]) == (["A", "C", "D", "B"], ": B")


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


@pytest.mark.parametrize(
    ("news", "end"),
    [
        ({80: {"time": 120, "speed": 0.5}}, 160),  # 80 are done, and 40 at half speed take 80
        ({10: {"speed": 0.5}, 110: {"speed": 1}, 115: {"time": 120}}, 170),  # 10 + 50 + 5 are done
        ({10: {"time": 120}, 20: {"speed": 2}, 30: {"time": 60}}, 40),  # 20 + 20 are done
        ({50: {"time": 30}}, 50),
    ],
)
@pytest.mark.parametrize("is_reported", [False, True])
def test_work_that_is_done_stays_done(news, end, is_reported):
    request, solution = planned(job("A", [100], 1))
    for now, told in news.items():
        change = {"id": "A"} | ({"processing": [told["time"]]} if "time" in told else {})
        change |= {"actual": {"processing": {"M1": {"from": 0}}}} if is_reported else {}
        factories = [{"id": "F1", "machines": {"M1": {"speed": told["speed"]}}}] if "speed" in told else []
        request, solution = replanned(request, solution, now, jobs=[change], factories=factories)
    assert bars_of(solution)["A", "M1", "processing"] == ("F1", 0, end)


def test_a_machine_that_is_not_available_finishes_its_work_and_begins_no_other():
    old = planned(job("A", [60], 20), job("B", [60], 20), plan={"F1": ["A", "B"]})
    assert ends(replanned(*old, 30, factories=[{"id": "F1", "machines": {"M1": {"available_at": 500}}}])[1]) == {
        "A": 80,
        "B": 580,
    }
    assert ends(replanned(*old, 70, factories=[{"id": "F1", "assembly_available_at": 500}])[1]) == {"A": 80, "B": 520}


@pytest.mark.parametrize(("fields", "news"), [({"due": 130}, {}), ({}, {"factories": [{"id": "F1", "frozen": ["U"]}]})])
def test_a_part_that_was_made_early_does_not_keep_an_urgent_order_behind_unbegun_jobs(fields, news):
    old = planned(*(job(name, [100, None], 10) for name in "ABC"), job("D", [None, 20], 10), plan={"F1": list("ABCD")})
    _, new = replanned(*old, 10, jobs=[job("U", [10, None], 10, **fields)], **news)
    assert bars_of(new)["U", "M1", "processing"] == ("F1", 100, 110)


def test_an_overrun_may_be_told_as_the_work_was_to_end():
    assert ends(replanned(*planned(job("A", [60], 20)), 60, jobs=[{"id": "A", "processing": [90]}])[1]) == {"A": 110}


def test_work_that_is_running_may_take_longer():
    _, new = replanned(*planned(job("A", [10, 60], 40)), 50, jobs=[{"id": "A", "processing": [10, 80], "assembly": 5}])
    assert ends(new) == {"A": 85}


def test_the_callers_frozen_jobs_stay_frozen_and_come_after_the_begun_work():
    def order(solution):
        return "".join(bar.job for bar in every_bar(solution) if bar.unit == "M1")

    old = planned(*(job(name, [10], 1) for name in "ABCD"), plan={"F1": list("ABCD")})
    request, new = replanned(*old, 5, factories=[{"id": "F1", "frozen": ["D"]}])
    assert order(new) == "ADBC"
    request, new = replanned(request, new, 6, jobs=[job("R", [1], 1, due=0)])
    assert order(new) == "ADRBC"
    assert order(replanned(request, new, 7, factories=[{"id": "F1", "frozen": []}])[1])[:2] == "AR"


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


def test_a_setup_that_was_in_vain_drops_out_though_its_work_later_needed_none():
    jobs = job("A", [10], 0, family="red"), job("B", [100], 0, family="blue")
    old = planned(*jobs, setups=[{"default": 20}], plan={"F1": ["A", "B"]})
    request, new = replanned(*old, 15, jobs=[{"id": "B", "release": 100}, job("C", [10], 500, family="blue", due=0)])
    for now in 110, 120:
        request, new = replanned(request, new, now)
        assert [(bar.job, bar.start) for bar in every_bar(new) if bar.unit == "M1"] == [("C", 30), ("B", 100)]
