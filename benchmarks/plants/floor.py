"""A seeded plant that re-plans every morning, with new orders, cancellations, late material and breakdowns."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from benchmarks.running import Request
from migsched import Solution, replan, solve

MACHINES = ["paint", "press", "weld"]
SITES = ["north", "south", "coast"]
FAMILIES = list("abcdef")
DAY = 16 * 60  # minutes of work
_START = datetime(2027, 3, 1, 6)
_ORDERS_A_DAY = 20
_BREAKDOWN_CHANCE = 0.3  # on each morning
_SKIP_CHANCE = 0.1  # that an order skips a machine


@dataclass(frozen=True)
class Morning:
    now: float
    news: Request
    request: Request
    solution: Solution


def mornings(
    seed: int, days: int, options: Request, replan_options: Request | None = None, own_calendars: bool = False
) -> Iterator[Morning]:
    """Yields the first plan, and then each day's. One seed brings the same news, as far as the plan lets it."""
    draw = random.Random(seed)
    request = {"problem": _plant(draw, own_calendars), "options": options}
    request["problem"]["jobs"] = [_order(draw, f"0-{number}", 0) for number in range(3 * _ORDERS_A_DAY)]
    solution = solve(request)
    yield Morning(0, {}, request, solution)
    for day in range(1, days + 1):
        minutes = draw.randrange(240)
        elapsed = day * 24 * 60 - 60 * (day >= 27)  # the clocks change on 28 March
        now = (elapsed if own_calendars else day * DAY) + minutes
        news = _news(random.Random(f"{seed} {day}"), day, minutes, _unbegun(solution, now))
        request = replan(request, solution, news | {"options": replan_options or {}})
        solution = solve(request)
        yield Morning(now, news, request, solution)


def _stamp(day: int, minutes: int = 0) -> str:
    return (_START + timedelta(days=day, minutes=minutes)).isoformat()


def _plant(draw: random.Random, own_calendars: bool) -> Request:
    def shifts(until: str) -> list[Request]:
        return [{"days": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "from": "06:00", "to": until}]

    def changeovers() -> list[list[int]]:
        return [[draw.randint(20, 90) * (source != target) for target in FAMILIES] for source in FAMILIES]

    factories: list[Request] = [{"id": site} for site in SITES]
    factories[1]["speed"] = 1.25
    if own_calendars:
        factories[2]["calendar"] = {"timezone": "Europe/London", "shifts": shifts("18:00")}
    return {
        "machines": MACHINES,
        "factories": factories,
        "setups": [{"machines": [name], "families": FAMILIES, "times": changeovers()} for name in MACHINES[:2]],
        "calendar": {"start": _stamp(0), "timezone": "Europe/Oslo", "shifts": shifts("22:00")},
    }


def _order(draw: random.Random, name: str, day: int) -> Request:
    times = [draw.randint(40, 220) for _ in MACHINES]
    material = draw.choice([0, 0, 1, 2])
    return {
        "id": name,
        "processing": [None if draw.random() < _SKIP_CHANCE else time for time in times],
        "assembly": draw.randint(60, 200),
        "family": draw.choice(FAMILIES),
        "release": _stamp(day + material),
        "due": _stamp(day + material + draw.randint(1, 3))[:10],
        "weight": draw.randint(1, 3),
    }


def _news(draw: random.Random, day: int, minutes: int, unbegun: set[str]) -> Request:
    news: dict[str, Any] = {"now": _stamp(day, minutes)}
    news["jobs"] = [_order(draw, f"{day}-{number}", day) for number in range(_ORDERS_A_DAY + draw.randint(-4, 4))]
    recent = [f"{day - 1}-{number}" for number in range(_ORDERS_A_DAY)]
    cancelled, *delayed = draw.sample(recent, 3)
    news["remove"] = [cancelled] * (cancelled in unbegun)
    news["jobs"] += [{"id": name, "release": _stamp(day + 2)} for name in delayed if name in unbegun]
    if draw.random() < _BREAKDOWN_CHANCE:
        down = [{"from": news["now"], "to": _stamp(day, minutes + draw.choice([120, 480, 1440]))}]
        news["factories"] = [{"id": draw.choice(SITES[:2]), "machines": {draw.choice(MACHINES): {"down": down}}}]
    return news


def _unbegun(solution: Solution, now: float) -> set[str]:
    bars = [bar for factory in solution.gantt()["factories"] for lane in factory["lanes"] for bar in lane["bars"]]
    return {bar["job"] for bar in bars} - {bar["job"] for bar in bars if bar["start"] < now}
