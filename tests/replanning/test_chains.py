"""Re-plans in a row: of random shops with every field, and a month on a simulated floor."""

import itertools
import json
import random

import pytest

from benchmarks.floor import mornings
from migsched import InvalidRequest, solve
from tests.replanning.checks import assert_one_thing_at_a_time, assert_past_kept, bars_of, replanned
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
        assert_past_kept(old, solution, now)
        assert not set(news["remove"]) & {job for job, *_ in bars_of(solution)}


@pytest.mark.parametrize(("timing", "own_calendars"), [("earliest", False), ("just_in_time", True)])
def test_a_month_makes_every_order_once_and_does_not_grow(timing, own_calendars):
    days = list(mornings(1, 30, {"seed": 1, "max_iterations": 20, "timing": timing}, own_calendars=own_calendars))
    ordered, made = {job["id"] for job in days[0].request["problem"]["jobs"]}, {}
    for yesterday, today in itertools.pairwise(days):
        assert_past_kept(yesterday.solution, today.solution, today.now)
        ordered = (ordered | {job["id"] for job in today.news["jobs"]}) - set(today.news["remove"])
        left = {job["id"] for job in today.request["problem"]["jobs"]}
        done = {bar: place for bar, place in bars_of(yesterday.solution).items() if bar[0] not in left}
        done = {bar: place for bar, place in done.items() if bar[0] not in today.news["remove"]}
        assert not done.keys() & made.keys()
        made |= done
        assert today.solution.warnings == []
    made |= bars_of(days[-1].solution)
    assert {job for job, _, kind in made if kind == "assembly"} == ordered
    assert len(ordered) > 550
    assert_one_thing_at_a_time(made)
    for size in (lambda day: len(json.dumps(day.request)), lambda day: len(json.dumps(day.solution.gantt()))):
        assert max(map(size, days[-5:])) < 2 * max(map(size, days[:5]))
