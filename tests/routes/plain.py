"""Reads requests with routes in the plainest way, as a reference that shares no code with the product."""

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
    set_up_at: float  # the earliest end of its setup
    needs: set
    setup_needs: set


def plain_units(problem, factory):
    """Returns the factory's units by id, each with its state and pauses."""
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
    """Returns the job as it is in that factory, with its operations by id. Their `times` are by machine."""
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

    def skipped_before(name):
        skipped = [at for at in operations[name]["after"] if not operations[at]["times"]]
        return [*skipped, *(one for at in skipped for one in skipped_before(at))]

    def links(name):
        direct = {at for at in operations[name]["after"] if operations[at].get("transfer", 1) < 1}
        feeders = [operations[at].get("after_jobs", []) for at in (name, *skipped_before(name))]
        return {
            "after": after(name),
            "overlaps": direct - {one for at in skipped_before(name) for one in after(at)},
            "feeders": set(job.get("after", [])).union(*feeders),
        }

    release = at.get("release", job.get("release", 0))
    kept = {
        name: one | links(name) | {"release": max(release, one["release"])}
        for name, one in operations.items()
        if one["times"]
    }
    return {**job, **at, "release": release, "operations": kept}


def plain_transport(problem, source, target):
    return next(
        (way["time"] for way in problem.get("transport", []) if (way["from"], way["to"]) == (source, target)), 0
    )


def plain_needs(operation, unit):
    """Returns the resources that the operation needs throughout, and those that it needs only for its setup."""
    needs, setup_needs = ({*operation.get(field, []), *unit.get(field, [])} for field in ("needs", "setup_needs"))
    return needs, setup_needs - needs


class PlainFloor:
    """Holds one factory, whose operations are placed one at a time."""

    def __init__(self, problem, factory):
        self.problem, self.factory, self.units = problem, factory, plain_units(problem, factory)
        self.routes = {job["id"]: plain_route(problem, factory, job) for job in problem["jobs"]}
        self.state = {name: (unit["available_at"], unit.get("family")) for name, unit in self.units.items()}
        self.done = {}
        every = [one for job in problem["jobs"] for one in self._all_versions(job)]
        self.pools = {
            name: [0] * count
            for name, count in factory.get("resources", {}).items()
            if count < sum(self._may_need(unit, name, every) for unit in self.units.values())
        }

    def copy(self):
        other = copy.copy(self)
        other.state, other.done, other.pools = dict(self.state), dict(self.done), copy.deepcopy(self.pools)
        return other

    def units_for(self, operation):
        able = {name: unit for name, unit in self.units.items() if unit["machine"] in operation["times"]}
        there = {name for name, count in self.factory.get("resources", {}).items() if count}
        able = {name: unit for name, unit in able.items() if set().union(*plain_needs(operation, unit)) <= there}
        ready = {name: max(operation["release"], unit["available_at"]) for name, unit in able.items()}
        return [
            name for name in able if self._work(operation, able[name], ready[name])[0] < ready[name] + _LONGEST_SEARCH
        ]

    def has_made(self, job):
        return all((job, name) in self.done for name in self.routes[job]["operations"])

    def has_feeders_of(self, job, name, floors):
        feeders = self.routes[job]["operations"][name]["feeders"]
        return all(any(floor.has_made(feeder) for floor in floors) for feeder in feeders)

    def next_entries(self, jobs, floors):
        return [
            {"job": job, "operation": name, "unit": unit}
            for job in jobs
            for name, operation in self.routes[job]["operations"].items()
            if (job, name) not in self.done and all((job, earlier) in self.done for earlier in operation["after"])
            if self.has_feeders_of(job, name, floors)
            for unit in self.units_for(operation)
        ]

    def place(self, entry, floors):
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
        needs, setup_needs = plain_needs(operation, unit)
        held = needs | setup_needs if setup else needs if self._time(operation, unit) else set()
        held &= self.pools.keys()
        free = max(free, now, *(min(self.pools[name]) for name in held))
        set_up_at = plain_work(unit["pauses"], free, setup)[1]
        ready = max(operation["release"], set_up_at, *self._parts(entry["job"], operation, unit))
        ready = max([ready, *(self.arrival(feeder, floors) for feeder in operation["feeders"])])
        start, end = self._work(operation, unit, ready)
        is_allowed &= start < ready + _LONGEST_SEARCH
        self.state[entry["unit"]] = end, family
        for name in held:
            since = (
                plain_latest(unit["pauses"], set_up_at if held & setup_needs else start, setup)[0] if setup else start
            )
            self.pools[name].remove(max(time for time in self.pools[name] if time <= since))
            self.pools[name].append(set_up_at if name in setup_needs else end)
        self.done[key] = Done(
            entry["unit"], setup, start, end, operation["wait"], is_allowed, set_up_at, needs, setup_needs
        )
        return self.done[key]

    def arrival(self, job, floors):
        (source,) = (floor for floor in floors if job in floor.ends())
        return source.ends()[job] + plain_transport(self.problem, source.factory["id"], self.factory["id"])

    def _parts(self, job, operation, unit):
        """Yields the times before which the operations that it follows do not let it begin."""
        for name in operation["after"]:
            done, earlier = self.done[job, name], self.routes[job]["operations"][name]
            if name not in operation["overlaps"]:
                yield done.end + done.wait
                continue
            its_unit, share = self.units[done.unit], earlier["transfer"]
            yield plain_work(its_unit["pauses"], done.start, share * self._time(earlier, its_unit))[1] + done.wait
            ahead = (1 - share) * self._time(operation, unit)
            yield plain_latest(unit["pauses"], done.end + done.wait, ahead)[0] if ahead else done.end + done.wait

    def _all_versions(self, job):
        routes = [plain_route(self.problem, factory, job) for factory in [{"id": None}, *self.problem["factories"]]]
        return [one for route in routes for one in route["operations"].values()]

    @staticmethod
    def _may_need(unit, name, operations):
        own = [one for one in operations if unit["machine"] in one["times"]]
        return any(name in owner.get(field, []) for owner in (unit, *own) for field in ("needs", "setup_needs"))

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
        elsewhere = (entries for site, entries in old_plan.items() if site != self.factory["id"])
        goals["site_changes"] = len({entry["job"] for entries in elsewhere for entry in entries} & self.ends().keys())
        for unit in self.units:
            then = [
                (one["job"], one["operation"]) for one in old_plan.get(self.factory["id"], []) if one["unit"] == unit
            ]
            now = [key for key, done in self.done.items() if done.unit == unit and key in known]
            goals["changes"] += len(set(itertools.pairwise([None, *now])) - set(itertools.pairwise([None, *then])))
        return goals

    @staticmethod
    def _time(operation, unit):
        time, is_divided, _ = operation["times"][unit["machine"]]
        return time / unit["speed"] if is_divided else time

    def _work(self, operation, unit, ready):
        time = self._time(operation, unit)
        start, end = plain_work(unit["pauses"], ready, time)
        while operation.get("pausable") is False and end - start > time and start < ready + _LONGEST_SEARCH:
            start, end = plain_work(
                unit["pauses"], next(until for since, until in unit["pauses"] if since > start), time
            )
        return start, end


def plain_floors(problem, plan, kind=PlainFloor):
    floors = [kind(problem, factory) for factory in problem["factories"]]
    waiting = [(floor, list(plan[floor.factory["id"]])) for floor in floors]
    for _ in range(sum(len(entries) for _, entries in waiting)):
        floor, entries = next(
            (floor, entries)
            for floor, entries in waiting
            if entries and floor.has_feeders_of(entries[0]["job"], entries[0]["operation"], floors)
        )
        floor.place(entries.pop(0), floors)
    return floors


def is_allowed(problem, plan):
    return all(done.is_allowed for floor in plain_floors(problem, plan) for done in floor.done.values())


def plain_goals(request, plan):
    old_plan = request["options"].get("initial_plan", {})
    return together([floor.goals(old_plan) for floor in plain_floors(request["problem"], plan)])


def every_plans_goals(request):
    """Yields the goals of every allowed plan, by trying every factory, unit and order."""
    problem, old_plan, known = request["problem"], request["options"].get("initial_plan", {}), {}
    floors = plain_floors(problem, {factory["id"]: factory.get("frozen", []) for factory in problem["factories"]})

    has_links = any(
        one["feeders"] for floor in floors for route in floor.routes.values() for one in route["operations"].values()
    )

    def orders(floor):
        queues = [[key for key, done in floor.done.items() if done.unit == unit] for unit in floor.units]
        queues += [
            [key for key, done in floor.done.items() if name in done.needs | done.setup_needs] for name in floor.pools
        ]
        return tuple(map(tuple, queues))

    def plans(group, jobs, seen):
        if (state := tuple(map(orders, group))) in seen:
            return
        seen.add(state)
        entries = [(at, entry) for at, floor in enumerate(group) for entry in floor.next_entries(jobs[at], group)]
        if not entries:
            yield together([floor.goals(old_plan) for floor in group])
        for at, entry in entries:
            further = [*group[:at], group[at].copy(), *group[at + 1 :]]
            if further[at].place(entry, further).is_allowed:
                yield from plans(further, jobs, seen)

    def distinct_goals(group, homes):
        jobs = tuple(
            tuple(job["id"] for job, home in zip(problem["jobs"], homes, strict=True) if home is floor)
            for floor in group
        )
        if (group, jobs) not in known:
            known[group, jobs] = list({tuple(goals.values()): goals for goals in plans(group, jobs, set())}.values())
        return known[group, jobs]

    def sites(job):
        allowed = (floor for floor in floors if floor.factory["id"] in job.get("factories", [floor.factory["id"]]))
        able = [floor for floor in allowed if all(map(floor.units_for, floor.routes[job["id"]]["operations"].values()))]
        return [floor for floor in floors if job["id"] in floor.ends()] or able

    groups = [tuple(floors)] if has_links else [(floor,) for floor in floors]
    for homes in itertools.product(*map(sites, problem["jobs"])):
        yield from map(together, itertools.product(*(distinct_goals(group, homes) for group in groups)))
