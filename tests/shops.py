"""Small requests, by hand and at random."""

import json
import random
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
GOALS = ["makespan", "setup_time", "tardiness", "late_jobs", "flow_time", "changes", "site_changes"]


def example(name):
    return json.loads((EXAMPLES / name).read_text())


def job(name, processing=(1,), assembly=1, **fields):
    return {"id": name, "processing": list(processing), "assembly": assembly, **fields}


def request_for(*jobs, factories=1, options=None, **problem):
    return {"problem": {"factories": factories, "jobs": list(jobs), **problem}, "options": options or {}}


def random_request(seed, jobs=None, machines=None, running=True, scale=1, factories=None):
    """Mixes every field: zero times, idle factories, families by machine, setups that break the triangle inequality."""
    draw = random.Random(seed)
    names = [f"J{number}" for number in range(jobs or draw.randint(1, 6))]
    machine_names = [f"M{number}" for number in range(machines or draw.choice([1, 2, 3, 9]))]
    factories = [{"id": f"F{number}"} for number in range(factories or draw.randint(1, 3))]
    zeros = draw.choice([0, 0.3, 0.8])

    def time(most=20):
        return 0 if draw.random() < zeros else draw.randint(1, most * scale)

    job_list = [job(name, [time() for _ in machine_names], time(draw.choice([5, 30]))) for name in names]
    grouping = draw.choice(["none", "shared", "by machine"])
    families = names if grouping == "none" else ["a", "b", "c"]
    for one in job_list if grouping != "none" else []:
        by_machine = {machine: draw.choice(families) for machine in machine_names}
        one["family"] = draw.choice(families) if grouping == "shared" else by_machine
    setups = [
        {
            "machines": [machine],
            "families": families,
            "initial": [time() for _ in families],
            "times": [[time(draw.choice([3, 60])) for _ in families] for _ in families],
        }
        for machine in machine_names
        if draw.random() < 0.8
    ]
    if running and draw.random() < 0.7:
        _set_running(draw, time, job_list, factories, setups)
    return request_for(*job_list, factories=factories, machines=machine_names, setups=setups)


def with_goals(request, seed, scale=1):
    """Adds due dates, weights, an earlier plan and an objective, each to some requests."""
    draw, problem, options = random.Random(-seed), request["problem"], {}
    jobs, dated, weighted = problem["jobs"], draw.choice([0, 0.5, 1, 1]), draw.random() < 0.7
    for one in jobs:
        if draw.random() < dated:
            one["due"] = draw.randint(-5 * scale, 15 * len(jobs) * scale)
        if weighted:
            one["weight"] = draw.choice([0, 0.25, 1, 2, 7, 10 * scale])
    if draw.random() < 0.4:
        options["initial_plan"] = {factory["id"]: [] for factory in problem["factories"]}
        for name in draw.sample(["gone", *(one["id"] for one in jobs)], draw.randint(len(jobs) - 1, len(jobs) + 1)):
            draw.choice(list(options["initial_plan"].values())).append(name)
    goals = GOALS[: 5 + 2 * ("initial_plan" in options)]
    if draw.random() < 0.8:
        options["objective"] = [
            draw.choice([draw.choice(goals), {goal: draw.choice([0.5, 1, 3, 40]) for goal in draw.sample(goals, 2)}])
            for _ in range(draw.randint(1, 4))
        ]
    return {"problem": problem, "options": options}


def with_sites(request, seed, scale=1):
    """Adds each way in which sites differ, to some requests."""
    draw, problem = random.Random(f"sites {seed}"), request["problem"]
    for add in (add_skips, add_times_at, add_speeds, add_own_tables, add_nevers, add_downtime, add_calendars):
        if draw.random() < 0.45 and (scale == 1 or add is not add_calendars):
            add(draw, problem, scale)
    return request


def add_skips(draw, problem, _):
    share = draw.choice([0.1, 0.4, 0.8])
    for one in problem["jobs"]:
        one["processing"] = [None if draw.random() < share else time for time in one["processing"]]


def add_times_at(draw, problem, scale):
    for one in problem["jobs"]:
        for name in one.get("factories", [factory["id"] for factory in problem["factories"]]):
            times = [draw.choice([None, 0, *draw.sample(range(30 * scale), 4)]) for _ in problem["machines"]]
            fields = {
                "processing": draw.choice([times, {draw.choice(problem["machines"]): times[0]}]),
                "assembly": draw.randint(0, 20 * scale),
                "release": draw.randint(0, 60 * scale),
                "due": draw.randint(-5 * scale, 90 * scale),
            }
            if draw.random() < 0.5:
                one.setdefault("at", {})[name] = dict(draw.sample(list(fields.items()), draw.randint(1, 3)))


def _state(draw, problem, factory):
    return factory.setdefault("machines", {}).setdefault(draw.choice(problem["machines"]), {})


def add_speeds(draw, problem, _):
    for factory in problem["factories"]:
        for owner in draw.sample([factory, _state(draw, problem, factory)], draw.randint(0, 2)):
            owner["speed"] = draw.choice([0.5, 1, 2, 4])


def add_own_tables(draw, problem, scale):
    for table in list(problem["setups"]):
        names = [factory["id"] for factory in problem["factories"] if draw.random() < 0.5]
        if names and draw.random() < 0.7:
            initial, *times = (
                [draw.randint(0, 30 * scale) for _ in row] for row in [table["initial"], *table["times"]]
            )
            problem["setups"].append({**table, "factories": names, "initial": initial, "times": times})


def add_nevers(draw, problem, _):
    """In a large shop only one way round, so that there is a schedule."""
    share, is_small = draw.choice([0.1, 0.3]), len(problem["jobs"]) < 9
    for table in problem["setups"][: 1 + is_small]:
        for source, row in enumerate([*table["times"], table["initial"]]):
            for target in range(len(row)):
                if draw.random() < share and (is_small or (target < source < len(row) and target)):
                    row[target] = "never"


def add_downtime(draw, problem, scale):
    def pauses():
        starts = [draw.randint(0, 12 * len(problem["jobs"])) for _ in range(draw.randint(0, 4))]
        return [{"from": start * scale, "to": (start + draw.choice([1, 5, 40])) * scale} for start in starts]

    for factory in problem["factories"]:
        for owner, field in (
            (factory, "down"),
            (factory, "assembly_down"),
            *[(_state(draw, problem, factory), "down") for _ in "ab"],
        ):
            if draw.random() < 0.5:
                owner[field] = pauses()


def add_calendars(draw, problem, _):
    """In the weeks in which America's clocks change, and then Europe's."""

    def hours():
        opens, length = draw.choice([5, 6, 14, 22]), draw.choice([6, 8, 14])
        breaks = [{"from": f"{(opens + 1) % 24:02}:00", "to": f"{(opens + 2) % 24:02}:00"}] * draw.randint(0, 1)
        return {"from": f"{opens:02}:00", "to": f"{(opens + length) % 24:02}:00", "breaks": breaks}

    def calendar():
        return {
            "timezone": draw.choice(["Europe/Oslo", "America/Detroit"]),
            "shifts": [{"days": draw.sample(DAYS, draw.randint(5, 7)), **hours()} for _ in range(2)],
            "closed": [f"2027-03-{draw.choice([13, 15, 17])}"],
            "exceptions": [{"date": f"2027-03-{draw.choice([12, 14, 16])}", "shifts": [hours()]}],
        }

    problem |= {"time_unit": "hours", "calendar": {"start": "2027-03-12T09:00+01:00", **calendar()}}
    for factory in draw.sample(problem["factories"], draw.randint(1, len(problem["factories"]))):
        factory["calendar"] = dict(draw.sample(list(calendar().items()), draw.randint(0, 4)))


def _set_running(draw, time, jobs, factories, setups):
    ids = [factory["id"] for factory in factories]
    for factory in factories:
        factory["available_at"] = time(draw.choice([5, 300])) * draw.randint(0, 1)
        factory["assembly_available_at"] = time(60) * draw.randint(0, 1)
        factory["machines"] = {
            table["machines"][0]: {"available_at": time(), "family": draw.choice(table["families"])}
            for table in setups
            if draw.random() < 0.5
        }
    for one in jobs:
        if draw.random() < 0.4:
            one["release"] = time(15 * len(jobs))
        if draw.random() < 0.4:
            one["factories"] = draw.sample(ids, draw.randint(1, len(ids)))
        if draw.random() < 0.2:
            home = factories[ids.index(draw.choice(one.get("factories", ids)))]
            home.setdefault("frozen", []).append(one["id"])
