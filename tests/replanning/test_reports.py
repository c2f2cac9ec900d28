"""Re-plans that hear what the floor has really done."""

import pytest

from migsched import InvalidRequest, replan, solve
from tests.replanning.checks import WEEK, bars_of, ends, every_bar, planned, replanned
from tests.routes.shops import routed, shop_of, spans_of, step
from tests.shops import job


def three(**problem):
    """The machine has A until 120, B until 240 and C until 360."""
    return planned(*(job(name, [120], 30) for name in "ABC"), plan={"F1": list("ABC")}, **problem)


def worked(begins, to=None, **fields):
    return {"from": begins} | ({} if to is None else {"to": to}) | fields


def report(name, span, **fields):
    return {"id": name, "actual": {"processing": {"M1": span}}, **fields}


def of_route(name, factory=None, **operations):
    processing = {operation.removeprefix("op"): span for operation, span in operations.items()}
    return {"id": name, "actual": {"processing": processing} | ({"factory": factory} if factory else {})}


def on_machine(solution):
    return [(bar.job, bar.start, bar.end) for bar in every_bar(solution) if bar.unit == "M1"]


KEEP = {"keep_plan": True}


@pytest.mark.parametrize(
    ("now", "jobs", "expected"),
    [
        (30, [report("C", worked(0))], [("C", 0, 120), ("A", 120, 240), ("B", 240, 360)]),  # out of turn
        (30, [{"id": "A", "actual": {}}], [("A", 30, 150), ("B", 150, 270), ("C", 270, 390)]),  # never begun
        (135, [report("A", worked(0), processing=[165])], [("A", 0, 165), ("B", 165, 285), ("C", 285, 405)]),
        (160, [report("A", worked(0, remaining=40))], [("A", 0, 200), ("B", 200, 320), ("C", 320, 440)]),
        (160, [report("A", worked(0, 140))], [("A", 0, 140), ("B", 140, 260), ("C", 260, 380)]),  # B began after it
        (110, [report("B", worked(100))], [("A", 0, 100), ("B", 100, 220), ("C", 220, 340)]),  # A was quick
    ],
)
@pytest.mark.parametrize("sequencing", ["per_factory", "per_machine"])
def test_a_report_holds_and_the_assumptions_give_way(now, jobs, expected, sequencing):
    assert on_machine(replanned(*three(sequencing=sequencing), now, jobs=jobs, options=KEEP)[1]) == expected


def test_without_assumptions_only_reports_have_happened():
    request, new = replanned(*three(), 400, as_planned=False, jobs=[report("B", worked(300))], options=KEEP)
    assert on_machine(new) == [("B", 300, 420), ("A", 420, 540), ("C", 540, 660)]
    assert on_machine(replanned(request, new, 500, as_planned=False, options=KEEP)[1])[:2] == [
        ("B", 300, 500),
        ("A", 500, 620),
    ]


def test_a_late_report_brings_back_a_job_that_was_taken_to_be_finished():
    request, new = replanned(*three(), 160)
    assert list(ends(new)) == ["B", "C"]
    _, back = replanned(request, new, 200, jobs=[report("A", worked(0, remaining=10))], options=KEEP)
    assert on_machine(back) == [("A", 0, 210), ("B", 210, 330), ("C", 330, 450)]
    assert ends(replanned(request, new, 200, restart=["A"], options=KEEP)[1]).keys() == {"A", "B", "C"}


def test_after_a_week_only_the_id_of_a_finished_job_is_known_and_after_90_days_not_even_that():
    day = 24 * 60
    request, new = planned(job("A", [10], 0), job("Z", [100 * day], 0), plan={"F1": ["A", "Z"]})
    request, new = replanned(*replanned(request, new, 20), 8 * day)
    assert request["problem"]["finished"] == [{"by": 20, "ids": ["A"]}]
    assert "changes nothing" in replanned(request, new, 8 * day, jobs=[report("A", worked(0, 12))])[1].warnings[0]
    with pytest.raises(InvalidRequest, match="job A was finished by 20; send all its fields"):
        replanned(request, new, 8 * day, jobs=[report("A", worked(0))])
    assert "already made" in replanned(request, new, 8 * day, jobs=[job("A", [10], 0)])[1].warnings[0]
    assert "finished" not in replanned(request, new, 91 * day)[0]["problem"]


def test_a_consumer_waits_again_for_a_feeder_that_was_not_finished_after_all():
    request = shop_of(routed("part", step("saw", 60)), routed("pump", step("fit", 10), after=["part"], release=100))
    request, new = replanned(request, solve(request), 70)
    _, back = replanned(request, new, 80, jobs=[of_route("part", op1=worked(0, remaining=50))])
    assert spans_of(back)["pump", "1"] == ("fit", 130, 140)


def test_reports_add_up_and_none_is_dropped_without_a_word():
    request = shop_of(routed("A", step("saw", 60), step("weld", 60), step("paint", 60)))
    request, new = replanned(request, solve(request), 80, jobs=[of_route("A", op1=worked(5, 70))])
    request, new = replanned(request, new, 100, jobs=[of_route("A", op2=worked(90))])
    assert (list(spans_of(new).values()), new.warnings) == (
        [("saw", 5, 70), ("weld", 90, 150), ("paint", 150, 210)],
        [],
    )
    request, new = replanned(request, new, 160)
    assert request["problem"]["jobs"][0]["actual"]["processing"]["2"] == worked(90, 150, unit="weld", assumed="end")
    _, anew = replanned(request, new, 170, jobs=[{"id": "A", "actual": {}}])
    assert (anew.makespan, anew.warnings[0][-26:]) == (350, "processing 1, processing 2")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (worked(0, 100), worked(50, 110)),
        (worked(0, 100), worked(50)),
        (worked(0), worked(0)),
        (worked(0, remaining=5), worked(50)),
    ],
)
@pytest.mark.parametrize("is_one_news", [True, False])
def test_reports_that_contradict_each_other_are_both_named(first, second, is_one_news):
    request, old = three()
    if not is_one_news and "remaining" not in first:
        request, old = replanned(request, old, 110, jobs=[report("A", first)])
    with pytest.raises(InvalidRequest) as caught:
        replanned(
            request, old, 115, jobs=[report("A", first)] * (is_one_news or "remaining" in first) + [report("C", second)]
        )
    (fault,) = caught.value.faults
    assert fault.pointer.endswith("/actual/processing/M1")
    assert "job A's processing on M1" in fault.detail
    assert "job C's processing on M1" in fault.detail


def test_work_out_of_its_routes_order_is_taken_and_nothing_after_it_forgets_what_was_skipped():
    request = shop_of(routed("A", step("saw", 60), step("weld", 10), step("paint", 10)))
    _, new = replanned(request, solve(request), 20, jobs=[of_route("A", op2=worked(5, 15))])
    assert list(spans_of(new).values()) == [("saw", 20, 80), ("weld", 5, 15), ("paint", 80, 90)]
    assert new.warnings[-1].endswith("report it too: job A's processing of operation 2, before 1")
    _, new = replanned(request, solve(request), 70, jobs=[of_route("A", op1=worked(0, 65), op2=worked(5, 15))])
    assert "sooner than its route allows" in new.warnings[-1]


def test_an_assembly_before_its_part_is_taken():
    _, new = replanned(*three(), 50, jobs=[{"id": "C", "actual": {"assembly": worked(10, 40)}}])
    assert (bars_of(new)["C", "assembly", "assembly"], ends(new)["C"]) == (("F1", 10, 40), 240)
    assert "job C's assembly, before M1" in new.warnings[-1]


def test_work_on_another_machine_or_in_another_factory_than_allowed_is_taken():
    jobs = routed("A", step("saw", 60), step("weld", 10), factories=["F1"]), routed("B", step("laser", 5), release=900)
    request = shop_of(*jobs, factories=2)
    request, new = replanned(request, solve(request), 20, jobs=[of_route("A", "F2", op1=worked(10, unit="laser"))])
    assert [bar[:4] for bar in every_bar(new) if bar.job == "A"] == [("F2", "weld", 70, 80), ("F2", "laser", 10, 70)]
    assert ["stay there: A in F2" in new.warnings[0], "reported on laser" in new.warnings[1]] == [True, True]
    assert every_bar(replanned(request, new, 30)[1]) == every_bar(new)


def test_a_report_without_a_unit_is_on_the_planned_one_unless_that_was_taken():
    request = shop_of(
        *(routed(name, step("saw", 60)) for name in "AB"), factories=[{"id": "F1", "machines": {"saw": {"units": 2}}}]
    )
    old = solve(request)
    planned_units = {name: spans_of(old)[name, "1"][0] for name in "AB"}
    _, new = replanned(request, old, 20, jobs=[of_route("A", op1=worked(5))])
    assert spans_of(new)["A", "1"] == (planned_units["A"], 5, 65)
    _, new = replanned(
        request, old, 20, jobs=[of_route("A", op1=worked(5)), of_route("B", op1=worked(5, unit=planned_units["A"]))]
    )
    assert spans_of(new)["A", "1"] == (planned_units["B"], 5, 65)


@pytest.mark.parametrize(("operation", "left"), [({"time": 10, "per_piece": 2}, 60), ({"time": 200}, 120)])
def test_the_quantity_done_says_what_is_left_and_a_later_quantity_adds_to_it(operation, left):
    request = shop_of(routed("A", {"machine": "saw", **operation}, quantity=50))
    request, new = replanned(request, solve(request), 90, jobs=[of_route("A", op1=worked(0, quantity_done=20))])
    assert (new.makespan, new.warnings) == (90 + left, [])
    _, more = replanned(request, new, 100, jobs=[{"id": "A", "quantity": 60}], factories=[{"id": "F1", "speed": 2}])
    assert more.makespan == 100 + (left - 10 + 10 * operation.get("per_piece", 0)) / 2


def test_assumed_work_does_not_share_the_only_setter_with_reported_work():
    jobs = [
        routed(name, step(name, 10, setup=60, setup_needs=["setter"]), due=due)
        for name, due in [("saw", 70), ("weld", 130)]
    ]
    request = shop_of(*jobs, factories=[{"id": "F1", "resources": {"setter": 1}}])
    _, new = replanned(request, solve(request), 30, jobs=[{"id": "weld", "actual": {"setup": {"1": worked(0)}}}])
    assert ends(new) == {"weld": 70, "saw": 130}


@pytest.mark.parametrize("elapsed", [False, True])
@pytest.mark.parametrize(
    ("now", "span", "stamps"),
    [
        ("01-04T09:00", worked("2027-01-01T12:00"), ("01-01T12:00", "01-04T14:00")),  # four hours were done on Friday
        ("01-05T08:30", worked("2027-01-05T07:00"), ("01-05T07:00", "01-06T09:00")),
        ("01-05T08:30", worked("2027-01-04T19:00"), ("01-04T19:00", "01-06T10:00")),  # nobody says how long they stayed
        ("01-05T08:00", worked("2027-01-04T15:00", "2027-01-04T19:00"), ("01-04T15:00", "01-04T19:00")),
        ("01-04T20:00", worked("2027-01-04T17:00", "2027-01-04T19:00"), ("01-04T17:00", "01-04T19:00")),
    ],
)
def test_times_outside_the_shifts_come_back_as_reported(now, span, stamps, elapsed):
    request, new = planned(job("A", [600], 30), calendar=WEEK | {"elapsed": elapsed})
    for jobs in [report("A", span)], []:
        request, new = replanned(request, new, f"2027-{now}", jobs=jobs)
        bar = new.gantt()["factories"][0]["lanes"][0]["bars"][0]
        assert (bar["start_at"][5:16], bar["end_at"][5:16]) == stamps
        assert new.schedule()["jobs"][0]["start_at"] == bar["start_at"]


def test_overtime_reports_that_overlap_are_refused_though_they_have_one_number():
    jobs = [report(name, worked(f"2027-01-04T{hour}:00", "2027-01-04T20:00")) for name, hour in [("A", 17), ("B", 18)]]
    with pytest.raises(InvalidRequest, match="before job A's processing on M1 is done"):
        replanned(*three(calendar=WEEK), "2027-01-05T08:00", jobs=jobs)


def test_what_an_earlier_release_froze_and_assumed_is_open_again():
    actual = {"processing": {"M2": worked(0, 10)}, "flexible": True}
    old = planned(job("A", [100, 10], 5, actual=actual, release=0), factories=[{"id": "F1", "frozen": ["A"]}], now=20)
    request, new = replanned(*old, 20, jobs=[job("RUSH", [10, None], 5, due=0)])
    assert (ends(new), "frozen" in request["problem"]["factories"][0]) == ({"RUSH": 35, "A": 135}, False)
    assert bars_of(replanned(*old, 20, as_planned=False)[1])["A", "M2", "processing"] == ("F1", 20, 30)


@pytest.mark.parametrize(
    ("again", "end", "words"), [({}, 70, "keeps its reported end"), ({"remaining": 5}, 95, "now taken to be running")]
)
def test_a_start_that_is_told_twice_does_not_undo_the_end(again, end, words):
    request, new = replanned(*three(), 80, jobs=[report("A", worked(0, 70))])
    _, twice = replanned(request, new, 90, jobs=[report("A", worked(0, **again))])
    assert (on_machine(twice)[0], words in twice.warnings[0]) == (("A", 0, end), True)
    stale = replan(request, new, {"now": 60, "jobs": [report("A", worked(0, **again))]}, is_live=True)
    assert on_machine(solve(stale))[0] == ("A", 0, 70)


def test_a_report_cannot_overlap_one_on_a_job_that_has_dropped_out():
    done = {"id": "A", "actual": {"processing": {"M1": worked(0, 100)}, "assembly": worked(100, 110)}}
    request, new = replanned(*three(), 115, jobs=[done])
    with pytest.raises(InvalidRequest, match="job B's processing on M1 overlaps job A's processing on M1"):
        replanned(request, new, 116, jobs=[report("B", worked(30, 105))])
    assert on_machine(replanned(request, new, 116, jobs=[report("B", worked(100))])[1])[0] == ("B", 100, 220)


def test_overtime_that_was_counted_stays_done_overnight():
    request, new = replanned(
        *planned(job("A", [100], 0), calendar=WEEK), "2027-01-04T18:00", jobs=[report("A", worked("2027-01-04T16:30"))]
    )
    assert ends(new) == ends(replanned(request, new, "2027-01-05T08:00")[1]) == {"A": "2027-01-05T08:10"}


def test_an_overrun_counts_as_work_done_when_the_time_is_raised_later():
    request, new = replanned(*planned(job("A", [100], 5)), 130, jobs=[report("A", worked(0))])
    assert on_machine(replanned(request, new, 130, jobs=[{"id": "A", "processing": [150]}])[1]) == [("A", 0, 150)]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"jobs": [report("A", worked(0))]}, {"jobs": [report("B", worked(31))]}, "after less than half their time"),
        ({}, {"jobs": [report("A", worked(0, quantity_done=5))]}, "far more done"),
        ({}, {"jobs": [report("A", worked(32))], "restart": ["A"]}, "report a new start in the next news"),
        ({"breakdowns": [{"factory": "F1", "to": 99}]}, {"jobs": [report("A", worked(32))]}, "send a repair"),
        (
            {"jobs": [report("A", worked(0, 20))]},
            {"jobs": [{"id": "A", "quantity": 2}]},
            "no more of that is planned: A",
        ),
        ({"remove": ["A"]}, {"jobs": [job("A", [120], 30)]}, "were removed, and are planned from their first"),
    ],
)
def test_news_that_tells_half_of_the_story_is_warned_of(first, second, words):
    _, new = replanned(*replanned(*three(), 30, **first), 35, **second)
    assert any(words in warning for warning in new.warnings), new.warnings


def test_a_late_breakdown_names_the_jobs_that_have_dropped_out_as_finished():
    _, new = replanned(*replanned(*three(), 160), 165, breakdowns=[{"factory": "F1", "from": 5, "to": 900}])
    assert any(warning.endswith("send their actual: A") for warning in new.warnings)
