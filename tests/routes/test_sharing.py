"""Tests orders that feed orders, crews, overlap and planning backward, in small plants worked out on paper."""

import csv
import io
from xml.etree import ElementTree

import openpyxl
import pytest

from migsched import InvalidRequest, solve
from migsched.exports.catalogue import EXPORTS, ExportOptions
from migsched.model.limits import Limits
from migsched.shop.task import read_task
from tests.replanning.checks import replanned
from tests.routes.shops import evaluated, routed, shop_of, spans_of, step, turn
from tests.routes.test_refusals import fault_of
from tests.routes.test_replans import bars_of
from tests.shops import example

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
APART = [{"id": "north", "machines": {"fit": {"units": 0}}}, {"id": "south", "machines": {"mould": {"units": 0}}}]
ROAD = [{"from": "north", "to": "south", "time": 120}]


def pump(**fields):
    jobs = routed("part", step("mould", 60)), routed("pump", step("fit", 45, **fields), after=["part"])
    return shop_of(*jobs, factories=APART, transport=ROAD)


def with_setters(count):
    machines = {name: {"setup_needs": ["setter"]} for name in "abc"}
    table = {"rules": [{"from": None, "to": "*", "time": 30}], "default": 30}
    job = {"id": "A", "processing": [60, 60, 60], "assembly": 10}
    site = {"id": "F1", "resources": {"setter": count}, "machines": machines}
    return shop_of(job, machines=list(machines), factories=[site], setups=[table])


def with_options(request, **options):
    return {**request, "options": {**request["options"], "max_iterations": 50, **options}}


def ends_of(solution, field="end"):
    return {job["id"]: job[field] for job in solution.schedule()["jobs"]}


@pytest.mark.parametrize(("setters", "makespan"), [(1, 160), (2, 130), (3, 100)])
def test_setups_wait_for_their_setters(setters, makespan):
    assert solve(with_options(with_setters(setters))).makespan == makespan


def test_a_setup_is_shown_when_its_crew_has_time():
    jobs = [routed(name, step(name, 10, setup=30, setup_needs=["setter"]), release=100) for name in "ab"]
    request = shop_of(*jobs, factories=[{"id": "F1", "resources": {"setter": 1}}])
    (lane,) = evaluated(request, ["a", "b"]).gantt()["factories"][0]["resources"]
    assert [(bar["job"], bar["start"], bar["end"]) for bar in lane["bars"]] == [("a", 40, 70), ("b", 70, 100)]


def test_a_job_is_made_where_its_tool_is_and_holds_it_from_its_setup_on():
    jobs = [routed(name, step("press", 50, setup=10, needs=["die"])) for name in "AB"]
    sites = [{"id": "north"}, {"id": "south", "resources": {"die": 1}, "machines": {"press": {"units": 2}}}]
    solution = solve(with_options(shop_of(*jobs, factories=sites)))
    assert (solution.makespan, solution.plan["north"], solution.optimal) == (120, [], True)


def test_transport_passes_by_the_clock():
    request = pump()
    request["problem"]["calendar"] = {
        "start": "2027-03-01T08:00",
        "shifts": [{"days": WEEKDAYS, "from": "08:00", "to": "10:00"}],
    }
    assert ends_of(solve(request), "end_at")["pump"].startswith("2027-03-02T08:45")


def test_only_the_operation_that_needs_a_feeder_waits_for_it():
    jobs = routed("part", step("mould", 60)), routed("pump", step("saw", 20), step("fit", 45, after_jobs=["part"]))
    spans = spans_of(solve(shop_of(*jobs)))
    assert (spans["pump", "1"], spans["pump", "2"]) == (("saw", 0, 20), ("fit", 60, 105))


def test_a_feeder_without_a_date_is_not_left_for_last():
    others = [routed(f"J{number}", step("mould", 30), due=10_000) for number in range(200)]
    jobs = *others, routed("part", step("mould", 60)), routed("pump", step("fit", 45), after=["part"], due=105)
    assert solve(with_options(shop_of(*jobs), max_iterations=1)).schedule()["tardiness"] == 0


@pytest.mark.parametrize(("time", "span"), [(200, (25, 225)), (40, (70, 110))])
def test_overlapping_work_neither_begins_without_parts_nor_runs_out_of_them(time, span):
    request = shop_of(routed("A", step("cut", 100, transfer=0.25), step("bend", time)))
    assert spans_of(solve(request))["A", "2"] == ("bend", *span)


@pytest.mark.parametrize("sequencing", ["per_factory", "per_machine"])
def test_backward_from_the_due_dates(sequencing):
    shift = {"days": WEEKDAYS, "from": "08:00", "to": "17:00", "breaks": [{"from": "12:00", "to": "13:00"}]}
    jobs = [
        {"id": "A", "processing": [120], "assembly": 60, "due": "2027-03-19"},
        {"id": "B", "processing": [60], "assembly": 60, "due": "2027-03-26"},
    ]
    request = shop_of(
        *jobs, machines=["m"], calendar={"start": "2027-03-01T08:00", "shifts": [shift]}, sequencing=sequencing
    )
    ends = ends_of(solve(with_options(request, timing="latest")), "end_at")
    assert {job: end[:16] for job, end in ends.items()} == {"A": "2027-03-19T17:00", "B": "2027-03-26T17:00"}


@pytest.mark.parametrize("sequencing", ["per_factory", "per_machine"])
def test_many_jobs_with_room_to_spare_each_end_the_buffer_before_their_dates(sequencing):
    jobs = [
        {"id": str(n), "processing": [5 + n * 7 % 30, 5 + n * 11 % 30], "assembly": 10, "due": 500 + n * 37 % 60 * 100}
        for n in range(60)
    ]
    request = shop_of(*jobs, machines=["a", "b"], sequencing=sequencing)
    assert ends_of(solve(with_options(request, timing="latest", buffer=20))) == {
        one["id"]: one["due"] - 20 for one in jobs
    }


def test_planning_backward_keeps_a_batch_together():
    table = {"families": ["red", "blue"], "times": [[0, 50], [50, 0]]}
    jobs = [
        routed(name, step("paint", 10), family=family, due=due)
        for name, family, due in [("A", "red", 100), ("B", "blue", 200), ("C", "red", 300)]
    ]
    solution = solve(
        with_options(shop_of(*jobs, setups=[table]), timing="latest", objective=["tardiness", "setup_time"])
    )
    assert (solution.schedule()["setup_time"], solution.goals.tardiness) == (50, 0)


def test_planning_backward_brings_a_feeder_when_it_is_needed_and_leaves_undated_jobs():
    request = pump()
    request["problem"]["jobs"][1]["due"] = 1000
    request["problem"]["jobs"].append(routed("stock", step("saw", 30)))
    request["problem"]["machines"].append("saw")
    assert ends_of(solve(with_options(request, timing="latest"))) == {"part": 835, "pump": 1000, "stock": 30}


@pytest.mark.parametrize(
    ("request_", "place", "words"),
    [
        (
            shop_of(routed("A", step("saw", 1), after=["B"]), routed("B", step("saw", 1), after=["A"])),
            "/problem/jobs/0/after",
            "cycle",
        ),
        (shop_of(routed("A", step("saw", 1, after_jobs=["A"]))), "/problem/jobs/0/operations/0/after_jobs", "A"),
        (
            shop_of(routed("part", step("saw", 1)), routed("B", step("saw", 1), after=["prat"])),
            "/problem/jobs/1/after/0",
            "did you mean part",
        ),
        (
            shop_of(routed("A", step("saw", 1, needs=["jgi"])), factories=[{"id": "F1", "resources": {"jig": 1}}]),
            "/problem/jobs/0/operations/0/needs/0",
            "did you mean jig",
        ),
        (
            shop_of(routed("A", step("saw", 1, needs=["jig"])), factories=[{"id": "F1", "resources": {"jig": 0}}]),
            "/problem/jobs/0/operations/0",
            "jig",
        ),
        (
            shop_of(routed("A", step("saw", 1)), transport=[{"from": "F1", "to": "F9", "time": 1}]),
            "/problem/transport/0/to",
            "F9",
        ),
        (shop_of(routed("A", step("saw", 1, transfer=0))), "/problem/jobs/0/operations/0/transfer", "0"),
    ],
)
def test_a_fault_is_named_with_its_place(request_, place, words):
    pointer, detail = fault_of(solve, request_)
    assert pointer.startswith(place)
    assert words in detail


def test_a_plan_that_has_a_job_before_its_feeder_is_refused_and_an_initial_one_is_mended():
    request = shop_of(routed("part", step("saw", 5)), routed("pump", step("saw", 7), after=["part"]))
    assert "waits for job part" in fault_of(evaluated, request, ["pump", "part"])[1]
    mended = solve(with_options(request, initial_plan={"F1": ["pump", "part"]}, keep_plan=True))
    assert ends_of(mended) == {"part": 5, "pump": 12}


def test_frozen_work_needs_its_feeders_frozen():
    request = pump()
    request["problem"]["factories"] = [APART[0], APART[1] | {"frozen": [turn("pump", 1)]}]
    assert fault_of(solve, request)[0] == "/problem/factories/1/frozen/0"


def test_large_scarce_resources_count_under_a_limit():
    with pytest.raises(InvalidRequest, match="MAX_FACTORY_TIMES"):
        read_task(with_setters(2), Limits(max_factory_times=10))


@pytest.mark.parametrize(("now", "jobs"), [(100, {"part": 60, "pump": 225}), (190, {"pump": 225})])
def test_a_feeder_stays_in_a_re_plan_until_it_has_arrived(now, jobs):
    assert ends_of(replanned(pump(), solve(pump()), now)[1]) == jobs


def test_a_breakdown_at_a_supplier_delays_the_order_that_it_feeds():
    broken = {"id": "north", "down": [{"from": 30, "to": 130}]}
    assert ends_of(replanned(pump(), solve(pump()), 30, factories=[broken])[1]) == {"part": 160, "pump": 325}


def test_a_feeder_is_removed_only_with_its_link():
    request = pump()
    request["problem"]["jobs"][0]["release"] = 50
    first = solve(request)
    assert fault_of(lambda: replanned(request, first, 10, remove=["part"]))[0] == "/remove/0"
    assert ends_of(replanned(request, first, 10, remove=["part"], jobs=[{"id": "pump", "after": []}])[1]) == {
        "pump": 55
    }


def test_a_setter_who_leaves_finishes_the_setup_that_has_begun():
    request = with_options(with_setters(2))
    _, second = replanned(request, solve(request), 10, factories=[{"id": "F1", "resources": {"setter": 1}}])
    assert sorted(place[2:] for bar, place in bars_of(second).items() if bar[2] == "setup") == [
        (0, 30),
        (0, 30),
        (30, 60),
    ]
    assert "holds more at once" in second.warnings[0]


def test_the_exports_show_what_an_order_waits_for_and_what_the_crews_do():
    solution = solve(with_options(example("supply.json")))
    assert solution.schedule()["tardiness"] == 0
    assert not solution.warnings

    def export(name):
        return EXPORTS[name].write(solution, ExportOptions())

    jobs, operations = (
        list(csv.DictReader(io.StringIO(export(name).decode("utf-8-sig"))))
        for name in ("schedule.csv", "operations.csv")
    )
    links = {row["job"]: (row["after"], row["feeds"]) for row in jobs}
    assert (links["P-701"], links["R-701"]) == (("H-701, R-701", ""), ("", "P-701"))
    assert {row["needs"] for row in operations if row["machine"] == "mould"} == {"housing mould"}
    book = openpyxl.load_workbook(io.BytesIO(export("schedule.xlsx")))
    assert ("P-701", "final", "H-701, R-701") in [row[:3] for row in book["Links"].values]
    assert book["motors setter"].max_row == 1 + 16
    assert "housing mould" in ElementTree.fromstring(export("gantt.svg")).itertext()


def test_a_link_that_comes_with_a_new_jobs_product_waits_for_the_transport():
    product = {"operations": [step("fit", 5, after_jobs=["part"])]}
    request = shop_of(
        routed("part", step("mould", 10)),
        routed("other", step("fit", 5), release=900),
        factories=APART,
        transport=ROAD,
        products={"P": product},
    )
    request, second = replanned(request, solve(request), 15)
    assert ends_of(replanned(request, second, 20, jobs=[{"id": "new", "product": "P"}])[1])["new"] == 135


def test_planning_backward_puts_a_crews_work_in_date_order():
    jobs = routed("A", step("saw", 10, needs=["op"]), due=10_000), routed("B", step("weld", 20, needs=["op"]), due=100)
    request = shop_of(*jobs, factories=[{"id": "F1", "resources": {"op": 1}}])
    assert ends_of(solve(with_options(request, timing="latest"))) == {"A": 10_000, "B": 100}


@pytest.mark.parametrize("sequencing", ["per_factory", "per_machine"])
def test_an_undated_job_goes_first_so_that_it_holds_no_dated_one_back(sequencing):
    jobs = (
        {"id": "A", "processing": [10], "assembly": 1, "due": 10_000},
        {"id": "U", "processing": [100], "assembly": 1},
    )
    request = shop_of(*jobs, machines=["m"], sequencing=sequencing)
    assert ends_of(solve(with_options(request, timing="latest"))) == {"U": 101, "A": 10_000}


def test_a_crew_that_waits_for_frozen_work_leaves_no_proof():
    jobs = (
        routed("A", step("oven", 1000), step("saw", 10, needs=["op"])),
        routed("B", step("weld", 20, needs=["op"]), due=100),
    )
    request = shop_of(*jobs, factories=[{"id": "F1", "resources": {"op": 1}, "frozen": ["A"]}])
    assert not solve(with_options(request)).optimal


def test_work_without_a_setup_to_come_needs_no_setter():
    sites = [{"id": "F1", "resources": {"setter": 1}}, {"id": "F2"}]
    jobs = [routed(name, step("saw", 50, setup_needs=["setter"])) for name in "AB"]
    assert solve(with_options(shop_of(*jobs, factories=sites))).makespan == 50
    request = shop_of(routed("A", step("saw", 100, setup=10, setup_needs=["setter"])), factories=sites[:1])
    _, second = replanned(request, solve(request), 50, factories=[{"id": "F1", "resources": {"setter": 0}}])
    assert (second.makespan, len(second.gantt()["factories"][0]["resources"][0]["bars"])) == (110, 1)


def test_running_work_that_a_breakdown_makes_hold_others_up_is_named():
    broken = [{"id": "F1", "machines": {"saw": {"down": [{"from": 30, "to": 3000}]}}}]
    request = shop_of(routed("A", step("saw", 100, transfer=0.2), step("weld", 100)))
    warning = replanned(request, solve(request), 30, factories=broken)[1].warnings[0]
    assert warning.endswith("wait for its parts: operation 2 of job A")
    jobs = [
        routed(name, step(name, 10, setup=60, setup_needs=["setter"]), due=due)
        for name, due in [("saw", 70), ("weld", 130)]
    ]
    request = shop_of(*jobs, factories=[{"id": "F1", "resources": {"setter": 1}}])
    warning = replanned(request, solve(request), 30, factories=broken)[1].warnings[0]
    assert warning.endswith("other work waits for it: operation 1 of job saw")


def test_a_re_plan_names_the_feeders_of_a_cancelled_order_and_knows_those_that_have_ended():
    request, second = replanned(pump(), solve(pump()), 10, remove=["pump"])
    assert second.warnings[-1].endswith("are still made: part")
    request, second = replanned(pump(), solve(pump()), 190)
    late = routed("more", step("fit", 5), after=["part"])
    assert spans_of(replanned(request, second, 200, jobs=[late])[1])["more", "1"][1] == 225


def test_work_that_is_reported_to_have_begun_before_its_feeder_arrived_is_named():
    request = pump()
    part, final = request["problem"]["jobs"]
    part["actual"], final["actual"] = ({"processing": {"1": span}} for span in ({"from": 0, "to": 60}, {"from": 100}))
    request["problem"] |= {"now": 110, "factories": [APART[0] | {"frozen": ["part"]}, APART[1] | {"frozen": ["pump"]}]}
    solution = solve(request)
    assert solution.makespan == 145
    assert solution.warnings == ["jobs are reported to have begun before their feeders arrive: pump before part"]
