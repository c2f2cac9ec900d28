"""Builds small requests with routes, by hand and at random."""

import itertools
import random

from migsched import Solution
from migsched.shop.task import read_evaluation
from tests.routes.plain import PlainFloor, is_allowed, plain_floors, plain_route
from tests.shops import add_calendars, add_downtime, add_nevers, add_own_tables, with_goals

FAMILIES = ["a", "b", "c"]


def step(machine, time, **fields):
    return {"machine": machine, "time": time, **fields}


def routed(name, *operations, **fields):
    return {"id": name, "operations": list(operations), **fields}


def shop_of(*jobs, **fields):
    """Returns a request with the machines that the jobs name, in one factory unless the fields say otherwise."""
    machines = list(dict.fromkeys(one.get("machine") for job in jobs for one in job.get("operations", [])))
    return {"problem": {"factories": 1, "machines": machines, "jobs": list(jobs), **fields}, "options": {"seed": 1}}


def turn(job, operation, unit=None):
    """Returns one entry of a plan."""
    return {"job": job, "operation": str(operation), **({"unit": unit} if unit else {})}


def evaluated(request, plan):
    parts = {name: request[name] for name in ("problem", "options") if name in request}
    return Solution.evaluated(*read_evaluation({**parts, "plan": plan if isinstance(plan, dict) else {"F1": plan}}))


def spans_of(solution):
    """Returns each operation's unit, start and end, by job and operation."""
    jobs = solution.schedule()["jobs"]
    return {
        (job["id"], one["id"]): (one["unit"], one["start"], one["end"]) for job in jobs for one in job["operations"]
    }


def random_routes(seed, operations=6):
    """Returns a request with about so many operations. Every field occurs in some of these requests.

    All jobs can be made, unless forbidden changeovers prevent it.
    """
    draw = random.Random(f"routes {seed}")
    request = _RequestGenerator(draw, operations).request()
    problem = request["problem"]
    for add in (add_own_tables, add_nevers, add_downtime, add_calendars):
        if draw.random() < 0.35:
            add(draw, problem, 1)
    if "calendar" in problem:
        _add_own_calendars(draw, problem)
    _add_what_jobs_share(random.Random(f"shared {seed}"), problem)
    sites = [
        [factory for factory in problem["factories"] if can_make(problem, factory, job)] for job in problem["jobs"]
    ]
    if not all(sites):
        return random_routes(seed + 10_000, operations)
    request = with_goals(request, seed)
    if draw.random() < 0.3:
        problem["now"] = draw.randint(0, 20)
    if "initial_plan" in request["options"]:
        old = random_plan(draw, problem)
        left_out = draw.choice([None, *(job["id"] for job in problem["jobs"])])
        request["options"]["initial_plan"] = {
            name: [entry for entry in entries if entry["job"] != left_out] for name, entries in old.items()
        }
    if draw.random() < 0.3:
        frozen = random_plan(draw, problem, most=draw.randint(0, len(problem["factories"]) * (1 + operations // 3)))
        for factory in problem["factories"]:
            factory["frozen"] = frozen[factory["id"]]
        for factory in [] if is_allowed(problem, frozen) else problem["factories"]:
            del factory["frozen"]
    return request


def can_make(problem, factory, job):
    floor = PlainFloor(problem, factory)
    may_make = factory["id"] in job.get("factories", [factory["id"]])
    return may_make and all(floor.units_for(one) for one in plain_route(problem, factory, job)["operations"].values())


def random_plan(draw, problem, most=10**9):
    """Returns a plan that keeps the routes and the frozen work, but may have forbidden changeovers.

    It has up to `most` steps after the frozen ones.
    """
    plan = {factory["id"]: list(factory.get("frozen", [])) for factory in problem["factories"]}
    homes = {entry["job"]: name for name, entries in plan.items() for entry in entries}
    for job in problem["jobs"]:
        sites = [factory["id"] for factory in problem["factories"] if can_make(problem, factory, job)]
        homes.setdefault(job["id"], draw.choice(sites))
    floors = plain_floors(problem, plan)
    jobs = [[job for job, home in homes.items() if home == floor.factory["id"]] for floor in floors]
    for _ in range(most):
        entries = [
            (floor, one) for floor, own in zip(floors, jobs, strict=True) for one in floor.next_entries(own, floors)
        ]
        if not entries:
            break
        floor, entry = draw.choice(entries)
        plan[floor.factory["id"]].append(entry)
        floor.place(entry, floors)
    return plan


class _RequestGenerator:
    def __init__(self, draw, operations):
        self.draw, self.left, self.zeros = draw, operations, draw.choice([0, 0, 0.4])
        self.machines = [f"M{number}" for number in range(draw.randint(1, 3))]
        self.ids, self.products = [f"F{number}" for number in range(draw.choice([1, 1, 2, 3]))], {}

    def request(self):
        draw, jobs = self.draw, []
        while self.left > 0:
            jobs.append(self.job(f"J{len(jobs)}"))
        setups = [
            {
                "machines": [machine],
                "families": FAMILIES,
                "initial": [self.time() for _ in FAMILIES],
                "times": [[self.time(draw.choice([3, 30])) for _ in FAMILIES] for _ in FAMILIES],
            }
            for machine in self.machines
            if draw.random() < 0.6
        ]
        factories = [self.factory(name, [table["machines"][0] for table in setups]) for name in self.ids]
        problem = {"factories": factories, "machines": self.machines, "jobs": jobs, "setups": setups}
        return {"problem": problem | {"products": self.products, "sequencing": "per_machine"}}

    def time(self, most=12):
        return 0 if self.draw.random() < self.zeros else self.draw.randint(1, most)

    def some(self, share=0.25, **fields):
        """Returns a random subset of the fields, in which each has this chance to be."""
        return {name: value for name, value in fields.items() if self.draw.random() < share}

    def job(self, name):
        draw = self.draw
        by_machine = {machine: draw.choice(FAMILIES) for machine in self.machines}
        job = {"id": name, "family": draw.choice([*FAMILIES, by_machine])}
        job |= self.some(release=self.time(30), factories=draw.sample(self.ids, draw.randint(1, len(self.ids))))
        if draw.random() < 0.15 and self.left > len(self.machines):
            job |= {"processing": [draw.choice([None, self.time(), self.time()]) for _ in self.machines]}
            job["assembly"], ids = self.time(), self.machines
        else:
            fitting = [name for name, product in self.products.items() if len(product["operations"]) <= self.left]
            route = self.products[draw.choice(fitting)] if fitting and draw.random() < 0.5 else None
            product = next((name for name, known in self.products.items() if known is route), f"P{name}")
            route = route or {"operations": self.route(draw.randint(1, min(self.left, 4)))}
            if draw.random() < 0.4 or product in self.products:
                self.products[product], job["product"] = route, product
            else:
                job |= route
            ids = [one.get("id", str(position + 1)) for position, one in enumerate(route["operations"])]
            job |= self.some(0.5, quantity=draw.randint(0, 3)) | self.some(
                0.2 * (self.left > len(ids)), assembly=self.time()
            )
        self.left -= len(ids) + ("assembly" in job)
        for site in job.get("factories", self.ids):
            time = draw.choice([self.time(), None if len(ids) > 1 else 1])
            fields = self.some(
                0.5, processing={draw.choice(ids): time}, release=self.time(30), due=draw.randint(-5, 60)
            )
            if draw.random() < 0.2:
                job.setdefault("at", {})[site] = fields | self.some(0.5 * ("assembly" in job), assembly=self.time())
        return job

    def route(self, count):
        draw, operations = self.draw, []
        for _ in range(count):
            times = {"time": self.time(), **self.some(per_piece=self.time(3), setup=self.time(6))}
            machines = draw.sample(self.machines, draw.randint(1, min(2, len(self.machines))))
            one_of = {"one_of": {machine: draw.choice([self.time(), times]) for machine in machines}}
            own = draw.choice([{"machine": machines[0], **times}] * 2 + [one_of | self.some(setup=self.time(6))])
            own |= self.some(family=draw.choice(FAMILIES), wait=self.time(), pausable=False, release=self.time(30))
            operations.append(own)
        if draw.random() < 0.5:
            for position, operation in enumerate(operations):
                after = [f"s{earlier}" for earlier in range(position) if draw.random() < 0.5]
                operation |= {"id": f"s{position}", "after": after}
            draw.shuffle(operations)
        return operations

    def factory(self, name, with_tables):
        draw, speeds = self.draw, [0.5, 1, 2, 4]

        def state(has_table):
            start, family = draw.randint(0, 40), self.some(0.3 * has_table, family=draw.choice(FAMILIES))
            down = [{"from": start, "to": start + draw.choice([1, 5, 20])}]
            return self.some(available_at=self.time(20), speed=draw.choice(speeds), down=down) | family

        def units(has_table):
            listed = [
                state(has_table) | self.some(0.5, id=f"u{draw.randrange(10**9)}") for _ in range(draw.randint(1, 2))
            ]
            return draw.choice([0, 1, 2, 2, listed, listed])

        machines = {
            machine: state(machine in with_tables) | self.some(0.6, units=units(machine in with_tables))
            for machine in self.machines
        }
        own = self.some(available_at=self.time(), speed=draw.choice(speeds), assembly_available_at=self.time(30))
        return {"id": name, "machines": machines, **own, **self.some(assembly_units=units(False))}


def _add_own_calendars(draw, problem):
    for factory in problem["factories"]:
        for machine in factory["machines"].values():
            for owner in [machine, *(machine["units"] if isinstance(machine.get("units"), list) else [])]:
                if draw.random() < 0.25:
                    hours = draw.choice([("08:00", "12:00"), ("04:00", "23:00"), ("20:00", "06:00")])
                    days = ["mon", "tue", "wed", "fri", "sat"]
                    owner["calendar"] = {"shifts": [{"days": days, "from": hours[0], "to": hours[1]}]}


def _add_what_jobs_share(draw, problem):
    """Adds links between jobs, resources and overlap, each to a third of the shops."""
    owners = [*problem["products"].values(), *problem["jobs"]]
    operations = [one for owner in owners for one in owner.get("operations", [])]
    if draw.random() < 1 / 3:
        jobs, sites = draw.sample(problem["jobs"], len(problem["jobs"])), [one["id"] for one in problem["factories"]]
        for number, job in enumerate(jobs[1:], start=1):
            feeders = [one["id"] for one in draw.sample(jobs[:number], draw.randint(0, min(number, 2)))]
            if "operations" in job and draw.random() < 0.4:
                draw.choice(job["operations"])["after_jobs"] = feeders
            else:
                job["after"] = feeders
        ways = itertools.permutations(sites, 2)
        problem["transport"] = [{"from": one, "to": other, "time": draw.choice([0, 3, 20])} for one, other in ways]
    if draw.random() < 1 / 3:
        names = ["crew", "tool"][: draw.randint(1, 2)]
        for factory in problem["factories"]:
            factory["resources"] = {name: draw.choice([1, 1, 1, 2, 2, 3, 0]) for name in names}
        machines = [
            (state, [name for name in names if factory["resources"][name]])
            for factory in problem["factories"]
            for state in factory["machines"].values()
        ]
        for work, known in [*((one, names) for one in operations), *machines]:
            for field in ("needs", "setup_needs"):
                if known and draw.random() < 0.3:
                    work[field] = draw.sample(known, draw.randint(1, len(known)))
        # Whether a site that lacks a setter can make a job depends on its setups, which test_sharing.py checks.
        if not all(count for factory in problem["factories"] for count in factory["resources"].values()):
            for one in operations:
                one.pop("setup_needs", None)
    if draw.random() < 1 / 3:
        for one in operations:
            if draw.random() < 0.6:
                one["transfer"] = draw.choice([0.25, 0.5, 0.75, 1])
