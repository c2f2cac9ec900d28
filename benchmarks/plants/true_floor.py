"""A floor that follows each day's plan only roughly, and reports on it late or not at all.

Its times are off by up to 20%, and now and then a unit takes another order first. It shares no code with the product.
"""

import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from benchmarks.running import Request
from migsched import Solution, replan, solve

SITES = ["north", "south", "coast"]
FAMILIES = list("abcdef")
DAY = 24 * 60  # minutes by the clock
_SHIFT = 16 * 60  # minutes of work, which begin at each day's minute 0
_ORDERS_A_DAY = 15
_CHANGEOVER = 40  # minutes
_SCATTER = 0.2  # the share by which a time may be off
_OUT_OF_TURN = 0.1  # the chance that a unit swaps two neighbours in its list
_PATIENCE = 60  # minutes that a unit waits for a late part before it takes other work
_NEVER_REPORTED = 0.1  # the share of the orders
_NOT_TODAY = 0.2  # the chance that an order's report is missing on a morning
_BREAKDOWN_CHANCE = 0.3  # on each morning
_UNITS = {"press": ["press"], "paint": ["paint"], "busbar": ["busbar"], "assembly": ["assembly"]}
_ROUTED_UNITS = _UNITS | {"weld": ["weld 1", "weld 2"]}


class Step(NamedTuple):
    machine: str
    time: int
    after: list[str]


class Done(NamedTuple):
    """Where an operation was really done, and the start and end of its setup and of its work."""

    unit: str
    setup: tuple[int, int] | None
    work: tuple[int, int]


@dataclass
class Order:
    job: Request
    steps: dict[str, Step]
    is_ever_reported: bool
    site: str | None = None  # once any of it has begun
    done: dict[str, Done] = field(default_factory=dict)
    is_closed: bool = False  # it is cancelled, or reported as finished

    @property
    def end(self) -> int | None:
        return max(one.work[1] for one in self.done.values()) if len(self.done) == len(self.steps) else None

    def actual(self, now: int) -> Request:
        """Returns the job's `actual` as a true report at `now` would give it."""

        def worked(unit: str, span: tuple[int, int]) -> Request:
            return {"from": span[0], "unit": unit} | ({"to": span[1]} if span[1] <= now else {})

        actual: Request = {}
        for name, (unit, setup, work) in self.done.items():
            if setup and setup[0] < now:
                actual.setdefault("setup", {})[name] = worked(unit, setup)
            if work[0] < now and name == "assembly":
                actual[name] = worked(unit, work)
            elif work[0] < now:
                actual.setdefault("processing", {})[name] = worked(unit, work)
        return actual and actual | {"factory": self.site}


class Day(NamedTuple):
    now: int
    news: Request
    request: Request
    solution: Solution


class TrueFloor:
    """A simulated plant that works to each morning's plan, and reports what it has done.

    With `has_routes`, orders go through the machines in turn. Without, their parts are made side by side, and the
    busbar machine has little to do. A floor that `is_exact` keeps to the plan's times and order, and reports every
    morning.
    """

    def __init__(self, seed: int, has_routes: bool, options: Request, is_exact: bool = False) -> None:
        self._roughness = 0 if is_exact else 1
        self._seed = seed
        self._has_routes = has_routes
        self._options = options
        self._units = _ROUTED_UNITS if has_routes else _UNITS
        self.orders: dict[str, Order] = {}
        self.cancelled: set[str] = set()
        # The next three are by site and unit.
        self._free: dict[tuple[str, str], int] = {}
        self._family: dict[tuple[str, str], str] = {}
        self._down: dict[tuple[str, str], list[tuple[int, int]]] = {}
        # By order and operation, this has the site, unit and start that a plan last gave it.
        self._placements: dict[tuple[str, str], tuple[str, str, int]] = {}

    def days(self, count: int) -> Iterator[Day]:
        """Yields the first plan, and each morning's. Then the floor finishes what is left."""
        request = {
            "problem": self._plant() | {"jobs": self._new_orders(0, 3 * _ORDERS_A_DAY)},
            "options": self._options,
        }
        yield (today := Day(0, {}, request, solve(request)))
        for day in range(1, count + 1):
            now = day * DAY + random.Random(f"{self._seed} {day} now").randrange(240)
            self._work(today, now)
            news = self._news(day, now, today.solution)
            request = replan(today.request, today.solution, news)
            yield (today := Day(now, news, request, solve(request)))
        self._work(today, (count + 60) * DAY)

    def tardiness(self) -> int:
        made = [order for name, order in self.orders.items() if name not in self.cancelled]
        return sum(order.job["weight"] * max((order.end or 0) - order.job["due"], 0) for order in made)

    def _plant(self) -> Request:
        shifts = [{"days": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "from": "06:00", "to": "22:00"}]
        units = {"machines": {"weld": {"units": 2}}} if self._has_routes else {}
        return {
            "machines": [machine for machine in self._units if machine != "assembly"],
            "factories": [{"id": site, **units} for site in SITES],
            "setups": [{"machines": ["press", "paint"], "default": _CHANGEOVER}],
            "calendar": {"start": "2027-04-05T06:00", "timezone": "Europe/Oslo", "shifts": shifts, "elapsed": True},
        }

    def _new_orders(self, day: int, count: int) -> list[Request]:
        draw, jobs = random.Random(f"{self._seed} {day} orders"), []
        for number in range(count):
            steps = {
                "press": Step("press", draw.randint(80, 240), []),
                "busbar": Step("busbar", draw.randint(10, 40), []),
            }
            if self._has_routes:
                steps["weld"] = Step("weld", draw.randint(120, 400), ["press"])
            steps["paint"] = Step("paint", draw.randint(50, 200), ["weld"] * self._has_routes)
            job: Request = {"id": f"{day}-{number}", "assembly": draw.randint(60, 200), "family": draw.choice(FAMILIES)}
            if self._has_routes:
                job["operations"] = [{"id": name, **step._asdict()} for name, step in steps.items()]
            else:
                job["processing"] = {name: step.time for name, step in steps.items()}
            steps["assembly"] = Step("assembly", job["assembly"], list(steps))
            release = day + draw.choice([0, 0, 1])
            due = (release + draw.randint(1, 4)) * DAY + _SHIFT
            jobs.append(job := job | {"release": release * DAY, "due": due, "weight": draw.randint(1, 3)})
            self.orders[job["id"]] = Order(dict(job), steps, draw.random() >= self._roughness * _NEVER_REPORTED)
        return jobs

    def _news(self, day: int, now: int, solution: Solution) -> Request:
        draw = random.Random(f"{self._seed} {day} news")
        planned = {job.id: job for job in solution.timeline.jobs}
        cancelled = f"{day - 1}-{draw.randrange(_ORDERS_A_DAY - 3)}"
        is_broken = draw.random() < _BREAKDOWN_CHANCE
        site = draw.choice(SITES)
        machine = draw.choice(["press", "paint"])
        length = draw.choice([120, 480, DAY])
        news: Request = {"now": now, "jobs": [], "remove": []}
        if self.orders[cancelled].end is None and cancelled in planned:
            news["remove"] = [cancelled]
            self.cancelled.add(cancelled)
        for name, order in self.orders.items():
            is_silent = (
                not order.is_ever_reported
                or random.Random(f"{self._seed} {day} {name}").random() < self._roughness * _NOT_TODAY
            )
            if name in news["remove"] or not (order.is_closed or is_silent):
                news["jobs"].append({"id": name, "actual": order.actual(now)})
                order.is_closed = name in news["remove"] or (order.end or now + 1) <= now
        news["jobs"] += self._new_orders(day, _ORDERS_A_DAY + draw.randint(-3, 3))
        if is_broken:  # from the end of what the unit is doing, so that the floor need not time that again
            start = max(now, self._free.get((site, machine), 0))
            self._down.setdefault((site, machine), []).append((start, start + length))
            news["breakdowns"] = [{"factory": site, "machine": machine, "from": start, "to": start + length}]
        return news

    def _work(self, today: Day, until: int) -> None:
        """Begins operations until then, always the one that can begin soonest."""
        draw = random.Random(f"{self._seed} {today.now} floor")
        lists = self._lists(today.solution)
        for entries in lists.values():
            for position in range(len(entries) - 1):
                if draw.random() < self._roughness * _OUT_OF_TURN:
                    entries[position : position + 2] = entries[position + 1], entries[position]
        while nexts := [found for unit, entries in lists.items() if (found := self._next(unit, entries, today.now))]:
            start, ready, unit, (planned, name, operation) = min(nexts)
            if start >= until:
                break
            lists[unit].remove((planned, name, operation))
            self._do(unit, name, operation, start, ready)

    def _lists(self, solution: Solution) -> dict[tuple[str, str], list[tuple[int, str, str]]]:
        """Returns the work left for each site and unit, as (planned start, order, operation) in that order.

        The floor knows better than a plan what it has done, and where an order has begun.
        """
        for factory in solution.gantt()["factories"]:
            for lane, bar in ((own, bar) for own in factory["lanes"] for bar in own["bars"] if bar["kind"] != "setup"):
                self._placements[bar["job"], bar["operation"]] = factory["id"], lane["resource"], int(bar["start"])
        lists: dict[tuple[str, str], list[tuple[int, str, str]]] = {}
        for (name, operation), (site, unit, start) in self._placements.items():
            if operation not in self.orders[name].done and name not in self.cancelled:
                lists.setdefault((self.orders[name].site or site, unit), []).append((start, name, operation))
        return {unit: sorted(entries) for unit, entries in lists.items()}

    def _next(self, unit: tuple[str, str], entries: list[tuple[int, str, str]], now: int) -> Any:
        """Returns the entry that the unit can begin soonest, or None if none can be begun.

        The tuple is (start of its setup, when its part is ready, unit, entry).
        """
        patience = _PATIENCE if self._roughness else 365 * DAY
        options, earliest = [], max(now, self._free.get(unit, 0))
        for position, (planned, name, operation) in enumerate(entries):
            order, step = self.orders[name], self.orders[name].steps[operation]
            if all(earlier in order.done for earlier in step.after):
                ready = max([order.job["release"], *(order.done[earlier].work[1] for earlier in step.after)])
                ready = max(ready, planned * (self._options.get("timing") == "just_in_time"))
                waited = max(earliest, entries[0][0]) + patience if position else earliest
                options.append((max(waited, ready - self._setup(unit, order)), ready, unit, entries[position]))
        return min(options, key=lambda option: option[0], default=None)

    def _setup(self, unit: tuple[str, str], order: Order) -> int:
        is_other = self._family.get(unit, order.job["family"]) != order.job["family"]
        return _CHANGEOVER * (is_other and unit[1] in ("press", "paint"))

    def _do(self, unit: tuple[str, str], name: str, operation: str, start: int, ready: int) -> None:
        order = self.orders[name]
        draw = random.Random(f"{self._seed} {name} {operation}")
        time = round(order.steps[operation].time * (1 + self._roughness * draw.uniform(-_SCATTER, _SCATTER)))
        setup = self._span(unit, start, length) if (length := self._setup(unit, order)) else None
        work = self._span(unit, max(ready, setup[1] if setup else start), time)
        order.site = unit[0]
        order.done[operation] = Done(unit[1], setup, work)
        self._free[unit] = work[1]
        self._family[unit] = order.job["family"]

    def _span(self, unit: tuple[str, str], start: int, time: int) -> tuple[int, int]:
        """Returns the start and end of `time` minutes of work from `start` on, around nights and breakdowns."""
        down = self._down.get(unit, [])
        minutes = (minute for minute in itertools.count(start) if minute % DAY < _SHIFT)
        worked = (minute for minute in minutes if not any(since <= minute < until for since, until in down))
        first, *_, last = itertools.islice(worked, time)
        return first, last + 1
