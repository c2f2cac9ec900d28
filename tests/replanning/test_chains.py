"""Re-plans in a row: of random shops with every field, and a month on a simulated floor."""

import itertools
import json
import random
from contextlib import suppress

import pytest

from benchmarks.plants.floor import mornings
from benchmarks.plants.true_floor import TrueFloor
from migsched import InvalidRequest, solve
from tests.replanning.checks import (
    actual_of,
    assert_made_once,
    assert_one_thing_at_a_time,
    assert_past_kept,
    assert_reports_kept,
    bars_of,
    every_bar,
    replanned,
)
from tests.routes.shops import evaluated
from tests.seeds import ALL_SEEDS, first_of
from tests.shops import random_request, with_goals, with_sites


def random_plan(seed):
    request = with_sites(with_goals(random_request(seed, jobs=4 + seed % 9), seed), seed)
    request["options"] |= {"timing": ["earliest", "just_in_time"][seed % 2], "seed": seed, "max_iterations": 5}
    try:
        return request, solve(request)
    except InvalidRequest:  # forbidden changeovers leave no schedule
        return random_plan(seed + 1000)


def a_time_in(draw, solution, since):
    """Often on the very edge of a bar."""
    edges = [time for _, *span in bars_of(solution).values() for time in span if since <= time < solution.makespan]
    return draw.choice([*sorted(edges)[:12], since + (solution.makespan - since) / 4])


@pytest.mark.parametrize("seed", range(120))
def test_with_no_news_nothing_changes(seed):
    (request, solution), draw, now = random_plan(seed), random.Random(seed), 0
    first = bars_of(solution)
    for _ in range(4):
        if (now := round(a_time_in(draw, solution, now), 3)) >= solution.makespan:
            break
        old, (request, solution) = solution, replanned(request, solution, now)
        assert_past_kept(old, solution, now)
        assert bars_of(solution).items() <= first.items()
        assert solution.schedule()["changes"] == 0
    assert bars_of(solution).keys() <= first.keys()


@pytest.mark.parametrize("seed", range(120))
def test_no_news_moves_the_past(seed):
    (request, solution), draw, now = random_plan(seed), random.Random(seed), 0
    machines, jobs = request["problem"]["machines"], request["problem"]["jobs"]
    has_nevers = "never" in json.dumps(request["problem"]["setups"])
    for day in range(4):
        now = round(a_time_in(draw, solution, now), 3)
        bars = bars_of(solution)
        unbegun = {job for job, *_ in bars} - {
            job for (job, *_), (_, start, end) in bars.items() if start < now or end <= now
        }
        waiting = draw.sample(sorted(unbegun), min(2, len(unbegun)) * (not has_nevers))
        model, down = draw.choice(jobs), [{"from": now, "to": now + draw.randint(1, 30)}]
        change = draw.choice([{"down": down}, {"machines": {draw.choice(machines): {"down": down}}}, {"speed": 2}])
        news = {
            "jobs": [{"family": model["id"], **model, "id": f"new {day}"}]
            * (not has_nevers or now >= solution.makespan)
            + [{"id": job, "release": now + 20} for job in waiting[:1]],
            "remove": waiting[1:],
            "factories": [{"id": draw.choice(list(solution.plan)), **change}],
        }
        if has_nevers and now >= solution.makespan:
            break
        old, (request, solution) = solution, replanned(request, solution, now, **news)
        assert_past_kept(old, solution, now, news["remove"])
        assert not set(news["remove"]) & {job for job, *_ in bars_of(solution)}


@pytest.mark.parametrize(("timing", "own_calendars"), first_of(("just_in_time", True), ("earliest", False)))
def test_a_month_makes_every_order_once_and_does_not_grow(timing, own_calendars):
    days = list(mornings(1, 30, {"seed": 1, "max_iterations": 5, "timing": timing}, own_calendars=own_calendars))
    ordered, made = {job["id"] for job in days[0].request["problem"]["jobs"]}, []
    for yesterday, today in itertools.pairwise(days):
        assert_past_kept(yesterday.solution, today.solution, today.now, today.news["remove"])
        ordered = (ordered | {job["id"] for job in today.news["jobs"]}) - set(today.news["remove"])
        left = {job["id"] for job in today.request["problem"]["jobs"]}
        made += [bar for bar in every_bar(yesterday.solution) if bar.job not in (*left, *today.news["remove"])]
        assert all("behind a long pause" in warning for warning in today.solution.warnings)
    made += every_bar(days[-1].solution)
    assert {bar.job for bar in made if bar.kind == "assembly"} == ordered
    assert len(ordered) > 550
    assert_made_once(made)
    assert_one_thing_at_a_time(made)
    for size in (lambda day: len(json.dumps(day.request)), lambda day: len(json.dumps(day.solution.gantt()))):
        assert max(map(size, days[-5:])) < 2 * max(map(size, days[:5]))


@pytest.mark.parametrize("seed", range(120))
def test_whatever_the_floor_has_done_the_plan_is_the_best_of_all_orders_of_the_rest(seed):
    """The floor has followed another plan, and reports on some of its jobs."""
    while "never" in json.dumps((request := random_plan(seed)[0])["problem"]) or len(request["problem"]["jobs"]) > 6:
        seed += 121
    draw, old = random.Random(seed), solve(request)
    truth = solve(request | {"options": {"objective": ["setup_time"], "seed": seed, "max_iterations": 1}})
    now = round(draw.uniform(0, 0.7) * min(old.makespan, truth.makespan), 1)
    names = [job["id"] for job in request["problem"]["jobs"] if draw.random() < 0.7]
    reports = {name: actual_of([bar for bar in every_bar(truth) if bar.job == name], now) for name in names}
    extra = {"family": (model := request["problem"]["jobs"][0])["id"], **model, "id": "new"}
    jobs = [extra, *({"id": name, "actual": actual} for name, actual in reports.items())]
    request, new = replanned(request, old, now, jobs=jobs, options={"max_iterations": 200})
    assert_reports_kept(new, reports)
    assert_one_thing_at_a_time(every_bar(new))
    assert_made_once(every_bar(new))
    assert every_bar(evaluated(request, new.plan)) == every_bar(new)
    for site, sequence in new.plan.items():
        for order in draw.sample(orders := list(itertools.permutations(sequence)), min(len(orders), 12)):
            with suppress(InvalidRequest):  # it does not begin with the frozen jobs
                other = evaluated(request, new.plan | {site: list(order)})
                assert other.value >= new.objective[0]["lower_bound"]
                assert other.value >= new.value


@pytest.mark.parametrize("has_routes", [False, True])
def test_a_month_on_a_floor_that_strays_from_the_plan_refuses_no_report_and_moves_none(has_routes):
    floor, reports, finished = TrueFloor(1, has_routes, {"seed": 1, "max_iterations": 3}), {}, set()
    days = 30 if ALL_SEEDS else 8
    for day in floor.days(days):
        told = {job["id"]: job["actual"] for job in day.news.get("jobs", []) if "actual" in job}
        reports = {name: {**actual, "setup": {}} for name, actual in reports.items()} | told
        bars = every_bar(day.solution)
        assert_reports_kept(day.solution, reports)
        assert_one_thing_at_a_time(bars)
        assert_made_once(bars)
        finished |= {name for name, actual in told.items() if "to" in actual.get("assembly", {})}
        planned = {bar.job for bar in bars}
        assert planned.isdisjoint(finished | floor.cancelled)
        assert planned >= told.keys() - finished - floor.cancelled
        begun = {bar[4:6] for bar in bars if bar.start < day.now and bar.kind == "processing" and bar.job in told}
        assert begun == {(name, one) for name in planned & told.keys() for one in told[name].get("processing", {})}
    assert len(finished) > 11 * days
    assert all(order.end for name, order in floor.orders.items() if name not in floor.cancelled)
