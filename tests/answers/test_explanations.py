"""Why a job ends when it does, and which unit is the bottleneck."""

import itertools
from collections import Counter

import pytest

from migsched import InvalidRequest, explain, solve
from migsched.explaining import reasons_for_lateness
from tests.answers.plans import earliest_plan, plain_ends, plans_in_a_row
from tests.replanning.checks import WEEK, every_bar, planned, replanned
from tests.routes.shops import evaluated, routed, shop_of, step
from tests.shops import job


def chain(solution, name):
    fields = "cause", "job", "unit", "start", "end"
    return [tuple(map(one.get, fields)) for one in explain(solution, name)["steps"]]


def test_a_late_job_waits_for_its_material_a_queue_and_a_changeover():
    jobs = [
        routed("A", step("paint", 360), family="red", release="2027-01-05T08:00"),
        routed("B", step("saw", 30), step("paint", 60, wait=30), family="blue", due="2027-01-05T16:00"),
    ]
    sites, setups = [{"id": "north"}, {"id": "south"}], [{"machines": ["paint"], "default": 180}]
    solution = evaluated(shop_of(*jobs, factories=sites, setups=setups, calendar=WEEK), {"north": ["A", "B"]})
    assert chain(solution, "B") == [
        ("release", "A", None, 0, 1440),
        ("work", "A", "paint", 1440, 1800),
        ("setup", "B", "paint", 1800, 1920),
        ("pause", "B", "paint", 1920, 2880),
        ("setup", "B", "paint", 2880, 2940),
        ("work", "B", "paint", 2940, 3000),
        ("wait", "B", None, 3000, 3030),
    ]
    assert explain(solution, "B")["summary"] == (
        "Job B ends on Wednesday 6 January at 10:30, 18 h 30 min late: it waits 9 h for paint in north, 3 h of that for"
        " changeovers; paint in north is closed or down for 16 h; the material of job A, ahead of it,"
        " comes on Tuesday 5 January at 08:00."
    )


def test_a_chain_follows_a_feeder_to_its_site_and_a_setter_to_his_machine():
    jobs = [
        routed("X", step("saw", 5, setup=50)),
        routed("F", step("mill", 10, setup=20)),
        routed("C", step("mill", 7), after=["F"], due=0),
    ]
    machines = {name: {"setup_needs": ["setter"]} for name in ("saw", "mill")}
    sites = [{"id": "N", "resources": {"setter": 1}, "machines": machines, "available_at": 4}, {"id": "S"}]
    request = shop_of(*jobs, factories=sites, transport=[{"from": "N", "to": "S", "time": 30}])
    solution = evaluated(request, {"N": ["X", "F"], "S": ["C"]})
    assert chain(solution, "C") == [
        ("unavailable", "X", "saw", 0, 4),
        ("setup", "X", "saw", 4, 54),
        ("setup", "F", "mill", 54, 74),
        ("work", "F", "mill", 74, 84),
        ("transport", "F", None, 84, 114),
        ("work", "C", "mill", 114, 121),
    ]
    assert explain(solution, "C")["steps"][1]["resource"] == "setter"
    assert "it needs job F, which arrives at 114" in explain(solution, "C")["summary"]
    assert explain(solution)["resources"] == [{"factory": "N", "resource": "setter", "blame": round(50 / 121, 6)}]
    del sites[0]["available_at"]
    summary = explain(evaluated(request, {"N": ["X", "F"], "S": ["C"]}))["summary"]
    assert summary.startswith("The bottleneck is setter in N, with 43%")


def test_just_in_time_names_the_part_that_decides_and_latest_says_that_it_holds_a_job_back():
    jobs, plan = [job("A", [5, 50], 10), job("B", [5, 50], 10, due=500)], {"F1": ["A", "B"]}
    _, tight = planned(*jobs, plan=plan, options={"timing": "just_in_time"})
    assert chain(tight, "B") == [
        ("work", "A", "M2", 0, 50),
        ("work", "B", "M2", 50, 100),
        ("work", "B", "assembly", 100, 110),
    ]
    _, latest = planned(*jobs, plan=plan, options={"timing": "latest"})
    assert chain(latest, "B")[0] == ("release", "B", None, 0, 440)
    assert "it could end sooner" in explain(latest, "B")["summary"]


def test_load_counts_setups_and_only_the_time_that_is_open_and_ahead():
    jobs = [job(f"J{number}", [60, 30], 10, family=f"c{number}") for number in range(6)]
    old = planned(*jobs, machines=["press", "paint"], setups=[{"machines": ["paint"], "default": 90}], calendar=WEEK)
    assert [lane["load"] for lane in old[1].gantt()["factories"][0]["lanes"]] == [0.5625, 0.984375, 0.09375]
    assert (
        explain(old[1])["summary"] == "No job is late. The bottleneck is paint, which is busy for 98% of its open time."
    )
    _, new = replanned(*old, 440, breakdowns=[{"factory": "F1", "to": 500}])
    assert [(one["unit"], one["load"]) for one in explain(new)["units"]] == [
        ("paint", 0.95),
        ("assembly", 0.1),
        ("press", 0),
    ]


def test_an_unknown_job_is_refused_with_the_nearest_name():
    with pytest.raises(InvalidRequest, match="no job Desk 12; did you mean Desk 1"):
        explain(solve(planned(job("Desk 1"))[0]), "Desk 12")


@pytest.mark.parametrize("seed", range(300))
def test_the_steps_join_up_and_lie_on_the_chart(seed):
    for request, solution in plans_in_a_row(seed):
        now, bars = request["problem"].get("now", 0), every_bar(solution)
        lanes = {(one["id"], lane["resource"]): lane for one in solution.gantt()["factories"] for lane in one["lanes"]}
        times, reasons = Counter(), reasons_for_lateness(solution)
        for row, weight in zip(
            solution.schedule()["jobs"], (one.weight for one in solution.timeline.jobs), strict=True
        ):
            steps = (explanation := explain(solution, row["id"]))["steps"]
            edges = [now, *(edge for one in steps for edge in (one["start"], one["end"])), max(row["end"], now)]
            assert edges[::2] == edges[1::2]
            assert all(one["start"] < one["end"] for one in steps)
            assert not (row.get("tardiness") and steps) or reasons[row["id"]][1:] in explanation["summary"]
            for one in steps:
                assert_is_on_the_chart(one, bars, lanes, request, solution)
                times[one["factory"], one["unit"]] += weight * (one["end"] - one["start"]) * bool(row.get("tardiness"))
        for unit in explain(solution)["units"]:
            key = unit["factory"], unit["unit"]
            assert unit["blame"] == pytest.approx(times[key] / (times.total() or 1), abs=1e-6)
            assert 0 <= unit["load"] == lanes[key]["load"] <= 1


def assert_is_on_the_chart(one, bars, lanes, request, solution):
    def covers(start, end):
        return start <= one["start"] and one["end"] <= end

    is_paused = one["unit"] and any(covers(p["start"], p["end"]) for p in lanes[one["factory"], one["unit"]]["down"])
    if one["cause"] in ("work", "setup") and one["job"]:
        key = one["factory"], one["unit"], one["job"], one["operation"], one["cause"] == "setup"
        assert any(covers(bar.start, bar.end) for bar in bars if (*bar[:2], *bar[4:6], bar.kind == "setup") == key)
        assert not is_paused
    elif one["cause"] == "pause":
        assert is_paused or "'pausable': False" in str(request["problem"])
    elif (
        one["cause"] == "wait"
        and request["options"]["timing"] == "earliest"
        and not solution.timeline.factories[0].resources
    ):
        own = next(job for job in solution.timeline.jobs if job.id == one["job"]).operations
        wait = solution.timeline.time(next(times.wait for times in own if times.id == one["operation"]))
        assert one["end"] - one["start"] <= wait + 1e-6


@pytest.mark.parametrize("seed", range(150))
def test_the_steps_are_the_work_that_decides_the_end(seed):
    """By the plain timing, with one operation a little shorter or longer."""
    request, solution = earliest_plan(seed)
    problem, plan = request["problem"], solution.plan
    ends = plain_ends(problem, plan, lambda job, name, time: time)
    chains = {name: explain(solution, name)["steps"] for name in ends}
    for key in {(entry["job"], entry["operation"]) for entry in itertools.chain(*plan.values())}:
        shorter, longer = (
            plain_ends(problem, plan, lambda *own, by=by, key=key: own[2] + by * (own[:2] == key and own[2] > 0))
            for by in (-(2**-10), 2**-10)
        )
        for name, steps in chains.items():
            own = [one for one in steps if one["cause"] == "work" and (one["job"], one["operation"]) == key]
            assert own or shorter[name] >= ends[name]
            # A pause takes up a little more work before it.
            if own and not any(one["cause"] == "pause" and one["start"] >= own[-1]["end"] for one in steps):
                assert longer[name] > ends[name] or shorter[name] > ends[name]


def test_the_summary_leads_with_material_if_no_machine_is_to_blame():
    summary = explain(planned(job("A", [10], 0, due=20, release=500))[1])["summary"]
    assert summary.startswith("98% of the late jobs' time is waiting for material. No machine is a bottleneck")
