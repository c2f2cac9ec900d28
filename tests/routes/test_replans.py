"""Tests re-plans of shops with routes and units, worked out by hand."""

import itertools

import pytest

from migsched import InvalidRequest, solve
from tests.replanning.checks import (
    replanned,
)
from tests.routes.shops import routed, shop_of, spans_of, step
from tests.seeds import thorough
from tests.shops import example


def bars_of(solution):
    return {
        (bar["job"], bar["operation"], bar["kind"]): (factory["id"], lane["resource"], bar["start"], bar["end"])
        for factory in solution.gantt()["factories"]
        for lane in factory["lanes"]
        for bar in lane["bars"]
    }


def test_the_rest_of_a_begun_job_leaves_a_broken_unit():
    sites = [{"id": "F1", "machines": {"weld": {"units": [{"id": "booth"}, {"id": "robot", "speed": 2}]}}}]
    request = shop_of(routed("A", step("saw", 30), step("weld", 40)), factories=sites)
    first = solve(request)
    assert spans_of(first)["A", "2"] == ("robot", 30, 50)
    broken = {"id": "F1", "machines": {"weld": {"units": [{"id": "robot", "down": [{"from": 10, "to": 500}]}]}}}
    _, second = replanned(request, first, 10, factories=[broken])
    assert spans_of(second) == {("A", "1"): ("saw", 0, 30), ("A", "2"): ("booth", 30, 70)}


def test_each_unit_keeps_the_family_of_its_last_finished_job():
    jobs = [routed(colour, step("paint", 10), family=colour) for colour in ("red", "white")]
    table = {"machines": ["paint"], "families": ["red", "white"], "times": [[0, 50], [50, 0]]}
    request = shop_of(*jobs, factories=[{"id": "F1", "machines": {"paint": {"units": 2}}}], setups=[table])
    first = solve(request)
    _, second = replanned(request, first, 20, jobs=[job | {"id": f"more {job['id']}"} for job in jobs])
    for colour in ("red", "white"):
        assert spans_of(second)[f"more {colour}", "1"] == (spans_of(first)[colour, "1"][0], 20, 30)


def test_a_job_that_is_drying_is_not_finished():
    request = shop_of(routed("A", step("paint", 10, wait=100)))
    _, second = replanned(request, solve(request), 50, jobs=[routed("B", step("paint", 5))])
    assert {job["id"]: job["end"] for job in second.schedule()["jobs"]} == {"A": 110, "B": 55}


def test_a_new_unit_takes_work_from_now_on():
    request = shop_of(*(routed(name, step("saw", 60)) for name in "ABC"))
    _, second = replanned(request, solve(request), 30, factories=[{"id": "F1", "machines": {"saw": {"units": 2}}}])
    assert sorted(span[1:] for span in spans_of(second).values()) == [(0, 60), (30, 90), (60, 120)]


def pause(begins, ends):
    return {"from": begins, "to": ends}


def of_machine(*down):
    return {"down": list(down)}


def of_first_unit(*down):
    return {"units": [{"id": "first", "down": list(down)}]}


@pytest.mark.parametrize("machine", ["saw", "assembly"])
@pytest.mark.parametrize(
    ("at_first", "news", "ends"),
    [
        ([pause(20, 900)], {50: of_first_unit()}, [130, 980]),
        ([pause(20, 900)], {50: of_first_unit(pause(2000, 2010))}, [980, 980]),
        ([pause(80, 900)], {10: of_first_unit(pause(10, 20))}, [930, 920]),
        ([pause(80, 900)], {10: of_first_unit(pause(10, 50)), 20: of_first_unit(), 30: of_machine()}, [110, 100]),
        ([], {10: of_first_unit(pause(10, 20)), 50: of_machine(pause(50, 500))}, [560, 550]),
        ([], {10: of_first_unit(pause(10, 700)), 50: of_machine(pause(50, 500)), 60: of_machine()}, [790, 110]),
    ],
)
def test_news_of_a_machine_and_of_its_unit_do_not_undo_each_other(machine, at_first, news, ends):
    def site(fields):
        if machine == "assembly":
            return {"id": "F1"} | {f"assembly_{name}": value for name, value in fields.items()}
        return {"id": "F1", "machines": {machine: fields}}

    units = [{"id": "first"}, {"id": "second"}]
    jobs = [routed(name, step(machine, 100)) for name in "AB"]
    request = shop_of(*jobs, machines=["saw"], factories=[site({"units": units, "down": at_first})])
    solution = solve(request)
    for now, fields in news.items():
        request, solution = replanned(request, solution, now, factories=[site(fields)])
    assert sorted((unit, end) for unit, _, end in spans_of(solution).values()) == [
        *zip(("first", "second"), ends, strict=True)
    ]


SAW, WELD = step("saw", 100) | {"id": "10", "wait": 50}, step("weld", 100) | {"id": "20"}


@pytest.mark.parametrize(
    ("operations", "words"),
    [
        ([SAW, WELD | {"release": 400}], "operation 20 on weld began at 150, so its release cannot be later"),
        ([SAW | {"wait": 500}, WELD], "so the wait after operation 10 cannot be that long"),
        ([WELD], "so the route must keep operation 10 on saw"),
        ([SAW | {"machine": "weld"}, WELD], "so the route must keep operation 10 on saw"),
        ([SAW, step("saw", 5) | {"id": "15"}, WELD], "so it cannot wait for operation 15"),
    ],
)
def test_a_route_cannot_be_changed_against_its_past(operations, words):
    request = shop_of(routed("A", SAW, WELD))
    with pytest.raises(InvalidRequest, match=words) as refused:
        replanned(request, solve(request), 160, jobs=[{"id": "A", "operations": operations}])
    assert refused.value.faults[0].pointer == "/jobs/0/operations"


def test_a_new_route_for_a_waiting_job_needs_no_warning():
    request = shop_of(routed("A", SAW, WELD), routed("B", SAW, WELD, release=500))
    _, second = replanned(request, solve(request), 10, jobs=[{"id": "B", "operations": [SAW | {"machine": "weld"}]}])
    assert (spans_of(second)["B", "10"], second.warnings) == (("weld", 500, 600), [])


def test_a_setup_that_has_begun_does_not_hold_the_work_that_brings_its_part():
    request = shop_of(routed("A", step("saw", 50), step("weld", 10, setup=120), release=100))
    _, second = replanned(request, solve(request), 40, jobs=[routed("B", step("saw", 5))])
    assert (spans_of(second)["B", "1"], second.makespan) == (("saw", 40, 45), 160)


@pytest.mark.parametrize("now", [380, 399])
def test_a_unit_that_was_set_up_for_a_part_that_now_comes_days_later_takes_other_work(now):
    request = shop_of(routed("A", step("saw", 400), step("weld", 60, setup=30)))
    broken = {"id": "F1", "machines": {"saw": {"down": [{"from": now, "to": 4500}]}}}
    rush = routed("RUSH", step("weld", 40), due=500)
    _, second = replanned(request, solve(request), now, factories=[broken], jobs=[rush])
    bars, arrives = bars_of(second), 4500 + 400 - now
    assert bars["RUSH", "1", "processing"][2:] == (400, 440)
    assert bars["A", "2", "setup"][2:] == (arrives - 30, arrives)


def test_a_setup_that_was_in_vain_leaves_its_unit_in_that_family():
    table = {"machines": ["weld"], "families": ["red", "blue"], "times": [[0, 50], [70, 0]], "initial": [30, 0]}
    request = shop_of(routed("A", step("saw", 400), step("weld", 60), family="red"), setups=[table])
    broken = {"id": "F1", "machines": {"saw": {"down": [{"from": 380, "to": 4500}]}}}
    rush = routed("RUSH", step("weld", 40), family="blue", due=500)
    _, second = replanned(request, solve(request), 380, factories=[broken], jobs=[rush])
    assert bars_of(second)["RUSH", "1", "setup"][2:] == (400, 450)


def test_a_short_delay_of_the_part_keeps_its_setup():
    request = shop_of(routed("A", step("saw", 400), step("weld", 60, setup=30)))
    broken = {"id": "F1", "machines": {"saw": {"down": [{"from": 380, "to": 410}]}}}
    _, second = replanned(request, solve(request), 380, factories=[broken], jobs=[routed("B", step("weld", 50))])
    assert (bars_of(second)["A", "2", "setup"][2:], second.makespan) == ((370, 400), 540)


def test_running_work_that_may_not_pause_goes_on_after_a_breakdown_with_a_warning():
    request = shop_of(routed("A", step("oven", 100, pausable=False)))
    broken = {"id": "F1", "machines": {"oven": {"down": [{"from": 40, "to": 70}]}}}
    _, second = replanned(request, solve(request), 40, factories=[broken])
    assert second.makespan == 130
    assert "planned to go on after that: operation 1 of job A" in second.warnings[0]


def test_running_work_that_may_not_pause_can_overrun_its_shift():
    calendar = {"start": "2027-01-04T06:00", "shifts": [{"days": ["mon", "tue"], "from": "06:00", "to": "14:00"}]}
    request = shop_of(routed("A", step("oven", 400, pausable=False)), calendar=calendar)
    longer = routed("A", step("oven", 500, pausable=False))
    _, second = replanned(request, solve(request), "2027-01-04T12:00", jobs=[longer])
    assert second.schedule()["end_at"].startswith("2027-01-05T06:20")
    assert "cannot end before their unit next stops" in second.warnings[0]


@pytest.mark.parametrize("repaired", [130, 240, 5000])
def test_a_breakdown_during_a_setup_only_interrupts_it(repaired):
    table = {"rules": [{"from": None, "to": "*", "time": 120}], "default": 120}
    request = shop_of(routed("A", step("saw", 60)), setups=[table])
    broken = {"id": "F1", "machines": {"saw": {"down": [{"from": 10, "to": repaired}]}}}
    _, second = replanned(request, solve(request), 10, factories=[broken], jobs=[routed("B", step("saw", 5))])
    assert bars_of(second)["A", "1", "setup"][2:] == (0, repaired + 110)


def test_a_setup_that_is_in_vain_is_finished_after_its_own_units_breakdown():
    request = shop_of(routed("A", step("saw", 400), step("weld", 60, setup=30)))
    down = {"saw": {"down": [{"from": 380, "to": 4500}]}, "weld": {"down": [{"from": 380, "to": 500}]}}
    news = {"factories": [{"id": "F1", "machines": down}], "jobs": [routed("RUSH", step("weld", 40), due=500)]}
    _, second = replanned(request, solve(request), 380, **news)
    assert bars_of(second)["RUSH", "1", "processing"][2:] == (520, 560)


def test_a_night_is_no_reason_to_set_a_unit_up_again():
    calendar = {"start": "2027-01-04T06:00", "shifts": [{"days": ["mon", "tue"], "from": "06:00", "to": "14:00"}]}
    request = shop_of(routed("A", step("saw", 475), step("weld", 5, setup=120, pausable=False)), calendar=calendar)
    broken = {"id": "F1", "machines": {"saw": {"down": [{"from": 420, "to": 430}]}}}
    _, second = replanned(request, solve(request), 420, factories=[broken], jobs=[routed("B", step("weld", 5))])
    assert bars_of(second)["A", "2", "setup"][2:] == (355, 475)


def test_a_unit_that_has_no_other_work_keeps_its_setup():
    request = shop_of(routed("A", step("saw", 400), step("weld", 60, setup=30)))
    broken = {"id": "F1", "machines": {"saw": {"down": [{"from": 380, "to": 4500}]}}}
    _, second = replanned(request, solve(request), 380, factories=[broken])
    assert bars_of(second)["A", "2", "setup"][2:] == (370, 400)


@pytest.mark.parametrize(("repaired", "rush_starts"), [(400, 480), (4500, 400)])
def test_a_mould_that_is_mounted_stays_for_a_short_delay_and_is_freed_for_a_long_one(repaired, rush_starts):
    site = {"id": "F1", "resources": {"mould": 1}}
    jobs = routed("A", step("saw", 400), step("press", 60, setup=30, needs=["mould"])), routed("Z", step("spare", 1))
    request = shop_of(*jobs, factories=[site])
    news = {
        "breakdowns": [{"factory": "F1", "machine": "saw", "to": repaired}],
        "jobs": [routed("RUSH", step("spare", 10, needs=["mould"]), due=0)],
    }
    _, second = replanned(request, solve(request), 380, **news)
    holds = [(hold["start"], hold["end"]) for hold in second.gantt()["factories"][0]["resources"][0]["bars"]]
    assert spans_of(second)["RUSH", "1"][1] == rush_starts
    assert all(one[1] <= other[0] for one, other in itertools.pairwise(holds))


def test_an_operation_on_the_assembly_machine_keeps_its_setup_too():
    request = shop_of(routed("A", step("saw", 400), step("assembly", 60, setup=30)), machines=["saw"])
    _, second = replanned(request, solve(request), 380, breakdowns=[{"factory": "F1", "machine": "saw", "to": 480}])
    assert (second.schedule()["setup_time"], second.makespan) == (30, 560)


@pytest.mark.parametrize(("name", "now"), [("supply.json", "06:30"), ("supply.json", "10:00"), ("plant.json", "07:30")])
def test_a_hold_keeps_the_work_in_place_and_ends_with_the_next_re_plan(name, now):
    first = example(name) | {"options": {"seed": 1, "max_iterations": 5}}
    old = solve(first)
    request, held = replanned(first, old, f"2027-01-04T{now}", hold_until="2027-01-04T21:00")
    assert (held.schedule()["changes"], any(one.get("held") for one in request["problem"]["factories"])) == (0, True)
    request, _ = replanned(request, held, "2027-01-04T10:05", as_planned=False)
    frozen = [[one.get("frozen") for one in own["problem"]["factories"]] for own in (first, request)]
    assert frozen[0] == frozen[1]


@thorough
def test_a_long_breakdown_moves_several_jobs_where_only_that_pays():
    """Mending the old plan move by move leaves three to four times the tardiness of a plan from nothing."""
    request = example("plant.json") | {"options": {"seed": 1, "max_iterations": 2500}}
    first, brakes = solve(request), [{"factory": "north", "machine": "brake", "to": "2027-01-05T10:00"}]
    steady, free = (
        replanned(request, first, "2027-01-04T14:00", breakdowns=brakes, options={"max_iterations": 4000} | options)[1]
        for options in ({}, {"initial_plan": None})
    )
    assert steady.schedule()["tardiness"] < 2 * free.schedule()["tardiness"]
