"""A plain reading of requests with routes, which shares no code with the product."""

import copy
import itertools
import json
from typing import NamedTuple

from tests.plain import Forbidden, exact, joined_pauses, plain_latest, plain_setup, plain_work, together
from tests.shops import GOALS

_LONGEST_SEARCH = 24 * 28  # hours in which work that may not pause must find a stretch


class Done(NamedTuple):
    unit: str
    setup: float
    start: float
    end: float
    wait: float
    is_allowed: bool


def plain_units(problem, factory):
    """By id."""
    assembly = {
        field: factory[f"assembly_{field}"]
        for field in ("available_at", "down", "units")
        if f"assembly_{field}" in factory
    }
    machines = {name: factory.get("machines", {}).get(name, {}) for name in problem["machines"]} | {
        "assembly": assembly
    }
    units = {}
    for machine, state in machines.items():
        listed = state.get("units", 1)
        listed = [{}] * listed if isinstance(listed, int) else listed
        for number, own in enumerate(listed, start=1):
            unit = {"available_at": 0, "speed": factory.get("speed", 1), "down": [], **state, **own, "machine": machine}
            unit["available_at"] = max(unit["available_at"], factory.get("available_at", 0))
            calendar = None
            if "calendar" in problem:
                zone = (problem["calendar"] | factory.get("calendar", {}))["timezone"]
                given = [owner["calendar"] for owner in (state, own) if "calendar" in owner]
                calendar = problem["calendar"] | {"timezone": zone}
                for layer in given if given and "shifts" in given[0] else [factory.get("calendar", {}), *given]:
                    calendar |= layer
            down = tuple((pause["from"], pause["to"]) for pause in [*factory.get("down", []), *unit["down"]])
            unit["pauses"] = joined_pauses(down, calendar and json.dumps(calendar))
            units[own.get("id", machine if len(listed) == 1 else f"{machine} {number}")] = unit
    return units


def plain_route(problem, factory, job):
    """The job as it is in that factory, with its operations by id. Their `times` are by machine."""
    job = problem.get("products", {}).get(job.get("product"), {}) | job
    at = job.get("at", {}).get(factory["id"], {})
    written = job.get("operations") or [
        {"id": machine, "one_of": {machine: time}, "after": []}
        for machine, time in zip(problem["machines"], job["processing"], strict=True)
    ]
    operations = {}
    for position, one in enumerate(written):
        name = one.get("id", str(position + 1))
        operations[name] = {"after": list(operations)[-1:], "wait": 0, "release": 0, **one, "times": {}}
        for machine, times in one.get("one_of", {one.get("machine"): one}).items():
            times = times if isinstance(times, dict) else {"time": times}
            time, setup = times.get("time", 0), times.get("setup", one.get("setup", 0))
            if name in at.get("processing", {}):
                time, is_divided = at["processing"][name], False
            else:
                time, is_divided = (
                    time if time is None else time + times.get("per_piece", 0) * job.get("quantity", 1),
                    True,
                )
            if time is not None:
                operations[name]["times"][machine] = time, is_divided, setup
    if "assembly" in job:
        times = {"assembly": (at.get("assembly", job["assembly"]), "assembly" not in at, 0)}
        operations["assembly"] = {"after": list(operations), "wait": 0, "release": 0, "times": times}

    def after(name):
        return {one for at in operations[name]["after"] for one in ([at] if operations[at]["times"] else after(at))}

    release = at.get("release", job.get("release", 0))
    kept = {
        name: one | {"after": after(name), "release": max(release, one["release"])}
        for name, one in operations.items()
        if one["times"]
    }
    return {**job, **at, "release": release, "operations": kept}


class PlainFloor:
    """One factory, whose operations are placed one at a time."""

    def __init__(self, problem, factory):
        self.problem, self.factory, self.units = problem, factory, plain_units(problem, factory)
        self.routes = {job["id"]: plain_route(problem, factory, job) for job in problem["jobs"]}
        self.state = {name: (unit["available_at"], unit.get("family")) for name, unit in self.units.items()}
        self.done = {}

    def copy(self):
        other = copy.copy(self)
        other.state, other.done = dict(self.state), dict(self.done)
        return other

    def units_for(self, operation):
        able = {name: unit for name, unit in self.units.items() if unit["machine"] in operation["times"]}
        ready = {name: max(operation["release"], unit["available_at"]) for name, unit in able.items()}
        return [
            name for name in able if self._work(operation, able[name], ready[name])[0] < ready[name] + _LONGEST_SEARCH
        ]

    def next_entries(self, jobs):
        return [
            {"job": job, "operation": name, "unit": unit}
            for job in jobs
            for name, operation in self.routes[job]["operations"].items()
            if (job, name) not in self.done and all((job, earlier) in self.done for earlier in operation["after"])
            for unit in self.units_for(operation)
        ]

    def place(self, entry):
        key, route = (entry["job"], entry["operation"]), self.routes[entry["job"]]
        operation, unit = route["operations"][entry["operation"]], self.units[entry["unit"]]
        assert key not in self.done
        assert entry["unit"] in self.units_for(operation)
        now = 0 if len(self.done) < len(self.factory.get("frozen", [])) else self.problem.get("now", 0)
        family = operation.get("family", route.get("family", entry["job"]))
        family = family.get(unit["machine"]) if isinstance(family, dict) else family
        (free, set_up_for), setup, is_allowed = self.state[entry["unit"]], operation["times"][unit["machine"]][2], True
        try:
            setup += plain_setup(self.problem, self.factory, unit["machine"], set_up_for, family)
        except Forbidden:
            is_allowed = False
        earlier = [self.done[entry["job"], name] for name in operation["after"]]
        ready = max(operation["release"], now, *(one.end + one.wait for one in earlier))
        ready = max(ready, plain_work(unit["pauses"], max(free, now), setup)[1])
        start, end = self._work(operation, unit, ready)
        is_allowed &= start < ready + _LONGEST_SEARCH
        self.state[entry["unit"]] = end, family
        self.done[key] = Done(entry["unit"], setup, start, end, operation["wait"], is_allowed)
        return self.done[key]

    def ends(self):
        ends = {}
        for (job, _), done in self.done.items():
            ends[job] = max(ends.get(job, 0), done.end + done.wait)
        return ends

    def goals(self, old_plan):
        goals = dict.fromkeys(GOALS, 0) | {"setup_time": sum(done.setup for done in self.done.values())}
        for job, end in self.ends().items():
            route, end = self.routes[job], exact(end)
            weight, late_by = exact(route.get("weight", 1)), max(0, end - route.get("due", end))
            goals["makespan"] = max(goals["makespan"], end)
            goals["tardiness"] += weight * late_by
            goals["late_jobs"] += weight * (late_by > 0)
            goals["flow_time"] += weight * (end - route["release"])
        known = {(entry["job"], entry["operation"]) for entries in old_plan.values() for entry in entries}
        for unit in self.units:
            then = [
                (one["job"], one["operation"]) for one in old_plan.get(self.factory["id"], []) if one["unit"] == unit
            ]
            now = [key for key, done in self.done.items() if done.unit == unit and key in known]
            goals["changes"] += len(set(itertools.pairwise([None, *now])) - set(itertools.pairwise([None, *then])))
        return goals

    @staticmethod
    def _work(operation, unit, ready):
        time, is_divided, _ = operation["times"][unit["machine"]]
        time = time / unit["speed"] if is_divided else time
        start, end = plain_work(unit["pauses"], ready, time)
        while operation.get("pausable") is False and end - start > time and start < ready + _LONGEST_SEARCH:
            start, end = plain_work(
                unit["pauses"], next(until for since, until in unit["pauses"] if since > start), time
            )
        return start, end


def plain_floors(problem, plan):
    floors = [PlainFloor(problem, factory) for factory in problem["factories"]]
    for floor in floors:
        for entry in plan[floor.factory["id"]]:
            floor.place(entry)
    return floors


def is_allowed(problem, plan):
    return all(done.is_allowed for floor in plain_floors(problem, plan) for done in floor.done.values())


def plain_goals(request, plan):
    old_plan = request["options"].get("initial_plan", {})
    return together([floor.goals(old_plan) for floor in plain_floors(request["problem"], plan)])


def every_plans_goals(request):
    """By trying every factory, unit and order."""
    problem, old_plan, known = request["problem"], request["options"].get("initial_plan", {}), {}
    floors = plain_floors(problem, {factory["id"]: factory.get("frozen", []) for factory in problem["factories"]})

    def plans(floor, jobs, seen):
        lanes = tuple(tuple(key for key, done in floor.done.items() if done.unit == unit) for unit in floor.units)
        if lanes in seen:
            return
        seen.add(lanes)
        if not (entries := floor.next_entries(jobs)):
            yield floor.goals(old_plan)
        for entry in entries:
            if (further := floor.copy()).place(entry).is_allowed:
                yield from plans(further, jobs, seen)

    def lines(floor, homes):
        jobs = tuple(job["id"] for job, home in zip(problem["jobs"], homes, strict=True) if home is floor)
        if (floor, jobs) not in known:
            known[floor, jobs] = list({tuple(goals.values()): goals for goals in plans(floor, jobs, set())}.values())
        return known[floor, jobs]

    def sites(job):
        allowed = (floor for floor in floors if floor.factory["id"] in job.get("factories", [floor.factory["id"]]))
        able = [floor for floor in allowed if all(map(floor.units_for, floor.routes[job["id"]]["operations"].values()))]
        return [floor for floor in floors if job["id"] in floor.ends()] or able

    for homes in itertools.product(*map(sites, problem["jobs"])):
        yield from map(together, itertools.product(*(lines(floor, homes) for floor in floors)))


def assert_valid(problem, schedule, gantt):
    """Every operation once, where it may be, after the frozen ones, and at its plain time in both answers."""
    assert sorted(job["id"] for job in schedule["jobs"]) == sorted(job["id"] for job in problem["jobs"])
    floors = plain_floors(problem, schedule["plan"])
    for floor, planned, chart in zip(floors, schedule["factories"], gantt["factories"], strict=True):
        frozen, ends = floor.factory.get("frozen", []), floor.ends()
        assert schedule["plan"][planned["id"]][: len(frozen)] == frozen
        assert all(done.is_allowed for done in floor.done.values())
        assert [ends[job] for job in planned["sequence"]] == sorted(ends.values())
        lanes = {unit: [] for unit in floor.units}
        for (job, name), done in floor.done.items():
            unit = floor.units[done.unit]
            if done.setup:
                lanes[done.unit].append((job, name, "setup", *plain_latest(unit["pauses"], done.start, done.setup)))
            kind = "assembly" if unit["machine"] == "assembly" else "processing"
            lanes[done.unit].append((job, name, kind, done.start, done.end))
        for lane in chart["lanes"]:
            assert lane["machine"] == floor.units[lane["resource"]]["machine"]
            bars = [(bar["job"], bar["operation"], bar["kind"], bar["start"], bar["end"]) for bar in lane["bars"]]
            assert bars == lanes.pop(lane["resource"])
        assert all(floor.units[unit]["machine"] == "assembly" and not bars for unit, bars in lanes.items())
        for job in (job for job in schedule["jobs"] if job["factory"] == planned["id"]):
            route = floor.routes[job["id"]]
            assert planned["id"] in route.get("factories", [planned["id"]])
            expected = {name: floor.done[job["id"], name] for name in route["operations"]}
            spans = {one["id"]: (one["unit"], one["start"], one["end"]) for one in job["operations"]}
            assert spans == {name: (done.unit, done.start, done.end) for name, done in expected.items()}
            assert (job["start"], job["end"]) == (min(done.start for done in expected.values()), ends[job["id"]])
    assert schedule["lower_bound"] <= schedule["makespan"] == max(job["end"] for job in schedule["jobs"])


def assert_possible(problem, schedule, gantt):
    """For any timing: no unit does two things at once, and no operation begins before it may."""
    for lane in (lane for factory in gantt["factories"] for lane in factory["lanes"]):
        assert all(one["end"] <= other["start"] for one, other in itertools.pairwise(lane["bars"]))
    floors = {factory["id"]: PlainFloor(problem, factory) for factory in problem["factories"]}
    for job in schedule["jobs"]:
        floor, spans = floors[job["factory"]], {one["id"]: one for one in job["operations"]}
        route = floor.routes[job["id"]]
        assert spans.keys() == route["operations"].keys()
        for name, operation in route["operations"].items():
            span = spans[name]
            assert span["start"] >= operation["release"]
            assert all(spans[at]["end"] + route["operations"][at]["wait"] <= span["start"] for at in operation["after"])
            assert span["end"] + operation["wait"] <= job["end"]
            if operation.get("pausable") is False:
                pauses = floor.units[span["unit"]]["pauses"]
                assert not any(span["start"] < until and since < span["end"] for since, until in pauses)
