"""Tests re-plans in a row, of random shops with routes, units, links and resources."""

import json
import random
from contextlib import suppress

import pytest

from migsched import InvalidRequest, solve
from migsched.shop.task import read_task
from tests.plain import Forbidden, plain_setup, plain_work
from tests.replanning.checks import (
    actual_of,
    assert_made_once,
    assert_one_thing_at_a_time,
    assert_past_kept,
    assert_reports_kept,
    every_bar,
    replanned,
)
from tests.routes.plain import plain_route, plain_transport, plain_units
from tests.routes.shops import evaluated, random_routes


def bars_of(solution):
    return {
        (bar["job"], bar["operation"], bar["kind"]): (factory["id"], lane["resource"], bar["start"], bar["end"])
        for factory in solution.gantt()["factories"]
        for lane in factory["lanes"]
        for bar in lane["bars"]
    }


def random_plan(seed):
    request = random_routes(seed, 8 + seed % 25)
    request["options"] |= {
        "timing": ["earliest", "just_in_time", "earliest", "latest"][seed % 4],
        "seed": seed,
        "max_iterations": 5,
    }
    try:
        return request, solve(request)
    except InvalidRequest:  # no schedule, or a link that a skipped operation would lose
        return random_plan(seed + 1000)


def has_choices_in_a_crew(request):
    return any(count > 1 for counts in read_task(request).shop.scarce.values() for count in counts.values())


def has_freed_a_tool(request):
    """Tells whether a scarce resource may have been freed by a begun setup whose work is not under way yet."""
    shop = read_task(request).shop
    return bool(shop.scarce) and any(not (one.work or one.is_waiting) for own in shop.begun.values() for one in own)


def a_time_in(draw, solution, since):
    """Draws a time of the solution from `since` on, often on the very edge of a bar."""
    edges = [time for *_, start, end in bars_of(solution).values() for time in (start, end) if time >= since]
    return round(draw.choice([*sorted(edges)[:12], since + max(0, solution.makespan - since) / 4]), 3)


def assert_future_is_possible(problem, solution, now):
    """Asserts that the work from `now` on obeys the plain reading of the first request.

    The past may be whatever was reported.
    """
    jobs, ends = {job["id"]: job for job in problem["jobs"]}, {job["id"]: job for job in solution.schedule()["jobs"]}
    for factory, chart in zip(problem["factories"], solution.gantt()["factories"], strict=True):
        bars, units = (
            [bar for bar in every_bar(solution) if bar.factory == factory["id"]],
            plain_units(problem, factory),
        )
        routes = {bar.job: plain_route(problem, factory, jobs[bar.job]) for bar in bars}
        work = {bar[4:6]: bar for bar in bars if bar.kind != "setup"}

        def family(bar, routes=routes, units=units):
            own = routes[bar.job]["operations"][bar.operation].get("family", routes[bar.job].get("family", bar.job))
            return own.get(units[bar.unit]["machine"]) if isinstance(own, dict) else own

        for place, bar in ((place, bar) for place, bar in enumerate(bars) if bar.start >= now and bar.kind != "setup"):
            unit, operation = units[bar.unit], routes[bar.job]["operations"][bar.operation]
            time, is_divided, own_setup = operation["times"][unit["machine"]]
            assert plain_work(unit["pauses"], bar.start, time / unit["speed"] if is_divided else time)[1] == bar.end
            assert bar.start >= operation["release"]
            for name in operation["after"] - operation["overlaps"]:
                assert work[bar.job, name].end + routes[bar.job]["operations"][name]["wait"] <= bar.start
            for feeder in (ends[name] for name in operation["feeders"] if name in ends):
                assert feeder["end"] + plain_transport(problem, feeder["factory"], factory["id"]) <= bar.start
            before = [one for one in bars[:place] if one.unit == bar.unit]
            setup = before.pop() if before and before[-1][4:] == (*bar[4:6], "setup") else None
            if before and before[-1].end > now and (not setup or setup.start >= now):
                with suppress(Forbidden):
                    time = own_setup + plain_setup(problem, factory, unit["machine"], family(before[-1]), family(bar))
                    assert plain_work(unit["pauses"], setup.start, time)[1] == setup.end if setup else time == 0
        for lane in chart.get("resources", []):
            for hold in (hold for hold in lane["bars"] if hold["start"] >= now):
                assert sum(one["start"] <= hold["start"] < one["end"] for one in lane["bars"]) <= lane["count"]


@pytest.mark.parametrize("seed", range(120))
def test_with_no_news_nothing_changes(seed):
    (request, solution), draw = random_plan(seed), random.Random(seed)
    now = request["problem"].get("now", 0)
    for _ in range(4):
        if (now := a_time_in(draw, solution, now)) >= solution.makespan:
            break
        had_freed_a_tool = has_freed_a_tool(request)  # the setup counts again once its part is under way
        old, (request, solution) = solution, replanned(request, solution, now)
        assert_past_kept(old, solution, now)
        # Work may get another member of a crew than before, and that member may be free at another time.
        assert (
            bars_of(solution).items() <= bars_of(old).items()
            or had_freed_a_tool
            or has_freed_a_tool(request)
            or has_choices_in_a_crew(request)
        )
        assert solution.schedule()["changes"] == 0


@pytest.mark.parametrize("seed", range(120))
def test_no_news_moves_the_past(seed):
    while "never" in json.dumps(random_plan(seed)[0]["problem"]):  # a new job might then have no place
        seed += 500
    (request, solution), draw = random_plan(seed), random.Random(seed)
    jobs, now = request["problem"]["jobs"], request["problem"].get("now", 0)
    for day in range(4):
        now = a_time_in(draw, solution, now)
        down = [{"from": now, "to": now + draw.randint(1, 30)}]
        machine = draw.choice(request["problem"]["machines"])
        change = draw.choice([{"down": down}, {"machines": {machine: {"down": down}}}, {"speed": 2}])
        news = {
            "jobs": [{**draw.choice(jobs), "id": f"new {day}"}],
            "factories": [{"id": draw.choice(list(solution.plan)), **change}],
        }
        old, (request, solution) = solution, replanned(request, solution, now, **news)
        assert_past_kept(old, solution, now)
        assert f"new {day}" in {job for job, *_ in bars_of(solution)}


@pytest.mark.parametrize("seed", range(200))
def test_whatever_the_floor_has_done_is_taken_and_the_rest_is_possible(seed):
    """The floor has followed another plan, and reports on some of its jobs each time."""
    while "never" in json.dumps(random_plan(seed)[0]["problem"]):
        seed += 500
    (first, solution), draw = random_plan(seed), random.Random(seed)
    truth = solve(first | {"options": {"objective": ["setup_time"], "seed": seed, "max_iterations": 1}})
    request, now = first, first["problem"].get("now", 0)
    last = {**first["problem"]["jobs"][-1], "id": "last"}
    problem = first["problem"] | {"jobs": [*first["problem"]["jobs"], last]}
    for _ in range(3):
        now = round(4 * (now + draw.uniform(0, 0.25) * truth.makespan)) / 4
        names = [job["id"] for job in first["problem"]["jobs"] if draw.random() < 0.6]
        reports = {name: actual_of([bar for bar in every_bar(truth) if bar.job == name], now) for name in names}
        reports["last"] = {}
        jobs = [(last if name == "last" else {"id": name}) | {"actual": actual} for name, actual in reports.items()]
        request, solution = replanned(request, solution, now, jobs=jobs, as_planned=draw.random() < 0.8)
        assert_reports_kept(solution, reports)
        assert_one_thing_at_a_time(every_bar(solution))
        assert_made_once(every_bar(solution))
        assert_future_is_possible(problem, solution, now)
        assert every_bar(evaluated(request, solution.plan)) == every_bar(solution)
